"""Plausible rates for many small strata, by empirical Bayes.

A rate fitted to a handful of rows is mostly noise. Simulating from such rates misjudges a small
bias in every stratum, and with many strata those errors add up.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._support.arrays import Array

MANY_STRATA = 5


@dataclass(frozen=True)
class Rates:
    """Each row's ``relative`` rate, times that of its stratum, which has a gamma posterior."""

    design: Design
    relative: Array
    posterior: tuple[Array, Array] | None = None  # shapes and rates

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Every row's rate, for each of ``size`` replicates."""
        if self.posterior is None:
            return self.relative
        shape, rate = self.posterior
        rates = rng.standard_gamma(shape, (size, len(shape))) / rate
        return self.design.to_rows(rates) * self.relative

    def draw_for(self, rows: Array, rng: np.random.Generator, size: int) -> Array:
        return np.broadcast_to(self.draw(rng, size), (size, self.design.size))[:, rows]


def relative_rates(design: Design, fit: ExponentialFit) -> Array:
    """The factor on each row's rate that is due to its covariates."""
    if design.covariates is None:
        return np.ones(1)
    log_rate = design.covariates @ fit.slopes
    return np.exp(np.maximum(log_rate - log_rate.max(), -300))


def plausible_rates(design: Design, fit: ExponentialFit, exposure: Array) -> Rates:
    """The rates from which replicates are drawn: the fitted ones, unless strata are many."""
    if design.n_strata < MANY_STRATA:
        return Rates(design, fit.rates)
    relative = relative_rates(design, fit)
    exposure = design.stratum_sums(exposure * relative)
    shape, rate = _prior(fit.failures, exposure)
    return Rates(design, relative, (shape + fit.failures, rate + exposure))


def _prior(failures: Array, exposure: Array) -> tuple[float, float]:
    """The shape and rate of the likeliest gamma prior."""
    pooled = failures.sum() / exposure.sum()

    def deviance(logs: Array) -> float:
        # Negative binomial, in the prior's log shape and log mean.
        shape = np.exp(logs[0])
        rate = shape / (pooled * np.exp(logs[1]))
        terms = gammaln(shape + failures) - gammaln(shape) - shape * np.log1p(exposure / rate)
        return -float(np.mean(terms - failures * np.log((rate + exposure) * pooled)))

    options = {"xatol": 1e-3, "fatol": 1e-7, "initial_simplex": [[1, 0], [2, 0], [1, 0.5]]}
    bounds = [(-4, 7), (-30, 30)]
    best = minimize(deviance, [1, 0], method="Nelder-Mead", bounds=bounds, options=options)
    shape, mean = np.exp(best.x[0]), pooled * np.exp(best.x[1])
    return shape, shape / mean
