"""The first table of the Selection sheet, with everything that is needed to select each origin's ultimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xl_ibnr.books.kit import DECIMAL, PERCENT, Area, Role
from xl_ibnr.books.review.blocks.assumptions import Assumptions
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import NOT_APPLICABLE, WORDS, loss_ratio, or_words, zero_if_tiny
from xl_ibnr.books.review.blocks.index import Carry
from xl_ibnr.books.review.blocks.notes import SELECTED, point_to_entry
from xl_ibnr.books.review.blocks.rules import Rule
from xl_ibnr.books.review.blocks.tables import OriginTable, fill_column
from xl_ibnr.books.review.places import CHAIN_LADDER, JUDGMENTAL, Method
from xl_ibnr.books.review.prior import LastSegment
from xl_ibnr.books.review.segment.development import Development
from xl_ibnr.books.review.segment.expected import BASES, EXPOSURE, PREMIUM
from xl_ibnr.books.review.segment.method_choice import add_method_choice, check_ultimates
from xl_ibnr.books.review.segment.method_table import MAIN_METHODS, Ultimates
from xl_ibnr.books.review.segment.position import Position, add_latest, latest_ages
from xl_ibnr.reading.options import Measure

_METHOD_WIDTH = 14
_FOOTER_ROWS = 4  # the total, two subtotals and a note


@dataclass(frozen=True)
class Estimates:
    """Holds a segment's columns by origin. `ibnr` needs reported loss, `unpaid` needs paid, and `case` needs both.

    `ratios` has the selected ultimate over the premium and over the exposure, whichever there are.
    """

    position: Position
    premium: Area | None
    exposure: Area | None
    by_method: dict[Method, Area]
    method: Area
    ultimate: Area
    case: Area | None
    ibnr: Area | None
    unpaid: Area | None
    ratios: dict[str, Area]


class SelectionTable:
    """Starts the table with the loss to date, on which the methods rest. `finish` adds the rest."""

    def __init__(
        self,
        context: LayoutContext,
        developments: Mapping[Measure, Development],
        *,
        basis: Measure,
        bases: Sequence[str],
    ) -> None:
        self._context = context
        self._sheet = context.selection_sheet
        self._table = OriginTable(context, self._sheet, "selection")
        repeated_header_rows = 1 if context.has_long_tables else 0
        self._footer = self._sheet.take(_FOOTER_ROWS + repeated_header_rows)
        self._table.named(self._table.add_ages(latest_ages(context, developments[basis].triangle)), "selection: age")
        self._base_name = bases[0] if bases else None
        self._base = (
            self._table.named(self._table.column(bases[0], context.amount, total=True), None) if bases else None
        )
        self._amounts = [self._base] if self._base else []
        columns = {
            measure: add_latest(self._table, measure.capitalize(), developments[measure].triangle)
            for measure in reversed(list(developments))
        }
        self._amounts += columns.values()
        self.latest = {measure: columns[measure] for measure in developments}
        self.first_method_column = self._amounts[-1].left + 1

    def finish(
        self,
        position: Position,
        ultimates: Ultimates,
        *,
        earned: Mapping[str, Area],
        assumptions: Assumptions,
        prior: LastSegment | None,
    ) -> Estimates:
        """Add the rest of the table, and return what is selected."""
        context = self._context
        table = self._table
        for method in MAIN_METHODS:
            if method in ultimates.columns:
                self._add_main_method(method, ultimates.columns[method])
        method_used, ultimate = self._add_selection(position, ultimates, assumptions)
        if prior:
            self._add_prior(prior, ultimate)

        ratios = {}
        if self._base and self._base_name:
            fill_column(self._sheet, self._base, lambda row: f"={earned[self._base_name or ''][row]}", context.amount)
            ratios[self._base_name] = _add_ratio(table, self._base_name, ultimate, self._base)
        case, ibnr, unpaid = self._add_reserves(ultimate)
        with self._sheet.back_at(self._footer):
            table.__exit__()
            self._add_subtotals(ultimate, ratios)
            if context.has_long_tables:
                table.repeat_headers()
            self._sheet.note(self._explanation(position))

        sheet = context.backup_sheet
        if (ibnr and "paid" in self.latest) or len(earned) > 1:
            sheet.start_workings("Further figures of the selection")
            with OriginTable(context, sheet, "selection", numbered=False) as further:
                if ibnr and "paid" in self.latest:
                    unpaid = _add_difference(further, "Unpaid", ultimate, self.latest["paid"])
                if len(earned) > 1:
                    ratios[EXPOSURE] = _add_ratio(further, EXPOSURE, ultimate, earned[EXPOSURE])
        check_ultimates(context, ultimate, ultimates.columns[CHAIN_LADDER[position.basis]], ibnr=ibnr, unpaid=unpaid)
        return Estimates(
            position=position,
            premium=earned.get(PREMIUM),
            exposure=earned.get(EXPOSURE),
            by_method=ultimates.columns,
            method=method_used,
            ultimate=ultimate,
            case=case,
            ibnr=ibnr,
            unpaid=unpaid,
            ratios=ratios,
        )

    def _add_main_method(self, method: Method, source: Area) -> None:
        amount = self._context.amount
        column = self._table.link(method, source, amount)
        self._table.total(column, f"={self._table.total_of(source)}", amount)
        self._amounts.append(column)

    def _add_selection(self, position: Position, ultimates: Ultimates, assumptions: Assumptions) -> tuple[Area, Area]:
        """Add the shaded column, and return the method that is used and the ultimate that is selected."""
        context = self._context
        table = self._table
        choices = [*ultimates.columns, Method.WEIGHTED]
        if "maturity threshold" in assumptions:
            choices.insert(-1, Method.BY_MATURITY)
        rule = Rule(context.entered_amount, choices=tuple(choices))
        entered = table.entry("YOUR METHOD OR AMOUNT", "method", rule, carry=Carry.ULTIMATE)
        asked, figure = add_method_choice(
            context, entered, rule, position=position, ultimates=ultimates, assumptions=assumptions
        )
        stand_in = CHAIN_LADDER[position.basis]

        def method_used(row: int) -> str:
            """The chain ladder stands in for a method of Assumptions that is n/a, but not for one that is entered."""
            instead = f'IF({entered[row]}="","{stand_in}",NA())'
            named = f"IF(IFERROR({figure[row]}={NOT_APPLICABLE},FALSE),{instead},{asked[row]})"
            return f'=IF(ISNUMBER({asked[row]}),"{JUDGMENTAL}",{named})'

        def selected(row: int) -> str:
            return f'=IF({method[row]}="{stand_in}",{ultimates.columns[stand_in][row]},1*{figure[row]})'

        method = table.named(table.formulas("Method used", method_used, WORDS), "selection: method")
        ultimate = table.formulas(SELECTED, selected, context.amount, total=True, role=Role.RESULT)
        table.named(ultimate, "selection: ultimate")
        table.require(entered, f"1-ISERROR({method})")
        point_to_entry(self._sheet, method, ultimate)
        self._sheet.widen(entered.left, _METHOD_WIDTH)
        self._sheet.widen(method.left, _METHOD_WIDTH + 2.5)
        self._amounts.append(ultimate)
        return method, ultimate

    def _add_prior(self, prior: LastSegment, ultimate: Area) -> None:
        context = self._context
        then = [prior.origins.get(origin) for origin in context.grid.origins]
        amounts = [origin.ultimate if origin else None for origin in then]
        last = self._table.inputs("Prior", amounts, context.amount, total=True)
        change = self._table.formulas(
            "Change", lambda row: zero_if_tiny(f"{ultimate[row]}-{last[row]}"), context.amount, total=True
        )
        self._amounts += [last, change]

    def _add_reserves(self, ultimate: Area) -> tuple[Area | None, Area | None, Area | None]:
        """Add case reserves and IBNR, or with paid loss alone the unpaid loss, and return those three columns."""
        paid = self.latest.get("paid")
        reported = self.latest.get("reported")
        case = _add_difference(self._table, "Case", reported, paid) if reported and paid else None
        ibnr = _add_difference(self._table, "IBNR", ultimate, reported) if reported else None
        unpaid = _add_difference(self._table, "Unpaid", ultimate, paid) if paid and not reported else None
        self._amounts += [column for column in (case, ibnr, unpaid) if column]
        return case, ibnr, unpaid

    def _add_subtotals(self, ultimate: Area, ratios: Mapping[str, Area]) -> None:
        """Split the total into prior years and the current year."""
        context = self._context
        sheet = self._sheet
        split = context.prior_year_origins
        if not 0 < split < len(context.origins):
            return
        for label, rows in (("Prior years", slice(split)), ("Current year", slice(split, None))):
            line = sheet.take()
            sheet.put(line, label, role=Role.SUBTOTAL_LABEL)
            for column in self._amounts:
                amounts = column[rows]
                subtotal = f"SUM({amounts})"
                formula = f"=IF(COUNTIF({amounts},{NOT_APPLICABLE})>0,{NOT_APPLICABLE},{subtotal})"
                sheet.formula(line.moved(across=column.left - 1), formula, context.amount, Role.SUBTOTAL)
            for name, column in ratios.items():
                assert self._base
                loss, base = (line.moved(across=each.left - 1) for each in (ultimate, self._base))
                formula = loss_ratio(loss, base, parts=column[rows])
                sheet.formula(line.moved(across=column.left - 1), formula, _ratio_format(name), Role.SUBTOTAL)

    def _explanation(self, position: Position) -> str:
        note = (
            "With nothing entered, an origin takes its weights, or else the method of Assumptions, or "
            f"{CHAIN_LADDER[position.basis]} where that is n/a."
        )
        if self._context.amount != self._context.entered_amount:
            note += " Enter an amount in full, not in thousands."
        return note


def _ratio_format(base: str) -> str:
    return or_words(PERCENT if base == PREMIUM else DECIMAL)


def _add_ratio(table: OriginTable, base: str, ultimate: Area, earned: Area) -> Area:
    number_format = _ratio_format(base)
    column = table.formulas(
        BASES[base].ratio.capitalize(), lambda row: loss_ratio(ultimate[row], earned[row]), number_format
    )
    table.total(column, loss_ratio(table.total_of(ultimate), table.total_of(earned), parts=column), number_format)
    return column


def _add_difference(table: OriginTable, header: str, amounts: Area, less: Area) -> Area:
    return table.formulas(header, lambda row: f"={amounts[row]}-{less[row]}", table.context.amount, total=True)
