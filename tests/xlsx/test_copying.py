"""Copying sheets between workbooks. The source is XlsxWriter's, and the results are read by openpyxl and validated."""

import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
from openxml_audit import OpenXmlValidator
from PIL import Image

from xl_ibnr.xlsx.copying import Change, Located, Renaming, Repointer, SheetCopy, UnplacedError, read_comments
from xl_ibnr.xlsx.format.addresses import Area
from xl_ibnr.xlsx.format.draft import Draft
from xl_ibnr.xlsx.format.workbook import Workbook
from xl_ibnr.xlsx.format.worksheet import Kind
from xl_ibnr.xlsx.new_workbook import NewWorkbook

FIGURES = [10.0, 20.0, 30.0]  # in Old!A1:A3, and with a fourth in New!B11:B14


def locate(cells, allowed):
    """Column A of Old is column B of New, ten rows down. The whole of it may grow, and nothing else has a place."""
    area = cells.area
    if area.right > 1 or area.bottom > 3:
        raise UnplacedError("It has no place.")
    if area.size == 3 and allowed >= Change.GROW:
        return Located("New", Area(11, 2, 14, 2), Change.GROW, "It has grown.")
    return Located("New", Area(area.top + 10, 2, area.bottom + 10, 2))


@pytest.fixture(scope="module")
def source():
    content, picture = io.BytesIO(), io.BytesIO()
    Image.new("RGB", (4, 4), "red").save(picture, "PNG")
    with xlsxwriter.Workbook(content) as book:
        old, mine, clash = book.add_worksheet("Old"), book.add_worksheet("My sheet"), book.add_worksheet("New")
        old.write_column("A1", FIGURES)
        old.write("C1", 7)
        clash.write("A1", 5)
        bold = book.add_format({"bold": True, "num_format": '0.0 "x"', "bg_color": "#FFFF00", "font_shadow": True})
        mine.write_formula("A1", "=Old!$A$2*2", bold, 40)
        mine.write_formula("A2", "=SUM(Old!A1:A3)", None, 60)
        mine.write_formula("A3", "=Old!C1+1", None, 8)
        mine.write_formula("A4", "=New!A1+total+second", None, 85)
        mine.write_array_formula("B1:B3", "{=Old!A1:A3*2}", None, 20)
        mine.write_dynamic_array_formula("C1:C3", "=Old!A1:A3*3", None, 30)
        mine.write_rich_string("D1", "plain ", bold, "bold")
        mine.merge_range("D2:E2", "merged", bold)
        mine.set_column("D:D", 33)
        mine.set_row(1, 42)
        mine.write_comment("A1", "Why twice", {"author": "Reviewer"})
        mine.write_url("F1", "internal:Old!A3", string="go")
        mine.write_url("F2", "https://example.com/", string="out")
        mine.write_url("F3", "internal:Old!C1", string="nowhere")
        mine.conditional_format("A1:A2", {"type": "formula", "criteria": "=Old!$A1>10", "format": bold})
        mine.conditional_format("A3", {"type": "formula", "criteria": "=Old!$C$1>1", "format": bold})
        mine.data_validation("G1", {"validate": "list", "source": "=Old!$A$1:$A$3"})
        mine.add_sparkline("G2", {"range": "Old!C1:C3"})
        mine.add_table(
            "H1:I3", {"name": "Rates", "data": [[1, 2], [3, 4]], "columns": [{"header": "a"}, {"header": "b"}]}
        )
        mine.write_formula("J1", "=SUM(Rates[b])", None, 6)
        mine.insert_image("L1", "red.png", {"image_data": picture})
        mine.insert_button("L9", {"macro": "go", "caption": "Run it"})
        mine.set_landscape()
        mine.print_area("A1:J9")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Old!$A$1:$A$3"})
        chart.add_series({"values": "=Old!$C$1:$C$1"})
        mine.insert_chart("A12", chart)
        book.define_name("total", "='My sheet'!$A$2")
        book.define_name("second", "=Old!$A$2")
        book.define_name("lost", "=Old!$C$1")
    return content.getvalue()


