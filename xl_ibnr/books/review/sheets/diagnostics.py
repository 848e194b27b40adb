"""The Diagnostics sheet: whether each triangle behaves as the chain ladder assumes."""

from collections.abc import Sequence

import numpy as np

from xl_ibnr.books.kit import DECIMAL, FACTOR, PERCENT, Grid, Sheet
from xl_ibnr.books.kit.cell_rules import colour_scale, highlight
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import or_words
from xl_ibnr.books.review.blocks.large_blocks import precalculate
from xl_ibnr.books.review.blocks.tables import SegmentTable
from xl_ibnr.books.review.segment.development import Development
from xl_ibnr.books.review.segment.sheets import SegmentSheets
from xl_ibnr.books.review.segment.triangles import Triangle
from xl_ibnr.methods.core.arrays import divide

_TESTS = {"calendar effect": "CALENDAR_EFFECT_TEST", "correlation": "LDF_CORRELATION_TEST"}
_SIGNIFICANT = 0.05
_COLUMN_WIDTH = 10.5  # at which ten ages print upright, with four triangles to a page
_ROUNDING_ERROR = 1e-9  # a perfect fit has residuals of zero, not rounding error over rounding error


def add_diagnostics(context: LayoutContext, sheet: Sheet, segments: Sequence[SegmentSheets]) -> None:
    """Lay out Mack's tests and the residuals. The ratios that need claim counts follow, and are not printed."""
    for column in range(2, len(context.grid.ages) + 2):
        sheet.set_width(column, _COLUMN_WIDTH)
    _add_tests(context, sheet, segments)
    for segment in segments:
        for development in segment.developments.values():
            _add_residuals(segment.context, sheet, development)
        if len(segment.developments) > 1:
            sheet.heading(segment.context.titled("paid as a share of reported"))
            paid = segment.developments["paid"].triangle
            _add_ratio(segment.context, sheet, paid, segment.developments["reported"].triangle, PERCENT)
    for segment in segments:
        _add_ratios_to_counts(segment, sheet)


def _add_tests(context: LayoutContext, sheet: Sheet, segments: Sequence[SegmentSheets]) -> None:
    sheet.heading("Mack's tests of the chain ladder: p-values")
    names = [segment.context.name for segment in segments]
    with SegmentTable(context, sheet, "diagnostics", names, numbered=False) as table:
        for measure in segments[0].developments:
            for test in _TESTS:
                column = table.reserve(f"{measure.capitalize()} {test}", or_words(FACTOR))
                highlight(sheet, [column], f"{column[0].address}<{_SIGNIFICANT}")
    for row, segment in enumerate(segments):
        p_values = []
        for measure, development in segment.developments.items():
            assert development.links
            arguments = (development.triangle.cells, "p-value", development.links.switches)
            for test, function in _TESTS.items():
                result = segment.context.stored_result(f"{measure} {test}", (1, 1), function, *arguments, is_guide=True)
                p_values.append(result.shown())
        table.fill(row, p_values)
    sheet.note(
        f"A p-value under {_SIGNIFICANT} is in red. A calendar effect is a diagonal of mostly high or mostly low link "
        "ratios, as from inflation or a change in case reserving. Correlation is between the link ratios of "
        "neighbouring ages. n/a: too few link ratios. Source: Mack (1994)."
    )
    sheet.note(
        "A residual is how many standard deviations a link ratio lies from the selected factor. Blue is low and "
        "orange is high; the colours should form no pattern. A trend down a column of paid as a share of reported "
        "points to a change in the speed of payment or in the strength of case reserves."
    )


def _add_residuals(context: LayoutContext, sheet: Sheet, development: Development) -> None:
    """Add Mack's residuals, as `triangle_residuals` has them."""
    links = development.links
    assert links and development.averages
    cells = development.triangle.cells
    factors = development.selected
    in_use = development.averages.in_use

    def deviation(_: int, step: int) -> str:
        start = cells[:, step]
        ratios = in_use[:, step]
        squares = f"({cells[:, step + 1]}-{factors[step]}*{start})^2/(ABS({start})+({start}=0))"
        return f'=IF(COUNT({ratios})<2,"",SQRT(SUMPRODUCT(--ISNUMBER({ratios}),{squares})/(COUNT({ratios})-1)))'

    def residual(row: int, step: int) -> str | None:
        if not links.observed[row, step]:
            return None
        ratio, amount, spread = str(in_use[row, step]), str(cells[row, step]), str(sigma[step])
        miss = f"({ratio}-{factors[step]})"
        scaled = f"IF(ABS{miss}<={_ROUNDING_ERROR},0,{miss}*{amount}/SQRT(ABS({amount}))/{spread})"
        return f'=IF(OR(ISTEXT({ratio}),{spread}=""),"",{scaled})'

    subject = development.triangle.subject
    sheet.heading(context.titled(f"{subject} residuals"))
    grid = Grid(sheet, context.origin_word, context.steps)
    residuals = grid.rows(context.origins)
    sigma = grid.formulas("Sigma", deviation, DECIMAL)
    sheet.formulas(residuals, residual, DECIMAL)
    sheet.tighten(residuals)
    context.publish(f"{subject}: sigma", sigma, ages=context.grid.ages[:-1])
    colour_scale(sheet, residuals, [("num", -2, "9DC3E6"), ("num", 0, "FFFFFF"), ("num", 2, "F4B183")])


def _add_ratios_to_counts(segment: SegmentSheets, sheet: Sheet) -> None:
    """Add what shows a change in the speed of settlement, or in the strength of case reserves."""
    context = segment.context
    counts = segment.counts
    triangles = {measure: development.triangle for measure, development in segment.developments.items()}
    paid = triangles.get("paid")
    reported = triangles.get("reported")
    claims = counts.reported.triangle if counts.reported else None
    severity_format = counts.severity_format
    if counts.closed and claims:
        sheet.start_workings(
            context.titled("closure rate: claims closed over claims reported"),
            "A trend down a column is a change in the speed of settlement, which misleads the paid chain ladder.",
        )
        _add_ratio(context, sheet, counts.closed, claims, PERCENT)
    if paid and reported and counts.open:
        sheet.start_workings(
            context.titled("average case reserve of an open claim"),
            "Growth beyond that of paid severity is stronger reserving, which overstates the reported methods.",
        )
        _add_ratio(context, sheet, reported, counts.open, severity_format, less=paid)
    if paid and counts.closed:
        sheet.start_workings(context.titled("paid severity: paid loss over claims closed"))
        _add_ratio(context, sheet, paid, counts.closed, severity_format)
    if reported and claims:
        sheet.start_workings(context.titled("reported severity: reported loss over claims reported"))
        _add_ratio(context, sheet, reported, claims, severity_format)


def _add_ratio(
    context: LayoutContext,
    sheet: Sheet,
    part: Triangle,
    whole: Triangle,
    number_format: str,
    *,
    less: Triangle | None = None,
) -> None:
    amounts = part.values - less.values if less else part.values
    observed = (~np.isnan(amounts + whole.values)).tolist()

    def ratio(row: int, age: int) -> str | None:
        if not observed[row][age]:
            return None
        amount = f"({part.cells[row, age]}-{less.cells[row, age]})" if less else part.cells[row, age]
        return f'=IF({whole.cells[row, age]}=0,"",{amount}/{whole.cells[row, age]})'

    grid = Grid(sheet, context.origin_word, context.grid.ages)
    ratios = grid.formulas(context.origins, ratio, number_format)
    precalculate(context, ratios, divide(amounts, whole.values), missing="")
    sheet.tighten(ratios)
    grid.shade(ratios)
