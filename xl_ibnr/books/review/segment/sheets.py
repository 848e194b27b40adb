"""One segment's sheets: Selection and Development to work in, one for other triangles, and one of backup."""

from collections.abc import Mapping
from dataclasses import dataclass

from xl_ibnr.books.kit import Area, Role, Sheet, line_chart
from xl_ibnr.books.kit.page_setup import WIDEST_PAGE
from xl_ibnr.books.review.blocks.age_rows import AgeRows
from xl_ibnr.books.review.blocks.assumptions import Assumptions
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.tables import OriginTable
from xl_ibnr.books.review.places import CHAIN_LADDER, Method
from xl_ibnr.books.review.prior import LastSegment, Pattern
from xl_ibnr.books.review.segment import methods
from xl_ibnr.books.review.segment.blended import add_blended
from xl_ibnr.books.review.segment.case_costs import add_case_factors, can_develop_case
from xl_ibnr.books.review.segment.counts import Counts, add_claims, add_counts, fill_average_cost
from xl_ibnr.books.review.segment.development import Assumed, Development, add_development
from xl_ibnr.books.review.segment.expected import BASES, EXPOSURE, PREMIUM, Expectation, ExpectedLoss
from xl_ibnr.books.review.segment.headline import HEADLINE_COLUMNS, HEADLINE_ROW, add_headline
from xl_ibnr.books.review.segment.inflation_adjusted import add_inflation_adjusted
from xl_ibnr.books.review.segment.link_ratios import note_column
from xl_ibnr.books.review.segment.method_table import MethodTables
from xl_ibnr.books.review.segment.methods import Estimate
from xl_ibnr.books.review.segment.part_earned import add_part_earned
from xl_ibnr.books.review.segment.position import Position, add_position, basis_of
from xl_ibnr.books.review.segment.prices import Prices
from xl_ibnr.books.review.segment.recommended import add_recommended
from xl_ibnr.books.review.segment.restating import add_restated
from xl_ibnr.books.review.segment.selection import Estimates, SelectionTable
from xl_ibnr.books.review.segment.sign_off import add_sign_off
from xl_ibnr.books.review.segment.split import Split, add_split
from xl_ibnr.books.review.segment.triangles import add_triangle
from xl_ibnr.methods.core.arrays import Floats
from xl_ibnr.reading.experience import Segment
from xl_ibnr.reading.options import Extra, Measure

_AMOUNT_WIDTH = 11
_SWITCH_WIDTH = 7.5
_NOTE_WIDTHS = (36, 54)  # the narrowest and the widest
_FEWEST_CHART_ROWS = 9
_CHART_COLUMNS = 7


@dataclass(frozen=True)
class SegmentSheets:
    """Holds what the sheets of the whole review need from a segment.

    Attributes:
        sheet: The Selection sheet.
        developments: The development of reported and of paid loss.
        latest: The latest diagonal of all that is reconciled to the file.
        method_notes: How each method that the data allows is calculated.
    """

    context: LayoutContext
    data: Segment
    sheet: Sheet
    developments: dict[Measure, Development]
    counts: Counts
    latest: dict[Measure | Extra, Area]
    estimates: Estimates
    split: Split | None
    method_notes: dict[Method, str]


def bases_of(data: Segment) -> dict[str, Floats]:
    """Return the premium and the exposure, whichever the segment has."""
    given = {PREMIUM: data.premium, EXPOSURE: data.exposure}
    return {name: values for name, values in given.items() if values is not None}


