"""What lets an actuary defend a review: an edit gives the right reserve, or a failure that names the cell."""

import io
import zipfile

import openpyxl
import pytest
from pytest import approx

from tests.books.review.reviews import at, edited, figures, findings, grid_of, locate, review_of, usual
from tests.books.review.spreadsheet import Spreadsheet
from tests.workbooks import cells_of
from xl_ibnr.books.review.audit import audit_review
from xl_ibnr.books.review.audit.changes import Reason
from xl_ibnr.books.review.results import read_results
from xl_ibnr.books.review.storage.opening import read_review
from xl_ibnr.errors import IbnrError
from xl_ibnr.xlsx import calculate
from xl_ibnr.xlsx.format.addresses import address
from xl_ibnr.xlsx.format.formula_text import shift
from xl_ibnr.xlsx.format.workbook import Workbook

YEARS = grid_of("2023-12-31", 4)
ULTIMATE = 1980  # 198 + 372 x 1.1 + 440 x 1.2 x 1.1 + 400 x 1.5 x 1.2 x 1.1
TYPED = {
    at("reported: triangle", 2021, 12): 20,
    at("reported: triangle", 2020, 24): 141,
    at("paid: Volume all", age=12): 2.5,
    at("selection: ultimate", 2023): 900,
}


@pytest.fixture(scope="module")
def content():
    return review_of(YEARS, usual()).calculation.content


@pytest.fixture
def book(content):
    return Spreadsheet(content)


@pytest.fixture(scope="module")
def cell(content):
    return lambda *place, **more: locate(content, at(*place, **more))


def name_of(cell):
    return f"{cell[0]}!{address(cell[1])}"


def listed(calculation):
    """What the workbook itself has noticed."""
    return [line for [line] in calculation.values("audit_lines") if line]


def saved(workbook, path):
    workbook.save(path)
    return path


def with_reason(content, cells, reason):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    [(sheet, rows)] = workbook.defined_names["review_reasons_for_changes"].destinations
    first_row = workbook[sheet][rows.replace("$", "")][0]
    first_row[0].value, first_row[-1].value = cells, reason
    return workbook


@pytest.mark.slow
def test_what_is_typed_over_is_listed_on_checks_and_in_the_next_review(content, tmp_path, libreoffice, cli):
    (last := tmp_path / "last.xlsx").write_bytes(edited(content, TYPED))
    later_data, data, average, ultimate = (name_of(locate(content, place)) for place in TYPED)
    calculation = calculate(last.read_bytes())
    expected = [
        f"{later_data}: data has been typed over.",
        f"{ultimate}: a formula has been typed over or cleared.",
        f"{average}: a formula has been typed over or cleared.",
    ]
    assert listed(calculation) == expected
    assert findings(calculation)["Cells changed"] == "Fails"
    shown = [value for place, value in cells_of(libreoffice(last).read_bytes()).items() if place.startswith("Checks!")]
    assert set(expected) <= set(shown)
    assert any(str(value).endswith(f"See {later_data}.") for value in shown)

    outcome = cli("results", last)
    assert (outcome.status, outcome.out) == (1, "")
    assert all(f"{name}: " in outcome.err for name in (later_data, data, average, ultimate))

    workbook = with_reason(last.read_bytes(), f"{data}, {later_data}, {average}, {ultimate}", "Agreed with audit")
    sheet, corner = locate(content, at("reported: triangle", 2020, 12))
    marked = [rule for rule in workbook[sheet].conditional_formatting if "audit_copies" in str(rule.rules[0].formula)]
    assert any(str(rule.sqref).startswith(f"{address(corner)}:") for rule in marked)
    verdicts = findings(calculate(saved(workbook, last).read_bytes()))
    assert (verdicts["Changed on purpose"], "Cells changed" in verdicts) == ("Warning", False)
    results = read_results(last)
    assert results["ultimate"].iloc[3] == 900
    assert f"{ultimate}: 900 has been typed over its formula. The reason given is: Agreed" in str(results.attrs)

    following = review_of(YEARS, usual(), last=last)
    assert {(each.where, each.content, each.outcome) for each in following.carried.work} == {
        (f"{data} (2020, 24)", 141, "Not carried"),
        (f"{later_data} (2021, 12)", 20, "Not carried"),
        (f"{average} (Volume all, 12-24)", 2.5, "Not carried"),
        (f"{ultimate} (2023, Selected)", 900, "Not carried"),
    }
    assert figures(following).at("selection: ultimate", "Total") == approx(ULTIMATE)


