"""Formulas are read as Excel saves them. IBNR_FACTOR(x) is 1 - 1/x."""

from itertools import product

import pytest

from tests.workbooks import cells_of
from tests.xlsx.books import edited, parts, plain, result, workbook
from tests.xlsx.sample import sample_workbook
from tests.xlsx.test_against_libreoffice import FORMULAS
from xl_ibnr.books.kit import Book
from xl_ibnr.xlsx import calculate
from xl_ibnr.xlsx.dialect.workbook_translation import Translator
from xl_ibnr.xlsx.format.addresses import address
from xl_ibnr.xlsx.format.formula_text import shift
from xl_ibnr.xlsx.format.workbook import Workbook
from xl_ibnr.xlsx.formula.arrays import Layout

FACTORS = {"A1": [2, 4, 5]}


@pytest.mark.parametrize(
    "name",
    [
        "IBNR_FACTOR",
        "ibnr_factor",
        "[1]!IBNR_FACTOR",
        "[12]!IBNR_FACTOR",
        "xl_ibnr.xlam!IBNR_FACTOR",
        r"'C:\Users\Pat O''Neil\AppData\Roaming\Microsoft\Excel\XLSTART\xl_ibnr.xlam'!IBNR_FACTOR",
        "_xludf.IBNR_FACTOR",
        "_xll.IBNR_FACTOR",
    ],
)
def test_each_way_to_name_our_function(name):
    assert result(FACTORS | {"Z1": f"=1+{name}(A2)*2"}) == 2.5
    assert result(FACTORS | {"Z1": f"{{={name}(A1:A3)}}"}, "Z1#") == [0.5, 0.75, 0.8]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=IBNR_FACTOR(A1:A3)", 0.5),  # which Excel shows as =@IBNR_FACTOR(A1:A3)
        ("{=_xlfn.SINGLE(IBNR_FACTOR(A1:A3))}", 0.5),
        ("{=@IBNR_FACTOR(A1:A3)}", 0.5),
        ("{=IBNR_FACTOR(_xlfn.SINGLE(A1:A3))}", 0.75),
        ("{=IBNR_FACTOR(@A1:A3)}", 0.75),
        ("=A1:A3*10", 40),
        ("=A:A*10", 40),
        ("=Factors*10", 40),
        ("=ROUND(A1:A3,0)", 4),
        ("=SUM(A1:A3*10)", 40),
        ("=SUMPRODUCT(A1:A3*10)", 110),
        ("=A3:A4*10", "#VALUE!"),
    ],
)
def test_implicit_intersection(formula, expected):
    assert result(FACTORS | {"Z2": formula}, "Z2#", names={"Factors": "=S!$A$1:$A$3"}) == expected


@pytest.mark.parametrize("arguments", [",,", ",", ", , ", ",Y1,Y2", ""])
def test_an_omitted_argument_takes_its_default(arguments):
    assert result(FACTORS | {"Z1": f"{{=LDF_TO_ULTIMATE(A1:A2{arguments})}}"}, "Z1#") == [[8, 4, 1]]


def test_an_omitted_argument_before_a_given_one():
    assert result({"Z1": "{=LDF_TO_ULTIMATE({1.26,1.11},,1)}"}, "Z1#")[0][1:] == [1.1, 1]


def test_tables():
    def finish(book):
        columns = [
            {"header": "Year", "total_string": "Total"},
            {"header": "LDF #1 [a]"},
            {"header": "Paid loss", "total_function": "sum"},
            {"header": "IBNR", "formula": "=IBNR_FACTOR([@[LDF '#1 '[a']]])*[@[Paid loss]]"},
        ]
        options = {"name": "Years", "columns": columns, "total_row": True, "data": [[2023, 2, 10], [2024, 4, 20]]}
        book.add_worksheet("Other").add_table("B2:E5", options)

    expected = {
        "SUM(Years[IBNR])": 20,
        "Years[[#Totals],[Paid loss]]": 30,
        "SUM(Years[[Paid loss]:[IBNR]])": 50,
        "ROWS(Years)": 2,
        "ROWS(Years[])": 2,
        "ROWS(Years[#All])": 4,
        "ROWS(Years[[#Headers],[#Data]])": 3,
        "SUM(LATEST_DIAGONAL(Years))": 20,
        'SUM(INDIRECT("years[ibnr]"))': 20,
        "SUM(Years[Missing])": "#REF!",
    }
    cells = {"Z1": [f"={formula}" for formula in expected]}
    assert result(cells, f"Z1:Z{len(expected)}", finish=finish) == list(expected.values())


