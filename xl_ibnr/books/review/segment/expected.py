"""Expected loss, from premium or from exposure: an a priori ratio, or else Cape Cod's, at each origin's own level."""

from collections.abc import Mapping
from dataclasses import dataclass

from xl_ibnr.books.kit import DECIMAL, FACTOR, PERCENT, Area, Exhibit
from xl_ibnr.books.review.blocks.assumptions import Assumptions
from xl_ibnr.books.review.blocks.check import Check
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import NOT_APPLICABLE, or_words
from xl_ibnr.books.review.blocks.index import Carry
from xl_ibnr.books.review.blocks.notes import DEFAULT
from xl_ibnr.books.review.blocks.rules import A_FACTOR, Rule, at_least, between
from xl_ibnr.books.review.blocks.tables import OriginTable, fill_column
from xl_ibnr.books.review.segment.part_earned import PartEarned
from xl_ibnr.books.review.segment.position import Position
from xl_ibnr.books.review.segment.trends import growth, trend_rule, watch_trend
from xl_ibnr.methods.core.arrays import Floats

PREMIUM = "Premium"
EXPOSURE = "Exposure"
_A_RATE_CHANGE = between(-0.99, 0.99, PERCENT)


@dataclass(frozen=True)
class Base:
    """Describes what loss is expected in proportion to."""

    name: str
    ratio: str
    rule: Rule
    lacking: Check

    @property
    def item(self) -> str:
        """Return the item under which its ratio is entered, on Assumptions or for one origin."""
        return f"expected {self.ratio}"


def _lacking(word: str) -> Check:
    return Check(
        label=f"No {word}",
        passed=f"Every origin with loss has {word}.",
        not_passed=f"An origin has loss but no {word} above zero.",
    )


BASES = {
    PREMIUM: Base(name=PREMIUM, ratio="loss ratio", rule=between(0, 10, PERCENT), lacking=_lacking("premium")),
    EXPOSURE: Base(name=EXPOSURE, ratio="loss cost", rule=at_least(0, or_words(DECIMAL)), lacking=_lacking("exposure")),
}


@dataclass(frozen=True)
class Expectation:
    """Holds columns by origin. `earned` has the premium, the exposure or both; without them a loss is n/a."""

    earned: dict[str, Area]
    loss: Area
    cape_cod_loss: Area


@dataclass(frozen=True)
class _Adjustments:
    """Holds the shaded columns that bring each origin to the level of the newest."""

    rate_change: Area
    on_level: Area
    loss_trend: Area
    other: Area


@dataclass(frozen=True)
class _Ratios:
    earned: Area
    default: Area
    loss: Area


