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
    """Each row's ``relative`` rate, times that of its stratum, which has a gamma posterior.

    ``spans`` are the strata's own units of time, in which the prior was fitted.
    """

    design: Design
    relative: Array
    spans: Array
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


def plausible_rates(
    design: Design, fit: ExponentialFit, exposure: Array, spans: Array | None = None
) -> Rates:
    """The rates from which replicates are drawn: the fitted ones, unless strata are many.

    Strata may be alike in their rates, or, where each was run for as long as it needed, in their
    rates times the ``spans`` of their follow-up. The prior is the likelier of the two.
    """
    plain = np.ones(design.n_strata)
    if design.n_strata < MANY_STRATA:
        return Rates(design, fit.rates, plain)
    relative = np.ones(1)
    if design.covariates is not None:
        log_rate = design.covariates @ fit.slopes
        relative = np.exp(np.maximum(log_rate - log_rate.max(), -300))
    exposure = design.stratum_sums(exposure * relative)
    units = [plain] if spans is None or not spans.all() else [plain, spans]
    priors = [_prior(fit.failures, exposure / unit) for unit in units]
    deviances = [p[0] + fit.failures @ np.log(unit) for p, unit in zip(priors, units, strict=True)]
    best = int(deviances[-1] < deviances[0] - 1e-6)
    _, shape, rate = priors[best]
    return Rates(
        design, relative, units[best], (shape + fit.failures, rate * units[best] + exposure)
    )


def _prior(failures: Array, exposure: Array) -> tuple[float, float, float]:
    """Minus the log-likelihood of the best gamma prior, and its shape and rate."""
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
    return best.fun * len(failures) - failures.sum() * np.log(pooled), shape, shape / mean
