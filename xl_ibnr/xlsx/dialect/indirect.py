"""The text that INDIRECT is given, resolved as a written reference is."""

from xl_ibnr.functions import Cell, CellError
from xl_ibnr.xlsx.format.addresses import Position, on_sheet
from xl_ibnr.xlsx.format.formula_text import shift
from xl_ibnr.xlsx.format.workbook import Name
from xl_ibnr.xlsx.formula.arrays import Layout
from xl_ibnr.xlsx.formula.references import BrokenReferenceError, resolve
from xl_ibnr.xlsx.formula.scope import clipped, range_ends
from xl_ibnr.xlsx.formula.tree import Part, Token, UnsupportedError, check_size, only_node, parse


def indirect_reference(layout: Layout, text: Cell, sheet: str, reach: Position) -> Cell:
    """A plain reference, in which whole columns or rows end at `reach`."""
    if not isinstance(text, str):
        return text if isinstance(text, CellError) else CellError("#REF!")
    if text.endswith("#") or "@" in text or "#this row" in text.lower() or range_ends(text):
        raise UnsupportedError(f"gives INDIRECT the reference {text}")
    workbook = layout.workbook
    home = workbook.sheet(sheet) or workbook.sheets[0]
    try:
        target = resolve(workbook, text.strip(), home, (1, 1))
        if isinstance(target, Name):
            node = only_node(parse(target.formula))
            if not isinstance(node, Token) or node.part is not Part.REFERENCE or shift(node.text, 1, 1) != node.text:
                raise UnsupportedError(f"gives INDIRECT the name {text}, which is no fixed range")
            target = resolve(workbook, node.text, home, (1, 1))
    except BrokenReferenceError:
        return CellError("#REF!")
    if isinstance(target, Name) or len(target) > 1:
        raise UnsupportedError(f"gives INDIRECT the reference {text}")
    area = clipped(target[0].area, reach)
    check_size(layout.filled_size(target[0].sheet, area))
    return on_sheet(target[0].sheet.name, area.text("$"))
