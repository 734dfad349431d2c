"""The strata and covariates of a study's rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from agingfit._support.arrays import Array, number_rows

#: Covariates are levels that were planned, and not measurements, if this many rows share each.
ROWS_TO_A_LEVEL = 3


@dataclass(frozen=True)
class Design:
    """``size`` rows, in order of stratum. ``starts`` holds the first row of each stratum.

    ``covariates`` are centred and have orthogonal columns of unit variance, so that no fit depends
    on their units. The user's, ``x``, give them as ``(x - centre) @ basis``.
    """

    size: int
    starts: Array = field(default_factory=lambda: np.zeros(1, dtype=np.intp))
    covariates: Array | None = None
    centre: Array = field(default_factory=lambda: np.zeros(0))
    basis: Array = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def of(cls, size: int, stratum: Array | None, covariates: Array | None) -> "Design":
        """The design of rows that are sorted by their stratum's code."""
        starts = np.zeros(1, dtype=np.intp)
        if stratum is not None:
            starts = np.flatnonzero(np.diff(stratum, prepend=-1))
        if covariates is None:
            return cls(size, starts)
        centre = covariates.mean(axis=0)
        centred = covariates - centre
        basis = np.linalg.inv(np.linalg.qr(centred, mode="r")) * np.sqrt(size)
        return cls(size, starts, centred @ basis, centre, basis)

    def take(self, rows: Array) -> "Design":
        """The design of some rows, in order of stratum."""
        starts = np.flatnonzero(np.diff(self.stratum[rows], prepend=-1))
        covariates = None if self.covariates is None else self.covariates[rows]
        return Design(len(rows), starts, covariates, self.centre, self.basis)

    @cached_property
    def stratum_sizes(self) -> Array:
        return np.diff(self.starts, append=self.size)

    @cached_property
    def stratum(self) -> Array:
        """Each row's stratum, numbered from 0."""
        return np.repeat(np.arange(self.n_strata), self.stratum_sizes)

    @property
    def n_strata(self) -> int:
        return len(self.starts)

    @property
    def n_slopes(self) -> int:
        return 0 if self.covariates is None else self.covariates.shape[1]

    @property
    def columns(self) -> Array:
        """The covariates, which are a matrix of no columns if there are none."""
        return np.zeros((self.size, 0)) if self.covariates is None else self.covariates

    @property
    def n_parameters(self) -> int:
        return self.n_strata + self.n_slopes

    def stratum_sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=-1, dtype=float)

    def stratum_maxima(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self.starts)

    def strata_by_size(self) -> Iterator[Array]:
        """The rows of all strata of one size, a stratum to a line, so that they can be batched."""
        for size in np.unique(self.stratum_sizes):
            yield self.starts[self.stratum_sizes == size, None] + np.arange(size)

    def levels(self) -> Array:
        """Number the groups of rows that share their stratum and their covariates."""
        return number_rows(self.stratum, self.covariates)

    def to_rows(self, per_stratum: Array) -> Array:
        """Values by stratum, in a shape that broadcasts against the rows."""
        if self.n_strata == 1:
            return per_stratum
        return np.repeat(per_stratum, self.stratum_sizes, axis=-1)