@pytest.mark.slow
def test_a_save_by_another_program_changes_nothing_but_a_rewritten_formula_is_found(
    content, cell, tmp_path, libreoffice
):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    fudged, replaced = cell("ultimate by method: Reported CL", 2020), cell("selection: ultimate", 2023)
    workbook[fudged[0]].cell(*fudged[1]).value += "+50"
    workbook[replaced[0]].cell(*replaced[1]).value = "=800+100"
    workbook["Summary"]["Z5"] = "=A5*2"
    path = saved(workbook, tmp_path / "last.xlsx")
    for each in (path, libreoffice(path)):
        audit = audit_review(Workbook(each.read_bytes()))
        *rewritten, added = audit.changes
        assert {(change.where, change.label, change.value) for change in rewritten} == {
            (name_of(fudged), "2020, Reported CL", 248),
            (name_of(replaced), "2023, Selected", 900),
        }
        assert (added.where, added.matters) == ("Summary!Z5", False)
        assert f"{name_of(fudged)}: Its formula has been changed" in str(audit.failures)


def test_one_reference_pointed_at_the_wrong_row_is_named(book, cell):
    sheet, position = cell("ultimate by method: Reported CL", 2022)
    latest, cdf = book.formula(sheet, position).split("*")
    book.type(sheet, position, f"{latest}*{shift(cdf, -1, 0)}")
    [failure] = audit_review(book.workbook).failures
    assert failure.startswith(
        f"{sheet}!{address(position)}: Its formula has been changed: it reads {shift(cdf, -1, 0)} in"
    )


def test_a_sorted_table_swapped_headings_a_cleared_formula_and_a_moved_input_are_all_noticed(book, cell):
    sheet, (top, _) = cell("rate change", 2020)
    book.swap(sheet, (top, 1), (top + 3, 1))
    headings = {value: position for position, value in reversed(book.workbook.sheet("Assumptions").values.items())}
    book.swap("Assumptions", headings["Reported tail"], headings["Paid tail"])
    book.type(*(cleared := cell("paid: Median", age=12)), None)
    book.type(*(moved := cell("reported factor", age=24)), 1.3)
    book.cut_and_paste(*moved, (moved[1][0], 30))
    noticed = " ".join(listed(book.calculate()))
    failures = " ".join(audit_review(book.workbook).failures)

    assert f"{sheet}!A{top + 3}: a label is out of its place" in noticed
    assert f"{sheet}!A{top}: It was 2020 when the review was built, and is now 2023. The table may have" in failures
    assert "Assumptions!" in noticed
    assert 'It was "Paid tail" when the review was built, and is now "Reported tail"' in failures
    assert f"{name_of(cleared)}: a formula has been typed over or cleared" in noticed
    assert f"{name_of(cleared)}: Its formula has been cleared" in failures
    assert f"{name_of(cell('reported factor', age=12))}: an input in the block that starts here" in noticed
    assert f"{name_of(moved)}: This input has been cut and pasted to AD{moved[1][0]}" in failures
    assert "in place of" not in failures


def test_a_figure_in_an_empty_cell_fails_only_where_it_counts(book, cell):
    sheet, (row, column) = cell("reported: triangle", 2023, 12)
    book.type(sheet, (row, column + 1), 600)
    book.type(sheet, (row, 40), 600)
    [failure] = audit_review(book.workbook).failures
    assert failure.startswith(f"{sheet}!{address((row, column + 1))}: ")


def test_renamed_sheets_inserted_lines_and_the_users_own_cells_are_accepted(book, cell, tmp_path):
    sheet, (top, column) = cell("selection: ultimate", 2020)
    book.type(*cell("method", 2023), 900)
    book.insert("Summary", row=cell("summary: Ultimate", 2022, segment="")[1][0])
    book.insert(sheet, row=3)
    book.insert(sheet, column=column + 1)
    book.type(sheet, (3, 1), "Years before the merger")
    for row in range(top - 1, top + 3):  # a copy of the ultimates, with its heading
        book.type(sheet, (row, column + 1), book.value(sheet, (row, column)))
    book.insert("Development", row=1)
    book.rename("Development", "O'Neil's factors")
    book.type("Summary", (1, 1), "Our reserves")
    assert listed(book.calculate()) == []

    record = read_review(book.workbook, tmp_path)
    assert not record.faults
    assert record.by_origin("loss")["ultimate"].tolist() == approx([198, 409.2, 580.8, 900])
    assert f'{sheet}!{address((top - 1, column + 1))}: The column under "Selected" is a copy' in str(record.warnings)


