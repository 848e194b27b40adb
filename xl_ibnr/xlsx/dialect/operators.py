"""Operators written again, so that formualizer gives what Excel gives. `XL.` functions are in `corrections`."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

_COMPARISONS = {"=", "<>", "<", ">", "<=", ">="}
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_EXACT = re.compile(rf"{_QUOTED.pattern}|0|TRUE|FALSE", re.IGNORECASE)  # rounding cannot change a comparison with these
_NOT_ZERO = re.compile(r"[\d.]*[1-9][\d.]*")
NUMBER = re.compile(r"-?[\d.]{1,15}(?:[Ee][-+]?\d+)?")


class Piece(NamedTuple):
    """A translated part of a formula."""

    text: str
    is_array: bool = False  # or may be
    is_operator: bool = False
    shape: tuple[int, int] | None = None  # of an array, where it is known beforehand


def join_operators(pieces: list[Piece], *, is_whole_formula: bool) -> Piece:
    text = cell_by_cell(pieces, _comparison)
    is_array = any(piece.is_array for piece in pieces)
    if is_whole_formula and not is_array and text == _text(pieces) and (term := _last_term(pieces)):
        text = f"XL.LAST_SUM({text},{term})"
    return Piece(text, is_array, shape=_stretched_shape(pieces))


def common_shape(pieces: list[Piece]) -> tuple[int, int] | None:
    """The shape that all the arrays are known to have."""
    shapes = {piece.shape for piece in pieces if piece.is_array}
    return shapes.pop() if len(shapes) == 1 else None


def _stretched_shape(pieces: list[Piece]) -> tuple[int, int] | None:
    """Return the shape that the arrays are known to fit, where one row or one column repeats to fill a table."""
    shapes = {piece.shape for piece in pieces if piece.is_array}
    tables = [shape for shape in shapes if shape and min(shape) > 1]
    if tables and shapes <= {tables[0], (tables[0][0], 1), (1, tables[0][1])}:
        return tables[0]
    return common_shape(pieces)


def cell_by_cell(pieces: list[Piece], combine: Callable[[list[Piece]], str]) -> str:
    """Arrays of different sizes give #N/A only where they do not overlap. formualizer would fail them whole."""
    if sum(piece.is_array for piece in pieces) < 2 or common_shape(pieces):
        return combine(pieces)
    bindings, arrays, named = [], [], []
    for index, piece in enumerate(pieces):
        if piece.text and not piece.is_operator and not _EXACT.fullmatch(piece.text):
            bindings.append(f"operand_{index},{piece.text}")
            piece = piece._replace(text=f"operand_{index}")
        named.append(piece)
        arrays += [piece.text] * piece.is_array
    padded = [Piece(f"XL.PADDED({piece.text},{','.join(arrays)})") if piece.is_array else piece for piece in named]
    fallback = f"IF(ISERROR(TYPE(operand_all)),{combine(padded)},operand_all)"
    return f"LET({','.join(bindings)},operand_all,{combine(named)},{fallback})"


def with_numerals(pieces: list[Piece]) -> list[Piece]:
    """The operands of arithmetic, with text such as "1,234" read as Excel reads it."""
    is_sign = [index == 0 or pieces[index - 1].is_operator for index in range(len(pieces))]
    counts = [
        piece.is_operator and piece.text in ("-*/^%" if sign else "+-*/^%")
        for piece, sign in zip(pieces, is_sign, strict=True)
    ]
    return [
        piece._replace(text=f"XL.NUMERAL({piece.text})")
        if not piece.is_operator and any(counts[max(index - 1, 0) : index + 2])
        else piece
        for index, piece in enumerate(pieces)
    ]


def plain_call(function: str, *texts: str) -> str:
    return f"{function}({','.join(texts)})"


def as_text(text: str) -> str:
    return text if not text or _QUOTED.fullmatch(text) else f"XL.TEXT({text})"


def _comparison(pieces: list[Piece]) -> str:
    sides, comparisons = _split(pieces, _COMPARISONS)
    texts = [_concatenation(side) for side in sides]
    if comparisons and not any(map(_EXACT.fullmatch, texts)):
        texts = [text if NUMBER.fullmatch(text) else f"XL.DIGITS({text})" for text in texts]
    return "".join(part for pair in zip(texts, [*comparisons, ""], strict=True) for part in pair)


def _concatenation(pieces: list[Piece]) -> str:
    texts = [_text(side) for side in _split(pieces, {"&"})[0]]
    return "&".join(map(as_text, texts)) if len(texts) > 1 else texts[0]


def _split(pieces: list[Piece], operators: set[str]) -> tuple[list[list[Piece]], list[str]]:
    sides: list[list[Piece]] = [[]]
    between = []
    for piece in pieces:
        if piece.is_operator and piece.text in operators:
            sides.append([])
            between.append(piece.text)
        else:
            sides[-1].append(piece)
    return sides, between


def nonzero_power(base: str, exponent: str) -> str:
    """Return the exponent, or #NUM! where the base is zero too. 0^0 is 1 to formualizer."""
    if _NOT_ZERO.fullmatch(base) or _NOT_ZERO.fullmatch(exponent):
        return exponent
    return f"LET(exponent_,{exponent},IF((({base})+0=0)*(exponent_+0=0),#NUM!,exponent_))"


def _text(pieces: list[Piece]) -> str:
    written = [piece.text for piece in pieces]
    texts = list(written)
    start, caret = 0, None  # where a chain such as a^b^c starts, and the ^ that still waits for its exponent
    for index, piece in enumerate(pieces):
        if piece.is_operator:
            if piece.text == "^":
                caret = index
        elif caret is None:
            start = index
        else:
            texts[index] = nonzero_power("".join(written[start:caret]), piece.text)
            caret = None
    return "".join(texts)


def _last_term(pieces: list[Piece]) -> str:
    """What the last operation adds or subtracts, if it is one of those."""
    if any(piece.is_operator and piece.text in {"&", *_COMPARISONS} for piece in pieces):
        return ""
    for index, (before, piece) in reversed(list(enumerate(pairwise(pieces), 2))):
        if piece.is_operator and piece.text in "+-" and (not before.is_operator or before.text == "%"):
            return _text(pieces[index:])
    return ""
