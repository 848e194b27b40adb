"""Calculating every formula of a workbook with formualizer and our functions.

formualizer's own spills are not used: they stop at 10,000 cells, and a formula that reads one can be calculated
before it. Instead each cell of an array is a formula that depends on the array's first cell. When an array comes out
at a new size, those formulas are changed, and whatever depends on them is calculated again.
"""

import re
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count, repeat, takewhile

import formualizer as fz

from xl_ibnr import progress
from xl_ibnr.errors import IbnrError
from xl_ibnr.functions import Cell, CellError, Grid
from xl_ibnr.xlsx.dialect import engine
from xl_ibnr.xlsx.dialect.captured_results import Recorder
from xl_ibnr.xlsx.dialect.workbook_translation import Translation, Translator
from xl_ibnr.xlsx.format.addresses import Area, Position, address, on_sheet
from xl_ibnr.xlsx.format.workbook import Name, Workbook
from xl_ibnr.xlsx.format.worksheet import Kind, Sheet
from xl_ibnr.xlsx.formula.arrays import Layout, Place
from xl_ibnr.xlsx.formula.tree import UnsupportedError

_SPARE_ROUNDS = 20
_MANY_FORMULAS = 10_000  # more take long enough to show progress
_TRANSLATING, _LOADING = 0.3, 0.1  # their shares of the work
_RANDOM = re.compile(r"\bRAND(?:BETWEEN)?\(")


