"""A1 references."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

from xl_ibnr.functions.arguments import SHEET_COLUMNS, SHEET_ROWS

Position: TypeAlias = tuple[int, int]  # row and column, from 1

_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]{1,7}"
_LINES = r"\$?[A-Za-z]{1,3}:\$?[A-Za-z]{1,3}|\$?[0-9]{1,7}:\$?[0-9]{1,7}"
AREA = re.compile(rf"{_CELL}(?::{_CELL})?|{_LINES}")
_SHEET = re.compile(r"'([^']*(?:''[^']*)*)'!|((?:\[[^][]*\])?[^'![]*)!")


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def at(cls, corner: Position, height: int = 1, width: int = 1) -> "Area":
        return cls(*corner, corner[0] + height - 1, corner[1] + width - 1)

    @property
    def corner(self) -> Position:
        return self.top, self.left

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    def positions(self) -> Iterator[Position]:
        columns = range(self.left, self.right + 1)
        return ((row, column) for row in range(self.top, self.bottom + 1) for column in columns)

    def holds(self, position: Position) -> bool:
        return self.top <= position[0] <= self.bottom and self.left <= position[1] <= self.right

    def overlaps(self, other: "Area") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        return rows and self.left <= other.right and other.left <= self.right

    def text(self, dollar: str = "") -> str:
        first = f"{dollar}{column_letters(self.left)}{dollar}{self.top}"
        last = f"{dollar}{column_letters(self.right)}{dollar}{self.bottom}"
        return first if first == last else f"{first}:{last}"


@cache
def column_letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


@lru_cache(maxsize=16_384)
def address(position: Position) -> str:
    return f"{column_letters(position[1])}{position[0]}"


@lru_cache(maxsize=16_384)
def parse_area(text: str) -> Area | None:
    """`B2`, `$B$2:C3`, `B:C` or `2:3`; None for anything else, such as a name."""
    if not AREA.fullmatch(text):
        return None
    rows, columns = [], []
    for corner in text.replace("$", "").split(":"):
        letters = corner.rstrip("0123456789")
        rows += [int(corner[len(letters) :])] if letters != corner else [1, SHEET_ROWS]
        columns += [column_number(letters)] if letters else [1, SHEET_COLUMNS]
    area = Area(min(rows), min(columns), max(rows), max(columns))
    return area if area.top > 0 and area.bottom <= SHEET_ROWS and area.right <= SHEET_COLUMNS else None


def is_plain(local: str, area: Area) -> bool:
    """Whether a reference is the area as Excel spells it: not b2, nor C2:C1, nor a whole column or row."""
    is_whole = area.bottom == SHEET_ROWS or area.right == SHEET_COLUMNS
    return not is_whole and local.replace("$", "") in (text := area.text(), f"{text}:{text}")


def split_sheet(reference: str) -> tuple[str | None, str]:
    """`'A b'!C1` as the sheet `A b` and `C1`."""
    found = _SHEET.match(reference)
    if not found:
        return None, reference
    return found[2] if found[1] is None else found[1].replace("''", "'"), reference[found.end() :]


def on_sheet(sheet: str, reference: str) -> str:
    return "'" + sheet.replace("'", "''") + "'!" + reference
