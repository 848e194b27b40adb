"""The one way in which a review's formula is given its value from Python, to save the time of calculating it.

It is for blocks that follow from the data alone, for the averages of link ratios, and for formulas that only test
entries which are blank. Any other formula is calculated. The tests calculate these too, and compare.
"""

import numpy as np

from xl_ibnr.books.kit import Area
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import or_text
from xl_ibnr.methods.core.arrays import Floats


def precalculate(context: LayoutContext, block: Area, values: Floats, *, missing: str = "n/a") -> None:
    """Give a block's formulas their values. Where a value is NaN, the formula gives the text `missing`."""
    context.book.sheets[block.sheet].precalculate(block, or_text(np.atleast_2d(values), missing))


def zero_if_blank(context: LayoutContext, block: Area, entries: Area) -> None:
    """Give a block's formulas the value 0, if no cell of `entries` is filled once the selections are in."""

    def give_zeros() -> None:
        if context.index.is_blank(entries):
            precalculate(context, block, np.zeros((block.height, block.width)))

    context.after_selections.append(give_zeros)
