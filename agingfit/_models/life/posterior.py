"""Fitting the model, drawing from its posterior, and testing whether a Weibull is adequate."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import chdtrc, softmax

from agingfit._models.bins import Binned
from agingfit._models.design import Design
from agingfit._models.life.basis import Basis
from agingfit._models.newton import Expansion, maximize
from agingfit._models.piecewise import BinnedLikelihood
from agingfit._models.rates import interval_score
from agingfit._support.arrays import Array, ratio
from agingfit._support.numerics import MAX_EXPONENT, TINY

# The values of sigma, equally likely beforehand. The first is the Weibull, and the last can bend
# the log rate by some tens. Set by simulation of the coverage.
_SIGMAS = np.array([1e-3, 1, 2, 4, 8, 16, 32])
# The prior sd of the power of age, and of a standardized covariate's slope. These are too wide to
# matter, except that they keep a fit finite where some level has no failures.
_SD_OF_POWER, _SD_OF_SLOPE = 30.0, 10.0
# Smoothing biases the rate where it turns sharply. That bias averages out of a survival curve, but
# not out of the rate itself, whose band therefore also holds that of a rougher fit (Hall, 1992).
# The bias grows with the bending, and so does the factor on sigma: from 2 to 11. Set by simulation
# of a rate with a corner.
_ROUGH_SIGMAS = 2 * _SIGMAS**1.5
_JEFFREYS = 0.5  # failures that the prior of the levels adds, shared among the strata
# Draws are reweighted by the exact posterior where that is cheap, or where failures are so few
# that the normal approximation is poor.
_CHEAP_ROWS, _FEW_FAILURES = 500, 100
_INTERCEPT_STEPS = 6
_MOST_CELLS = 2_000_000  # of fits x rows x bins, or draws x rows, held at once
# An interval shorter than this share of its age is taken as exact, shared out among its bins.
_NARROW = 0.03
_LEAST_INFORMATION = 1e-6  # that a term must keep, once the others are fitted, to count as free
_FEWEST_TO_TEST = 10  # failures


@dataclass(frozen=True)
class Draws:
    """A line for each draw. ``rows`` are the data's, with their share of the exposure."""

    log_rates: Array  # by bin, before the row's own term
    intercepts: Array  # by stratum
    slopes: Array  # of the standardized covariates
    rows: Design
    exposure: Array


def condensed(data: Binned) -> Binned:
    """The same likelihood in fewer rows: one for each level, and one for each wide interval."""
    design, exposure, exact = data.design, data.exposure, data.exact
    wide, lengths, failures = np.zeros(0, np.intp), data.interval_lengths, data.interval_failures
    if lengths is not None and failures is not None:
        width = lengths.sum(axis=1)
        is_wide = width**2 > _NARROW * (lengths @ data.edges[1:])
        narrow = (failures * ~is_wide)[:, None] * lengths
        exposure, exact = exposure + narrow / 2, exact + ratio(narrow, width[:, None])
        wide = np.flatnonzero(is_wide)
    level = design.levels()
    order = np.argsort(level, kind="stable")
    starts = np.flatnonzero(np.diff(level[order], prepend=-1))
    rows = np.append(order[starts], wide)
    by_stratum = np.argsort(design.stratum[rows], kind="stable")

    def of_levels(values: Array) -> Array:
        sums = np.add.reduceat(values[order], starts)
        return np.vstack([sums, np.zeros((len(wide), sums.shape[1]))])[by_stratum]

    parts = design.take(rows[by_stratum]), of_levels(exposure), of_levels(exact)
    short = Binned(data.edges, *parts, data.ends_at_failure)
    if len(wide) == 0 or lengths is None or failures is None:
        return short
    is_own = (np.arange(len(rows)) >= len(starts))[by_stratum]
    own = rows[by_stratum]
    return replace(
        short,
        interval_lengths=lengths[own] * is_own[:, None],
        interval_failures=failures[own] * is_own,
    )


