"""A workbook of our own, calculated and then written once with its values.

openpyxl makes its shell: styles, names, charts and print set-up. The cells never pass through it, since
styling them there, saving them and reading them back took most of the time. A sheet of the shell that has no draft
was copied from another workbook: it keeps its XML, and only its values are renewed.
"""

from collections.abc import Mapping
from functools import cached_property, partial

from lxml import etree

from xl_ibnr import limits
from xl_ibnr.xlsx.calculation import Calculation, calculate, without_collection
from xl_ibnr.xlsx.findings import Finding
from xl_ibnr.xlsx.format.addresses import Area, Position
from xl_ibnr.xlsx.format.chart_data import charts_with_data
from xl_ibnr.xlsx.format.draft import Draft
from xl_ibnr.xlsx.format.draft_writing import DraftWriter, SharedStrings
from xl_ibnr.xlsx.format.excel_limits import check_formula
from xl_ibnr.xlsx.format.metadata import add_part, add_spill_mark
from xl_ibnr.xlsx.format.package import Changes, serialize
from xl_ibnr.xlsx.format.patching import Edit, patch_sheet
from xl_ibnr.xlsx.format.workbook import MANY_CELLS, Workbook
from xl_ibnr.xlsx.format.worksheet import Kind, Sheet

_FONT_EFFECTS = ["b", "i", "strike", "condense", "extend", "outline", "shadow", "u", "vertAlign"]
_FONT_ORDER = [*_FONT_EFFECTS, "sz", "color", "name", "family", "charset", "scheme"]
_STRINGS = "sharedStrings.xml"


class NewWorkbook(Calculation):
    def __init__(self, shell: bytes, drafts: Mapping[str, Draft]) -> None:
        workbook, self._drafts = Workbook(shell), drafts
        self._writers: dict[Sheet, DraftWriter] = {}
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
        copied_strings = []
        if len(drafted) < len(workbook.sheets):
            for part in workbook.package.related(workbook.part, "sharedStrings"):
                copied_strings = [etree.tostring(text).decode() for text in workbook.package.xml(part)]
        self._strings = SharedStrings(copied_strings)
        super().__init__(workbook)

    def _prepare_to_write(self) -> None:
        for sheet in self._workbook.sheets:
            if draft := self._drafts.get(sheet.name):
                draft.check_limits(sheet.name)
                self._writers[sheet] = DraftWriter(sheet, draft, self._strings, shares_formulas=self._is_large)

    @cached_property
    @without_collection()
    def content(self) -> bytes:
        workbook, mark, changes = self._workbook, "", Changes()
        if self._layout.areas:
            mark, changes = add_spill_mark(workbook.package, workbook.part)
        if not workbook.package.related(workbook.part, "sharedStrings"):
            changes |= add_part(workbook.package, workbook.part, "sharedStrings", _STRINGS, "", changes)
        changes |= self._styles() | charts_with_data(workbook, self.cell)
        one_at_a_time = {sheet.part: partial(self._sheet_xml, sheet, mark) for sheet in workbook.sheets}
        return workbook.package.changed({**changes, **one_at_a_time, f"xl/{_STRINGS}": self._strings.xml})

    def _sheet_xml(self, sheet: Sheet, spill_mark: str) -> bytes:
        arrays = {at: self._layout.area((sheet, at)) for at, formula in sheet.formulas.items() if formula.area}
        if writer := self._writers.get(sheet):
            return writer.xml(self._cells[sheet], self._entered[sheet], arrays, spill_mark)
        return self._copied_sheet_xml(sheet, arrays, spill_mark)

    def _copied_sheet_xml(self, sheet: Sheet, arrays: dict[Position, Area], spill_mark: str) -> bytes:
        edits = {at: Edit(value) for at, value in self._cells[sheet].items() if value != sheet.values.get(at)}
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
