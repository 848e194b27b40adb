"""What all commands share: results on standard output, notes on standard error, and no traceback for bad input."""

import atexit
import csv
import gc
import io
import os
import platform
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from xl_ibnr import __version__
from xl_ibnr.errors import IbnrError
from xl_ibnr.files import as_csv_text
from xl_ibnr.progress import showing_progress

if TYPE_CHECKING:
    import pandas as pd

_MAIN_JOBS = (
    *("review", "results", "selections", "compare", "claims", "exhibits", "sensitivities", "report"),
    *("triangle", "sql", "refresh", "study", "close", "backtest", "templates", "examples"),
)


class _MainJobsFirst(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        order = dict.fromkeys([*_MAIN_JOBS, "functions", *sorted(self.commands)])
        return [name for name in order if name in self.commands]


app = typer.Typer(
    cls=_MainJobsFirst,
    help="Loss reserving in Excel workbooks, with or without Excel.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]


def note(message: str) -> None:
    print(message, file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """Print aligned columns: the first `text_columns` to the left, the figures to the right. Nothing is cut."""
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


def print_csv(rows: Iterable[Iterable[object]]) -> None:
    """Print rows as CSV, in which a label such as =A1 stays text when a spreadsheet opens it. None is left blank."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in rows:
        writer.writerow([as_csv_text(cell) if isinstance(cell, str) else cell for cell in row])


def print_frame(table: "pd.DataFrame", *, float_format: str | None = None) -> None:
    """Print a DataFrame with `print_csv`: its header and rows, without its index."""
    # pandas formats the numbers, dates and blanks. Its default line ending makes it quote both kinds of line break.
    text = table.to_csv(index=False, lineterminator="\r\n", float_format=float_format)
    print_csv(csv.reader(io.StringIO(text, newline="")))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"xl-ibnr {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _typed_arguments() -> list[str]:
    """Left to find them itself on Windows, Typer expands wildcards, and takes claims[1].csv to mean claims1.csv."""
    if platform.system() != "Windows":
        return sys.argv[1:]
    # No Windows shell expands the home folder for a program.
    return [f"{Path.home()}{word[1:]}" if word.startswith(("~/", "~\\")) else word for word in sys.argv[1:]]


def _write_any_text() -> None:
    """Files and pipes get UTF-8. Windows would give them its code page, which lacks most of the world's letters."""
    is_chosen = bool(os.environ.get("PYTHONIOENCODING"))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if is_chosen or stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _stop_collecting_garbage() -> None:
    """A workbook is millions of objects in use, which Python would search over and over, and again on exit."""
    gc.disable()
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 on success, 1 for a problem or bad input, 2 for wrong usage."""
    _write_any_text()
    if arguments is None:
        _stop_collecting_garbage()
    try:
        with showing_progress():
            app(_typed_arguments() if arguments is None else arguments, prog_name="xl-ibnr")
    except IbnrError as error:
        note(f"error: {error}")
        sys.exit(1)
    except OSError as error:
        note(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        sys.exit(1)
    except MemoryError:
        note("error: there is not enough memory; close other programs, or work on fewer segments at a time")
        sys.exit(1)
