"""An actuarial exhibit: numbered columns, a total row, and each column's formula in a note below."""

from collections.abc import Callable, Iterable
from typing import Self

from xl_ibnr.books.kit.area import Area
from xl_ibnr.books.kit.sheet import Constant, Sheet
from xl_ibnr.books.kit.styles import AMOUNT, GENERAL, Role

_TEXT_ROLES = (Role.LABEL, Role.TEXT_CHOICE)


class Exhibit:
    """Use it in a `with` block, adding columns from left to right; each call returns the column's cells.

    A column's `note` may name other columns as `exhibit.number(area)`. With `total=True` it is summed.
    """

    def __init__(self, sheet: Sheet, rows: int, *, numbered: bool = True) -> None:
        self.sheet = sheet
        self._header = sheet.take().top
        self._numbers = sheet.take().top if numbered else None
        self._body = sheet.take(rows)
        self._columns = 0
        self._notes: list[str] = []
        self._totalled: set[int] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.sheet.widest_table = max(self.sheet.widest_table, self._columns)
        if self._totalled:
            line = self.sheet.take(width=self._columns)
            self.sheet.put(line[0], "Total", role=Role.TOTAL_LABEL)
            for index in range(1, self._columns):
                if index + 1 not in self._totalled:
                    self.sheet.style(line[index], role=Role.TOTAL)
        for note in self._notes:
            self.sheet.note(note)

    @staticmethod
    def number(column: Area) -> str:
        return f"({column.left})"

    def labels(self, header: str, values: Iterable[Constant], number_format: str = GENERAL, note: str = "") -> Area:
        """Text, years or dates that name the rows."""
        return self.inputs(header, values, number_format, note, role=Role.LABEL)

    def inputs(
        self,
        header: str,
        values: Iterable[Constant],
        number_format: str = AMOUNT,
        note: str = "",
        *,
        total: bool = False,
        role: Role = Role.INPUT,
    ) -> Area:
        """Constants, in blue."""
        column = self.column(header, number_format, note, total, role)
        for index, value in zip(range(column.height), values, strict=True):
            self.sheet.put(column[index], value, number_format, role)
        return column

    def formulas(
        self,
        header: str,
        formula: Callable[[int], str | None],
        number_format: str = AMOUNT,
        note: str = "",
        *,
        total: bool = False,
        role: Role = Role.FORMULA,
    ) -> Area:
        """`formula(i)` gives row i's formula, or None to leave it empty."""
        column = self.column(header, number_format, note, total, role)
        return self.sheet.formulas(column, lambda i, _: formula(i), number_format, role)

    def spill(
        self,
        header: str,
        formula: str,
        number_format: str = AMOUNT,
        note: str = "",
        *,
        total: bool = False,
        role: Role = Role.FORMULA,
    ) -> Area:
        """One formula for the whole column."""
        return self.sheet.spill(self.column(header, number_format, note, total, role), formula, number_format, role)

    def column(
        self, header: str, number_format: str = AMOUNT, note: str = "", total: bool = False, role: Role = Role.FORMULA
    ) -> Area:
        """An empty column, for the caller to fill or for a neighbour to spill into."""
        self._columns += 1
        column = Area(self.sheet.name, self._body.top, self._columns, self._body.height)
        text = role in _TEXT_ROLES
        self.sheet.put(self.header_of(column), header, role=Role.TEXT_HEADER if text else Role.HEADER)
        if self._numbers:
            above = Area(column.sheet, self._numbers, column.left)
            self.sheet.put(above, self.number(column), role=Role.LABEL_NUMBER if text else Role.COLUMN_NUMBER)
        self.sheet.style(column, number_format, role)
        if note:
            self._notes.append(f"{self.number(column) if self._numbers else header + ':'} {note}")
        if total:
            self.total(column, f"=SUM({column})", number_format)
        return column

    def repeat_headers(self) -> None:
        """Write the headers again in the next free row, for a reader at the foot of a long table."""
        line = self.sheet.take(width=self._columns)
        for cell in (line[index] for index in range(self._columns)):
            header = self.sheet.draft.values.get((self._header, cell.left))
            self.sheet.put(cell, header if isinstance(header, str) else None, role=Role.HEADER)

    def header_of(self, column: Area) -> Area:
        return Area(column.sheet, self._header, column.left)

    @staticmethod
    def total_of(column: Area) -> Area:
        return Area(column.sheet, column.top + column.height, column.left)

    def total(self, column: Area, formula: str, number_format: str = AMOUNT) -> Area:
        """Put a formula other than a sum, such as a ratio, in the total row."""
        self._totalled.add(column.left)
        return self.sheet.formula(self.total_of(column), formula, number_format, Role.TOTAL)
