"""A new workbook, from empty to calculated."""

import io
import re
from collections.abc import Callable
from zipfile import ZipFile

from openpyxl import Workbook
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.writer.excel import ExcelWriter

from xl_ibnr.books.kit.area import Area
from xl_ibnr.books.kit.page_setup import set_up_pages
from xl_ibnr.books.kit.sheet import LIKE_AN_ESCAPE, Sheet, storable
from xl_ibnr.books.kit.styles import Styler, set_usual_font
from xl_ibnr.xlsx import Calculation
from xl_ibnr.xlsx.new_workbook import NewWorkbook

LONGEST_SHEET_NAME = 31
_NOT_IN_SHEET_NAME = re.compile(rf"""[][:*?/\\'"!]|{LIKE_AN_ESCAPE.pattern}""")


class Book:
    def __init__(self, title: str, page_header: str = "") -> None:
        self.page_header = page_header
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.worksheets[0])
        set_usual_font(self.workbook)
        self.workbook.properties.title = storable(title)
        self.workbook.properties.creator = "xl-ibnr"
        self.sheets: dict[str, Sheet] = {}
        self.additions: list[Callable[[bytes], bytes]] = []  # each may copy sheets into the file before it has cells
        self.named: dict[str, Area] = {}  # by `define`; names that are carried for the user are not among them
        self._styler = Styler(self.workbook)

    def sheet(self, name: str, title: str, subtitle: str = "", *, label_width: float = 14, width: float = 12) -> Sheet:
        """Add a sheet. Any text will do as `name`: it is made legal and unique. Widths are in characters."""
        worksheet = self.workbook.create_sheet(self._free_name(name))
        sheet = self.sheets[worksheet.title] = Sheet(worksheet, self._styler, title, subtitle, label_width, width)
        return sheet

    def move_before(self, sheet: Sheet, other: Sheet) -> None:
        """Put a sheet's tab directly in front of another's."""
        tabs = self.workbook._sheets  # type: ignore[attr-defined]
        tabs.remove(sheet.worksheet)
        tabs.insert(tabs.index(other.worksheet), sheet.worksheet)

    def define(self, name: str, area: Area, *, hidden: bool = False) -> str:
        """Give `area` a workbook-wide name, and return the name for use in formulas."""
        self.workbook.defined_names[name] = DefinedName(name, attr_text=str(area.fixed), hidden=hidden or None)
        self.named[name] = area
        return name

    def calculate(self) -> Calculation:
        """Finish the layout and calculate, so that every formula carries its value. Call it once."""
        for sheet in self.sheets.values():
            sheet.finish()
            set_up_pages(sheet, self.page_header)
        saved = io.BytesIO()
        archive = ZipFile(saved, "w")  # not compressed, since the file is packed again once it has its cells
        ExcelWriter(self.workbook, archive).save()
        shell = saved.getvalue()
        for add in self.additions:
            shell = add(shell)
        return NewWorkbook(shell, {name: sheet.draft for name, sheet in self.sheets.items()})

    def _free_name(self, wanted: str) -> str:
        stem = " ".join(_NOT_IN_SHEET_NAME.sub(" ", storable(wanted)).split()) or "Sheet"
        taken = {name.casefold() for name in self.sheets} | {"history"}  # Excel keeps History for itself
        number = 1
        while True:
            suffix = f" ({number})" if number > 1 else ""
            name = _cut(stem, LONGEST_SHEET_NAME - len(suffix)) + suffix
            if name.casefold() not in taken:
                return name
            number += 1


def _cut(text: str, length: int) -> str:
    """Shorten to `length` as Excel counts it, in UTF-16 units."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").rstrip()
