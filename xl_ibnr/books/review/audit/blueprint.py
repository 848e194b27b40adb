"""The blueprint of a review: every formula and constant as it was built, packed into cells of the review itself.

It is part of the stored format. It is JSON, compressed by xz and spelled in base 64, since text in cells is the one
thing that Excel, LibreOffice and openpyxl all keep. Sheets that are laid out alike share their formulas and positions.
"""

import base64
import json
import lzma
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import sub
from typing import Any, NamedTuple

from xl_ibnr import limits
from xl_ibnr.errors import IbnrError
from xl_ibnr.functions import Cell
from xl_ibnr.xlsx.format.addresses import Area, Position, on_sheet

BLUEPRINT_NAME = "review_blueprint"  # the defined name of its cells
REASONS_NAME = "review_reasons_for_changes"  # that of the table on Checks: a cell's name first, and a reason last

_CHARACTERS_IN_A_CELL = 30_000
_LEAD = "x"  # before each cell's text, which could otherwise start with + or read as a number
_SHEET = re.compile("('[^'\0]*'!)")  # as the layout writes it


class Checksum(NamedTuple):
    """Says which cell of the Audit sheet holds the checksum of a block of inputs."""

    cell: Position
    block: Area
    has_choices: bool


@dataclass(eq=False, kw_only=True)
class BuiltSheet:
    """Holds one sheet as it was built.

    Attributes:
        anchor: The cell of the Audit sheet that adds up `extent`. Its reference follows a new name and inserted rows.
        reads: The other sheets that its formulas read.
        formulas: Each formula, with {0} in place of the first sheet of `reads`, {1} of the second, and so on.
        constants: The values that the command wrote, selections among them.
        blanks: The empty cells that are part of a table.
        blocks: The cells that the record reads, other than inputs.
        inputs: The cells that users fill.
        stored: The cells that are filled after calculating, such as stored results, and those that check themselves.
    """

    name: str
    is_hidden: bool
    extent: Area
    anchor: Position | None
    reads: list[str]
    formulas: dict[Position, str]
    constants: dict[Position, Cell]
    blanks: Sequence[Position]
    blocks: list[Area]
    inputs: Sequence[Position]
    stored: list[Area]
    checksums: list[Checksum]

    @cached_property
    def free(self) -> set[Position]:
        """Return the cells that may hold anything."""
        return {*self.inputs, *(position for area in self.stored for position in area.positions())}

    @cached_property
    def _prefixes(self) -> list[str]:
        return [on_sheet(name, "") for name in self.reads]

    def formula_at(self, position: Position) -> str:
        """Return a formula as it was written, without its equals sign."""
        return self.formulas[position].format(*self._prefixes)


@dataclass(frozen=True)
class Blueprint:
    """Holds every sheet, the Audit sheet last, and the sheet and the cells of each defined name."""

    sheets: dict[str, BuiltSheet]
    names: dict[str, tuple[str, Area]]

    @property
    def audit_sheet(self) -> BuiltSheet:
        """Return the sheet that holds the blueprint."""
        return next(reversed(self.sheets.values()))


def with_numbered_sheets(formulas: dict[Position, str]) -> tuple[dict[Position, str], list[str]]:
    """Return the formulas in the form that `BuiltSheet` keeps, and the names of the sheets that they read."""
    if not formulas:
        return {}, []
    parts = _SHEET.split("\0".join(formulas.values()).replace("{", "{{").replace("}", "}}"))
    quoted = parts[1::2]
    gaps = {prefix: f"{{{number}}}" for number, prefix in enumerate(dict.fromkeys(quoted))}
    parts[1::2] = map(gaps.__getitem__, quoted)
    names = [prefix[1:-2].format() for prefix in gaps]
    return dict(zip(formulas, map(sys.intern, "".join(parts).split("\0")), strict=True)), names


