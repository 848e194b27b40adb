"""A calculated workbook: its values, what went wrong in it, and the file with the values stored."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from operator import gt

from xl_ibnr.errors import IbnrError
from xl_ibnr.functions import Cell, CellError, Grid
from xl_ibnr.xlsx import stored_results
from xl_ibnr.xlsx.dialect.engine import from_engine
from xl_ibnr.xlsx.dialect.evaluation import Evaluation
from xl_ibnr.xlsx.findings import Finding
from xl_ibnr.xlsx.format.addresses import Area, Position, address, parse_area, split_sheet
from xl_ibnr.xlsx.format.chart_data import charts_with_data
from xl_ibnr.xlsx.format.metadata import add_spill_mark
from xl_ibnr.xlsx.format.package import Changes
from xl_ibnr.xlsx.format.patching import Edit, patch_sheet
from xl_ibnr.xlsx.format.workbook import Name, Workbook, without_collection
from xl_ibnr.xlsx.format.worksheet import Kind, Sheet
from xl_ibnr.xlsx.formula.arrays import restore_spills
from xl_ibnr.xlsx.formula.references import BrokenReferenceError, Range, resolve
from xl_ibnr.xlsx.formula.tree import Token, UnsupportedError, only_node, parse
from xl_ibnr.xlsx.freezing import Freezer
from xl_ibnr.xlsx.reasons import errors_among, explain_errors
from xl_ibnr.xlsx.staleness import is_only_rounding, is_same

__all__ = ["Calculation", "calculate", "without_collection"]


def calculate(content: bytes, *, spill_arrays: bool = False) -> "Calculation":
    """Calculate an .xlsx or .xlsm workbook, with Excel's functions and ours.

    `spill_arrays` is for a workbook that openpyxl has just written: it cannot mark an array formula as one that
    spills, so all of them are made to.
    """
    return Calculation(Workbook(content), spill_arrays=spill_arrays)


class Calculation:
    """The values of a workbook's cells, what is wrong in it, and the file with those values stored."""

    @without_collection()
    def __init__(self, workbook: Workbook, *, spill_arrays: bool = False) -> None:
        self._workbook = workbook
        self._unmarked = restore_spills(workbook, every_array=spill_arrays)
        self._evaluation = Evaluation(workbook, meanwhile=self._prepare_to_write)
        self._layout = self._evaluation.layout
        self._entered: dict[Sheet, dict[Position, Cell]] = {sheet: {} for sheet in workbook.sheets}
        self._gather()
        # The descriptions of the stored results that were out of date, and have been calculated again.
        self.renewed = stored_results.renew(self.values, self.enter)

    def _prepare_to_write(self) -> None:
        """Do any part of writing the file that needs no results. It runs while the engine calculates."""

    @property
    def workbook(self) -> Workbook:
        """Return the workbook that is calculated."""
        return self._workbook

    def enter(self, values: Mapping[str, Grid]) -> None:
        """Put constants into named ranges or references, and calculate again. A formula in the way is left alone."""
        cells: dict[Sheet, dict[Position, Cell]] = defaultdict(dict)
        for reference, grid in values.items():
            target = self._target(reference)
            if isinstance(target, Name) or target.area.shape != (len(grid), len(grid[0])):
                raise IbnrError(f"{reference} is not a range of {len(grid)} by {len(grid[0])} cells")
            constants = map(from_engine, chain(*grid))  # which makes floats of all numbers
            cells[target.sheet].update(zip(target.area.positions(), constants, strict=True))
        for sheet, changed in self._evaluation.enter(cells).items():
            self._entered[sheet] |= changed
        for name in [name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)]:
            delattr(self, name)
        self._gather()

    def _gather(self) -> None:
        """What formulas and `enter` now put in each cell, with None where a spill has drawn back."""
        self._cells = {sheet: dict(cells) for sheet, cells in self._entered.items()}
        for sheet, position in self._evaluation.arrays:
            if old := sheet.formulas[position].area:
                self._cells[sheet] |= dict.fromkeys(old.positions())
        for (sheet, position), cell in self._evaluation.results.items():
            self._cells[sheet][position] = cell
        for place, grid in self._evaluation.arrays.items():
            self._cells[place[0]].update(zip(self._layout.areas[place].positions(), chain(*grid), strict=True))
        for sheet, position in self._evaluation.kept:
            if position not in sheet.values:
                reason = f"it {self._evaluation.kept[sheet, position]}, and has no stored value"
                self._cells[sheet][position] = CellError("#NAME?", reason)
        explain_errors(self._evaluation, self._cells)

    @cached_property
    @without_collection()
    def content(self) -> bytes:
        """The workbook with its values stored."""
        return self._write(*self._edits())

    def frozen(self) -> bytes:
        """The workbook with our functions replaced by their values, and Excel's own formulas live."""
        edits, changes = self._edits()
        Freezer(self._evaluation, self.cell).freeze(edits, changes)
        return self._write(edits, changes)

    @property
    def formula_count(self) -> int:
        return len(self._evaluation.results)

    @cached_property
    def errors(self) -> list[Finding]:
        """The cells that hold an error."""
        return [
            Finding(sheet.name, address(position), cell.code, cell.reason or "the error is stored in the cell")
            for sheet, cells in self._cells.items()
            for position, cell in sorted(errors_among(sheet.values | cells).items())
        ]

    @cached_property
    def kept(self) -> list[Finding]:
        """The formulas that cannot be calculated here, and keep their stored values."""
        return [
            Finding(sheet.name, address(position), "", f"keeps its stored value, since it {reason}")
            for (sheet, position), reason in self._evaluation.kept.items()
            if position in sheet.values
        ]

    @cached_property
    def cut(self) -> list[Finding]:
        """The fixed array formulas whose range is too small for their result. Excel, too, shows what fits."""
        findings = []
        for (sheet, position), area in self._layout.areas.items():
            record = self._evaluation.records.get((sheet, position))
            if (sheet, position) in self._evaluation.kept or sheet.formulas[position].kind is not Kind.FIXED:
                continue
            if record and any(map(gt, record.shape, area.shape)) and (area.size > 1 or record.calls):
                needed = Area.at(position, *record.shape).text()
                reason = f"the array formula fills {area.text()}, but its whole result needs {needed}"
                findings.append(Finding(sheet.name, address(position), "", reason))
        return findings

    @cached_property
    def stale(self) -> list[Finding]:
        """The cells whose stored value is not the calculated one."""
        return [
            Finding(sheet.name, address(at), "", f"stored {_show(sheet.values.get(at))}, calculated {_show(cells[at])}")
            for sheet, cells in self._cells.items()
            for at in sorted(self._changed[sheet])
        ]

    def value(self, reference: str) -> Cell:
        """The value of `Sheet!A1`, or of a defined name; of a range, the first."""
        return self.values(reference)[0][0]

    def values(self, reference: str) -> Grid:
        """The values of `'A b'!A1:C3`, a defined name or a part of a table. `Sheet!A1#` is a whole spill."""
        target = self._target(reference.removesuffix("#"))
        if isinstance(target, Name):
            with _reading(reference):
                return self._evaluation.name_value(target)
        sheet, area = target
        if reference.endswith("#"):
            area = self._layout.area((sheet, area.corner))
        calculated, stored, columns = self._cells[sheet], sheet.values, range(area.left, area.right + 1)
        return [
            [calculated[at] if (at := (row, column)) in calculated else stored.get(at) for column in columns]
            for row in range(area.top, area.bottom + 1)
        ]

    def _target(self, reference: str) -> Range | Name:
        """The cells that a reference or a name stands for; or the name, if it has to be calculated."""
        with _reading(reference):
            target = resolve(self._workbook, reference, self._workbook.sheets[0], (1, 1))
        if not isinstance(target, Name):
            return target[0]
        sheet, local = split_sheet(target.formula)
        if sheet and (home := self._workbook.sheet(sheet)) and (area := parse_area(local)):
            return Range(home, area)
        with _reading(reference):
            is_reference = isinstance(only_node(parse(target.formula)), Token) and "!" in target.formula
        return self._target(target.formula) if is_reference else target

    def cells(self, sheet: str) -> dict[Position, Cell]:
        """Every filled cell of a sheet, by its row and column from 1."""
        if (found := self._workbook.sheet(sheet)) is None:
            raise IbnrError(f"there is no sheet {sheet}")
        return {position: cell for position, cell in (found.values | self._cells[found]).items() if cell is not None}

    def cell(self, sheet: Sheet, position: Position) -> Cell:
        """The value of one cell."""
        calculated = self._cells[sheet]
        return calculated[position] if position in calculated else sheet.values.get(position)

    @cached_property
    def _changed(self) -> dict[Sheet, list[Position]]:
        differing = {
            sheet: [position for position, cell in cells.items() if not is_same(sheet.values.get(position), cell)]
            for sheet, cells in self._cells.items()
        }
        is_fresh = not any(self._entered.values()) and is_only_rounding(self._evaluation, differing)
        return {sheet: [] for sheet in differing} if is_fresh else differing

    def _edits(self) -> tuple[dict[Sheet, dict[Position, Edit]], Changes]:
        edits = {
            sheet: {position: Edit(self._cells[sheet][position]) for position in positions}
            for sheet, positions in self._changed.items()
        }
        spills = [place for place in self._evaluation.arrays if place[0].formulas[place[1]].kind is Kind.SPILL]
        mark, changes = None, Changes()
        if not self._unmarked.isdisjoint(spills):
            mark, changes = add_spill_mark(self._workbook.package, self._workbook.part)
        for sheet, position in spills:
            area, new_mark = self._layout.area((sheet, position)), mark if (sheet, position) in self._unmarked else None
            if new_mark or area != sheet.formulas[position].area:
                edits[sheet][position] = Edit(self.cell(sheet, position), area=area, spill_mark=new_mark)
        return edits, changes

    def _write(self, edits: dict[Sheet, dict[Position, Edit]], changes: Changes) -> bytes:
        arrays: dict[Sheet, list[Area]] = {sheet: [] for sheet in edits}
        for (sheet, position), area in self._layout.areas.items():
            if edits[sheet].get(position, Edit(None)).formula != "":
                arrays[sheet].append(area)
        patched = {sheet.part: patch_sheet(sheet, cells, arrays[sheet]) for sheet, cells in edits.items() if cells}
        changed = {sheet: set(positions) for sheet, positions in self._changed.items()}
        charts = charts_with_data(self._workbook, self.cell, changed) if any(changed.values()) else {}
        return self._workbook.package.changed(changes | patched | charts)


@contextmanager
def _reading(reference: str) -> Iterator[None]:
    try:
        yield
    except (BrokenReferenceError, UnsupportedError) as error:
        raise IbnrError(f"cannot read {reference}: {error}") from None


def _show(cell: Cell) -> str:
    if isinstance(cell, CellError):
        return cell.code
    if isinstance(cell, str):
        return f'"{cell}"'
    return "nothing" if cell is None else str(cell).upper() if isinstance(cell, bool) else f"{cell + 0.0:,.15g}"
