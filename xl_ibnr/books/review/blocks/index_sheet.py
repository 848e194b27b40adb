"""The hidden Index sheet, which says where every block stands, and finds entries that are not valid.

Each block is referred to by a formula, so the index follows renamed sheets and inserted rows.
"""

from collections.abc import Sequence

from xl_ibnr.books.kit import Area, Role, Sheet
from xl_ibnr.books.review.blocks.check import Check
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import spanning
from xl_ibnr.books.review.blocks.index import Block
from xl_ibnr.books.review.places import AXES_HEADERS, AXES_NAME, FAULT_ROW, INDEX_HEADERS, INDEX_NAME, Kind, Verdict

NOT_VALID = Check(
    label="Entries not valid",
    passed="Every entry is valid.",
    not_passed="An entry is not valid, so what rests on it is #N/A.",
    severity=Verdict.FAILS,
)
NO_REASON = Check(
    label="No reason given", passed="Every selection has a reason.", not_passed="A selection has no reason."
)

# Columns of the index, for formulas that are written before it is laid out. Selections come first among the inputs.
SELECTION_COUNTS = "index_selections"
_UNEXPLAINED = "index_unexplained"
_FAULTS = "index_faults"
_SHEETS = "index_sheets"


def count_entries(context: LayoutContext) -> None:
    """Add the checks that every entry is valid and has a reason."""
    first = f"MATCH(TRUE,INDEX({_FAULTS}>0,0),0)"
    fault = f"INDEX({_FAULTS},{first})"
    address = f"ADDRESS(INT({fault}/{FAULT_ROW}),MOD({fault},{FAULT_ROW}),4)"
    context.count(NOT_VALID, f'COUNTIF({_FAULTS},">0")', place=f'"See "&INDEX({_SHEETS},{first})&"!"&{address}&"."')
    most = f"MATCH(MAX({_UNEXPLAINED}),{_UNEXPLAINED},0)"
    context.count(NO_REASON, f"SUM({_UNEXPLAINED})", stake="0", place=f'"See "&INDEX({_SHEETS},{most})&"."')


def add_index(context: LayoutContext) -> None:
    """Lay out the index. Call it once every block has been added, and every selection entered."""
    inputs = context.index.inputs
    selections = [block for block in inputs if block.reasons]
    other_inputs = [block for block in inputs if not block.reasons]
    figures = [block for block in context.index.blocks if block.kind is not Kind.INPUT]
    blocks = [*selections, *other_inputs, *figures]

    sheet = context.book.sheet("Index", "Where each figure and each input stands", "Do not change this sheet.")
    sheet.worksheet.sheet_state = "hidden"
    sheet.is_printed = False
    table = sheet.take(1 + len(blocks), len(INDEX_HEADERS))
    sheet.fill(table[:1, :], [INDEX_HEADERS], role=Role.FORMULA)
    axes: dict[tuple[str, tuple[str | int, ...]], int] = {}
    for row, block in enumerate(blocks, start=table.top + 1):
        down = _number_axis(axes, "segment" if block.segments else "origin", block.segments or block.origins)
        across = _number_axis(axes, "age", block.ages)
        for column, value in enumerate((block.segment, block.item, block.kind.value, down, across), start=1):
            if value:
                sheet.put(Area(sheet.name, row, column), value, role=Role.FORMULA)
        if block.kind is Kind.INPUT:
            _add_input_formulas(context, sheet, block, row)
        else:
            cell = sheet.formula(_cell(sheet, row, "Cells"), f"=ROWS({block.cells})")
            sheet.precalculate(cell, [[block.cells.height]])

    context.book.define(INDEX_NAME, table)
    for name, header, count in (
        (SELECTION_COUNTS, "Cells", len(selections)),
        (_UNEXPLAINED, "Reasons", len(selections)),
        (_FAULTS, "Fault", len(inputs)),
        (_SHEETS, "Sheet", len(inputs)),
    ):
        context.book.define(name, table[1 : 1 + count, INDEX_HEADERS.index(header)], hidden=True)
    rows = [(number, kind, label) for (kind, labels), number in axes.items() for label in labels]
    sheet.skip()
    listing = sheet.fill(sheet.take(1 + len(rows), len(AXES_HEADERS)), [AXES_HEADERS, *rows], role=Role.FORMULA)
    context.book.define(AXES_NAME, listing)


def _number_axis(
    axes: dict[tuple[str, tuple[str | int, ...]], int], kind: str, labels: Sequence[str | int]
) -> int | None:
    """Return the number of a list of labels. Most blocks share theirs with many others."""
    if not labels:
        return None
    return axes.setdefault((kind, tuple(labels)), len(axes) + 1)


def _cell(sheet: Sheet, row: int, header: str) -> Area:
    return Area(sheet.name, row, 1 + INDEX_HEADERS.index(header), relative_rows=True, relative_columns=True)


def _add_input_formulas(context: LayoutContext, sheet: Sheet, block: Block, row: int) -> None:
    """Count an input's entries and those that have no reason, and find the last one that is not valid."""
    assert block.rule
    cells = str(block.cells)
    entries = _cell(sheet, row, "Cells")
    unexplained = _cell(sheet, row, "Reasons")
    fault = _cell(sheet, row, "Fault")
    sheet_name = _cell(sheet, row, "Sheet")
    sheet.formula(entries, f"=COUNTA({cells})")
    sheet.put(sheet_name, block.cells.sheet, role=Role.FORMULA)
    if block.reasons:
        sheet.formula(unexplained, f'=IFERROR(SUMPRODUCT(({cells}<>"")*({block.reasons.fixed}="")),0)')
    if not block.rule.takes_any_text:
        is_valid = block.rule.is_met(cells)
        if block.is_usable:
            is_valid = f"{is_valid}*({block.is_usable})"
        positions = f"(ROW({cells})*{FAULT_ROW}+COLUMN({cells}))"
        last = f'SUMPRODUCT(MAX(({cells}<>"")*(1-{is_valid})*{positions}))'
        sheet.formula(fault, f"=IF({entries}=0,0,IFERROR({last},SUMPRODUCT(MIN({positions}))))")
    if context.index.is_blank(block.cells):
        sheet.precalculate(spanning(entries, fault), [[0, 0, 0]])
