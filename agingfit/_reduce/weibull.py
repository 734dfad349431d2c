"""The Weibull shape, as a familiar yardstick beside the tests."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

from agingfit._reduce.exponential import sum_log_rates
from agingfit._reduce.lifetimes import Lifetimes
from agingfit._reduce.rates import fit_rates

_LOG_SHAPES = (-4.5, 4.5)


def weibull_shape(life: Lifetimes, alpha: float) -> tuple[float, float, float]:
    """The maximum likelihood shape and its Wald interval on the log scale; NaN if there is none.

    Strata and covariates share the shape. Given the shape, the model is the exponential one in
    ``time ** shape``, which gives the profile likelihood.
    """
    design, event = life.design, life.event
    if (life.time[event] == 0).any():
        return (np.nan,) * 3
    longest = life.time.max()
    with np.errstate(divide="ignore"):
        log_time = np.log(life.time / longest)
        log_entry = None if design.entry is None else np.log(design.entry / longest)
    log_failures = log_time[event].sum()

    def deviance(log_shape: float) -> float:
        shape = np.exp(log_shape)
        exposure = np.exp(shape * log_time)
        if log_entry is not None:
            exposure -= np.exp(shape * log_entry)
        rates = fit_rates(design, np.maximum(exposure, 1e-250)[None], event[None])[0][0]
        return -(life.n_events * log_shape + shape * log_failures + sum_log_rates(rates, event))

    best = minimize_scalar(deviance, bounds=_LOG_SHAPES, method="bounded", options={"xatol": 1e-6})
    step = 2e-3
    curvature = (deviance(best.x + step) - 2 * best.fun + deviance(best.x - step)) / step**2
    if abs(best.x) > _LOG_SHAPES[1] - 0.01 or not curvature > 1e-3:
        return (np.nan,) * 3
    margin = -ndtri(alpha / 2) / np.sqrt(curvature)
    shape, low, high = np.exp(best.x + np.array([0, -margin, margin]))
    return float(shape), float(low), float(high)
