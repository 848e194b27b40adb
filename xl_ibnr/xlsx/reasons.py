"""Why a cell holds an error."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from xl_ibnr.functions import Cell, CellError, Grid
from xl_ibnr.xlsx.dialect.evaluation import Evaluation
from xl_ibnr.xlsx.findings import COMES_FROM
from xl_ibnr.xlsx.format.addresses import Area, Position, address
from xl_ibnr.xlsx.format.workbook import Name
from xl_ibnr.xlsx.format.worksheet import Sheet
from xl_ibnr.xlsx.formula.arrays import Place
from xl_ibnr.xlsx.formula.references import BrokenReferenceError, resolve
from xl_ibnr.xlsx.formula.tree import Part, Token, parse, walk

_MEANINGS = {
    "#DIV/0!": "the formula divides by zero or by an empty cell",
    "#N/A": "a lookup finds nothing, or a value is not available",
    "#NAME?": "the formula uses a name that does not exist",
    "#NUM!": "a number is out of range",
    "#REF!": "the formula refers to cells that do not exist",
    "#VALUE!": "text stands where a number belongs, or ranges do not fit each other",
    "#CALC!": "the result is an empty array",
}


class _ErrorIndex:
    """Where the errors are, by column, so that a sheet full of them is still quick to search."""

    def __init__(self, errors: dict[Sheet, dict[Position, CellError]]) -> None:
        self._rows: dict[tuple[Sheet, str], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for sheet, cells in errors.items():
            for row, column in sorted(cells):
                self._rows[sheet, cells[row, column].code][column].append(row)

    def within(self, sheet: Sheet, area: Area, code: str) -> Iterator[Position]:
        """The first cell with this error in each column of the area."""
        columns = self._rows[sheet, code]
        for column in range(area.left, min(area.right, max(columns, default=0)) + 1):
            rows = columns.get(column, [])
            if (index := bisect_left(rows, area.top)) < len(rows) and rows[index] <= area.bottom:
                yield rows[index], column


def errors_among(cells: dict[Position, Cell]) -> dict[Position, CellError]:
    """Return the cells that hold an error."""
    if CellError not in set(map(type, cells.values())):  # which is usual, and quick to see
        return {}
    return {position: cell for position, cell in cells.items() if isinstance(cell, CellError)}


def explain_errors(evaluation: Evaluation, cells: dict[Sheet, dict[Position, Cell]]) -> None:
    """Give each calculated error in `cells` its reason."""
    errors = {sheet: errors_among(sheet.values | calculated) for sheet, calculated in cells.items()}
    if not any(errors.values()):
        return
    index = _ErrorIndex(errors)
    for place in (place for place in evaluation.results if errors[place[0]]):
        sheet, area, shared = place[0], evaluation.layout.area(place), dict[str, str]()
        for row, column in area.positions():
            error = errors[sheet].get((row, column))
            if error is None or error.reason:
                continue
            offset = row - area.top, column - area.left
            if error.code not in shared:
                shared[error.code] = next(_reasons(evaluation, place, error.code, index))
            reason = _own_reason(evaluation, place, offset, error.code) or shared[error.code]
            cells[sheet][row, column] = CellError(error.code, reason)


def _own_reason(evaluation: Evaluation, place: Place, offset: Position, code: str) -> str | None:
    """The reason that one of our functions gave for this very cell of its result."""
    for function, result in _calls(evaluation, place):
        if offset[0] < len(result) and offset[1] < len(result[0]):
            cell = result[offset[0]][offset[1]]
            if isinstance(cell, CellError) and cell.code == code and cell.reason:
                return f"{function}: {cell.reason}"
    return None


def _calls(evaluation: Evaluation, place: Place) -> Iterable[tuple[str, Grid]]:
    """Our functions that ran in a formula, the innermost first."""
    return evaluation.records[place].calls.values() if place in evaluation.records else ()


def _reasons(evaluation: Evaluation, place: Place, code: str, index: _ErrorIndex) -> Iterator[str]:
    """Reasons for an error in a formula, the most telling first."""
    translation = evaluation.translations[place]
    if translation.fault and translation.fault.code == code:
        yield translation.fault.reason
    for function, result in _calls(evaluation, place):
        for cell in chain(*result):
            if isinstance(cell, CellError) and cell.code == code and cell.reason:
                yield f"{function}: {cell.reason}"
    for node in walk(parse(translation.text)):
        if not isinstance(node, Token) or node.part is not Part.REFERENCE:
            continue
        try:
            target = resolve(evaluation.workbook, node.text, *place)
        except BrokenReferenceError:  # a variable of LET
            continue
        for sheet, area in [] if isinstance(target, Name) else target:
            for position in index.within(sheet, area, code):
                if (sheet, position) != place:
                    yield f"{COMES_FROM}{sheet.name}!{address(position)}"
    yield _MEANINGS.get(code, "the formula gives this error")
