"""Whether a trend in a repair log follows the systems' age, or the calendar."""

import numpy as np
from scipy.special import stdtr

from agingfit._models.calendar.faults import MANY_EXPECTED
from agingfit._support.arrays import Array, ratio

_FEWEST_SYSTEMS = 4
# A wait for the first repair is long if it is this many mean gaps. A shorter one could be the life
# of a part that wears out, unless it ends on one date for systems whose ages vary by this share.
_LONG_WAIT, _VARIED_AGES = 2.0, 0.15


class DatedLog:
    """Repairs at an ``age``, and windows of age; each system's age 0 is at the date ``origin``."""

    def __init__(
        self, origin: Array, system: Array, age: Array, windows: tuple[Array, ...]
    ) -> None:
        self._origin, self._system, self._age = origin, system, age
        self._watched, self._start, self._stop = windows

    def trend_follows(self, rises: bool, alpha: float) -> str | None:
        """ "age", "calendar" or "undecided"; None if the systems started together, or are few.

        If the calendar alone matters, older systems have no more repairs than others on the same
        dates. If age alone does, later systems have no more than others at the same ages.
        """
        if len(self._origin) < _FEWEST_SYSTEMS or np.ptp(self._origin) == 0:
            return None
        later = self._origin if rises else -self._origin
        by_age = self._pvalue(self._origin, -later) <= alpha
        by_date = self._pvalue(0 * self._origin, later) <= alpha
        return "undecided" if by_age == by_date else "age" if by_age else "calendar"

    def _pvalue(self, shift: Array, trait: Array) -> float:
        """That systems with more of a trait have more repairs, on the clock ``age + shift``.

        Each system's expected repairs are Nelson's mean over its windows. The score test is that of
        quasi-Poisson regression, since systems may differ by chance too.
        """
        times, repairs = np.unique(self._age + shift[self._system], return_counts=True)
        opens = times.searchsorted(self._start + shift[self._watched])
        closes = times.searchsorted(self._stop + shift[self._watched], "right")
        size, n = len(times) + 1, len(trait)
        at_risk = np.cumsum(
            np.bincount(opens, minlength=size) - np.bincount(closes, minlength=size)
        )
        mean = np.append(0, np.cumsum(ratio(repairs, at_risk[:-1])))
        expected = np.bincount(self._watched, mean[closes] - mean[opens], n)
        residual = np.bincount(self._system, minlength=n) - expected
        x = trait - np.average(trait, weights=expected)
        # The information within risk sets: less than that of all the systems, if they come and go.
        sums = np.cumsum(
            np.bincount(opens, x[self._watched], size) - np.bincount(closes, x[self._watched], size)
        )
        information = expected @ x**2 - repairs @ ratio(sums[:-1], at_risk[:-1]) ** 2
        if not information > 1e-9 * (expected @ x**2):
            return 1.0
        left = ratio(residual**2, expected).sum() - (x @ residual) ** 2 / (expected @ x**2)
        dispersion = max(left / (n - 2), 1.0)
        return float(stdtr(n - 2, -(x @ residual) / np.sqrt(dispersion * information)))

    def late_beginning(self, exponent: float) -> float | None:
        """The date of the first repair, if even the fitted power law expects many before it."""
        first = float((self._age + self._origin[self._system]).min())
        reached = np.clip(first - self._origin[self._watched], self._start, self._stop)
        waits = (reached - self._start)[reached > self._start]
        if len(waits) == 0 or not np.isfinite(exponent):
            return None
        start, reach, stop = (
            (each / self._stop.max()) ** exponent for each in (self._start, reached, self._stop)
        )
        expected = len(self._age) * (reach - start).sum() / (stop - start).sum()
        mean_gap = (self._stop - reached).sum() / len(self._age)
        is_long = (
            np.median(waits) > _LONG_WAIT * mean_gap or waits.std() > _VARIED_AGES * waits.mean()
        )
        return first if expected > MANY_EXPECTED and is_long else None
