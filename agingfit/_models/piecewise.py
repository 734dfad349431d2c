"""A failure rate that is constant within each of some bins of age.

The bins are a factor in the rate model, beside the strata and covariates. Whatever the true rate,
its integral over a bin's exposure is gamma distributed, with the bin's failures as its shape.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtri, gammaincinv, ndtri

from agingfit._models.design import Design
from agingfit._support.arrays import Array, ratio

_MAX_STEPS = 100
_MAX_JUMP = 2.0  # the most that one step may change a log rate


@dataclass(frozen=True)
class Binned:
    """A study's rows by bin, in the user's unit: each array has a row for each of ``design``.

    ``lengths`` holds how much of each row's interval lies in each bin, and ``within`` the units
    that failed somewhere in it. A bin is ``closed`` if it was cut at an exact failure.
    """

    edges: Array
    design: Design
    exposure: Array
    exact: Array
    closed: Array
    lengths: Array | None = None
    within: Array | None = None
    overlapping: bool = False  # whether intervals straddle the edges

    @property
    def is_seen(self) -> bool:
        failures = self.exact.any() or (self.within is not None and self.within.any())
        return bool(failures and (self.exposure.sum(axis=0) > 0).all())


@dataclass(frozen=True)
class RateBins:
    """Rates for a unit of average rate, with the covariance of their logs."""

    edges: Array
    failures: Array
    exposure: Array
    fitted: Array  # as `rate`, but never quite 0
    covariance: Array
    closed: Array
    overlapping: bool

    @property
    def rate(self) -> Array:
        return self.fitted * (self.failures > 0)

    @cached_property
    def shape(self) -> Array:
        """The shape of each rate's gamma error: its failures, or fewer where intervals overlap."""
        return 1 / np.diag(self.covariance) if self.overlapping else self.fitted * self.exposure

    @cached_property
    def _further(self) -> Array:
        """The covariance of the rest of the error, which comes from the other parameters."""
        if self.overlapping:
            return self.covariance - np.diag(np.diag(self.covariance))
        seen = self.failures > 0
        return (self.covariance - np.diag(1 / self.shape)) * np.outer(seen, seen)

    def limits(self, alpha: float) -> tuple[Array, Array]:
        """Gamma intervals for closed bins, and Poisson's for the others."""
        shape, z = self.shape, -ndtri(alpha / 2)
        low = gammaincinv(shape, alpha / 2) / shape
        high = gammaincinv(shape + ~self.closed, 1 - alpha / 2) / shape
        low, high = _widened(low, high, z * z * np.diag(self._further))
        if self.overlapping:
            # Such a rate is a difference of noisy ones, and can err downwards as far as upwards.
            low = np.minimum(low, np.maximum(1 - z / np.sqrt(shape), 0))
        return self.rate * low, self.fitted * high

    @np.errstate(over="ignore", divide="ignore", invalid="ignore")  # a bin may be all but empty
    def last_over_first(self, alpha: float) -> tuple[float, float, float]:
        """The ratio of the two rates, with its F interval."""
        ends, square = [0, -1], ndtri(alpha / 2) ** 2
        (first, last), more = self.shape[ends].clip(1e-100), 1.0 * ~self.closed[ends]
        more *= self.shape[ends] < 30  # Poisson counts need an allowance only while they are small
        further = self._further[ends, ends].sum() - 2 * self._further[0, -1]
        if self.overlapping:
            first, last = np.array([first, last]) / max(1 + further / (1 / first + 1 / last), 1e-3)
        low = fdtri(2 * last, 2 * (first + more[0]), alpha / 2) * first / (first + more[0])
        high = fdtri(2 * (last + more[1]), 2 * first, 1 - alpha / 2) * (last + more[1]) / last
        if self.overlapping:
            # Fieller's limits, for the same reason as above.
            a, b, c = 1 - square * self.covariance[[0, 0, -1], [0, -1, -1]]
            root = np.sqrt(max(b * b - a * c, 0))
            low = min(low, c / (b + root) if c > 0 and b + root > 0 else 0.0)
            high = max(high, (b + root) / a if a > 0 else np.inf)
        else:
            low, high = _widened(low, high, square * further)
        fitted = self.fitted[-1] / self.fitted[0]
        estimate = self.rate[-1] / self.rate[0]
        low = fitted * np.nan_to_num(low) * (self.rate[-1] > 0)
        return (
            float(estimate),
            float(low),
            float(fitted * high if high < 1e40 and self.rate[0] else np.inf),
        )

    def in_pairs(self) -> "RateBins":
        """An even number of bins, merged two by two."""
        sums = np.repeat(np.eye(len(self.fitted) // 2), 2, axis=1)
        expected = self.fitted * self.exposure
        shares = sums * expected / (sums @ expected)[:, None]
        failures, exposure = sums @ self.failures, sums @ self.exposure
        parts = sums @ expected / exposure, shares @ self.covariance @ shares.T, self.closed[1::2]
        return RateBins(self.edges[::2], failures, exposure, *parts, self.overlapping)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Rates that the data leave plausible, one row a draw."""
        shape = self.shape
        counted = shape + 0.5 * ~self.closed

        def normal(covariance: Array) -> Array:
            values, vectors = np.linalg.eigh(covariance)
            return rng.standard_normal((size, len(shape))) @ (vectors * np.sqrt(values.clip(0))).T

        if self.overlapping:
            z = normal(self.covariance * np.sqrt(np.outer(shape, shape)))
            factor = np.maximum(counted + z * np.sqrt(counted), 1e-3 * counted)
        else:
            factor = np.maximum(rng.standard_gamma(counted, (size, len(shape))), 1e-12)
            if np.abs(self._further * shape).max() > 1e-6:
                factor *= np.exp(normal(self._further).clip(-30, 30))
        return self.fitted * factor / shape


def _widened(low: Array, high: Array, square: Array) -> tuple[Array, Array]:
    """Limits on a factor, with a normal margin added in quadrature on the log scale."""
    with np.errstate(divide="ignore", over="ignore"):
        down, up = (np.sqrt(np.log(each) ** 2 + np.maximum(square, 0)) for each in (low, high))
        return np.exp(-down), np.exp(up)


def fit_bins(data: Binned) -> RateBins:
    """Maximum likelihood by Newton's method, with the strata's intercepts profiled out."""
    design, size = data.design, len(data.edges) - 1
    x = np.zeros((design.size, 0)) if design.covariates is None else design.covariates
    failures = data.exact.sum(axis=1) + (0 if data.within is None else data.within)
    exposure = data.exposure.sum(axis=1)
    if data.lengths is not None:
        exposure = exposure + data.lengths.sum(axis=1) * data.within / 2
    unit = ratio(design.stratum_sums(failures), design.stratum_sums(exposure))
    relative, base = design.to_rows(unit) * np.ones(design.size), np.ones(size)

    if data.lengths is None and data.exact.any(axis=0).all():
        base = data.exact.sum(axis=0) / (relative @ data.exposure)  # with one stratum, the answer

    state = _Likelihood(data, relative, base, x)
    for _ in range(_MAX_STEPS):
        by_row, by_bin, gain = state.newton_step()
        if gain < 1e-18:
            break
        length = min(1.0, _MAX_JUMP / max(np.abs(by_row).max(), np.abs(by_bin).max(), 1e-300))
        for _ in range(20):
            moved = relative * np.exp(length * by_row), base * np.exp(length * by_bin)
            trial = _Likelihood(data, *moved, x)
            if trial.value >= state.value - 1e-11 * abs(state.value):
                break
            length /= 2
        (relative, base), state = moved, trial
        if gain < 1e-9:
            break

    weight = exposure * relative
    average, shares = weight.sum() / exposure.sum(), weight / weight.sum()
    seen = state.seen.sum(axis=0)
    seen, fitted = np.where(seen > 1e-3, seen, 0.0), base * average
    at_risk = np.where(seen > 0, seen / fitted, relative @ data.exposure / average)
    covariance = state.covariance(design.stratum_sums(shares), shares @ x)
    return RateBins(data.edges, seen, at_risk, fitted, covariance, data.closed, data.overlapping)


class _Likelihood:
    """The log-likelihood and its derivatives in the logs of the rows' and the bins' rates."""

    def __init__(self, data: Binned, relative: Array, base: Array, x: Array) -> None:
        self._design, self._x = data.design, x
        expected = data.exposure * relative[:, None] * base
        self.seen = data.exact
        self.value = data.exact.sum(axis=0) @ np.log(base) - expected.sum()
        self.value += data.exact.sum(axis=1) @ np.log(np.maximum(relative, 1e-300))
        bins, cross = np.zeros((len(base), len(base))), 0.0
        if data.lengths is not None and data.within is not None:
            parts = data.lengths * relative[:, None] * base
            hazard = np.clip(parts.sum(axis=1), 1e-200, 200.0)
            shares, pull = parts / hazard[:, None], hazard / np.expm1(hazard)
            self.value += data.within @ np.log(-np.expm1(-hazard))
            self.seen = self.seen + data.within[:, None] * shares
            expected += (data.within * (1 - pull))[:, None] * shares
            curved = (data.within * pull * (hazard + pull))[:, None] * shares
            bins, cross = curved.T @ shares, curved - data.within[:, None] * shares
            bins -= np.diag(data.within @ shares)
        self._score = self.seen - expected
        cross = cross + expected
        rows = cross.sum(axis=1).clip(0)
        # A bin's curvature is taken as at least its expected one, which it is at the maximum.
        bins += np.diag(np.maximum(expected.sum(axis=0), self.seen.sum(axis=0) * data.overlapping))
        outer = np.column_stack([cross, rows[:, None] * x])
        matrix = np.block([[bins, cross.T @ x], [x.T @ outer]])
        self._strata = self._design.stratum_sums(rows)
        self._lever = ratio(self._design.stratum_sums(outer.T), self._strata)
        matrix -= (self._lever * self._strata) @ self._lever.T
        # The intercepts take up any factor common to all bins, so the fullest bin is held fixed.
        free = np.delete(np.arange(len(matrix)), self.seen.sum(axis=0).argmax())
        scale = np.sqrt(np.abs(np.diag(matrix)[free]) + 1e-200)
        values, vectors = np.linalg.eigh(matrix[np.ix_(free, free)] / np.outer(scale, scale))
        vectors /= scale[:, None]
        self._inverse = np.zeros(matrix.shape)
        self._inverse[np.ix_(free, free)] = vectors / np.abs(values).clip(1e-10) @ vectors.T

    def newton_step(self) -> tuple[Array, Array, float]:
        """The change in each row's and each bin's log rate, and twice the gain that it promises."""
        by_row, size = self._score.sum(axis=1), self._score.shape[1]
        strata = self._design.stratum_sums(by_row)
        score = np.append(self._score.sum(axis=0), by_row @ self._x) - self._lever @ strata
        step, alone = self._inverse @ score, ratio(strata, self._strata)
        rows = self._design.to_rows(alone - step @ self._lever) + self._x @ step[size:]
        return rows, step[:size], float(step @ score + alone @ strata)

    def covariance(self, strata: Array, covariates: Array) -> Array:
        """That of the bins' log rates, for a unit with these shares of the strata."""
        size = self._score.shape[1]
        lever = np.column_stack([np.eye(size), np.tile(covariates, (size, 1))])
        lever -= self._lever @ strata
        return lever @ self._inverse @ lever.T + ratio(strata**2, self._strata).sum()


def time_in_bins(start: Array, end: Array, edges: Array) -> Array:
    """The part of each row's span that lies in each bin."""
    return np.maximum(
        np.minimum(end[:, None], edges[1:]) - np.maximum(start[:, None], edges[:-1]), 0
    )


def even_cuts(ages: Array, counts: Array, bins: int) -> Array:
    """Those of the sorted ages that come nearest to cutting the counts into equal parts."""
    total = np.cumsum(counts)
    targets = total[-1] * np.arange(1, bins) / bins
    above = total.searchsorted(targets)
    nearer_below = (above > 0) & (targets - total[above - 1] < total[above] - targets)
    return np.unique(ages[above - nearer_below])
