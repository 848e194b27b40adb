"""The few formula patterns that a review's sheets share."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from xl_ibnr.books.kit import Area, Exhibit
from xl_ibnr.methods.core.arrays import Floats

NOT_APPLICABLE = '"n/a"'
WORDS = "0_);-0_);0_);@_)"  # lined up with figures; a bare @ would turn an edited formula into text
_LONGEST_TEXT = 240


def text_of(words: str) -> str:
    """Return an expression for any text. Excel takes 255 characters between one pair of quotes."""
    pieces = [words[start : start + _LONGEST_TEXT] for start in range(0, len(words), _LONGEST_TEXT)]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces or [""])


def or_text(values: Floats, text: str = "n/a") -> list[Any]:
    """Return the values of a block of formulas, with text in place of NaN."""
    cells = values.astype(object)
    cells[np.isnan(values)] = text
    return list(cells.tolist())


def or_words(number_format: str) -> str:
    """Extend a format of two sections, such as that of amounts, so that text lines up with its figures."""
    return f"{number_format};{number_format.partition(';')[0]};@_)"


def zero_if_tiny(difference: str) -> str:
    """Return a formula for a difference, rounded so that rounding error does not show as (0)."""
    return f"=ROUND({difference},6)"


def ratio_of(part: Area | str, whole: Area) -> str:
    """Return a formula for a ratio, which is n/a unless the whole is above zero."""
    return f"=IF({whole}>0,{part}/{whole},{NOT_APPLICABLE})"


def total_unless_missing(table: Exhibit, column: Area, number_format: str) -> Area:
    """Add a total that is n/a when any row has no figure, since SUM would skip that row. An error still shows."""
    formula = f"=IF(COUNT({column})+0*SUM({column})<{column.height},{NOT_APPLICABLE},SUM({column}))"
    return table.total(column, formula, number_format)


def spanning(first: Area, last: Area) -> Area:
    """Return the block from the top left of `first` to the bottom right of `last`."""
    height, width = last.top + last.height - first.top, last.left + last.width - first.left
    return Area(first.sheet, first.top, first.left, height, width)


def runs(numbers: Sequence[int]) -> Iterator[range]:
    """Split rising row or column numbers into the unbroken stretches that ranges can cover."""
    for _, group in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in group]
        yield range(run[0], run[-1] + 1)


def loss_ratio(ultimate: Area, premium: Area, *, parts: Area | None = None) -> str:
    """Return a formula for a loss ratio, which is n/a where there is loss but no premium.

    The ratio of a total is also n/a if any of its `parts` is, since their loss would be set against others' premium.
    """
    ratio = f"IF({premium}>0,{ultimate}/{premium},IF({ultimate}=0,0,{NOT_APPLICABLE}))"
    if parts is None:
        return f"={ratio}"
    return f"=IF(COUNT({parts})+0*{ultimate}={parts.height},{ratio},{NOT_APPLICABLE})"


def sum_of_rows(column: Area, rows: Sequence[int]) -> str:
    """Return an expression for the sum of some of a column's rows, which count from 0."""
    if len(rows) == 1:
        return str(column[rows[0]])
    ranges = [str(column[run.start : run.stop]) for run in runs(sorted(rows))]
    return f"SUM({','.join(ranges)})" if ranges else "0"
