"""Changing cells inside a sheet's XML. Every byte outside those cells stays."""

import re
from bisect import bisect
from collections import defaultdict
from dataclasses import dataclass
from xml.sax.saxutils import escape

from xl_ibnr.functions import Cell, CellError
from xl_ibnr.xlsx.format.addresses import Area, Position, address, parse_area
from xl_ibnr.xlsx.format.worksheet import Sheet

_ATTRIBUTES = rb"""((?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*"""
_TAG = re.compile(rb"<([\w.-]+:|)\w+" + _ATTRIBUTES + rb"(/?)>")
_CONTENT = rb"((?:[^<]++|<!--.*?-->|<!\[CDATA\[.*?\]\]>|<)*?)"
_CELL = re.compile(rb"<([\w.-]+:|)c" + _ATTRIBUTES + rb"(?:/>|>" + _CONTENT + rb"</\1c\s*>)", re.DOTALL)
_USUAL_CELL = re.compile(
    rb'(<c r="\w+"(?: s="\d+")?)(?: t="\w+")?(?: ?/>|>(<f>[^<]+</f>|)(?:<v>[^<]*</v>|<v ?/>)?</c>)'
)
_FORMULA = re.compile(rb"<([\w.-]+:|)f" + _ATTRIBUTES + rb"(?:/>|>" + _CONTENT + rb"</\1f\s*>)", re.DOTALL)
_EXTENSIONS = re.compile(rb"<([\w.-]+:|)extLst.*extLst\s*>", re.DOTALL)
_ATTRIBUTE = re.compile(r"""([\w:.-]+)\s*=\s*("[^"]*"|'[^']*')""")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Splice = tuple[int, int, str]  # the bytes from and to, and what takes their place


@dataclass(slots=True)
class Edit:
    value: Cell
    formula: str | None = None  # a new formula; None keeps the cell's own, and "" removes it
    area: Area | None = None  # the cells that its array formula now fills
    spill_mark: str | None = None


def encode_text(text: str) -> str:
    if "_x" in text or not text.isprintable():  # much quicker than the pattern
        text = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def number_text(number: float) -> str:
    return repr(float(number) + 0.0).removesuffix(".0").upper()  # adding zero takes the sign off -0.0


def value_xml(value: Cell, *, calculated: bool, prefix: str = "") -> tuple[str, str]:
    """A cell's type, and the XML of its value."""
    if value is None:
        return "", ""
    if isinstance(value, bool):
        kind, text = "b", str(int(value))
    elif isinstance(value, CellError):
        kind, text = "e", escape(value.code)
    elif not isinstance(value, str):
        kind, text = "", number_text(value)
    elif calculated:
        kind, text = "str", encode_text(value)
    else:
        text = f'<{prefix}t xml:space="preserve">{encode_text(value)}</{prefix}t>'
        return "inlineStr", f"<{prefix}is>{text}</{prefix}is>"
    space = ' xml:space="preserve"' if kind == "str" and text != text.strip() else ""
    return kind, f"<{prefix}v{space}>{text}</{prefix}v>"


def patch_sheet(sheet: Sheet, edits: dict[Position, Edit], arrays: list[Area]) -> bytes:
    """The sheet's XML with these edits. `arrays` are the areas whose cells an array formula fills."""
    in_arrays = {position for area in arrays for position in area.positions()}
    splices: list[Splice] = []
    new_cells: dict[int, list[int]] = defaultdict(list)
    for position, edit in edits.items():
        if position in sheet.offsets.cell_starts:
            splices.append(_changed_cell(sheet, position, edit, position in in_arrays))
        elif edit.value is not None:
            new_cells[position[0]].append(position[1])
    if new_cells:
        splices = [*_NewCells(sheet, edits, in_arrays).splices(new_cells), *splices, *_dimension(sheet, new_cells)]
    pieces, done = [], 0
    for start, end, text in sorted(splices, key=lambda splice: splice[:2]):
        pieces += [sheet.xml[done:start], text.encode()]
        done = end
    return b"".join([*pieces, sheet.xml[done:]])


def _match(pattern: re.Pattern[bytes], xml: bytes, start: int) -> re.Match[bytes]:
    found = pattern.match(xml, start)
    assert found, "the parser saw this element here"
    return found


def _read_attributes(xml: bytes) -> dict[str, str]:
    """Each with its quotes."""
    return dict(_ATTRIBUTE.findall(xml.decode()))


def _element(name: str, attributes: dict[str, str], content: str) -> str:
    start = name + "".join([f" {key}={value}" for key, value in attributes.items()])
    return f"<{start}>{content}</{name}>" if content else f"<{start}/>"


