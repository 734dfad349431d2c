"""Whether some groups last longer than others: the log-rank test, and restricted mean lives."""

import numpy as np
from scipy.special import chdtrc

from agingfit._models.survival import RiskTable
from agingfit._support.arrays import TIE_TOLERANCE, Array, members, ratio

_MOST_CELLS = 30_000_000  # of groups x ages of failure


def logrank_pvalue(
    time: Array, event: Array, entry: Array, count: Array, group: Array, stratum: Array
) -> float:
    """Mantel's (1966) test, summed over the strata. It is NaN for more data than can be held.

    At an age with ``d`` failures among ``n`` units, of which the groups have the shares ``p``,
    their failures have the mean ``d p`` and the covariance ``d (n - d) / (n - 1) (diag(p) - p
    p')``.
    """
    groups = int(group.max()) + 1
    score, covariance = np.bincount(group, count * event, groups), np.zeros((groups, groups))
    for rows in members(stratum):
        ages, own = np.unique(time[rows][event[rows]], return_inverse=True)
        if groups * max(len(ages), groups) > _MOST_CELLS:
            return np.nan
        failures = np.bincount(own, count[rows][event[rows]], len(ages))
        # A row is at risk from the first failure after its entry to the last by its own end.
        first = np.where(entry[rows] > 0, ages.searchsorted(entry[rows], "right"), 0)
        stop = ages.searchsorted(time[rows], "right")
        first = np.minimum(first, stop - event[rows])
        size = groups * (len(ages) + 1)
        joining, leaving = (
            np.bincount(group[rows] * (len(ages) + 1) + each, count[rows], size)
            for each in (first, stop)
        )
        at_risk = np.cumsum((joining - leaving).reshape(groups, -1), axis=1)[:, :-1]
        total = at_risk.sum(axis=0)
        shares, weight = at_risk / total, failures * ratio(total - failures, total - 1)
        score -= shares @ failures
        covariance += np.diag(shares @ weight) - (shares * weight) @ shares.T
    values, vectors = np.linalg.eigh(covariance)
    free = values > TIE_TOLERANCE * max(values[-1], 1)
    if not free.any():
        return np.nan
    return float(chdtrc(free.sum(), ((score @ vectors[:, free]) ** 2 / values[free]).sum()))


def restricted_mean(table: RiskTable, age: float) -> float:
    """The area under the Kaplan-Meier estimate, up to an age."""
    return float(np.interp(age, np.append(0, table.time), np.append(0, table.area)))
