"""The exponential and Weibull likelihoods of followed units."""

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._models.rates import fit_rates
from agingfit._models.weibull import NO_SHAPE, fit_shape
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._support.arrays import Array
from agingfit._support.numerics import TINY


def fit_exponential(life: Lifetimes) -> ExponentialFit:
    """At the maximum, ``sum(rate * exposure)`` equals the number of failures."""
    design, event = life.design, life.event
    rates, slopes = (part[0] for part in fit_rates(design, life.exposure[None], event[None]))
    expected = rates * life.exposure
    llf = _sum_log_rates(rates, event) - np.count_nonzero(event) * (1 + np.log(life.scale))
    return ExponentialFit.of(
        design, rates, slopes, information=expected, failures=event, llf=llf, scale=life.scale
    )


def _sum_log_rates(rates: Array, event: Array) -> float:
    """The sum of the log rate over the failures. A single rate is that of all rows."""
    logs = np.log(np.maximum(rates, TINY))
    return float(logs[0] * np.count_nonzero(event) if len(logs) == 1 else logs[event].sum())


class WeibullModel:
    """Given the shape ``k``, it is the exponential model in ``time ** k``.

    With ``d`` failures, the profile log-likelihood of ``k`` is therefore, but for a constant,
    ``d log k + sum(k log time + log rate)`` over the failures, with the rates refitted at ``k``.
    """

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
        return fit_rates(life.design, np.maximum(exposure, TINY)[None], life.event[None])[0][0]

    def shape(self, alpha: float) -> tuple[float, float, float]:
        event = self._life.event
        failures, log_times = np.count_nonzero(event), self._log_time[event].sum()
        if log_times == -np.inf:
            return NO_SHAPE  # a failure at age 0 has an infinite density at any shape below 1

        def log_likelihood(k: float) -> float:
            return failures * np.log(k) + k * log_times + _sum_log_rates(self._rates(k), event)

        return fit_shape(log_likelihood, alpha)

    def scale(self, shape: float) -> float:
        exposure = self._life.exposure
        average_rate = float((self._rates(shape) * exposure).sum() / exposure.sum())
        return average_rate ** (-1 / shape) * self._life.scale
