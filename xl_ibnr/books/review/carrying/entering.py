"""Entering the last review's selections into the new one, and accounting for every one of them."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.index import Block, Carry
from xl_ibnr.books.review.carrying.entering_by_age import StepEntries
from xl_ibnr.books.review.carrying.inputs import Carried, Inputs
from xl_ibnr.books.review.carrying.memory import Selection, prior_selections
from xl_ibnr.books.review.carrying.outcomes import CarriedSelection, Outcome
from xl_ibnr.books.review.carrying.own_work import OwnWork
from xl_ibnr.books.review.options import flag_of
from xl_ibnr.books.review.places import Place, as_entered
from xl_ibnr.books.review.prior import PAIR, LastReview
from xl_ibnr.books.review.saved_cells import Value, place_key
from xl_ibnr.dates.months import month_of
from xl_ibnr.reading.segments import segment_key
from xl_ibnr.xlsx.format.formula_text import split_references

_MONTHS_WAITED = 12
_SIGN_OFFS = ("prepared ", "reviewed ")
_OTHER_AMOUNTS = ("expected loss cost", "carried reserve", "carried gross reserve")
_AMOUNT_KEPT = "It is an amount, and has not moved with the loss since. See that it still holds."


def enter_prior_selections(
    context: LayoutContext, last: LastReview, work: OwnWork, *, segments: Collection[str], given_today: Collection[str]
) -> list[CarriedSelection]:
    """Enter the last review's selections, and return a line for each, those that need attention first.

    `given_today` names the flags of this run. Each wins over a value that was typed for the same thing.
    """
    carrier = _Carrier(Inputs(context, last, work), segments, given_today)
    carrier.enter(prior_selections(last))
    order = list(Outcome)
    return sorted(carrier.inputs.lines, key=lambda line: order.index(line.outcome))


class _Carrier:
    def __init__(self, inputs: Inputs, segments: Collection[str], given_today: Collection[str]) -> None:
        self.inputs = inputs
        self._context = inputs.context
        self._last = inputs.last
        self._locator = inputs.work.locator_of(inputs.last.record)
        self._segments = {"", *map(segment_key, segments)}
        self._given_today = given_today

    def enter(self, selections: Sequence[Selection]) -> None:
        rows: dict[Place, tuple[Block, list[Selection]]] = {}
        filled: dict[Place, list[Selection]] = defaultdict(list)
        for selection in sorted(selections, key=lambda each: each.last_used, reverse=True):
            if self._lacks_segment(selection):
                continue
            block, place = self._input_of(selection.place)
            if block is None:
                self.inputs.list_left(selection, "This review has no such input, since its data or its flags differ.")
            elif not self._can_be_entered(selection, block, place):
                continue
            elif selection.step and not self._is_at_last_age(selection, block):
                rows.setdefault(place_key(place._replace(age=None)), (block, []))[1].append(selection)
            elif selection.value is not None and any(each.value is not None for each in filled[place_key(place)]):
                self.inputs.list_left(selection, "There is a later selection for the same cell.")
            else:
                filled[place_key(place)].append(selection)
                self._enter_one(selection, block, place)
        for block, of_row in rows.values():
            StepEntries(self.inputs, block, of_row).enter()

    def _lacks_segment(self, selection: Selection) -> bool:
        """List a selection whose segment is not in this review as it was, and say whether it is one."""
        place = selection.place
        names = [place.segment]
        if place.item.startswith(PAIR):
            names.append(place.item.removeprefix(PAIR))
        for name in names:
            if segment_key(name) in self._last.merged:
                self.inputs.list_left(selection, f"{name} is now a part of {self._last.merged[segment_key(name)]}.")
                return True
        if all(segment_key(name) in self._segments for name in names):
            return False
        if place.item.startswith(_SIGN_OFFS):
            self.inputs.list_left(selection, "The segment is not in this review.")
        elif month_of(self._context.grid.valuation) - month_of(selection.last_used) < _MONTHS_WAITED:
            self.inputs.list_waiting(selection, "The segment is not in this review. It is kept for up to a year.")
        else:
            self.inputs.list_left(selection, "The segment is not in this review, and has not been for a year.")
        return True

    def _input_of(self, place: Place) -> tuple[Block | None, Place]:
        """Return the block of inputs that takes a selection, and the selection's place as that names it."""
        candidates = [place, as_entered(place)]
        if place.item.startswith(PAIR):
            candidates.append(place._replace(segment=place.item.removeprefix(PAIR), item=PAIR + place.segment))
        inputs = [(block, each) for each in candidates if (block := self._block_at(each)) and block.rule]
        with_cell = (pair for pair in inputs if pair[0].offset_of(pair[1]))
        return next(with_cell, inputs[0] if inputs else (None, place))

    def _block_at(self, place: Place) -> Block | None:
        found = self._context.index.find(place)
        return found.block if found else self._locator.block_of(place)

    def _can_be_entered(self, selection: Selection, block: Block, place: Place) -> bool:
        """Say whether a selection may go into its input, and list it if not."""
        assert block.rule
        grid = self._context.grid
        flags = [flag_of(name) for name in block.flags if name in self._given_today]
        why, outcome = "", Outcome.LOST
        if place.origin and place.origin not in block.origins:
            why = f"This review has no such input for {place.origin}."
        elif place.age is None and not block.offset_of(place):
            why = "This review has no such input, since its data or its flags differ."
        elif place.item.startswith(_SIGN_OFFS):
            why, outcome = "A sign-off is not carried.", Outcome.SIGNED_ANEW
        elif block.carry is Carry.NEVER and selection.last_used != grid.valuation:
            why = "It holds only at the valuation date for which it was made."
        elif flags and selection.value is not None:
            why, outcome = (
                f"{flags[0]} was given today, and wins over the {_shown(selection.value)} typed in the last review.",
                Outcome.REPLACED,
            )
        elif selection.value is not None and not block.rule.accepts(selection.value):
            why = f"This review allows only {block.rule.wanted} here."
        if why:
            self.inputs.list_left(selection, why, outcome)
        return not why

    def _is_at_last_age(self, selection: Selection, block: Block) -> bool:
        """Say whether a selection by age is for all that comes after the last age, as a tail is."""
        return selection.place.age == selection.last_age and block.ages[-1] == self._context.grid.ages[-1]

    def _enter_one(self, selection: Selection, block: Block, place: Place) -> None:
        grid = self._context.grid
        carried, value = self.inputs.carried(selection), selection.value
        is_tail = block.carry is Carry.TAIL or selection.step is not None
        if selection.step:
            place = place._replace(age=grid.ages[-1])
            selection = replace(selection, step=None)
        formula, caution = carried.formula, ""
        if value is None:
            self.inputs.list_entered(selection, block, place, carried, value=None)
            return
        if is_tail and selection.last_age != grid.ages[-1]:
            caution = f"It ran from age {selection.last_age} to ultimate, and now runs from age {grid.ages[-1]}."
            caution += self._tail_with_same_ultimate(place)
        elif block.carry is Carry.LATEST_LEVEL and grid.origins[-1] != self._last.record.basis.origins[-1]:
            caution = (
                f"It was for the level of {self._last.record.basis.origins[-1]}, and is now for that of "
                f"{grid.origins[-1]}. Bring it forward by the trend and rate change between them, or every expected "
                "loss moves."
            )
        elif block.carry is Carry.ULTIMATE and isinstance(value, float) and selection.last_used != grid.valuation:
            value, formula, caution = self._amount_today(selection, value, carried)
        elif block.rule and block.rule.takes_any_text and selection.last_used != grid.valuation:
            caution = "It was written for an earlier review. Bring it up to date, since it goes into the report."
        if isinstance(value, float) and _is_money(block):
            value, formula, at_new_rates = self._at_new_rates(selection, value, formula)
            caution = f"{caution} {at_new_rates}".strip()
        if caution:
            carried = carried._replace(cautions=(*carried.cautions, caution))
        self.inputs.enter(place, value, formula)
        self.inputs.list_entered(selection, block, place, carried, value=value, formula=formula)

    def _amount_today(self, selection: Selection, value: float, carried: Carried) -> tuple[float, str, str]:
        """Return an origin's amount, its formula and a caution. One for a part of the origin grows with that part."""
        origin, formula = selection.place.origin, carried.formula
        now = float(self._context.earned[self._context.grid.origins.index(origin)])
        then = selection.base or now
        earned = f"It was for the {then:.1%} of {origin} that had been earned, and {now:.1%} has been earned now."
        if formula and (split_references(formula)[1] or any(map(str.isalpha, formula))):
            if self._reads_our_figures(selection):
                return value, formula, ""
            if then == now:
                return value, formula, _AMOUNT_KEPT
            return value, formula, f"{earned} Its formula is kept as it is: see that it is for the larger part."
        if then == now:
            return value, formula, _AMOUNT_KEPT
        return value * now / then, formula and f"({formula})*{now / then:.15g}", f"{earned} It grows in proportion."

    def _at_new_rates(self, selection: Selection, value: float, formula: str) -> tuple[float, str, str]:
        """Return an amount of money, its formula and a caution, as the segment's exchange rates have moved."""
        change = self._last.rate_change(selection.place.segment, selection.place.origin)
        if change is None:
            return value, formula, "Exchange rates have moved, and it has not. See that it still holds."
        if math.isclose(change, 1):
            return value, formula, ""
        if formula and (split_references(formula)[1] or any(map(str.isalpha, formula))):
            return value, formula, "Exchange rates have moved, and any amount that its formula holds or reads has not."
        caution = f"It is restated at today's exchange rates, which multiply it by {change:.4f}."
        return value * change, formula and f"({formula})*{change:.15g}", caution

    def _reads_our_figures(self, selection: Selection) -> bool:
        return selection.source is not None and self.inputs.work.rewritten(self._last.record, selection.source).follows

    def _tail_with_same_ultimate(self, place: Place) -> str:
        """Return a sentence with the last review's CDF at today's last age, if the tail is one triangle's."""
        triangle = place.item.partition(" tail")[0].removesuffix(" benchmark")
        age = self._context.grid.ages[-1]
        found = self._context.index.find(Place(place.segment, f"{triangle}: prior CDF", age=age))
        if found is None:
            return ""
        cell = found.cell
        cdf = self._context.book.sheets[cell.sheet].draft.values.get((cell.top, cell.left))
        return f" The last review's CDF at that age is {cdf:.4f}."


def _is_money(block: Block) -> bool:
    return block.carry is Carry.ULTIMATE or block.item.casefold() in _OTHER_AMOUNTS


def _shown(value: Value) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
