"""What a spreadsheet program does to a workbook in memory: it moves cells, and makes every reference follow them."""

from dataclasses import replace

from xl_ibnr.xlsx import Calculation
from xl_ibnr.xlsx.format.addresses import Area, on_sheet, parse_area, split_sheet
from xl_ibnr.xlsx.format.formula_text import split_references
from xl_ibnr.xlsx.format.workbook import Workbook
from xl_ibnr.xlsx.format.worksheet import Formula


class Spreadsheet:
    """A workbook that is being edited. Nothing is calculated until `calculate`."""

    def __init__(self, content):
        self.workbook = Workbook(content)

    def type(self, name, position, value):
        sheet = self.workbook.sheet(name)
        sheet.formulas.pop(position, None)
        if str(value).startswith("="):
            sheet.formulas[position] = Formula(value[1:])
        elif value is None:
            sheet.values.pop(position, None)
        else:
            sheet.values[position] = value if isinstance(value, str) else float(value)

    def value(self, name, position):
        return self.workbook.sheet(name).values.get(position)

    def formula(self, name, position):
        return f"={self.workbook.sheet(name).formulas[position].text}"

    def swap(self, name, first, second):
        values = self.value(name, first), self.value(name, second)
        self.type(name, first, values[1])
        self.type(name, second, values[0])

    def insert(self, name, *, row=None, column=None):
        def moved(position):
            return position[0] + (position[0] >= (row or 2**30)), position[1] + (position[1] >= (column or 2**30))

        self._move(name, moved, lambda area: Area(*moved(area.corner), *moved((area.bottom, area.right))))

    def cut_and_paste(self, name, source, destination):
        self._move(
            name,
            lambda position: destination if position == source else position,
            lambda area: Area.at(destination) if area == Area.at(source) else area,
        )

    def rename(self, name, new_name):
        self._repoint(name, lambda area: area, new_name)
        sheet = self.workbook._sheets.pop(name.lower())
        sheet.name, self.workbook._sheets[new_name.lower()] = new_name, sheet

    def calculate(self):
        calculation = Calculation(self.workbook)
        for sheet in self.workbook.sheets:
            sheet.values = calculation.cells(sheet.name)
        return calculation

    def _move(self, name, moved, moved_area):
        self._repoint(name, moved_area, name)
        sheet = self.workbook.sheet(name)
        sheet.values = {moved(position): value for position, value in sheet.values.items()}
        sheet.formulas = {moved(position): formula for position, formula in sheet.formulas.items()}

    def _repoint(self, name, moved_area, new_name):
        def followed(reference, home):
            sheet, local = split_sheet(reference)
            if (sheet or home) != name:
                return reference
            cells = moved_area(parse_area(local)).text("$" if "$" in local else "")
            return on_sheet(new_name, cells) if sheet else cells

        def repointed(text, home):
            if home != name and name not in text:
                return text
            between, references = split_references(text)
            return "".join(
                a + b for a, b in zip(between, [*(followed(each, home) for each in references), ""], strict=True)
            )

        workbook = self.workbook
        for sheet in workbook.sheets:
            for formula in sheet.formulas.values():
                formula.text = repointed(formula.text, sheet.name)
        workbook.defined_names = [
            replace(each, formula=repointed(each.formula, None)) for each in workbook.defined_names
        ]
        workbook._names = {(each.sheet, each.name.lower()): each for each in workbook.defined_names}
