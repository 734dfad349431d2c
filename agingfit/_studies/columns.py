"""Validated columns, as the data layer hands them to a study."""

from dataclasses import dataclass, fields, replace

import numpy as np

from agingfit._support.arrays import Array, number_rows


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
    upper: Array | None = None  # a failure lies in (time, upper]
    other_mode: Array | None = None  # censored rows that ended in a failure of another mode

    @property
    def n_units(self) -> int:
        return len(self.time) if self.count is None else int(self.count.sum())

    @property
    def ended(self) -> Array:
        """The rows that failed, in this mode or in another."""
        return self.event if self.other_mode is None else self.event | self.other_mode

    def take(self, rows: Array) -> "Columns":
        values = (getattr(self, each.name) for each in fields(self))
        return Columns(*(None if column is None else column[rows] for column in values))  # type: ignore[arg-type]

    def with_counts(self) -> "Columns":
        """One row for each distinct one, with its count."""
        names = (each.name for each in fields(self) if each.name not in ("count", "identity"))
        codes = number_rows(*(getattr(self, name) for name in names))
        rows = np.zeros(codes.max() + 1, dtype=np.intp)
        rows[codes] = np.arange(len(codes))
        count = np.bincount(codes, self.count).astype(np.int64)
        return replace(replace(self, identity=None).take(rows), count=count)

    def with_single_failures(self) -> "Columns":
        """One row a failure; the censored rows stay counted."""
        assert self.count is not None
        rows = np.repeat(np.arange(len(self.time)), np.where(self.event, self.count, 1))
        return replace(self.take(rows), count=np.where(self.event, 1, self.count)[rows])

    def expanded(self) -> "Columns":
        """One row a unit."""
        if self.count is None:
            return self
        return replace(self, count=None).take(np.repeat(np.arange(len(self.time)), self.count))
