"""Empirical Bayes: the search for the prior under which the strata's data are likeliest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from agingfit._support.arrays import Array


@dataclass(frozen=True)
class Hyperparameter:
    """One parameter of a prior, on a log or logit scale: where its search starts, and its range.

    The likelihood is often flat towards one end, as when the strata do not differ at all. The
    range stops the search there.
    """

    start: float
    first_step: float
    low: float
    high: float


def fit_prior(
    log_likelihood: Callable[..., float],
    hyperparameters: Sequence[Hyperparameter],
    precision: float,
    least_gain: float,
) -> Array:
    """The values that maximize the marginal ``log_likelihood`` of a stratum, on average.

    Nelder and Mead's search needs no derivatives, which these likelihoods lack in closed form. It
    ends when the values are settled to ``precision``, and the log-likelihood to ``least_gain``.
    """
    start = np.array([each.start for each in hyperparameters], dtype=float)
    simplex = np.vstack([start, start + np.diag([each.first_step for each in hyperparameters])])
    return minimize(
        lambda values: -log_likelihood(*values),
        start,
        method="Nelder-Mead",
        bounds=[(each.low, each.high) for each in hyperparameters],
        options={"xatol": precision, "fatol": least_gain, "initial_simplex": simplex},
    ).x
