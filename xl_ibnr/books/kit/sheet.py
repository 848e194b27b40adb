"""A sheet that is written from the top down, and the writing of single cells."""

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import lru_cache
from itertools import chain, groupby, product
from typing import TypeAlias

from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from xl_ibnr.books.kit.area import Area
from xl_ibnr.books.kit.styles import DATE, GENERAL, WRAPPING, Role, Styler
from xl_ibnr.dates.epochs import EPOCH_1900
from xl_ibnr.xlsx.format import addresses
from xl_ibnr.xlsx.format.addresses import column_letters
from xl_ibnr.xlsx.format.draft import Draft
from xl_ibnr.xlsx.format.worksheet import Formula, Kind

Constant: TypeAlias = float | str | bool | date | None

_LINE_POINTS = 13
_TIGHT_POINTS = 12
_NARROWEST_PAGE = 96  # characters; prose on a narrow sheet still runs this far
_WIDEST_PROSE = 195
_SETTING_LABEL = 36
_LONGEST_TEXT = 32_767
_WRAPPED = WRAPPING - {Role.PROSE.name, Role.NOTE.name, Role.WARNING.name}  # those go across the page
_LIKE_A_FORMULA = tuple("=+-@#")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A


def storable(text: str) -> str:
    """The text with a mark in place of each character that a workbook cannot hold."""
    return text if text.isprintable() else _NOT_XML.sub("\ufffd", text)


