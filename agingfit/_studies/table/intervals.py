"""The rows of a life table, in a form that forgets the unit, their order and their counting."""

from dataclasses import dataclass, replace

import numpy as np

from agingfit._models.design import Design
from agingfit._studies.columns import Columns
from agingfit._studies.grids import Grid
from agingfit._support.arrays import TIE_DECIMALS, Array, number_rows, tied

# Rounded to the nearest step, a unit that is censored at its very start had run for less than
# half a step, and so for a quarter on average.
_RUN_AT_START = 0.25


@dataclass(frozen=True)
class Intervals:
    """In each row, ``count`` units enter at ``entry`` and fail in ``(lower, upper]``.

    Equal limits are an exact failure, and an infinite ``upper`` is censoring at ``lower``. The
    limits or the counts may have a line for each data set of a batch. Multiply by ``scale`` for
    the user's unit. A censored row that is not ``visited`` left between two inspections.
    """

    lower: Array
    upper: Array
    count: Array
    design: Design
    entry: Array | None = None
    scale: float = 1.0
    visited: Array | None = None

    @property
    def failed(self) -> Array:
        return self.upper < np.inf

    @property
    def is_exact(self) -> Array:
        return self.upper == self.lower

    @property
    def failures(self) -> Array:
        return self.count * self.failed

    @property
    def width(self) -> Array:
        """The length of each failure's interval, and 0 for a censored row."""
        return np.where(self.failed, self.upper - self.lower, 0.0)

    @property
    def start(self) -> Array:
        """The age at entry, which is 0 if none is given."""
        return np.zeros(self.design.size) if self.entry is None else self.entry

    @property
    def middle(self) -> Array:
        return self.lower + self.width / 2

    @property
    def last_seen(self) -> Array:
        """The age at which each row was found failed, or was censored."""
        return self.lower + self.width

    @property
    def survived(self) -> Array:
        """The total time for which each row's units are known to have been running."""
        return self.count * (self.lower - self.start)

    @property
    def is_exact_or_left_censored(self) -> bool:
        """Whether every failure that is not exact came before the unit's first visit."""
        return bool((self.lower == self.start)[self.width > 0].all())

    @property
    def is_seen_once(self) -> bool:
        """Whether these are current status data: no failure has an earlier visit."""
        return self.is_exact_or_left_censored and not self.is_exact.any()

    def take(self, rows: Array) -> "Intervals":
        """Some rows of one data set, in order of stratum."""
        entry = None if self.entry is None else self.entry[rows]
        visited = None if self.visited is None else self.visited[rows]
        parts = self.lower[rows], self.upper[rows], self.count[rows], self.design.take(rows)
        return Intervals(*parts, entry, self.scale, visited)

    def stretched(self, factor: Array) -> "Intervals":
        """One pooled table, with each row's ages multiplied by its factor."""
        upper = np.where(self.failed, self.last_seen * factor, np.inf)
        entry = None if self.entry is None else self.entry * factor
        design = Design(self.design.size)
        return replace(self, lower=self.lower * factor, upper=upper, entry=entry, design=design)


def arrange(columns: Columns, grid: Grid | None) -> Intervals:
    """The distinct rows with their counts, sorted. Ages are in steps, or shares of the last."""
    columns = columns.with_counts()
    entry = columns.entry if columns.entry is not None and columns.entry.any() else None
    ended = columns.ended
    if grid is not None:
        scale = grid.step
        lower, upper = grid.cell(columns.time)
        lower, upper = np.where(ended, lower, _censoring_ages(columns, grid)), upper * ended
        entry = None if entry is None else _entry_ages(entry, grid)
    else:
        upper = np.where(ended, columns.time if columns.upper is None else columns.upper, 0.0)
        scale = float(max(columns.time.max(), upper.max()) or 1.0)
        lower, upper = columns.time / scale, upper / scale
        entry = None if entry is None else entry / scale
    lower, upper, start = tied(lower, upper, np.zeros(len(lower)) if entry is None else entry)
    lower = np.maximum(lower, start)

    # A unit that failed in another mode is censored, and is taken to be so mid-way in its interval.
    other_mode = ended & ~columns.event
    lower = np.where(other_mode, (lower + upper) / 2, lower)
    upper = np.where(columns.event, upper, np.inf)

    codes = number_rows(columns.stratum, columns.covariates, lower, upper, start, other_mode)
    rows = np.unique(codes, return_index=True)[1]
    labels = columns.take(rows)
    design = Design.of(len(rows), labels.stratum, labels.covariates)
    count = np.bincount(codes, columns.count).astype(float)
    entry = None if entry is None else start[rows]
    return Intervals(lower[rows], upper[rows], count, design, entry, scale, ~other_mode[rows])


def _censoring_ages(columns: Columns, grid: Grid) -> Array:
    """Each row's time in steps, were it censored."""
    ages = _in_steps(columns.time, ~columns.ended, grid)
    if grid.rounding != "nearest" or grid.censoring == "same":
        return ages
    start = 0 if columns.entry is None else _entry_ages(columns.entry, grid)
    return ages + _RUN_AT_START * (ages == start)


def _entry_ages(entry: Array, grid: Grid) -> Array:
    return np.where(entry > 0, _in_steps(entry, entry > 0, grid), 0.0)


def _in_steps(ages: Array, used: Array, grid: Grid) -> Array:
    """Censoring or entry ages in steps, of which those flagged are ``used``.

    If they were rounded as failures were, each stands at the middle of its cell. If they are exact
    and all lie near the grid, as calendar months do, they are put on it.
    """
    steps, on_grid = ages / grid.step, grid.holds(ages)
    if grid.censoring == "same":
        return np.where(on_grid, np.mean(grid.cell(ages), axis=0), steps)
    return grid.nearest(ages) if on_grid[used].all() else np.round(steps, TIE_DECIMALS)
