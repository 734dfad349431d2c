"""The exponential model of the observed data: the null hypothesis, fitted."""

from dataclasses import dataclass

import numpy as np

from agingfit._models.design import Design
from agingfit._models.rates import information
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class ExponentialFit:
    """``rates`` (by row) and ``slopes`` are on the study's scale; the rest is in the user's terms.

    ``params`` holds an intercept for each stratum, then the covariates' coefficients.
    """

    rates: Array
    slopes: Array
    params: Array
    bse: Array
    llf: float
    diverged: bool
    failures: Array  # in each stratum

    @classmethod
    def of(
        cls,
        design: Design,
        rates: Array,
        slopes: Array,
        *,
        curvature: Array,
        failures: Array,
        llf: float,
        scale: float,
    ) -> "ExponentialFit":
        """``curvature`` is minus the second derivative of each row's likelihood in its log rate."""
        failures = design.stratum_sums(failures)
        with np.errstate(divide="ignore"):
            variance = 1 / design.stratum_sums(curvature)
            params = np.log(rates if len(rates) == 1 else rates[design.starts]) - np.log(scale)
        # Failures with no exposure at all show an infinite rate, not one of zero.
        params[np.isneginf(params) & (failures > 0)] = np.inf
        if design.covariates is None:
            return cls(rates, slopes, params, np.sqrt(variance), float(llf), False, failures)

        matrix, means = (p[0] for p in information(design, design.covariates, curvature[None]))
        covariance = np.linalg.inv(matrix)
        origin = design.centre @ design.basis
        params = params - (design.covariates[design.starts] + origin) @ slopes
        lever = np.vstack([means.T + origin, design.basis])
        variance = np.append(variance, np.zeros(len(slopes)))
        variance += np.einsum("ij,jk,ik->i", lever, covariance, lever)
        diverged = bool(np.abs(covariance).max() > 1e6)
        params = np.append(params, design.basis @ slopes)
        return cls(rates, slopes, params, np.sqrt(np.abs(variance)), float(llf), diverged, failures)
