"""The references in a formula's text. The expected values follow Excel's rules for copying, worked out by hand."""

import pytest

from xl_ibnr.xlsx.format.formula_text import copier, shift, split_references


@pytest.mark.parametrize(
    ("formula", "references"),
    [
        ("1+1", []),
        ("SUM('Ünï 1'!A1:B2,\"C3\")+Data!$D4", ["'Ünï 1'!A1:B2", "Data!$D4"]),
        ("LOG10(A1)+Rates[B2]", ["A1"]),
        ("'O''Brien'!A:A", ["'O''Brien'!A:A"]),
    ],
)
def test_references_are_found_with_their_sheets(formula, references):
    between, found = split_references(formula)
    assert found == references
    assert "".join(part + reference for part, reference in zip(between, [*found, ""], strict=True)) == formula


def test_formulas_that_differ_only_in_letters_and_digits_keep_their_own_references():
    assert split_references("MAX(AB12,C3)") == (("MAX(", ",", ")"), ["AB12", "C3"])
    assert split_references("SUM(XY98,Z7)") == (("SUM(", ",", ")"), ["XY98", "Z7"])
    assert (shift("ABC1+1", 1, 0), shift("XLR1+1", 1, 0)) == ("ABC2+1", "XLR1+1")  # XLR lies past the last column


def test_each_copy_starts_from_the_original():
    copy = copier("'Q1 A1'!$A9+Z$1+\"A1\"+3:$4")
    assert copy(1, 1) == "'Q1 A1'!$A10+AA$1+\"A1\"+4:$4"
    assert copy(0, 2) == "'Q1 A1'!$A9+AB$1+\"A1\"+3:$4"
