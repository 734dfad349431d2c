"""A repair log as arrays, and its mean cumulative function."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agingfit._support.arrays import Array, ratio


@dataclass(frozen=True)
class Log:
    """The ``age`` of each repair, sorted within its ``system``, and the ``end`` of each record."""

    system: Array
    age: Array
    end: Array

    @classmethod
    def of(cls, system: Array, age: Array, end: Array) -> "Log":
        """The systems are numbered by their records alone, so no label can change a p-value."""
        number = np.bincount(system, minlength=len(end))
        relative = (
            np.round(each / end.max(), 9) for each in (np.bincount(system, age, len(end)), end)
        )
        order = np.lexsort([*relative, number])
        system = np.argsort(order)[system]
        rows = np.lexsort([age, system])
        return cls(system[rows], age[rows], end[order])

    @cached_property
    def repairs(self) -> Array:
        return np.bincount(self.system, minlength=len(self.end))

    @cached_property
    def gaps(self) -> Array:
        """The time before each repair."""
        return np.where(
            np.diff(self.system, prepend=-1) > 0, self.age, np.diff(self.age, prepend=0)
        )

    @cached_property
    def open_gaps(self) -> Array:
        """The time from each system's last repair to the end of its record."""
        last = np.zeros(len(self.end))
        np.maximum.at(last, self.system, self.age)
        return np.where(last >= self.end * (1 - 1e-9), 0.0, self.end - last)

    @cached_property
    def is_free(self) -> Array:
        """Which repairs could have come at any age: all but one that ends its record."""
        is_last = np.diff(self.system, append=len(self.end)) > 0
        return ~(is_last & (self.open_gaps[self.system] == 0))


def mean_cumulative(log: Log) -> tuple[Array, Array, Array]:
    """The ages of repair, Nelson's estimate, and Lawless and Nadeau's (1995) standard error.

    A system's residual is ``own - common``: the sum of ``1 / at_risk`` over its own repairs, less
    what the estimate leads one to expect up to that age or to the end of its record.
    """
    ages, place, repairs = np.unique(log.age, return_inverse=True, return_counts=True)
    size = len(ages)
    gone = ages.searchsorted(log.end, "right")  # the first age that each system misses

    def running(where: Array, weight: Array | None = None) -> Array:
        return np.cumsum(np.bincount(where, weight, size + 1))[:size]

    at_risk = len(log.end) - running(gone)
    common, step = np.cumsum(repairs / at_risk**2), 1 / at_risk[place]
    final = np.bincount(log.system, step, len(log.end))
    own = np.cumsum(step) - (np.cumsum(final) - final)[log.system]
    at_end = np.append(0.0, common)[gone]
    variance = running(place, step * (2 * own - step)) + at_risk * common**2
    variance -= 2 * common * (running(place, step) - running(gone, final))
    variance += running(gone, at_end * (at_end - 2 * final))
    se = np.sqrt(variance.clip(0)) if len(log.end) > 1 else np.full(size, np.nan)
    return ages, np.cumsum(ratio(repairs, at_risk)), se
