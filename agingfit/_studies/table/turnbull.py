"""Turnbull's (1976) estimate of the survival curve, with Frydman's (1994) support under entry.

The estimate falls only within the *innermost* intervals: those that run from some row's lower
limit to the next upper limit or entry, with no other limit between. Give each a cumulative hazard
``h``. A row then adds ``-sum(h)`` over the innermost intervals that it survived, and, if it failed,
``log(1 - exp(-sum(h)))`` over those within its own interval. That log-likelihood is concave in the
hazards, so a quasi-Newton search finds its maximum, far sooner than Turnbull's own EM would.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize

from agingfit._models.survival import RiskTable
from agingfit._studies.table.intervals import Intervals
from agingfit._support.arrays import MAX_EXPONENT, NEGLIGIBLE, TIE_TOLERANCE, Array, ratio

# The hazard of an interval that none outlasts. In floating point, 1 - exp(-40) is 1.
_CERTAIN = 40.0
# The search takes each hazard in units of its rough standard error, as if its interval had at
# least this many failures, and runs until the gradient is small in those units.
_LEAST_FAILURES = 1e-3
_SEARCH = {"maxiter": 3000, "ftol": 1e-15, "gtol": 1e-7}


@dataclass(frozen=True)
class _Support:
    """The innermost intervals, from ``low`` to ``high``, and how the rows lie among them.

    A row survives those numbered from ``entered`` up to ``reached``. The failed rows fail in one
    of those from ``first`` up to ``stop``. Each range leaves out its second end.
    """

    low: Array
    high: Array
    count: Array
    entered: Array
    reached: Array
    failures: Array
    first: Array
    stop: Array

    def total(self, begin: Array, end: Array, weight: Array) -> Array:
        """For each innermost interval, the total weight of the ranges that hold it."""
        size = len(self.low)
        changes = np.bincount(begin, weight, size + 1) - np.bincount(end, weight, size + 1)
        return np.maximum(np.cumsum(changes)[:size], 0.0)

    @cached_property
    def survivors(self) -> Array:
        """The units that are known to have outlasted each innermost interval."""
        return self.total(self.entered, self.reached, self.count)

    @property
    def is_disjoint(self) -> bool:
        """Whether each failure lies in just one innermost interval."""
        return bool((self.stop - self.first == 1).all())

    def loss(self, hazard: Array) -> tuple[float, Array]:
        """Minus the log-likelihood, and its gradient."""
        so_far = np.append(0.0, np.cumsum(hazard))
        within = np.clip(so_far[self.stop] - so_far[self.first], NEGLIGIBLE, MAX_EXPONENT)
        value = hazard @ self.survivors - self.failures @ np.log(-np.expm1(-within))
        of_failures = self.total(self.first, self.stop, self.failures / np.expm1(within))
        return value, self.survivors - of_failures


def turnbull(intervals: Intervals) -> RiskTable:
    support = _support_of(intervals)
    return _as_table(intervals, support, _fitted_hazards(support))


def _support_of(rows: Intervals) -> _Support:
    failed = rows.failed
    ages = np.unique(np.concatenate([rows.start, rows.lower, rows.upper[failed]]))
    # Whole numbers tell open ends from closed ones: place 2k is the k-th age itself, and place
    # 2k + 1 all ages between it and the next. An interval (L, R] opens just after L, unless exact.
    entry = np.where(rows.start > 0, 2 * ages.searchsorted(rows.start) + 1, 0)
    opening = 2 * ages.searchsorted(rows.lower) + 1 - rows.is_exact
    closing = 2 * ages.searchsorted(rows.upper[failed])

    opens, closes = np.unique(opening), np.unique(np.append(closing, entry[entry > 0] - 1))
    next_close = closes.searchsorted(opens)
    is_last_before_it = np.diff(next_close, append=len(closes) + 1) > 0
    innermost = is_last_before_it & (next_close < len(closes))
    low, high = opens[innermost], closes[next_close[innermost]]

    reached = high.searchsorted(opening)
    return _Support(
        low=ages[low // 2],
        high=ages[high // 2],
        count=rows.count,
        entered=high.searchsorted(entry),
        reached=reached,
        failures=rows.count[failed],
        first=reached[failed],
        stop=high.searchsorted(closing, "right"),
    )


def _fitted_hazards(support: _Support) -> Array:
    """The search starts with each failure shared evenly among its innermost intervals.

    With ``d`` failures and ``s`` survivors, the hazard is then ``log(1 + d / s)``. Where no
    intervals overlap that is the answer: the actuarial table.
    """
    shares = support.failures / (support.stop - support.first)
    failures, survivors = support.total(support.first, support.stop, shares), support.survivors
    free = survivors > 0.5  # the counts are whole numbers
    if_none_survive = _CERTAIN * (failures > TIE_TOLERANCE)
    hazard = np.where(free, np.log1p(ratio(failures, survivors)), if_none_survive)
    if support.is_disjoint or not free.any():
        return hazard
    error = np.sqrt(np.maximum(failures[free], _LEAST_FAILURES)) / (survivors + failures)[free]

    def scaled_loss(values: Array) -> tuple[float, Array]:
        hazard[free] = values * error
        value, gradient = support.loss(hazard)
        return value, gradient[free] * error

    bounds = [(NEGLIGIBLE, None)] * len(error)
    best = minimize(scaled_loss, hazard[free] / error, jac=True, bounds=bounds, options=_SEARCH)
    hazard[free] = np.where(best.x > TIE_TOLERANCE, best.x, 0) * error
    return hazard


def _as_table(rows: Intervals, support: _Support, hazard: Array) -> RiskTable:
    """A row for each innermost interval that has a hazard, and one for the last age seen."""
    kept = hazard > 0
    low, high, survivors = support.low[kept], support.high[kept], support.survivors[kept]
    # The failures that would give this hazard beside these survivors, if there are any.
    certain = hazard[kept] >= _CERTAIN
    failures = survivors * np.expm1(hazard[kept] * ~certain)
    failures[certain] = [rows.failures @ (rows.upper == age) or 1.0 for age in high[certain]]
    if (last := rows.lower.max()) > high[-1]:
        low, high, failures = np.append(low, last), np.append(high, last), np.append(failures, 0)
        survivors = np.append(survivors, rows.count @ (rows.lower == last))
    censored_after = (high.searchsorted(rows.lower[~rows.failed], "right") - 1).clip(0)
    censored = np.bincount(censored_after, rows.count[~rows.failed], len(high))
    at_risk, scale = survivors + failures, rows.scale
    if support.is_disjoint:
        at_risk, failures = np.rint(at_risk), np.rint(failures)
    return RiskTable(
        high * scale,
        at_risk,
        failures,
        censored,
        origin=rows.start.min() * scale,
        intervals=(low * scale, high * scale),
        has_exact_counts=support.is_disjoint,
    )
