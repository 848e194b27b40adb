"""A block of cells that formats as its reference, so that formulas are f-strings with no typed addresses."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from xl_ibnr.xlsx.format.addresses import column_letters

_ALL = slice(None)


@dataclass(slots=True, unsafe_hash=True)  # never changed, but a frozen class is three times as slow to make
class Area:
    """Stands for a rectangle of cells. Rows and columns count from 1, as on the sheet, and indexes from 0.

    `area[i]` is an entry of a row or a column, `area[i, j]` is a cell, and slices give smaller blocks. A row or a
    column that is picked by an index is a relative reference, as someone filling a formula across would write it:
    `area[:, j]` is C$9:C$17. All else is absolute.
    """

    sheet: str
    top: int
    left: int
    height: int = 1
    width: int = 1
    relative_rows: bool = False
    relative_columns: bool = False

    def __getitem__(self, key: int | slice | tuple[int | slice, int | slice]) -> "Area":
        if isinstance(key, tuple):
            row, column = key
        elif self.height == 1:
            row, column = 0, key
        else:
            row, column = key, 0 if self.width == 1 else slice(None)
        if type(column) is int and 0 <= column < self.width:  # as below, but quicker
            if type(row) is int and 0 <= row < self.height:
                return Area(self.sheet, self.top + row, self.left + column, 1, 1, True, True)
            if row == _ALL:
                return Area(self.sheet, self.top, self.left + column, self.height, 1, False, True)
        down, height = _span(row, self.height)
        across, width = _span(column, self.width)
        relative_rows = not isinstance(row, slice)
        relative_columns = not isinstance(column, slice)
        return Area(self.sheet, self.top + down, self.left + across, height, width, relative_rows, relative_columns)

    def __format__(self, _: str = "") -> str:
        cells = _address(self.top, self.left, self.height, self.width, self.relative_rows, self.relative_columns)
        return f"'{self.sheet}'!{cells}"

    __str__ = __format__

    @property
    def address(self) -> str:
        """Return the plain address, such as B2:C9."""
        return _address(self.top, self.left, self.height, self.width, True, True)

    @property
    def fixed(self) -> "Area":
        """Return the same cells as an absolute reference."""
        return Area(self.sheet, self.top, self.left, self.height, self.width)

    def positions(self) -> Iterator[tuple[int, int]]:
        """Return the row and the column of each cell, row by row."""
        return product(range(self.top, self.top + self.height), range(self.left, self.left + self.width))

    def moved(self, down: int = 0, across: int = 0) -> "Area":
        """Return a block of the same shape somewhere else on the sheet."""
        top = self.top + down
        left = self.left + across
        return Area(self.sheet, top, left, self.height, self.width, self.relative_rows, self.relative_columns)


@lru_cache(maxsize=16_384)
def _address(top: int, left: int, height: int, width: int, relative_rows: bool, relative_columns: bool) -> str:
    row_mark = "" if relative_rows else "$"
    column_mark = "" if relative_columns else "$"
    first = f"{column_mark}{column_letters(left)}{row_mark}{top}"
    if height == width == 1:
        return first
    return f"{first}:{column_mark}{column_letters(left + width - 1)}{row_mark}{top + height - 1}"


def _span(key: int | slice, length: int) -> tuple[int, int]:
    if key == _ALL:
        return 0, length
    picked = range(length)[key]
    if isinstance(picked, int):
        return picked, 1
    if not picked or picked.step != 1:
        raise IndexError(f"{key} does not pick a block out of {length} cells")
    return picked.start, len(picked)
