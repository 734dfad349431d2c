"""Each stratum's level, given a drawn curve: its best value, and its error."""

import numpy as np

from agingfit._models.bins import Binned
from agingfit._models.rates import interval_score
from agingfit._support.arrays import Array, ratio
from agingfit._support.numerics import MAX_EXPONENT, TINY

_JEFFREYS = 0.5  # failures that the prior of the levels adds, shared among the strata
_INTERCEPT_STEPS = 4  # of Newton's method, from the actuarial estimate


def given(data: Binned, by_bin: Array, slopes: Array) -> tuple[Array, Array, Array]:
    """For each draw of the other terms: the best intercepts, their information, and the likelihood.

    With exact failures the best rate is the failures over the weighted exposure. Intervals take a
    few Newton steps; see `BinnedLikelihood` for their score and information.
    """
    design, exact = data.design, data.exact.sum(axis=1)
    by_row = (
        np.zeros((1, design.size)) if design.covariates is None else slopes @ design.covariates.T
    )
    rates, relative = (np.exp(each.clip(-MAX_EXPONENT, MAX_EXPONENT)) for each in (by_bin, by_row))
    exposure = design.stratum_sums(relative * (rates @ data.exposure.T))
    failures = design.stratum_sums(exact)
    value = by_bin @ data.exact.sum(axis=0) + by_row @ exact
    level, information = ratio(failures, exposure), np.broadcast_to(failures, exposure.shape)
    if data.interval_lengths is not None and data.interval_failures is not None:
        w, hazards = data.interval_failures, relative * (rates @ data.interval_lengths.T)
        every = design.stratum_sums(data.failures)
        level = ratio(every, exposure + design.stratum_sums(w * hazards) / 2)
        for _ in range(_INTERCEPT_STEPS):
            total = np.clip(design.to_rows(level) * hazards, TINY, MAX_EXPONENT)
            q = interval_score(total)
            score = failures - level * exposure + design.stratum_sums(w * q)
            information = level * exposure + design.stratum_sums(w * q * (total + q - 1))
            level = level * np.exp(ratio(score, information).clip(-2, 2))
        total = np.clip(design.to_rows(level) * hazards, TINY, MAX_EXPONENT)
        value += np.log(-np.expm1(-total)) @ w
    log_level = np.log(np.maximum(level, TINY))
    return log_level, information, value + log_level @ failures - (level * exposure).sum(axis=1)


def with_their_error(
    data: Binned,
    levels: Array,
    information: Array,
    by_bin: Array,
    slopes: Array,
    rng: np.random.Generator,
) -> Array:
    """Given the curve, a stratum with ``d`` failures has its best rate times ``Gamma(d) / d``."""
    design = data.design
    gammas = np.maximum(rng.standard_gamma(information + _JEFFREYS / design.n_strata), TINY)
    levels = levels + np.log(gammas / np.maximum(information, TINY))
    for stratum in np.flatnonzero(design.stratum_sums(data.failures) == 0):
        own = design.stratum == stratum
        relative = 1.0 if design.covariates is None else np.exp(slopes @ design.covariates[own].T)
        exposure = relative * (np.exp(by_bin.clip(max=MAX_EXPONENT)) @ data.exposure[own].T)
        levels[:, stratum] = np.log(gammas[:, stratum] / np.maximum(exposure.sum(axis=1), TINY))
    return levels