class Sheet:
    """`row` is the next free row. Constants and formulas have separate methods, so text is never run as a formula."""

    def __init__(
        self, worksheet: Worksheet, styler: Styler, title: str, subtitle: str, label_width: float, width: float
    ) -> None:
        self.worksheet = worksheet
        self.name = worksheet.title
        self.draft = Draft()
        self.row = 1
        self.last_column = 1
        self.title_rows = 3  # those at the top of every printed page
        self.widest_table = 1  # the columns of the widest exhibit
        self.section_starts: list[int] = []  # rows before which a page may break
        self.part_starts: list[int] = []  # and those before which it may if their section is too long for a page
        self.printed: Area | None = None  # where less than the whole sheet is
        self.styler = styler
        self.is_printed = True
        self._own_name = f"'{self.name}'!"
        self._usual_width = width
        self._prints_margin = False
        self._widths = {1: label_width}
        self._paragraphs: list[tuple[int, str]] = []
        self._wrapped: list[tuple[Area, str]] = []
        worksheet.sheet_view.showGridLines = False
        worksheet.sheet_format.defaultRowHeight = _LINE_POINTS
        self.put(self.take(), title, role=Role.TITLE)
        self.put(self.take(), subtitle, role=Role.SUBTITLE)
        self.draft.heights[1] = 24
        self.freeze(self.row)
        self.skip()

    def take(self, height: int = 1, width: int = 1, left: int = 1) -> Area:
        """The next free rows."""
        area = Area(self.name, self.row, left, height, width)
        self.row += height
        return area

    @contextmanager
    def back_at(self, rows: Area) -> Iterator[None]:
        """Write in rows that were taken earlier."""
        end, self.row = self.row, rows.top
        yield
        assert self.row <= rows.top + rows.height
        self.row = end

    def skip(self, rows: int = 1) -> None:
        self.row += rows

    def freeze(self, row: int, column: int = 1) -> None:
        """Keep what is above `row` and left of `column` in view."""
        self.worksheet.freeze_panes = f"{column_letters(column)}{row}"

    def width_of(self, column: int) -> float:
        return self._widths.get(column, self._usual_width)

    def widen(self, column: int, width: float) -> None:
        self._widths[column] = max(width, self.width_of(column))

    def set_width(self, column: int, width: float) -> None:
        self._widths[column] = width

    def tighten(self, rows: Area) -> None:
        """Make rows of figures as low as their text allows, so that a page holds more of them."""
        self.draft.heights.update(dict.fromkeys(range(rows.top, rows.top + rows.height), _TIGHT_POINTS))

    def print_wider(self, characters: float) -> None:
        """Print at least this width, even if it is empty. A wider page prints smaller, and so holds more rows."""
        self._prints_margin = True
        self._reach(characters)

    def end_printed_part(self, last_column: int | None = None) -> None:
        """Print nothing below the rows taken so far, and nothing to the right of `last_column`."""
        self._reach(_NARROWEST_PAGE)
        self.printed = Area(self.name, 1, 1, self.row - 1, last_column or self.last_column)

    def start_workings(self, heading: str, explanation: str = "") -> None:
        """Add a heading below the printed part, which ends here if it has not yet."""
        if self.printed is None and self.is_printed:
            self.end_printed_part()
            self.skip(2)
            self.put(self.take(), "Backup, which is not printed", role=Role.TITLE)
            self.draft.heights[self.row - 1] = 24
        self.heading(heading)
        if explanation:
            self.put(self.take(), explanation, role=Role.ASIDE)

    def _reach(self, characters: float) -> None:
        self.last_column = max(self.last_column, self.column_past(characters) - 1)

    def column_past(self, characters: float) -> int:
        """The first column that starts at least this far from the left edge."""
        column = 1
        while characters > 0:
            characters -= self.width_of(column)
            column += 1
        return column

    def style(self, area: Area, number_format: str = GENERAL, role: Role = Role.FORMULA) -> None:
        self._style(area, self.styler[role._name_, number_format, False])

    def _style(self, area: Area, style: int) -> None:
        if (right := area.left + area.width - 1) > self.last_column:
            self.last_column = right
        if area.height == area.width == 1:
            self.draft.styles[area.top][area.left] = style
        else:
            columns = dict.fromkeys(range(area.left, right + 1), style)
            for row in range(area.top, area.top + area.height):
                self.draft.styles[row].update(columns)

    def put(self, area: Area, value: Constant, number_format: str = GENERAL, role: Role = Role.INPUT) -> Area:
        """Write a constant. None and NaN leave the cell empty."""
        is_like_formula = False
        if isinstance(value, str):
            is_like_formula = value.startswith(_LIKE_A_FORMULA)
            value = storable(value)[:_LONGEST_TEXT] or None
            if value and role._name_ in _WRAPPED:
                self._wrapped.append((area, value))
        elif isinstance(value, date):
            value = float(value.toordinal() - EPOCH_1900.toordinal())
            number_format = DATE if number_format == GENERAL else number_format
        elif value is not None and not isinstance(value, bool):
            value = None if math.isnan(value) else float(value)
        self._style(area, self.styler[role._name_, number_format, is_like_formula])
        if value is not None:
            self.draft.formulas.pop((area.top, area.left), None)
            self.draft.values[area.top, area.left] = value
        return area

    def fill(
        self, area: Area, rows: Iterable[Iterable[Constant]], number_format: str = GENERAL, role: Role = Role.INPUT
    ) -> Area:
        """Write a block of constants. A short row, None or NaN leaves cells empty."""
        self.style(area, number_format, role)
        for down, values in enumerate(rows):
            for across, value in enumerate(values):
                if value is None:
                    continue
                if not isinstance(value, float):
                    self.put(area[down, across], value, number_format, role)
                elif not math.isnan(value):
                    self.draft.values[area.top + down, area.left + across] = float(value)
        return area

    def formula(self, area: Area, formula: str, number_format: str = GENERAL, role: Role = Role.FORMULA) -> Area:
        """Write a formula that gives one value. One that needs array arithmetic goes through `spill`."""
        self._style(area, self.styler[role._name_, number_format, False])
        self._write((area.top, area.left), formula)
        return area

    def formulas(
        self,
        block: Area,
        formula: Callable[[int, int], str | None],
        number_format: str = GENERAL,
        role: Role = Role.FORMULA,
    ) -> Area:
        """Write a block of formulas. `formula(row, column)` gives a cell's formula, or None to leave it empty."""
        style = self.styler[role._name_, number_format, False]
        self.last_column = max(self.last_column, block.left + block.width - 1)
        for down, across in product(range(block.height), range(block.width)):
            if text := formula(down, across):
                row, column = block.top + down, block.left + across
                self.draft.styles[row][column] = style
                self._write((row, column), text)
        return block

    def precalculate(self, block: Area, values: Iterable[Iterable[float | str]]) -> None:
        """Give a block's formulas their values, so that they are not calculated as the workbook is built."""
        draft = self.draft
        for position, value in zip(block.positions(), chain.from_iterable(values), strict=True):
            if formula := draft.formulas.pop(position, None):
                draft.precalculated[position] = formula.text
                draft.values[position] = value if isinstance(value, str) else float(value)

    def keep_value(self, cell: Area, value: float | str | None) -> None:
        """Give a user's formula its last value, which it keeps if only Excel can calculate it."""
        if value is not None:
            self.draft.values[cell.top, cell.left] = value

    def clear(self, cell: Area) -> None:
        """Empty a cell, and keep its look."""
        self.draft.values.pop((cell.top, cell.left), None)
        self.draft.formulas.pop((cell.top, cell.left), None)

    def _write(self, position: tuple[int, int], formula: str) -> None:
        self.draft.values.pop(position, None)
        self.draft.formulas[position] = Formula(self.local(formula[1:]))

    def spill(self, area: Area, formula: str, number_format: str = GENERAL, role: Role = Role.FORMULA) -> Area:
        """Write a formula that spills over `area`."""
        self.style(area, number_format, role)
        self.draft.values.pop((area.top, area.left), None)
        self.draft.formulas[area.top, area.left] = Formula(self.local(formula[1:]), Kind.FIXED, _corners(area))
        return area

    def local(self, formula: str) -> str:
        """The formula without this sheet's own name in its references."""
        return formula.replace(self._own_name, "")

    def offer(self, area: Area, choices: Sequence[str]) -> None:
        """Give the cells a drop-down list, and refuse anything else."""
        self.validate([area], 'type="list" allowBlank="1" showErrorMessage="1"', f'"{",".join(choices)}"')

    def validate(self, areas: Iterable[Area], attributes: str, formula: str) -> None:
        self.draft.validations.setdefault((attributes, self.local(formula)), []).extend(area.address for area in areas)

    def link(self, cell: Area, target: "Sheet | Area") -> None:
        """Make a click on the cell go to another sheet, or to another cell."""
        if isinstance(target, Sheet):
            target = Area(target.name, 1, 1)
        place = Hyperlink(cell.address, location=str(target.fixed))
        self.worksheet.cell(cell.top, cell.left).hyperlink = place

    def merge(self, area: Area) -> None:
        if area.width > 1 or area.height > 1:
            self.draft.merged.append(_corners(area))

    def heading(self, text: str) -> None:
        """Start a section."""
        if self.section_starts or self.row > 4:
            self.skip()
        self.section_starts.append(self.row)
        self.put(self.take(), text, role=Role.HEADING)

    def paragraph(self, text: str, role: Role = Role.PROSE) -> None:
        """Text that wraps across the page."""
        self._paragraphs.append((self.row, text))
        self.put(self.take(), text, role=role)

    def note(self, text: str) -> None:
        self.draft.heights[self.row] = _LINE_POINTS
        self.paragraph(text, Role.NOTE)

    def message(self, formula: str, role: Role = Role.WARNING, longest: int = 0) -> Area:
        """A formula's text across the page, with room for `longest` characters."""
        self._paragraphs.append((self.row, "x " * (longest // 2)))
        return self.formula(self.take(), formula, role=role)

    def setting(
        self, label: str, value: Constant, number_format: str = GENERAL, aside: str = "", choices: Sequence[str] = ()
    ) -> Area:
        """A line with one input for the reader to change."""
        area = self.put(self._labelled(label, aside), value, number_format, Role.CHOICE)
        if choices:
            self.offer(area, choices)
        return area

    def figure(self, label: str, formula: str, number_format: str, aside: str = "", role: Role = Role.FORMULA) -> Area:
        """A line with one calculated value."""
        return self.formula(self._labelled(label, aside), formula, number_format, role)

    def _labelled(self, label: str, aside: str) -> Area:
        line = self.take(width=self.column_past(_SETTING_LABEL) + 1)
        self.merge(line[:-2])
        self.put(line[:-2], label, role=Role.LABEL)
        if aside:
            self.put(line[-1], aside, role=Role.ASIDE)
            start = sum(map(self.width_of, range(1, line.width)))
            self._reach(start + 0.85 * len(aside))
        return line[-2].fixed

    def page_columns(self) -> int:
        """Return how many columns the printed page will have, which is as far as any paragraph runs."""
        if self.printed:
            return self.printed.width
        return max(self.last_column, self.column_past(_NARROWEST_PAGE) - 1)

    def finish(self) -> None:
        """Set the widths, and the heights of wrapped text, which Excel does not work out for merged cells."""
        self._reach(_NARROWEST_PAGE)
        if self.printed is None and self._prints_margin:
            self.end_printed_part()
        self._set_widths()
        prose_columns = min(self.page_columns(), self.column_past(_WIDEST_PROSE) - 1)
        for row, text in self._paragraphs:
            line = Area(self.name, row, 1, width=prose_columns)
            self.merge(line)
            self._wrapped.append((line, text))
        heights = self.draft.heights
        for area, text in self._wrapped:
            lines = _lines(text, sum(map(self.width_of, range(area.left, area.left + area.width))))
            if lines > 1:
                heights[area.top] = min(max(heights.get(area.top, 0), lines * _LINE_POINTS + 2), 409)
        for table in self.worksheet.tables.values():  # openpyxl names a table's columns from its own cells
            corners = addresses.parse_area(table.ref)
            for at in corners._replace(bottom=corners.top).positions() if corners else ():
                self.worksheet.cell(*at, str(self.draft.values[at]))

    def _set_widths(self) -> None:
        """Give neighbours of one width a single setting, as Excel does, unless one has a setting of its own."""
        settings = self.worksheet.column_dimensions

        def look(column: int) -> tuple[float, int]:
            return self.width_of(column), column if column_letters(column) in settings else 0

        runs = [list(columns) for _, columns in groupby(range(1, self.last_column + 1), look)]
        for columns in runs:
            setting = settings[column_letters(columns[0])]
            setting.width, setting.min, setting.max = self.width_of(columns[0]), columns[0], columns[-1]


def _corners(area: Area) -> addresses.Area:
    return addresses.Area.at((area.top, area.left), area.height, area.width)


@lru_cache(maxsize=10_000)
def _lines(text: str, room: float) -> int:
    return sum(len(textwrap.wrap(part, max(int(1.1 * room) - 1, 1))) or 1 for part in text.split("\n"))
