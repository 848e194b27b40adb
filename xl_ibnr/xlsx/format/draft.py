"""The cells of a new sheet, as the layout leaves them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, product
from xml.sax.saxutils import unescape

from xl_ibnr.functions import Cell
from xl_ibnr.xlsx.format.addresses import Area, Position, address
from xl_ibnr.xlsx.format.excel_limits import ALWAYS_WITHIN, check_formula, check_validation
from xl_ibnr.xlsx.format.patching import encode_text
from xl_ibnr.xlsx.format.worksheet import Formula

_RULE = '<conditionalFormatting sqref="{}"><cfRule priority="{}" {}</cfRule></conditionalFormatting>'
_RULE_FORMULA = re.compile("<formula>(.*?)</formula>", re.DOTALL)
_VALIDATION = '<dataValidation sqref="{}" {}><formula1>{}</formula1></dataValidation>'


@dataclass
class Draft:
    """A sheet's cells. A formula in `precalculated` is not calculated here: its value is in `values` already."""

    values: dict[Position, Cell] = field(default_factory=dict)
    formulas: dict[Position, Formula] = field(default_factory=dict)
    precalculated: dict[Position, str] = field(default_factory=dict)
    styles: dict[int, dict[int, int]] = field(default_factory=lambda: defaultdict(dict))  # by row and column
    heights: dict[int, float] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    rules: list[tuple[str, str]] = field(default_factory=list)  # cells, and a conditional format's attributes and body
    validations: dict[tuple[str, str], list[str]] = field(default_factory=dict)  # attributes and formula: cells
    users_cells: set[Position] = field(default_factory=set)  # what is carried from the user's last workbook

    @property
    def cell_count(self) -> int:
        """Return how many cells the sheet will have in the file, which is what a reader counts."""
        unstyled = [column for row, column in self.values if column not in self.styles.get(row, ())]
        return len(unstyled) + sum(map(len, self.styles.values()))

    def styled_positions(self) -> Iterator[Position]:
        """Return the position of each cell that has a style, whether or not it is filled."""
        return chain.from_iterable(product([row], columns) for row, columns in self.styles.items())

    def check_limits(self, sheet_name: str) -> None:
        """Refuse a formula that Excel would not open."""
        calculated = ((position, formula.text) for position, formula in self.formulas.items())
        for position, text in chain(self.precalculated.items(), calculated):
            if len(text) > ALWAYS_WITHIN:
                check_formula(text, f"{sheet_name}!{address(position)}")
        for (_, formula), cells in self.validations.items():
            check_validation(formula, f"{sheet_name}!{cells[0]}")
        for cells_of_rule, rule in self.rules:
            for formula in _RULE_FORMULA.findall(rule):
                check_formula(unescape(formula), f"the conditional format of {sheet_name}!{cells_of_rule.split()[0]}")

    def after_cells(self) -> str:
        """The XML of the merges, conditional formats and validations."""
        merges = "".join(f'<mergeCell ref="{area.text()}"/>' for area in dict.fromkeys(self.merged))
        rules = "".join(
            _RULE.format(cells, priority, rule) for priority, (cells, rule) in enumerate(reversed(self.rules), 1)
        )
        validations = "".join(
            _VALIDATION.format(" ".join(cells), attributes, encode_text(formula))
            for (attributes, formula), cells in self.validations.items()
        )
        return (
            (merges and f"<mergeCells>{merges}</mergeCells>")
            + rules
            + (validations and f"<dataValidations>{validations}</dataValidations>")
        )
