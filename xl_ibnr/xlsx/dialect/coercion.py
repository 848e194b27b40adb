"""A value of one type as Excel reads it where another belongs. Most run for many formulas, on the engine's values."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

import formualizer as fz

from xl_ibnr.functions import CellError
from xl_ibnr.functions.cells import VALUE
from xl_ibnr.xlsx.dialect import engine

_NUMERAL = re.compile(r"\s*(\(?)([-+]?)\$?(\d{1,3}(?:,\d{3})+|\d*)(\.\d*)?(%?)(\)?)\s*")


def _of_each(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: (
        [[convert(cell) for cell in row] for row in value] if type(value) is list else convert(value)  # an array
    )


def _digits(value: Any) -> Any:
    """A number to the 15 digits at which Excel compares it, so that 0.1+0.2=0.3."""
    return float(f"{value:.15g}") if type(value) is float and not value.is_integer() else value


def _text(value: Any) -> Any:
    """A number as Excel spells it in text: to 15 digits, and with an exponent past 20 characters."""
    if type(value) is not float:
        return str(value).upper() if type(value) is bool else value
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    number = Decimal(f"{value:.15g}").normalize()
    mantissa, _, exponent = f"{number:E}".partition("E")
    return f"{number:f}" if len(f"{abs(number):f}") <= 20 else f"{mantissa}E{int(exponent):+03}"


def _logical(value: Any) -> Any:
    if type(value) is not str:
        return value
    return value.upper() == "TRUE" if value.upper() in ("TRUE", "FALSE") else engine.to_engine([[CellError(VALUE)]])


def _no_logical(value: Any) -> Any:
    """The functions that came from the Analysis ToolPak do not take TRUE for 1."""
    return engine.to_engine([[CellError(VALUE)]]) if type(value) is bool else value


def _not_negative(value: Any) -> Any:
    return engine.to_engine([[CellError(VALUE)]]) if type(value) is float and value < 0 else value


def _numeral(value: Any) -> Any:
    """A cell on its way to being a number: a blank is zero, and "1,234", "$5" and "(5)" are read as in US Excel."""
    if type(value) is not str or not (found := _NUMERAL.fullmatch(value)):
        return 0.0 if value is None else value
    if not any(map(str.isdigit, value)) or bool(found[1]) != bool(found[6]):
        return value
    sign, exponent = "-" if found[1] else found[2], "e-2" if found[5] else ""
    return float(f"{sign}{found[3].replace(',', '')}{found[4] or ''}{exponent}")


def has_formatted_number(cells: Iterable[object]) -> bool:
    """Say whether any cell is text such as "1,234", which the engine would not read as a number."""
    texts = {cell for cell in cells if type(cell) is str}
    return any(type(_numeral(text)) is float for text in texts if "," in text or "$" in text)


@lru_cache(maxsize=10_000)
def number_in_text(text: str) -> float | None:
    """The number, date or time that text spells, if any."""
    if type(number := _numeral(text)) is float:
        return number
    if not any(map(str.isdigit, text)):
        return None
    _reader().set_value("Text", 1, 1, text)
    number = engine.from_engine(_reader().evaluate_cell("Text", 1, 2))
    return number if type(number) is float else None


@cache
def _reader() -> fz.Workbook:
    book = engine.new_book("Text", date1904=False)
    book.set_formula("Text", 1, 2, "=A1+0")
    return book


def last_sum(total: Any, last_term: Any) -> Any:
    """Excel makes zero of a formula's last addition or subtraction when only rounding error is left."""
    return 0.0 if type(total) is type(last_term) is float and abs(total) < 8 * math.ulp(last_term) else total


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "DIGITS": _of_each(_digits),
    "TEXT": _of_each(_text),
    "LOGICAL": _of_each(_logical),
    "NO_LOGICAL": _of_each(_no_logical),
    "NOT_NEGATIVE": _of_each(_not_negative),
    "NUMERAL": _of_each(_numeral),
    # Of arrays, these are common enough to be worth a quicker way than `elementwise`.
    "ABS": _of_each(lambda value: abs(value) if type(value) is float else value),
    "ISBLANK": _of_each(lambda value: value is None),
    "ISERROR": _of_each(lambda value: type(value) is dict),
    "ISNUMBER": _of_each(lambda value: type(value) in (float, int)),
    "ISTEXT": _of_each(lambda value: type(value) is str),
    "LAST_SUM": last_sum,
}
