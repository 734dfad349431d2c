"""The exponential and Weibull likelihoods of followed units."""

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._models.rates import fit_rates
from agingfit._models.weibull import NO_SHAPE, fit_shape
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._support.arrays import Array


def fit_exponential(life: Lifetimes) -> ExponentialFit:
    design, event = life.design, life.event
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
        if life.count is not None:
            exposure *= life.count
        rates = fit_rates(life.design, np.maximum(exposure, 1e-250)[None], event[None])[0][0]
        return failures * np.log(shape) + shape * log_failures + _sum_log_rates(rates, event)

    return fit_shape(likelihood, alpha)
