"""A formula as a tree of formualizer's tokens, which can be changed and written out again."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import TypeAlias

import formualizer as fz

from xl_ibnr import limits
from xl_ibnr.functions import Cell, CellError, Grid, all_functions
from xl_ibnr.xlsx.format.patching import number_text

_PREFIXES = re.compile(r"(?:.*!)?(?:_xl(?:fn|ws|udf|l)\.)*", re.IGNORECASE | re.DOTALL)
_DEEPEST = 150  # Excel nests 64 functions


class UnsupportedError(Exception):
    """A formula that cannot be calculated here. The message completes "It keeps its stored value, since it ..."."""


def check_size(cells: int) -> None:
    if cells > limits.ARGUMENT_CELLS:
        raise UnsupportedError(f"works on {cells:,} cells at once, past the limit of {limits.ARGUMENT_CELLS:,}")


class Part(Enum):
    REFERENCE = auto()  # or a name
    CONSTANT = auto()
    OPERATOR = auto()
    SPACE = auto()


@dataclass(eq=False, slots=True)
class Token:
    text: str
    part: Part


@dataclass(eq=False, slots=True)
class Group:
    """A call `F(a,b)`, brackets `(a)`, an array `{1,2}`, or a range `a:b`, whose head is empty."""

    head: str
    arguments: list["Expression"] = field(default_factory=lambda: [[]])
    separators: list[str] = field(default_factory=list)
    tail: str = ""

    @property
    def function(self) -> str:
        """The bare name of the function that it calls, or ""."""
        return _bare_name(self.head)


@lru_cache(maxsize=1_024)
def _bare_name(head: str) -> str:
    return _PREFIXES.sub("", head[:-1], count=1).upper()


Node: TypeAlias = Token | Group
Expression: TypeAlias = list[Node]


def parse(formula: str) -> Expression:
    try:
        tokens = fz.tokenize(f"={formula}").tokens()
    except fz.TokenizerError:
        raise UnsupportedError("cannot be read as a formula") from None
    open_groups = [Group("")]
    for token in tokens:
        group, text, subtype = open_groups[-1], token.value, str(token.subtype)
        if subtype == "Open":
            open_groups.append(Group(text))
            group.arguments[-1].append(open_groups[-1])
        elif subtype == "Close":
            group.tail, group.arguments = text, [_bind(argument) for argument in open_groups.pop().arguments]
        elif subtype in ("Arg", "Row") or (text == "," and group.head):
            group.arguments.append([])
            group.separators.append(text)
        else:
            group.arguments[-1].append(Token(text, _part(str(token.token_type), subtype)))
        if not 0 < len(open_groups) < _DEEPEST:
            break
    if len(open_groups) != 1 or open_groups[0].separators:
        raise UnsupportedError("cannot be read as a formula")
    return _bind(open_groups[0].arguments[0])


def _part(token_type: str, subtype: str) -> Part:
    if token_type == "Operand":
        return Part.REFERENCE if subtype == "Range" else Part.CONSTANT
    return Part.SPACE if token_type == "Whitespace" else Part.OPERATOR


def _bind(nodes: Expression) -> Expression:
    """Make one node of what binds tighter than arithmetic: `A1#`, then `a:b`, then `@a`."""
    bound: Expression = []
    for node in nodes:
        if is_operator(node, "#") and bound:
            node = Group("_xlfn.ANCHORARRAY(", [[bound.pop()]], tail=")")
        if len(bound) > 1 and is_operator(bound[-1], ":"):
            bound[-2:] = [Group("", [[bound[-2]], [node]], [":"])]
        else:
            bound.append(node)
    for index in reversed(range(len(bound) - 1)):
        if is_operator(bound[index], "@"):
            bound[index : index + 2] = [Group("_xlfn.SINGLE(", [[bound[index + 1]]], tail=")")]
    return bound


def is_operator(node: Node, text: str | None = None) -> bool:
    return isinstance(node, Token) and node.part is Part.OPERATOR and text in (None, node.text)


def without_spaces(expression: Expression) -> Expression:
    return [node for node in expression if isinstance(node, Group) or node.part is not Part.SPACE]


def only_node(expression: Expression) -> Node | None:
    """The one thing that an expression is, inside any brackets and after the plus of `=+A1`."""
    match [node for node in without_spaces(expression) if not is_operator(node, "+")]:
        case [Group(head="(", arguments=[inner])]:
            return only_node(inner)
        case [node]:
            return node
    return None


def walk(expression: Expression) -> Iterator[Node]:
    for node in expression:
        yield node
        if isinstance(node, Group):
            for argument in node.arguments:
                yield from walk(argument)


def our_calls(expression: Expression) -> list[Group]:
    """The calls of our functions, each before those in its arguments."""
    return [node for node in walk(expression) if isinstance(node, Group) and node.function in all_functions()]


def render(expression: Expression, replace: Callable[[Group], str | None] = lambda _: None) -> str:
    """The formula's text, with each group for which `replace` gives a text replaced by it."""
    pieces = []
    for node in expression:
        if isinstance(node, Token):
            pieces.append(node.text)
        elif (replacement := replace(node)) is not None:
            pieces.append(replacement)
        else:
            pieces.append(node.head)
            for argument, after in zip(node.arguments, [*node.separators, node.tail], strict=True):
                pieces += [render(argument, replace), after]
    return "".join(pieces)


def constant(grid: Grid) -> str:
    """Cells as they are typed in a formula."""
    rows = ";".join(",".join(map(_literal, row)) for row in grid)
    return rows if len(grid) == len(grid[0]) == 1 else f"{{{rows}}}"


def _literal(cell: Cell) -> str:
    if isinstance(cell, CellError):
        return cell.code
    if isinstance(cell, bool):
        return str(cell).upper()
    return '"' + cell.replace('"', '""') + '"' if isinstance(cell, str) else number_text(cell or 0.0)
