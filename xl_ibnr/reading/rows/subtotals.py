"""Lines of a table that are the sum of other lines, whatever they are called. Adding them in would count twice.

A line is the rows that share their labels, such as Motor / Injury. It has a figure for each origin, age and amount.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from xl_ibnr.errors import IbnrError
from xl_ibnr.methods.core.arrays import Floats
from xl_ibnr.reading import totals
from xl_ibnr.reading.findings import Findings, counted, listed, quoted

_MOST_TRIED = 12  # subtotals, of which every combination is tried against the file's total
_FEW_LINES = 12  # among so few, a subtotal's parts may stand anywhere
_MOST_SLIPS = 0.3  # the share of its cells in which a line may differ from a sum, and still be like a subtotal
_CONVINCING_DIGITS = 7  # of agreement, which no line reaches by chance


@dataclass(frozen=True)
class Lines:
    """The lines of a table, in the order of their first rows."""

    labels: list[tuple[str, ...]]
    figures: Floats  # a row for each line, with NaN where it has no figure
    is_total: list[bool]  # it is called Total or All, and is left out already
    first_row: Callable[[int], str]  # where a line starts, for messages

    def name(self, line: int) -> str:
        return " / ".join(filter(None, self.labels[line])) or "(blank)"


def find_subtotals(lines: Lines, flag: str, findings: Findings) -> list[int]:
    """Return the lines to leave out, and check those that are called Total. `flag` is how to keep them all."""
    sums = _Sums(lines)
    read = [line for line, is_total in enumerate(lines.is_total) if not is_total]
    stated = [line for line, is_total in enumerate(lines.is_total) if is_total]
    if any(sums.agree(total, read) for total in stated):
        dropped = {}
    else:
        found = sums.subtotals(read, alone=bool(stated))
        dropped = _as_the_total_shows(sums, found, read, stated, flag) or _proven(sums, found, flag, findings)
    kept = [line for line in read if line not in dropped]
    for total in stated:
        may_be_partial = len(stated) > 1 or sum(map(bool, lines.labels[total])) > 1
        if not sums.agree(total, kept) and not (may_be_partial and sums.parts_of(total, kept, alone=True)):
            findings.warn(sums.mismatch(total, kept))
    if not dropped and not any(sums.agree(total, read) for total in stated):
        _warn_of_near_sum(sums, kept, flag, findings)
    if dropped:
        line, parts = next(iter(dropped.items()))
        findings.warn(
            f"Left out as {counted(len(dropped), 'subtotal')}: {listed(map(lines.name, dropped))}. "
            f"{quoted(lines.name(line))}, from {lines.first_row(line)}, is the sum of "
            f"{listed(map(lines.name, parts), 4)} in every cell. To keep a line, name each with {flag}."
        )
    return list(dropped)


def _as_the_total_shows(
    sums: "_Sums", found: dict[int, list[int]], read: list[int], stated: list[int], flag: str
) -> dict[int, list[int]]:
    """Return the fewest subtotals without which the lines add up to the file's own total."""
    if not stated or not found:
        return {}
    sizes = range(1, len(found) + 1) if len(found) <= _MOST_TRIED else [len(found)]
    for size in sizes:
        fitting = [
            chosen
            for chosen in combinations(found, size)
            if any(sums.agree(total, [line for line in read if line not in chosen]) for total in stated)
        ]
        if len(fitting) > 1:
            doubtful = listed(dict.fromkeys(sums.lines.name(line) for chosen in fitting for line in chosen))
            raise IbnrError(
                f"the lines add up to more than their total, and any of {doubtful} may be the subtotal; "
                f"name those to be read with {flag}"
            )
        if fitting:
            return {line: found[line] for line in fitting[0]}
    return {}


def _proven(sums: "_Sums", found: dict[int, list[int]], flag: str, findings: Findings) -> dict[int, list[int]]:
    """Return the subtotals that their own figures prove. Lines that are multiples of one another prove nothing."""
    proven = {}
    for line, parts in found.items():
        name = sums.lines.name(line)
        if _is_called_total(name):
            proven[line] = parts
        elif len(parts) > 1 and sums.digits(line) >= _CONVINCING_DIGITS:
            if sums.differ_in_shape(parts):
                proven[line] = parts
            else:
                findings.warn(
                    f"{quoted(name)} is the sum of {listed(map(sums.lines.name, parts), 4)} in every cell, and is "
                    f"read like them; if it is their subtotal, name the lines to be read with {flag}."
                )
    return proven


def _warn_of_near_sum(sums: "_Sums", read: list[int], flag: str, findings: Findings) -> None:
    """Warn of a line that is the sum of those beside it in most cells, as a subtotal with a slip in it is."""
    if len(read) > 5 * _FEW_LINES:
        return
    for line in read:
        if parts := sums.near_parts(line, read):
            findings.warn(
                f"{quoted(sums.lines.name(line))} is the sum of {listed(map(sums.lines.name, parts), 4)} in most "
                f"cells, and is read like them; if it is their subtotal, name the lines to be read with {flag}."
            )
            return


def _is_called_total(name: str) -> bool:
    """Say whether a name such as "Motor total" has the word. "Total loss" is a kind of claim."""
    return re.search(rf"(?i)\b{totals.TOTAL_WORD}\b(?! loss)", name) is not None


