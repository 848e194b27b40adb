"""The index of a review's cells: where each figure and each input stands, by segment, item, origin and age."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from xl_ibnr.books.kit import Area, Book, Role
from xl_ibnr.books.kit.sheet import Constant
from xl_ibnr.books.review.blocks.rules import TEXT_FORMAT, Rule
from xl_ibnr.books.review.places import Kind, Place
from xl_ibnr.reading.segments import segment_key


class Carry(Enum):
    """Says what an input means at the next valuation, when the origins are older and the ages may have moved."""

    AS_IT_IS = auto()
    NEVER = auto()  # it holds for one valuation only
    FACTOR = auto()  # an age-to-age factor in place of the default
    BENCHMARK = auto()  # an age-to-age factor from outside
    NEAREST_STEP = auto()  # a choice about one step between ages
    TAIL = auto()  # a factor from the last age to ultimate
    ULTIMATE = auto()  # a method, or an amount for the part of an origin that has been earned
    LATEST_LEVEL = auto()  # it is measured against the newest origin


@dataclass(frozen=True, kw_only=True)
class Block:
    """Describes a rectangle of cells that hold one item.

    Origins or segments run down, and ages across. A block with none of them is a single cell.

    Attributes:
        rule: What an input accepts.
        reasons: An input's notes: a cell for each input, a cell for each row, or one cell for all.
        flags: The options that say the same as an input, such as "discount_rate".
        is_usable: An expression of the block's shape that is 1 where an entry, though it meets its rule, can be used.
        holes: The rows and columns of an input, from 0, in which nothing can be entered.
    """

    segment: str
    item: str
    kind: Kind
    cells: Area
    origins: Sequence[str] = ()
    segments: Sequence[str] = ()
    ages: Sequence[int] = ()
    rule: Rule | None = None
    reasons: Area | None = None
    carry: Carry = Carry.AS_IT_IS
    flags: Sequence[str] = ()
    is_usable: str | None = None
    holes: frozenset[tuple[int, int]] = frozenset()

    def __post_init__(self) -> None:
        shape = (len(self.origins or self.segments) or 1, len(self.ages) or 1)
        assert shape == (self.cells.height, self.cells.width), f"{self.item} does not fit its labels"

    def places(self) -> Iterator[Place]:
        """Yield the place of every cell."""
        for row in range(self.cells.height):
            segment = self.segments[row] if self.segments else self.segment
            origin = self.origins[row] if self.origins else ""
            for column in range(self.cells.width):
                if (row, column) not in self.holes:
                    yield Place(segment, self.item, origin, self.ages[column] if self.ages else None)

    def offset_of(self, place: Place) -> tuple[int, int] | None:
        """Return the row and the column of a place of this block's item, from 0, or None if it has no such cell."""
        row = self._rows.get((segment_key(place.segment), place.origin))
        column = self._columns.get(place.age)
        if row is None or column is None or (row, column) in self.holes:
            return None
        return row, column

    def reason_at(self, row: int, column: int) -> Area | None:
        """Return the cell for the note on one input."""
        if self.reasons is None:
            return None
        return self.reasons[min(row, self.reasons.height - 1), min(column, self.reasons.width - 1)]

    @cached_property
    def _rows(self) -> dict[tuple[str, str], int]:
        if self.segments:
            return {(segment_key(name), ""): row for row, name in enumerate(self.segments)}
        key = segment_key(self.segment)
        return {(key, origin): row for row, origin in enumerate(self.origins or [""])}

    @cached_property
    def _columns(self) -> dict[int | None, int]:
        if not self.ages:
            return {None: 0}
        return {age: column for column, age in enumerate(self.ages)}


@dataclass(frozen=True)
class Found:
    """Holds a place's cell, the block that it is in, and the cell for its note if it has one."""

    block: Block
    cell: Area
    reason: Area | None


class CellIndex:
    """Gathers the blocks as they are laid out, and afterwards enters selections into them."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self.blocks: list[Block] = []
        self._by_item: dict[tuple[str | None, str], list[Block]] = {}

    def add(self, block: Block) -> None:
        """Record a block."""
        self.blocks.append(block)
        segment = None if block.segments else segment_key(block.segment)
        self._by_item.setdefault((segment, block.item.casefold()), []).append(block)

    @property
    def inputs(self) -> list[Block]:
        """Return the blocks of shaded cells."""
        return [block for block in self.blocks if block.kind is Kind.INPUT]

    def find(self, place: Place) -> Found | None:
        """Return the cell of a place, or None if this review has none. An item's letter case does not matter."""
        item = place.item.casefold()
        for segment in (segment_key(place.segment), None):
            for block in self._by_item.get((segment, item), ()):
                if offset := block.offset_of(place):
                    return Found(block, block.cells[offset], block.reason_at(*offset))
        return None

    def enter(self, place: Place, value: Constant, reason: str = "") -> None:
        """Put a constant into an input, or clear it with None. Text never becomes a formula."""
        found, rule = self._input(place)
        sheet = self._book.sheets[found.cell.sheet]
        sheet.clear(found.cell)
        sheet.put(found.cell, value, rule.number_format, role_of(rule))
        self._explain(found, reason)

    def enter_formula(
        self, place: Place, formula: str, reason: str = "", *, last_value: float | str | None = None
    ) -> None:
        """Put a formula of the user's own, which starts with =, into an input. See `Sheet.keep_value` for the rest."""
        found, rule = self._input(place)
        sheet = self._book.sheets[found.cell.sheet]
        sheet.formula(found.cell, formula, rule.number_format, role_of(rule))
        sheet.keep_value(found.cell, last_value)
        self._explain(found, reason)

    def explain(self, place: Place, reason: str) -> None:
        """Add a reason to an input's note, and leave the input as it is."""
        self._explain(self._input(place)[0], reason)

    def is_blank(self, cells: Area) -> bool:
        """Say whether nothing has been entered in any of the cells."""
        draft = self._book.sheets[cells.sheet].draft
        return all(filled.keys().isdisjoint(cells.positions()) for filled in (draft.values, draft.formulas))

    def _input(self, place: Place) -> tuple[Found, Rule]:
        found = self.find(place)
        if found is None or found.block.rule is None:
            raise LookupError(place)
        return found, found.block.rule

    def _explain(self, found: Found, reason: str) -> None:
        """Write a reason. Several inputs may share one note, which then holds each of their reasons once."""
        if found.reason is None or not reason:
            return
        sheet = self._book.sheets[found.reason.sheet]
        written = str(sheet.draft.values.get((found.reason.top, found.reason.left), ""))
        if not written:
            written = reason
        elif f"; {reason}; " not in f"; {written}; ":
            written = f"{written}; {reason}"
        sheet.put(found.reason, written, TEXT_FORMAT, Role.TEXT_CHOICE)


def role_of(rule: Rule) -> Role:
    """Return the look of an input: words wrap, and numbers line up on the right."""
    return Role.CHOICE if rule.takes_numbers else Role.TEXT_CHOICE
