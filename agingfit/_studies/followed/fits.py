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


class WeibullModel:
    """Given the shape, it is the exponential model in ``time ** shape``."""

    def __init__(self, life: Lifetimes) -> None:
        self._life = life
        with np.errstate(divide="ignore"):
            self._log_time = np.log(life.time)
            self._log_entry = None if life.entry is None else np.log(life.entry)

    def _rates(self, shape: float) -> Array:
        life = self._life
        exposure = np.exp(shape * self._log_time)
        if self._log_entry is not None:
            exposure -= np.exp(shape * self._log_entry)
        if life.count is not None:
            exposure *= life.count
        return fit_rates(life.design, np.maximum(exposure, 1e-250)[None], life.event[None])[0][0]

    def shape(self, alpha: float) -> tuple[float, float, float]:
        event = self._life.event
        failures, logs = np.count_nonzero(event), self._log_time[event].sum()
        if logs == -np.inf:
            return NO_SHAPE
        return fit_shape(
            lambda k: failures * np.log(k) + k * logs + _sum_log_rates(self._rates(k), event), alpha
        )

    def scale(self, shape: float) -> float:
        exposure = self._life.exposure
        return (
            float((self._rates(shape) * exposure).sum() / exposure.sum()) ** (-1 / shape)
            * self._life.scale
        )
