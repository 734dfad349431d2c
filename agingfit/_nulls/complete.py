"""Monte Carlo for complete samples. Statistics are scale-free, so this is their true null."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agingfit._nulls.simple import SimulatedNull
from agingfit._statistics.base import Statistic, average
from agingfit._statistics.spacings import from_spacings
from agingfit._support.arrays import Array
from agingfit._support.runner import Runner

MOST_SHARED = 100_000  # draws; larger simulations are streamed, and never cached


@dataclass(frozen=True)
class CompleteTask:
    """Statistics of exponential samples, one column each."""

    statistics: Sequence[Statistic]
    width: int
    chunk: int = 2**16

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        y = rng.standard_exponential((size, self.width))
        if any(statistic.needs_order for statistic in self.statistics):
            y = from_spacings(y)
        else:
            y *= 1 / average(y)[:, None]
        return np.column_stack([statistic.compute(y) for statistic in self.statistics])


def monte_carlo_null(statistic: Statistic, n: int, draws: int, runner: Runner) -> SimulatedNull:
    """The simulated null; samples of the same size and seed share one."""
    simulate = _shared if draws <= MOST_SHARED else _shared.__wrapped__
    return simulate(statistic, n, draws, runner)


@lru_cache(maxsize=128)
def _shared(statistic: Statistic, n: int, draws: int, runner: Runner) -> SimulatedNull:
    values = runner.collect(CompleteTask([statistic], n), draws)
    return SimulatedNull(values[:, 0], "monte-carlo")
