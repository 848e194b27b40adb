"""Where each row and column of a review stands now, after users have renamed sheets and inserted or deleted lines.

A sheet's anchor gives its name now, and how much it has grown. If it has, its rows are lined up with the rows that
were built, much as two versions of a text are compared, and then its columns.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from xl_ibnr.books.review.audit.blueprint import Blueprint, BuiltSheet
from xl_ibnr.books.review.audit.spelling import parsed
from xl_ibnr.functions import Cell
from xl_ibnr.xlsx.format.addresses import Area, Position
from xl_ibnr.xlsx.format.formula_text import split_references
from xl_ibnr.xlsx.format.workbook import Workbook
from xl_ibnr.xlsx.format.worksheet import Sheet

_SLACK = 30  # lines that may have been inserted in one place and deleted in another
_COST_OF_A_GAP = 2  # a line that is inserted or deleted, against 1 for each cell that is found in its place
_MOST_VOTES = 4  # the weight of the references that say where a line went
_FEW_FORMULAS = 3  # if more are missing, lines may have moved though the sheet has kept its size

Votes = Counter[tuple[int, int]]  # by a line as built, and as it is now


@dataclass(frozen=True)
class Lines:
    """Maps a sheet's rows, or its columns, from where they were built to where they are. None is a deleted one."""

    moved: Mapping[int, int | None] = field(default_factory=dict)
    last: int = 0  # those after this one have all moved by `growth`
    growth: int = 0

    def now(self, line: int) -> int | None:
        """Return where a line is now."""
        return self.moved[line] if line <= self.last else line + self.growth

    def built(self, line: int) -> int | None:
        """Return where a line was built, or None if it has been inserted."""
        return self._backwards.get(line) if line <= self.last + self.growth else line - self.growth

    def span(self, first: int, last: int) -> tuple[int, int] | None:
        """Return the ends that a range has now. It shrinks when a line at its end is deleted."""
        start = next(filter(None, map(self.now, range(first, last + 1))), None)
        end = next(filter(None, map(self.now, range(last, first - 1, -1))), None)
        return (start, end) if start and end else None

    @cached_property
    def _backwards(self) -> dict[int | None, int]:
        return {now: built for built, now in self.moved.items()}


@dataclass(eq=False)
class PlacedSheet:
    """Joins a sheet as it was built to the same sheet as it is now. `prefix` is how the file's formulas name it."""

    built: BuiltSheet
    sheet: Sheet
    prefix: str
    rows: Lines = Lines()
    columns: Lines = Lines()

    @property
    def has_moved(self) -> bool:
        """Say whether any row or column has been inserted or deleted."""
        return bool(self.rows.moved or self.columns.moved)

    def now(self, position: Position) -> Position | None:
        """Return where a cell is now, or None if it has been deleted."""
        row, column = self.rows.now(position[0]), self.columns.now(position[1])
        return (row, column) if row and column else None

    def built_at(self, position: Position) -> Position | None:
        """Return where a cell was built, or None if it is in an inserted row or column."""
        row, column = self.rows.built(position[0]), self.columns.built(position[1])
        return (row, column) if row and column else None

    def area_now(self, area: Area) -> Area | None:
        """Return what a reference to these cells has become."""
        if not self.has_moved:
            return area
        rows, columns = self.rows.span(area.top, area.bottom), self.columns.span(area.left, area.right)
        return Area(rows[0], columns[0], rows[1], columns[1]) if rows and columns else None


def place_sheets(blueprint: Blueprint, workbook: Workbook, audit_sheet: Sheet) -> dict[str, PlacedSheet]:
    """Find each sheet, by the name with which it was built. One that has been deleted is left out."""
    placed = {}
    extents = {}
    for built in blueprint.sheets.values():
        formula = audit_sheet.formulas.get(built.anchor) if built.anchor else None
        references = parsed(formula.text).references if formula else ()
        if formula is None or len(references) != 1:
            continue
        name, extent = references[0]
        if extent and (sheet := workbook.sheet(name or "")):
            written = split_references(formula.text)[1][0]
            placed[built.name] = PlacedSheet(built, sheet, prefix=written[: written.rindex("!") + 1])
            extents[built.name] = extent
    own = blueprint.audit_sheet
    to_align = [each for name, each in placed.items() if _may_have_moved(each, extents[name])]
    placed[own.name] = PlacedSheet(own, audit_sheet, prefix=f"{own.name}!")
    if to_align:
        votes = _votes(each for each in placed.values() if each.built.is_hidden and each not in to_align)
        for each in to_align:
            _align(each, extents[each.built.name], *votes[each.built.name])
    return placed


