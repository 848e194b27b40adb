"""A formula apart from the way in which a program spells it: 1E-9 or 0.000000001, TRUE or TRUE(), $A$1 or A1."""

import re
from functools import lru_cache
from typing import NamedTuple

from xl_ibnr.xlsx.format.addresses import Area, parse_area, split_sheet
from xl_ibnr.xlsx.format.formula_text import split_references

_WORD = re.compile(r'"[^"]*"|[A-Za-z_][\w.]*(?:\(\))?|(\d+\.?\d*(?:[Ee][-+]?\d+)?|\.\d+)|\S')


class Reference(NamedTuple):
    """Holds the sheet that a reference names, if it names one, and its cells."""

    sheet: str | None
    area: Area | None


class Parsed(NamedTuple):
    """Holds what a formula does, in one spelling, and the references that it does it to."""

    outline: tuple[str, ...]
    references: tuple[Reference, ...]


@lru_cache(maxsize=32_768)
def parsed(formula: str) -> Parsed:
    """Split a formula into its outline and its references."""
    between, references = split_references(formula)
    return Parsed(_outline(between), tuple(map(_reference, references)))


@lru_cache(maxsize=32_768)
def _reference(text: str) -> Reference:
    sheet, local = split_sheet(text)
    return Reference(sheet, parse_area(local))


@lru_cache(maxsize=8_192)
def _outline(between: tuple[str, ...]) -> tuple[str, ...]:
    return tuple("".join(map(_in_one_spelling, _WORD.finditer(part))) for part in between)


def _in_one_spelling(word: re.Match[str]) -> str:
    if word[1]:
        return f"{float(word[1]):.14g}"
    if word[0].startswith('"'):
        return word[0]
    return word[0].upper().removeprefix("_XLFN.").removesuffix("()")