def repointer_of(content):
    workbook = Workbook(content)
    renaming = Renaming.avoiding(
        workbook,
        sheets=["My sheet", "New"],
        names=workbook.defined_names,
        taken_sheets=["New"],
        taken_names=["Total", "rates"],
    )
    return Repointer(workbook, renaming, locate)


def copied(content):
    """Return the remarks, and a calculated workbook with a sheet New of its own and then the copies."""
    copy = SheetCopy(repointer_of(content))
    shell = openpyxl.Workbook()
    shell.active.title = "New"
    shell.save(saved := io.BytesIO())
    draft = Draft(values={(1, 1): "ours"} | {(11 + row, 2): value + 1 for row, value in enumerate([*FIGURES, 40.0])})
    for row, column in draft.values:
        draft.styles[row][column] = 0
    return copy.remarks, NewWorkbook(copy.into(saved.getvalue()), {"New": draft})


@pytest.fixture(scope="module")
def result(source):
    return copied(source)


def test_the_copy_is_calculated_from_the_new_figures(result):
    _, calculation = result
    assert calculation.values("'My sheet'!A1:C4") == [
        [42, 22, 33],
        [21 + 11 + 31 + 41, 42, 63],
        [8, 62, 93],
        [5 + 104 + 21, None, 123],
    ]
    stored = Workbook(calculation.content).sheet("My sheet")
    assert stored.values[4, 3] == 123
    assert {at: (each.text, each.kind) for at, each in stored.formulas.items()} == {
        (1, 1): ("'New'!$B$12*2", Kind.PLAIN),
        (2, 1): ("SUM('New'!B11:B14)", Kind.PLAIN),
        (4, 1): ("'New (2)'!A1+total_2+second", Kind.PLAIN),
        (1, 2): ("'New'!B11:B13*2", Kind.FIXED),
        (1, 3): ("'New'!B11:B14*3", Kind.SPILL),
        (1, 10): ("SUM(Rates_2[b])", Kind.PLAIN),
    }


def test_all_that_is_not_as_it_was_is_listed(result):
    remarks, _ = result
    assert {(each.what, each.where) for each in remarks if each.is_lost} == {
        ("Formula", "A3"),
        ("Conditional format", "A3"),
        ("Sparkline", "G2"),
        ("Hyperlink", "F3"),
        ("Chart", "Chart 2"),
        ("Form control", "Run it"),
        ("Defined name", "lost"),
    }
    changed = {(each.what, each.where) for each in remarks if not each.is_lost}
    assert changed >= {("Sheet", ""), ("Defined name", "total"), ("Table", "Rates"), ("Formula", "A2")}


def test_the_sheet_keeps_its_look_and_all_that_is_on_it(result):
    content = result[1].content
    book = openpyxl.load_workbook(io.BytesIO(content), rich_text=True)
    sheet = book["My sheet"]
    assert book.sheetnames == ["New", "My sheet", "New (2)"]
    assert book["New"]["A1"].value == "ours"
    assert (sheet["A1"].font.b, sheet["A1"].number_format, sheet["A1"].fill.fgColor.rgb) == (
        True,
        '0.0 "x"',
        "FFFFFF00",
    )
    assert [str(run) for run in sheet["D1"].value] == ["plain ", "bold"]
    assert (int(sheet.column_dimensions["D"].width), sheet.row_dimensions[2].height) == (33, 42)
    assert str(sheet.merged_cells) == "D2:E2"
    assert (sheet["F1"].hyperlink.location, sheet["F2"].hyperlink.target) == ("'New'!B13", "https://example.com/")
    [[rule]] = [each.rules for each in sheet.conditional_formatting]
    assert (rule.formula, rule.dxf.font.b) == (["'New'!$B11>10"], True)
    assert sheet.data_validations.dataValidation[0].formula1 == "'New'!$B$11:$B$14"
    assert (list(sheet.tables), len(sheet._images)) == (["Rates_2"], 1)
    assert (sheet.page_setup.orientation, sheet.print_area) == ("landscape", "'My sheet'!$A$1:$J$9")
    assert book.defined_names["lost"].value == "#REF!"
    live, kept = (series.val for series in sheet._charts[0].series)
    assert [point.v for point in live.numRef.numCache.pt] == [11, 21, 31, 41]
    assert (kept.numRef, [float(point.v) for point in kept.numLit.pt]) == (None, [7])
    workbook = Workbook(content)
    assert read_comments(workbook, workbook.sheet("My sheet")) == {(1, 1): ("Why twice", "Reviewer")}
    assert b"Button" not in b"".join(map(zipfile.ZipFile(io.BytesIO(content)).read, vml_parts(content)))


