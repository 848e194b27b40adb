"""Translating a workbook's formulas for the engine. Copies of a formula, on any sheet, are translated once."""

import re
from collections import defaultdict
from enum import Enum, auto
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from xl_ibnr.functions import CellError
from xl_ibnr.xlsx.dialect.coercion import has_formatted_number
from xl_ibnr.xlsx.dialect.formula_translation import Speller
from xl_ibnr.xlsx.dialect.positional import with_answers
from xl_ibnr.xlsx.format.addresses import is_plain, parse_area, split_sheet
from xl_ibnr.xlsx.format.formula_text import split_references
from xl_ibnr.xlsx.formula.arrays import Layout, Place
from xl_ibnr.xlsx.formula.scope import Scope
from xl_ibnr.xlsx.formula.tree import UnsupportedError, parse

_ORDINARY_RANGE = 1_000_000  # cells; a larger one may meet a limit, so it is looked at by itself
_ONE_CELL = re.compile(r"\$?[A-Z]{1,2}\$?[1-9][0-9]{0,5}")
_MOST_TEMPLATES = 20_000

# The translations that hold in any workbook, for a program that calculates many. They are kept by whether the
# workbook has numbers written as text, and whether it is vast.
_TEMPLATES: dict[tuple[bool, bool], dict[tuple[object, ...], "_Template"]] = defaultdict(dict)


class Translation(NamedTuple):
    text: str
    is_clipped: bool = False  # it holds how far whole columns or rows are used
    spills: frozenset[Place] = frozenset()  # it holds their sizes
    fault: CellError | None = None  # why a reference in it is broken


class _Template(NamedTuple):
    """Holds a translation in parts. Every second part is a gap, for the reference that has the next of `numbers`."""

    parts: list[str]
    numbers: list[int]
    is_clipped: bool

    def filled(self, references: list[str]) -> Translation:
        parts = self.parts.copy()
        parts[1::2] = map(references.__getitem__, self.numbers)
        return Translation("".join(parts), self.is_clipped)


class _Holds(Enum):
    HERE = auto()
    ON_ANY_SHEET = auto()
    IN_ANY_WORKBOOK = auto()


