"""The Weibull shape, as a familiar yardstick beside the tests."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

_LOG_SHAPES = (-4.5, 4.5)
NO_SHAPE = (np.nan, np.nan, np.nan)


def fit_shape(likelihood: Callable[[float], float], alpha: float) -> tuple[float, float, float]:
    """The shape and its Wald interval on the log scale, from its profile log-likelihood.

    Strata and covariates share the shape. Given the shape, the model is the exponential one in
    ``time ** shape``, which is how a study finds that profile.
    """

    def deviance(log_shape: float) -> float:
        return -likelihood(np.exp(log_shape))

    best = minimize_scalar(deviance, bounds=_LOG_SHAPES, method="bounded", options={"xatol": 1e-8})
    step = 5e-3
    curvature = (deviance(best.x + step) - 2 * best.fun + deviance(best.x - step)) / step**2
    if abs(best.x) > _LOG_SHAPES[1] - 0.01 or not curvature > 1e-3:
        return NO_SHAPE
    margin = -ndtri(alpha / 2) / np.sqrt(curvature)
    shape, low, high = np.exp(best.x + np.array([0, -margin, margin]))
    return float(shape), float(low), float(high)
