"""Age replacement: replace a unit at failure or at a planned age, whichever comes first.

By the renewal-reward theorem the cost per unit time is the mean cost of a cycle over its mean
length, ``(c_p + (c_f - c_p) F(T)) / integral_0^T S`` (Barlow and Proschan, 1965). That of running
to failure is ``c_f`` over the mean life. Where units outlast the data, the mean is at least the
area ``A`` under the curve, and for an NBUE life at most ``A / F``.
"""

from dataclasses import dataclass

import numpy as np

from agingfit._models.survival import RiskTable
from agingfit._support.arrays import Array

# The lower limit of a saving holds at up to this many ages at once. Costs at neighbouring ages
# are so correlated that more would add time and hardly move the limit.
_MOST_AGES = 400


@dataclass(frozen=True)
class Costs:
    planned: float
    failure: float

    def rate(self, surviving: Array, area: Array) -> Array:
        """The cost per unit time, from the survival at the planned age and the area up to it."""
        with np.errstate(divide="ignore"):
            return (self.failure - (self.failure - self.planned) * surviving) / area

    def curve(self, table: RiskTable) -> tuple[Array, Array, float]:
        """The age before each failure, the cost of replacing then, and the least cost of not."""
        low, high = table.limits
        # The mean of min(life, T): the lives of those that failed earlier, and T for the rest.
        lived = table.survival_before * table.hazard * (low + high) / 2
        area = np.cumsum(lived) - lived + table.survival_before * low
        costs = self.rate(table.survival_before, area)[table.failures > 0]
        run_to_failure = self.failure * (1 - table.survival[-1]) / table.area[-1]
        return low[table.failures > 0], costs, float(run_to_failure)


class SavingTask:
    """Draws of the log of the true cost at some ages, over that of running to failure.

    From one failure to the next, the true cumulative hazard rises by a standard exponential over
    the number at risk. So survival falls by a known random factor at each failure, and the ``k``
    further failures tied with it take a ``Beta(at risk - k, k)`` factor more. Each draw is thus a
    true survival curve that the data leave plausible.

    The first column is for the ``chosen`` age, with the mean life at its least. The others have
    the mean life at its most, and the first of them is for the chosen age too.
    """

    chunk = 2**17

    def __init__(self, table: RiskTable, costs: Costs, chosen: int) -> None:
        failed = table.failures > 0
        self._costs, self._last_age = costs, table.time[-1]
        self._at_risk, self._failures = table.at_risk[failed], table.failures[failed]
        self._low, self._high = (each[failed] for each in table.limits)
        self.width = 4 * len(self._low)  # a draw at one age costs about four simulated lifetimes
        others = np.flatnonzero(self._low > 0)
        self._ages = np.append(chosen, others[:: len(others) // _MOST_AGES + 1])

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        at_risk, failures, low, high = self._at_risk, self._failures, self._low, self._high
        to_first = np.exp(-rng.standard_exponential((size, len(low))) / at_risk)
        through_ties, tied = np.ones(to_first.shape), failures > 1
        left = (at_risk - failures + 1)[tied]
        through_ties[:, tied] = rng.beta(left, failures[tied] - 1, (size, len(left)))
        at_last = np.cumprod(to_first * through_ties, axis=-1)
        at_first = at_last / through_ties
        at_previous = at_first / to_first

        # The area under each curve, by trapezia: up to each row's interval, and then across it.
        approach = (at_previous + at_first) / 2 * (low - np.append(0, high[:-1])).clip(0)
        across = (at_first + at_last) / 2 * (high - low)
        area = np.cumsum(approach + across, axis=-1)
        unseen = at_last[:, -1:]
        least_mean = area[:, -1:] + unseen * max(self._last_age - high[-1], 0)

        cost = self._costs.rate(at_first[:, self._ages], (area - across)[:, self._ages])
        log_ratios = np.log(cost * least_mean / self._costs.failure)
        return np.column_stack([log_ratios[:, 0], log_ratios - np.log1p(-unseen)])


def saving_limits(draws: Array, alpha: float) -> tuple[float, float]:
    """The limits of the saving, one less the ratio of the costs, from a `SavingTask`'s draws.

    The data chose the age that looks best. So the lower limit comes from a band that holds at all
    ages at once: the mean plus a multiple of the sd, set by the largest standardized draw.
    """
    most_favourable, least_favourable = draws[:, 0], draws[:, 1:]
    mean, sd = least_favourable.mean(axis=0), least_favourable.std(axis=0)
    multiple = np.quantile(((least_favourable - mean) / sd).max(axis=1), 1 - alpha / 2)
    highest, lowest = mean[0] + multiple * sd[0], np.quantile(most_favourable, alpha / 2)
    return -float(np.expm1(highest)), -float(np.expm1(lowest))
