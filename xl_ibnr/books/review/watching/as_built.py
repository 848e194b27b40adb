"""Taking the blueprint of a review from its sheets, once they are laid out."""

from collections import defaultdict
from itertools import chain

from xl_ibnr.books.kit import Area, Sheet
from xl_ibnr.books.review.audit.blueprint import REASONS_NAME, BuiltSheet, with_numbered_sheets
from xl_ibnr.books.review.audit.readers import sheets_read_by_name
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.places import Kind
from xl_ibnr.xlsx.format import addresses
from xl_ibnr.xlsx.format.addresses import Position
from xl_ibnr.xlsx.stored_results import is_renewable

Names = dict[str, tuple[str, addresses.Area]]

_ENTERED_AFTER_CALCULATING = "change: as built"  # an item
_HAS_ITS_OWN_CHECKSUM = "review_history"  # a defined name


def corners(area: Area) -> addresses.Area:
    """Return a block's cells without its sheet."""
    return addresses.Area.at((area.top, area.left), area.height, area.width)


def on(sheet: str, area: addresses.Area) -> Area:
    """Return cells as a block of a sheet, whose reference has no dollar signs."""
    return Area(sheet, area.top, area.left, *area.shape, relative_rows=True, relative_columns=True)


def defined_names(context: LayoutContext) -> Names:
    """Return the sheet and the cells of each name that the layout has defined."""
    return {name: (area.sheet, corners(area)) for name, area in context.book.named.items()}


def built_sheets(context: LayoutContext, names: Names) -> dict[str, BuiltSheet]:
    """Return every sheet as it stands. Their anchors and checksums are still to be added."""
    inputs: dict[str, dict[Position, None]] = defaultdict(dict)
    blocks: dict[str, list[addresses.Area]] = defaultdict(list)
    stored: dict[str, list[addresses.Area]] = defaultdict(list)
    for block in context.index.blocks:
        cells = block.cells
        if block.item.casefold() == _ENTERED_AFTER_CALCULATING:
            stored[cells.sheet].append(corners(cells))
            continue
        if block.kind is not Kind.INPUT:
            blocks[cells.sheet].append(corners(cells))
            continue
        holes = {(cells.top + row, cells.left + column) for row, column in block.holes}
        inputs[cells.sheet] |= dict.fromkeys(position for position in cells.positions() if position not in holes)
        if block.reasons:
            inputs[block.reasons.sheet] |= dict.fromkeys(block.reasons.positions())
    for name, (sheet, area) in names.items():
        if name == REASONS_NAME:
            inputs[sheet] |= dict.fromkeys(area.positions())
        elif is_renewable(name) or name == _HAS_ITS_OWN_CHECKSUM:
            stored[sheet].append(area)
    return {
        name: built_sheet(sheet, names, inputs=inputs[name], blocks=blocks[name], stored=stored[name])
        for name, sheet in context.book.sheets.items()
    }


def built_sheet(
    sheet: Sheet,
    names: Names,
    *,
    inputs: dict[Position, None],
    blocks: list[addresses.Area],
    stored: list[addresses.Area],
) -> BuiltSheet:
    """Return one sheet as it stands. A formula in an input is the user's own, and is left out."""
    draft = sheet.draft
    texts = draft.precalculated | {position: formula.text for position, formula in draft.formulas.items()}
    constants = {position: value for position, value in draft.values.items() if position not in texts}
    blanks = sorted(set(draft.styled_positions()).difference(texts, constants, inputs, draft.users_cells))
    for position in chain(draft.users_cells, *(area.positions() for area in stored)):
        constants.pop(position, None)
    for position in draft.users_cells | (texts.keys() & inputs.keys()):
        texts.pop(position, None)
    formulas, reads = with_numbered_sheets(texts)
    reads += [name for name in sheets_read_by_name(texts.values(), names) if name not in (sheet.name, *reads)]
    last_row = max((row for row, columns in draft.styles.items() if columns), default=1)
    last_column = max((max(columns) for columns in draft.styles.values() if columns), default=1)
    return BuiltSheet(
        name=sheet.name,
        is_hidden=sheet.worksheet.sheet_state != "visible",
        extent=addresses.Area(1, 1, last_row + 1, last_column + 1),
        anchor=None,
        reads=reads,
        formulas=formulas,
        constants=constants,
        blanks=blanks,
        blocks=blocks,
        inputs=list(inputs),
        stored=stored,
        checksums=[],
    )
