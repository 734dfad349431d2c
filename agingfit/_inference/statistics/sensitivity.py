"""The linear part of any statistic, found by nudging blocks of spacings."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agingfit._inference.statistics.base import Statistic
from agingfit._models.spacings import from_spacings
from agingfit._support.arrays import Array


def sensitivity(statistic: Statistic, edges: Array, n: int) -> Array:
    """Loadings of the statistic on the standardized sums of the spacings between ``edges``.

    To first order the statistic of ``edges[-1]`` lifetimes is a constant plus the loadings times
    independent standard normals. ``n`` is the size whose tuning (a bandwidth, say) applies.
    """
    size, nudge = int(edges[-1]), 0.05
    lengths = np.diff(edges)
    weights = statistic.spacing_weights(size)
    if weights is not None:
        return np.add.reduceat(weights - np.mean(weights), edges[:-1]) / size / np.sqrt(lengths)
    slopes = np.empty(len(lengths))
    for block, (first, stop) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        values = np.ones((2, size))
        values[:, first:stop] += [[nudge], [-nudge]]
        up, down = statistic.smooth(from_spacings(values), n)
        slopes[block] = (up - down) / (2 * nudge)
    return slopes / np.sqrt(lengths)


def block_edges(size: int, blocks: int) -> Array:
    """Blocks that are short at both ends, where weights change fastest."""
    shares = (1 - np.cos(np.linspace(0, np.pi, blocks + 1))) / 2
    return np.unique(np.rint(size * shares).astype(np.intp))


@dataclass(frozen=True)
class LinearPart(Statistic):
    """A count's first-order part, with the count's own null mean and standard deviation."""

    count: Statistic

    @property
    def name(self) -> str:
        return self.count.name

    def spacing_weights(self, n: int) -> Array:
        weights = np.interp((np.arange(n) + 0.5) / n, *_weight_function(self.count))
        mean, sd = self.count.normal_null(max(n, 3)) or (0.0, 1.0)
        return mean + sd * np.sqrt(n + 1) * (weights - weights.mean()) / (weights.std() or 1.0)


@lru_cache(maxsize=32)
def _weight_function(statistic: Statistic) -> tuple[Array, Array]:
    edges = block_edges(4096, 32)
    weights = sensitivity(statistic, edges, 4096) / np.sqrt(np.diff(edges))
    return (edges[1:] + edges[:-1]) / 2 / 4096, weights
