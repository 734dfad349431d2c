"""Replicates of units whose times are exact."""

from dataclasses import dataclass, replace

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._studies.followed.batch import FollowedBatch
from agingfit._studies.replicates.censoring import like_rows
from agingfit._studies.replicates.follow_up import FollowUp, FollowUpModel
from agingfit._studies.replicates.rates import plausible_rates
from agingfit._support.arrays import Array
from agingfit._support.numerics import TINY

# A counted row has room for its expected failures, this many Poisson sds more, and a few more yet
# for the skewness of small counts. Under one draw in a million finds too little.
_SPARE_SDS, _SPARE_SLOTS = 6, 3
#: A counted row and its slots cost about as much to simulate as this many single units.
COST_OF_A_COUNTED_ROW = 20


@dataclass(frozen=True)
class FollowedData:
    life: FollowedBatch
    fit: ExponentialFit

    def follow_up(self) -> FollowUp:
        life = self.life
        return FollowUp(life.time, life.event, life.entry, life.exposure, life.design, self.fit)


class ExactLifetimes:
    """Each unit lives an exponential time from its entry, and is censored if its follow-up ends."""

    def __init__(self, data: FollowedData, follow_up: FollowUpModel) -> None:
        self._life, self._follow_up = replace(data.life, slopes=data.fit.slopes), follow_up
        self.width = data.life.design.size

    def draw(self, rng: np.random.Generator, size: int) -> FollowedBatch:
        time = rng.standard_exponential((size, self._life.design.size))
        rates, ends = self._follow_up.draw(rng, size)
        time *= 1 / np.maximum(rates, TINY)
        if self._life.entry is not None:
            time += self._life.entry
        if ends is None:
            return replace(self._life, time=time, event=np.ones(time.shape, dtype=bool))
        event = time <= ends
        return replace(self._life, time=np.minimum(time, ends, out=time), event=event)


class CountedSurvivors:
    """A binomial number of each row's units fail, at exponential times cut off at the row's end.

    All replicates must have the same rows. So each row of the data becomes one for its survivors,
    followed by slots for its failures; a slot that is not needed has a count of 0.
    """

    def __init__(self, data: FollowedData) -> None:
        life, fit = data.life, data.fit
        assert life.count is not None
        self.width = COST_OF_A_COUNTED_ROW * life.design.size
        self._rates = plausible_rates(life.design, fit, life.exposure)
        self._start = np.zeros(life.design.size) if life.entry is None else life.entry
        self._length, self._count = _typical_ends(life) - self._start, life.count.astype(np.int64)

        expected = self._count * -np.expm1(-fit.rates * self._length)
        room = np.ceil(expected + _SPARE_SDS * np.sqrt(expected) + _SPARE_SLOTS)
        self._slots = np.minimum(room, self._count).astype(np.intp)
        # For each row of a replicate: its row in the data, and its slot, or 0 for the survivors.
        sizes = self._slots + 1
        self._row = np.repeat(np.arange(len(sizes)), sizes)
        self._slot = np.arange(len(self._row)) - (np.cumsum(sizes) - sizes)[self._row]
        entry = None if life.entry is None else life.entry[self._row]
        design = life.design.take(self._row)
        self._life = replace(life, design=design, entry=entry, slopes=fit.slopes)

    def draw(self, rng: np.random.Generator, size: int) -> FollowedBatch:
        row, slot = self._row, self._slot
        rates = np.maximum(self._rates.draw_for(np.arange(len(self._count)), rng, size), TINY)
        chance = -np.expm1(-rates * self._length)
        failures = np.minimum(rng.binomial(self._count, chance), self._slots)[:, row]
        event = (slot > 0) & (slot <= failures)
        lived = -np.log1p(-rng.random(event.shape) * chance[:, row]) / rates[:, row]
        time = self._start[row] + np.where(event, lived, self._length[row])
        count = np.where(slot == 0, self._count[row] - failures, event)
        return replace(self._life, time=time, event=event, count=count)


def _typical_ends(life: FollowedBatch) -> Array:
    """Each row's end of follow-up: for a failure, the median of those like it that outlasted it.

    The units that failed are too small a share for their own ends to matter much.
    """
    assert life.count is not None
    group = like_rows(life.design, np.zeros(life.design.n_slopes))
    order = np.lexsort([~life.event, life.time, group])
    survivors_so_far = np.cumsum((life.count * ~life.event)[order])
    last_of_group = group[order].searchsorted(group[order], "right") - 1
    half_way = (survivors_so_far + survivors_so_far[last_of_group]) / 2
    median = np.minimum(survivors_so_far.searchsorted(half_way, "right"), last_of_group)
    ends = np.empty(len(order))
    ends[order] = life.time[order][median]
    return np.where(life.event, ends, life.time)
