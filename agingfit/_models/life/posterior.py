"""Drawing curves from the posterior, and each stratum's level given a drawn curve."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import softmax

from agingfit._models.design import Design
from agingfit._models.exponential import interval_score
from agingfit._models.life.basis import Basis
from agingfit._models.life.fitting import MOST_CELLS, SD_OF_POWER, SD_OF_SLOPE, fit_modes
from agingfit._models.piecewise import Binned
from agingfit._support.arrays import MAX_EXPONENT, TINY, Array, ratio

# The values of sigma, equally likely beforehand. The first is the Weibull, and the last can bend
# the log rate by some tens. Set by simulation of the coverage.
_SIGMAS = np.array([1e-3, 1, 2, 4, 8, 16, 32])
# Smoothing biases the rate where it turns sharply. That bias averages out of a survival curve, but
# not out of the rate itself, whose band therefore also holds that of a rougher fit (Hall, 1992).
# These factors on sigma were set by simulation of a rate with a corner. Inspections cannot show the
# rate between two visits at all, and a fit as rough as that for exact ages would leave it
# unbounded.
_UNDERSMOOTHING, _OF_INSPECTIONS = 12.0, 3.0
# Draws are reweighted by the exact posterior where that is cheap, or where failures are so few
# that the normal approximation is poor.
_CHEAP_ROWS, _FEW_FAILURES = 500, 100
# Draws are moved if under this share of them are distinct, by this part of a standard deviation, so
# many times; but with many rows fewer times, to bound the cost.
_ENOUGH_DISTINCT, _MOVE, _MOST_MOVES, _ROWS_MOVED = 0.5, 0.5, 10, 1000
_LEAST_SHAPE = 0.2  # about that of the steepest infant mortality seen in practice

_JEFFREYS = 0.5  # failures that the prior of the levels adds, shared among the strata
_INTERCEPT_STEPS = 4  # of Newton's method, from the actuarial estimate


@dataclass(frozen=True)
class Draws:
    """A line for each draw. ``rows`` are the data's, with their share of the exposure."""

    log_rates: Array  # by bin, before the row's own term
    intercepts: Array  # by stratum
    slopes: Array  # of the standardized covariates
    rows: Design
    exposure: Array