def _may_have_moved(placed: PlacedSheet, extent: Area) -> bool:
    missing = placed.built.formulas.keys() - placed.sheet.formulas.keys()
    return extent != placed.built.extent or len(missing) > _FEW_FORMULAS


def _votes(hidden_sheets: Iterable[PlacedSheet]) -> dict[str, tuple[Votes, Votes]]:
    """Return, by sheet, where the references of the hidden sheets say that its rows and its columns went.

    They tell an inserted row from an empty one of ours beside it, and a column from a copy of it.
    """
    votes: dict[str, tuple[Votes, Votes]] = defaultdict(lambda: (Counter(), Counter()))
    for hidden in hidden_sheets:
        for position in hidden.built.formulas.keys() & hidden.sheet.formulas.keys():
            was, now = parsed(hidden.built.formula_at(position)), parsed(hidden.sheet.formulas[position].text)
            if was.outline != now.outline:
                continue
            for (name, old), (_, new) in zip(was.references, now.references, strict=True):
                if name and old and new:
                    rows, columns = votes[name]
                    rows.update({(old.top, new.top), (old.bottom, new.bottom)})
                    columns.update({(old.left, new.left), (old.right, new.right)})
    return votes


def _align(placed: PlacedSheet, extent: Area, row_votes: Votes, column_votes: Votes) -> None:
    built, sheet = placed.built, placed.sheet
    was = _contents(built.constants, {position: built.formula_at(position) for position in built.formulas})
    now = _contents(sheet.values, {position: formula.text for position, formula in sheet.formulas.items()})
    placed.rows = _line_up(
        _grouped((row, content) for (row, _), content in was.items()),
        _grouped((row, content) for (row, _), content in now.items()),
        row_votes,
        count=built.extent.bottom,
        count_now=extent.bottom,
    )
    placed.columns = _line_up(
        _grouped((column, (placed.rows.now(row), content)) for (row, column), content in was.items()),
        _grouped((column, (row, content)) for (row, column), content in now.items()),
        column_votes,
        count=built.extent.right,
        count_now=extent.right,
    )


def _contents(values: Mapping[Position, Cell], formulas: Mapping[Position, str]) -> dict[Position, Hashable]:
    """Return what each cell holds, in a form that stays the same when the cell moves or another program saves it."""
    contents: dict[Position, Hashable] = {
        position: f"{value:.12g}" if isinstance(value, float) else str(value) for position, value in values.items()
    }
    contents |= {position: parsed(text).outline for position, text in formulas.items()}
    return contents


def _grouped(pairs: Iterable[tuple[int, Hashable]]) -> dict[int, set[Hashable]]:
    lines = defaultdict(set)
    for line, content in pairs:
        lines[line].add(content)
    return lines


def _line_up(
    was: dict[int, set[Hashable]], now: dict[int, set[Hashable]], votes: Votes, *, count: int, count_now: int
) -> Lines:
    """Return the order-keeping match of lines that finds most cells in their places (Needleman and Wunsch).

    `best[line][shift]` is the best score of the first `line` built lines against the first `line + shift` of today's.
    """
    growth = count_now - count
    shifts = range(min(growth, 0) - _SLACK, max(growth, 0) + _SLACK + 1)
    best: list[dict[int, tuple[int, str]]] = []
    for line in range(count + 1):
        scores: dict[int, tuple[int, str]] = {}
        for shift in range(max(shifts.start, -line), min(shifts.stop, count_now - line + 1)):
            options = [(0, "kept")] if line == shift == 0 else []
            if line and shift in best[-1]:
                found = len(was[line] & now[line + shift]) + min(votes[line, line + shift], _MOST_VOTES)
                options.append((best[-1][shift][0] + found, "kept"))
            if line and shift + 1 in best[-1]:
                options.append((best[-1][shift + 1][0] - _COST_OF_A_GAP, "deleted"))
            if shift - 1 in scores:
                options.append((scores[shift - 1][0] - _COST_OF_A_GAP, "inserted"))
            scores[shift] = max(options)
        best.append(scores)

    moved: dict[int, int | None] = {}
    line, shift = count, growth
    while line:
        step = best[line][shift][1]
        if step == "inserted":
            shift -= 1
            continue
        moved[line] = line + shift if step == "kept" else None
        if step == "deleted":
            shift += 1
        line -= 1
    if growth == 0 and all(built == place for built, place in moved.items()):
        return Lines()
    return Lines(moved, last=count, growth=growth)
