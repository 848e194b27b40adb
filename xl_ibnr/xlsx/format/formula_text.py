"""The references in a formula's text: finding them, and moving them as copying does.

A large workbook has a few thousand kinds of formula, and many copies of each. So each kind is looked at only once.
"""

import re
import string
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter

from xl_ibnr.functions.arguments import SHEET_COLUMNS, SHEET_ROWS
from xl_ibnr.xlsx.format.addresses import AREA, column_letters, column_number

# Text, other quoted names and table columns are matched too, so that nothing in them is taken for a reference.
_REFERENCE = re.compile(
    rf"""(?<![\w.\\$'])((?:'[^']*')+!|[\w.]++!|)({AREA.pattern})(?![\w.(!\[$])|"[^"]*"|'[^']*'|\[(?:'.|[^][])*\]"""
)
_WITH_SHEET, _ADDRESS = 0, 2  # its groups
_CORNER = re.compile(r"(\$?)([A-Za-z]*)(\$?)([0-9]*)")
_TO_OUTLINE = bytes.maketrans(
    (string.ascii_letters + string.digits).encode(), b"A" * len(string.ascii_letters) + b"0" * len(string.digits)
)


def split_references(formula: str) -> tuple[tuple[str, ...], list[str]]:
    """Return what lies between a formula's references, which its copies share, and the references with their sheets."""
    parts = _cutter(_outline(formula), _WITH_SHEET)(formula)
    return parts[::2], list(parts[1::2])


def split_addresses(formula: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return what copying leaves alone in a formula, which includes the names of sheets, and the addresses between."""
    parts = _cutter(_outline(formula), _ADDRESS)(formula)
    return parts[::2], parts[1::2]


def shift(formula: str, rows: int, columns: int) -> str:
    """Return the formula as copied so far down and across. As in Excel's names, references wrap round the sheet."""
    return copier(formula)(rows, columns)


def copier(formula: str) -> Callable[[int, int], str]:
    """Return a function that does `shift` for one formula, which is quicker for many copies."""
    parts = list(_cutter(_outline(formula), _ADDRESS)(formula))
    addresses = tuple(parts[1::2])

    def copy(rows: int, columns: int) -> str:
        parts[1::2] = shift_addresses(addresses, rows, columns)
        return "".join(parts)

    return copy


@lru_cache(maxsize=16_384)  # sheets that are laid out alike have the same addresses
def shift_addresses(addresses: tuple[str, ...], rows: int, columns: int) -> tuple[str, ...]:
    """Return the addresses of a formula as they are in a copy of it."""
    return tuple([_shift_address(address, rows, columns) for address in addresses])


def _outline(formula: str) -> bytes:
    """Return a formula with A for each letter and 0 for each digit."""
    return formula.encode("utf-8", "surrogatepass").translate(_TO_OUTLINE)


@lru_cache(maxsize=8_192)
def _cutter(outline: bytes, group: int) -> Callable[[str], tuple[str, ...]]:
    """Return a function that cuts a formula into parts, of which every second one is this group of `_REFERENCE`.

    The pattern treats all letters alike, and all digits, so formulas with one outline are cut at the same places.
    """
    text = outline.decode(errors="surrogatepass")
    edges = [edge for found in _REFERENCE.finditer(text) if found[_ADDRESS] for edge in found.span(group)]
    if not edges:
        return lambda formula: (formula,)
    return itemgetter(*(slice(start, end) for start, end in pairwise([0, *edges, len(text)])))


@lru_cache(maxsize=16_384)
def _shift_address(address: str, rows: int, columns: int) -> str:
    """Move one address. A name such as XLR1 stays, since it lies beyond the last column."""
    corners = [_CORNER.findall(corner)[0] for corner in address.split(":")]
    if any(column_number(letters) > SHEET_COLUMNS for _, letters, _, _ in corners):
        return address
    moved = []
    for fixed_column, letters, fixed_row, digits in corners:
        is_row_fixed = fixed_row if letters else fixed_column
        if letters and not fixed_column:
            letters = column_letters((column_number(letters) + columns - 1) % SHEET_COLUMNS + 1)
        if digits and not is_row_fixed:
            digits = str((int(digits) + rows - 1) % SHEET_ROWS + 1)
        moved.append(fixed_column + letters + fixed_row + digits)
    return ":".join(moved)
