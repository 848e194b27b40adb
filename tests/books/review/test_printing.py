"""A review on paper. The limits are those of docs/review.md."""

import io
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

from tests.books.review.reviews import grid_of, review_of, segment_of
from xl_ibnr.books.review import ReviewOptions, write_review

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.slow
def test_the_example_prints_on_few_pages_that_each_name_the_company(tmp_path, libreoffice):
    book = tmp_path / "review.xlsx"
    options = ReviewOptions(company="Example Mutual")
    write_review(EXAMPLES / "claims.csv", book, by="line", premium=EXAMPLES / "premium.csv", review=options)
    pages = [page.extract_text() for page in PdfReader(libreoffice(book, "pdf")).pages]
    assert len(pages) <= 24
    assert all("Example Mutual" in page and len(page.split()) > 50 for page in pages)


def test_long_tables_keep_their_headings_in_sight():
    rows = [[100 + age for age in range(length)] for length in range(16, 0, -1)]
    review = review_of(grid_of("2024-12-31", 16, origin_months=3), segment_of(reported=rows))
    workbook = openpyxl.load_workbook(io.BytesIO(review.calculation.content))

    development = workbook["Development"]
    assert (development.print_title_rows, development.freeze_panes) == ("$1:$4", "C5")
    assert [cell.value for cell in development[4][2:4]] == ["3-6", "6-9"]

    lines = list(workbook["Selection"].iter_rows(values_only=True))
    top, foot = (row for row, line in enumerate(lines) if "YOUR METHOD OR AMOUNT" in line)
    assert lines[top] == lines[foot]
    assert lines[foot - 1][0] == "Current year"
