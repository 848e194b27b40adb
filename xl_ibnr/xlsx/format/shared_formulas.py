"""Writing a run of copied formulas as one, as Excel does. It makes a large workbook's file a tenth smaller."""

from collections.abc import Mapping

from xl_ibnr.xlsx.format.addresses import Position, address
from xl_ibnr.xlsx.format.formula_text import shift_addresses, split_addresses
from xl_ibnr.xlsx.format.patching import encode_text

_SHORTEST = 50  # characters; shorter formulas would double the work, and save a fiftieth of the file

Run = list[Position]  # copies of one formula, side by side or one under another


def formula_elements(formulas: Mapping[Position, str], *, share: bool) -> dict[Position, str]:
    """Return the XML of each plain formula of a sheet."""
    elements: dict[Position, str] = {}
    for number, run in enumerate(_runs(formulas) if share else ()):
        first, last = run[0], run[-1]
        elements |= dict.fromkeys(run, f'<f t="shared" si="{number}"/>')
        text = encode_text(formulas[first])
        elements[first] = f'<f t="shared" ref="{address(first)}:{address(last)}" si="{number}">{text}</f>'
    for position in formulas.keys() - elements.keys():
        elements[position] = f"<f>{encode_text(formulas[position])}</f>"
    return elements


def _runs(formulas: Mapping[Position, str]) -> list[Run]:
    """Return the runs of two cells or more. They never overlap."""
    parts = {position: split_addresses(text) for position, text in formulas.items() if len(text) >= _SHORTEST}
    across: dict[Position, Run] = {}  # by their last cells so far
    down: dict[Position, Run] = {}
    runs = []
    for position in sorted(parts):
        row, column = position
        fixed, addresses = parts[position]
        for open_runs, others, rows, columns in ((across, down, 0, 1), (down, across, 1, 0)):
            neighbour = row - rows, column - columns
            if neighbour not in open_runs:
                continue
            their_fixed, their_addresses = parts[neighbour]
            if their_fixed == fixed and shift_addresses(their_addresses, rows, columns) == addresses:
                run = open_runs[position] = open_runs.pop(neighbour)
                if len(run) == 1:  # it now has a direction
                    del others[neighbour]
                    runs.append(run)
                run.append(position)
                break
        else:
            across[position] = down[position] = [position]
    return runs