class Posterior:
    """The mixture, over sigma, of Laplace's approximations (Rue, Martino and Chopin, 2009).

    With the precision ``H`` at the mode and the prior's ``P``, the log marginal likelihood of each
    sigma is the log posterior there, plus ``(log det P - log det H) / 2``. A posterior that is
    ``rougher`` than another keeps that one's chances of each sigma, but has larger sigmas.
    """

    def __init__(self, data: Binned, basis: Basis, rougher_than: "Posterior | None" = None) -> None:
        self._data, self._basis, self._terms = data, basis, basis.terms[: basis.seen]
        self._is_rougher = rougher_than is not None
        factor = _UNDERSMOOTHING if 2 * data.exact.sum() > data.failures.sum() else _OF_INSPECTIONS
        self._sigmas = _SIGMAS * (factor if self._is_rougher else 1)
        deviations = np.tile(self._sigmas[:, None], self._terms.shape[1])
        deviations[:, 0] = SD_OF_POWER
        self._variances = deviations**2
        self._intercepts, self._modes, expansions = fit_modes(data, self._terms, self._variances)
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
        if data.design.size <= _CHEAP_ROWS or data.failures.sum() <= _FEW_FAILURES:
            which, normals, levels, information = self._corrected(which, normals, rng)
            weights, slopes = self._coefficients(which, normals)
        else:
            weights, slopes = self._coefficients(which, normals)
            levels, information = self._intercepts[which], self._information[which]
            steps = np.hstack([weights, slopes]) - self._modes[which]
            for k in np.unique(which):  # each intercept's best value, to first order
                levels[which == k] -= steps[which == k] @ self._means[k]
        log_rates = weights @ basis.terms.T
        fresh = rng.standard_normal((size, basis.unseen.shape[1])) @ basis.unseen.T
        log_rates[:, basis.seen :] += _SIGMAS[which, None] * fresh
        levels = with_their_error(
            data, levels, information, log_rates[:, : basis.seen], slopes, rng
        )
        # Nothing bounds the rate before the first entry, so it is held to a plausible power of age.
        seen = (
            data.exposure
            if data.interval_lengths is None
            else data.exposure + data.interval_lengths
        )
        first = int(seen.any(axis=0).argmax())
        steepest = (_LEAST_SHAPE - 1) * (basis.log_age[:first] - basis.log_age[first])
        log_rates[:, :first] = np.minimum(
            log_rates[:, :first], log_rates[:, first, None] + steepest
        )
        return Draws(log_rates, levels, slopes, data.design, data.actuarial_exposure)

    def _coefficients(self, which: Array, normals: Array) -> list[Array]:
        """The terms' weights and the slopes, from standard normals and each one's sorted sigma."""
        coefficients = self._modes[which]
        for k, (first, stop) in enumerate(pairwise(which.searchsorted(range(len(_SIGMAS) + 1)))):
            coefficients[first:stop] += normals[first:stop] @ self._roots[k].T
        return np.split(coefficients, [self._terms.shape[1]], axis=1)

    def _weighed(self, which: Array, normals: Array) -> tuple[Array, Array, Array]:
        """The log of the exact posterior over the approximate, and the intercepts as `given`."""
        weights, slopes = self._coefficients(which, normals)
        parts = np.array_split(
            np.arange(len(which)), 1 + len(which) * self._data.design.size // MOST_CELLS
        )
        found = [given(self._data, weights[k] @ self._terms.T, slopes[k]) for k in parts]
        levels, information, exact = (np.concatenate(each) for each in zip(*found, strict=True))
        exact -= (weights**2 / self._variances[which]).sum(axis=1) / 2
        exact -= (slopes**2).sum(axis=1) / SD_OF_SLOPE**2 / 2
        approximate = self._value[which] - (normals**2).sum(axis=1) / 2
        return np.nan_to_num(exact - approximate, nan=-1 / TINY), levels, information

    def _corrected(self, which: Array, normals: Array, rng: np.random.Generator) -> list[Array]:
        """Resample the draws by the exact posterior; and if few distinct ones are left, move them.

        A move keeps the standard normal, so it is accepted by the ratio of the weights alone
        (Cotter, Roberts, Stuart and White, 2013).
        """
        weighed = self._weighed(which, normals)
        kept = _resampled(weighed[0], which if self._is_rougher else 0 * which)
        which, normals, log_weight, *best = (each[kept] for each in (which, normals, *weighed))
        if len(np.unique(kept)) < _ENOUGH_DISTINCT * len(kept):
            for _ in range(min(_MOST_MOVES, _ROWS_MOVED // self._data.design.size)):
                moved = (1 - _MOVE**2) ** 0.5 * normals + _MOVE * rng.standard_normal(normals.shape)
                weighed = self._weighed(which, moved)
                accepted = weighed[0] - log_weight > -rng.standard_exponential(len(kept))
                for old, new in zip((normals, log_weight, *best), (moved, *weighed), strict=True):
                    old[accepted] = new[accepted]
        return [which, normals, *best]


def _covariance_roots(precision: Array) -> tuple[Array, Array]:
    """The symmetric roots of the inverses, after scaling, and the logs of the determinants."""
    scale = np.sqrt(np.abs(np.einsum("fii->fi", precision)))
    values, vectors = np.linalg.eigh(precision / scale[:, :, None] / scale[:, None, :])
    values = np.maximum(np.abs(values), 1e-12)
    roots = vectors / np.sqrt(values)[:, None, :] @ vectors.swapaxes(1, 2) / scale[:, :, None]
    return roots, np.log(values).sum(axis=1) + 2 * np.log(scale).sum(axis=1)


def _resampled(log_weights: Array, part: Array) -> Array:
    """Draws in proportion to their weights, cut off at root n times the mean (Ionides, 2008).

    Each ``part`` keeps its share of the draws.
    """
    kept = []
    for own in np.split(np.arange(len(part)), np.flatnonzero(np.diff(part)) + 1):
        weights, n = softmax(log_weights[own]), len(own)
        total = np.cumsum(np.minimum(weights, n**-0.5))
        kept.append(own[total.searchsorted((np.arange(n) + 0.5) / n * total[-1])])
    return np.concatenate(kept)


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
