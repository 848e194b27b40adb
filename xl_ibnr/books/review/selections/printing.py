"""A review's selections as the table that --selections takes."""

import os

import pandas as pd

from xl_ibnr.books.review.record import SELECTION_COLUMNS, SavedReview
from xl_ibnr.books.review.saved_cells import Entry
from xl_ibnr.books.review.storage.named_cells import NamedCells
from xl_ibnr.books.review.storage.opening import open_review
from xl_ibnr.errors import naming
from xl_ibnr.reading.findings import counted
from xl_ibnr.xlsx.format.formula_text import split_references


def read_selections(book: str | os.PathLike[str]) -> pd.DataFrame:
    """Do what `xl-ibnr selections` does: give every judgment in a review, with a row for each.

    Of a formula it gives the value. What the table cannot hold is said in `attrs["warnings"]`.
    """
    record = open_review(book)
    with naming(book):
        record.require_sound()
    warnings = []
    if formulas := sum(_is_users_formula(record, entry) for entry in record.cells.entries):
        warnings.append(
            f"The value is given in place of {counted(formulas, 'formula')}. To keep formulas, give the review "
            "itself to --selections."
        )
    warnings += [
        f"{each.where} is not a selection, and is left out. {each.what}"
        for each in record.cells.changes
        if each.matters
    ]
    table = record.selections[list(SELECTION_COLUMNS)].copy()
    table.attrs["warnings"] = warnings
    return table


def _is_users_formula(record: SavedReview, entry: Entry) -> bool:
    """Say whether an entry is a formula, other than the multiple of a default factor that --from enters."""
    named = NamedCells(record.cells.workbook, record.cells.value)
    ranges = [named.range_of(reference, entry.sheet) for reference in split_references(entry.formula)[1]]
    places = [record.cells.place_of(cells.sheet, cells.area.corner) if cells else None for cells in ranges]
    items = {place.item.partition(": ")[2] if place else "" for place in places}
    return bool(entry.formula) and not (items and items <= {"default factor", "average used"})
