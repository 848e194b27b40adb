"""The cells of a review of format 2 that are no longer as they were built, in the blocks that its checks watch."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from xl_ibnr.books.review.storage.legacy.tables import Table
from xl_ibnr.books.review.storage.named_cells import NamedCells, SavedCell
from xl_ibnr.xlsx.format.addresses import Position
from xl_ibnr.xlsx.format.formula_text import split_references
from xl_ibnr.xlsx.format.worksheet import Sheet
from xl_ibnr.xlsx.formula.references import Range

_MOST_TYPED = 200  # listed from one block, as when a whole sheet was pasted as values
_NOT_OF_THE_FORM = re.compile(r"""'[^']*'|"[^"]*"|(?<=\d)[Ee][-+]""")  # text, sheet names and exponents
_NOT_OPERATORS = bytes(code for code in range(256) if chr(code) not in "+-*/^&,<>=")


class TypedCell(NamedTuple):
    cell: SavedCell
    what: str


class WatchedBlocks:
    """Finds the changed cells. The formulas that watch a block follow it when it moves, so they say where it is.

    Attributes:
        typed: The cells that were typed over data, or in place of a formula.
        rewritten: The formulas that were changed, which the workbook itself cannot see.
    """

    def __init__(self, named: NamedCells, watching: Table | None) -> None:
        self._named = named
        self._formulas: dict[Sheet, set[Position]] = defaultdict(set)
        self.typed: list[TypedCell] = []
        self.rewritten: list[TypedCell] = []
        for row in watching.rows if watching else ():
            count = row["Cells"]
            references = dict.fromkeys(split_references(count.formula)[1])
            blocks = [block for text in references if (block := named.range_of(text))]
            if blocks and count.value != 0:
                self.typed += self._typed_in(*blocks[:2])[:_MOST_TYPED]
            if len(blocks) == 1:
                self.rewritten += list(self._rewritten_in(blocks[0], row["Forms"].text.split()))[:_MOST_TYPED]

    def added(self, sheet: Sheet) -> list[Position]:
        """Return the formulas that are in no block, on a sheet that has some. Column A holds messages of ours."""
        watched = self._formulas.get(sheet)
        if not watched:
            return []
        return sorted(position for position in sheet.formulas.keys() - watched if position[1] > 1)

    def _typed_in(self, block: Range, copy: Range | None = None) -> list[TypedCell]:
        cells = list(chain(*self._named.block(block)))
        if copy:
            typed = [
                TypedCell(cell, f"It was typed over the {read.text or 'blank'} that the file had.")
                for cell, read in zip(cells, chain(*self._named.block(copy)), strict=False)
                if (cell.value or 0) != (read.value or 0)
            ]
        else:
            what = "It was typed over a formula."
            typed = [TypedCell(cell, what) for cell in cells if cell.value is not None and not cell.is_formula]
        corner = SavedCell(None, block.sheet, block.area.corner)
        return typed or [TypedCell(corner, f"A cell in {block.area.text()} was cleared or moved.")]

    def _rewritten_in(self, block: Range, forms: list[str]) -> Iterator[TypedCell]:
        sheet = block.sheet
        for position in block.area.positions():
            if formula := sheet.formulas.get(position):
                self._formulas[sheet].add(position)
                if _form_of(formula.text) not in forms:
                    cell = self._named.cell_at(sheet, position)
                    yield TypedCell(cell, f"Its formula had been changed to {cell.formula}")


def _form_of(formula: str) -> str:
    """Return a mark of a formula's operators and arguments, which stay the same whatever program saves it.

    It changes when a term is added or a formula is replaced, but not with a reference or a number.
    """
    formula = _NOT_OF_THE_FORM.sub("", formula)
    return _mark(formula.encode().translate(None, _NOT_OPERATORS), has_letters=formula.lower() != formula)


@lru_cache(maxsize=4096)
def _mark(operators: bytes, *, has_letters: bool) -> str:
    return f"f{zlib.crc32(operators, has_letters) % 16**5:05x}"
