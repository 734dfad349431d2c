"""The rows of a life table, in a form that forgets the unit, their order and their counting."""

from dataclasses import dataclass, replace

import numpy as np

from agingfit._models.design import Design
from agingfit._studies.columns import Columns
from agingfit._studies.grids import Grid
from agingfit._support.arrays import Array, number_rows, tied


@dataclass(frozen=True)
class Cells:
    """``count`` units enter at ``entry`` and fail in ``(lower, upper]``.

    Equal limits are an exact failure, and an infinite ``upper`` is censoring at ``lower``. The
    limits or the counts may have a row for each data set of a batch. Multiply by ``scale`` for the
    user's unit. A censored row that is not ``visited`` left between two inspections.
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
    def failures(self) -> Array:
        return self.count * self.failed

    @property
    def width(self) -> Array:
        """The length of each failure's interval, and 0 for a censored row."""
        return np.where(self.failed, self.upper - self.lower, 0.0)

    @property
    def start(self) -> Array:
        return np.zeros(self.design.size) if self.entry is None else self.entry

    @property
    def middle(self) -> Array:
        return self.lower + self.width / 2

    def take(self, rows: Array) -> "Cells":
        """Some rows of one data set, in order of stratum."""
        entry, visited = (
            None if each is None else each[rows] for each in (self.entry, self.visited)
        )
        parts = self.lower[rows], self.upper[rows], self.count[rows], self.design.take(rows)
        return Cells(*parts, entry, self.scale, visited)

    def stretched(self, factor: Array) -> "Cells":
        """One pooled table, with each row's ages multiplied by its factor."""
        upper = np.where(self.failed, (self.lower + self.width) * factor, np.inf)
        entry = None if self.entry is None else self.entry * factor
        design = Design(self.design.size)
        return replace(self, lower=self.lower * factor, upper=upper, entry=entry, design=design)


def arrange(columns: Columns, grid: Grid | None) -> Cells:
    columns = columns.tallied()
    entry = columns.entry if columns.entry is not None and columns.entry.any() else None
    ended = columns.event if columns.other_mode is None else columns.event | columns.other_mode
    if grid is not None:
        scale = grid.step
        lower, upper, entry = _from_grid(columns.time, ended, entry, grid)
    else:
        upper = np.where(ended, columns.time if columns.upper is None else columns.upper, 0.0)
        scale = float(max(columns.time.max(), upper.max()) or 1.0)
        lower, upper = columns.time / scale, upper / scale
        entry = None if entry is None else entry / scale
    lower, upper, start = tied(lower, upper, np.zeros(len(lower)) if entry is None else entry)
    lower = np.maximum(lower, start)
    # A unit that failed in another way is censored, somewhere within its interval.
    left = ended & ~columns.event
    lower, upper = (
        np.where(left, (lower + upper) / 2, lower),
        np.where(columns.event, upper, np.inf),
    )

    codes = number_rows(columns.stratum, columns.covariates, lower, upper, start, left)
    rows = np.unique(codes, return_index=True)[1]
    labels = columns.take(rows)
    design = Design.of(len(rows), labels.stratum, labels.covariates)
    count = np.bincount(codes, columns.count).astype(float)
    entry = None if entry is None else start[rows]
    return Cells(lower[rows], upper[rows], count, design, entry, scale, ~left[rows])


def _from_grid(
    time: Array, ended: Array, entry: Array | None, grid: Grid
) -> tuple[Array, Array, Array | None]:
    """Limits and entries, in steps. A rounded censoring or entry stands at its cell's middle."""

    def placed(ages: Array, own: Array) -> Array:
        steps, on_grid = ages / grid.step, grid.holds(ages)
        if grid.censoring == "same":
            return np.where(on_grid, np.mean(grid.cell(ages), axis=0), steps)
        return grid.nearest(ages) if on_grid[own].all() else np.round(steps, 9)

    low, high = grid.cell(time)
    left = placed(time, ~ended)
    if entry is not None:
        entry = np.where(entry > 0, placed(entry, entry > 0), 0.0)
    if grid.rounding == "nearest" and grid.censoring != "same":
        # A row censored at its very start was rounded there, and had run for part of a step.
        left = left + 0.25 * (left == (0 if entry is None else entry))
    return np.where(ended, low, left), np.where(ended, high, 0.0), entry