def vml_parts(content):
    return [name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if name.endswith(".vml")]


@pytest.mark.slow
def test_the_copy_fits_the_schemas(result, tmp_path):
    (path := tmp_path / "copy.xlsx").write_bytes(result[1].content)
    assert list(map(str, OpenXmlValidator().validate(path).errors)) == []


def test_copies_of_one_formula_are_each_pointed_at_their_own_figure(source):
    cells = '<c r="A1"><f t="shared" ref="A1:C1" si="0">Old!A$1</f><v>10</v></c>'
    cells += '<c r="B1"><f t="shared" si="0"/><v>0</v></c><c r="C1"><f t="shared" si="0"/><v>7</v></c>'
    package = Workbook(source).package
    xml = package.read("xl/worksheets/sheet3.xml").replace(b'<c r="A1"><v>5</v></c>', cells.encode())
    _, calculation = copied(package.changed({"xl/worksheets/sheet3.xml": xml}))
    sheet = Workbook(calculation.content).sheet("New (2)")
    assert {at: formula.text for at, formula in sheet.formulas.items()} == {(1, 1): "'New'!B$11"}
    assert sheet.values == {(1, 1): 11, (1, 2): 0, (1, 3): 7}


@pytest.fixture(scope="module")
def repointer(source):
    return repointer_of(source)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('"Old!A1"&A1', '"Old!A1"&A1'),
        ("Old!A1:Old!A2 Old!A2", None),
        ("SUM(Old!A1:Old!A2)", "SUM('New'!B11:B12)"),
        ("SUMPRODUCT(Old!A1:A3,K1:K3)", "SUMPRODUCT('New'!B11:B13,K1:K3)"),
        ("SUMPRODUCT(Old!A1:A3,{1;2;3})", "SUMPRODUCT('New'!B11:B13,{1;2;3})"),
        ("SUMPRODUCT(Old!A1:A3,Old!A1:A3)", "SUMPRODUCT('New'!B11:B14,'New'!B11:B14)"),
        ("INDEX(Old!A1:A3,2)", "INDEX('New'!B11:B14,2)"),
        ("SUM(Old!A2:A9)", "SUM('New'!B12,'New'!B13)"),
        ("VLOOKUP(10,Old!$A$1:$A$2,1,FALSE)", "VLOOKUP(10,'New'!$B$11:$B$12,1,FALSE)"),
        ("[1]Old!A1+1", "[1]Old!A1+1"),
        ("SUM('My sheet:New'!A1)", "SUM('My sheet:New (2)'!A1)"),
        ('INDIRECT("A"&1)', 'INDIRECT("A"&1)'),
        ("OFFSET(A1,Old!A1,0)", "OFFSET(A1,'New'!B11,0)"),
        ("_xlfn.LET(_xlpm.x,Old!A1,_xlpm.x)", "_xlfn.LET(_xlpm.x,'New'!B11,_xlpm.x)"),
        # Each of these could come to mean another figure.
        ("OFFSET(Old!A1,1,0)", None),
        ("OFFSET(second,1,0)", None),
        ('INDIRECT("Old!A1")', None),
        ('INDIRECT("New!A1")', None),
        ("""INDIRECT("'"&A1&"'!A1")""", None),
        ("Old!A1:A3", None),
        ("SUM('Old:My sheet'!A1)", None),
        ("lost+1", None),
    ],
)
def test_a_formula_is_pointed_at_the_same_figures_or_not_at_all(repointer, formula, expected):
    home = repointer.source.sheet("My sheet")
    if expected is None:
        with pytest.raises(UnplacedError):
            repointer.formula(formula, home)
    else:
        assert repointer.formula(formula, home).text == expected
