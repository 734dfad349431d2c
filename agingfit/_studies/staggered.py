"""Replicates of many small strata, whose units are censored at random on a scale of their own.

A reverse Kaplan-Meier estimate from a handful of rows is a few steps, which bias the points more
than the smooth law behind them does. Here follow-up lasts beyond ``t`` with the chance
``(1 - t / end) ** power``: that is uniform at power 1, and tends to exponential. As in `stopped`,
a stratum's rate times its end has a gamma prior. The rate integrates out, and the end is left to
a quadrature.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln, logsumexp, softmax

from agingfit._models.design import Design
from agingfit._support.arrays import Array, evenly_spread

_BEYOND = np.exp(np.linspace(-8, 7, 46))  # the nodes: how far an end is past the last age, over it
_MOST_FITTED = 1000  # strata


class StaggeredStrata:
    def __init__(
        self, time: Array, event: Array, entry: Array | None, design: Design, relative: Array
    ) -> None:
        self._design, self._relative = design, relative
        self._time, self._failed = time, np.flatnonzero(event)
        followed = time if entry is None else time - entry
        last = np.maximum(np.maximum.reduceat(followed, design.starts), 1e-100)
        self._followed = followed[self._failed]
        self._exposure = np.maximum(design.stratum_sums(followed * relative), 1e-12 * last)
        self._failures, self._censored = design.stratum_sums(event), design.stratum_sums(~event)
        self._spans, share = last / self._exposure, followed / design.to_rows(last)
        # At each node, the sums of log(1 - t / end) over all rows and over the censored ones.
        left = (np.log1p(-share / (1 + beyond)) for beyond in _BEYOND)
        sums = [(design.stratum_sums(each), design.stratum_sums(each * ~event)) for each in left]
        self._all_logs, self._censored_logs = np.transpose(sums, (1, 2, 0))
        self._shape, self._rate, self._power = found = self._prior()

        count = int(np.clip(2**13 // design.n_strata, 2, 64))
        below = np.cumsum(softmax(self._log_posterior(*found, slice(None)), axis=1), axis=1)
        levels = (np.arange(count)[:, None] + evenly_spread(design.n_strata)) / count
        nodes = [(below[:, :-1] < level[:, None]).sum(axis=1) for level in levels]
        self._ends = last * (1 + _BEYOND[np.array(nodes)])  # equally likely, for each stratum

    def _log_posterior(self, shape: float, rate: float, power: float, strata: slice) -> Array:
        """Each stratum's likelihood at each node, but for a constant."""
        d, c = self._failures[strata, None], self._censored[strata, None]
        odds = rate * self._spans[strata, None] * (1 + _BEYOND)
        failing = gammaln(d + shape) - gammaln(shape) + shape * np.log(odds)
        failing -= (d + shape) * np.log1p(odds)
        censoring = c * np.log(power / (1 + _BEYOND)) + power * self._all_logs[strata]
        return failing + censoring - self._censored_logs[strata] - np.log1p(1 / _BEYOND)

    def _prior(self) -> tuple[float, float, float]:
        """The likeliest shape and rate of the prior, and power."""
        strata = slice(None, None, self._design.n_strata // _MOST_FITTED + 1)
        odds = self._failures.sum() / self._censored.sum()

        def values(logs: Array) -> tuple[float, float, float]:
            shape, scale, power = np.exp(logs)
            return shape, shape / (odds * (1 + power) * scale), power

        def deviance(logs: Array) -> float:
            return -float(logsumexp(self._log_posterior(*values(logs), strata), axis=1).mean())

        start = np.array([1, 0, 0.3])
        simplex = np.vstack([start, start + np.diag([1, 0.3, 0.5])])
        options = {"xatol": 5e-2, "fatol": 1e-4, "initial_simplex": simplex}
        bounds = [(-3, 3), (-8, 8), (-1.5, 3.5)]
        return values(
            minimize(deviance, start, method="Nelder-Mead", bounds=bounds, options=options).x
        )

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        count, strata = self._ends.shape
        ends = self._ends[rng.integers(count, size=(size, strata)), np.arange(strata)]
        rates = rng.standard_gamma(self._shape + self._failures, ends.shape)
        rates /= self._exposure + self._rate * ends
        more = ends[:, self._design.stratum[self._failed]] - self._followed
        more *= 1 - rng.random(more.shape) ** (1 / self._power)
        limits = np.tile(self._time, (size, 1))
        limits[:, self._failed] += more
        return self._design.to_rows(rates) * self._relative, limits