def _fit(data: Binned, terms: Array, variances: Array) -> tuple[Array, Array, list[Expansion]]:
    """The posterior mode under each line of prior variances, and the expansion there."""
    design, likelihood = data.design, BinnedLikelihood(data, terms)
    of_slopes = np.full((len(variances), design.n_slopes), _SD_OF_SLOPE**2)
    precision = 1 / np.hstack([variances, of_slopes])
    penalty = precision[:, :, None] * np.eye(precision.shape[1])
    with np.errstate(divide="ignore"):  # a stratum without failures stays at a rate of 0
        start = np.log(ratio(*map(design.stratum_sums, (data.failures, data.actuarial_exposure))))
    point = start[None], np.zeros((1, precision.shape[1]))
    # The first fit is the simplest, and gives the others their start.
    size = max(_MOST_CELLS // data.exposure.size, 1)
    batches = [[0], *(range(k, min(k + size, len(penalty))) for k in range(1, len(penalty), size))]
    points, expansions = [], []
    for fits in map(list, batches):
        intercepts, coefficients = (np.tile(each[-1], (len(fits), 1)) for each in point)
        point = maximize(likelihood, intercepts, coefficients, penalty[fits])
        points.append(point)
        expansions.append(likelihood.expand(*point).penalized(penalty[fits], point[1]))
    intercepts, coefficients = (np.vstack(each) for each in zip(*points, strict=True))
    return intercepts, coefficients, expansions


def weibull_pvalue(data: Binned, basis: Basis) -> float:
    """The likelihood ratio test for adding age and squared log age to a Weibull's log rate.

    It has two degrees of freedom, or fewer where there were too few inspections to fit both.
    """
    if data.failures.sum() < _FEWEST_TO_TEST:
        return np.nan
    log_age = basis.log_age[: basis.seen]
    # Below the youngest failures the square goes on as a line. It would otherwise be ruled by
    # ages at which nothing fails, and the test would reject too seldom.
    young = np.log(basis.early_age / basis.edges[basis.seen])
    terms = np.column_stack([log_age, np.exp(log_age), np.maximum(log_age - young, 0) ** 2])
    free = 1e8
    *_, (weibull, wider) = _fit(data, terms, np.array([[free, TINY**0.1, TINY**0.1], [free] * 3]))
    freedom = min(_distinct_ages(data) - 2, 2)
    gain = max(wider.value[0] - weibull.value[0], 0.0)
    return float(chdtrc(freedom, 2 * gain)) if freedom > 0 else np.nan


def _distinct_ages(data: Binned) -> int:
    """How many values of the cumulative hazard the data can tell, at least."""
    if data.interval_lengths is None or data.exact.any():
        return len(data.edges)
    return int(
        np.linalg.matrix_rank(
            np.vstack([data.interval_lengths, data.exposure]), _LEAST_INFORMATION * data.edges[-1]
        )
    )


class Posterior:
    """The mixture, over sigma, of Laplace's approximations (Rue, Martino and Chopin, 2009).

    With the precision ``H`` at the mode and the prior's ``P``, the log marginal likelihood of each
    sigma is the log posterior there, plus ``(log det P - log det H) / 2``. A posterior that is
    ``rougher`` than another keeps that one's chances of each sigma, but has larger sigmas.
    """

    def __init__(self, data: Binned, basis: Basis, rougher_than: "Posterior | None" = None) -> None:
        self._data, self._basis, self._terms = data, basis, basis.terms[: basis.seen]
        self._is_rougher = rougher_than is not None
        self._sigmas = _ROUGH_SIGMAS if self._is_rougher else _SIGMAS
        deviations = np.tile(self._sigmas[:, None], self._terms.shape[1])
        deviations[:, 0] = _SD_OF_POWER
        self._variances = deviations**2
        self._intercepts, self._modes, expansions = _fit(data, self._terms, self._variances)
        self._value = np.concatenate([each.value for each in expansions])
        profile, self._means, self._information = (
            np.concatenate([getattr(each.information, name) for each in expansions])
            for name in ("profile", "stratum_means", "intercepts")
        )
        self._roots, determinants = _covariance_roots(profile)
        determinants += np.log(np.where(self._information > 0, self._information, 1)).sum(axis=1)
        evidence = self._value - (np.log(self._variances).sum(axis=1) + determinants) / 2
        self.chances: Array = softmax(evidence) if rougher_than is None else rougher_than.chances

    def draw(self, rng: np.random.Generator, size: int) -> Draws:
        data, basis = self._data, self._basis
        which = np.cumsum(self.chances)[:-1].searchsorted((np.arange(size) + 0.5) / size)
        normals = rng.standard_normal((size, self._modes.shape[1]))
        coefficients, levels = self._modes[which], self._intercepts[which]
        for k, (first, stop) in enumerate(pairwise(which.searchsorted(range(len(_SIGMAS) + 1)))):
            step = normals[first:stop] @ self._roots[k].T
            coefficients[first:stop] += step
            levels[first:stop] -= step @ self._means[k]  # each one's best value, to first order
        weights, slopes = np.split(coefficients, [self._terms.shape[1]], axis=1)
        log_rates, information = weights @ basis.terms.T, self._information[which]
        if data.design.size <= _CHEAP_ROWS or data.failures.sum() <= _FEW_FAILURES:
            parts = np.array_split(np.arange(size), 1 + size * data.design.size // _MOST_CELLS)
            given = [_given(data, log_rates[k, : basis.seen], slopes[k]) for k in parts]
            levels, information, exact = (np.concatenate(a) for a in zip(*given, strict=True))
            exact -= (weights**2 / self._variances[which]).sum(axis=1) / 2
            exact -= (slopes**2).sum(axis=1) / _SD_OF_SLOPE**2 / 2
            approximate = self._value[which] - (normals**2).sum(axis=1) / 2
            kept = _resampled(exact - approximate, which if self._is_rougher else 0 * which)
            log_rates, slopes, levels = log_rates[kept], slopes[kept], levels[kept]
            information, which = information[kept], which[kept]
        fresh = rng.standard_normal((size, basis.unseen.shape[1])) @ basis.unseen.T
        log_rates[:, basis.seen :] += _SIGMAS[which, None] * fresh
        levels = _with_their_error(
            data, levels, information, log_rates[:, : basis.seen], slopes, rng
        )
        return Draws(log_rates, levels, slopes, data.design, data.actuarial_exposure)


def _covariance_roots(precision: Array) -> tuple[Array, Array]:
    """The symmetric roots of the inverses, after scaling, and the logs of the determinants."""
    scale = np.sqrt(np.abs(np.einsum("fii->fi", precision)))
    values, vectors = np.linalg.eigh(precision / scale[:, :, None] / scale[:, None, :])
    values = np.maximum(np.abs(values), 1e-12)
    roots = vectors / np.sqrt(values)[:, None, :] @ vectors.swapaxes(1, 2) / scale[:, :, None]
    return roots, np.log(values).sum(axis=1) + 2 * np.log(scale).sum(axis=1)


def _given(data: Binned, by_bin: Array, slopes: Array) -> tuple[Array, Array, Array]:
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


def _resampled(log_weights: Array, part: Array) -> Array:
    """Draws in proportion to their weights, cut off at root n times the mean (Ionides, 2008).

    Each ``part`` keeps its share of the draws.
    """
    kept = []
    for own in np.split(np.arange(len(part)), np.flatnonzero(np.diff(part)) + 1):
        weights, n = softmax(np.nan_to_num(log_weights[own], nan=-np.inf)), len(own)
        total = np.cumsum(np.minimum(weights, n**-0.5))
        kept.append(own[total.searchsorted((np.arange(n) + 0.5) / n * total[-1])])
    return np.concatenate(kept)


def _with_their_error(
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
