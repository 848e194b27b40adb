"""The copy of its data that a chart holds, from which previews, phones and Protected View draw it."""

from collections.abc import Callable, Collection, Mapping
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from xl_ibnr.functions import Cell
from xl_ibnr.xlsx.format.addresses import Position, parse_area, split_sheet
from xl_ibnr.xlsx.format.package import Changes, Element, serialize
from xl_ibnr.xlsx.format.patching import number_text
from xl_ibnr.xlsx.format.workbook import Workbook
from xl_ibnr.xlsx.format.worksheet import Sheet

_MOST_POINTS = 100_000  # a series over whole columns is left for Excel to read


def charts_with_data(
    workbook: Workbook,
    cell: Callable[[Sheet, Position], Cell],
    changed: Mapping[Sheet, Collection[Position]] | None = None,
) -> Changes:
    """The charts with their data stored. With `changed`, only the copies that they have of those cells are renewed."""
    package, changes = workbook.package, Changes()
    tabs = [sheet.part for sheet in workbook.sheets] + package.related(workbook.part, "chartsheet")
    drawings = [part for tab in tabs for part in package.related(tab, "drawing") if part in package]
    for part in [part for drawing in drawings for part in package.related(drawing, "chart") if part in package]:
        root = package.xml(part)
        for reference in list(root.iter("{*}numRef", "{*}strRef")):
            name, local = split_sheet(reference.findtext("{*}f") or "")
            sheet, area = workbook.sheet(name or ""), parse_area(local)
            if sheet is None or area is None or min(area.shape) > 1 or area.size > _MOST_POINTS:
                continue
            count = reference.find("*/{*}ptCount")
            is_whole = count is not None and count.get("val") == str(area.size)  # Excel leaves hidden cells out
            if changed is None or (is_whole and any(at in changed[sheet] for at in area.positions())):
                _store(reference, [cell(sheet, at) for at in area.positions()])
                changes[part] = b""
        if part in changes:
            changes[part] = serialize(root)
    return changes


def _store(reference: Element, cells: list[Cell]) -> None:
    name, parent = etree.QName(reference), reference.getparent()
    is_category = parent is not None and etree.QName(parent).localname == "cat"
    is_text = name.localname == "strRef" or (is_category and any(isinstance(cell, str) for cell in cells))
    kind, number_format = "str" if is_text else "num", reference.findtext("{*}numCache/{*}formatCode")
    reference.tag = etree.QName(name.namespace, f"{kind}Ref").text
    for old in list(reference.iterchildren("{*}numCache", "{*}strCache")):
        reference.remove(old)
    points = "".join(
        f'<pt idx="{index}"><v>{escape(cell) if isinstance(cell, str) else number_text(cell)}</v></pt>'
        for index, cell in enumerate(cells)
        if isinstance(cell, float) or (is_text and isinstance(cell, str) and cell.isprintable())
    )
    format_code = "" if is_text else f"<formatCode>{escape(number_format or 'General')}</formatCode>"
    content = f'{format_code}<ptCount val="{len(cells)}"/>{points}'
    cache = f"<{kind}Cache xmlns={quoteattr(name.namespace or '')}>{content}</{kind}Cache>"
    reference.insert(1, etree.fromstring(cache))
