"""The weights on the methods, and under them the ultimate by every method, in the same columns."""

from collections.abc import Mapping
from dataclasses import dataclass

from xl_ibnr.books.kit import PERCENT, Area
from xl_ibnr.books.review.blocks.context import LayoutContext
from xl_ibnr.books.review.blocks.formulas import spanning, total_unless_missing
from xl_ibnr.books.review.blocks.index import Carry
from xl_ibnr.books.review.blocks.large_blocks import zero_if_blank
from xl_ibnr.books.review.blocks.rules import Rule, between
from xl_ibnr.books.review.blocks.tables import NOTE_CHARACTERS, OriginTable
from xl_ibnr.books.review.places import BORNHUETTER_FERGUSON, CHAIN_LADDER, OWN_METHODS, Method
from xl_ibnr.books.review.segment.methods import Estimate
from xl_ibnr.books.review.segment.position import Position

MAIN_METHODS = (*CHAIN_LADDER.values(), *BORNHUETTER_FERGUSON.values())
_TO_THE_LEFT = (Method.MEAN_CL, Method.CAPE_COD, Method.EXPECTED)
_A_WEIGHT = between(0, 1, PERCENT)
_WEIGHTS_ADD_UP = 0.005  # so that three thirds may be typed as 33.3%


@dataclass(frozen=True)
class Ultimates:
    """Holds each method's column, and the blocks that they and their weights make side by side."""

    columns: dict[Method, Area]
    headers: Area
    block: Area
    weights: Area
    are_weights_usable: Area

    def by_name(self, method: Area, row: int) -> str:
        """Return an expression for an origin's ultimate by the method that a cell names."""
        return f"INDEX({self.block[row, :]},1,MATCH({method},{self.headers},0))"

    def weighted(self, row: int) -> str:
        """Return an expression for an origin's weighted ultimate, which is #N/A unless its weights can be used."""
        weights = self.weights[row, :]
        return f"IF({self.are_weights_usable[row]}=1,SUMPRODUCT({weights},{self.block[row, :]})/SUM({weights}),NA())"


class MethodTables:
    """Keeps room for the two tables near the top of the sheet. `fill` writes them once every method is known."""

    def __init__(self, context: LayoutContext) -> None:
        self._context = context
        sheet = context.selection_sheet
        origins = len(context.origins)
        sheet.heading("Weights on the methods: an origin's add up to 100%, and then become its default")
        self._weight_rows = sheet.take(origins + 1)
        sheet.heading(f"Ultimate {context.unit} by every method")
        self._method_rows = sheet.take(origins + 2)
        sheet.tighten(self._weight_rows[1:])
        sheet.tighten(self._method_rows[1:])

    def fill(self, estimates: Mapping[Method, Estimate], position: Position, *, first_column: int) -> Ultimates:
        """Write both tables, with the main methods from `first_column` on, as they stand in the table above."""
        context = self._context
        sheet = context.selection_sheet
        room = first_column - 3  # after the origin and its age
        left = [method for method in _TO_THE_LEFT if method in estimates][:room]
        main = [method for method in MAIN_METHODS if method in estimates]
        right = [method for method in Method if method in estimates and method not in (*left, *main)]
        methods = [*left, *main, *right, *OWN_METHODS]

        sheet.widen(first_column - len(left) + len(methods), NOTE_CHARACTERS)
        with sheet.back_at(self._method_rows), self._table("ultimate by method", position, room - len(left)) as table:
            columns = {method: self._add_method(table, method, estimates.get(method)) for method in methods}
        block = spanning(columns[methods[0]], columns[methods[-1]])
        weights = block.moved(down=self._weight_rows.top - self._method_rows.top)
        are_usable = self._add_weight_tests(weights, block)
        with sheet.back_at(self._weight_rows), self._table("", position, room - len(left)) as table:
            for method in methods:
                column = table.entry(method, f"{method} weight", _A_WEIGHT)
                table.require(column, str(are_usable))
        headers = block[:1, :].moved(down=-1)
        return Ultimates(columns=columns, headers=headers, block=block, weights=weights, are_weights_usable=are_usable)

    def _add_weight_tests(self, weights: Area, ultimates: Area) -> Area:
        """Add a column that is 1 where an origin's weights add up to 100%, on methods that have a figure."""

        def is_usable(row: int) -> str:
            own = weights[row, :]
            figures = ultimates[row, :]
            are_valid = f"SUMPRODUCT({_A_WEIGHT.is_met(own)})=COUNTA({own})"
            wasted = f"SUMPRODUCT(({own}>0)*(1-ISNUMBER({figures})-ISERROR({figures})))"
            return f"=IF(COUNTA({own})=0,0,--AND({are_valid},ABS(SUM({own})-1)<={_WEIGHTS_ADD_UP},{wasted}=0))"

        sheet = self._context.backup_sheet
        sheet.start_workings("Whether weights are entered that add up to 100%, on methods that have a figure")
        with OriginTable(self._context, sheet, "", numbered=False) as table:
            tests = table.formulas("1 if so", is_usable, "0_)")
        zero_if_blank(self._context, tests, weights)
        return tests

    def _table(self, subject: str, position: Position, empty_columns: int) -> OriginTable:
        table = OriginTable(self._context, self._context.selection_sheet, subject, numbered=False)
        table.add_ages(position.ages)
        for _ in range(empty_columns):
            table.named(table.column(""), None)
        return table

    def _add_method(self, table: OriginTable, method: Method, estimate: Estimate | None) -> Area:
        context = self._context
        if estimate:
            column = table.formulas(method, estimate.cell, context.amount)
        else:
            column = table.entry(method, method, Rule(context.entered_amount), carry=Carry.ULTIMATE)
            table.named(column, f"ultimate by method: {method}")
        total_unless_missing(table, column, context.amount if estimate else context.entered_amount)
        return column
