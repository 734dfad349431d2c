"""Validated columns, as the data layer hands them to a study."""

from dataclasses import dataclass, fields, replace

import numpy as np

from agingfit._support.arrays import Array

# How far past a recorded value the middle of its cell lies.
CELL_MIDDLE = {"nearest": 0.0, "up": -0.5, "down": 0.5}


@dataclass(frozen=True)
class Columns:
    """One value a row, in the user's unit. ``stratum`` and ``identity`` hold codes 0, 1, ..."""

    time: Array
    event: Array
    entry: Array | None = None
    count: Array | None = None
    stratum: Array | None = None
    covariates: Array | None = None
    identity: Array | None = None

    @property
    def n_units(self) -> int:
        return len(self.time) if self.count is None else int(self.count.sum())

    def take(self, rows: Array) -> "Columns":
        values = (getattr(self, each.name) for each in fields(self))
        return Columns(*(None if column is None else column[rows] for column in values))  # type: ignore[arg-type]

    def expanded(self) -> "Columns":
        """One row a unit."""
        if self.count is None:
            return self
        return replace(self, count=None).take(np.repeat(np.arange(len(self.time)), self.count))
