"""The exponential and Weibull likelihoods of followed units."""

import numpy as np
from scipy.special import exprel

from agingfit._models.exponential import ExponentialFit
from agingfit._models.rates import fit_rates
from agingfit._models.weibull import NO_SHAPE, fit_shape
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._studies.followed.rounding import Grid
from agingfit._support.arrays import Array


def fit_exponential(life: Lifetimes, grid: Grid | None) -> ExponentialFit:
    design, event = life.design, life.event
    if grid:
        rates, slopes, curvature, llf = _fit_rounded(life, *grid.cell(life.time, life.entry))
    else:
        rates, slopes = (part[0] for part in fit_rates(design, life.exposure[None], event[None]))
        curvature = rates * life.exposure
        llf = _sum_log_rates(rates, event) - np.count_nonzero(event) * (1 + np.log(life.scale))
    return ExponentialFit.of(
        design, rates, slopes, curvature=curvature, failures=event, llf=llf, scale=life.scale
    )


def _sum_log_rates(rates: Array, event: Array) -> float:
    """The sum of the log rate over the failures."""
    logs = np.log(np.maximum(rates, 1e-300))
    return float(logs[0] * np.count_nonzero(event) if len(logs) == 1 else logs[event].sum())


def _fit_rounded(life: Lifetimes, low: Array, high: Array) -> tuple[Array, Array, Array, float]:
    """EM for failures known only to lie between ``low`` and ``high``."""
    design, event = life.design, life.event
    width = np.where(event, high - low, 0.0)
    survived = np.where(event, low, life.time) - (0.0 if life.entry is None else life.entry)
    exposure, slopes = survived + width / 2, None
    for _ in range(200):
        rates, slopes = (part[0] for part in fit_rates(design, exposure[None], event[None], slopes))
        hazard = np.clip(rates * width, 1e-5, 500.0)
        # The mean of an exponential that is cut off at the width of the cell.
        previous, exposure = exposure, survived + width * (1 - 1 / exprel(hazard)) / hazard
        if np.abs(exposure - previous).max() < 1e-10:
            break
    score = 1 / exprel(hazard)
    weight = rates * survived + event * score * (hazard + score - 1)
    failed = -np.expm1(-(rates * width)[event])
    llf = np.log(np.maximum(failed, 1e-300)).sum() - (rates * survived).sum()
    assert slopes is not None
    return rates, slopes, weight, float(llf)


def fit_weibull(life: Lifetimes, alpha: float) -> tuple[float, float, float]:
    event, longest = life.event, life.time.max()
    if (life.time[event] == 0).any():
        return NO_SHAPE
    with np.errstate(divide="ignore"):
        log_time = np.log(life.time / longest)
        log_entry = None if life.entry is None else np.log(life.entry / longest)
    failures, log_failures = np.count_nonzero(event), log_time[event].sum()

    def likelihood(shape: float) -> float:
        exposure = np.exp(shape * log_time)
        if log_entry is not None:
            exposure -= np.exp(shape * log_entry)
        rates = fit_rates(life.design, np.maximum(exposure, 1e-250)[None], event[None])[0][0]
        return failures * np.log(shape) + shape * log_failures + _sum_log_rates(rates, event)

    return fit_shape(likelihood, alpha)
