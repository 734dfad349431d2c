"""Numerical tools for distributions that offer only a survival function."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from agingfit._support.arrays import Array

_legendre = cache(np.polynomial.legendre.leggauss)


def panels(low: Array, high: Array, order: int = 12) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights for each interval, on a new last axis."""
    nodes, weights = _legendre(order)
    half = (high - low)[..., None] / 2
    return low[..., None] + half * (nodes + 1), half * weights


def invert_survival(sf: Callable[[Array], Array], levels: Array, start: float) -> Array:
    """The least ages at which ``sf`` is at most the levels, by bisection on the log scale."""
    low, high = np.full(levels.shape, start), np.full(levels.shape, start)
    for _ in range(40):
        early, late = sf(low) <= levels, sf(high) > levels
        if not (early.any() or late.any()):
            break
        low, high = np.where(early, low / 1e3, low), np.where(late, high * 1e3, high)
    for _ in range(56):
        middle = np.sqrt(low) * np.sqrt(high)
        alive = sf(middle) > levels
        low, high = np.where(alive, middle, low), np.where(alive, high, middle)
    return high


class TailIntegral:
    """``integral_t^inf S`` for a frozen distribution, tabulated on cells of small hazard."""

    LAST_HAZARD = 45.0

    def __init__(self, dist: Any) -> None:
        self.sf = sf = dist.sf
        start, end = (float(limit) for limit in dist.support())
        hazards = np.append(np.geomspace(1e-10, 0.1, 60), np.arange(0.15, self.LAST_HAZARD, 0.1))
        ages = invert_survival(sf, np.exp(-hazards), 1.0)
        # Quantiles alone would leave one wide cell wherever nothing fails.
        even = np.linspace(0, ages[hazards.searchsorted(5.0)], 120)
        ends = [start, min(end, ages[-1])]
        self.edges = np.unique(np.concatenate([ages[ages < end], even[even < end], ends]))
        self.nodes, weights = panels(self.edges[:-1], self.edges[1:])
        self.masses = weights * sf(self.nodes)

        # Past the last edge, the tail is taken to go on as the power law that it ends with.
        last, before = ages[-1], ages[-11]
        self.tail_index = 1 / np.log(last / before) if last > before else np.inf
        level = last * np.exp(-hazards[-1])
        self.beyond = level / (self.tail_index - 1) if self.tail_index > 1.001 else np.inf
        self.at_edges = np.append(np.cumsum(self.masses.sum(axis=1)[::-1])[::-1], 0) + self.beyond

    def __call__(self, age: Array) -> Array:
        age = np.minimum(age, self.edges[-1])
        cell = np.minimum(self.edges.searchsorted(age, side="right"), len(self.edges) - 1)
        nodes, weights = panels(age, self.edges[cell], 8)
        return self.at_edges[cell] + (weights * self.sf(nodes)).sum(axis=-1)
