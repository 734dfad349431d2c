"""The failure rates from which replicates are drawn.

With a few strata they are the fitted rates. But a rate fitted to a handful of rows is mostly noise.
Simulating from such rates misjudges a small bias in every stratum, and with many strata those
errors add up. So there each replicate draws its rates from an empirical Bayes posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._models.priors import Hyperparameter, fit_prior
from agingfit._studies.table.fits import expected_exposure
from agingfit._studies.table.intervals import Intervals
from agingfit._support.arrays import TINY, Array, evenly_spread

#: The strata from which a prior is fitted. Fewer say too little of how the rates vary, and their
#: errors are too few to add up. Set by simulation.
MANY_STRATA = 5

# The gamma prior's log shape, and its log mean over the pooled rate. At the largest shape the
# strata differ by 3%, which is as good as not at all.
_GAMMA_PRIOR = (Hyperparameter(1, 1, -4, 7), Hyperparameter(0, 0.5, -30, 30))
_PRECISION, _LEAST_GAIN = 1e-3, 1e-7  # far finer than the prior's own standard error

# For `rates_of_intervals`. The grid reaches from a twentieth of the lowest crude rate to ten times
# the highest, which holds nearly all the likelihood of a stratum with one failure.
_GRID_NODES, _GRID_BELOW, _GRID_ABOVE = 64, 20, 10
# With this many failures to a stratum, the likelihood is too narrow for the grid.
_MANY_FAILURES = 30
# EM is stopped early, which keeps the prior smooth. Run to the end, it gathers on a few nodes.
_EM_STEPS = 50
# A posterior that falls on one node still has about this variance in the log rate.
_LEAST_VARIANCE = 1e-3

# For `equally_likely_levels`: the levels of all strata together, and the range for each.
_LEVELS_IN_ALL, _FEWEST_LEVELS, _MOST_LEVELS = 2**13, 2, 64


@dataclass(frozen=True)
class Rates:
    """Each row's ``relative`` rate, times that of its stratum, which has a gamma posterior."""

    design: Design
    relative: Array
    posterior: tuple[Array, Array] | None = None  # each stratum's shape and rate; None for 1

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Rates that broadcast against the rows of ``size`` replicates."""
        if self.posterior is None:
            return self.relative
        shape, rate = self.posterior
        rates = rng.standard_gamma(shape, (size, len(shape))) / rate
        return self.design.to_rows(rates) * self.relative

    def draw_for(self, rows: Array, rng: np.random.Generator, size: int) -> Array:
        """The rates of some rows, a line for each replicate."""
        return np.broadcast_to(self.draw(rng, size), (size, self.design.size))[:, rows]


def plausible_rates(design: Design, fit: ExponentialFit, exposure: Array) -> Rates:
    """The fitted rates; or for many strata, the posterior under a fitted gamma prior.

    A prior of shape ``a`` and rate ``b``, with ``d`` failures in exposure ``T``, gives the
    posterior ``Gamma(a + d, b + T)`` (Clayton and Kaldor, 1987).
    """
    if design.n_strata < MANY_STRATA:
        return Rates(design, fit.rates)
    relative = fit.relative_rates(design)
    exposure = design.stratum_sums(exposure * relative)
    shape, rate = _gamma_prior(fit.failures, exposure)
    return Rates(design, relative, (shape + fit.failures, rate + exposure))


def _gamma_prior(failures: Array, exposure: Array) -> tuple[float, float]:
    """The shape and rate of the likeliest prior.

    With the rate integrated out, a stratum's likelihood is the negative binomial
    ``Gamma(a + d) / Gamma(a) * (b / (b + T))^a / (b + T)^d``.
    """
    pooled = failures.sum() / exposure.sum()

    def prior(log_shape: float, log_mean: float) -> tuple[float, float]:
        return np.exp(log_shape), np.exp(log_shape) / (pooled * np.exp(log_mean))

    def log_likelihood(log_shape: float, log_mean: float) -> float:
        a, b = prior(log_shape, log_mean)
        terms = gammaln(a + failures) - gammaln(a) - a * np.log1p(exposure / b)
        return float(np.mean(terms - failures * np.log((b + exposure) * pooled)))

    return prior(*fit_prior(log_likelihood, _GAMMA_PRIOR, _PRECISION, _LEAST_GAIN))


def rates_of_intervals(intervals: Intervals, fit: ExponentialFit) -> Rates:
    """As `plausible_rates`, for strata whose failures are known only roughly.

    Where every unit of a stratum had failed when first seen, its fitted rate is infinite and its
    exposure nil, so the gamma posterior is far off. Here the interval likelihood is taken on a
    grid of rates, and the prior on that grid is fitted by EM (Laird, 1978).
    """
    design = intervals.design
    if design.n_strata < MANY_STRATA or fit.failures.mean() >= _MANY_FAILURES:
        return plausible_rates(design, fit, expected_exposure(intervals, fit.rates))
    relative = fit.relative_rates(design)
    survived = design.stratum_sums(intervals.survived * relative)
    width, failures = intervals.width * relative, intervals.failures
    exposure = survived + design.stratum_sums(failures * width / 2)
    crude = (fit.failures + 0.5)[exposure > 0] / exposure[exposure > 0]
    grid = np.geomspace(crude.min() / _GRID_BELOW, crude.max() * _GRID_ABOVE, _GRID_NODES)

    def log_likelihood(rate: float) -> Array:
        chance = -np.expm1(-np.maximum(rate * width, TINY))
        return design.stratum_sums(failures * np.log(chance)) - rate * survived

    likelihood = softmax([log_likelihood(rate) for rate in grid], axis=0).T  # strata x nodes
    posterior = likelihood
    for _ in range(_EM_STEPS):
        posterior = likelihood * posterior.mean(axis=0)  # the new prior is the mean posterior
        posterior /= posterior.sum(axis=1, keepdims=True)

    # Each posterior becomes the gamma whose log has the same mean and variance. For Gamma(a, b)
    # those are close to log((a - 1/2) / b) and 1 / (a - 1/2).
    mean = posterior @ np.log(grid)
    variance = np.maximum(posterior @ np.log(grid) ** 2 - mean**2, _LEAST_VARIANCE)
    return Rates(design, relative, (0.5 + 1 / variance, 1 / variance / np.exp(mean)))


def equally_likely_levels(n_strata: int) -> Array:
    """For each stratum, a line of evenly spaced probabilities at which to tabulate a posterior.

    A replicate then picks one quantile a stratum, which is far quicker than inverting afresh. Each
    line has its own offset, so that very many strata cover the tails with two levels each.
    """
    count = int(np.clip(_LEVELS_IN_ALL // n_strata, _FEWEST_LEVELS, _MOST_LEVELS))
    return (np.arange(count) + evenly_spread(n_strata)[:, None]) / count
