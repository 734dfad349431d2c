"""The drawn curves of the failure rate, read at any ages. Every array has a line for each draw."""

from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from agingfit._models.life.basis import Basis
from agingfit._models.life.posterior import Draws
from agingfit._support.arrays import MAX_EXPONENT, TINY, Array, ratio


def _interpolated(x: Array, knots: Array, values: Array) -> Array:
    """Along each line of values, and on past the first and last knots."""
    left = (knots.searchsorted(x) - 1).clip(0, len(knots) - 2)
    share = (x - knots[left]) / (knots[left + 1] - knots[left])
    return values[:, left] * (1 - share) + values[:, left + 1] * share


def _exp(x: Array) -> Array:
    bounded = x.clip(-MAX_EXPONENT, MAX_EXPONENT)
    return np.exp(bounded, out=bounded)


class Curves:
    """The curves are an average unit's, on an average date.

    Another unit's are theirs times ``exp`` of its offset. Between the bins, the log rate and the
    log cumulative hazard are linear in log age, which is exact for a Weibull.
    """

    def __init__(self, basis: Basis, draws: Draws) -> None:
        self._basis, self._draws = basis, draws
        self.last_age = float(basis.edges[basis.seen])
        rows, self.slopes, self.dates = draws.rows, draws.slopes, draws.dates
        # The average unit's rate is the mean of the rows' over their exposure. Within a stratum
        # that is taken to first order in the slopes.
        x = np.zeros((rows.size, 0)) if rows.covariates is None else rows.covariates
        typical = np.median(self.slopes, axis=0)
        weights = draws.exposure * _exp(x @ typical)
        totals, self._exposure = rows.stratum_sums(weights), rows.stratum_sums(draws.exposure)
        means = ratio(rows.stratum_sums(weights * x.T), totals)
        self._of_strata = (
            np.log(ratio(totals, self._exposure) + TINY) + (self.slopes - typical) @ means
        )
        self._average = np.zeros(1)  # so that the next line gives the level itself
        self._average = self.offset(np.arange(rows.n_strata))
        self._log_rates = draws.log_rates + self._average[:, None]

    def offset(self, strata: Array, covariates: Array | None = None) -> Array:
        """That of the mean unit of some strata, at their own covariates or at these."""
        levels = self._draws.intercepts[:, strata]
        if covariates is None:
            levels = levels + self._of_strata[:, strata]
        else:
            levels = levels + (self.slopes @ covariates)[:, None]
        shares = self._exposure[strata] + TINY
        return logsumexp(levels, axis=1, b=shares / shares.sum()) - self._average

    def offsets(self, stratum: Array, covariates: Array) -> Array:
        """Those of several units, with a column each."""
        return (
            self._draws.intercepts[:, stratum] + self.slopes @ covariates.T - self._average[:, None]
        )

    def typical_offsets(self, stratum: Array, covariates: Array) -> Array:
        """The same at the median draw of each term, for any number of units."""
        intercepts = np.median(self._draws.intercepts - self._average[:, None], axis=0)
        return intercepts[stratum] + covariates @ np.median(self.slopes, axis=0)

    @cached_property
    def _log_hazards(self) -> Array:
        """At the upper edge of each bin."""
        hazards = _exp(self._log_rates + np.log(np.diff(self._basis.edges)))
        return np.asfortranarray(np.log(np.cumsum(hazards, axis=1, out=hazards), out=hazards))

    def _log(self, ages: Array) -> Array:
        return np.log(np.maximum(ages / self.last_age, TINY))

    def rate(self, ages: Array, offset: Array | float = 0.0) -> Array:
        """At age 0 it is the mean over the first bin, since a power of age has no value there."""
        knots = self._basis.log_age
        logs = _interpolated(np.maximum(self._log(ages), knots[0]), knots, self._log_rates)
        return _exp(logs + np.reshape(offset, (-1, 1)) + np.log(self.last_age)) / self.last_age

    def hazard(self, ages: Array) -> Array:
        """The cumulative hazard."""
        logs = _interpolated(self._log(ages), self._log(self._basis.edges[1:]), self._log_hazards)
        return _exp(logs) * (ages > 0)

    def age_at(self, hazard: float, offset: Array | float = 0.0) -> Array:
        """The age at which each curve reaches a cumulative hazard; infinite if it never does."""
        logs, knots = self._log_hazards, self._log(self._basis.edges[1:])
        target = np.log(hazard) - np.broadcast_to(offset, len(logs))
        left = ((logs < target[:, None]).sum(axis=1) - 1).clip(0, len(knots) - 2)
        low, high = (np.take_along_axis(logs, left[:, None] + k, 1)[:, 0] for k in (0, 1))
        with np.errstate(over="ignore"):
            share = (target - low) / np.maximum(high - low, TINY)
            return self.last_age * np.exp(knots[left] + share * (knots[left + 1] - knots[left]))


def with_limits(draws: Array, alpha: float) -> Array:
    """The median, the lower limit and the upper one, in three lines."""
    return np.quantile(draws, [0.5, alpha / 2, 1 - alpha / 2], axis=0, method="inverted_cdf")


def upper_limit_of_rate(draws: Array, alpha: float) -> Array:
    """The upper quantile of each column of rates, had there been one more failure at its age.

    After ``d`` failures a Poisson rate's posterior is ``Gamma(d)``, whose upper limit is too low
    where ``d`` is small. Garwood's (1936) exact limit is that of ``Gamma(d + 1)``. One more failure
    multiplies the likelihood by the rate, so each draw is weighted by its own. The weights stop
    growing at the plain limit, lest a single wild draw take them all.
    """
    ordered, share = np.sort(draws, axis=0), 1 - alpha / 2
    plain = ordered[int(share * (len(ordered) - 1))]
    total = np.cumsum(np.minimum(ordered, plain) / plain, axis=0)
    return np.take_along_axis(ordered, (total < share * total[-1]).sum(axis=0)[None], axis=0)[0]
