"""The exponential model of the observed data: the null hypothesis, fitted."""

from dataclasses import dataclass

import numpy as np

from agingfit._models.design import Design
from agingfit._models.rates import row_information
from agingfit._support.arrays import Array
from agingfit._support.numerics import MAX_EXPONENT

# A slope on a covariate of unit variance has a variance of about 1 / failures. One above this is
# on its way to infinity, because some level or range of the covariates has no failures.
_DIVERGED_VARIANCE = 1e6


@dataclass(frozen=True)
class ExponentialFit:
    """``rates`` (by row) and ``slopes`` are on the study's scale; the rest is in the user's terms.

    ``params`` holds an intercept for each stratum, then the covariates' coefficients, and ``bse``
    their standard errors. ``llf`` is the log-likelihood.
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
        information: Array,
        failures: Array,
        llf: float,
        scale: float,
    ) -> "ExponentialFit":
        """The fit in the user's terms, from each row's ``information`` on its log rate.

        The user's intercept is the log rate where the user's covariates are 0. A stratum's log
        rate at its mean covariates has the variance ``1 / information``, and is uncorrelated with
        the slopes. Carrying it a distance ``m`` to that origin adds ``m' V m``, where ``V`` is the
        covariance of the slopes.
        """
        failures, total = design.stratum_sums(failures), row_information(design, information[None])
        with np.errstate(divide="ignore"):
            variance = 1 / total.intercepts[0]
            intercepts = np.log(rates if len(rates) == 1 else rates[design.starts]) - np.log(scale)
        # Failures with no exposure at all show an infinite rate, not one of zero.
        intercepts[np.isneginf(intercepts) & (failures > 0)] = np.inf
        if design.covariates is None:
            return cls(rates, slopes, intercepts, np.sqrt(variance), float(llf), False, failures)

        origin = -design.centre @ design.basis
        intercepts += (origin - design.covariates[design.starts]) @ slopes
        params = np.append(intercepts, design.basis @ slopes)

        covariance = total.covariance()[0]
        gradients = np.vstack([origin - total.stratum_means[0].T, design.basis])
        variance = np.append(variance, np.zeros(len(slopes)))
        variance += np.einsum("ij,jk,ik->i", gradients, covariance, gradients)
        diverged = bool(np.abs(covariance).max() > _DIVERGED_VARIANCE)
        return cls(rates, slopes, params, np.sqrt(np.abs(variance)), float(llf), diverged, failures)

    def relative_rates(self, design: Design) -> Array:
        """The factor on each row's rate that is due to its covariates. The largest is 1."""
        if design.covariates is None:
            return np.ones(1)
        log_rate = design.covariates @ self.slopes
        return np.exp(np.maximum(log_rate - log_rate.max(), -MAX_EXPONENT))
