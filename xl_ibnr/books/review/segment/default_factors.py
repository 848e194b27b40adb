"""A triangle's default factors: the average that is chosen at each age, blended with any benchmark."""

from dataclasses import dataclass

from xl_ibnr.books.kit import FACTOR, PERCENT, Area
from xl_ibnr.books.kit.cell_rules import highlight
from xl_ibnr.books.review.blocks.age_rows import AgeRows, for_all_ages, labels_of
from xl_ibnr.books.review.blocks.check import Check
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import NOT_APPLICABLE, WORDS, spanning
from xl_ibnr.books.review.blocks.index import Carry
from xl_ibnr.books.review.blocks.large_blocks import zero_if_blank
from xl_ibnr.books.review.blocks.notes import add_note_cells
from xl_ibnr.books.review.blocks.rules import A_COUNT, A_FACTOR, Rule, between, one_of
from xl_ibnr.books.review.places import LAST_REVIEW
from xl_ibnr.books.review.segment.averages import AVERAGES, VOLUME_ALL, Averages, PeriodEntries
from xl_ibnr.books.review.segment.link_ratios import Links, note_column
from xl_ibnr.books.review.segment.triangles import Triangle

NO_AVERAGE = Check(
    label="No average",
    passed="Every factor is an average or a selection.",
    not_passed="A factor of 1.000 stands in where no average can be taken.",
)
_A_WEIGHT = between(0, 1, PERCENT)
_USUAL_WEIGHT = 0.5


@dataclass(frozen=True)
class DefaultFactors:
    """Holds the rows from which the default is made. `benchmarks` and `weights` end with the tail."""

    averages: Averages
    chosen: Area
    benchmarks: Area
    weights: Area

    def factor(self, step: int) -> str:
        """Return an expression for the default at one step. Without an average it is the benchmark, or else 1."""
        average = self.chosen[step]
        weight = self.weights[step]
        benchmark = self.benchmarks[step]
        blend = f"{weight}*N({benchmark})+(1-{weight})*{average}"
        return f"IF(OR({average}={NOT_APPLICABLE},{average}<=0),IF({weight}=0,1,{benchmark}),{blend})"

    def count_stand_ins(self, context: LayoutContext, entered: Area) -> None:
        """Warn of each step at which 1 stands in, since it has no average, no benchmark and no factor entered."""
        lacks_average = f"(({self.chosen}={NOT_APPLICABLE})+({self.chosen}<=0)>0)"
        stand_ins = f'SUMPRODUCT({lacks_average}*({self.weights[:-1]}=0)*({entered[:-1]}=""))'
        context.count(NO_AVERAGE, f"IFERROR({stand_ins},0)")


def add_default_factors(
    table: AgeRows, triangle: Triangle, links: Links, *, prior_cdfs: Area | None, assumed_average: Area | None
) -> DefaultFactors:
    """Lay out the averages, and the rows in which the user chooses among them and gives a benchmark."""
    context = table.context
    subject = triangle.subject
    step_ages = context.grid.ages[:-1]
    block = table.rows(AVERAGES, width=len(step_ages))
    table.sheet.tighten(block)
    offered = block
    names = list(AVERAGES)
    if prior_cdfs:
        row = table.row(
            LAST_REVIEW, lambda step: f"={prior_cdfs[step]}/{prior_cdfs[step + 1]}", FACTOR, width=block.width
        )
        offered = spanning(block, row)
        names.append(LAST_REVIEW)
    for row_number, name in enumerate(names):
        context.publish(f"{subject}: {name}", offered[row_number, :], ages=step_ages)

    an_average = one_of(names)
    usual_average, by_age = _add_choice(table, "Average to use", f"{subject} average", an_average)
    default_periods = max(4, 12 // context.grid.age_step)
    periods = _add_choice(table, f"n, if not {default_periods}", f"{subject} latest periods", A_COUNT)
    averages = Averages(context, triangle, links, block=block, entries=PeriodEntries(*periods, default=default_periods))

    fallback = _assumed(assumed_average, has_prior=prior_cdfs is not None)
    used = averages.workings.rows("Average used", width=block.width)
    usual = context.backup_sheet.formula(for_all_ages(used), f"={an_average.entered_or(usual_average, fallback)}")
    averages.workings.fill(used, lambda step: f'=IF({by_age[step]}="",{usual},{by_age[step]})', WORDS)
    context.publish(f"{subject}: average used", used, ages=step_ages)

    def chosen_average(step: int) -> str:
        return f"=INDEX({offered[:, step]},MATCH({used[step]},{labels_of(offered)},0))"

    chosen = table.row("Chosen average", chosen_average, FACTOR, width=block.width)
    context.publish(f"{subject}: chosen average", chosen, ages=step_ages)
    first = chosen[0].address
    highlight(table.sheet, [chosen], f"OR(ISTEXT({first}),{first}<=0)")
    benchmarks, weights = _add_benchmarks(table, subject, averages.workings)
    return DefaultFactors(averages=averages, chosen=chosen, benchmarks=benchmarks, weights=weights)


def _assumed(average: Area | None, *, has_prior: bool) -> str:
    """Return an expression for the average of Assumptions. A new segment has no last review to take factors from."""
    if average is None:
        return f'"{VOLUME_ALL}"'
    if has_prior:
        return str(average)
    return f'IF({average}="{LAST_REVIEW}","{VOLUME_ALL}",{average})'


def _add_note(table: AgeRows, row: Area) -> Area:
    return add_note_cells(table.sheet, Area(row.sheet, row.top, note_column(table.context)))


def _add_choice(table: AgeRows, label: str, item: str, rule: Rule) -> tuple[Area, Area]:
    """Add a row of shaded cells, and return the one for all ages and those for each."""
    context = table.context
    by_age = table.rows(label, width=len(context.steps))
    note = _add_note(table, by_age)
    for_all = context.add_input(item, for_all_ages(by_age), rule, reasons=note)
    context.add_input(item, by_age, rule, ages=context.grid.ages[:-1], reasons=note, carry=Carry.NEAREST_STEP)
    return for_all, by_age


def _add_benchmarks(table: AgeRows, subject: str, workings: AgeRows) -> tuple[Area, Area]:
    """Add the benchmark's rows, and return its factors and the weight that each is given."""
    context = table.context
    steps = len(context.steps)
    benchmarks = table.rows("Benchmark")
    note = _add_note(table, benchmarks)
    context.add_input(
        f"{subject} benchmark",
        benchmarks[:-1],
        A_FACTOR,
        ages=context.grid.ages[:-1],
        reasons=note,
        carry=Carry.BENCHMARK,
    )
    context.add_input(f"{subject} benchmark tail", benchmarks[-1], A_FACTOR, reasons=note, carry=Carry.TAIL)
    for_all, by_age = _add_choice(
        table, f"Its weight, if not {_USUAL_WEIGHT:.0%}", f"{subject} benchmark weight", _A_WEIGHT
    )

    row = workings.rows("Benchmark weight")
    usual = workings.sheet.formula(for_all_ages(row), f"={_A_WEIGHT.entered_or(for_all, str(_USUAL_WEIGHT))}", PERCENT)

    def weight(step: int) -> str:
        """The triangle gives no tail to blend a benchmark with, so that counts in full or not at all."""
        chosen = _A_WEIGHT.entered_or(by_age[step], usual) if step < steps else f"SIGN({usual})"
        return f'=IF({benchmarks[step]}="",0,IF({A_FACTOR.is_met(benchmarks[step])},{chosen},NA()))'

    weights = workings.fill(row, weight, PERCENT)
    zero_if_blank(context, weights, benchmarks)
    return benchmarks, weights