def _changed_cell(sheet: Sheet, position: Position, edit: Edit, in_array: bool) -> Splice:
    start = sheet.offsets.cell_starts[position]
    if edit.formula is None and edit.value is not None and (usual := _USUAL_CELL.match(sheet.xml, start)):
        formula = (usual[2] or b"").decode()  # as below, but quicker
        kind, value = value_xml(edit.value, calculated=bool(formula) or in_array)
        attribute = kind and f' t="{kind}"'
        return start, usual.end(), f"{usual[1].decode()}{attribute}>{formula}{value}</c>"
    cell = _match(_CELL, sheet.xml, start)
    prefix, attributes, content = cell[1].decode(), _read_attributes(cell[2]), cell[3] or b""
    formula = ""
    if position in sheet.formulas and edit.formula != "" and (stored := _FORMULA.search(content)):
        formula = _changed_formula(stored, edit)
    else:
        attributes.pop("cm", None)
    if edit.spill_mark:
        attributes["cm"] = f'"{edit.spill_mark}"'
    kind, value = value_xml(edit.value, calculated=bool(formula) or in_array, prefix=prefix)
    attributes.pop("vm", None)  # it describes the old value
    attributes.pop("t", None)
    if kind:
        attributes["t"] = f'"{kind}"'
    extensions = _EXTENSIONS.search(content) if b"extLst" in content else None
    return *cell.span(), _element(
        f"{prefix}c", attributes, formula + value + (extensions[0].decode() if extensions else "")
    )


def _changed_formula(stored: re.Match[bytes], edit: Edit) -> str:
    if edit.formula is None and edit.area is None:
        return stored[0].decode()
    attributes = _read_attributes(stored[2])
    if edit.area:
        attributes["ref"] = f'"{edit.area.text()}"'
    elif "si" in attributes:  # it leaves its group of copies
        attributes = {key: value for key, value in attributes.items() if key not in ("t", "si", "ref")}
    text = (stored[3] or b"").decode() if edit.formula is None else encode_text(edit.formula)
    return _element(f"{stored[1].decode()}f", attributes, text)


class _NewCells:
    """Cells that a spill has grown into, and the rows that they need."""

    def __init__(self, sheet: Sheet, edits: dict[Position, Edit], in_arrays: set[Position]) -> None:
        self.sheet, self.edits, self.in_arrays = sheet, edits, in_arrays
        self.rows, self.positions = list(sheet.offsets.row_starts), list(sheet.offsets.cell_starts)
        self.prefix = _match(_TAG, sheet.xml, sheet.offsets.row_starts[self.rows[0]])[1].decode()

    def splices(self, new_cells: dict[int, list[int]]) -> list[Splice]:
        splices = []
        for row, columns in sorted(new_cells.items()):
            add = self.in_old_row if row in self.sheet.offsets.row_starts else self.in_new_row
            splices += add(row, sorted(columns))
        return splices

    def in_new_row(self, row: int, columns: list[int]) -> list[Splice]:
        following = bisect(self.rows, row)
        place = (
            self.sheet.offsets.row_starts[self.rows[following]]
            if following < len(self.rows)
            else self.sheet.offsets.data_end
        )
        cells = "".join(self.cell((row, column), None) for column in columns)
        return [(place, place, _element(f"{self.prefix}row", {"r": f'"{row}"'}, cells))]

    def in_old_row(self, row: int, columns: list[int]) -> list[Splice]:
        tag = _match(_TAG, self.sheet.xml, self.sheet.offsets.row_starts[row])
        attributes = _read_attributes(tag[2])
        attributes.pop("spans", None)  # an optional hint at the row's columns, which no longer holds
        style = attributes.get("s") if attributes.get("customFormat", "")[1:-1] in ("1", "true") else None
        cells = [self.cell((row, column), style) for column in columns]
        if tag[3]:
            return [(*tag.span(), _element(f"{self.prefix}row", attributes, "".join(cells)))]
        splices = [(*tag.span(), _element(f"{self.prefix}row", attributes, "").removesuffix("/>") + ">")]
        for column, cell in zip(columns, cells, strict=True):
            index = bisect(self.positions, (row, column))
            is_last = index == len(self.positions) or self.positions[index][0] > row
            place = (
                self.sheet.offsets.row_ends[row] if is_last else self.sheet.offsets.cell_starts[self.positions[index]]
            )
            splices.append((place, place, cell))
        return splices

    def cell(self, position: Position, row_style: str | None) -> str:
        """A cell that looks as the empty place did: with its row's style, or else its column's."""
        styles = (f'"{int(style)}"' for columns, style in self.sheet.column_styles if position[1] in columns)
        kind, value = value_xml(self.edits[position].value, calculated=position in self.in_arrays, prefix=self.prefix)
        attributes = {"r": f'"{address(position)}"', "s": row_style or next(styles, ""), "t": kind and f'"{kind}"'}
        return _element(f"{self.prefix}c", {key: text for key, text in attributes.items() if text}, value)


def _dimension(sheet: Sheet, new_cells: dict[int, list[int]]) -> list[Splice]:
    """Widen the sheet's stated extent, past which some readers do not look."""
    found = re.search(rb"""[<:]dimension\s+ref=["']([\w:$]+)""", sheet.xml[: min(sheet.offsets.row_starts.values())])
    area = parse_area(found[1].decode()) if found else None
    if not found or not area:
        return []
    rows = [area.top, area.bottom, *new_cells]
    columns = [area.left, area.right, *map(min, new_cells.values()), *map(max, new_cells.values())]
    return [(*found.span(1), Area(min(rows), min(columns), max(rows), max(columns)).text())]
