"""The references and names of one formula, as the cell that holds it sees them."""

from collections.abc import Iterator
from contextlib import contextmanager

from xl_ibnr.functions.arguments import SHEET_COLUMNS, SHEET_ROWS
from xl_ibnr.xlsx.format.addresses import Area, Position, is_plain, on_sheet, parse_area, split_sheet
from xl_ibnr.xlsx.format.formula_text import shift
from xl_ibnr.xlsx.format.workbook import Name
from xl_ibnr.xlsx.format.worksheet import Sheet
from xl_ibnr.xlsx.formula.arrays import Layout, Place
from xl_ibnr.xlsx.formula.references import BrokenReferenceError, Range, resolve
from xl_ibnr.xlsx.formula.tree import Expression, Group, Node, Part, Token, UnsupportedError, only_node, parse

_MOST_NAMES = 2_000  # in one formula, counting those that its names use


class Scope:
    def __init__(self, layout: Layout, sheet: Sheet, position: Position) -> None:
        self.layout, self.sheet, self.position = layout, sheet, position
        self.is_particular = False  # whether a copy of the formula in another cell could translate otherwise
        self.is_of_geometry = False  # whether one that reads cells of the same shapes, but elsewhere, could
        self.is_of_sheet = False  # whether a copy on another sheet could
        self.is_of_workbook = False  # whether a copy in another workbook could
        self.spills: set[Place] = set()  # those whose size the translation holds
        self.reach: Position | None = None  # the last row and column used, in the whole columns and rows met so far
        self.margin = 1  # the empty rows or columns to leave at the end of a clipped range
        self.open_names: list[Name] = []
        self.variables: dict[str, bool] = {}  # of LET and LAMBDA, and whether each may be an array
        self._names_used = 0

    def resolve(self, text: str) -> list[Range] | Name:
        self.is_particular |= "#this row" in text.lower() or "[@" in text or text.startswith("[")
        workbook = self.layout.workbook
        self.is_of_sheet |= text.lower() in workbook.local_names or (bool(self.open_names) and "!" not in text[1:])
        self.is_of_workbook |= parse_area(split_sheet(text)[1]) is None
        return resolve(workbook, text, self.sheet, self.position)

    @contextmanager
    def inside(self, name: Name) -> Iterator[Expression]:
        """A name's formula, whose relative references the file holds as seen from A1."""
        if name in self.open_names:
            raise UnsupportedError(f"uses the name {name.name}, which refers to itself")
        self._names_used += 1
        if self._names_used > _MOST_NAMES:
            raise UnsupportedError("uses too many names")
        self.is_particular |= shift(name.formula, 1, 1) != name.formula
        outer, self.variables = self.variables, {}
        self.open_names.append(name)
        try:
            yield parse(shift(name.formula, self.position[0] - 1, self.position[1] - 1) or "#NAME?")
        finally:
            self.open_names.pop()
            self.variables = outer

    def fixed_range(self, expression: Expression) -> Range | None:
        """The cells, if the expression is a reference or a name for one."""
        node = only_node(expression)
        if not isinstance(node, Token) or node.part is not Part.REFERENCE:
            return None
        if node.text.lower() in self.variables or range_ends(node.text):
            return None
        target = self.resolve(node.text)
        if isinstance(target, Name):
            with self.inside(target) as definition:
                return self.fixed_range(definition)
        return target[0] if len(target) == 1 else None

    def sound_range(self, expression: Expression) -> Range | None:
        """As `fixed_range`, but None for a broken reference, which then becomes an error in its own place."""
        try:
            return self.fixed_range(expression)
        except BrokenReferenceError:
            return None

    def spell(self, target: Range, written: Node | None = None) -> str:
        """A reference, as `written` if it stands so in the cell. Others are in lower case, to tell them apart."""
        text = written.text if isinstance(written, Token) and not self.open_names else ""
        if is_plain(split_sheet(text)[1], target.area):
            return text
        return on_sheet(target.sheet.name, target.area.text("$").lower())

    def intersect(self, target: Range) -> Range:
        self.is_particular = True
        area, (row, column) = target.area, self.position
        cell = Area.at((area.top if area.shape[0] == 1 else row, area.left if area.shape[1] == 1 else column))
        if not area.overlaps(cell):
            reason = f"{area.text()} stands where one value belongs; enter the formula as an array formula"
            raise BrokenReferenceError("#VALUE!", reason)
        return Range(target.sheet, cell)

    def clip(self, target: Range) -> Range:
        """Whole columns or rows, less their empty end. All those in one formula keep one length."""
        if not any(is_whole(target.area)):
            return target
        return Range(target.sheet, clipped(target.area, self.cover(target)))

    def cover(self, *targets: Range) -> Position:
        """Make the formula's whole columns and rows long enough for all that these hold, and say where they end."""
        for sheet, area in targets:
            last, known = self.layout.reach(sheet, area), self.reach or (1, 1)
            self.reach = max(known[0], last[0], area.top), max(known[1], last[1], area.left)
        row, column = self.reach or (1, 1)
        return row + self.margin, column + self.margin

    def spill(self, expression: Expression) -> Range:
        """The cells of `A1#`."""
        self.is_particular = True
        anchor = self.fixed_range(expression)
        if anchor is None:
            raise UnsupportedError("uses # after something other than a cell")
        sheet, position = place = anchor.sheet, anchor.area.corner
        if position not in sheet.formulas:
            raise BrokenReferenceError("#REF!", f"{sheet.name}!{anchor.area.text()} has no formula that spills")
        self.spills.add(place)
        return Range(sheet, self.layout.area(place))


def is_whole(area: Area) -> tuple[bool, bool]:
    """Whether it reaches the sheet's last row, and its last column."""
    return area.bottom == SHEET_ROWS, area.right == SHEET_COLUMNS


def clipped(area: Area, reach: Position) -> Area:
    rows, columns = is_whole(area)
    bottom = min(area.bottom, max(area.top, reach[0])) if rows else area.bottom
    return Area(area.top, area.left, bottom, min(area.right, max(area.left, reach[1])) if columns else area.right)


def range_ends(text: str) -> Group | None:
    """`First:Last` or `A1:Last`, which the tokenizer takes for one reference."""
    sheet, mark, local = text.rpartition("!")
    first, colon, last = local.partition(":")
    if not colon or "[" in text or "]" in local or parse_area(local):
        return None
    return Group("", [[Token(sheet + mark + end, Part.REFERENCE)] for end in (first, last)], [":"])
