"""Reading a sheet's cells, and where each lies in the XML, so that one can be changed and the rest left alone."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import Enum
from functools import cached_property, lru_cache
from itertools import compress
from operator import lt

from xl_ibnr import limits
from xl_ibnr.dates.epochs import epoch_of
from xl_ibnr.functions import Cell, CellError
from xl_ibnr.functions.arguments import SHEET_COLUMNS, SHEET_ROWS
from xl_ibnr.xlsx.format.addresses import Area, Position, address, column_number, parse_area
from xl_ibnr.xlsx.format.formula_text import copier
from xl_ibnr.xlsx.format.package import Package, new_parser, run_parser, serialize

# Excel stores #VALUE! in place of these, and what they are in parts that older versions do not read.
RICH_VALUE = CellError("#VALUE!", "the cell holds a newer error such as #CALC!, a picture or a linked data type")

# Its groups are the address, the type, the formula's attributes and text, a plain number, and any other value.
_USUAL_CELL = re.compile(
    r'<c r="([A-Z]{1,3}+[0-9]++)"(?: s="[0-9]++")?+(?: t="(n|str|s|b|e)")?+(?:>'
    r'(?:<f((?: [a-zA-Z]++="[\w:]*+")*+) ?+(?:/>|>([^<]*+)</f>))?+'
    r'(?:<v>(-?+[0-9.]{1,30}+(?:[Ee][-+]?+[0-9]{1,2}+)?+)</v>|(<v(?: xml:space="preserve")?+>[^<]*+</v>|<v ?/>))?+'
    r"</c>| ?/>)"
)
_ROW_TAG = re.compile(r'<row r="([0-9]++)"((?: [\w:]++="[\w:. -]*+")*+ ?+/?+)>|(</row>|.)', re.DOTALL)
_ATTRIBUTE = re.compile(r'([\w:]+)="([^"]*)"')
_ENTITIES = {"&quot;": '"', "&apos;": "'", "&lt;": "<", "&gt;": ">", "&#10;": "\n"}


class Kind(Enum):
    PLAIN = "gives one value"
    FIXED = "fills a range, as entered with Ctrl+Shift+Enter"
    SPILL = "fills as many cells as its result has"
    DATA_TABLE = "a what-if table"


@dataclass(slots=True)
class Formula:
    text: str
    kind: Kind = Kind.PLAIN
    area: Area | None = None  # the cells that it filled when saved; None for a plain formula
    shared: str | None = None  # the group of copies that the file stores as one formula


@dataclass(eq=False)
class Sheet:
    name: str
    part: str = ""
    xml: bytes = b""
    values: dict[Position, Cell] = field(default_factory=dict)  # as stored, with no blanks
    formulas: dict[Position, Formula] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    is_filtered: bool = False
    column_styles: list[tuple[range, str]] = field(default_factory=list)
    cell_count: int = 0  # with the empty cells that have a style

    @cached_property
    def offsets(self) -> "Offsets":
        """Return where the cells and rows lie in `xml`. Only a sheet that is to be changed needs them."""
        reader = _Reader(Sheet(self.name, self.part), context=None)
        reader.read(self.xml)
        return reader.offsets


@dataclass
class Offsets:
    cell_starts: dict[Position, int] = field(default_factory=dict)
    row_starts: dict[int, int] = field(default_factory=dict)
    row_ends: dict[int, int] = field(default_factory=dict)
    data_end: int = 0


@dataclass
class Context:
    """What a sheet's cells refer to elsewhere in the workbook."""

    strings: list[str]
    spill_marks: set[str]  # the values of `cm` that mean a formula spills
    date1904: bool
    texts: dict[str, str] = field(default_factory=dict)  # by their XML, so that sheets share the formulas they repeat


def decode_text(text: str) -> str:
    """Undo the `_x000D_` form in which the file holds what XML cannot."""
    if "_x" not in text:
        return text
    text = re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def read_strings(package: Package, part: str) -> list[str]:
    reader = _Reader(Sheet("", part), context=None)
    reader.read(package.read(part))
    return reader.strings


def read_sheet(package: Package, name: str, part: str, xml: bytes, context: Context) -> Sheet:
    if not re.match(rb"""(?i)(\xef\xbb\xbf)?(<\?xml(?![^>]*encoding\s*=\s*["'](?!utf-8))|\s*<\w[^\0])""", xml):
        xml = serialize(package.xml(part))  # cells are written in UTF-8
    sheet = Sheet(name, part, xml)
    if not _read_quickly(sheet, context):
        sheet = Sheet(name, part, xml)
        reader = _Reader(sheet, context)
        reader.read(xml)
        sheet.offsets = reader.offsets
        sheet.cell_count = len(reader.offsets.cell_starts)
    return sheet


