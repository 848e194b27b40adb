"""What a shaded cell accepts."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_ibnr.books.kit import FACTOR, WHOLE, Area
from xl_ibnr.books.review.blocks.formulas import WORDS, text_of

TEXT_FORMAT = "@"  # so that Excel does not take "- one large claim" for a formula


@dataclass(frozen=True)
class Rule:
    """Says once what may be entered in a cell, for the workbook's formulas and for Python alike.

    Attributes:
        choices: The words that are accepted, in any letter case.
        takes_numbers: Whether a number is accepted, within the limits that follow.
        above: A number must be greater than this.
        low: A number must be at least this.
        high: A number must be at most this.
        takes_any_text: Whether the cell is for the user's own words.
    """

    number_format: str = WORDS
    choices: Sequence[str] = ()
    takes_numbers: bool = True
    above: float | None = None
    low: float | None = None
    high: float | None = None
    is_whole: bool = False
    takes_any_text: bool = False

    def is_met(self, cells: Area | str) -> str:
        """Return an expression that is 1 for each cell with a valid entry, and 0 for any other."""
        if self.takes_any_text:
            return "1"
        tests = []
        if self.takes_numbers:
            tests.append(self._is_valid_number(str(cells)))
        if self.choices:
            # MATCH and COUNTIF would let "Paid*" pass.
            listed = text_of("|" + "|".join(self.choices).lower() + "|")
            tests.append(f'ISNUMBER(FIND("|"&LOWER({cells})&"|",{listed}))')
        if len(tests) == 1:
            return tests[0]
        return f"({'+'.join(tests)})"

    def entered_or(self, cell: Area, otherwise: Area | str) -> str:
        """Return an expression for the cell's entry, `otherwise` if it is blank, and #N/A if it is not valid."""
        entry = str(cell)
        return f'IF({entry}="",{otherwise},IF({self.is_met(entry)},{entry},NA()))'

    def accepts(self, value: object) -> bool:
        """Say whether a value is a valid entry."""
        if self.takes_any_text:
            return True
        if isinstance(value, str):
            return value.casefold() in (choice.casefold() for choice in self.choices)
        if isinstance(value, bool) or not isinstance(value, int | float) or not self.takes_numbers:
            return False
        return (
            abs(value) < float("inf")
            and (self.above is None or value > self.above)
            and (self.low is None or value >= self.low)
            and (self.high is None or value <= self.high)
            and (not self.is_whole or value == int(value))
        )

    @property
    def wanted(self) -> str:
        """Describe a valid entry, for a message."""
        kinds = []
        if self.takes_numbers:
            kinds.append(self._wanted_number)
        if self.choices:
            kinds.append(f"one of {', '.join(self.choices)}")
        return " or ".join(kinds) or "any text"

    @property
    def _wanted_number(self) -> str:
        noun = "a whole number" if self.is_whole else "a number"
        if self.above is not None:
            return f"{noun} above {self.above:g}"
        if self.low is not None and self.high is not None:
            return f"{noun} from {self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"{noun} of {self.low:g} or more"
        return noun

    def _is_valid_number(self, cells: str) -> str:
        tests = [f"ISNUMBER({cells})"]
        for comparison, limit in ((">", self.above), (">=", self.low), ("<=", self.high)):
            if limit is not None:
                tests.append(f"({cells}{comparison}{limit:.10g})")
        if self.is_whole:
            # A whole number has no decimal mark, which MID gives in any language. INT would be an error for text.
            tests.append(f'ISERROR(FIND(MID(1/2,2,1),{cells}&""))')
        return "*".join(tests)


def between(low: float, high: float, number_format: str) -> Rule:
    """Return the rule for a number within limits."""
    return Rule(number_format, low=low, high=high)


def at_least(low: float, number_format: str) -> Rule:
    """Return the rule for a number with a lower limit."""
    return Rule(number_format, low=low)


def one_of(choices: Sequence[str]) -> Rule:
    """Return the rule for a word from a list."""
    return Rule(choices=tuple(choices), takes_numbers=False)


A_FACTOR = Rule(FACTOR, above=0)
A_COUNT = Rule(WHOLE, low=1, is_whole=True)
A_SWITCH = Rule(WHOLE, low=0, high=1, is_whole=True)
ANY_TEXT = Rule(TEXT_FORMAT, takes_numbers=False, takes_any_text=True)
