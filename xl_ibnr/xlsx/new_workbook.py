"""A workbook of our own, calculated and then written once with its values.

openpyxl makes its shell: styles, names, charts and print set-up. The cells never pass through it, since
styling them there, saving them and reading them back took most of the time. A sheet of the shell that has no draft
was copied from another workbook: it keeps its XML, and only its values are renewed.
"""

import marshal
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from xml.sax.saxutils import unescape

from lxml import etree

from xl_ibnr import limits
from xl_ibnr.functions import Cell
from xl_ibnr.xlsx.calculation import Calculation, calculate, without_collection
from xl_ibnr.xlsx.findings import Finding
from xl_ibnr.xlsx.format.addresses import Area, Position, address, column_letters
from xl_ibnr.xlsx.format.chart_data import charts_with_data
from xl_ibnr.xlsx.format.excel_limits import ALWAYS_WITHIN, check_formula, check_validation
from xl_ibnr.xlsx.format.metadata import SPREADSHEET, add_part, add_spill_mark
from xl_ibnr.xlsx.format.package import Changes, serialize
from xl_ibnr.xlsx.format.patching import Edit, encode_text, number_text, patch_sheet, value_xml
from xl_ibnr.xlsx.format.shared_formulas import formula_elements
from xl_ibnr.xlsx.format.workbook import MANY_CELLS, Workbook
from xl_ibnr.xlsx.format.worksheet import Formula, Kind, Sheet

_DATA = re.compile("<sheetData ?/>|<sheetData>.*</sheetData>", re.DOTALL)
_DIMENSION = re.compile('<dimension ref="[^"]*"')
_AFTER_RULES = re.compile("(?=<(?:hyperlinks|printOptions|pageMargins))")
_FONT_EFFECTS = ["b", "i", "strike", "condense", "extend", "outline", "shadow", "u", "vertAlign"]
_FONT_ORDER = [*_FONT_EFFECTS, "sz", "color", "name", "family", "charset", "scheme"]
_STRINGS = "sharedStrings.xml"
_RULE = '<conditionalFormatting sqref="{}"><cfRule priority="{}" {}</cfRule></conditionalFormatting>'
_RULE_FORMULA = re.compile("<formula>(.*?)</formula>", re.DOTALL)
_VALIDATION = '<dataValidation sqref="{}" {}><formula1>{}</formula1></dataValidation>'


@dataclass
class Draft:
    """A sheet's cells. A formula in `precalculated` is not calculated here: its value is in `values` already."""

    values: dict[Position, Cell] = field(default_factory=dict)
    formulas: dict[Position, Formula] = field(default_factory=dict)
    precalculated: dict[Position, str] = field(default_factory=dict)
    styles: dict[int, dict[int, int]] = field(default_factory=lambda: defaultdict(dict))  # by row and column
    heights: dict[int, float] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    rules: list[tuple[str, str]] = field(default_factory=list)  # cells, and a conditional format's attributes and body
    validations: dict[tuple[str, str], list[str]] = field(default_factory=dict)  # attributes and formula: cells
    users_cells: set[Position] = field(default_factory=set)  # what is carried from the user's last workbook

    @property
    def cell_count(self) -> int:
        """Return how many cells the sheet will have in the file, which is what a reader counts."""
        unstyled = [column for row, column in self.values if column not in self.styles.get(row, ())]
        return len(unstyled) + sum(map(len, self.styles.values()))

    def check_limits(self, sheet_name: str) -> None:
        """Refuse a formula that Excel would not open."""
        calculated = ((position, formula.text) for position, formula in self.formulas.items())
        for position, text in chain(self.precalculated.items(), calculated):
            if len(text) > ALWAYS_WITHIN:
                check_formula(text, f"{sheet_name}!{address(position)}")
        for (_, formula), cells in self.validations.items():
            check_validation(formula, f"{sheet_name}!{cells[0]}")
        for cells_of_rule, rule in self.rules:
            for formula in _RULE_FORMULA.findall(rule):
                check_formula(unescape(formula), f"the conditional format of {sheet_name}!{cells_of_rule.split()[0]}")

    def after_cells(self) -> str:
        """The XML of the merges, conditional formats and validations."""
        merges = "".join(f'<mergeCell ref="{area.text()}"/>' for area in dict.fromkeys(self.merged))
        rules = "".join(
            _RULE.format(cells, priority, rule) for priority, (cells, rule) in enumerate(reversed(self.rules), 1)
        )
        validations = "".join(
            _VALIDATION.format(" ".join(cells), attributes, encode_text(formula))
            for (attributes, formula), cells in self.validations.items()
        )
        return (
            (merges and f"<mergeCells>{merges}</mergeCells>")
            + rules
            + (validations and f"<dataValidations>{validations}</dataValidations>")
        )


