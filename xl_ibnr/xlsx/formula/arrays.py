"""The room that array formulas take on their sheets."""

import re
from collections.abc import Iterable
from itertools import chain
from operator import itemgetter
from typing import TypeAlias

from xl_ibnr import limits
from xl_ibnr.functions import Cell, CellError, Grid, all_functions
from xl_ibnr.functions.arguments import SHEET_COLUMNS, SHEET_ROWS
from xl_ibnr.xlsx.format.addresses import Area, Position, address
from xl_ibnr.xlsx.format.workbook import Workbook
from xl_ibnr.xlsx.format.worksheet import Kind, Sheet
from xl_ibnr.xlsx.formula.parameters import CAME_WITH_SPILLS

Place: TypeAlias = tuple[Sheet, Position]
WHOLE_SHEET = Area(1, 1, SHEET_ROWS, SHEET_COLUMNS)


class Layout:
    """Which cells each array formula fills. It starts as the file was saved."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        saved = (formula.area for sheet in workbook.sheets for formula in sheet.formulas.values() if formula.area)
        limits.check_limit(sum(area.size for area in saved), limits.WORKBOOK_CELLS, "cells in the workbook's arrays")
        self.inputs = {sheet: constants_of(sheet) for sheet in workbook.sheets}
        self.growth = 0  # counts the times that an array has reached past all else in its rows or columns
        self._last_rows: dict[Sheet, dict[int, int]] = {}  # by column
        self._last_columns: dict[Sheet, dict[int, int]] = {}  # by row
        self._reaches: dict[tuple[Sheet, Area], Position] = {}
        for sheet in workbook.sheets:
            filled = sorted(chain(sheet.values, sheet.formulas))  # so that the last of a row or a column is kept
            self._last_columns[sheet] = dict(filled)
            self._last_rows[sheet] = dict(map(itemgetter(1, 0), filled))
        self.is_vast = any(self.filled_size(sheet, WHOLE_SHEET) > limits.ARGUMENT_CELLS for sheet in workbook.sheets)
        self.areas: dict[Place, Area] = {}
        self._owners: dict[Sheet, dict[Position, Position]] = {sheet: {} for sheet in workbook.sheets}
        self._cells = sum(sheet.cell_count for sheet in workbook.sheets)
        for sheet in workbook.sheets:
            for position, formula in sheet.formulas.items():
                if formula.area:
                    is_free = not self._occupant((sheet, position), formula.area)
                    self.move((sheet, position), formula.area if is_free else Area.at(position))

    def area(self, place: Place) -> Area:
        return self.areas.get(place) or Area.at(place[1])

    def anchor(self, sheet: Sheet, position: Position) -> Position:
        """The first cell of the array that fills this one, or else the cell itself."""
        return self._owners[sheet].get(position, position)

    def has_formula(self, sheet: Sheet, position: Position) -> bool:
        """Every cell of a fixed array has one, but only the first cell of a spill."""
        anchor = self._owners[sheet].get(position)
        return position in sheet.formulas or (anchor is not None and sheet.formulas[anchor].kind is not Kind.SPILL)

    def enter(self, sheet: Sheet, cells: dict[Position, Cell]) -> dict[Position, Cell]:
        """Make inputs of these cells, but for those that a formula fills, and return the ones that changed."""
        inputs, owners = self.inputs[sheet], self._owners[sheet]
        free = ((at, cell) for at, cell in cells.items() if at not in sheet.formulas and at not in owners)
        changed = {at: cell for at, cell in free if type(cell) is not type(inputs.get(at)) or cell != inputs.get(at)}
        for position, cell in changed.items():
            inputs[position] = cell
            if cell is None:
                del inputs[position]
        self._reach_to(sheet, changed)
        return changed

    def move(self, place: Place, area: Area) -> None:
        sheet, owners = place[0], self._owners[place[0]]
        for position in self.areas[place].positions() if place in self.areas else ():
            del owners[position]
            self._cells -= position not in sheet.values
        self._cells += sum(position not in sheet.values for position in area.positions())
        limits.check_limit(self._cells, limits.WORKBOOK_CELLS, "cells in the workbook and its spills")
        owners |= dict.fromkeys(area.positions(), place[1])
        self.areas[place] = area
        edges = area._replace(top=area.bottom), area._replace(left=area.right)
        self._reach_to(sheet, chain.from_iterable(edge.positions() for edge in edges))

    def reach(self, sheet: Sheet, area: Area) -> Position:
        """The last row used in the area's columns, and the last column used in its rows."""
        if (sheet, area) not in self._reaches:
            rows = (row for column, row in self._last_rows[sheet].items() if area.left <= column <= area.right)
            columns = (column for row, column in self._last_columns[sheet].items() if area.top <= row <= area.bottom)
            self._reaches[sheet, area] = max(rows, default=1), max(columns, default=1)
        return self._reaches[sheet, area]

    def filled_size(self, sheet: Sheet, area: Area) -> int:
        """The cells of an area that lie within the sheet's used range, which the engine has to look at."""
        rows, columns = self.reach(sheet, WHOLE_SHEET)
        return max(min(rows, area.bottom) - area.top + 1, 0) * max(min(columns, area.right) - area.left + 1, 0)

    def _reach_to(self, sheet: Sheet, positions: Iterable[Position]) -> None:
        rows, columns, grew = self._last_rows[sheet], self._last_columns[sheet], False
        for row, column in positions:
            if row > rows.get(column, 0):
                rows[column], grew = row, True
            if column > columns.get(row, 0):
                columns[row], grew = column, True
        if grew:
            self.growth += 1
            self._reaches.clear()

    def obstacle(self, place: Place, area: Area) -> str | None:
        """Why the formula at `place` cannot spill over `area`, if it cannot."""
        sheet = place[0]
        if area.size == 1:
            return None
        if area.bottom > SHEET_ROWS or area.right > SHEET_COLUMNS:
            return "the result runs off the sheet"
        needs = f"the result needs {area.text()}"
        if occupant := self._occupant(place, area):
            return f"{needs}, and {address(occupant)} is not empty"
        if merged := next(filter(area.overlaps, sheet.merged), None):
            return f"{needs}, and {merged.text()} is merged"
        tables = (table for table in self.workbook.tables.values() if table.sheet is sheet)
        return next(
            (f"{needs}, and the table {table.name} is in the way" for table in tables if table.area.overlaps(area)),
            None,
        )

    def _occupant(self, place: Place, area: Area) -> Position | None:
        sheet, anchor = place
        inputs, owners = self.inputs[sheet], self._owners[sheet]
        others = (position for position in area.positions() if position != anchor)
        return next(
            (at for at in others if at in inputs or at in sheet.formulas or owners.get(at, anchor) != anchor), None
        )


