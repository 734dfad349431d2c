"""Failure rates fitted in bins of age, and their errors.

Take a bin that is cut at its ``d``-th failure. Whatever the true rate, its integral over the bin's
exposure is the waiting time for ``d`` events of a unit Poisson process, and so is ``Gamma(d)``
(Barlow and Proschan, 1969). Hence::

    true rate / fitted rate  ~  Gamma(d) / d.

A bin that ends at a fixed age stops somewhere between failures ``d`` and ``d + 1``, so its upper
limit takes ``Gamma(d + 1)``. That is Garwood's (1936) interval for a Poisson mean.

With strata or covariates, the error of their fitted effects comes on top of that. It is taken as
normal on the log scale, and is called the *nuisance* error here.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import fdtri, gammaincinv, ndtri

from agingfit._support.arrays import NEGLIGIBLE, TINY, Array

# In a ratio of two rates, the extra failure in the upper limit is dropped from this many failures
# on. It makes the interval conservative, and large counts have no need of it. Set by simulation.
_LARGE_COUNT = 30
# Where intervals overlap, a normal error can take a rate or a variance to 0 or below. It is held
# at this share of its estimate, so that its log exists.
_LEAST_SHARE = 1e-3
# An upper limit of over this many times the estimate comes from a bin that is all but empty.
_NO_LIMIT = 1e40
# A nuisance variance below this share of the gamma's own is rounding error, and is not drawn.
_NO_NUISANCE = 1e-6
# The largest nuisance error that is drawn, on the log scale. Beyond it nothing is known anyway.
_LARGEST_NUISANCE = 30.0


@dataclass(frozen=True)
class RateBins:
    """The rates of an average unit, with the ``covariance`` of their logs."""

    edges: Array
    failures: Array
    exposure: Array
    fitted: Array  # as `rate`, but a bin without failures has a rate just above 0
    covariance: Array
    ends_at_failure: Array
    overlapping: bool  # whether some failures could lie in either of two bins

    @property
    def rate(self) -> Array:
        return self.fitted * (self.failures > 0)

    @cached_property
    def effective_failures(self) -> Array:
        """The ``d`` of each bin's gamma error.

        Where intervals overlap, the failures are shared out by the fit, and tell less than their
        number. The variance of a log gamma is about ``1 / d``, which gives the number to use.
        """
        return 1 / np.diag(self.covariance) if self.overlapping else self.fitted * self.exposure

    @cached_property
    def _nuisance_covariance(self) -> Array:
        """What is left of the covariance, once each bin's gamma error is taken from it."""
        if self.overlapping:
            return self.covariance - np.diag(np.diag(self.covariance))
        seen = self.failures > 0
        return (self.covariance - np.diag(1 / self.effective_failures)) * np.outer(seen, seen)

    def limits(self, alpha: float) -> tuple[Array, Array]:
        """The lower and upper limit of each bin's rate."""
        d, z = self.effective_failures, -ndtri(alpha / 2)
        low = gammaincinv(d, alpha / 2) / d
        high = gammaincinv(d + ~self.ends_at_failure, 1 - alpha / 2) / d
        low, high = _widened(low, high, z * z * np.diag(self._nuisance_covariance))
        if self.overlapping:
            # Such a rate is a difference of noisy ones, so its error is more normal than gamma,
            # and can take it as far down as up.
            low = np.minimum(low, np.maximum(1 - z / np.sqrt(d), 0))
        return self.rate * low, self.fitted * high

    @np.errstate(over="ignore", divide="ignore", invalid="ignore")  # a bin may be all but empty
    def last_over_first(self, alpha: float) -> tuple[float, float, float]:
        """The last bin's rate over the first's, with its lower and upper limit."""
        first, last = np.maximum(self.effective_failures[[0, -1]], np.sqrt(TINY))
        nuisance = self._nuisance_covariance
        nuisance_variance = nuisance[0, 0] + nuisance[-1, -1] - 2 * nuisance[0, -1]
        if self.overlapping:
            # The two rates are correlated. Scale both counts to give the log ratio its variance.
            inflation = max(1 + nuisance_variance / (1 / first + 1 / last), _LEAST_SHARE)
            low, high = self._f_limits(first / inflation, last / inflation, alpha)
            normal_low, normal_high = self._fieller_limits(alpha)
            low, high = min(low, normal_low), max(high, normal_high)
        else:
            low, high = self._f_limits(first, last, alpha)
            low, high = _widened(low, high, ndtri(alpha / 2) ** 2 * nuisance_variance)
        fitted = self.fitted[-1] / self.fitted[0]
        lower = fitted * np.nan_to_num(low) if self.rate[-1] > 0 else 0.0
        upper = fitted * high if high < _NO_LIMIT and self.rate[0] > 0 else np.inf
        return float(self.rate[-1] / self.rate[0]), float(lower), float(upper)

    def _f_limits(self, first: float, last: float, alpha: float) -> tuple[Any, Any]:
        """Limits on the true ratio over the fitted one, from these counts of failures.

        A ratio of two independent ``Gamma(d) / d`` is ``F(2 last, 2 first)`` (Cox, 1953). A bin
        that ends at a fixed age has one more failure on the side that widens the interval.
        """
        is_poisson = ~self.ends_at_failure & (self.effective_failures < _LARGE_COUNT)
        most_first, most_last = first + is_poisson[0], last + is_poisson[-1]
        low = fdtri(2 * last, 2 * most_first, alpha / 2) * first / most_first
        high = fdtri(2 * most_last, 2 * first, 1 - alpha / 2) * most_last / last
        return low, high

    def _fieller_limits(self, alpha: float) -> tuple[float, float]:
        """The same limits, were the two rates normal (Fieller, 1954).

        With ``V`` the covariance of the rates relative to their estimates, a factor ``r`` is kept
        if ``(1 - r)^2 <= z^2 (V[last] - 2 r V[both] + r^2 V[first])``. The limits are the roots
        of ``a r^2 - 2 b r + c``. There is no upper one if the first rate could be 0.
        """
        a, b, c = 1 - ndtri(alpha / 2) ** 2 * self.covariance[[0, 0, -1], [0, -1, -1]]
        larger = b + np.sqrt(max(b * b - a * c, 0))
        return (c / larger if c > 0 and larger > 0 else 0.0), (larger / a if a > 0 else np.inf)

    def in_pairs(self) -> "RateBins":
        """An even number of bins, merged two by two. Each rate is the mean over its exposure."""
        merge = np.repeat(np.eye(len(self.fitted) // 2), 2, axis=1)
        expected, exposure = self.fitted * self.exposure, merge @ self.exposure
        # The gradient of a merged log rate in the old ones is their share of its failures.
        gradient = merge * expected / (merge @ expected)[:, None]
        return RateBins(
            self.edges[::2],
            merge @ self.failures,
            exposure,
            merge @ expected / exposure,
            gradient @ self.covariance @ gradient.T,
            self.ends_at_failure[1::2],
            self.overlapping,
        )

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Rates that the data leave plausible, one line a draw.

        A bin that ends at a fixed age has half a failure more, which is Jeffreys' prior.
        """
        d = self.effective_failures
        shape = d + 0.5 * ~self.ends_at_failure
        if self.overlapping:
            z = _correlated_normals(self.covariance * np.sqrt(np.outer(d, d)), rng, size)
            return self.fitted * np.maximum(shape + z * np.sqrt(shape), _LEAST_SHARE * shape) / d
        factor = np.maximum(rng.standard_gamma(shape, (size, len(d))), NEGLIGIBLE)
        if np.abs(self._nuisance_covariance * d).max() > _NO_NUISANCE:
            nuisance = _correlated_normals(self._nuisance_covariance, rng, size)
            factor *= np.exp(nuisance.clip(-_LARGEST_NUISANCE, _LARGEST_NUISANCE))
        return self.fitted * factor / d


def _correlated_normals(covariance: Array, rng: np.random.Generator, size: int) -> Array:
    """Normal draws of mean 0. The covariance may be singular, or negative by rounding error."""
    values, vectors = np.linalg.eigh(covariance)
    return rng.standard_normal((size, len(values))) @ (vectors * np.sqrt(values.clip(0))).T


def _widened(low: Array, high: Array, squared_margin: Array) -> tuple[Array, Array]:
    """Limits on a factor, with an independent normal error added on the log scale.

    Each side's margin is added in quadrature, as in Zou and Donner's (2008) recovery of variances.
    """
    extra = np.maximum(squared_margin, 0)
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(-np.sqrt(np.log(low) ** 2 + extra)), np.exp(
            np.sqrt(np.log(high) ** 2 + extra)
        )