class Evaluation:
    def __init__(self, workbook: Workbook, meanwhile: Callable[[], None] = lambda: None) -> None:
        """Calculate a workbook. `meanwhile` is other work, for a second thread, which must not use the results."""
        if not workbook.setting("fullPrecision", "1"):
            raise IbnrError('the workbook has "Set precision as displayed" on, so only Excel can calculate it')
        self.workbook, self.layout = workbook, Layout(workbook)
        self.translations: dict[Place, Translation] = {}
        self.kept: dict[Place, str] = {}  # the formulas that keep their stored values, and why
        self.results: dict[Place, Cell] = {}  # in each formula's first cell
        self.arrays: dict[Place, Grid] = {}
        self._scratch = Sheet("~" * 32)  # longer than the name of any sheet in Excel
        self._translator, self._recorder = (
            Translator(self.layout),
            Recorder(self.layout, [*workbook.sheets, self._scratch]),
        )
        self.records = self._recorder.records
        self._refused: dict[Place, str] = {}
        total = sum(len(sheet.formulas) for sheet in workbook.sheets)
        with progress.task(f"Calculating {total:,} formulas", is_long=total > _MANY_FORMULAS) as report:
            for sheet in workbook.sheets:
                for position in sheet.formulas:
                    self._translate((sheet, position))
                report(_TRANSLATING * len(self.translations) / max(total, 1))
            self._translator.forget_copies()
            self._has_calculated_references = any(
                "OFFSET(" in each.text or "INDIRECT(" in each.text for each in self.translations.values()
            )
            self._load()
            report(_TRANSLATING + _LOADING)
            # The engine spends half its time on reading the formulas, and needs no Python for that.
            with ThreadPoolExecutor(max_workers=1) as thread:
                other_work = thread.submit(meanwhile)
                self._calculate_until_stable()
            other_work.result()

    def _load(self) -> None:
        sheets = ((sheet.name, self._sheet_xml(sheet)) for sheet in [*self.workbook.sheets, self._scratch])
        self._book = engine.load(sheets, date1904=self.workbook.date1904)
        self._recorder.register(self._book)

    def name_value(self, name: Name) -> Grid:
        """Calculate a defined name, which no cell need use."""
        place = self._scratch, (1, 1)
        reference = on_sheet(name.sheet.name, name.name) if name.sheet else name.name
        text = self._translator.translate(reference, place, plain=False).text
        self._book.set_formula(self._scratch.name, 1, 1, f"={self._recorder.recorded(place, text)}")
        self._evaluate()
        if refusal := self.records[place].refusal:
            raise UnsupportedError(refusal)
        return self._recorder.shown(place, engine.from_engine(self._book.get_value(self._scratch.name, 1, 1)))

    def from_stored_values(self, places: Collection[Place]) -> Iterator[tuple[Place, Grid]]:
        """Each of these formulas calculated by itself, while every other cell holds its stored value."""
        if not places:
            return
        sheets = self.workbook.sheets
        contents = ((sheet.name, engine.sheet_xml(sheet.values.items(), {})) for sheet in sheets)
        book, recorder = engine.load(contents, date1904=self.workbook.date1904), Recorder(self.layout, sheets)
        recorder.register(book)
        for place in places:
            sheet, position = place
            book.set_formula(sheet.name, *position, f"={recorder.recorded(place, self.translations[place].text)}")
            yield place, recorder.shown(place, engine.from_engine(book.evaluate_cell(sheet.name, *position)))
            book.set_value(sheet.name, *position, engine.to_engine([[sheet.values.get(position)]]))

    def enter(self, cells: dict[Sheet, dict[Position, Cell]]) -> dict[Sheet, dict[Position, Cell]]:
        """Put constants into cells that no formula fills, calculate again, and return the cells that changed."""
        growth = self.layout.growth
        changed = {sheet: self.layout.enter(sheet, constants) for sheet, constants in cells.items()}
        for sheet, constants in changed.items():
            for corner, rows in _blocks(constants):
                self._book.set_values_batch(sheet.name, *corner, engine.grid_to_engine(rows))
        if growth != self.layout.growth:
            self._translate_again(set(), has_grown=True)
        self._calculate_until_stable()
        return changed

    def _translate(self, place: Place) -> None:
        sheet, position = place
        formula = sheet.formulas[position]
        try:
            if formula.kind is Kind.DATA_TABLE:
                raise UnsupportedError("is a what-if data table")
            translation = self._translator.translate(formula.text, place, plain=formula.kind is Kind.PLAIN)
            if "RAND" in translation.text and _RANDOM.search(translation.text) and position in sheet.values:
                raise UnsupportedError("draws random numbers")  # a refresh never moves a reserve by chance
            self.translations[place] = translation
        except UnsupportedError as reason:
            (self._refused if place in self.translations else self.kept)[place] = str(reason)

    def _sheet_xml(self, sheet: Sheet) -> str:
        values = dict(self.layout.inputs.get(sheet, {}))
        formulas: dict[Position, str] = {}
        for position, formula in sheet.formulas.items():
            place = sheet, position
            if (translation := self.translations.get(place)) is None:
                values |= self._stored(place)
                continue
            if formula.area:
                formulas |= dict.fromkeys(self.layout.areas[place].positions(), self._recorder.array_cell(place))
            formulas[position] = self._recorder.formula(place, translation.text)
        return engine.sheet_xml(values.items(), formulas)

    def _stored(self, place: Place) -> dict[Position, Cell]:
        sheet, position = place
        stored = {at: sheet.values[at] for at in self.layout.area(place).positions() if at in sheet.values}
        return {position: CellError("#NAME?"), **stored}

    def _evaluate(self) -> None:
        try:
            self._book.evaluate_all()
        except (fz.ExcelEvaluationError, RuntimeError) as error:
            raise IbnrError(f"the workbook cannot be calculated: {error}") from None

    def _calculate_until_stable(self) -> None:
        for _ in range(2 * len(self.layout.areas) + _SPARE_ROUNDS):  # a round settles at least one array of a chain
            growth = self.layout.growth
            self._evaluate()
            if self._recorder.has_refused and not self._recorder.traces_refusals:
                self._recorder.traces_refusals = True
                del self._book  # so that two engines are never in memory
                self._load()
                continue
            if not (moved := self._resize()):
                if self._has_calculated_references:
                    self._evaluate()  # a loop through OFFSET or INDIRECT shows only the second time
                self._collect()
                if not self._refused:
                    return
                moved = self._keep_refused()
            self._translate_again(moved, has_grown=growth != self.layout.growth)
        raise IbnrError("there is a circular reference: the size of a spill depends on itself")

    def _resize(self) -> set[Place]:
        """Give each spill the room that its result takes, and return those that did not have it."""
        obstacles, moved = self._recorder.obstacles, set()
        wanted = {
            place: Area.at(place[1], len(record.grid), len(record.grid[0])) if record.grid else Area.at(place[1])
            for place in self.layout.areas
            if place in self.translations
            and place[0].formulas[place[1]].kind is Kind.SPILL
            and (record := self.records.get(place))
        }
        # Those that draw back go first, to make way.
        for place in sorted(wanted, key=lambda place: wanted[place].size > self.layout.area(place).size):
            if wanted[place] == self.layout.area(place) and place not in obstacles:
                continue
            obstacle = self.layout.obstacle(place, wanted[place])
            area = Area.at(place[1]) if obstacle else wanted[place]
            if area != self.layout.area(place) or obstacle != obstacles.get(place):
                if obstacle != obstacles.pop(place, None):
                    self._set(place)
                obstacles |= {place: obstacle} if obstacle else {}
                self._move(place, area)
                moved.add(place)
        return moved

    def _translate_again(self, moved: set[Place], *, has_grown: bool) -> None:
        for place, old in list(self.translations.items()):
            if (old.is_clipped and has_grown) or not moved.isdisjoint(old.spills):
                self._translate(place)
                if self.translations[place].text != old.text:
                    self._set(place)

    def _move(self, place: Place, area: Area) -> None:
        old, name = self.layout.area(place), place[0].name
        self.layout.move(place, area)
        for position in old.positions():
            if not area.holds(position):
                self._book.set_value(name, *position, None)
        if place in self.translations:
            formula = f"={self._recorder.array_cell(place)}"
            for position in area.positions():
                if not old.holds(position):
                    self._book.set_formula(name, *position, formula)

    def _set(self, place: Place) -> None:
        formula = self._recorder.formula(place, self.translations[place].text)
        self._book.set_formula(place[0].name, *place[1], f"={formula}")

    def _collect(self) -> None:
        looping = []
        for place in self.translations:
            first = engine.from_engine(self._book.get_value(place[0].name, *place[1]))
            if type(first) in (float, str) and place not in self.records and place not in self.layout.areas:
                self.results[place] = first  # as below, but quicker
                continue
            record, grid = self.records.get(place), self._recorder.shown(place, first)
            self.results[place] = grid[0][0]
            if place in self.layout.areas:
                self.arrays[place] = grid
            if record and record.refusal:
                self._refused[place] = record.refusal
            elif isinstance(first, CellError):
                if first == engine.CIRCULAR:
                    looping.append(place)
                elif first == engine.NOT_IMPLEMENTED:
                    self._refused.setdefault(place, "is, or depends on, a formula that only Excel can calculate")
        if looping:
            iterates = "; only Excel can calculate it by iteration" if self.workbook.setting("iterate") else ""
            raise IbnrError(f"there is a circular reference through {_listed(looping)}{iterates}")

    def _keep_refused(self) -> set[Place]:
        refused, self._refused = self._refused, {}
        self.kept |= refused
        for place in refused:
            sheet, position = place
            del self.translations[place], self.results[place]
            self.arrays.pop(place, None)
            if area := sheet.formulas[position].area:
                self._move(place, Area.at(position) if self.layout.obstacle(place, area) else area)
                for at in self.layout.area(place).positions():
                    self._book.set_value(sheet.name, *at, None)
            for at, value in self._stored(place).items():
                self._book.set_value(sheet.name, *at, engine.to_engine([[value]]))
        return set(refused)


def _blocks(cells: dict[Position, Cell]) -> Iterator[tuple[Position, Grid]]:
    """Yield the cells as few blocks, each with its first position. The rows of a block may differ in length."""
    runs = {
        (row, column): [cells[at] for at in takewhile(cells.__contains__, zip(repeat(row), count(column)))]
        for row, column in cells
        if (row, column - 1) not in cells
    }
    for row, column in runs:
        if (row - 1, column) not in runs:
            yield (row, column), [runs[at] for at in takewhile(runs.__contains__, zip(count(row), repeat(column)))]


def _listed(places: list[Place]) -> str:
    return ", ".join(f"{sheet.name}!{address(position)}" for sheet, position in places[:5]) + ", ..." * (
        len(places) > 5
    )
