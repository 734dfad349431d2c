"""Monte Carlo for complete samples. Statistics are scale-free, so this is their true null."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agingfit._nulls.simple import SimulatedNull
from agingfit._reduce.ttt import from_spacings
from agingfit._statistics.base import Keyed, Statistic, average
from agingfit._support.runner import Runner
from agingfit._support.types import Array

MOST_SHARED = 100_000  # draws; larger simulations are streamed, and never cached


def evaluate(statistic: Statistic, y: Array) -> Array:
    """``statistic.compute``, held to its contract, since it may be a user's."""
    values = np.asarray(statistic.compute(y), dtype=float)
    name = type(statistic).__name__
    if values.shape != y.shape[:-1]:
        raise ValueError(
            f"{name}.compute must return one value a sample, but gave shape {values.shape} for "
            f"samples of shape {y.shape}. Reduce along axis=-1."
        )
    if not np.isfinite(values).all():
        raise ValueError(
            f"{name}.compute returned NaN or infinity. Make it finite for every sorted sample "
            "of mean 1, those with zeros and ties included."
        )
    return values


@dataclass(frozen=True)
class CompleteTask:
    """Statistics of exponential samples, one column each."""

    statistics: Sequence[Statistic]
    width: int
    chunk: int = 2**16

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        y = rng.standard_exponential((size, self.width))
        if any(statistic._needs_order for statistic in self.statistics):
            y = from_spacings(y)
        else:
            y *= 1 / average(y)[:, None]
        return np.column_stack([evaluate(statistic, y) for statistic in self.statistics])


def monte_carlo_null(statistic: Statistic, n: int, draws: int, runner: Runner) -> SimulatedNull:
    """The simulated null; samples of the same size and seed share one."""
    simulate = _shared if draws <= MOST_SHARED else _shared.__wrapped__
    return simulate(Keyed(statistic), n, draws, runner)


@lru_cache(maxsize=128)
def _shared(key: Keyed, n: int, draws: int, runner: Runner) -> SimulatedNull:
    values = runner.collect(CompleteTask([key.statistic], n), draws)
    return SimulatedNull(values[:, 0], "monte-carlo")
