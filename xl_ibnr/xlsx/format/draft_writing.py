"""Writing a draft as a sheet's XML. Most cells are written while the engine is still calculating the others."""

import marshal
import re
from collections.abc import Container, Iterable, Mapping
from itertools import filterfalse, groupby
from operator import itemgetter

from xl_ibnr.functions import Cell
from xl_ibnr.xlsx.format.addresses import Area, Position, column_letters
from xl_ibnr.xlsx.format.draft import Draft
from xl_ibnr.xlsx.format.metadata import SPREADSHEET
from xl_ibnr.xlsx.format.patching import encode_text, number_text, value_xml
from xl_ibnr.xlsx.format.shared_formulas import formula_elements
from xl_ibnr.xlsx.format.worksheet import Sheet

_DATA = re.compile("<sheetData ?/>|<sheetData>.*</sheetData>", re.DOTALL)
_DIMENSION = re.compile('<dimension ref="[^"]*"')
_AFTER_RULES = re.compile("(?=<(?:hyperlinks|printOptions|pageMargins))")


class SharedStrings(dict[str, int]):
    """Gives each text its number. `copied` is the XML of the copied sheets' texts, which keep their numbers."""

    def __init__(self, copied: list[str]) -> None:
        self._copied = copied

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self._copied) + len(self))

    def xml(self) -> bytes:
        own = "".join(f'<si><t xml:space="preserve">{encode_text(text)}</t></si>' for text in self)
        return f'<sst xmlns="{SPREADSHEET}">{"".join(self._copied)}{own}</sst>'.encode()


class DraftWriter:
    """Writes at once the cells whose values are known, and the others when `xml` is given their results."""

    def __init__(self, sheet: Sheet, draft: Draft, strings: SharedStrings, *, shares_formulas: bool) -> None:
        self._sheet, self._draft, self._strings = sheet, draft, strings
        plain = {at: formula.text for at, formula in draft.formulas.items() if not formula.area}
        formulas = formula_elements(draft.precalculated | plain, share=shares_formulas)
        known = sorted({*draft.styled_positions(), *draft.values}.difference(draft.formulas))
        written = self._cells_xml(known, draft.values, formulas)
        self._packed = marshal.dumps((written, {at: formulas[at] for at in plain}))  # it then takes little room
        draft.precalculated = {}

    def xml(
        self, cells: Mapping[Position, Cell], entered: Container[Position], spills: Mapping[Position, Area], mark: str
    ) -> bytes:
        """Return the sheet's XML.

        Args:
            cells: What has been calculated or entered.
            entered: Those of `cells` that are constants.
            spills: The cells that each array formula fills.
            mark: The number by which the workbook says that a formula spills.
        """
        draft = self._draft
        written, formulas = marshal.loads(self._packed)
        for at, area in spills.items():
            formulas[at] = f'<f t="array" ref="{area.text()}">{encode_text(draft.formulas[at].text)}</f>'
        for at in filterfalse(entered.__contains__, cells):
            formulas.setdefault(at, "")
        written |= self._cells_xml({**formulas, **cells}, {**draft.values, **cells}, formulas)
        for at in spills:
            written[at] = written[at].replace(">", f' cm="{mark}">', 1)

        rows = {row: "".join(map(written.get, own)) for row, own in groupby(sorted(written), itemgetter(0))}
        heights = {row: f' ht="{height:g}" customHeight="1"' for row, height in draft.heights.items()}
        data = [f'<row r="{row}"{heights.get(row, "")}>{rows.get(row, "")}</row>' for row in sorted(rows | heights)]
        extent = Area(1, 1, max(rows), max(map(itemgetter(1), written)))
        before, after = _DATA.split(_DIMENSION.sub(f'<dimension ref="{extent.text()}"', self._sheet.xml.decode()))
        assert "<conditionalFormatting" not in after and "<dataValidation" not in after  # they would be out of order
        after = _AFTER_RULES.sub(lambda _: draft.after_cells(), after, count=1)
        return "".join([before, "<sheetData>", *data, "</sheetData>", after]).encode()

    def _cells_xml(
        self, positions: Iterable[Position], values: Mapping[Position, Cell], formulas: Mapping[Position, str]
    ) -> dict[Position, str]:
        """Return the XML of these cells. `formulas` has each formula's XML, and "" for the other cells of a spill."""
        styles, written = self._draft.styles, {}
        for at in positions:
            row, column = at
            style = styles[row].get(column)
            start = f'<c r="{column_letters(column)}{row}" s="{self._column_style(column) if style is None else style}"'
            value, formula = values.get(at), formulas.get(at)
            if type(value) is float:
                written[at] = f"{start}>{formula or ''}<v>{number_text(value)}</v></c>"
            elif value is None and not formula:
                written[at] = f"{start}/>"
            # openpyxl would spoil an escape in a shared string.
            elif isinstance(value, str) and formula is None and "_x" not in value:
                written[at] = f'{start} t="s"><v>{self._strings[value]}</v></c>'
            else:
                kind, stored = value_xml(value, calculated=formula is not None)
                written[at] = f'{start} t="{kind or "n"}">{formula or ""}{stored}</c>'
        return written

    def _column_style(self, column: int) -> int:
        """Return the style of a cell that has none of its own, as when a spill has grown past the styled cells."""
        return int(next((style for columns, style in self._sheet.column_styles if column in columns), 0))