def restore_spills(workbook: Workbook, *, every_array: bool) -> set[Place]:
    """Make spills again of the formulas that lost their mark, and return their places.

    openpyxl and LibreOffice save a spill as a fixed array, which would cut a result that has grown. So in a file that
    Excel did not save, an array formula spills if it calls one of our functions or uses what came with spills.
    """
    if workbook.is_from_excel and not every_array:
        return set()
    functions = "|".join([*all_functions(), *CAME_WITH_SPILLS, "ANCHORARRAY"])
    is_dynamic = re.compile(rf"\b(?:{functions})\(|[A-Z]\$?\d+#", re.IGNORECASE).search
    dynamic_names = [re.escape(name.name) for name in workbook.defined_names if is_dynamic(name.formula)]
    uses_name = re.compile(rf"\b(?:{'|'.join(dynamic_names) or '(?!)'})\b", re.IGNORECASE).search
    restored = set()
    for sheet in workbook.sheets:
        for position, formula in sheet.formulas.items():
            if formula.kind is Kind.FIXED and (every_array or is_dynamic(formula.text) or uses_name(formula.text)):
                formula.kind = Kind.SPILL
                restored.add((sheet, position))
                if every_array and formula.area and any(cell in sheet.values for cell in formula.area.positions()):
                    formula.area = Area.at(position)  # in a new workbook, what stands there was typed, and blocks it
    return restored


def constants_of(sheet: Sheet) -> dict[Position, Cell]:
    """The values that no formula put there."""
    values = {position: value for position, value in sheet.values.items() if position not in sheet.formulas}
    for formula in sheet.formulas.values():
        for position in formula.area.positions() if formula.area else ():
            values.pop(position, None)
    return values


def fit(grid: Grid, area: Area) -> Grid:
    """An array in a range of another size, as Excel has it: one row or column repeats, and other cells are #N/A."""
    height, width = area.shape
    missing: Cell = CellError("#N/A", "the array formula's range is larger than its result")
    rows = [row * width if len(row) == 1 else (row + [missing] * width)[:width] for row in grid[:height]]
    return rows * height if len(grid) == 1 else (rows + [[missing] * width] * height)[:height]
