"""Lives whose failure rate is a step function: a batch of them, one row each."""

from functools import cached_property

import numpy as np

from agingfit._support.arrays import Array


class StepwiseLives:
    """A `Life`. The steps begin at ``starts``, and the last goes on for ever."""

    def __init__(self, starts: Array, rates: Array) -> None:
        self._starts, self._rates, self._widths = starts, rates, np.diff(starts)
        self._ahead: dict[float, Array] = {}

    def cumulative(self, age: Array) -> Array:
        lengths = (age - self._starts[:, None]).clip(0, np.append(self._widths, np.inf)[:, None])
        return self._rates @ lengths

    def sf(self, age: Array) -> Array:
        return np.exp(-np.minimum(self.cumulative(age), 300))

    def _life_left(self, age: Array, s: float) -> Array:
        """The mean of ``integral exp(-s x) dx`` over the life left at each age."""
        rates = self._rates + s
        if s not in self._ahead:
            ahead, kept = 1 / rates, np.exp(-rates[:, :-1] * self._widths)
            for k in range(len(self._widths) - 1, -1, -1):
                ahead[:, k] += kept[:, k] * (ahead[:, k + 1] - ahead[:, k])
            self._ahead[s] = ahead
        step = self._starts.searchsorted(age, "right") - 1
        if (age == self._starts[step]).all():
            return self._ahead[s][:, step]
        following = np.minimum(step + 1, len(self._widths))
        kept = np.exp(-rates[:, step] * np.maximum(self._starts[following] - age, 0))
        return (1 - kept) / rates[:, step] + kept * self._ahead[s][:, following]

    @cached_property
    def mean(self) -> Array:
        return self.discounted_life(0.0)

    def tail(self, age: Array) -> Array:
        return self.sf(age) * self._life_left(age, 0.0)

    def discounted_life(self, s: float) -> Array:
        return self._life_left(self._starts[:1], s)

    def discounted_tail(self, age: Array, s: float) -> Array:
        """At ``s = 0``, only for ages at which a step begins."""
        if s:
            return self.sf(age) * (self._life_left(age, 0.0) - self._life_left(age, s)) / s
        return self._double_tail[:, self._starts.searchsorted(age)]

    @cached_property
    def _double_tail(self) -> Array:
        tail, sf = self.tail(self._starts), self.sf(self._starts)
        parts = tail / self._rates
        parts[:, :-1] += (
            self._widths * (tail[:, 1:] * self._rates[:, :-1] - sf[:, 1:]) - tail[:, 1:]
        ) / self._rates[:, :-1]
        return np.cumsum(parts[:, ::-1], axis=1)[:, ::-1].clip(1e-200)
