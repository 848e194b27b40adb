"""A triangle's link ratios, and the switches that leave some out."""

from dataclasses import dataclass

import numpy as np

from xl_ibnr.books.kit import FACTOR, Area, Role
from xl_ibnr.books.kit.cell_rules import highlight, shade_columns
from xl_ibnr.books.kit.styles import Highlight
from xl_ibnr.books.review.blocks.age_rows import FIRST_AGE_COLUMN, AgeRows
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import NOT_APPLICABLE
from xl_ibnr.books.review.blocks.index import Carry
from xl_ibnr.books.review.blocks.large_blocks import precalculate
from xl_ibnr.books.review.blocks.notes import NOTE, add_note_cells
from xl_ibnr.books.review.blocks.rules import A_SWITCH
from xl_ibnr.books.review.segment.triangles import Triangle
from xl_ibnr.methods.core.arrays import Flags, Floats, divide
from xl_ibnr.methods.development.factors import included_links


@dataclass(frozen=True)
class Links:
    """Holds the link ratios, and the switch of each. `observed` says which of them the data has."""

    ratios: Area
    switches: Area
    values: Floats
    observed: Flags


def note_column(context: LayoutContext) -> int:
    """Return the column for the note on a row with ages across. The switches stand to the right of it."""
    return FIRST_AGE_COLUMN + len(context.grid.ages)


def add_link_ratios(context: LayoutContext, triangle: Triangle) -> Links:
    """Lay out the link ratios, each with its switch on the same row."""
    sheet = triangle.sheet
    cells = triangle.cells
    observed = included_links(triangle.values, None)
    values = divide(triangle.values[:, 1:], triangle.values[:, :-1])

    def link_ratio(row: int, step: int) -> str | None:
        if not observed[row, step]:
            return None
        earlier = str(cells[row, step])
        return f"=IF({earlier}=0,{NOT_APPLICABLE},{cells[row, step + 1]}/{earlier})"

    sheet.part_starts.append(sheet.row)
    table = AgeRows(context, sheet, "Link ratios", [*context.steps, ""])
    ratios = sheet.formulas(table.rows(context.origins, width=len(context.steps)), link_ratio, FACTOR)
    context.publish(
        f"{triangle.subject}: link ratio", ratios, origins=context.grid.origins, ages=context.grid.ages[:-1]
    )
    if not triangle.follows_selections:
        precalculate(context, ratios, values)
    shade_columns(sheet, ratios)

    switches = _add_switches(context, triangle, ratios, observed)
    first = switches[0, 0].address
    highlight(sheet, [ratios], f"AND(ISNUMBER({first}),{first}=0)", Highlight.STRUCK)
    return Links(ratios=ratios, switches=switches, values=values, observed=observed)


def _add_switches(context: LayoutContext, triangle: Triangle, ratios: Area, observed: Flags) -> Area:
    sheet = triangle.sheet
    notes = Area(sheet.name, ratios.top, note_column(context), height=ratios.height)
    sheet.put(notes[0].moved(down=-1), f"{NOTE} on ratios left out", role=Role.TEXT_HEADER)
    add_note_cells(sheet, notes)

    switches = Area(sheet.name, ratios.top, notes.left + 1, height=ratios.height, width=ratios.width)
    sheet.put(switches[0, 0].moved(down=-2), "Enter 0 to leave a link ratio out", role=Role.ASIDE)
    for column, step in enumerate(context.steps):
        sheet.put(switches[0, column].moved(down=-1), step, role=Role.HEADER)
    return context.add_input(
        f"{triangle.subject} link ratio",
        switches,
        A_SWITCH,
        origins=context.grid.origins,
        ages=context.grid.ages[:-1],
        reasons=notes,
        carry=Carry.NEAREST_STEP,
        holes=frozenset((row, column) for row, column in np.argwhere(~observed).tolist()),
    )
