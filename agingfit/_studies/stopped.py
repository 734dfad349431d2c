"""Replicates of many strata that were each stopped at an age of their own.

The parts of one machine are such a stratum. Stopping biases its points by an amount that depends
only on its *reach*, the rate of exits times the end, and over many strata those biases add up. So
each replicate draws a stratum's rate and end together, from their posterior under a gamma prior on
the reach and none on the scale. An exit is a failure or a loss before the end; losses at a
constant rate only thin the points.

Say that a stratum has ``e`` exits, exposure ``T`` and end ``c``, and the prior has shape ``a`` and
rate ``b``. Its rate is then ``Gamma(e + a) B / T``, with ``B = T / (T + b c)``. If all its units
left before the end, ``B`` is ``Beta(e, a)``, cut off at the value that its last age would give.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import betainc, betaincinv, expit, gammaln

from agingfit._models.design import Design
from agingfit._support.arrays import Array, evenly_spread

_TINY = 1e-200


class StoppedStrata:
    def __init__(
        self,
        time: Array,
        event: Array,
        entry: Array | None,
        exposure: Array,
        design: Design,
        relative: Array,
    ) -> None:
        self._design, self._relative = design, relative
        self._time, self._failed = time, np.flatnonzero(event)
        # Ages are counted from the stratum's first entry.
        last = np.maximum.reduceat(time, design.starts)
        self._first = 0 * last if entry is None else np.minimum.reduceat(entry, design.starts)
        self._last = np.maximum(last - self._first, 1e-100)
        self._exposure = np.maximum(design.stratum_sums(exposure * relative), 1e-12 * self._last)
        at_last = time == design.to_rows(last)
        self._stopped = design.stratum_sums(at_last & ~event)
        self._exits = design.stratum_sizes - self._stopped
        # A lone survivor at the last age may have been stopped, or lost like any other.
        self._alone = (self._stopped == 1) & (design.stratum_sums(at_last) == 1)
        self._shape, self._rate, self._failing = self._prior()
        self._tabulate()

    def _likelihoods(self, shape: float, rate: float, failing: float) -> tuple[Array, Array]:
        """The logs of each stratum's, if its last age was its end, and if it never got there."""
        e, n, odds = self._exits, self._design.stratum_sizes, rate * self._last / self._exposure
        seen = gammaln(e + shape) - gammaln(shape) + shape * np.log(odds) - np.log(odds / rate)
        seen -= (e + shape) * np.log1p(odds)
        unseen = gammaln(n) + np.log(np.maximum(betainc(n, shape, 1 / (1 + odds)), _TINY))
        unseen += self._alone * np.log(max(1 - failing, _TINY))
        possible = self._alone | (self._stopped == 0)
        return np.where(self._stopped > 0, seen, -np.inf), np.where(possible, unseen, -np.inf)

    def _prior(self) -> tuple[float, float, float]:
        """The likeliest shape and rate of the prior, and share of exits that are failures."""
        losses = self._exits.sum() - len(self._failed)
        typical = self._exits.sum() / (self._exposure / self._last).sum()

        def values(logs: Array) -> tuple[float, float, float]:
            shape = np.exp(logs[0])
            return shape, shape / (typical * np.exp(logs[1])), expit(logs[2]) if losses else 1.0

        def deviance(logs: Array) -> float:
            *_, failing = found = values(logs)
            marks = len(self._failed) * np.log(failing) + losses * np.log(max(1 - failing, _TINY))
            return -(np.logaddexp(*self._likelihoods(*found)).sum() + marks) / len(self._last)

        start = np.array([1, 0, np.log((len(self._failed) + 0.5) / (losses + 0.5))])
        simplex = np.vstack([start, start + np.diag([1, 0.5, -0.5])])
        options = {"xatol": 1e-2, "fatol": 1e-6, "initial_simplex": simplex}
        bounds = [(-3, 6), (-10, 10), (-30, 30)]
        return values(
            minimize(deviance, start, method="Nelder-Mead", bounds=bounds, options=options).x
        )

    def _tabulate(self) -> None:
        """Equally likely ends of each stratum, and the shapes of the rate that go with them."""
        strata, n = len(self._last), self._design.stratum_sizes
        seen, unseen = self._likelihoods(self._shape, self._rate, self._failing)
        chance, count = expit(unseen - seen), int(np.clip(2**13 // strata, 2, 64))
        level = (np.arange(count) + evenly_spread(strata)[:, None]) / count
        rows, columns = np.nonzero(level < chance[:, None])
        most = self._exposure / (self._exposure + self._rate * self._last)
        below = level[rows, columns] / chance[rows] * betainc(n, self._shape, most)[rows]
        share = np.where(below > 0, betaincinv(n[rows], self._shape, below), most[rows])
        self._ends = np.repeat(self._last[:, None], count, axis=1)
        beyond = (1 / np.maximum(share, 1e-12) - 1) * self._exposure[rows] / self._rate
        self._ends[rows, columns] = np.maximum(beyond, self._last[rows])
        self._shapes = np.repeat(self._exits[:, None] + self._shape, count, axis=1)
        self._shapes[rows, columns] = n[rows] + self._shape

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        strata, count = self._ends.shape
        pick = rng.integers(count, size=(size, strata)) + count * np.arange(strata)
        ends = self._ends.take(pick)
        rates = rng.standard_gamma(self._shapes.take(pick)) / (self._exposure + self._rate * ends)
        rates, failed = self._design.to_rows(rates) * self._relative, self._failed
        ends = (self._first + ends)[:, self._design.stratum[failed]]
        if self._failing < 1:
            lost = rng.standard_exponential(ends.shape)
            lost /= np.maximum(rates[:, failed] * (1 - self._failing), _TINY)
            ends = np.minimum(ends, self._time[failed] + lost)
        limits = np.tile(self._time, (size, 1))
        limits[:, failed] = ends
        return rates * self._failing, limits
