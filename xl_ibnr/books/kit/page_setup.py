"""Print set-up: as few pages across as can be read, with page breaks between sections."""

import math
from itertools import pairwise

from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from xl_ibnr.books.kit.sheet import Sheet, storable

CHARACTER_POINTS = 5.1
WIDEST_PAGE = 204  # characters; on a wider page, 10-point text would print below 7 points
# What fits inside the margins of both A4 and US Letter, in points.
_PORTRAIT = (545, 705)
_LANDSCAPE = (742, 509)
_WIDEST_PORTRAIT = 125  # characters
_FITTED_ROW = 13.2  # points, of a row of one line whose height is left to the spreadsheet
_MOST_BREAKS = 1_000  # Excel allows 1,026 on a sheet
_LONGEST_HEADER = 120  # Excel allows 255 characters, and an ampersand takes two
_EMPTY_CELL = "A3"


def set_up_pages(sheet: Sheet, header: str = "") -> None:
    """Set a sheet's print area, scale and page breaks. `header` goes at the top of every page."""
    worksheet = sheet.worksheet
    if not sheet.is_printed:
        worksheet.print_area = _EMPTY_CELL  # a sheet has no switch that keeps it out of a printed workbook
        return
    if worksheet.sheet_state != "visible":
        worksheet.print_area = _EMPTY_CELL  # LibreOffice prints even a hidden sheet, if it has a print area
    elif sheet.printed:
        worksheet.print_area = sheet.printed.address
    last_column = sheet.printed.width if sheet.printed else sheet.last_column
    characters = sum(sheet.width_of(column) for column in range(1, last_column + 1))
    is_portrait = characters <= _WIDEST_PORTRAIT
    worksheet.page_setup.orientation = "portrait" if is_portrait else "landscape"
    worksheet.page_margins = PageMargins(left=0.35, right=0.35, top=0.6, bottom=0.55, header=0.3, footer=0.28)
    worksheet.print_title_rows = worksheet.print_title_rows or f"1:{sheet.title_rows}"
    _write_header_and_footer(sheet, header)

    width, height = _PORTRAIT if is_portrait else _LANDSCAPE
    if characters <= WIDEST_PAGE:
        worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        worksheet.page_setup.fitToWidth = 1
        worksheet.page_setup.fitToHeight = 0
    else:
        worksheet.print_title_cols = "A:A"
        worksheet.page_setup.scale = math.ceil(100 * width / (WIDEST_PAGE * CHARACTER_POINTS))
    scale = min(1.0, width / (min(characters, WIDEST_PAGE) * CHARACTER_POINTS))
    _break_between_sections(sheet, page=height / scale - _height(sheet, 1, sheet.title_rows + 1))


def _write_header_and_footer(sheet: Sheet, header: str) -> None:
    margins = sheet.worksheet.HeaderFooter
    margins.scaleWithDoc = False
    assert margins.oddHeader is not None and margins.oddFooter is not None
    parts = [(margins.oddFooter.left, "&F: &A"), (margins.oddFooter.right, "Page &P of &N")]
    if header:
        # An ampersand starts a code, and a leading digit would join the font's size.
        text = " ".join(storable(header[:_LONGEST_HEADER]).split()).replace("&", "&&")
        parts.append((margins.oddHeader.left, f" {text}"))
    for part, text in parts:
        part.text = text
        part.size = 11


def _height(sheet: Sheet, start: int, stop: int) -> float:
    return sum(sheet.draft.heights.get(row, _FITTED_ROW) for row in range(start, stop))


def _break_between_sections(sheet: Sheet, page: float) -> None:
    """Start a new page before each section that would not fit on this one, unless this one is nearly empty."""
    end = sheet.printed.height + 1 if sheet.printed else sheet.row
    breaks = sheet.worksheet.row_breaks
    used = 0.0
    for start, stop in pairwise(_starts(sheet, end, page)):
        section = _height(sheet, start, stop)
        if used + section > page and used > page / 4 and len(breaks) < _MOST_BREAKS:
            breaks.append(Break(id=start - 1))
            used = 0
        used = (used + section) % page


def _starts(sheet: Sheet, end: int, page: float) -> list[int]:
    """Return the rows before which a page may break. A section is split into its parts only if no page holds it."""
    sections = [sheet.title_rows + 1, *(row for row in sheet.section_starts if row < end), end]
    starts = []
    for start, stop in pairwise(sections):
        starts.append(start)
        if _height(sheet, start, stop) > page:
            starts += [row for row in sheet.part_starts if start < row < stop]
    return [*starts, end]
