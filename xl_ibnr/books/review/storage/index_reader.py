"""The reader of format 3, which finds every block of cells through the hidden Index sheet."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import product
from typing import NamedTuple

from xl_ibnr.books.review.places import (
    AXES_NAME,
    FAULT_ROW,
    INDEX_HEADERS,
    INDEX_NAME,
    TOTAL,
    Kind,
    Method,
    Place,
    as_printed,
    method_named,
)
from xl_ibnr.books.review.saved_cells import Entry, Lines, Location, SavedBlock, SavedCells, every_line, where
from xl_ibnr.books.review.storage.contents import NOT_VALID, Contents, fault, published_values
from xl_ibnr.books.review.storage.named_cells import NamedCells, as_label
from xl_ibnr.errors import IbnrError
from xl_ibnr.functions import Cell, CellError
from xl_ibnr.xlsx.format.addresses import Position
from xl_ibnr.xlsx.format.formula_text import split_references
from xl_ibnr.xlsx.formula.references import Range

_MOST_NAMED = 5  # entries that are not valid
_USE_A_COPY = "undo that, or use a copy that is whole"


class Axis(NamedTuple):
    """Holds the labels that run down or across a block. `kind` is "origin", "age" or "segment"."""

    kind: str
    labels: list[str]


_NO_AXIS = Axis("origin", [""])


class IndexRow(NamedTuple):
    """Holds a row of the Index sheet. `cells` and `reasons` are formulas that end with a reference to a block."""

    segment: str
    item: str
    kind: str
    down: str
    across: str
    cells: str
    reasons: str
    fault: Cell


def read_indexed(
    named: NamedCells, lines: Lines = every_line, more_formulas: Mapping[Position, str] | None = None
) -> Contents:
    """Read a review of format 3.

    `lines` gives a block's rows and columns, without any that the user inserted. `more_formulas` has the formulas of
    the Index sheet that a review which is still in memory keeps apart.
    """
    axes = _read_axes(named)
    blocks = []
    not_valid: list[Location] = []
    for row in _index_rows(named, more_formulas or {}):
        block = _read_block(named, row, axes, lines)
        blocks.append(block)
        if isinstance(row.fault, float) and row.fault > 0:
            not_valid.append((block.sheet, divmod(int(row.fault), FAULT_ROW)))
    entries = list(_entries(named, blocks, named.cell("review_valuation").day))
    not_valid += [
        (entry.sheet, entry.position)
        for entry in entries
        if entry.sheet and entry.position and isinstance(named.value(entry.sheet, entry.position), CellError)
    ]
    not_valid = list(dict.fromkeys(not_valid))
    published = published_values(blocks, named.value)
    ultimates = _places_of(blocks, "selection: ultimate")
    if not ultimates:
        raise IbnrError(f"its Index sheet lists no ultimates; {_USE_A_COPY}")
    segments = tuple(dict.fromkeys(place.segment for place in ultimates))
    factors = _places_of(blocks, "reported: cdf") or _places_of(blocks, "paid: cdf")
    faults = [
        fault(NOT_VALID, f"The entry in {where(*location)} is not valid; correct it first.")
        for location in not_valid[:_MOST_NAMED]
    ]
    return Contents(
        cells=SavedCells(
            workbook=named.workbook,
            value=named.value,
            blocks=blocks,
            entries=entries,
            lines=lines,
            not_valid=not_valid,
        ),
        published=published,
        segments=segments,
        origins=tuple(dict.fromkeys(place.origin for place in ultimates if place.origin != TOTAL)),
        ages=tuple(dict.fromkeys(place.age for place in factors if place.age is not None)),
        projected_measure=_projected_measures(published, blocks, segments),
        allocated_by=named.text("review_allocated_by"),
        findings=faults,
    )


def _read_axes(named: NamedCells) -> dict[str, Axis]:
    axes: dict[str, Axis] = {}
    for number, kind, label, *_ in named.rows(AXES_NAME)[1:]:
        axes.setdefault(number.text, Axis(kind.text, [])).labels.append(label.text)
    return axes


def _index_rows(named: NamedCells, more_formulas: Mapping[Position, str]) -> Iterator[IndexRow]:
    sheet, area = named.range_named(INDEX_NAME)
    column_of = {header: area.left + number for number, header in enumerate(INDEX_HEADERS)}

    def text(row: int, header: str) -> str:
        return as_label(sheet.values.get((row, column_of[header])))

    def formula(row: int, header: str) -> str:
        position = (row, column_of[header])
        return sheet.formulas[position].text if position in sheet.formulas else more_formulas.get(position, "")

    for row in range(area.top + 1, area.bottom + 1):
        if item := text(row, "Item"):
            yield IndexRow(
                segment=text(row, "Segment"),
                item=item,
                kind=text(row, "Kind"),
                down=text(row, "Down"),
                across=text(row, "Across"),
                cells=formula(row, "Cells"),
                reasons=formula(row, "Reasons"),
                fault=named.value(sheet, (row, column_of["Fault"])),
            )


def _read_block(named: NamedCells, row: IndexRow, axes: dict[str, Axis], lines: Lines) -> SavedBlock:
    what = f'"{row.item}" of {row.segment}' if row.segment else f'"{row.item}"'
    cells = _last_range(named, row.cells)
    if cells is None:
        raise IbnrError(f"the cells of {what} have been deleted; {_USE_A_COPY}")
    down = axes.get(row.down, _NO_AXIS)
    try:
        kind = Kind(row.kind)
        ages = [int(label) for label in axes[row.across].labels] if row.across else [None]
    except (ValueError, KeyError):
        raise IbnrError(f"the row for {what} on its Index sheet has been changed; {_USE_A_COPY}") from None
    rows, columns = lines(cells)
    if (len(rows), len(columns)) != (len(down.labels), len(ages)):
        place = f"{cells.sheet.name}!{cells.area.text()}"
        raise IbnrError(f"{place}, which holds {what}, has lost or gained a row or a column; {_USE_A_COPY}")
    if down.kind == "segment":
        labels = product(down.labels, [row.item], [""], ages)
    else:
        labels = product([row.segment], [row.item], down.labels, ages)
    positions = list(product(rows, columns))
    notes = _last_range(named, row.reasons) if kind is Kind.INPUT else None
    return SavedBlock(
        item=row.item,
        kind=kind,
        sheet=cells.sheet,
        places=dict(zip(positions, map(Place._make, labels), strict=True)),
        notes=dict(zip(positions, _notes(notes, lines, (len(rows), len(columns))), strict=True)) if notes else {},
    )


def _last_range(named: NamedCells, formula: str) -> Range | None:
    references = split_references(formula)[1]
    if not references or "#REF!" in formula:
        return None
    return named.range_of(references[-1])


def _notes(notes: Range, lines: Lines, shape: tuple[int, int]) -> list[Location]:
    """Return the note of each input, row by row. One row or column of notes serves every row or column of inputs."""
    rows, columns = (
        [*own, *[own[-1]] * (count - len(own))][:count] for own, count in zip(lines(notes), shape, strict=True)
    )
    return list(product([notes.sheet], product(rows, columns)))


def _entries(named: NamedCells, blocks: list[SavedBlock], valuation: date) -> Iterator[Entry]:
    """Yield what stands in the inputs, and then each note that has no entry beside it."""
    explained: set[Location | None] = set()
    reasons: dict[Location | None, str] = {}
    notes_alone: dict[Location, Entry] = {}
    for block in (each for each in blocks if each.kind is Kind.INPUT):
        for position, place in block.places.items():
            note = block.notes.get(position)
            if note not in reasons:
                reasons[note] = as_label(named.value(*note)) if note else ""
            reason = reasons[note]
            if not reason and named.value(block.sheet, position) is None:
                continue
            cell = named.cell_at(block.sheet, position)
            value = cell.constant
            if place.item == "method" and isinstance(value, str):
                value = str(method_named(value) or value)
            entry = Entry(
                place=as_printed(place, value),
                value=value,
                reason=reason,
                formula=cell.formula if value is not None else "",
                sheet=block.sheet,
                position=position,
                last_used=valuation,
            )
            if value is not None:
                explained.add(note)
                yield entry
            elif note and reason:
                notes_alone.setdefault(note, entry)
    yield from (entry for note, entry in notes_alone.items() if note not in explained)


def _places_of(blocks: list[SavedBlock], item: str) -> list[Place]:
    return [place for block in blocks if block.item.casefold() == item for place in block.places.values()]


def _projected_measures(
    published: dict[Place, Cell], blocks: list[SavedBlock], segments: tuple[str, ...]
) -> dict[str, str]:
    with_reported = {place.segment for place in _places_of(blocks, "reported: cdf")}
    return {
        segment: "reported"
        if segment in with_reported and published.get(Place(segment, "settings: default method")) != Method.PAID_CL
        else "paid"
        for segment in segments
    }
