"""The conditional bootstrap.

Each row draws an exponential lifetime at its fitted rate, from its entry. A censored row keeps
its censoring time. A failed row draws one from the reverse Kaplan-Meier estimate beyond its own
time, and is never censored if that estimate runs out.
"""

from collections.abc import Sequence

import numpy as np

from agingfit._nulls.moments import null_moments
from agingfit._nulls.scores import Scorer
from agingfit._reduce.km import RiskTable
from agingfit._reduce.lifetimes import Design, Lifetimes
from agingfit._reduce.observed import Observed
from agingfit._reduce.rates import ratio
from agingfit._reduce.shrinkage import FEWEST_STRATA, StratumRates
from agingfit._statistics.base import Statistic
from agingfit._support.types import Array

_CERTAIN = 20.0  # the cumulative hazard that stands for a certain censoring


class CensoringLaw:
    """The censoring times of a replicate."""

    def __init__(self, life: Lifetimes) -> None:
        design, self._time, self._failed = life.design, life.time, np.flatnonzero(life.event)
        time = (
            design.grid.outlasted(life.time, life.event, design.entry) if design.grid else life.time
        )
        table = RiskTable.of(Lifetimes(time, life.event, Design(design.size, design.entry)))
        jumps = table.censored > 0
        chance = ratio(table.censored, table.at_risk - table.failures)[jumps]
        self._hazard = np.cumsum(-np.log(np.maximum(1 - chance, np.exp(-_CERTAIN))))
        self._values = np.append(table.time[jumps], np.inf)
        passed = np.searchsorted(table.time[jumps], time[self._failed], side="left")
        self._start = np.append(0.0, self._hazard)[passed]

        # A lookup table settles most draws; NaN marks the cells that hold a jump.
        cells = int(np.clip(256 * len(self._hazard), 2, 2**16))
        self._per_cell = (cells - 1) / max(self._hazard.max(initial=0), 1e-300) * (1 - 1e-9)
        edges = np.searchsorted(self._hazard, np.arange(cells + 1) / self._per_cell)
        self._lookup = np.where(edges[1:] == edges[:-1], self._values[edges[:-1]], np.nan)
        self._lookup[-1] = np.inf

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        hazard = rng.standard_exponential((size, len(self._failed)))
        hazard += self._start
        drawn = self._lookup.take((hazard * self._per_cell).astype(np.intp), mode="clip")
        unsettled = np.flatnonzero(np.isnan(drawn))
        drawn.ravel()[unsettled] = self._values[self._hazard.searchsorted(hazard.take(unsettled))]
        limits = np.tile(self._time, (size, 1))
        limits[:, self._failed] = drawn
        return limits


class BootstrapTask:
    """Scores of replicates of the observed data, one column a statistic."""

    chunk = 2**18

    def __init__(self, statistics: Sequence[Statistic], observed: Observed, censoring: str) -> None:
        life = observed.life
        self.design = life.design
        self.width = life.design.size * (1 + life.design.n_slopes // 4)
        self.scorer = Scorer(statistics, life.design, censoring, observed.fit.slopes, life.scale)
        self._mean_life = 1 / np.maximum(observed.fit.rates, 1e-200)
        self._law = None if life.event.all() else CensoringLaw(life)
        self._rates = None
        if len(life.design.starts) >= FEWEST_STRATA:
            self._rates = StratumRates.of(life, observed.fit.slopes)
        # The mean and sd by which each statistic of the observed data becomes a score.
        if censoring == "km":
            _, mean, sd = self.scorer.kaplan_meier(life.time[None], life.event[None])
            self.scales = [(centre, sd.item()) for centre in mean[0]]
        else:
            self.scales = [null_moments(key, observed.size) for key in self.scorer.keys]

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return self.scorer(*self.draw(rng, size))

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        design = self.design
        time = rng.standard_exponential((size, design.size))
        if self._rates is None:
            time *= self._mean_life
        else:
            time /= np.maximum(self._rates.draw(rng, size), 1e-200)
        if design.entry is not None:
            time += design.entry
        if self._law is None:
            event = np.ones(time.shape, dtype=bool)
        else:
            limits = self._law.draw(rng, size)
            event = time <= limits
            np.minimum(time, limits, out=time)
        return design.grid.record(time, event, design.entry) if design.grid else time, event
