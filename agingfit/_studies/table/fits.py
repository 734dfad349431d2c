"""The exponential and Weibull models, by the interval likelihood."""

from dataclasses import replace

import numpy as np
from scipy.special import exprel

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._models.rates import information
from agingfit._models.weibull import NO_SHAPE, fit_shape
from agingfit._studies.table.cells import Cells
from agingfit._support.arrays import Array, ratio

_MAX_STEPS = 60
_MAX_JUMP = 3.0  # the most that one step may change a log rate


def _derivatives(
    rates: Array, survived: Array, width: Array, failures: Array
) -> tuple[Array, Array]:
    """Each row's score in its log rate, and minus the second derivative."""
    hazard = np.clip(rates * width, 1e-12, 100.0)
    pull = hazard / np.expm1(hazard)
    expected, seen = rates * survived, failures * pull
    return seen - expected, expected + seen * (hazard + pull - 1)


def interval_rates(cells: Cells, start: Array | None = None) -> tuple[Array, Array]:
    """Each row's fitted rate, and the slopes, for a batch of data sets, by Newton's method."""
    design, x = cells.design, cells.design.covariates
    survived = cells.count * (cells.lower - cells.start)
    survived, width, failures = np.broadcast_arrays(
        *np.atleast_2d(survived, cells.width, cells.failures)
    )
    slopes = np.zeros((len(survived), design.n_slopes)) + (0.0 if start is None else start)
    relative = np.ones(survived.shape) if x is None else np.exp(np.clip(slopes @ x.T, -200, 200))
    exposure = design.stratum_sums((survived + failures * width / 2) * relative)
    rates = relative * design.to_rows(ratio(design.stratum_sums(failures), exposure))

    active, own = np.arange(len(rates)), rates
    for _ in range(_MAX_STEPS):
        score, curvature = _derivatives(own, survived, width, failures)
        change, step = _newton_step(design, score, curvature)
        shorten = np.maximum(np.abs(change).max(axis=-1, keepdims=True) / _MAX_JUMP, 1.0)
        rates[active] = own = own * np.exp(change / shorten)
        slopes[active] += step / shorten
        going = (score * change).sum(axis=-1) > 1e-9
        if not going.any():
            break
        if not going.all():
            active, own, survived, width, failures = (
                part[going] for part in (active, own, survived, width, failures)
            )
    return rates, slopes


def _newton_step(design: Design, score: Array, curvature: Array) -> tuple[Array, Array]:
    """The change in each row's log rate, and in the slopes."""
    totals = design.stratum_sums(score)
    level = ratio(totals, design.stratum_sums(curvature))
    x = design.covariates
    if x is None:
        return design.to_rows(level), np.zeros((len(score), 0))
    matrix, means = information(design, x, curvature)
    step = np.linalg.solve(matrix, (score @ x)[..., None] - means @ totals[..., None])[..., 0]
    return design.to_rows(level - (step[:, None] @ means)[:, 0]) + step @ x.T, step


def exposures(cells: Cells, rates: Array) -> Array:
    """Each row's expected time on test, given its interval."""
    hazard = np.clip(rates * cells.width, 1e-5, 500.0)
    within = cells.width * (1 - 1 / exprel(hazard)) / hazard
    return cells.count * (cells.lower - cells.start + within)


def _log_likelihood(cells: Cells, rates: Array) -> float:
    """With a density for each exact failure, on the table's own scale."""
    width = cells.width
    chance = np.where(width > 0, -np.expm1(-rates * width), rates)
    terms = cells.failed * np.log(np.maximum(chance, 1e-300)) - rates * (cells.lower - cells.start)
    return float(cells.count @ terms)


def fit_exponential(cells: Cells) -> ExponentialFit:
    rates, slopes = (part[0] for part in interval_rates(cells))
    survived = cells.count * (cells.lower - cells.start)
    exact = cells.failures @ (cells.width == 0)
    return ExponentialFit.of(
        cells.design,
        rates,
        slopes,
        curvature=_derivatives(rates, survived, cells.width, cells.failures)[1],
        failures=cells.failures,
        llf=_log_likelihood(cells, rates) - exact * np.log(cells.scale),
        scale=cells.scale,
    )


def _powered(cells: Cells, shape: float) -> Cells:
    """Given the shape, the Weibull model is the exponential one in ``time ** shape``."""
    longest = (cells.lower + cells.width).max()
    lower, upper, entry = ((v / longest) ** shape for v in (cells.lower, cells.upper, cells.start))
    upper = np.where(cells.width > 0, np.maximum(upper, lower * (1 + 1e-15) + 1e-250), upper)
    return replace(cells, lower=lower, upper=upper, entry=entry, scale=longest * cells.scale)


def weibull_shape(cells: Cells, alpha: float) -> tuple[float, float, float]:
    exact = cells.upper == cells.lower
    if (cells.upper == 0).any():
        return NO_SHAPE
    log_ages = cells.count[exact] @ np.log(cells.lower[exact] / (cells.lower + cells.width).max())

    def likelihood(shape: float) -> float:
        powered = _powered(cells, shape)
        jacobian = cells.count[exact].sum() * np.log(shape) + (shape - 1) * log_ages
        with np.errstate(over="ignore", invalid="ignore"):
            value = _log_likelihood(powered, interval_rates(powered)[0][0]) + jacobian
        return value if np.isfinite(value) else -1e300

    return fit_shape(likelihood, alpha)


def weibull_scale(cells: Cells, shape: float) -> float:
    powered, exposure = _powered(cells, shape), cells.count * (cells.middle - cells.start)
    rate = np.average(interval_rates(powered)[0][0], weights=exposure)
    return float(rate) ** (-1 / shape) * powered.scale
