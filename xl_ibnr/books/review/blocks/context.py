"""What every section of a review is laid out with."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from xl_ibnr.books.kit import Area, Book, Sheet
from xl_ibnr.books.kit.cell_rules import drop_down, highlight
from xl_ibnr.books.kit.styles import Highlight
from xl_ibnr.books.review.blocks.check import Check, Count
from xl_ibnr.books.review.blocks.index import Block, Carry, CellIndex, role_of
from xl_ibnr.books.review.blocks.rules import Rule
from xl_ibnr.books.review.blocks.stored_results import STALE, Argument, Result, StoredResults
from xl_ibnr.books.review.options import ReviewOptions
from xl_ibnr.books.review.places import WHOLE_REVIEW, Kind
from xl_ibnr.methods.core.arrays import Floats
from xl_ibnr.methods.reserves.earning import earned_share
from xl_ibnr.reading.experience import WHOLE_FILE
from xl_ibnr.reading.grid import Grid
from xl_ibnr.reading.segments import segment_key

LOSS = "loss"  # what a review's figures are, unless they are numbers of claims
CLAIMS = "claims"
_PERIODS = {12: "year", 6: "half-year", 3: "quarter", 1: "month"}
_ORIGINS_ON_A_SCREEN = 15
_LONGEST_LIST = 255  # characters in a drop-down list


@dataclass(frozen=True, kw_only=True)
class LayoutContext:
    """Stands for the review as a whole, or for one segment of it.

    Attributes:
        amount: The number format of amounts, which may show them in thousands.
        entered_amount: The number format of amounts that the user enters, which shows them in full.
        axis_format: The number format of amounts on the axis of a chart.
        width: The width of a column that holds the largest total.
        capped: Whether the loss that the methods are on is limited by --cap.
        counts: The terms of each check, by segment. All contexts of a review share them, as they do the index.
        after_selections: What is left to do once the selections have been entered.
        tab: The segment's name as it stands in the names of its sheets.
        sheets: This context's own sheets, by what they hold.
    """

    book: Book
    grid: Grid
    options: ReviewOptions
    index: CellIndex
    results: StoredResults
    unit: str
    amount: str
    entered_amount: str
    axis_format: str
    width: float
    subtitle: str
    capped: bool
    counts: dict[Check, dict[str, list[Count]]] = field(default_factory=dict)
    after_selections: list[Callable[[], None]] = field(default_factory=list)
    name: str = WHOLE_REVIEW
    tab: str = ""
    sheets: dict[str, Sheet] = field(default_factory=dict)

    def for_segment(self, name: str, tab: str) -> "LayoutContext":
        """Return the context of one segment."""
        return replace(self, name=name, tab=tab, sheets={})

    def in_full_amounts(self) -> "LayoutContext":
        """Return the context for a sheet that shows amounts as they are entered, whose subtitle names no unit."""
        return replace(self, amount=self.entered_amount, subtitle=self.subtitle.partition(" Amounts in ")[0])

    @cached_property
    def key(self) -> str:
        """Return the segment's name as it is matched with other spellings of it."""
        return segment_key(self.name)

    @cached_property
    def origins(self) -> list[int | str]:
        """Return the origins as cells show them."""
        return origin_labels(self.grid.origins)

    @cached_property
    def origin_word(self) -> str:
        """Return what an origin is called, such as "Accident year"."""
        has_dates = self.grid.first_number is None
        return origin_word(self.grid.origin_months, has_dates=has_dates, by_policy=bool(self.options.policy_months))

    @cached_property
    def steps(self) -> list[str]:
        """Return the label of each step between two ages, such as 12-24."""
        return [f"{age}-{age + self.grid.age_step}" for age in self.grid.ages[:-1]]

    @cached_property
    def earned(self) -> Floats:
        """Return the share of each origin's exposure that has passed at the valuation."""
        return earned_share(self.grid.latest_ages, self.options.policy_months or 0, self.grid.origin_months)

    @cached_property
    def ended(self) -> int:
        """Return how many origins are wholly earned. They are the oldest."""
        return int((self.earned == 1).sum())

    @property
    def part_earned(self) -> bool:
        """Say whether any origin has accidents still to come."""
        return self.ended < len(self.origins)

    @property
    def has_long_tables(self) -> bool:
        """Say whether a table's headers are out of sight from its newest origins."""
        return len(self.origins) > _ORIGINS_ON_A_SCREEN

    @cached_property
    def prior_year_origins(self) -> int:
        """Return how many origins began before the financial year of the valuation. They are the oldest."""
        months_into_year = (self.grid.valuation.month - self.grid.year_end - 1) % 12 + 1
        return int((self.grid.latest_ages > months_into_year).sum())

    @property
    def reviewed(self) -> str:
        """Return what the triangles and the methods are of."""
        return f"capped {self.unit}" if self.capped else self.unit

    def titled(self, subject: str) -> str:
        """Return a heading: the subject, after the segment's name if it has one of its own."""
        if self.name in (WHOLE_REVIEW, WHOLE_FILE):
            return capitalized(subject)
        return f"{self.name}: {subject}"

    def sheet(self, tab: str, title: str, *, label_width: float = 18, narrowest: float = 14) -> Sheet:
        """Add a sheet to this context. Tabs stand in the order in which they are added."""
        name = capitalized(tab) if self.name in (WHOLE_REVIEW, WHOLE_FILE) else f"{self.tab} {tab}"
        width = max(self.width, narrowest)
        sheet = self.book.sheet(name, self.titled(title), self.subtitle, label_width=label_width, width=width)
        self.sheets[capitalized(tab)] = sheet
        return sheet

    @property
    def selection_sheet(self) -> Sheet:
        """Return the segment's sheet on which ultimates are selected."""
        return self.sheets["Selection"]

    @property
    def development_sheet(self) -> Sheet:
        """Return the segment's sheet on which reported and paid factors are selected."""
        return self.sheets["Development"]

    @property
    def backup_sheet(self) -> Sheet:
        """Return the segment's sheet of workings, which is not printed."""
        return self.sheets["Backup"]

    @property
    def other_sheet(self) -> Sheet:
        """Return the segment's sheet for counts, severity and the components, which is added at its first use."""
        if "Other" not in self.sheets:
            sheet = self.sheet("other", "counts and other amounts", label_width=24, narrowest=12)
            sheet.freeze(row=3, column=2)
            self.book.move_before(sheet, self.backup_sheet)
        return self.sheets["Other"]

    def publish(
        self,
        item: str,
        cells: Area,
        *,
        origins: Sequence[str] = (),
        ages: Sequence[int] = (),
        segments: Sequence[str] = (),
        kind: Kind = Kind.FORMULA,
    ) -> Area:
        """Name a block of figures, so that the record holds them and a user's formula can follow them."""
        block = Block(
            segment=self.name, item=item, kind=kind, cells=cells.fixed, origins=origins, ages=ages, segments=segments
        )
        self.index.add(block)
        return cells

    def add_data(
        self,
        item: str,
        cells: Area,
        *,
        origins: Sequence[str] = (),
        ages: Sequence[int] = (),
        segments: Sequence[str] = (),
    ) -> Area:
        """Name a block of constants that the command wrote."""
        return self.publish(item, cells, origins=origins, ages=ages, segments=segments, kind=Kind.DATA)

    def add_input(
        self,
        item: str,
        cells: Area,
        rule: Rule,
        *,
        origins: Sequence[str] = (),
        ages: Sequence[int] = (),
        segments: Sequence[str] = (),
        reasons: Area | None = None,
        carry: Carry = Carry.AS_IT_IS,
        flags: Sequence[str] = (),
        is_usable: str | None = None,
        holes: frozenset[tuple[int, int]] = frozenset(),
    ) -> Area:
        """Shade a block of cells for the user's entries. `Block` describes the arguments.

        Nothing more is needed for the entries to be checked, listed by `xl-ibnr selections`, and carried forward.
        """
        sheet = self.book.sheets[cells.sheet]
        role = role_of(rule)
        if holes:
            for row, column in Area(cells.sheet, 0, 0, cells.height, cells.width).positions():
                if (row, column) not in holes:
                    sheet.style(cells[row, column], rule.number_format, role)
        else:
            sheet.style(cells, rule.number_format, role)
        if rule.choices:
            drop_down(sheet, [cells], _that_fit_a_list(rule.choices))
        if not rule.takes_any_text:
            first = cells[0, 0].address
            highlight(sheet, [cells], f'AND({first}<>"",NOT({rule.is_met(first)}))', Highlight.MARKED)
        block = Block(
            segment=self.name,
            item=item,
            kind=Kind.INPUT,
            cells=cells.fixed,
            origins=origins,
            ages=ages,
            segments=segments,
            rule=rule,
            reasons=reasons,
            carry=carry,
            flags=flags,
            is_usable=is_usable,
            holes=holes,
        )
        self.index.add(block)
        return cells

    def count(self, check: Check, number: str | Area, *, stake: str | None = None, place: str | None = None) -> None:
        """Add a term to a check of this segment, or of the whole review. `Count` describes the arguments."""
        self.counts.setdefault(check, {}).setdefault(self.name, []).append(Count(str(number), stake, place))

    def stored_result(
        self, what: str, shape: tuple[int, int], function: str, *arguments: Argument, is_guide: bool = False
    ) -> Result:
        """Store a result of one of our functions, for what cannot reasonably be a plain formula.

        Nothing rests on a result that `is_guide`. It says so itself when it is out of date, and no check warns.
        """
        result = self.results.add(self.titled(what), shape, function, arguments)
        if not is_guide:
            self.count(STALE, f'COUNTIF({result.changes},">0")')
        return result


def origin_word(origin_months: int, *, has_dates: bool, by_policy: bool) -> str:
    """Return what an origin is called, such as "Accident year"."""
    if not has_dates:
        return "Origin"
    return f"{'Underwriting' if by_policy else 'Accident'} {_PERIODS[origin_months]}"


def origin_labels(origins: Iterable[str]) -> list[int | str]:
    """Return the origins as cells show them. Years are numbers, since Excel flags a number that is stored as text."""
    return [int(label) if label.isdigit() else label for label in origins]


def capitalized(words: str) -> str:
    """Return the words with a capital first letter, and the rest as they are."""
    return words[:1].upper() + words[1:]


def _that_fit_a_list(choices: Sequence[str]) -> Sequence[str]:
    """Return as many choices as a drop-down list holds. Any other can still be typed."""
    while len(",".join(choices)) > _LONGEST_LIST:
        choices = choices[:-1]
    return choices