def test_names():
    names = {
        "Rate": "=0.5",
        "Other!Rate": "=0.25",
        "Factors": "=S!$A$1:$A$3",
        "Shares": "=IBNR_FACTOR(Factors)",
        "Beside": "=S!$A1",
        "Spilled": "=_xlfn.ANCHORARRAY(S!$C$1)",
        "Double": "=_xlfn.LAMBDA(_xlpm.x,2*_xlpm.x)",
        "Gone": "=S!#REF!",
    }
    formulas = ["=Rate", "=Other!Rate", "=Beside", "=SUM(Shares)", "=SUM(Spilled)", "=Double(rate)", "=Gone", "=Nobody"]
    cells = FACTORS | {"C1": "{=A1:A3*2}", "Other!A1": "=Rate", "Z1": formulas}
    calculation = calculate(workbook(cells, names=names))
    assert plain(calculation.values("Z1:Z8")) == [0.5, 0.25, 5, 2.05, 22, 1, "#REF!", "#NAME?"]
    assert calculation.value("Other!A1") == 0.25
    assert plain(calculation.values("Shares")) == [0.5, 0.75, 0.8]


def test_shared_formulas():
    master = 'IBNR_FACTOR(A1)+$A$1+SUM(A$1:A1)+LOG10(1)+LEN("A1")'
    content = workbook(FACTORS | {"B1": ["=1", "=2", "=3"]})
    content = edited(content, "<f>1</f>", f'<f t="shared" ref="B1:B3" si="0">{master}</f>')
    for number in (2, 3):
        content = edited(content, f"<f>{number}</f>", '<f t="shared" si="0"/>')
    assert plain(calculate(content).values("B1:B3")) == [6.5, 10.75, 15.8]


def test_copies_that_only_look_alike():
    formulas = ["=A1+A1", "=A2+A3", "=SUM(A1:A2)", "=SUM(A3:A1)", "=SUMIF(A1:A2,4,A1:A2)", "=SUMIF(A1:A3,5,B1:B2)"]
    assert result(FACTORS | {"B3": "=A3*2", "Z1": formulas}, "Z1:Z6") == [4, 9, 6, 11, 4, 10]


def test_awkward_sheet_names_and_runs_of_sheets():
    cells = {"Pat's (1)!A1": 2, "A1!A1": 4, "R&D, €!A1": 5}
    formulas = ["='Pat''s (1)'!A1", "='A1'!A1", "='R&D, €'!A1", "=SUM('Pat''s (1):R&D, €'!A1)"]
    assert result(cells | {"Z1": formulas}, "Z1:Z4") == [2, 4, 5, 11]


def test_the_1904_date_system():
    leap_day = 43_890 - 1_462  # 29 February 2020
    formulas = ["=DATE(2020,2,29)", "=YEAR(A1)", "=EOMONTH(A1,1)", '=TEXT(A1,"yyyy-mm-dd")', '="2020-02-29"+0']
    cells = {"A1": [leap_day, 0], "Z1": [*formulas, "=SUMPRODUCT(YEAR(A1:A2))"]}
    expected = [leap_day, 2020, leap_day + 31, "2020-02-29", leap_day, 2020 + 1904]
    assert result(cells, "Z1:Z6", date_1904=True) == expected


def test_text_comes_back_as_it_went_in():
    texts = [" a <b> & c ", "_x0041_", "line\r\nbreak", "007", "#N/A", "😀"]
    cells = {"A1": texts, "B1": "{=A1:A6}", "C1": [f"=A{row}" for row in range(1, 7)]}
    again = calculate(calculate(workbook(cells)).content)
    assert again.values("B1:C6") == [[text, text] for text in texts]
    assert again.stale == []


def test_a_sheet_with_a_prefix_and_without_addresses():
    content = workbook({"A1": 4, "B1": "{=IBNR_FACTOR(A1*{1,2;0.5,1})}"})
    for old, new in [("<", "<x:"), ("<x:/", "</x:"), ("<x:?", "<?"), ("xmlns=", "xmlns:x="), (' r="A1"', "")]:
        content = edited(content, old, new)
    again = calculate(calculate(content).content)
    assert (again.values("B1:C2"), again.stale) == ([[0.75, 0.875], [0.5, 0.75]], [])


