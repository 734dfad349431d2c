"""Statistics of a trend in the times between repairs, on permutations of each system's gaps.

Without a trend the complete gaps of a system are exchangeable, whatever their distribution and
however the systems differ. The last, open gap stays in place.
"""

import numpy as np

from agingfit._studies.repairs.log import Log
from agingfit._support.arrays import Array


class Permutations:
    """With ``u`` a repair's share of its record, the columns are:

    ``sum(log u)``, large if repairs come late; ``sum(|u - 1/2|)``, large for a bathtub; and the
    lateness of the repairs within the first half of the record, and within the second.
    """

    chunk = 2**18

    def __init__(self, log: Log) -> None:
        self.width = max(len(log.age), 1)
        self._least = log.gaps.min(where=log.gaps > 0, initial=log.end.max()) / 2
        first = np.cumsum(log.repairs) - log.repairs
        # Systems with as many repairs are permuted together.
        self._blocks = []
        for repairs in np.unique(log.repairs[log.repairs > 1]):
            own = (log.repairs == repairs) & (log.end > 0)
            end = log.end[own, None]
            self._blocks.append(
                (log.gaps[first[own, None] + np.arange(repairs)] / end, self._least / end)
            )

    @property
    def is_informative(self) -> bool:
        return any(np.ptp(gaps, axis=-1).max(initial=0) > 1e-9 for gaps, _ in self._blocks)

    def observed(self) -> Array:
        return self._statistics(None, 1)

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self._statistics(rng, size)

    def _statistics(self, rng: np.random.Generator | None, size: int) -> Array:
        found = np.zeros((size, 4))
        for gaps, least in self._blocks:
            gaps = np.tile(gaps, (size, 1, 1))
            if rng is not None:
                rng.permuted(gaps, axis=-1, out=gaps)
            # No permutation moves a system's last repair.
            u = np.cumsum(gaps[..., :-1], axis=-1)
            found[:, 0] += np.log(np.maximum(u, least)).sum(axis=(1, 2))
            u -= 0.5
            distance = np.abs(u).reshape(size, -1)
            early = (u < 0).reshape(size, -1)
            found[:, 1] += distance.sum(axis=1)
            distance -= 0.25
            within_early = np.einsum("ij,ij->i", distance, early)
            found[:, 2] -= within_early
            found[:, 3] += distance.sum(axis=1) - within_early
        return found