class ExpectedLoss:
    """Lays out the expected loss of one segment."""

    def __init__(
        self, context: LayoutContext, position: Position, assumptions: Assumptions, part_earned: PartEarned | None
    ) -> None:
        self._context = context
        self._position = position
        self._assumptions = assumptions
        self._part_earned = part_earned
        self._ratios: dict[str, _Ratios] = {}

    def add_columns(self, table: OriginTable, name: str, given: Floats) -> None:
        """Add the columns of premium or of exposure to a table. The first to be added also gets the adjustments."""
        context = self._context
        base = BASES[name]
        word = name.lower()
        earned = self._add_earned(table, name, given)
        if not self._ratios:
            self._adjustments = _add_adjustments(table, word)
        note = f"The {base.item} of Assumptions, or else Cape Cod's, brought to the origin's own level."
        default = table.named(table.column(DEFAULT, base.rule.number_format, note), f"expected: default {base.ratio}")
        ratio = table.choose(base.item, default, base.rule, header=f"YOUR {base.ratio.upper()}")
        table.named(ratio, f"expected: {base.ratio}")
        note = f"= {table.number(earned)} x {table.number(ratio)}; n/a without {word} above zero"
        loss = table.formulas("Expected loss", lambda row: _product(earned[row], ratio[row]), context.amount, note)
        table.named(loss, f"expected: loss from {word}")
        latest = self._position.latest[self._position.basis]
        context.count(base.lacking, f"SUMPRODUCT(({earned}<=0)*({latest}<>0))")
        self._ratios[name] = _Ratios(earned=earned, default=default, loss=loss)

    def finish(self) -> Expectation:
        """Add the Cape Cod workings, and return the expected loss that the methods use."""
        context = self._context
        watch_trend(context, self._assumptions.of(context, "trend"))
        first = next(iter(self._ratios))
        cape_cod = {name: self._add_cape_cod(name, has_rate_changes=name == first) for name in self._ratios}
        losses = {name: ratios.loss for name, ratios in self._ratios.items()}
        loss = losses[first]
        cape_cod_loss = cape_cod[first]
        if len(losses) > 1:
            context.backup_sheet.start_workings("Expected loss, from premium or exposure as Assumptions says")
            with OriginTable(context, context.backup_sheet, "", numbered=False) as table:
                loss = self._add_either(table, "Expected loss", losses)
                cape_cod_loss = self._add_either(table, "Cape Cod loss", cape_cod)
        context.publish("expected: loss", loss, origins=context.grid.origins)
        context.publish("expected: Cape Cod loss", cape_cod_loss, origins=context.grid.origins)
        earned = {name: ratios.earned for name, ratios in self._ratios.items()}
        return Expectation(earned=earned, loss=loss, cape_cod_loss=cape_cod_loss)

    def _add_earned(self, table: OriginTable, name: str, given: Floats) -> Area:
        amount = self._context.amount
        stated = table.inputs(name, given.tolist(), amount, total=True)
        earned = stated
        if part_earned := self._part_earned:
            earned = table.formulas(
                f"Earned {name.lower()}",
                lambda row: f"={part_earned.earned(name, row, stated[row])}",
                amount,
                total=True,
            )
        return table.named(earned, f"selection: {name.lower()}")

    def _add_either(self, table: Exhibit, header: str, columns: Mapping[str, Area]) -> Area:
        source = self._assumptions.of(self._context, "expected from")
        return table.formulas(
            header,
            lambda row: f'=IF({source}="{PREMIUM}",{columns[PREMIUM][row]},{columns[EXPOSURE][row]})',
            self._context.amount,
        )

    def _add_cape_cod(self, name: str, *, has_rate_changes: bool) -> Area:
        """Add the Cape Cod ratio's workings, fill in the default ratios, and return the expected loss by Cape Cod."""
        context = self._context
        base = BASES[name]
        word = name.lower()
        ratios = self._ratios[name]
        measure = self._position.basis
        latest = self._position.latest[measure]
        cdfs = self._position.to_ultimate[measure]
        decay = self._assumptions.of(context, "decay")
        ratio_format = base.rule.number_format

        def pooled(row: int) -> str:
            gaps = f"{numbers}-{numbers[row]}"
            weights = f"({decay}+({gaps}=0))^ABS({gaps})"  # 0^0 is an error
            weight = f"SUMPRODUCT({weights},{used_up})"
            return f"=IF({weight}>0,SUMPRODUCT({weights},{losses})/{weight},{NOT_APPLICABLE})"

        def at_own_level(ratio: Area, row: int) -> str:
            return f"{ratio}*{levels[row]}/{loss_factors[row]}"

        context.backup_sheet.start_workings(f"The Cape Cod {base.ratio}")
        with OriginTable(context, context.backup_sheet, "") as table:
            numbers = table.inputs("Number", range(1, len(context.origins) + 1), "0_)")
            levels, loss_factors = self._add_levels(table, has_rate_changes=has_rate_changes)
            losses = table.formulas(
                "Loss at latest level",
                lambda row: f"=IF({ratios.earned[row]}>0,{latest[row]}*{loss_factors[row]},0)",
                context.amount,
                f"= {measure} x (5), in the origins that have {word}",
            )
            used_up = table.formulas(
                f"{name} used up",
                lambda row: f"=MAX({ratios.earned[row]},0)*{levels[row]}/{cdfs[row]}",
                context.amount,
                f"= {word} x (3) / {measure} CDF",
            )
            note = "= the sum of (6) / the sum of (7), each origin weighted by the decay to the power of its distance"
            at_latest = table.formulas("At latest level", pooled, ratio_format, note)
            own = table.formulas(
                "At own level",
                lambda row: (
                    f"=IF({at_latest[row]}={NOT_APPLICABLE},{NOT_APPLICABLE},{at_own_level(at_latest[row], row)})"
                ),
                ratio_format,
                "= (8) x (3) / (5)",
            )
            table.named(own, f"expected: Cape Cod {base.ratio}")
            loss = table.formulas(
                "Cape Cod loss", lambda row: _product(ratios.earned[row], own[row]), context.amount, f"= {word} x (9)"
            )
        a_priori = self._assumptions.of(context, base.item)
        fill_column(
            context.selection_sheet,
            ratios.default,
            lambda row: f"=IF(ISTEXT({a_priori}),{own[row]},{at_own_level(a_priori, row)})",
            ratio_format,
        )
        return loss

    def _add_levels(self, table: OriginTable, *, has_rate_changes: bool) -> tuple[Area, Area]:
        """Add and return the factors that bring each origin's premium, and its loss, to the newest origin's level."""
        context = self._context
        entries = self._adjustments
        newest = len(context.origins) - 1

        def level(row: int) -> str:
            if not has_rate_changes:
                return "=1"
            later = "1"
            if row < newest:
                later = f"{levels[row + 1]}*(1+{_A_RATE_CHANGE.entered_or(entries.rate_change[row + 1], '0')})"
            return f"={A_FACTOR.entered_or(entries.on_level[row], later)}"

        def trended(row: int) -> str:
            if row == newest:
                return "=1"
            trend = trend_rule(context).entered_or(entries.loss_trend[row + 1], self._assumptions.of(context, "trend"))
            return f"={trends[row + 1]}*{growth(context, trend)}"

        levels = table.column("On-level factor", FACTOR)
        trends = table.column("Trend factor", FACTOR)
        fill_column(table.sheet, levels, level, FACTOR)
        fill_column(table.sheet, trends, trended, FACTOR)
        loss_factors = table.formulas(
            "Loss factor",
            lambda row: f"={trends[row]}*{A_FACTOR.entered_or(entries.other[row], '1')}",
            FACTOR,
            "= (4) x the other factor",
        )
        return levels, loss_factors


def _add_adjustments(table: OriginTable, base: str) -> _Adjustments:
    rate_change = table.entry(
        "Rate change",
        "rate change",
        _A_RATE_CHANGE,
        f"The change from the origin before, on all of this one's {base}. An on-level factor takes the place of the "
        "later rate changes.",
    )
    on_level = table.entry("On-level factor", "on-level factor", A_FACTOR, carry=Carry.LATEST_LEVEL)
    loss_trend = table.entry(
        "Loss trend",
        "loss trend",
        trend_rule(table.context),
        "A yearly rate since the origin before, in place of the trend of Assumptions. The other factor brings loss to "
        "the latest level, as for a change in the law.",
    )
    other = table.entry("Other factor", "other factor", A_FACTOR, carry=Carry.LATEST_LEVEL)
    return _Adjustments(rate_change=rate_change, on_level=on_level, loss_trend=loss_trend, other=other)


def _product(base: Area, ratio: Area) -> str:
    return f"=IF(OR({base}<=0,{ratio}={NOT_APPLICABLE}),{NOT_APPLICABLE},{base}*{ratio})"