def test_copies_on_other_sheets_read_their_own_cells_and_names():
    formulas = ["=A1+SUM(A:A)", "=Rate*A1", "=Twice", "=IBNR_FACTOR(+A1)", '=INDIRECT("A1")', "=SUM(S!A1,A1)", "=Home"]
    cells = {"A1": 2, "Z1": formulas, "T!A1": [4, 6], "T!Z1": formulas}
    names = {"Rate": "=3", "T!Rate": "=5", "Twice": "=2*!$A$1", "Home": "=S!$A$1"}
    calculation = calculate(workbook(cells, names=names))
    assert plain(calculation.values("S!Z1:Z7")) == [4, 6, 4, 0.5, 2, 4, 2]
    assert plain(calculation.values("T!Z1:Z7")) == [14, 20, 8, 0.75, 4, 6, 2]


def test_a_translation_is_reused_only_where_it_would_be_the_same():
    formulas = [each.strip("{=}") for each in FORMULAS if "}" not in each[:-1]]
    formulas += ["IBNR_FACTOR((A1:A3))", "INDEX(+A1:A3,2)", "SUM(First!A1:A2,'Q 2'!A1)", "SUM(Data!A1:Data!A2)"]
    book = Workbook(sample_workbook([]))
    layout = Layout(book)
    shared = Translator(layout)
    for formula, is_plain in product(formulas, [True, False]):
        for sheet, step in zip(book.sheets[:3], (0, 1, 2), strict=True):
            copy, place = shift(formula, step, step), (sheet, (2 + step, 20 + step))
            fresh = Translator(layout).translate(copy, place, plain=is_plain)
            assert shared.translate(copy, place, plain=is_plain).text == fresh.text, copy


def test_a_large_workbook_is_written_with_shared_formulas_that_every_reader_expands(monkeypatch):
    monkeypatch.setattr("xl_ibnr.xlsx.new_workbook.MANY_CELLS", 0)
    monkeypatch.setattr("xl_ibnr.xlsx.format.shared_formulas._SHORTEST", 0)
    book = Book("Copies")
    data, sheet = book.sheet("Line 1", "Data"), book.sheet("S", "Copies")
    amounts = data.fill(data.take(3, 3), [[1.0, 2.0, 3.0]] * 3)
    sheet.formulas(
        sheet.take(3, 3), lambda row, column: f'=IF({amounts[row, column]}>1,SUM({amounts[:, column]}),"A1")'
    )
    sheet.formulas(sheet.take(3), lambda row, _: f"=SUM({amounts[row, :]})")
    sheet.formulas(sheet.take(3), lambda row, _: f"=SUM({amounts[row, :]})+{row}")  # no copies
    written = {position: formula.text for position, formula in sheet.draft.formulas.items()}
    content = book.calculate().content

    assert parts(content)["xl/worksheets/sheet2.xml"].count(b'"shared" si=') == 8
    assert {position: formula.text for position, formula in Workbook(content).sheets[1].formulas.items()} == written
    assert cells_of(content, formulas=True) == {f"S!{address(at)}": f"={text}" for at, text in written.items()}


def test_a_range_that_starts_at_index_is_translated_by_where_its_end_lies():
    within, beyond = "=SUM(INDEX({0}!A1:A3,2):{0}!A3)", "=SUM(INDEX({0}!A1:A3,2):{0}!A4)"
    formulas = [within.format("T"), beyond.format("T"), within.format("U"), beyond.format("U")]
    cells = {"A1": formulas, "T!A1": [1, 2, 4, "=A3*2"], "U!A1": [10, 20, 40, "=A3*2"]}
    assert plain(calculate(workbook(cells)).values("S!A1:A4")) == [6, 14, 60, 140]


def test_a_row_or_a_column_repeats_to_fill_a_table_inside_abs():
    cells = {"A1": [1, 2], "B1": [3, 4], "D1": [-1, -10], "A4": 2, "B4": -100}
    formulas = ["=SUMPRODUCT(ABS(A1:B2*D1:D2))", "=SUMPRODUCT(ABS(A1:B2*A4:B4))"]
    assert plain(calculate(workbook({**cells, "F1": formulas})).values("S!F1:F2")) == [64, 706]


def test_entries_in_rows_of_different_lengths_leave_their_neighbours_alone():
    calculation = calculate(workbook({"A1": [1, 1], "B1": [1, 1], "C1": "=A1+10*B1+100*A2+1000*B2"}))
    calculation.enter({"S!A1": [[2]], "S!A2:B2": [[3, 4]]})
    assert calculation.value("S!C1") == 4312
