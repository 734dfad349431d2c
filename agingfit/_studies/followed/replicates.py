"""The conditional bootstrap: each row draws an exponential lifetime, and keeps its censoring."""

from dataclasses import replace

import numpy as np

from agingfit._models.exponential import ExponentialFit
from agingfit._models.shrinkage import plausible_rates
from agingfit._studies.censoring import like_rows
from agingfit._studies.followed.lifetimes import Lifetimes
from agingfit._studies.null_model import null_model
from agingfit._support.arrays import Array


class ConditionalBootstrap:
    def __init__(self, life: Lifetimes, fit: ExponentialFit) -> None:
        self._life = replace(life, slopes=fit.slopes)
        self._model = null_model(life.time, life.event, life.entry, life.exposure, life.design, fit)

    def draw(self, rng: np.random.Generator, size: int) -> Lifetimes:
        entry = self._life.entry
        time = rng.standard_exponential((size, self._life.design.size))
        rates, limits = self._model.draw(rng, size)
        time *= 1 / np.maximum(rates, 1e-200)
        if entry is not None:
            time += entry
        if limits is None:
            event = np.ones(time.shape, dtype=bool)
        else:
            event = time <= limits
            np.minimum(time, limits, out=time)
        return replace(self._life, time=time, event=event)


class CountedBootstrap:
    """For a few failures among very many counted survivors, at a cost that follows the failures.

    A binomial number of each censored row's units fail, and fill the slots that it has for them.
    The units that did fail are too small a share for their own ends of follow-up to matter much.
    """

    def __init__(self, life: Lifetimes, fit: ExponentialFit) -> None:
        assert life.count is not None
        rates = np.broadcast_to(fit.rates, life.time.shape)
        self._rates = plausible_rates(life.design, fit, life.exposure)
        self._start = np.zeros(len(rates)) if life.entry is None else life.entry
        self._span, self._count = _ends(life) - self._start, life.count.astype(np.int64)
        mean = self._count * -np.expm1(-rates * self._span)
        self._slots = np.minimum(np.ceil(mean + 6 * np.sqrt(mean) + 3), self._count).astype(np.intp)
        # Each row is followed by its slots.
        sizes = self._slots + 1
        self._row = np.repeat(np.arange(len(sizes)), sizes)
        self._place = np.arange(len(self._row)) - (np.cumsum(sizes) - sizes)[self._row]
        entry = None if life.entry is None else life.entry[self._row]
        self._life = replace(
            life, design=life.design.take(self._row), entry=entry, slopes=fit.slopes
        )

    def draw(self, rng: np.random.Generator, size: int) -> Lifetimes:
        row, place = self._row, self._place
        rates = np.maximum(self._rates.draw_for(np.arange(len(self._span)), rng, size), 1e-200)
        chance = -np.expm1(-rates * self._span)
        failures = np.minimum(rng.binomial(self._count, chance), self._slots)[:, row]
        event = (place > 0) & (place <= failures)
        life = -np.log1p(-rng.random(event.shape) * chance[:, row]) / rates[:, row]
        time = self._start[row] + np.where(event, life, self._span[row])
        count = np.where(place == 0, self._count[row] - failures, event)
        return replace(self._life, time=time, event=event, count=count)


def _ends(life: Lifetimes) -> Array:
    """Each row's end of follow-up: for a failure, the median of those like it that outlasted it."""
    assert life.count is not None
    group = like_rows(life.design, np.zeros(life.design.n_slopes))
    order = np.lexsort([~life.event, life.time, group])
    total = np.cumsum((life.count * ~life.event)[order])
    last = group[order].searchsorted(group[order], "right") - 1
    median = np.minimum(total.searchsorted((total + total[last]) / 2 + 0.25), last)
    ends = np.empty(len(order))
    ends[order] = life.time[order][median]
    return np.where(life.event, ends, life.time)
