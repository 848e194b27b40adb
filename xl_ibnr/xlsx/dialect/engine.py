"""The boundary with formualizer: loading cells into it, and values in and out."""

import io
import math
import zipfile
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any
from xml.sax.saxutils import quoteattr

import formualizer as fz

from xl_ibnr.errors import IbnrError
from xl_ibnr.functions import Cell, CellError, Grid
from xl_ibnr.xlsx.format.addresses import Position, column_letters
from xl_ibnr.xlsx.format.metadata import RELATIONSHIPS, SPREADSHEET
from xl_ibnr.xlsx.format.patching import value_xml

CIRCULAR, NOT_IMPLEMENTED = CellError("#CIRC!"), CellError("#N/IMPL!")  # formualizer's own errors

_CODES = {
    "Null": "#NULL!",
    "Div": "#DIV/0!",
    "Value": "#VALUE!",
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Num": "#NUM!",
    "Na": "#N/A",
    "Spill": "#SPILL!",
    "Calc": "#CALC!",
    "Circ": CIRCULAR.code,
    "NImpl": NOT_IMPLEMENTED.code,
}
_KINDS = {code: kind for kind, code in _CODES.items()}
_PLAIN_TYPES = {float, str, bool, type(None)}


def from_engine(value: Any) -> Cell:
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, dict):
        return CellError(_CODES.get(value.get("kind", ""), NOT_IMPLEMENTED.code))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else CellError("#NUM!")
    return value


def grid_from_engine(value: Any) -> Grid:
    if not isinstance(value, list):
        return [[from_engine(value)]]
    if not value or not value[0]:
        return [[CellError("#CALC!")]]
    if _PLAIN_TYPES.issuperset(map(type, chain.from_iterable(value))):
        return value
    return [[from_engine(cell) for cell in row] for row in value]


def finite(grid: Grid) -> Grid:
    """The cells with #NUM! for a number that has overflowed, which no file can hold."""
    if math.isfinite(sum([cell for row in grid for cell in row if type(cell) is float])):
        return grid
    return [[from_engine(cell) for cell in row] for row in grid]


def grid_to_engine(grid: Grid) -> list[list[Any]]:
    if CellError not in set(map(type, chain.from_iterable(grid))):
        return grid
    return [
        [
            {"type": "Error", "kind": _KINDS.get(cell.code, "Value")} if isinstance(cell, CellError) else cell
            for cell in row
        ]
        for row in grid
    ]


def to_engine(grid: Grid) -> Any:
    """A function's result: one cell by itself, since formualizer treats an array of one otherwise."""
    rows = grid_to_engine(grid)
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows


def configuration(*, date1904: bool) -> fz.WorkbookConfig:
    settings = fz.EvaluationConfig()
    settings.enable_parallel = False  # our functions hold Python's lock, and the order stays the same
    settings.cycle_detection = "runtime"  # as in Excel, a loop in a branch that is not taken is no loop
    settings.date_system = "1904" if date1904 else "1900"
    return fz.WorkbookConfig(mode=fz.WorkbookMode.Interactive, eval_config=settings, enable_changelog=False)


def new_book(sheet: str, *, date1904: bool) -> fz.Workbook:
    book = fz.Workbook(config=configuration(date1904=date1904))
    book.set_temporal_egress("serial")
    book.add_sheet(sheet)
    return book


def sheet_xml(values: Iterable[tuple[Position, Cell]], formulas: Mapping[Position, str]) -> str:
    """Return a sheet for `load`. The engine goes by each cell's address, and needs neither rows nor an order."""
    cells = [
        f'<c r="{column_letters(column)}{row}"><v>{value!r}</v></c>'
        if type(value) is float
        else f'<c r="{column_letters(column)}{row}"{_other_constant(value)}</c>'
        for (row, column), value in values
    ]
    cells += [
        f'<c r="{column_letters(column)}{row}"><f>{formula.replace("&", "&amp;").replace("<", "&lt;")}</f></c>'
        for (row, column), formula in formulas.items()
    ]
    return f'<worksheet xmlns="{SPREADSHEET}"><sheetData><row>{"".join(cells)}</row></sheetData></worksheet>'


@lru_cache(maxsize=1_024, typed=True)  # labels repeat
def _other_constant(value: Cell) -> str:
    """Return the XML that follows a cell's address, for a constant that is no number."""
    if isinstance(value, CellError):
        return f"><f>{value.code if value.code in _KINDS else '#VALUE!'}</f>"
    kind, content = value_xml(value, calculated=False)
    return f' t="{kind or "n"}">{content}'


def load(sheets: Iterable[tuple[str, str]], *, date1904: bool) -> fz.Workbook:
    """An engine that holds the sheets, each a name and its XML. A file loads many times faster than cell by cell."""
    package, tabs, links = io.BytesIO(), [], []
    listing = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
    link = f'<Relationship Id="rId{{}}" Type="{RELATIONSHIPS}/{{}}" Target="{{}}"/>'
    with zipfile.ZipFile(package, "w") as archive:
        for number, (name, xml) in enumerate(sheets, 1):
            archive.writestr(f"xl/worksheets/sheet{number}.xml", xml)
            tabs.append(f'<sheet name={quoteattr(name)} sheetId="{number}" r:id="rId{number}"/>')
            links.append(link.format(number, "worksheet", f"worksheets/sheet{number}.xml"))
        archive.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns="{SPREADSHEET}" xmlns:r="{RELATIONSHIPS}"><workbookPr date1904="{int(date1904)}"/>'
            f"<sheets>{''.join(tabs)}</sheets></workbook>",
        )
        archive.writestr("xl/_rels/workbook.xml.rels", listing.format("".join(links)))
        archive.writestr("_rels/.rels", listing.format(link.format(1, "officeDocument", "xl/workbook.xml")))
        archive.writestr(
            "[Content_Types].xml", '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>'
        )
    size = package.tell()
    sizes = {"max_input_bytes": size, "max_expanded_bytes": 4 * size, "max_part_bytes": size}
    try:
        book = fz.Workbook.from_bytes(package.getvalue(), config=configuration(date1904=date1904), load_limits=sizes)
    except (OSError, RuntimeError) as error:
        raise IbnrError(f"the workbook cannot be calculated: {error}") from None
    book.set_temporal_egress("serial")
    return book
