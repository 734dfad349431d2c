"""The exponential and Weibull models of a life table, by the interval likelihood."""

from dataclasses import replace

import numpy as np
from scipy.special import exprel

from agingfit._models.exponential import ExponentialFit
from agingfit._models.rates import IntervalLikelihood
from agingfit._models.weibull import NO_SHAPE, fit_shape
from agingfit._studies.table.intervals import Intervals
from agingfit._support.arrays import Array
from agingfit._support.numerics import MAX_EXPONENT, TINY

# Below this hazard across an interval, the formula in `expected_exposure` loses its digits to
# cancellation. Its value is then a half, to within a millionth.
_LEAST_HAZARD = 1e-5


def _likelihood(intervals: Intervals) -> IntervalLikelihood:
    columns = np.atleast_2d(intervals.survived, intervals.width, intervals.failures)
    return IntervalLikelihood(intervals.design, *np.broadcast_arrays(*columns))


def fitted_rates(intervals: Intervals, start: Array | None = None) -> Array:
    """Each row's fitted rate, in each data set of a batch. ``start`` holds likely slopes."""
    return _likelihood(intervals).fit(start)[0]


def expected_exposure(intervals: Intervals, rates: Array) -> Array:
    """Each row's expected time on test, given its interval.

    With a hazard ``h`` across the interval, an exponential failure within it comes on average
    ``1 / h - 1 / (exp(h) - 1)`` of the way through.
    """
    hazard = np.clip(rates * intervals.width, _LEAST_HAZARD, MAX_EXPONENT)
    within = intervals.width * (1 - 1 / exprel(hazard)) / hazard
    return intervals.survived + intervals.count * within


def _log_likelihood(intervals: Intervals, rates: Array) -> float:
    """With a density for each exact failure, on the table's own scale."""
    chance = np.where(intervals.width > 0, -np.expm1(-rates * intervals.width), rates)
    of_failures = intervals.failures @ np.log(np.maximum(chance, TINY))
    return float(of_failures - rates @ intervals.survived)


def fit_exponential(intervals: Intervals) -> ExponentialFit:
    likelihood = _likelihood(intervals)
    rates, slopes = (part[0] for part in likelihood.fit())
    exact_failures = intervals.count @ intervals.is_exact
    return ExponentialFit.of(
        intervals.design,
        rates,
        slopes,
        information=likelihood.by_row(rates)[2][0],
        failures=intervals.failures,
        llf=_log_likelihood(intervals, rates) - exact_failures * np.log(intervals.scale),
        scale=intervals.scale,
    )


def _to_the_power(intervals: Intervals, shape: float) -> Intervals:
    """The table in ``(age / last age) ** shape``, in which a Weibull life is exponential."""
    last = intervals.last_seen.max()
    ages = intervals.lower, intervals.upper, intervals.start
    lower, upper, entry = ((each / last) ** shape for each in ages)
    # An interval must not underflow into an exact time, which would have a density.
    just_above = lower * (1 + 4 * np.finfo(float).eps) + TINY
    upper = np.where(intervals.width > 0, np.maximum(upper, just_above), upper)
    return replace(intervals, lower=lower, upper=upper, entry=entry, scale=last * intervals.scale)


def weibull_shape(intervals: Intervals, alpha: float) -> tuple[float, float, float]:
    if (intervals.upper == 0).any():
        return NO_SHAPE  # a failure at age 0 has an infinite density at any shape below 1
    exact = intervals.is_exact
    count, ages = intervals.count[exact], intervals.lower[exact] / intervals.last_seen.max()
    exact_failures, log_ages = count.sum(), count @ np.log(ages)

    def log_likelihood(shape: float) -> float:
        powered = _to_the_power(intervals, shape)
        # Each density gains the derivative of the change of scale, shape * age ** (shape - 1).
        jacobian = exact_failures * np.log(shape) + (shape - 1) * log_ages
        with np.errstate(over="ignore", invalid="ignore"):
            value = _log_likelihood(powered, fitted_rates(powered)[0]) + jacobian
        return value if np.isfinite(value) else -1 / TINY

    return fit_shape(log_likelihood, alpha)


def weibull_scale(intervals: Intervals, shape: float) -> float:
    powered = _to_the_power(intervals, shape)
    exposure = intervals.count * (intervals.middle - intervals.start)
    rate = np.average(fitted_rates(powered)[0], weights=exposure)
    return float(rate) ** (-1 / shape) * powered.scale
