"""Distributions defined by their hazard, or built from others. Importing this loads scipy.stats."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.interpolate import PchipInterpolator

from agingfit._support.arrays import Array
from agingfit._theory.quadrature import TailIntegral, invert_survival, panels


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


class _Composite(stats.rv_continuous):
    """Carries its parts through scipy's freezing, which rebuilds the object."""

    def __init__(self, parts: Any, **options: Any) -> None:
        super().__init__(**options)
        self.parts = parts

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "parts": self.parts}

    def _cdf(self, x: Array) -> Array:
        return 1 - self._sf(x)

    def _logsf(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(self._sf(x))

    def _isf(self, q: Array) -> Array:
        return invert_survival(self.sf, np.asarray(q), 1.0)

    def _ppf(self, q: Array) -> Array:
        return self._isf(1 - q)


class Equilibrium(_Composite):
    @classmethod
    def of(cls, dist: Any) -> Any:
        with np.errstate(all="ignore"):
            tail = TailIntegral(dist)
        if np.isinf(tail.at_edges[0]):
            raise ValueError("dist has no finite mean, and so no equilibrium distribution.")
        return cls((dist, tail), a=0.0, b=dist.support()[1], name="equilibrium")()

    def _sf(self, x: Array) -> Array:
        tail = self.parts[1]
        return np.where(x < tail.edges[-1], tail(x), 0.0) / tail.at_edges[0]

    def _pdf(self, x: Array) -> Array:
        dist, tail = self.parts
        return dist.sf(x) / tail.at_edges[0]

    def _munp(self, order: int) -> float:
        dist, tail = self.parts
        return dist.moment(order + 1) / ((order + 1) * tail.at_edges[0])

    def _rvs(self, size: Any = None, random_state: Any = None) -> Array:
        tail = self.parts[1]
        alive = tail.at_edges > 0
        hazard, first = np.unique(-np.log(tail.at_edges[alive] / tail.at_edges[0]), True)
        age = PchipInterpolator(hazard, tail.edges[alive][first])
        return age(np.minimum(random_state.standard_exponential(size), hazard[-1]))


class Convolution(_Composite):
    @classmethod
    def of(cls, first: Any, second: Any) -> Any:
        low, high = np.add(first.support(), second.support())
        levels = np.append(1 - np.geomspace(1e-9, 0.3, 9), np.exp(-np.array([1, 2, 4, 8, 16, 32])))
        with np.errstate(all="ignore"):
            marks = [invert_survival(dist.sf, levels, 1.0) for dist in (first, second)]
        return cls(((first, second), marks), a=low, b=high, name="convolution")()

    def _integral(self, x: Array, of_first: Any, of_second: Any) -> Array:
        """Split at ``x / 2``, so that each density is met near its own origin alone."""
        (first, second), marks = self.parts
        x = np.asarray(x, dtype=float)
        result = np.zeros(x.size)
        for start in range(0, x.size, 2000):
            piece = x.reshape(-1)[start : start + 2000]
            result[start : start + 2000] = _half(piece, first, second, of_second, *marks) + _half(
                piece, second, first, of_first, *marks[::-1]
            )
        return result.reshape(x.shape)

    def _sf(self, x: Array) -> Array:
        first, second = self.parts[0]
        return self._integral(x, first.sf, second.sf) + first.sf(x / 2) * second.sf(x / 2)

    def _pdf(self, x: Array) -> Array:
        first, second = self.parts[0]
        return self._integral(x, first.pdf, second.pdf)

    def _stats(self) -> tuple[Any, ...]:
        dists = self.parts[0]
        return sum(d.mean() for d in dists), sum(d.var() for d in dists), None, None

    def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return sum(dist.rvs(size=size, random_state=random_state) for dist in self.parts[0])


def _half(x: Array, near: Any, far: Any, function: Any, own: Array, other: Array) -> Array:
    """``integral_0^(x/2) function(x - u) dF_near(u)``, on panels cut at both parts' quantiles."""
    x = x[:, None]
    low, high = near.support()
    halving = low + (x / 2 - low) * np.append(0.25 ** np.arange(7), 0.0)
    far_cuts = x - np.append(other[3::2], far.support())
    cuts = np.hstack([halving, np.tile(np.append(own, high), (len(x), 1)), far_cuts])
    cuts = np.sort(np.clip(cuts, low, np.maximum(x / 2, low)), axis=1)
    row, column = np.nonzero(np.diff(cuts) > 0)
    start, stop = cuts[row, column], cuts[row, column + 1]
    nodes, weights = panels(start, stop, 10)
    weights = weights * near.pdf(nodes)
    # Each panel gets its exact probability, which tames a density that is infinite at 0.
    chance = np.where(
        start < own[8], near.cdf(stop) - near.cdf(start), near.sf(start) - near.sf(stop)
    )
    total = weights.sum(axis=1)
    mean = (weights * function(x[row] - nodes)).sum(axis=1) / np.where(total > 0, total, 1.0)
    return np.bincount(row, chance * mean, len(x))


class Mixture(_Composite):
    @classmethod
    def of(cls, dists: list[Any], shares: Array) -> Any:
        parts = [(dist, share) for dist, share in zip(dists, shares, strict=True) if share > 0]
        low, high = np.transpose([dist.support() for dist, _ in parts])
        return cls(parts, a=low.min(), b=high.max(), name="mixture")()

    def _sf(self, x: Array) -> Any:
        return sum(share * dist.sf(x) for dist, share in self.parts)

    def _cdf(self, x: Array) -> Any:
        return sum(share * dist.cdf(x) for dist, share in self.parts)

    def _pdf(self, x: Array) -> Any:
        return sum(share * dist.pdf(x) for dist, share in self.parts)

    def _munp(self, order: int) -> float:
        return sum(share * dist.moment(order) for dist, share in self.parts)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Array:
        shares = [share for _, share in self.parts]
        chosen = np.asarray(random_state.choice(len(shares), size, p=shares))
        values = np.empty(chosen.shape)
        for number, (dist, _) in enumerate(self.parts):
            own = chosen == number
            values[own] = dist.rvs(size=np.count_nonzero(own), random_state=random_state)
        return values


class PoissonShock(_Composite):
    """A mixture of gammas: the device fails at shock ``k + 1`` with chance ``P_k - P_(k+1)``."""

    @classmethod
    def of(cls, chances: Array, rate: float) -> Any:
        return cls((chances, -np.diff(chances, append=0.0), rate), a=0.0, name="poisson_shock")()

    def _over_shocks(self, x: Array, values: Array) -> Array:
        mean = self.parts[2] * np.asarray(x)[..., None]
        return stats.poisson.pmf(np.arange(len(values)), mean) @ values

    def _sf(self, x: Array) -> Array:
        return self._over_shocks(x, self.parts[0])

    def _pdf(self, x: Array) -> Array:
        return self.parts[2] * self._over_shocks(x, self.parts[1])

    def _munp(self, order: int) -> float:
        _, fatal, rate = self.parts
        rising = np.prod(np.arange(len(fatal))[:, None] + np.arange(1.0, order + 1), axis=1)
        return fatal @ rising / rate**order

    def _rvs(self, size: Any = None, random_state: Any = None) -> Array:
        _, fatal, rate = self.parts
        return random_state.gamma(1 + random_state.choice(len(fatal), size, p=fatal), 1 / rate)
