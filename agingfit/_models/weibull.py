"""The Weibull shape, as a familiar yardstick beside the tests."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtri

NO_SHAPE = (np.nan, np.nan, np.nan)

# The search covers shapes from 0.011 to 90. A maximum within 1% of either end is taken for none:
# the likelihood goes on rising there, as it does when all failures are at one age.
_LARGEST_LOG_SHAPE = 4.5
_AT_THE_END = 0.01
_PRECISION = 1e-8  # of the log shape: the root of machine precision, which is the best possible
# The step of the central difference that gives the information. Its error is of order step^2,
# and the step is long enough for the rounding error of a million rows not to matter.
_DIFFERENCE_STEP = 5e-3
# With less information than this the interval would span 50 powers of ten.
_LEAST_INFORMATION = 1e-3


def fit_shape(log_likelihood: Callable[[float], float], alpha: float) -> tuple[float, float, float]:
    """The shape and its Wald interval on the log scale, from its profile log-likelihood.

    Strata and covariates share the shape. Given the shape, the model is the exponential one in
    ``time ** shape``, which is how a study finds that profile.
    """

    def loss(log_shape: float) -> float:
        return -log_likelihood(np.exp(log_shape))

    bounds, step = (-_LARGEST_LOG_SHAPE, _LARGEST_LOG_SHAPE), _DIFFERENCE_STEP
    best = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": _PRECISION})
    information = (loss(best.x + step) - 2 * best.fun + loss(best.x - step)) / step**2
    if abs(best.x) > _LARGEST_LOG_SHAPE - _AT_THE_END or not information > _LEAST_INFORMATION:
        return NO_SHAPE
    margin = -ndtri(alpha / 2) / np.sqrt(information)
    shape, low, high = np.exp(best.x + np.array([0, -margin, margin]))
    return float(shape), float(low), float(high)