def add_segment(
    context: LayoutContext, data: Segment, prior: LastSegment | None, assumptions: Assumptions, prices: Prices | None
) -> SegmentSheets:
    """Lay out a segment, from its triangles to its selected ultimates."""
    _add_sheets(context)
    patterns = prior.patterns if prior else {}
    basis = basis_of(data.triangles)
    bases = bases_of(data)
    _record_default_method(context, basis)
    developments = _add_developments(context, data, patterns, assumptions)
    counts = add_counts(context, data, developments[basis].triangle, patterns)
    restated = add_restated(context, developments, counts, patterns) if context.options.berquist_sherman else {}

    selection = SelectionTable(context, developments, basis=basis, bases=list(bases))
    method_tables = MethodTables(context)
    position, expectation = _add_cdfs_and_expected_loss(
        context, developments, basis=basis, latest=selection.latest, bases=bases, assumptions=assumptions
    )
    earned = expectation.earned if expectation else {}
    claims = add_claims(context, counts, position, earned)

    # Each method that the data allows adds its estimate here.
    estimates = methods.by_standard_methods(position, expectation)
    estimates |= _by_case_reserves(context, developments, position)
    if claims and claims.severity:
        estimates[Method.FREQUENCY_SEVERITY] = methods.by_frequency_severity(claims, claims.severity)
    for method, development in restated.items():
        estimates[method] = methods.by_restated(position, development)
    if prices:
        adjusted = add_inflation_adjusted(context, developments["paid"], position, prices, patterns)
        estimates[Method.INFLATION_ADJUSTED] = adjusted
    estimates[Method.RECOMMENDED] = add_recommended(context, developments, position, earned)
    if blended := add_blended(context, developments, premium=data.premium, premium_cells=earned.get(PREMIUM)):
        estimates[Method.BLENDED] = blended

    ultimates = method_tables.fill(estimates, position, first_column=selection.first_method_column)
    selected = selection.finish(position, ultimates, earned=earned, assumptions=assumptions, prior=prior)
    add_headline(context, developments, selected, prior)
    latest = dict[Measure | Extra, Area](position.latest.items())
    if claims:
        fill_average_cost(context, claims, selected.ultimate, counts.severity_format)
        latest["count"] = claims.latest
    split = None
    if data.cubes and selected.ibnr:
        split = add_split(context, data.cubes["reported"], developments["reported"].triangle, selected)
    if len(context.origins) > 1:
        _add_chart(context, selected, beside=split.ibner if split else None)
    return SegmentSheets(
        context=context,
        data=data,
        sheet=context.selection_sheet,
        developments=developments,
        counts=counts,
        latest=latest,
        estimates=selected,
        split=split,
        method_notes={method: estimate.note for method, estimate in estimates.items()},
    )


def finish_segment(segment: SegmentSheets, *, reserve: Area, reserve_name: str) -> None:
    """Add the sign-off for the segment's reserve, which is known only once its components are, and set up its pages."""
    context = segment.context
    add_sign_off(context, reserve, reserve_name)
    if other := context.sheets.get("Other"):
        other.widen(2, 15)
        if other.printed is None:
            other.end_printed_part(max(note_column(context), other.widest_table))
        _widen_notes(context, other)


def _add_sheets(context: LayoutContext) -> None:
    selection = context.sheet(
        "selection", f"selection of ultimate {context.reviewed}", label_width=10, narrowest=_AMOUNT_WIDTH
    )
    selection.set_width(2, 4.5)
    selection.freeze(row=3, column=2)
    selection.print_wider(WIDEST_PAGE - 25)

    title = f"development of {context.reviewed}"
    development = context.sheet("development", title, label_width=22, narrowest=_AMOUNT_WIDTH)
    development.widen(2, 16)
    if context.has_long_tables:
        AgeRows(context, development, "Ages", [*context.steps, "Tail"])
        development.title_rows = development.row - 1
    development.freeze(row=max(development.row, HEADLINE_ROW + 1), column=3)
    _widen_notes(context, development)
    for column in range(note_column(context) + 1, note_column(context) + len(context.grid.ages)):
        if column > HEADLINE_COLUMNS:
            development.set_width(column, _SWITCH_WIDTH)

    backup = context.sheet("backup", "backup, which is not printed", label_width=22)
    backup.is_printed = False


def _record_default_method(context: LayoutContext, basis: Measure) -> None:
    sheet = context.backup_sheet
    line = sheet.take(width=2)
    sheet.put(line[0], "Default method", role=Role.LABEL)
    context.add_data("settings: default method", sheet.put(line[1], CHAIN_LADDER[basis].value, role=Role.FORMULA))


