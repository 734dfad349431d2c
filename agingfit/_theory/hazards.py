"""Families defined by their hazard. Importing this module loads scipy.stats."""

from typing import Any

import numpy as np
from scipy import stats

from agingfit._support.arrays import Array


class _ByHazard(stats.rv_continuous):
    """A subclass gives the hazard, its integral, and the inverse of that."""

    def _argcheck(self, theta: Array) -> Array:
        return np.asarray(theta) >= 0

    def _logsf(self, x: Array, theta: Array) -> Array:
        return -self._cumulative(x, theta)

    def _sf(self, x: Array, theta: Array) -> Array:
        return np.exp(self._logsf(x, theta))

    def _cdf(self, x: Array, theta: Array) -> Array:
        return -np.expm1(self._logsf(x, theta))

    def _pdf(self, x: Array, theta: Array) -> Array:
        return self._hazard(x, theta) * self._sf(x, theta)

    def _isf(self, q: Array, theta: Array) -> Array:
        return self._age(-np.log(q), theta)

    def _ppf(self, q: Array, theta: Array) -> Array:
        return self._age(-np.log1p(-q), theta)

    def _rvs(self, theta: Array, size: Any = None, random_state: Any = None) -> Array:
        return self._age(random_state.standard_exponential(size), theta)


class LinearFailureRate(_ByHazard):
    def _hazard(self, x: Array, theta: Array) -> Array:
        return 1 + theta * x

    def _cumulative(self, x: Array, theta: Array) -> Array:
        return x * (1 + theta * x / 2)

    def _age(self, cumulative: Array, theta: Array) -> Array:
        return 2 * cumulative / (1 + np.sqrt(1 + 2 * theta * cumulative))


class Makeham(_ByHazard):
    def _hazard(self, x: Array, theta: Array) -> Array:
        return 1 - theta * np.expm1(-x)

    def _cumulative(self, x: Array, theta: Array) -> Array:
        return x + theta * (x + np.expm1(-x))

    def _age(self, cumulative: Array, theta: Array) -> Array:
        # Newton's method on a convex function, from the root for the nearby linear hazard.
        x = 2 * cumulative / (1 + np.sqrt(1 + 2 * theta * cumulative))
        for _ in range(30):
            decay = np.expm1(-x)
            step = (x + theta * (x + decay) - cumulative) / (1 - theta * decay)
            x = x - step
            if np.all(np.abs(step) <= 1e-8 * x):
                break
        return x
