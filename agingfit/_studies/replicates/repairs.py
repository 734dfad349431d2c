"""Replicates of the times between repairs."""

from dataclasses import dataclass

import numpy as np

from agingfit._models.design import Design
from agingfit._studies.columns import Columns
from agingfit._studies.followed.batch import FollowedBatch
from agingfit._studies.grids import find_grid
from agingfit._studies.repairs.log import Log

# The shortest of n gaps is about the mean gap over n. A grid finer than this share of that seldom
# touches any, and is ignored.
_FINEST_GRID = 0.01


@dataclass(frozen=True)
class GapData:
    """A log, and its gaps as lifetimes: system by system, each ending with its open gap."""

    log: Log
    gaps: Columns
    design: Design


class UniformRepairs:
    """Each system has as many repairs as it had, at uniform ages, rounded as the log is.

    The gaps between uniform points are exponentials, scaled to sum to the record's length.
    """

    def __init__(self, data: GapData) -> None:
        log, system = data.log, data.gaps.identity
        assert system is not None
        self.width, self._event, self._design = len(system), data.gaps.event, data.design
        self._systems = Design.of(len(system), system, None)
        self._end = log.end[system[self._systems.starts]]
        grid = find_grid(np.sort(log.age), _FINEST_GRID * log.gaps.mean() / len(log.age))
        self._step = None if grid is None else grid.step

    def draw(self, rng: np.random.Generator, size: int) -> FollowedBatch:
        systems, end = self._systems, self._end
        gaps = rng.standard_exponential((size, systems.size))
        gaps *= systems.to_rows(end / systems.stratum_sums(gaps))
        if self._step:
            age = np.cumsum(gaps, axis=-1) - systems.to_rows(np.cumsum(end) - end)
            age = np.minimum(np.rint(age / self._step) * self._step, systems.to_rows(end))
            age[:, systems.starts + systems.stratum_sizes - 1] = end
            gaps = np.diff(age, prepend=0.0)
            gaps[:, systems.starts] = age[:, systems.starts]
        # `abs` clears the sign of a zero, which would sort last.
        return FollowedBatch(np.abs(gaps), np.broadcast_to(self._event, gaps.shape), self._design)
