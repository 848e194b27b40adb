"""The averages of a triangle's link ratios, by the rules of `average_ldf`, and their workings on the backup sheet."""

from collections.abc import Callable
from dataclasses import dataclass

from xl_ibnr.books.kit import FACTOR, WHOLE, Area
from xl_ibnr.books.review.blocks.age_rows import AgeRows
from xl_ibnr.books.review.blocks.context import LayoutContext, capitalized
from xl_ibnr.books.review.blocks.formulas import NOT_APPLICABLE
from xl_ibnr.books.review.blocks.rules import A_COUNT
from xl_ibnr.books.review.segment.link_ratios import Links
from xl_ibnr.books.review.segment.triangles import Triangle

# Users select an average by these names.
VOLUME_ALL = "Volume all"
VOLUME_LATEST = {"Volume last 5": 5, "Volume last 3": 3}
SIMPLE = "Simple all"
EX_HI_LO = "Simple ex hi-lo"
MEDIAN = "Median"
VOLUME_N = "Volume last n"
SIMPLE_N = "Simple last n"
EX_HI_LO_N = "Ex hi-lo last n"
AVERAGES = (VOLUME_ALL, *VOLUME_LATEST, SIMPLE, EX_HI_LO, MEDIAN, VOLUME_N, SIMPLE_N, EX_HI_LO_N)


@dataclass(frozen=True)
class PeriodEntries:
    """Holds the shaded cells for the n of "last n": one for all ages, and a row with one for each."""

    for_all: Area
    by_age: Area
    default: int


@dataclass(frozen=True)
class VolumeRows:
    """Holds the workings of one volume-weighted average. `first` is None where all origins count."""

    first: Area | None
    start: Area
    end: Area


class Averages:
    """Adds the workings to the backup sheet, and from them fills `block`, which has a row for each of `AVERAGES`."""

    def __init__(
        self, context: LayoutContext, triangle: Triangle, links: Links, *, block: Area, entries: PeriodEntries
    ) -> None:
        self.triangle = triangle
        self.links = links
        self.block = block
        self.entries = entries
        self._steps = len(context.steps)
        backup = context.backup_sheet
        backup.start_workings(
            f"{capitalized(triangle.subject)}: the link ratios that are averaged", "One that is left out is blank."
        )
        self.workings = AgeRows(context, backup, context.origin_word, [*context.steps, "Tail"], second="Number")
        self.in_use = backup.formulas(self.workings.rows(context.origins, width=self._steps), self._in_use, FACTOR)
        self._in_use_at = [str(self.in_use[:, step]) for step in range(self._steps)]
        self._numbers = self.in_use[:, :1].moved(across=-1)
        backup.fill(self._numbers, [[row + 1] for row in range(self._numbers.height)], WHOLE)

        usual = A_COUNT.entered_or(entries.for_all, str(entries.default))
        self.periods = self._add_row("n", lambda step: f"={A_COUNT.entered_or(entries.by_age[step], usual)}", WHOLE)
        self.volumes = {VOLUME_ALL: self._add_volume(VOLUME_ALL, latest=None)}
        for label, latest in VOLUME_LATEST.items():
            self.volumes[label] = self._add_volume(label, latest=latest)
        self.volumes[VOLUME_N] = self._add_volume(VOLUME_N, latest=self.periods)
        self.first_simple = self._add_first("simple", test="ISNUMBER({})", latest=self.periods)
        self._add_simple()

    def row_of(self, label: str) -> Area:
        """Return the cells of one average."""
        return self.block[AVERAGES.index(label), :]

    def _in_use(self, row: int, step: int) -> str | None:
        if not self.links.observed[row, step]:
            return None
        switch = str(self.links.switches[row, step])
        return f'=IF(OR({switch}="",{switch}=1),{self.links.ratios[row, step]},IF({switch}=0,"",NA()))'

    def _add_row(self, label: str, formula: Callable[[int], str], number_format: str) -> Area:
        return self.workings.row(label, formula, number_format, width=self._steps)

    def _fill(self, label: str, formula: Callable[[int], str]) -> Area:
        return self.triangle.sheet.formulas(self.row_of(label), lambda _, step: formula(step), FACTOR)

    def _add_first(self, label: str, *, test: str, latest: Area | int) -> Area:
        """Add the number of the oldest origin among the latest few that pass the test, or 0 if there are fewer."""

        def first(step: int) -> str:
            count = self._numbers.height
            rank = f"MIN({latest[step]},{count})" if isinstance(latest, Area) else min(latest, count)
            return f"=SUMPRODUCT(LARGE({test.format(self._in_use_at[step])}*{self._numbers},{rank}))"

        return self._add_row(f"First, {label}", first, WHOLE)

    def _add_volume(self, label: str, *, latest: Area | int | None) -> VolumeRows:
        cells = self.triangle.cells
        name = label.removeprefix("Volume ")
        first = None if latest is None else self._add_first(name, test='({}<>"")', latest=latest)

        def counted(step: int) -> str:
            is_used = f'({self._in_use_at[step]}<>"")'
            return f"{is_used}*({self._numbers}>={first[step]})" if first else f"--{is_used}"

        weights = [counted(step) for step in range(self._steps)]
        amounts = [str(cells[:, age]) for age in range(self._steps + 1)]

        def total(step: int, of: str) -> str:
            return f"SUMPRODUCT({weights[step]},{of})"

        number_format = self.triangle.number_format
        start = self._add_row(f"From, {name}", lambda step: f"={total(step, amounts[step])}", number_format)
        end = self._add_row(f"To, {name}", lambda step: f"={total(step, amounts[step + 1])}", number_format)

        def average(step: int) -> str:
            """Amounts that cancel leave rounding error, which is no base for a factor. Zeros that stay give 1."""
            size = total(step, f"ABS({amounts[step]})")
            both_sizes = total(step, f"ABS({amounts[step]})+ABS({amounts[step + 1]})")
            stays_zero = f"AND(COUNTIF({self._in_use_at[step]},{NOT_APPLICABLE})>0,{both_sizes}=0)"
            return f"=IF(ABS({start[step]})>1E-12*{size},{end[step]}/{start[step]},IF({stays_zero},1,{NOT_APPLICABLE}))"

        self._fill(label, average)
        return VolumeRows(first=first, start=start, end=end)

    def _add_simple(self) -> None:
        """Fill the other averages. Where no origin has a link ratio, each is what the volume-weighted one is."""
        volume = self.row_of(VOLUME_ALL)

        def of_all(step: int) -> str:
            return self._in_use_at[step]

        def of_last_n(step: int) -> str:
            return f"INDEX({self._in_use_at[step]},MAX({self.first_simple[step]},1)):{self.in_use[-1:, step]}"

        def fill_mean(label: str, function: str, ratios: Callable[[int], str]) -> Area:
            return self._fill(
                label, lambda step: f"=IF(COUNT({of_all(step)})=0,{volume[step]},{function}({ratios(step)}))"
            )

        def fill_ex_hi_lo(label: str, ratios: Callable[[int], str], otherwise: Area) -> None:
            formula = "=IF(COUNT({0})>2,(SUM({0})-MAX({0})-MIN({0}))/(COUNT({0})-2),{1})"
            self._fill(label, lambda step: formula.format(ratios(step), otherwise[step]))

        fill_mean(MEDIAN, "MEDIAN", of_all)
        fill_ex_hi_lo(EX_HI_LO, of_all, otherwise=fill_mean(SIMPLE, "AVERAGE", of_all))
        fill_ex_hi_lo(EX_HI_LO_N, of_last_n, otherwise=fill_mean(SIMPLE_N, "AVERAGE", of_last_n))
