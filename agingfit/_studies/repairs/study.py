"""The times between repairs, as a study of lifetimes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from agingfit._models.design import Design
from agingfit._studies.base import BOOTSTRAP_ONLY, Validity
from agingfit._studies.columns import Columns
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._studies.followed.study import FollowedUnits
from agingfit._studies.grids import find_grid
from agingfit._studies.repairs.log import Log
from agingfit._support.arrays import Array, ratio


def systems_differ(log: Log) -> bool:
    """Whether the numbers of repairs vary more than Poisson ones would, at the 5% level."""
    expected = log.end * len(log.age) / log.end.sum()
    excess = ratio((log.repairs - expected) ** 2, expected).sum()
    return len(log.end) > 1 and bool(chdtrc(len(log.end) - 1, excess) < 0.05)


def gap_columns(log: Log) -> Columns:
    """The gaps, system by system, each ending with its open one; in strata if systems differ."""
    running = np.flatnonzero(log.open_gaps > 0)
    system = np.append(log.system, running)
    time, event = np.append(log.gaps, log.open_gaps[running]), np.arange(len(system)) < len(log.age)
    order = np.argsort(system, kind="stable")
    columns = Columns(time, event, identity=system, stratum=system if systems_differ(log) else None)
    return columns.take(order)


class GapsOfRepairs(FollowedUnits):
    """Under the null, a system's repairs are uniform over its record, given their number.

    That gives an exact simulation with no rate to fit, however the systems differ.
    """

    def __init__(self, log: Log) -> None:
        self._log, self.columns = log, gap_columns(log)
        super().__init__(self.columns)

    def validity(self, censoring: str = "ttt") -> Validity:
        return replace(BOOTSTRAP_ONLY, centred=False)

    def replicates(self) -> "UniformRepairs":
        return UniformRepairs(self._log, self.columns, self.design)

    @property
    def null_error(self) -> float:
        return 0.0

    def notes(self, grid_effect: Callable[[int, float], float]) -> list[str]:
        """Replicates are rounded as the log is, so its grid is no cause for doubt."""
        if self.design.n_strata == 1:
            return []
        return ["The systems differ in their rates of repair, so each has a rate of its own."]


class UniformRepairs:
    def __init__(self, log: Log, columns: Columns, design: Design) -> None:
        assert columns.identity is not None
        self._first = np.flatnonzero(np.diff(columns.identity, prepend=-1))
        self._sizes = np.diff(self._first, append=len(columns.time))
        self._end, self._event, self._design = (
            log.end[columns.identity[self._first]],
            columns.event,
            design,
        )
        grid = find_grid(np.sort(log.age), 1e-2 * log.gaps.mean() / len(log.age))
        self._step = None if grid is None else grid.step

    def draw(self, rng: np.random.Generator, size: int) -> Lifetimes:
        time = rng.standard_exponential((size, len(self._event)))
        time *= self._to_rows(self._end / np.add.reduceat(time, self._first, axis=-1))
        if self._step:
            age = np.cumsum(time, axis=-1) - self._to_rows(np.cumsum(self._end) - self._end)
            age = np.minimum(np.rint(age / self._step) * self._step, self._to_rows(self._end))
            age[:, self._first + self._sizes - 1] = self._end
            time = np.diff(age, prepend=0.0)
            time[:, self._first] = age[:, self._first]
        return Lifetimes(np.abs(time), np.broadcast_to(self._event, time.shape), self._design)

    def _to_rows(self, per_system: Array) -> Array:
        return np.repeat(per_system, self._sizes, axis=-1)