class NewWorkbook(Calculation):
    def __init__(self, shell: bytes, drafts: Mapping[str, Draft]) -> None:
        workbook, self._drafts = Workbook(shell), drafts
        self._packed: dict[Sheet, bytes] = {}  # each drafted sheet's styles and formulas, which then take little room
        drafted = [sheet for sheet in workbook.sheets if sheet.name in drafts]
        for name in workbook.defined_names:
            check_formula(name.formula, f"the name {name.name}")
        for sheet in drafted:
            sheet.cell_count = drafts[sheet.name].cell_count
        limits.check_limit(
            sum(sheet.cell_count for sheet in workbook.sheets), limits.WORKBOOK_CELLS, "cells in the workbook"
        )
        self._is_large = sum(sheet.cell_count for sheet in drafted) > MANY_CELLS
        for sheet in drafted:
            draft = drafts[sheet.name]
            sheet.values, sheet.formulas, sheet.merged = draft.values, draft.formulas, draft.merged
            for position, formula in sheet.formulas.items():
                if formula.area:
                    formula.kind = Kind.SPILL
                    if any(cell in sheet.values for cell in formula.area.positions()):
                        formula.area = Area.at(position)  # what stands there was typed, and blocks it
        self._strings: dict[str, int] = {}
        self._copied_strings: list[str] = []  # the XML of the copied sheets' texts, which keep their numbers
        if len(drafted) < len(workbook.sheets):
            for part in workbook.package.related(workbook.part, "sharedStrings"):
                self._copied_strings = [etree.tostring(text).decode() for text in workbook.package.xml(part)]
        super().__init__(workbook)

    def _prepare_to_write(self) -> None:
        for sheet in self._workbook.sheets:
            if draft := self._drafts.get(sheet.name):
                draft.check_limits(sheet.name)
                plain = {at: formula.text for at, formula in draft.formulas.items() if not formula.area}
                formulas = formula_elements(draft.precalculated | plain, share=self._is_large)
                self._packed[sheet] = marshal.dumps((dict(draft.styles), formulas))
                draft.styles, draft.precalculated = {}, {}

    @cached_property
    @without_collection()
    def content(self) -> bytes:
        workbook, mark, changes = self._workbook, "", Changes()
        if self._layout.areas:
            mark, changes = add_spill_mark(workbook.package, workbook.part)
        if not workbook.package.related(workbook.part, "sharedStrings"):
            changes |= add_part(workbook.package, workbook.part, "sharedStrings", _STRINGS, "", changes)
        changes |= self._styles() | charts_with_data(workbook, self.cell)
        one_at_a_time = {
            sheet.part: partial(self._sheet_xml if sheet in self._packed else self._copied_sheet_xml, sheet, mark)
            for sheet in workbook.sheets
        }
        return workbook.package.changed({**changes, **one_at_a_time, f"xl/{_STRINGS}": self._strings_xml})

    def _strings_xml(self) -> bytes:
        strings = "".join(f'<si><t xml:space="preserve">{encode_text(text)}</t></si>' for text in self._strings)
        return f'<sst xmlns="{SPREADSHEET}">{"".join(self._copied_strings)}{strings}</sst>'.encode()

    def _string_number(self, text: str) -> int:
        return self._strings.setdefault(text, len(self._copied_strings) + len(self._strings))

    def _copied_sheet_xml(self, sheet: Sheet, spill_mark: str) -> bytes:
        edits = {at: Edit(value) for at, value in self._cells[sheet].items() if value != sheet.values.get(at)}
        arrays = {at: self._layout.area((sheet, at)) for at, formula in sheet.formulas.items() if formula.area}
        for at, area in arrays.items():
            if sheet.formulas[at].kind is Kind.SPILL:
                edits[at] = Edit(self.cell(sheet, at), area=area, spill_mark=spill_mark)
        return patch_sheet(sheet, edits, list(arrays.values()))

    def _styles(self) -> Changes:
        """openpyxl writes a font's properties in another order than Microsoft's schema has them."""
        [part] = self._workbook.package.related(self._workbook.part, "styles")
        root = self._workbook.package.xml(part)
        for font in root.iter("{*}font"):
            font[:] = sorted(font, key=lambda child: _FONT_ORDER.index(str(child.tag).rpartition("}")[2]))
        return {part: serialize(root)}

    @cached_property
    def stale(self) -> list[Finding]:
        return []

    def frozen(self) -> bytes:
        return calculate(self.content).frozen()

    def _sheet_xml(self, sheet: Sheet, spill_mark: str) -> bytes:
        by_row, formulas = marshal.loads(self._packed[sheet])
        draft, styles, cells = self._drafts[sheet.name], defaultdict(dict, by_row), sheet.values | self._cells[sheet]
        for row, column in cells:
            if column not in styles[row]:  # a spill has grown past the styled cells, and looks as its column does
                styles[row][column] = int(next((own for columns, own in sheet.column_styles if column in columns), 0))
        heights = {row: f' ht="{height:g}" customHeight="1"' for row, height in draft.heights.items()}
        filled = [row for row, columns in styles.items() if columns]
        for at, formula in draft.formulas.items():
            if formula.area:
                area = self._layout.area((sheet, at))
                formulas[at] = f'<f t="array" ref="{area.text()}">{encode_text(formula.text)}</f>'
        rows = []
        for row in sorted({*filled, *heights}):
            inside = self._cells_xml(sheet, row, styles[row], cells, formulas, spill_mark)
            rows.append(f'<row r="{row}"{heights.get(row, "")}>{inside}</row>')
        extent = Area(1, 1, max(filled), max(max(styles[row]) for row in filled))
        before, after = _DATA.split(_DIMENSION.sub(f'<dimension ref="{extent.text()}"', sheet.xml.decode()))
        assert "<conditionalFormatting" not in after and "<dataValidation" not in after  # they would be out of order
        after = _AFTER_RULES.sub(lambda _: draft.after_cells(), after, count=1)
        return "".join([before, "<sheetData>", *rows, "</sheetData>", after]).encode()

    def _cells_xml(
        self,
        sheet: Sheet,
        row: int,
        styles: dict[int, int],
        cells: dict[Position, Cell],
        formulas: dict[Position, str],
        spill_mark: str,
    ) -> str:
        written = []
        for column in sorted(styles):
            at = row, column
            start = f'<c r="{column_letters(column)}{row}" s="{styles[column]}"'
            value, formula = cells.get(at), formulas.get(at, "")
            if formula and formula.startswith('<f t="array"'):
                start += f' cm="{spill_mark}"'
            if type(value) is float:
                written.append(f"{start}>{formula}<v>{number_text(value)}</v></c>")
            elif value is None and not formula:
                written.append(f"{start}/>")
            else:
                is_result = bool(formula) or (at in self._cells[sheet] and at not in self._entered[sheet])
                # openpyxl would spoil an escape in a shared string.
                if isinstance(value, str) and not is_result and "_x" not in value:
                    kind, stored = "s", f"<v>{self._string_number(value)}</v>"
                else:
                    kind, stored = value_xml(value, calculated=is_result)
                written.append(f'{start} t="{kind or "n"}">{formula}{stored}</c>')
        return "".join(written)
