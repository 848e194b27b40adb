"""A review's figures as the report looks them up and writes them. Nothing here is calculated."""

import math
import re
from collections.abc import Sequence

import pandas as pd

from xl_ibnr.books.review.blocks.context import origin_word
from xl_ibnr.books.review.history.results import roll_forward_rows
from xl_ibnr.books.review.places import WHOLE_REVIEW
from xl_ibnr.books.review.record import CAPPED_LOSS, SavedReview
from xl_ibnr.reading.experience import WHOLE_FILE

NOT_APPLICABLE = "n/a"
_SMALL_TOTAL = 1_000  # below this, as with amounts in millions, decimals are shown


class Facts:
    """Looks figures up in a review's record, and words them."""

    def __init__(self, record: SavedReview) -> None:
        self.record = record
        self.basis = record.basis
        by_origin = record.items[record.items["age"].isna()]
        self._items = {
            (item, segment, origin): value
            for segment, item, origin, value in by_origin[["segment", "item", "origin", "value"]].itertuples(
                index=False
            )
        }
        self.item_names = list(dict.fromkeys(by_origin["item"]))
        self.loss = record.by_origin()
        self.roll_forward = roll_forward_rows(record)
        self.has_total = not self.basis.not_totalled
        self.is_capped = CAPPED_LOSS in record.components
        self._decimals = 2 if self.loss["ultimate"].abs().sum() < _SMALL_TOTAL else 0

    def item(self, name: str, segment: str = WHOLE_REVIEW, origin: str = "") -> float | str | None:
        """Return a figure of the workbook, or None if it has none. A lone segment's stands for the whole review's."""
        found = self._items.get((name, segment, origin))
        if found is None and segment == WHOLE_REVIEW and len(self.basis.segments) == 1:
            return self._items.get((name, self.basis.segments[0], origin))
        return found

    def number(self, name: str, segment: str = WHOLE_REVIEW, origin: str = "") -> float | None:
        """Return what `item` does, but only if it is a number."""
        found = self.item(name, segment, origin)
        return found if isinstance(found, float) else None

    def loss_of(self, segment: str) -> pd.DataFrame:
        """Return one segment's loss by origin."""
        return self.loss[self.loss.index.get_level_values("segment") == segment].droplevel("segment")

    def subjects(self, beginning: str) -> list[str]:
        """Return the subjects of the items that begin with some words, such as "source paid" for "source "."""
        return list(dict.fromkeys(name.partition(": ")[0] for name in self.item_names if name.startswith(beginning)))

    def selections_of(self, segments: Sequence[str]) -> pd.DataFrame:
        """Return the selections made for some segments, without the commentary and the sign-offs."""
        selections = self.record.selections
        is_words = selections["item"].str.fullmatch(r"commentary|(prepared|reviewed) (by|for reserve)")
        return selections[selections["segment"].isin(segments) & ~is_words]

    def entered(self, item: str, segment: str = WHOLE_REVIEW) -> str:
        """Return the words that the user typed in one input, or ""."""
        selections = self.record.selections
        found = selections["value"][(selections["item"] == item) & (selections["segment"] == segment)].dropna()
        return str(found.iloc[0]).strip() if len(found) else ""

    def amount(self, value: object) -> str:
        """Write an amount, with brackets if it is negative."""
        return _written(value, f",.{self._decimals}f")

    def development(self, value: float) -> str:
        """Write a change in prior years' ultimates with the word that says which way it goes."""
        if round(value, self._decimals) == 0:
            return "nil"
        return f"{self.amount(abs(value))} {'favourable' if value < 0 else 'adverse'}"

    @property
    def reserve_measure(self) -> str:
        """Return the heading of the reserve for loss: "Unpaid", or "IBNR" in a review with no paid loss."""
        return "Unpaid" if "Unpaid" in self.record.summary.columns else "IBNR"

    @property
    def reserve_name(self) -> str:
        """Return the reserve for loss in words."""
        return f"unpaid {self.basis.unit}" if self.reserve_measure == "Unpaid" else "IBNR"

    @property
    def origin_word(self) -> str:
        """Return what an origin is called, such as "Accident year"."""
        by_policy = bool(self.basis.flags.get("policy_months"))
        return origin_word(self.basis.origin_months, has_dates=self.basis.has_dates, by_policy=by_policy)

    @property
    def is_part_period(self) -> bool:
        """Say whether the newest origin has accidents still to come."""
        basis = self.basis
        months_into_origin = (basis.valuation.month - basis.year_end) % basis.origin_months
        return basis.has_dates and bool(months_into_origin or basis.flags.get("policy_months"))

    @property
    def unit(self) -> str:
        """Return a sentence on what the figures are measured in."""
        if self.basis.unit != "loss":
            return "Figures are numbers of claims."
        return f"Amounts are in {self.basis.currency or 'the units of the data'}."

    def name_of(self, segment: str) -> str:
        """Return a segment's name for a reader."""
        if segment == WHOLE_REVIEW:
            return "All segments"
        return "The whole book" if segment == WHOLE_FILE and len(self.basis.segments) == 1 else segment


def percent(value: object) -> str:
    """Write a share."""
    return _written(value, ".1%")


def factor(value: object) -> str:
    """Write a development factor."""
    return _written(value, ".3f")


def _written(value: object, specification: str) -> str:
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float) or math.isnan(value):
        return NOT_APPLICABLE
    text = format(abs(value), specification)
    return f"({text})" if value < 0 and re.search("[1-9]", text) else text