def test_a_number_in_an_inserted_row_that_changes_a_total_is_named(book, cell):
    sheet, (top, column) = cell("selection: ultimate", 2020)
    book.insert(sheet, row=top + 1)
    book.type(sheet, (top + 1, column), 5000)
    assert f"{sheet}!{address((top + 1, column))}: It has been added among" in str(audit_review(book.workbook).failures)


@pytest.mark.slow
def test_a_name_that_points_elsewhere_a_lost_sheet_and_a_lost_blueprint_are_refused(content, tmp_path):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    workbook.defined_names["total_ibnr"].attr_text = "Summary!$A$5"
    with pytest.raises(IbnrError, match="The name total_ibnr"):
        read_results(saved(workbook, tmp_path / "name.xlsx"))
    del workbook["Diagnostics"]
    with pytest.raises(IbnrError, match="Diagnostics: This sheet has been deleted"):
        read_results(saved(workbook, tmp_path / "sheet.xlsx"))
    del workbook["Audit"]
    with pytest.raises(IbnrError, match="hidden sheet Audit"):
        read_results(saved(workbook, tmp_path / "audit.xlsx"))


@pytest.mark.parametrize(
    ("typed", "is_covered"),
    [
        ("", True),
        ("Motor selection!C7", True),
        ("='motor selection'!$C$5:$D$9", True),
        ("Summary!A1, Motor selection!B2, C7", True),
        ("Motor selection", True),
        ("Motor selection!C70", False),
        ("Motor selection!B2, Summary!C7", False),
        ("Big Motor selection!C7", False),
        ("the tail", False),
    ],
)
def test_a_reason_covers_the_cells_that_it_names(typed, is_covered):
    assert Reason(typed, "Why").covers(["Motor selection"], (7, 3)) is is_covered


@pytest.mark.slow
def test_a_stored_result_says_that_it_is_out_of_date_until_it_is_renewed(content, cell, tmp_path, libreoffice, cli):
    factors = {at("paid factor", age=12): 3, at("paid factor", age=36): 1.125}
    (path := tmp_path / "review.xlsx").write_bytes(edited(content, factors))
    tail = name_of(cell("paid: exponential tail"))
    path = libreoffice(path)
    assert cells_of(path.read_bytes())[tail] == "out of date"
    assert audit_review(Workbook(path.read_bytes())).why_calculated == "a stored result is out of date"
    checked = cli("refresh", path, "--check")
    assert (checked.status, "exponential curve" in checked.out + checked.err) == (1, True)

    assert cli("refresh", path).status == 0
    assert not audit_review(Workbook(path.read_bytes())).was_calculated
    (again := tmp_path / "again.xlsx").write_bytes(edited(path.read_bytes()))
    shown = cells_of(libreoffice(again).read_bytes())
    # The factors less 1 are 2, 1/2 and 1/8, so the curve goes on by quarters.
    assert shown[tail] == approx(
        (1 + 1 / 32) * (1 + 1 / 128) * (1 + 1 / 512) * (1 + 1 / 2048) * (1 + 1 / 6144), rel=1e-4
    )
    assert not any("A stored result is out of date" in str(value) for value in shown.values())


@pytest.mark.slow
def test_a_stored_result_that_is_typed_over_is_out_of_date(content, tmp_path, libreoffice):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    for name in [name for name in workbook.defined_names if name.startswith("stored_result_")]:
        [(sheet, cells)] = workbook.defined_names[name].destinations
        workbook[sheet][cells.replace("$", "").partition(":")[0]] = 1.5
    path = saved(workbook, tmp_path / "typed.xlsx")
    shown = [str(value) for value in cells_of(libreoffice(path).read_bytes()).values()]
    assert any("A stored result is out of date" in text and "run xl-ibnr refresh" in text for text in shown)
    assert "Results out of date" not in findings(calculate(path.read_bytes()))


def test_the_contents_link_to_every_sheet_and_charts_hold_their_data(content):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    links = [cell.hyperlink for row in workbook["Summary"] for cell in row if cell.hyperlink]
    visible = {sheet.title for sheet in workbook if sheet.sheet_state == "visible"}
    assert {link.location.partition("!")[0].strip("'") for link in links} == visible - {"Summary"}
    series = [series for sheet in workbook for chart in sheet._charts for series in chart.series]
    assert [200, 320, 372] in [[point.v for point in each.val.numRef.numCache.pt] for each in series]
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        charts = [package.read(name) for name in package.namelist() if "charts/chart" in name]
    assert all(chart.count(b"Cache>") == chart.count(b"Ref>") > 0 for chart in charts)