class Translator:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._has_numerals = any(map(has_formatted_number, (cells.values() for cells in layout.inputs.values())))
        self._in_any_workbook = _TEMPLATES[self._has_numerals, layout.is_vast]
        if len(self._in_any_workbook) > _MOST_TEMPLATES:
            self._in_any_workbook.clear()
        self._templates: dict[tuple[object, ...], _Template] = {}
        self._repeats: dict[str, Translation] = {}  # sheets that are laid out alike repeat formulas letter for letter
        self._kinds = _Kinds(layout)

    def translate(self, formula: str, place: Place, *, plain: bool) -> Translation:
        """Return a formula's translation. That of a copy in another cell is used if there is one."""
        if plain and (repeat := self._repeats.get(formula)):
            return repeat
        translation, holds = self._translate(formula, place, plain=plain)
        if (text := with_answers(translation.text, self.layout, place)) != translation.text:
            return translation._replace(text=text)
        if plain and holds is not _Holds.HERE:
            self._repeats[formula] = translation
        return translation

    def forget_copies(self) -> None:
        """Free the memory that makes many copies quick to translate, which the engine has more need of."""
        self._repeats.clear()
        self._kinds.clear()

    def _translate(self, formula: str, place: Place, *, plain: bool) -> tuple[Translation, _Holds]:
        """Return a formula's translation, and where else it holds for the same text."""
        between, references = split_references(formula)
        kinds = list(map(self._kinds.__getitem__, references))
        first_uses: dict[str, int] = {}  # these tell which references are the same
        key = plain, *between, *kinds, *map(first_uses.setdefault, references, count())
        if known := self._in_any_workbook.get(key):
            return known.filled(references), _Holds.IN_ANY_WORKBOOK
        if known := self._templates.get(key):
            return known.filled(references), _Holds.ON_ANY_SHEET
        sheet_key = key, place[0], self.layout.growth
        if known := self._templates.get(sheet_key):
            return known.filled(references), _Holds.HERE
        key_at_addresses = key, *self._addresses(references)
        if known := self._templates.get(key_at_addresses):
            return known.filled(references), _Holds.ON_ANY_SHEET

        translation, scope = self._spell(formula, place, plain=plain)
        holds = _Holds.IN_ANY_WORKBOOK
        if scope.is_particular or scope.is_of_sheet or translation.is_clipped or str in map(type, kinds):
            holds = _Holds.HERE
        elif scope.is_of_workbook:
            holds = _Holds.ON_ANY_SHEET
        usual = {each: index for index, each in enumerate(references) if kinds[index] != each}
        template = _template(translation, usual)
        if scope.is_of_geometry:
            if holds is _Holds.IN_ANY_WORKBOOK:
                self._templates[key_at_addresses] = template
        elif not scope.is_particular:
            templates = self._in_any_workbook if holds is _Holds.IN_ANY_WORKBOOK else self._templates
            templates[sheet_key if holds is _Holds.HERE else key] = template
        return translation, holds

    def _spell(self, formula: str, place: Place, *, plain: bool) -> tuple[Translation, Scope]:
        """Translate a formula anew. The scope says what the translation depends on."""
        scope = Scope(self.layout, *place)
        speller = Speller(scope, parse(formula), plain=plain, reads_numerals=self._has_numerals)
        try:
            text = speller.formula()
            if scope.reach:  # again, now that the longest of its whole columns is known
                text = speller.formula()
            if speller.counts_blanks:
                scope.margin += 1
                text = f"XL.AGREED({text},{speller.formula()})"
        except RecursionError:
            raise UnsupportedError("is nested too deeply") from None
        return Translation(text, scope.reach is not None, frozenset(scope.spills), speller.fault), scope

    def _addresses(self, references: list[str]) -> list[object]:
        """Return what references share with those of another segment: their cells, and which are on one sheet."""
        names, addresses = zip(*map(split_sheet, references), strict=True) if references else ((), ())
        sheets = [name and self.layout.workbook.sheet(name) for name in names]
        return [*addresses, *(sheet and sheets.index(sheet) for sheet in sheets)]


class _Kinds(dict[str, tuple[int, int, bool] | str]):
    """Gives all that the translation of a reference depends on: its shape, or for an unusual one, itself."""

    def __init__(self, layout: Layout) -> None:
        self._workbook = layout.workbook
        self._is_sound = {"": True}  # by the part of a reference that names its sheet

    def __missing__(self, reference: str) -> tuple[int, int, bool] | str:
        prefix, _, local = reference.rpartition("!")
        if prefix not in self._is_sound:
            self._is_sound[prefix] = self._workbook.sheet(split_sheet(reference)[0] or "") is not None
        kind = self[reference] = (self._is_sound[prefix] and _shape(local)) or reference
        return kind


@lru_cache(maxsize=100_000)
def _shape(local: str) -> tuple[int, int, bool] | None:
    if _ONE_CELL.fullmatch(local):  # as below, but quicker
        return 1, 1, False
    area = parse_area(local)
    return (*area.shape, ":" in local) if area and is_plain(local, area) and area.size <= _ORDINARY_RANGE else None


def _template(translation: Translation, places: dict[str, int]) -> _Template:
    """Return a translation with a gap for each of these references, which are given with their numbers."""
    between, found = split_references(translation.text)
    fixed, numbers = [between[0]], []
    for reference, following in zip(found, between[1:], strict=True):
        if reference in places:
            numbers.append(places[reference])
            fixed.append(following)
        else:
            fixed[-1] += reference + following
    parts = [part for text in fixed for part in (text, "")]
    return _Template(parts[:-1], numbers, translation.is_clipped)
