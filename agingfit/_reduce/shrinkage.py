"""Plausible rates for many small strata, by empirical Bayes.

A rate fitted to a handful of rows is mostly noise. Simulating from such rates misjudges a small
bias in every stratum, and with many strata those errors add up.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from agingfit._reduce.lifetimes import Design, Lifetimes
from agingfit._support.types import Array

FEWEST_STRATA = 5


@dataclass(frozen=True)
class StratumRates:
    """Each stratum's gamma posterior, under a gamma prior that is fitted to all of them."""

    design: Design
    relative: Array | float  # each row's rate within its stratum
    shape: Array
    rate: Array

    @classmethod
    def of(cls, life: Lifetimes, slopes: Array) -> "StratumRates":
        design = life.design
        relative: Array | float = 1.0
        if design.covariates is not None:
            log_rate = design.covariates @ slopes
            relative = np.exp(np.maximum(log_rate - log_rate.max(), -300))
        failures = design.stratum_sums(life.event)
        exposure = design.stratum_sums(design.exposure(life.time) * relative)
        pooled = failures.sum() / exposure.sum()

        def deviance(logs: Array) -> float:
            # Negative binomial, in the prior's log shape and log mean.
            shape = np.exp(logs[0])
            rate = shape / (pooled * np.exp(logs[1]))
            terms = gammaln(shape + failures) - gammaln(shape) - shape * np.log1p(exposure / rate)
            return -float(np.mean(terms - failures * np.log((rate + exposure) * pooled)))

        options = {"xatol": 1e-3, "fatol": 1e-7, "initial_simplex": [[1, 0], [2, 0], [1, 0.5]]}
        bounds = [(-4, 7), (-30, 30)]
        best = minimize(deviance, [1, 0], method="Nelder-Mead", bounds=bounds, options=options).x
        shape, mean = np.exp(best[0]), pooled * np.exp(best[1])
        return cls(design, relative, shape + failures, shape / mean + exposure)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Every row's rate, for each of ``size`` replicates."""
        rates = rng.standard_gamma(self.shape, (size, len(self.shape))) / self.rate
        return self.design.to_rows(rates) * self.relative
