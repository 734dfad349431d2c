"""A repair log as arrays, and its mean cumulative function."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agingfit._support.arrays import Array, ratio
from agingfit._support.numerics import TIE_DECIMALS, TIE_TOLERANCE


@dataclass(frozen=True)
class Log:
    """The ``age`` of each repair, sorted within its ``system``, and the ``end`` of each record."""

    system: Array
    age: Array
    end: Array

    @classmethod
    def of(cls, system: Array, age: Array, end: Array) -> "Log":
        """The systems are numbered by their records alone, so no label can change a p-value."""
        repairs, total_age = (np.bincount(system, each, len(end)) for each in (None, age))
        relative = (np.round(each / end.max(), TIE_DECIMALS) for each in (total_age, end))
        order = np.lexsort([*relative, repairs])
        system = np.argsort(order)[system]
        rows = np.lexsort([age, system])
        return cls(system[rows], age[rows], end[order])

    @cached_property
    def repairs(self) -> Array:
        """The number of each system."""
        return np.bincount(self.system, minlength=len(self.end))

    @cached_property
    def gaps(self) -> Array:
        """The time before each repair."""
        return np.where(
            np.diff(self.system, prepend=-1) > 0, self.age, np.diff(self.age, prepend=0)
        )

    @property
    def shortest_gap(self) -> float:
        """The shortest that is above 0."""
        return float(self.gaps.min(where=self.gaps > 0, initial=self.end.max()))

    @cached_property
    def open_gaps(self) -> Array:
        """The time from each system's last repair to the end of its record."""
        last = np.zeros(len(self.end))
        np.maximum.at(last, self.system, self.age)
        return np.where(last >= self.end * (1 - TIE_TOLERANCE), 0.0, self.end - last)

    @cached_property
    def is_free(self) -> Array:
        """Which repairs could have come at any age: all but one that ends its record."""
        is_last = np.diff(self.system, append=len(self.end)) > 0
        return ~(is_last & (self.open_gaps[self.system] == 0))


def mean_cumulative(log: Log) -> tuple[Array, Array, Array]:
    """The ages of repair, Nelson's estimate, and Lawless and Nadeau's (1995) standard error.

    The estimate is the sum of ``repairs / at_risk`` over the ages so far. Its variance is the sum
    over systems of ``(own - common)^2``. Here ``own`` is the sum of ``1 / at_risk`` over the
    system's repairs, and ``common`` the sum of ``repairs / at_risk^2`` over all. Both stop growing
    when the system's record ends. Expanding the square leaves three running sums, so that the cost
    is that of a sort, and not of systems times ages.
    """
    ages, age_of_repair, repairs = np.unique(log.age, return_inverse=True, return_counts=True)
    first_age_missed = ages.searchsorted(log.end, "right")  # by each system

    def so_far(where: Array, weight: Array | None = None) -> Array:
        return np.cumsum(np.bincount(where, weight, len(ages) + 1))[: len(ages)]

    at_risk = len(log.end) - so_far(first_age_missed)
    common, step = np.cumsum(repairs / at_risk**2), 1 / at_risk[age_of_repair]
    final_own = np.bincount(log.system, step, len(log.end))
    final_common = np.append(0.0, common)[first_age_missed]
    own = np.cumsum(step) - (np.cumsum(final_own) - final_own)[log.system]  # after each repair

    own_squared = so_far(age_of_repair, own**2 - (own - step) ** 2)
    own_of_running = so_far(age_of_repair, step) - so_far(first_age_missed, final_own)
    of_running = at_risk * common**2 - 2 * common * own_of_running
    of_ended = so_far(first_age_missed, final_common * (final_common - 2 * final_own))
    variance = own_squared + of_running + of_ended
    se = np.sqrt(variance.clip(0)) if len(log.end) > 1 else np.full(len(ages), np.nan)
    return ages, np.cumsum(ratio(repairs, at_risk)), se
