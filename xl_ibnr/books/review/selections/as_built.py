"""What a review's inputs held when it was built, which shows later what its user changed or cleared.

It is stored as JSON in the cells named `review_as_built`. Each row of it is a segment, an item, an origin, an age, the
prior selection, the entry as built, and the reason as built.
"""

import json
from collections.abc import Mapping
from typing import NamedTuple

from xl_ibnr.books.kit import Book, Role
from xl_ibnr.books.review.blocks.index import CellIndex
from xl_ibnr.books.review.places import Place
from xl_ibnr.books.review.record import SavedReview
from xl_ibnr.books.review.saved_cells import Value
from xl_ibnr.books.review.storage.named_cells import NamedCells
from xl_ibnr.errors import IbnrError
from xl_ibnr.xlsx.format.formula_text import split_references

_NAME = "review_as_built"
_CELL_CHARACTERS = 30_000  # Excel allows 32,767


class Held(NamedTuple):
    """Holds the mark of an input's entry, and its note."""

    mark: Value
    reason: str


class Beginning(NamedTuple):
    """Holds the marks of an input's prior selection and of its entry as built, and its note as built."""

    prior: Value
    built: Value
    reason: str


def mark_of(value: Value, formula: str) -> Value:
    """Return what a cell holds, in a form that stays the same when rows are inserted or a sheet is renamed."""
    if not formula:
        return float(value) if isinstance(value, int) and not isinstance(value, bool) else value
    return "@".join(split_references(formula)[0]).replace(" ", "").upper()


def held_now(book: Book, index: CellIndex) -> dict[Place, Held]:
    """Return what has been entered so far in a review that is being laid out."""
    held = {}
    for block in index.inputs:
        if index.is_blank(block.cells) and (block.reasons is None or index.is_blank(block.reasons)):
            continue
        draft = book.sheets[block.cells.sheet].draft
        for place in block.places():
            row, column = block.offset_of(place) or (0, 0)
            position = (block.cells.top + row, block.cells.left + column)
            formula = f"={draft.formulas[position].text}" if position in draft.formulas else ""
            value = draft.values.get(position)
            note = block.reason_at(row, column)
            reason = book.sheets[note.sheet].draft.values.get((note.top, note.left), "") if note else ""
            if formula or isinstance(value, float | int | str):
                held[place] = Held(
                    mark_of(value if isinstance(value, float | int | str) else None, formula), str(reason)
                )
    return held


def store(book: Book, prior: Mapping[Place, Held], built: Mapping[Place, Held]) -> None:
    """Write the entries on a hidden sheet, if there are any."""
    blank = Held(None, "")
    rows = [(*place, prior.get(place, blank).mark, *built.get(place, blank)) for place in {**prior, **built}]
    if not rows:
        return
    # Spaces are escaped, since a program may trim them from the end of a cell.
    text = json.dumps(rows, separators=(",", ":")).replace(" ", "\\u0020")
    pieces = [["|" + text[start : start + _CELL_CHARACTERS]] for start in range(0, len(text), _CELL_CHARACTERS)]
    sheet = book.sheet("As built", "The selections as this review was built", "Do not change this sheet.")
    sheet.worksheet.sheet_state = "hidden"
    sheet.is_printed = False
    book.define(_NAME, sheet.fill(sheet.take(len(pieces), 1), pieces, role=Role.FORMULA), hidden=True)


def beginnings(record: SavedReview) -> dict[Place, Beginning]:
    """Return how each input of a saved review of format 3 began. One that began blank is left out."""
    named = NamedCells(record.cells.workbook, record.cells.value)
    try:
        rows = json.loads("".join(text[1:] for text in named.texts(_NAME)) or "[]")
        return {Place(*row[:4]): Beginning(*row[4:]) for row in rows}
    except (ValueError, TypeError):
        raise IbnrError("its hidden sheet As built has been changed; use a copy in which it is whole") from None
