"""The bins of age, and the Gaussian process on them.

The process is the sum of two integrated Brownian motions, whose posterior means are cubic smoothing
splines (Wahba, 1978). One runs in age, and so can follow late wear-out; the other runs in log age,
and so can follow early failures.
"""

from dataclasses import dataclass

import numpy as np

from agingfit._support.arrays import Array

_BINS = 54  # over the ages seen: some three to each bend that the process can make
_EARLY_SHARE = 0.05  # log age is scaled to run from 0 at this quantile of the failures, to 1
_LEAST_LOG_RANGE = 1.0  # but over at least a factor of e
_FINE_FROM = -0.5  # on that scale. Younger ages, which hold few failures, get coarse bins.
_YOUNG_BINS, _YOUNG_RATIO = 6, 3.0
_OLD_BINS, _OLDEST = 16, 100.0  # past the data, out to this many times the last age
_VARIANCE_IN_AGE = 9.0  # beside 1 in log age; set by simulation of the coverage
_TERMS, _UNSEEN_TERMS = 20, 6  # eigenvectors; enough to follow a corner in the rate


@dataclass(frozen=True)
class Basis:
    """``terms`` has a line for each bin: its log age, then the process's leading eigenvectors.

    The first ``seen`` bins reach the last age in the data. Past it, the process also has a part
    that the data cannot tell of, which is ``unseen`` times standard normals.
    """

    edges: Array
    log_age: Array  # of each bin, over the last age
    terms: Array
    seen: int
    unseen: Array


def basis_for(levels: Array, failure_ages: Array, last_age: float, first_edge: float) -> Basis:
    """From quantiles of the ages of failure. No bin may end before ``first_edge``."""
    quantiles = failure_ages / last_age
    early = max(float(np.interp(_EARLY_SHARE, levels, quantiles)), first_edge / last_age, 1e-30)
    log_range = max(-np.log(early), _LEAST_LOG_RANGE)
    finest = max(np.exp((_FINE_FROM - 1) * log_range), first_edge / last_age)
    # Edges are even in the mean of three scales: age, log age, and the share of the failures.
    ages = np.unique([*np.geomspace(finest, 1, 400), *np.linspace(finest, 1, 400)])
    quantiles, first = np.unique(quantiles, return_index=True)
    levels = np.add.reduceat(levels, first) / np.diff(first, append=len(levels))
    scales = ages, 1 - np.log(ages) / np.log(finest), np.interp(ages, quantiles, levels)
    position = np.sum(scales, axis=0)
    inner = np.interp(np.linspace(position[0], position[-1], _BINS + 1), position, ages)
    young = finest / _YOUNG_RATIO ** np.arange(_YOUNG_BINS, 0, -1)
    young = young[young >= first_edge / last_age]
    old = _OLDEST ** (np.arange(1, _OLD_BINS + 1) / _OLD_BINS) ** 2
    edges = np.concatenate([[0], young, inner, old])
    # The mean of log age over each bin. A power of age has about its mean rate there.
    low, high = edges[:-1], edges[1:]
    log_age = np.log(high) - 1 + low * np.log(high / np.where(low > 0, low, high)) / (high - low)
    seen = len(edges) - 1 - _OLD_BINS
    fine = slice(len(young) + 1, seen)

    covariance = _VARIANCE_IN_AGE * _integrated_brownian(np.exp(log_age))
    covariance += _integrated_brownian(1 + log_age / log_range)
    # Take out what a constant and log age can fit, so that the Weibull part keeps its meaning.
    weibull = np.column_stack([np.ones(len(log_age)), log_age])
    rest = np.eye(len(log_age))
    rest[:, fine] -= weibull @ np.linalg.pinv(weibull[fine])
    covariance = rest @ covariance @ rest.T
    values, vectors = _leading(covariance[fine, fine], _TERMS)
    # At the other ages, each eigenvector goes on as the process's mean given it.
    terms = covariance[:, fine] @ vectors / np.sqrt(values)
    values, vectors = _leading((covariance - terms @ terms.T)[seen:, seen:], _UNSEEN_TERMS)
    terms = np.column_stack([log_age, terms])
    # The intercept takes up any constant. Centring on the failures keeps a steep curve in range.
    terms -= terms[(edges.searchsorted(failure_ages / last_age) - 1).clip(0, seen - 1)].mean(axis=0)
    return Basis(edges * last_age, log_age, terms, seen, vectors * np.sqrt(values))


def _integrated_brownian(x: Array) -> Array:
    """Its covariance, ``s^2 (3 t - s) / 6`` for ``s < t``. It runs both ways from 0."""
    s, t = np.minimum.outer(abs(x), abs(x)), np.maximum.outer(abs(x), abs(x))
    return s**2 * (3 * t - s) / 6 * (np.multiply.outer(x, x) > 0)


def _leading(covariance: Array, terms: int) -> tuple[Array, Array]:
    """Each vector ends upwards, so that no draw depends on the sign that LAPACK gives it."""
    values, vectors = (each[..., ::-1][..., :terms] for each in np.linalg.eigh(covariance))
    kept = values > 1e-14 * values[0]
    return values[kept], (vectors * np.where(vectors[-1] < 0, -1, 1))[:, kept]