def pack(sheets: Iterable[BuiltSheet], names: dict[str, tuple[str, Area]]) -> list[str]:
    """Return the text of the cells that hold a blueprint."""
    texts: dict[str, int] = {}
    layouts: dict[tuple[Position, ...], int] = {}

    def layout_of(positions: Iterable[Position]) -> int:
        return layouts.setdefault(tuple(positions), len(layouts))

    packed_sheets = [
        {
            "name": sheet.name,
            "is_hidden": sheet.is_hidden,
            "extent": sheet.extent,
            "anchor": sheet.anchor,
            "reads": sheet.reads,
            "formula_cells": layout_of(sheet.formulas),
            "formulas": _steps([texts.setdefault(text, len(texts)) for text in sheet.formulas.values()]),
            "constant_cells": layout_of(sheet.constants),
            "constants": list(sheet.constants.values()),
            "blanks": layout_of(sheet.blanks),
            "blocks": sheet.blocks,
            "inputs": layout_of(sheet.inputs),
            "stored": sheet.stored,
            "checksums": sheet.checksums,
        }
        for sheet in sheets
    ]
    packed_layouts = [[_steps([position[axis] for position in cells]) for axis in (0, 1)] for cells in layouts]
    whole = {"texts": list(texts), "layouts": packed_layouts, "sheets": packed_sheets, "names": names}
    text = base64.b64encode(lzma.compress(json.dumps(whole, separators=(",", ":")).encode(), preset=0)).decode()
    starts = range(0, len(text), _CHARACTERS_IN_A_CELL)
    return [_LEAD + text[start : start + _CHARACTERS_IN_A_CELL] for start in starts]


def unpack(cells: Iterable[Cell]) -> Blueprint:
    """Return the blueprint that `pack` put into these cells."""
    try:
        compressed = base64.b64decode("".join(str(cell).removeprefix(_LEAD) for cell in cells if cell), validate=True)
        decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=limits.WORKBOOK_UNPACKED_BYTES)
        whole = json.loads(decompressor.decompress(compressed, max_length=limits.WORKBOOK_UNPACKED_BYTES))
        layouts = [list(zip(accumulate(rows), accumulate(columns), strict=True)) for rows, columns in whole["layouts"]]
        sheets = [_unpack_sheet(sheet, whole["texts"], layouts) for sheet in whole["sheets"]]
        names = {name: (sheet, Area(*area)) for name, (sheet, area) in whole["names"].items()}
    except (ValueError, LookupError, TypeError, lzma.LZMAError):
        raise damaged_blueprint() from None
    return Blueprint({sheet.name: sheet for sheet in sheets}, names)


def damaged_blueprint() -> IbnrError:
    """Return the error for a review that can no longer be compared with its blueprint."""
    return IbnrError(
        "its hidden sheet Audit, which records how the review was built, has been changed or deleted; "
        "use a copy that still has it"
    )


def _unpack_sheet(packed: dict[str, Any], texts: list[str], layouts: list[list[Position]]) -> BuiltSheet:
    formulas = map(texts.__getitem__, accumulate(packed["formulas"]))
    return BuiltSheet(
        name=packed["name"],
        is_hidden=packed["is_hidden"],
        extent=Area(*packed["extent"]),
        anchor=tuple(packed["anchor"]) if packed["anchor"] else None,
        reads=packed["reads"],
        formulas=dict(zip(layouts[packed["formula_cells"]], formulas, strict=True)),
        constants=dict(zip(layouts[packed["constant_cells"]], packed["constants"], strict=True)),
        blanks=layouts[packed["blanks"]],
        blocks=[Area(*area) for area in packed["blocks"]],
        inputs=layouts[packed["inputs"]],
        stored=[Area(*area) for area in packed["stored"]],
        checksums=[Checksum(tuple(cell), Area(*block), choices) for cell, block, choices in packed["checksums"]],
    )


def _steps(numbers: list[int]) -> list[int]:
    """Return each number less the one before it. Runs of numbers then compress to almost nothing."""
    return list(map(sub, numbers, [0, *numbers]))
