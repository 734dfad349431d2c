"""The follow-up of many small strata, whose units are censored at random on a scale of their own.

A reverse Kaplan-Meier estimate from a handful of rows is a few steps, which bias the TTT points
more than the smooth distribution behind them does. Here a unit's follow-up lasts beyond ``t`` with
the chance ``(1 - t / end)^k``, where ``end`` is its stratum's. That is a generalized Pareto
distribution: uniform at ``k = 1``, as from staggered entry, and exponential as ``k`` grows.

The prior is that of `stopped`: ``rate * end`` is gamma with shape ``a`` and rate ``b``, and
``log end`` is flat. Take a stratum with ``d`` failures, ``c`` censored units and exposure ``T``,
and write ``odds = b * end / T``. Given the end:

- the rate is ``Gamma(d + a) / (T + b * end)``;
- with the rate integrated out, the failures have the likelihood
  ``Gamma(d + a) / Gamma(a) * odds^a / (1 + odds)^(d + a)``, over ``T^d``;
- the follow-up has the likelihood ``(k / end)^c``, times ``(1 - t / end)^k`` for each failed unit
  and ``(1 - t / end)^(k - 1)`` for each censored one.

The end itself has no closed form, and is left to a quadrature.
"""

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from agingfit._models.priors import Hyperparameter, fit_prior
from agingfit._studies.replicates.follow_up import FollowUp
from agingfit._studies.replicates.rates import equally_likely_levels
from agingfit._support.arrays import NEGLIGIBLE, TINY, Array

# The nodes of the quadrature: how far the end is past the stratum's last age, as a multiple of that
# age. They run from 0.0003 to 1,100, in steps of a third on the log scale.
_EXCESS = np.exp(np.linspace(-8, 7, 46))

# A larger shape would make the posterior of the end too narrow for those steps.
_LOG_SHAPE = Hyperparameter(1, 1, -3, 3)
_LOG_MEAN = Hyperparameter(0, 0.3, -8, 8)  # of rate * end, over the value that the counts suggest
_LOG_POWER = Hyperparameter(0.3, 0.5, -1.5, 3.5)  # at the top, follow-up is all but exponential
# Each step of the search is a quadrature for every stratum, so it is kept short, and uses no more
# strata than three parameters need.
_PRECISION, _LEAST_GAIN, _MOST_STRATA_FITTED = 5e-2, 1e-4, 1000


class StaggeredStrata:
    """A `FollowUpModel`. ``shape``, ``rate`` and ``power`` are the fitted ``a``, ``b``, ``k``."""

    def __init__(self, data: FollowUp) -> None:
        design = self._design = data.design
        self._relative, censored = data.fit.relative_rates(design), ~data.event
        self._time, self._failed = data.time, np.flatnonzero(data.event)
        followed = data.time if data.entry is None else data.time - data.entry
        self._followed = followed[self._failed]
        self._last = np.maximum(design.stratum_maxima(followed), TINY)
        exposure = design.stratum_sums(followed * self._relative)
        self._exposure = np.maximum(exposure, NEGLIGIBLE * self._last)
        self._failures, self._censored = map(design.stratum_sums, (data.event, censored))

        # The sums of log(1 - t / end) over all units and over the censored: strata x nodes.
        self._log_left, self._log_left_censored = np.empty((2, design.n_strata, len(_EXCESS)))
        share_of_last = followed / design.to_rows(self._last)
        for node, excess in enumerate(_EXCESS):
            logs = np.log1p(-share_of_last / (1 + excess))
            self._log_left[:, node] = design.stratum_sums(logs)
            self._log_left_censored[:, node] = design.stratum_sums(logs * censored)

        self.shape, self.rate, self.power = self._fit_prior()
        self._ends = self._tabulate_posterior()

    def _log_posterior(self, a: float, b: float, k: float, strata: slice = slice(None)) -> Array:
        """Each stratum's likelihood at each node times the node's weight, but for a constant."""
        d, c = self._failures[strata, None], self._censored[strata, None]
        odds = b * (self._last / self._exposure)[strata, None] * (1 + _EXCESS)
        of_failures = gammaln(d + a) - gammaln(a) + a * np.log(odds) - (d + a) * np.log1p(odds)
        of_follow_up = c * np.log(k / (1 + _EXCESS)) + k * self._log_left[strata]
        of_follow_up -= self._log_left_censored[strata]
        # The nodes are even in log excess, and d(log end) / d(log excess) = excess / (1 + excess).
        return of_failures + of_follow_up - np.log1p(1 / _EXCESS)

    def _fit_prior(self) -> tuple[float, float, float]:
        """The likeliest ``a``, ``b`` and ``k``."""
        strata = slice(None, None, self._design.n_strata // _MOST_STRATA_FITTED + 1)
        odds_of_failing = self._failures.sum() / self._censored.sum()

        def prior(*logs: float) -> tuple[float, float, float]:
            # The mean follow-up is end / (1 + k), so the odds of failing are about the rate times
            # that. Measuring the mean against it keeps the three parameters nearly uncorrelated.
            a, relative_mean, k = np.exp(logs)
            return a, a / (odds_of_failing * (1 + k) * relative_mean), k

        def log_likelihood(*logs: float) -> float:
            return float(logsumexp(self._log_posterior(*prior(*logs), strata), axis=1).mean())

        searched = _LOG_SHAPE, _LOG_MEAN, _LOG_POWER
        return prior(*fit_prior(log_likelihood, searched, _PRECISION, _LEAST_GAIN))

    def _tabulate_posterior(self) -> Array:
        """Equally likely ends, a line for each level and a column for each stratum."""
        posterior = softmax(self._log_posterior(self.shape, self.rate, self.power), axis=1)
        below = np.cumsum(posterior, axis=1)[:, :-1]
        levels = equally_likely_levels(self._design.n_strata).T
        nodes = np.array([(below < level[:, None]).sum(axis=1) for level in levels])
        return self._last * (1 + _EXCESS[nodes])

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        levels, strata = self._ends.shape
        stratum_ends = self._ends[rng.integers(levels, size=(size, strata)), np.arange(strata)]
        rates = rng.standard_gamma(self.shape + self._failures, stratum_ends.shape)
        rates /= self._exposure + self.rate * stratum_ends
        # Beyond a failure, the follow-up has the same distribution on what is left until the end.
        further = stratum_ends[:, self._design.stratum[self._failed]] - self._followed
        further *= 1 - rng.random(further.shape) ** (1 / self.power)
        ends = np.tile(self._time, (size, 1))
        ends[:, self._failed] += further
        return self._design.to_rows(rates) * self._relative, ends
