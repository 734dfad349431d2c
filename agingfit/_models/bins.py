"""Failures and exposure in bins of age: the data of every model in which the rate varies."""

from dataclasses import dataclass

import numpy as np

from agingfit._models.design import Design
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class Binned:
    """A study's rows by bin, in the user's unit. Each matrix has a line for each row of ``design``.

    ``exposure`` is the time for which a row's units are known to have survived in each bin, and
    ``exact`` their failures there at known ages. A row may also have ``interval_failures``, which
    lie somewhere in an interval; ``interval_lengths`` says how much of it is in each bin.
    """

    edges: Array
    design: Design
    exposure: Array
    exact: Array
    ends_at_failure: Array  # which bins were cut at an exact failure, and not at a fixed age
    interval_lengths: Array | None = None
    interval_failures: Array | None = None
    overlapping: bool = False  # whether some interval straddles an edge

    @property
    def failures(self) -> Array:
        """The failures of each row."""
        exact = self.exact.sum(axis=1)
        return exact if self.interval_failures is None else exact + self.interval_failures

    @property
    def actuarial_exposure(self) -> Array:
        """The exposure of each row, with each failure at the middle of its interval."""
        known = self.exposure.sum(axis=1)
        if self.interval_lengths is None:
            return known
        return known + self.interval_lengths.sum(axis=1) * self.interval_failures / 2

    @property
    def can_be_fitted(self) -> bool:
        """Whether there is a failure, and every bin has some exposure."""
        return bool(self.failures.any() and (self.exposure.sum(axis=0) > 0).all())


def time_in_bins(start: Array, end: Array, edges: Array) -> Array:
    """The part of each row's span that lies in each bin."""
    overlap = np.minimum(end[:, None], edges[1:]) - np.maximum(start[:, None], edges[:-1])
    return np.maximum(overlap, 0)


def even_cuts(ages: Array, counts: Array, bins: int) -> Array:
    """Those of the sorted ages that come nearest to cutting the counts into equal parts."""
    total = np.cumsum(counts)
    targets = total[-1] * np.arange(1, bins) / bins
    above = total.searchsorted(targets)
    nearer_below = (above > 0) & (targets - total[above - 1] < total[above] - targets)
    return np.unique(ages[above - nearer_below])
