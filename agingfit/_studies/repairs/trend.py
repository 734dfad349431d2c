"""Statistics of a trend in the times between repairs, on permutations of each system's gaps.

Without a trend the complete gaps of a system are exchangeable, whatever their distribution and
however the systems differ. The last, open gap stays in place.
"""

import numpy as np

from agingfit._studies.repairs.log import Log
from agingfit._support.arrays import Array
from agingfit._support.numerics import TIE_TOLERANCE


class Permutations:
    """A `Task` with four columns. With ``u`` a repair's share of its record, they are:

    0. ``sum(log u)``, the score for a power law, which is large if repairs come late;
    1. ``sum(|u - 1/2|)``, which is large for a bathtub;
    2. ``sum(u - 1/4)`` over the first half of the record, large if repairs come late within it;
    3. ``sum(u - 3/4)`` over the second half, likewise.
    """

    chunk = 2**18

    def __init__(self, log: Log) -> None:
        self.width = max(len(log.age), 1)
        earliest = log.shortest_gap / 2  # where a repair at age 0 stands, so that it has a log
        first = np.cumsum(log.repairs) - log.repairs
        # Systems with as many repairs are permuted together.
        self._blocks = []
        for repairs in np.unique(log.repairs[log.repairs > 1]):
            own = (log.repairs == repairs) & (log.end > 0)
            end = log.end[own, None]
            self._blocks.append(
                (log.gaps[first[own, None] + np.arange(repairs)] / end, earliest / end)
            )

    @property
    def is_informative(self) -> bool:
        """Whether any system has two unequal gaps, and so an order to test."""
        return any(np.ptp(gaps, axis=-1).max(initial=0) > TIE_TOLERANCE for gaps, _ in self._blocks)

    def observed(self) -> Array:
        return self._statistics(None, 1)

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self._statistics(rng, size)

    def _statistics(self, rng: np.random.Generator | None, size: int) -> Array:
        found = np.zeros((size, 4))
        for gaps, earliest in self._blocks:
            gaps = np.tile(gaps, (size, 1, 1))
            if rng is not None:
                rng.permuted(gaps, axis=-1, out=gaps)
            # No permutation moves a system's last repair.
            u = np.cumsum(gaps[..., :-1], axis=-1)
            found[:, 0] += np.log(np.maximum(u, earliest)).sum(axis=(1, 2))
            u -= 0.5
            distance = np.abs(u).reshape(size, -1)
            early = (u < 0).reshape(size, -1)
            found[:, 1] += distance.sum(axis=1)
            distance -= 0.25
            within_early = np.einsum("ij,ij->i", distance, early)
            found[:, 2] -= within_early
            found[:, 3] += distance.sum(axis=1) - within_early
        return found
