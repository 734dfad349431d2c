"""Closing rows that sum up the rows above them, known by their numbers whatever their label."""

import math
import re

import numpy as np
import pandas as pd

from agingfit._messages.notes import Caution
from agingfit._messages.wording import Message
from agingfit._support.arrays import Array
from agingfit._support.numerics import TIE_DECIMALS, TIE_TOLERANCE

_MOST_SUMMARIES = 6  # a total, a mean, a median, a deviation and two extremes
_FEWEST_ABOVE = 3
# A row is a summary if a row of data would look as much like one in under 1 file in 10,000.
_LEAST_CHANCE = 1e-4
_ODD_LABEL = 0.005  # a guess at the chance that a last row of data is labelled unlike all others
_SAMPLED = 1000  # rows whose labels and decimals are looked at


def without_summaries(table: pd.DataFrame, notes: list[Message]) -> pd.DataFrame:
    numbers = [
        values.to_numpy(dtype=float, na_value=np.nan)
        for _, values in table.items()
        if values.dtype.kind in "fiu"
    ]
    first = max(len(table) - _MOST_SUMMARIES, _FEWEST_ABOVE)
    with np.errstate(all="ignore"):
        columns = [_Column(values, first) for values in numbers]
        for row in range(first, len(table)):
            if _chance(table, columns, row, row) < _LEAST_CHANCE and all(
                _has_odd_label(table, later, row) or _chance(table, columns, later, row) < 1
                for later in range(row + 1, len(table))
            ):
                notes.append(_about(table, row))
                return table.iloc[:row]
    return table


def _about(table: pd.DataFrame, row: int) -> Message:
    cells = ", ".join(str(cell)[:30] for cell in table.iloc[row].dropna().iloc[:4])
    if after := len(table) - row - 1:
        return Caution.SUMMARY_ROWS(cells=cells, after=after)
    return Caution.SUMMARY_ROW(cells=cells)


def _chance(table: pd.DataFrame, columns: list["_Column"], row: int, above: int) -> float:
    """That a row of data would fit the first rows so well; 1 unless all its numbers fit."""
    chance = 1.0
    for column in columns:
        if (own := column.chance(row, above)) is None:
            return 1.0
        # Columns may be the same thing in two units, so their chances are not multiplied.
        chance = min(chance, own)
    return chance * _ODD_LABEL if chance < 1 and _has_odd_label(table, row, above) else chance


class _Column:
    def __init__(self, values: Array, first: int) -> None:
        self._values, self._first = values, first
        self._total, self._known = float(values[:first].sum()), first
        if math.isnan(self._total):
            known = ~np.isnan(values[:first])
            self._total, self._known = float(values[:first][known].sum()), int(known.sum())

    def chance(self, row: int, above: int) -> float | None:
        """Of being so near the sum or mean by accident; None if the number is neither."""
        value = float(self._values[row])
        if math.isnan(value):
            return 1.0
        between = [v for v in self._values[self._first : above].tolist() if not math.isnan(v)]
        total, n = self._total + sum(between), self._known + len(between)
        if n < _FEWEST_ABOVE or not math.isfinite(value + total):
            return 1.0 if value == total else None
        half = max(_last_place(value) / 2, TIE_TOLERANCE * abs(value))
        if abs(value - total / n) <= half:
            values = self._values[:above]
            # The density of a normal at its mean is 0.4 / sd, and ties can only add to it.
            near = float(np.mean(np.abs(values - value) <= half))
            return min(max(near, float(0.4 * 2 * half / np.nanstd(values))), 1.0)
        if total > 0 and abs(value - total) <= half + 0.01 * total:
            # A total of unrounded numbers is off by the sum of n errors of rounding, whose
            # standard deviation is root(n / 12) places. Three of those are allowed.
            place = min(map(_last_place, self._values[: min(above, _SAMPLED)].tolist()))
            if (off := abs(value - total)) <= half + 3 * place * math.sqrt(n / 12):
                # Even with a tail as heavy as 1 / x, a value passes the largest of n with chance
                # 1 / n, and then the total with chance largest / total.
                passes = np.nanmax(self._values[:above]) / total / n
                return min(passes * 2 * max(off, half) / total, 1.0)
        numbers_the_rows = value == self._values[row - 1] + 1 == self._values[0] + row
        return 1.0 if numbers_the_rows else None


def _last_place(value: float) -> float:
    """The size of the last digit that a number shows, but at most 1."""
    if not math.isfinite(value):
        return 1.0
    return 10.0 ** -next((k for k in range(TIE_DECIMALS) if round(value, k) == value), TIE_DECIMALS)


def _has_odd_label(table: pd.DataFrame, row: int, above: int) -> bool:
    """Whether a column of few patterns, such as U1, U2, ..., has another in this row."""
    for _, values in table.items():
        if values.dtype.kind == "O":
            sample = values.iloc[max(above - _SAMPLED, 0) : above]
            patterns = set(map(_pattern, sample))
            if 3 * len(patterns) <= len(sample) and _pattern(values.iloc[row]) not in patterns:
                return True
    return False


def _pattern(cell: object) -> str:
    return re.sub(r"\d+", "0", cell) if isinstance(cell, str) else type(cell).__name__
