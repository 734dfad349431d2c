"""The conditional bootstrap: each row draws an exponential lifetime, and keeps its censoring."""

from dataclasses import replace

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._studies.censoring import null_model
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._studies.followed.rounding import Grid


class ConditionalBootstrap:
    def __init__(self, life: Lifetimes, fit: ExponentialFit, grid: Grid | None) -> None:
        self._life, self._grid = replace(life, slopes=fit.slopes), grid
        time = grid.outlasted(life.time, life.event, life.entry) if grid else life.time
        self._rates, self._law = null_model(
            time, life.event, life.entry, life.exposure, life.design, fit
        )

    def draw(self, rng: np.random.Generator, size: int) -> Lifetimes:
        entry = self._life.entry
        time = rng.standard_exponential((size, self._life.design.size))
        time *= 1 / np.maximum(self._rates.draw(rng, size), 1e-200)
        if entry is not None:
            time += entry
        if self._law is None:
            event = np.ones(time.shape, dtype=bool)
        else:
            limits = self._law.draw(rng, size)
            event = time <= limits
            np.minimum(time, limits, out=time)
        if self._grid:
            time = self._grid.record(time, event, entry)
        return replace(self._life, time=time, event=event)
