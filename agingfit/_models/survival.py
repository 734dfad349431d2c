"""A survival estimate, Kaplan and Meier's or Turnbull's, and the curves that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agingfit._support.arrays import TIE_TOLERANCE, TINY, Array, increments, ratio


@dataclass(frozen=True)
class RiskTable:
    """Counts at each distinct exit time, and the estimates that follow from them."""

    time: Array
    at_risk: Array
    failures: Array
    censored: Array
    origin: float = 0.0  # the youngest age observed
    intervals: tuple[Array, Array] | None = None  # None if the failures are exact; see `limits`
    has_exact_counts: bool = True  # if not, they are estimates, and give no standard error

    @classmethod
    def of(
        cls,
        time: Array,
        event: Array,
        entry: Array | None,
        scale: float,
        count: Array | None = None,
    ) -> "RiskTable":
        """The Kaplan-Meier table, with the times multiplied by ``scale``."""
        order = np.argsort(time, kind="stable")
        time = time[order]
        count = np.ones(len(time), dtype=np.int64) if count is None else count.astype(np.int64)
        first = np.flatnonzero(np.diff(time, prepend=-1.0))
        exits, failures = (np.add.reduceat(each[order], first) for each in (count, count * event))
        at_risk, origin = np.cumsum(exits[::-1])[::-1], 0.0
        if entry is not None:
            order = np.argsort(entry)
            # Rows that enter at 0 are at risk of failing at 0.
            entered = entry[order].searchsorted(np.maximum(time[first], TINY))
            waiting = count.sum() - np.append(0, np.cumsum(count[order]))[entered]
            at_risk, origin = np.maximum(at_risk - waiting, exits), entry.min() * scale
        return cls(time[first] * scale, at_risk, failures, exits - failures, origin)

    @property
    def limits(self) -> tuple[Array, Array]:
        """The ages between which each row's failures lie."""
        return self.intervals or (self.time, self.time)

    @cached_property
    def hazard(self) -> Array:
        return ratio(self.failures, self.at_risk)

    @cached_property
    def survival(self) -> Array:
        return np.cumprod(1 - self.hazard)

    @cached_property
    def survival_before(self) -> Array:
        return np.append(1.0, self.survival[:-1])

    @cached_property
    def area(self) -> Array:
        """The integral of the survival curve up to each time."""
        area = np.cumsum(self.survival_before * increments(self.time))
        if self.intervals is None:
            return area
        # A failure within an interval is taken at its middle, which is this much before its row.
        early = self.time - np.mean(self.intervals, axis=0)
        return area - np.cumsum(self.survival_before * self.hazard * early)

    @cached_property
    def _greenwood_terms(self) -> Array:
        """``d / (n (n - d))``, whose sum is the variance of ``log S`` (Greenwood, 1926)."""
        if not self.has_exact_counts:
            return np.full(len(self.time), np.nan)
        return ratio(self.hazard, self.at_risk - self.failures)

    @property
    def survival_se(self) -> Array:
        return self.survival * np.sqrt(np.cumsum(self._greenwood_terms))

    def survival_limits(self, z: float) -> tuple[Array, Array]:
        """Pointwise limits ``S ** exp(+-z se(log S) / -log S)``: symmetric in ``log(-log S)``."""
        cumulative = -np.log(np.maximum(self.survival, TINY))
        stretch = np.exp(z * ratio(np.sqrt(np.cumsum(self._greenwood_terms)), cumulative))
        # Once none is left, the estimate says nothing of its own error.
        alive = np.where(self.survival > 0, self.survival, np.nan)
        stretch[np.isnan(alive)] = np.nan
        return alive**stretch, alive ** (1 / stretch)

    @property
    def median(self) -> float:
        """The first age with at most half left; where just half are, the middle of that step."""
        halved = self.time[self.survival <= 0.5 + TIE_TOLERANCE]
        below = self.time[self.survival <= 0.5 - TIE_TOLERANCE]
        if len(halved) == 0:
            return np.nan
        return float(halved[0] + (below[0] if len(below) else self.time[-1])) / 2

    def mean_residual_life(self) -> tuple[Array, Array, Array]:
        """Ages from 0, the mean life left up to the last time, and its standard error.

        With ``A(t)`` the area beyond ``t``, the estimate is ``A(t) / S(t)``. Its variance is the
        sum over later failures of ``A^2 d / (n (n - d))``, over ``S(t)^2`` (Klein and
        Moeschberger, 2003, section 4.5).
        """
        beyond = self.area[-1] - self.area
        # Scaled first, so that squaring cannot overflow in an extreme unit.
        unit = self.area[-1] or 1.0
        variance = np.cumsum(((beyond / unit) ** 2 * self._greenwood_terms)[::-1])[::-1]
        age = np.append(0.0, self.time[:-1])
        left = np.append(self.area[-1], beyond[:-1])
        alive = self.survival_before
        keep = alive > 0
        return age[keep], ratio(left, alive)[keep], ratio(np.sqrt(variance) * unit, alive)[keep]
