"""Plausible rates for many small strata whose failures are known only roughly.

Where every unit of a stratum had failed when first seen, its fitted rate is infinite and its
exposure nil, so the conjugate posterior of `shrinkage` is far off. Here the interval likelihood
is taken on a grid of rates, and the prior on that grid is fitted by EM.
"""

import numpy as np
from scipy.special import softmax

from agingfit._models.exponential import ExponentialFit
from agingfit._models.shrinkage import MANY_STRATA, Rates, plausible_rates, relative_rates
from agingfit._studies.table.cells import Cells
from agingfit._studies.table.fits import exposures
from agingfit._support.arrays import Array

_FEW = 30  # failures a stratum; with more, the likelihood is too narrow for the grid
_NODES = 64
_STEPS = 50


def interval_posterior(cells: Cells, fit: ExponentialFit) -> Rates:
    """Each stratum's posterior, as a gamma whose log has about the same mean and variance."""
    design = cells.design
    if design.n_strata < MANY_STRATA or fit.failures.mean() >= _FEW:
        return plausible_rates(design, fit, exposures(cells, fit.rates))
    relative = relative_rates(design, fit)
    survived = design.stratum_sums(cells.count * (cells.lower - cells.start) * relative)
    width, failures = cells.width * relative, cells.failures
    exposure = survived + design.stratum_sums(failures * width / 2)
    crude = ((fit.failures + 0.5) / np.maximum(exposure, 1e-100))[exposure > 0]
    rates = np.geomspace(crude.min() / 20, crude.max() * 10, _NODES)

    def log_likelihood(rate: float) -> Array:
        chance = -np.expm1(-np.maximum(rate * width, 1e-300))
        return design.stratum_sums(failures * np.log(chance)) - rate * survived

    likelihood = softmax([log_likelihood(rate) for rate in rates], axis=0).T
    posterior = likelihood
    for _ in range(_STEPS):
        posterior = likelihood * posterior.mean(axis=0)
        posterior /= posterior.sum(axis=1, keepdims=True)
    mean = posterior @ np.log(rates)
    shape = 0.5 + 1 / np.maximum(posterior @ np.log(rates) ** 2 - mean**2, 1e-3)
    return Rates(design, relative, (shape, (shape - 0.5) / np.exp(mean)))