def _read_quickly(sheet: Sheet, context: Context) -> bool:
    """Read a sheet that is spelled as Excel, LibreOffice and openpyxl spell one, and say whether it was.

    Patterns are several times as quick as the parser. Anything else, a fault included, is left to the parser.
    """
    before, start, rest = sheet.xml.partition(b"<sheetData>")
    data, end, after = rest.partition(b"</sheetData>")
    if not end or b"<!" in before or b"\r" in data:
        return False
    try:
        reader = _Reader(sheet, context)
        reader.read_usual_cells(data.decode())
        reader.read(before + start + end + after)
    except (ValueError, LookupError):
        return False
    return True


@lru_cache(maxsize=65_536)
def _position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    if column_number(letters) > SHEET_COLUMNS:
        raise ValueError(reference)
    return int(reference[len(letters) :]), column_number(letters)


@lru_cache(maxsize=4_096)
def _attributes(xml: str) -> dict[str, str]:
    return dict(_ATTRIBUTE.findall(xml))


def _unescaped(text: str) -> str:
    if "&" not in text:
        return text
    for entity, character in _ENTITIES.items():
        text = text.replace(entity, character)
    if text.count("&") != text.count("&amp;"):
        raise ValueError(text)
    return text.replace("&amp;", "&")


class _Reader:
    """Handlers for the XML of a sheet, or of the shared strings, which have the form of a cell's own text."""

    def __init__(self, sheet: Sheet, context: Context | None) -> None:
        """With no `context`, the cells' contents are passed over."""
        self.sheet, self.context = sheet, context
        self.offsets = Offsets()
        self.strings: list[str] = []
        self.parser = new_parser(sheet.part)
        self.row = self.column = 0
        self.cell: dict[str, str] = {}
        self.formula: dict[str, str] = {}
        self.characters: list[str] = []
        self.value: str | None = None
        self.phonetic = False
        self.masters: dict[str, Position] = {}
        self.copies: dict[str, list[Position]] = defaultdict(list)

    def read(self, xml: bytes) -> None:
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters.append
        run_parser(self.parser, self.sheet.part, xml)
        del self.parser  # it holds this reader, and the two would keep each other in memory

    def read_usual_cells(self, xml: str) -> None:
        """Take in a sheet's rows, and raise ValueError at anything that the patterns do not expect."""
        pieces = _USUAL_CELL.split(xml)
        between, references, kinds, attributes, formulas, numbers, others = (pieces[start::7] for start in range(7))
        positions = list(map(_position, references))
        self.pass_rows(between, positions)
        self.take_formulas(zip(positions, attributes, formulas, strict=True))
        self.take_values(zip(positions, kinds, numbers, others, strict=True))
        self.sheet.cell_count = len(positions)

    def pass_rows(self, between: list[str], positions: list[Position]) -> None:
        """Take in the tags before, between and after the cells, and check that each cell is in its place."""
        if not all(map(lt, positions, positions[1:])):
            raise ValueError("a cell is out of order")
        open_row, first = 0, 0
        for following in [*compress(range(len(positions)), between), len(positions)]:
            if following > first and not 0 < open_row == positions[first][0] == positions[following - 1][0]:
                raise ValueError("a cell is not in its row")
            for tag in _ROW_TAG.findall(between[following]):
                open_row = self.pass_row_tag(open_row, *tag)
            first = following
        if open_row:
            raise ValueError("a row does not end")

    def take_formulas(self, cells: Iterable[tuple[Position, str | None, str | None]]) -> None:
        """Take in each cell's formula, from its attributes and its text."""
        assert self.context
        texts = self.context.texts
        for position, attributes, written in cells:
            if attributes is None:
                continue
            text = written and texts.get(written)
            if written and text is None:
                text = texts[written] = _formula_text(_unescaped(written))
            if ' t="' in attributes and ' t="normal"' not in attributes:
                self.add_formula(position, text or "", _attributes(attributes))
            elif text:
                self.sheet.formulas[position] = Formula(text)

    def take_values(self, cells: Iterable[tuple[Position, str | None, str | None, str | None]]) -> None:
        """Take in each cell's value, from its type and either its plain number or its whole element."""
        assert self.context
        values, strings = self.sheet.values, self.context.strings
        for position, kind, number, element in cells:
            if number and kind in (None, "n"):
                values[position] = float(number)
            elif number and kind == "s":
                values[position] = strings[int(number)]
            elif number or element:
                text = _unescaped(element[element.index(">") + 1 : -len("</v>")]) if element else number
                if (value := self.stored_value(text or "", kind or "")) is not None:
                    values[position] = value

    def pass_row_tag(self, open_row: int, row: str, attributes: str, other: str) -> int:
        """Return the row that is open after the start or the end of one, or 0 if none is."""
        if other == "</row>" and open_row:
            return 0
        if other or open_row:
            raise ValueError(other)
        self.start_row({**_attributes(attributes), "r": row})
        return 0 if attributes.endswith("/") else self.row

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.characters.clear()
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "v":
            return
        if tag == "c" and not self.offsets.data_end:
            self.start_cell(attributes)
        elif tag == "f":
            self.formula = attributes
        elif tag == "row" and not self.offsets.data_end:
            self.start_row(attributes)
        elif tag == "rPh":
            self.phonetic = True
        elif tag == "mergeCell":
            self.sheet.merged.append(_area(attributes["ref"]))
        elif tag == "filterColumn":
            self.sheet.is_filtered = True
        elif tag == "col" and "style" in attributes:
            columns = range(int(attributes["min"]), int(attributes["max"]) + 1)
            self.sheet.column_styles.append((columns, attributes["style"]))

    def start_row(self, attributes: dict[str, str]) -> None:
        row = int(attributes.get("r", self.row + 1))
        if not self.row < row <= SHEET_ROWS:
            raise ValueError(f"row {row} is out of place")
        self.row, self.column = row, 0
        self.offsets.row_starts[row] = self.parser.CurrentByteIndex
        if attributes.get("hidden") in ("1", "true"):
            self.sheet.hidden_rows.add(row)

    def start_cell(self, attributes: dict[str, str]) -> None:
        column, row = self.column + 1, self.row
        if reference := attributes.get("r"):
            letters = reference.rstrip("0123456789")
            column, row = column_number(letters[:4]), int(reference[len(letters) :])
        if not (self.column < column <= SHEET_COLUMNS and row == self.row > 0):
            raise ValueError(f"cell {reference} is out of place")
        self.column, self.cell, self.value = column, attributes, None
        self.offsets.cell_starts[row, column] = self.parser.CurrentByteIndex

    def end(self, tag: str) -> None:
        if self.offsets.data_end:
            return
        if ":" in tag:
            tag = tag.partition(":")[2]
        if tag == "v":
            self.value = "".join(self.characters)
        elif tag == "c":
            if self.value is not None and (value := self.stored_value(self.value, self.cell.get("t", ""))) is not None:
                self.sheet.values[self.row, self.column] = value
        elif tag == "f":
            self.add_formula((self.row, self.column), _formula_text("".join(self.characters)), self.formula)
        elif tag == "row":
            self.offsets.row_ends[self.row] = self.parser.CurrentByteIndex
        elif tag == "sheetData":
            self.offsets.data_end = self.parser.CurrentByteIndex
            self.expand_copies()
        else:
            self.end_text(tag)

    def end_text(self, tag: str) -> None:
        if tag == "t" and not self.phonetic:
            self.value = (self.value or "") + "".join(self.characters)
        elif tag == "rPh":
            self.phonetic = False
        elif tag == "si":
            self.strings.append(decode_text(self.value or ""))
            self.value = None

    def stored_value(self, text: str, kind: str) -> Cell:
        if self.context is None:
            return None
        if kind in ("str", "inlineStr"):
            return decode_text(text)
        if not text.strip():
            return None
        if kind == "s":
            return self.context.strings[int(text)]
        if kind == "b":
            return text.strip() in ("1", "true")
        if kind == "e":
            return RICH_VALUE if "vm" in self.cell and text.strip() == RICH_VALUE.code else CellError(text.strip())
        number = _serial(text, self.context.date1904) if kind == "d" else float(text)
        return number if math.isfinite(number) else CellError("#NUM!")

    def add_formula(self, position: Position, text: str, attributes: dict[str, str]) -> None:
        if self.context is None:
            return
        form = attributes.get("t")
        if form in ("array", "dataTable"):
            area = _area(attributes.get("ref") or address(position))
            if area.corner != position:
                raise ValueError(f"the array in {address(position)} starts elsewhere")
            limits.check_limit(area.size, limits.SPILL_CELLS, f"cells in the array {self.sheet.name}!{area.text()}")
            kind = Kind.SPILL if self.cell.get("cm") in self.context.spill_marks else Kind.FIXED
            self.sheet.formulas[position] = Formula(text, kind if form == "array" else Kind.DATA_TABLE, area)
        elif form == "shared":
            group = attributes["si"]
            self.sheet.formulas[position] = Formula(text, shared=group)
            if text:
                self.masters.setdefault(group, position)
            else:
                self.copies[group].append(position)
        elif text:  # Excel puts an empty formula in the cells of a volatile array
            self.sheet.formulas[position] = Formula(text)

    def expand_copies(self) -> None:
        formulas = self.sheet.formulas
        for group, positions in self.copies.items():
            if group not in self.masters:
                raise ValueError(f"{address(positions[0])} copies a formula that is missing")
            top, left = master = self.masters[group]
            copy = copier(formulas[master].text)
            for row, column in positions:
                formulas[row, column].text = copy(row - top, column - left)


def _formula_text(text: str) -> str:
    return decode_text(text).strip().removeprefix("=")


def _area(text: str) -> Area:
    if area := parse_area(text):
        return area
    raise ValueError(f"{text[:40]} is not a range")


def _serial(text: str, date1904: bool) -> float:
    """A date or time that the file spells out, as Excel's number."""
    epoch = datetime.combine(epoch_of(date1904=date1904), datetime.min.time())
    if "-" not in text:
        text = f"{epoch.date()}T{text.removeprefix('T')}"
    days = (datetime.fromisoformat(text).replace(tzinfo=None) - epoch) / timedelta(days=1)
    return days - 1 if 1 <= days < 61 and not date1904 else days  # Excel counts a 29 February 1900