class _Sums:
    """Tests of whether one line is the sum of others."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self._figures = np.nan_to_num(lines.figures)
        self._sizes = self._figures.sum(axis=1)
        self._unit = totals.rounding_unit(self._figures[self._figures != 0][:2000].tolist())

    def agree(self, line: int, parts: Sequence[int]) -> bool:
        """Say whether a line is the sum of the parts. A total need not have a figure in every cell."""
        gaps = self._gaps(line, parts)
        return bool(parts) and not gaps.any()

    def subtotals(self, read: list[int], *, alone: bool) -> dict[int, list[int]]:
        """Return each line that is the sum of others, with those. `alone` allows the subtotal of a single line."""
        found: dict[int, list[int]] = {}
        for line in sorted(read, key=lambda each: (abs(self._sizes[each]), each)):
            if self.digits(line) < 2:
                continue
            others = [each for each in read if each not in found]
            is_named = _is_called_total(self.lines.name(line))
            parts = self.parts_of(line, others, alone=alone or is_named)
            if not parts and found:
                parts = self.parts_of(line, read, alone=False)
            if parts:
                found[line] = parts
        return dict(sorted(found.items()))

    def parts_of(self, line: int, others: list[int], *, alone: bool) -> list[int]:
        """Return the lines of which one is the sum, or none."""
        slack = totals.rounding_allowance(len(others), self._unit) * self._figures.shape[1]
        others = [each for each in others if each != line and self._figures[each].any()]
        has_gaps = self.lines.is_total[line] and np.isnan(self.lines.figures[line]).any()
        for parts in self._groups(line, others, slack=np.inf if has_gaps else slack):
            is_enough = len(parts) > 1 or (alone and parts[0] < line) or self.lines.is_total[line]
            if not is_enough or not self.agree(line, parts):
                continue
            # A part that is within the rounding would make a twin of the line pass for a subtotal.
            if len(parts) == 1 or not any(self.agree(line, [part]) for part in parts):
                return parts
        return []

    def near_parts(self, line: int, read: list[int]) -> list[int]:
        """Return the run of lines beside one that adds up to it in most of its cells but not in all, or none."""
        large = np.abs(self._figures[line]) > 100 * self._unit
        if len(np.unique(self._figures[line][large])) < 6:
            return []
        whole = [each for each in read if np.count_nonzero(self._figures[each][large]) > large.sum() / 2]
        for run in ([each for each in reversed(whole) if each < line], [each for each in whole if each > line]):
            # Most runs are far off in most cells, which shows for all their lengths at once.
            gaps = np.abs(self._figures[line] - self._figures[run].cumsum(axis=0))
            is_far = gaps > totals.rounding_allowance(len(run), self._unit) + 1e-6 * np.abs(self._figures[line])
            for count in np.flatnonzero(is_far[1:, large].mean(axis=1) <= _MOST_SLIPS) + 2:
                differing = np.mean(self._gaps(line, run[:count])[large] != 0)
                if 0 < differing <= _MOST_SLIPS and self.differ_in_shape(run[:count]):
                    return sorted(run[:count])
        return []

    def digits(self, line: int) -> float:
        """Return how many digits a line has above the rounding, counting each different figure once."""
        sizes = np.unique(np.abs(self._figures[line])) / (4 * self._unit)
        if np.count_nonzero(sizes) < 3:
            return min(float(np.log10(sizes[sizes > 1]).sum()), 2)
        return float(np.log10(sizes[sizes > 1]).sum())

    def differ_in_shape(self, parts: Sequence[int]) -> bool:
        figures = self._figures[parts]
        largest = figures[np.abs(figures).sum(axis=1).argmax()]
        multiples = np.outer(figures @ largest / (largest @ largest), largest)
        return bool(np.abs(figures - multiples).max() > 2 * self._unit + 1e-9 * np.abs(largest).max())

    def mismatch(self, total: int, parts: Sequence[int]) -> str:
        gaps = self._gaps(total, parts)
        cell = int(np.abs(gaps).argmax())
        stated = self._figures[total, cell]
        where = (
            f"{quoted(self.lines.name(total))}, from {self.lines.first_row(total)}, differs in "
            f"{counted(int(np.count_nonzero(gaps)), 'cell')}; in one it has {totals.shown(stated)}"
        )
        return totals.mismatch(where, stated - gaps[cell])

    def _gaps(self, line: int, parts: Sequence[int]) -> Floats:
        gaps = self._figures[line] - self._figures[list(parts)].sum(axis=0)
        allowed = totals.rounding_allowance(len(parts), self._unit) + 1e-9 * np.abs(self._figures[line])
        if self.lines.is_total[line]:
            gaps[np.isnan(self.lines.figures[line])] = 0
        return np.where(np.abs(gaps) > allowed, gaps, 0)

    def _groups(self, line: int, others: list[int], slack: float) -> Iterator[list[int]]:
        """Yield the groups whose grand sum is the line's: runs beside it, lines with a label of its, then the rest."""
        size = self._sizes[line]
        slack += 1e-9 * abs(size)
        above = [each for each in reversed(others) if each < line]
        below = [each for each in others if each > line]
        for run in (above, below):
            for last in np.flatnonzero(np.abs(np.cumsum(self._sizes[run]) - size) <= slack):
                yield sorted(run[: last + 1])
        labels = self.lines.labels
        groups = [others]
        for kept in range(1, len(labels[line])):
            for columns in combinations(range(min(len(labels[line]), 4)), kept):
                groups.append([each for each in others if all(labels[each][c] == labels[line][c] for c in columns)])
        if len(others) <= _FEW_LINES:
            groups += [list(group) for count in range(2, len(others)) for group in combinations(others, count)]
        elif len(others) <= 5 * _FEW_LINES:  # subtotals may be gathered at the end, away from their runs of lines
            for start in range(len(others)):
                fits = np.abs(np.cumsum(self._sizes[others[start:]]) - size) <= slack
                groups += [others[start : start + last + 1] for last in np.flatnonzero(fits) if last > 0]
        for group in groups:
            if group and abs(self._sizes[group].sum() - size) <= slack:
                yield group
