"""Time a review's commands as whole processes, and print the table of docs/performance.md.

python -m benchmarks.review                    every case
python -m benchmarks.review monthly            the cases whose names hold this word
python -m benchmarks.review --job results      that job alone
python -m benchmarks.review --beside FOLDER    also the release in that folder, which holds its xl_ibnr package
"""

import argparse
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from benchmarks.processes import Run, run_python

# Segments, origins, and months in an origin.
CASES = {
    "30 segments": (30, 10, 12),
    "100 segments": (100, 10, 12),
    "120 monthly origins": (1, 120, 1),
}
JOBS = {
    "review": "`review`",
    "results": "`results`",
    "from": "`review --from`",
    "refresh": "`refresh --check`",
    "report": "`report`, with its sensitivities",
}
_THIS_CHECKOUT = Path(__file__).parents[1]
_MONTH_AFTER_VALUATION = 12 * 2025


def long_table(segments: int, origins: int, months: int) -> pd.DataFrame:
    """Cumulative paid and reported loss, with premium."""
    random = np.random.default_rng(1)
    origin, step = np.nonzero(np.add.outer(np.arange(origins), np.arange(origins)) < origins)
    starts = _MONTH_AFTER_VALUATION - months * (origins - origin)
    labels = starts // 12 if months == 12 else [f"{start // 12}-{start % 12 + 1:02}" for start in starts]

    def cumulative(mean_delay: float) -> np.ndarray:
        shares = -np.diff(np.exp(-np.arange(origins + 1) / (mean_delay * origins)))
        return (7e5 * shares * random.gamma(20, 1 / 20, (origins, origins))).cumsum(axis=1)[origin, step].round()

    shared = {"origin": labels, "age_months": months * (step + 1), "premium": 1e6}
    return pd.concat(
        pd.DataFrame({"line": f"Line {number}", **shared, "paid": cumulative(0.25), "reported": cumulative(0.12)})
        for number in range(segments)
    )


class Release:
    """Runs the jobs with the code in one checkout, on files of its own."""

    def __init__(self, checkout: Path, data: Path, folder: Path) -> None:
        self.checkout = checkout
        self.book = folder / "review.xlsx"
        folder.mkdir()
        review = ["review", data, "--by", "line", "--amounts", "cumulative", "--force"]
        self.commands = {
            "review": [*review, "-o", self.book],
            "results": ["results", self.book],
            "from": [*review, "--from", self.book, "-o", folder / "next.xlsx"],
            "refresh": ["refresh", self.book, "--check"],  # which fails unless it finds the values that were built
        }
        if (checkout / "xl_ibnr" / "books" / "report").is_dir():
            self.commands["report"] = ["report", self.book, "-o", folder / "report.docx", "--force"]

    def run(self, job: str, *, cpu: bool) -> Run:
        if job != "review" and not self.book.exists():
            self.run("review", cpu=cpu)
        return run_python("-m", "xl_ibnr", *self.commands[job], cpu=cpu, folder=self.checkout)


def rows_of(
    size: tuple[int, int, int], checkouts: list[Path], jobs: list[str], *, cpu: bool, repeats: int
) -> Iterator[list[str]]:
    """Yield a row for each job, and one for the size of the file."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.csv")
        long_table(*size).to_csv(data, index=False)
        releases = [Release(checkout, data, Path(folder, str(number))) for number, checkout in enumerate(checkouts)]
        for job in jobs:
            # The releases take turns, so that both meet the same changes in the machine's speed.
            rounds = [[each.run(job, cpu=cpu) for each in releases if job in each.commands] for _ in range(repeats)]
            seconds = [median(run.seconds for run in runs) for runs in zip(*rounds, strict=True)]
            cells = [f"{time:.1f} s, {run.megabytes:,.0f} MB" for time, run in zip(seconds, rounds[0], strict=True)]
            yield [JOBS[job], *cells, *_ratios(seconds)]
        sizes = [each.book.stat().st_size / 1e6 for each in releases]
        yield ["the file", *(f"{megabytes:.2f} MB" for megabytes in sizes), *_ratios(sizes)]


def _ratios(figures: list[float]) -> list[str]:
    return [f"{other / figures[0]:.2f}" for other in figures[1:]]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("words", nargs="*")
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--cpu", action="store_true", help="processor time, for a busy machine")
    parser.add_argument("--repeats", type=int, default=1, help="take the median of so many runs")
    parser.add_argument("--job", action="append", choices=JOBS, help="it may be repeated")
    given = parser.parse_args()
    figures = ["This release", "The other", "Ratio"] if given.beside else ["This release"]
    print(f"| {' | '.join(['Review', 'Job', *figures])} |")
    print(f"| {' | '.join(['---', '---', *['---:'] * len(figures)])} |")
    with tempfile.TemporaryDirectory() as cache:
        # An installed release has its bytecode at hand, so each checkout first compiles its own on a tiny review.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = cache
        checkouts = list(filter(None, [_THIS_CHECKOUT, given.beside]))
        jobs = given.job or list(JOBS)
        list(rows_of((2, 4, 12), checkouts, jobs, cpu=given.cpu, repeats=1))
        for name in CASES:
            if all(word in name for word in given.words):
                for row in rows_of(CASES[name], checkouts, jobs, cpu=given.cpu, repeats=given.repeats):
                    print(f"| {' | '.join([name, *row])} |", flush=True)