def _widen_notes(context: LayoutContext, sheet: Sheet) -> None:
    """Let the notes fill the width of the page. A wider page prints smaller, and so holds a whole triangle's rows."""
    column = note_column(context)
    room = WIDEST_PAGE - 2 - sum(sheet.width_of(each) for each in range(1, column))
    if sheet.printed is None or sheet.printed.width == column:
        sheet.widen(column, min(max(room, _NOTE_WIDTHS[0]), _NOTE_WIDTHS[1]))


def _add_developments(
    context: LayoutContext, data: Segment, patterns: Mapping[str, Pattern], assumptions: Assumptions
) -> dict[Measure, Development]:
    sheet = context.development_sheet
    average = assumptions.of(context, "average") if "average" in assumptions else None
    developments: dict[Measure, Development] = {}
    for measure, values in data.triangles.items():
        if measure == "count":
            continue
        title = f"cumulative {measure} {context.reviewed}"
        triangle = add_triangle(
            context, sheet, subject=measure, title=title, values=values, number_format=context.amount
        )
        developments[measure] = add_development(
            context,
            triangle,
            patterns.get(measure),
            assumed=Assumed(average=average, tail=assumptions.of(context, f"{measure} tail")),
            reported=developments["reported"].triangle if developments else None,
        )
    sheet.end_printed_part(max(note_column(context), HEADLINE_COLUMNS))
    return developments


def _add_cdfs_and_expected_loss(
    context: LayoutContext,
    developments: Mapping[Measure, Development],
    *,
    basis: Measure,
    latest: dict[Measure, Area],
    bases: Mapping[str, Floats],
    assumptions: Assumptions,
) -> tuple[Position, Expectation | None]:
    sheet = context.selection_sheet
    part_earned = add_part_earned(context, bases) if context.part_earned else None
    names = list(bases)
    sheet.heading(f"CDFs and expected {BASES[names[0]].ratio}s" if names else "CDFs")
    with OriginTable(context, sheet, "position") as table:
        position = add_position(table, developments, basis=basis, latest=latest, part_earned=part_earned)
        expected = ExpectedLoss(context, position, assumptions, part_earned)
        if names:
            expected.add_columns(table, names[0], bases[names[0]])
    for name in names[1:]:
        sheet.heading(f"Expected {BASES[name].ratio}s")
        with OriginTable(context, sheet, "position") as table:
            table.add_ages(position.ages)
            expected.add_columns(table, name, bases[name])
    return position, expected.finish() if names else None


def _by_case_reserves(
    context: LayoutContext, developments: Mapping[Measure, Development], position: Position
) -> dict[Method, Estimate]:
    if len(developments) < 2:
        return {}
    paid = developments["paid"].triangle
    reported = developments["reported"]
    estimates = {Method.CASE_OUTSTANDING: methods.by_case_outstanding(position)}
    if can_develop_case(paid, reported.triangle):
        factors = add_case_factors(context, paid, reported.triangle)
        estimates[Method.CASE_DEVELOPMENT] = methods.by_case_development(position, factors, reported)
    return estimates


def _add_chart(context: LayoutContext, estimates: Estimates, *, beside: Area | None) -> None:
    """Draw the selected ultimates. A chart would draw n/a as zero, so it has only the methods that always apply."""
    series = {
        str(CHAIN_LADDER[measure]): estimates.by_method[CHAIN_LADDER[measure]] for measure in estimates.position.latest
    }
    series["Selected"] = estimates.ultimate
    place = None
    if beside and beside.height + 3 >= _FEWEST_CHART_ROWS:
        rows = min(beside.height + 3, 2 * _FEWEST_CHART_ROWS)
        place = Area(beside.sheet, beside.top - 2, beside.left + 3, height=rows, width=_CHART_COLUMNS)
    origins = estimates.ultimate.moved(across=1 - estimates.ultimate.left)
    title = f"Ultimate {context.unit} by {context.origin_word.lower()}"
    line_chart(context.selection_sheet, title, origins, series, context.axis_format, place=place)
