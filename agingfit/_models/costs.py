"""Age replacement: replace a unit at failure or at a planned age, whichever comes first.

The cost per unit time is ``(c_p + (c_f - c_p) F(T)) / integral_0^T S``, and that of running to
failure is ``c_f`` over the mean life. Where units outlast the data, the mean is at least the area
``A`` under the curve, and for an NBUE life at most ``A / F``.
"""

from dataclasses import dataclass

import numpy as np

from agingfit._models.survival import RiskTable
from agingfit._support.arrays import Array

_MOST_AGES = 400  # among which the lower limit is simultaneous


@dataclass(frozen=True)
class Costs:
    planned: float
    failure: float

    def rate(self, surviving: Array, area: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (self.failure - (self.failure - self.planned) * surviving) / area

    def curve(self, table: RiskTable) -> tuple[Array, Array, float]:
        """The age before each failure, the cost of replacing then, and the least cost of not."""
        low, high = table.limits
        middle = table.survival_before * table.hazard * (low + high) / 2
        area = np.cumsum(middle) - middle + table.survival_before * low
        costs = self.rate(table.survival_before, area)[table.failures > 0]
        baseline = self.failure * (1 - table.survival[-1]) / table.area[-1]
        return low[table.failures > 0], costs, float(baseline)


class SavingTask:
    """Draws of the log cost at some ages over that of running to failure, at its two bounds.

    The cumulative hazard rises by a standard exponential over the number at risk from one failure
    to the next, so the true survival at each failure is a product of known beta variables. The
    first column is for the chosen age, with the mean life at its least. The others have the mean
    life at its most, and the first of them is for the chosen age too.
    """

    chunk = 2**17

    def __init__(self, table: RiskTable, costs: Costs, chosen: int) -> None:
        own = table.failures > 0
        self._costs, self._last = costs, table.time[-1]
        self._at_risk, self._failures = table.at_risk[own], table.failures[own]
        self._low, self._high = (each[own] for each in table.limits)
        self.width = 4 * len(self._low)
        others = np.flatnonzero(self._low > 0)
        self._ages = np.append(chosen, others[:: len(others) // _MOST_AGES + 1])

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        at_risk, failures, low, high = self._at_risk, self._failures, self._low, self._high
        first = np.exp(-rng.standard_exponential((size, len(low))) / at_risk)
        others, tied = np.ones(first.shape), failures > 1
        left = (at_risk - failures + 1)[tied]
        others[:, tied] = rng.beta(left, failures[tied] - 1, (size, len(left)))
        after = np.cumprod(first * others, axis=-1)
        surviving = after / others
        approach = (surviving / first + surviving) / 2 * (low - np.append(0, high[:-1])).clip(0)
        across = (surviving + after) / 2 * (high - low)
        area = np.cumsum(approach + across, axis=-1)
        least = area[:, -1:] + after[:, -1:] * max(self._last - high[-1], 0)
        cost = self._costs.rate(surviving[:, self._ages], (area - across)[:, self._ages])
        logs = np.log(cost * least / self._costs.failure)
        return np.column_stack([logs[:, 0], logs - np.log1p(-after[:, -1:])])


def saving_limits(draws: Array, alpha: float) -> tuple[float, float]:
    """The lower limit holds for all ages at once, and so for whichever the data chose."""
    lowest, logs = draws[:, 0], draws[:, 1:]
    mean, sd = logs.mean(axis=0), logs.std(axis=0)
    reach = np.quantile(((logs - mean) / sd).max(axis=1), 1 - alpha / 2)
    return -float(np.expm1(mean[0] + reach * sd[0])), -float(
        np.expm1(np.quantile(lowest, alpha / 2))
    )
