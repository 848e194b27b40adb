"""Excel's limits on a formula. It refuses to open a file in which one formula is past them."""

import re
from functools import lru_cache

from xl_ibnr.errors import IbnrError

LONGEST_FORMULA = 8_192  # characters, with the equals sign
LONGEST_VALIDATION = 255
_LONGEST_TEXT = 255
_DEEPEST_NESTING = 64
_MOST_ARGUMENTS = 255
ALWAYS_WITHIN = 3 * _DEEPEST_NESTING  # no formula of so few characters can be past a limit

_QUOTED = re.compile(r"""'[^']*'|"(?:[^"]*")(?:"[^"]*")*""")
_STRUCTURE = re.compile(r"\{[^}]*\}|\w?\(|[),]")


def check_formula(formula: str, place: str) -> None:
    """Raise an error that names `place` if a formula, given without its equals sign, is past one of Excel's limits."""
    if fault := _fault(formula):
        raise IbnrError(f"Excel could not open this workbook: the formula of {place} {fault}")


def check_validation(formula: str, place: str) -> None:
    """Do the same for the formula or the list of a data validation, which has less room."""
    length = _length(formula[1:-1] if formula.startswith('"') else formula)
    if length > LONGEST_VALIDATION:
        raise IbnrError(
            f"Excel could not open this workbook: the validation of {place} has {length:,} characters, "
            f"and the limit is {LONGEST_VALIDATION}"
        )
    check_formula(formula, place)


def _fault(formula: str) -> str | None:
    length = _length(formula) + 1
    if length > LONGEST_FORMULA:
        return f"has {length:,} characters, and the limit is {LONGEST_FORMULA:,}"
    between_quotes = formula.split('"')[1::2]
    if 2 * sum(map(len, between_quotes)) + len(between_quotes) > _LONGEST_TEXT:  # which is rare, and quick to see
        longest = max((_length(text[1:-1].replace('""', '"')) for text in _QUOTED.findall(formula)), default=0)
        if longest > _LONGEST_TEXT:
            return f"holds a text of {longest:,} characters, and the limit is {_LONGEST_TEXT}"
    if formula.count("(") <= _DEEPEST_NESTING and formula.count(",") < _MOST_ARGUMENTS:
        return None
    return _structural_fault(_QUOTED.sub("", formula))


@lru_cache(maxsize=256)  # without their sheets, the long formulas of all segments are alike
def _structural_fault(formula: str) -> str | None:
    arguments: list[int | None] = []  # so far, in each open bracket; None where it is no function's
    for token in _STRUCTURE.findall(formula):
        if token == "(":
            arguments.append(None)
        elif token.endswith("("):
            arguments.append(1)
            if len(arguments) - arguments.count(None) > _DEEPEST_NESTING:
                return f"nests more than {_DEEPEST_NESTING} functions"
        elif token == ")" and arguments:
            arguments.pop()
        elif token == "," and arguments and arguments[-1] is not None:
            arguments[-1] += 1
            if arguments[-1] > _MOST_ARGUMENTS:
                return f"gives a function more than {_MOST_ARGUMENTS} arguments"
    return None


def _length(text: str) -> int:
    """Count characters as Excel does, in UTF-16 units."""
    return len(text) if text.isascii() else len(text.encode("utf-16-le", "surrogatepass")) // 2
