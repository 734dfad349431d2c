"""What each aging class means, for `classify` and for `class_membership` alike.

A class is a function of age that never falls, or an inequality ``small <= large``. Its dual
reverses that. Ages lie along the last axis. `StepwiseLives` are those that binned rates describe.
"""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, Protocol

import numpy as np

from agingfit._support.arrays import Array

DUALS = {
    "IFR": "DFR",
    "IFRA": "DFRA",
    "NBU": "NWU",
    "NBUFR": "NWUFR",
    "DMRL": "IMRL",
    "NBUE": "NWUE",
    "HNBUE": "HNWUE",
    "NBRU": "NWRU",
    "NBRUL": "NWRUL",
    "HNRBUE": "HNRWUE",
}
# Each class with those that it directly implies, wider classes first. The duals follow suit.
IMPLIES = {
    "NBUE": ["HNBUE"],
    "NBRU": ["NBUE", "NBRUL"],
    "DMRL": ["NBRU", "HNRBUE"],
    "NBU": ["NBRU", "NBUFR"],
    "IFRA": ["NBU"],
    "IFR": ["IFRA", "DMRL"],
}
BY_MEAN_LIFE = ("DMRL", "NBUE", "HNBUE", "NBRU", "NBRUL", "HNRBUE")


@cache
def wider(name: str) -> frozenset[str]:
    """The class, and all that it implies."""
    return frozenset([name]).union(*map(wider, IMPLIES.get(name, [])))


class Life(Protocol):
    @property
    def mean(self) -> Any: ...

    def cumulative(self, age: Array) -> Array:
        """The cumulative hazard."""

    def sf(self, age: Array) -> Array: ...

    def tail(self, age: Array) -> Array:
        """The integral of ``sf`` from each age on."""

    def discounted_life(self, s: float) -> Any:
        """``integral exp(-s x) sf(x) dx``."""

    def discounted_tail(self, age: Array, s: float) -> Array:
        """``integral exp(-s x) tail(age + x) dx``; ``s`` may be 0."""


# IFR is that the hazard itself never falls, and NBUFR that it is never below its value at 0.
RISING: dict[str, Callable[[Life, Array], Array]] = {
    "IFRA": lambda life, age: life.cumulative(age) / age,
    "DMRL": lambda life, age: life.sf(age) / life.tail(age),
}


def nbu(life: Life, age: Array, further: Array) -> tuple[Array, Array]:
    return life.sf(age + further), life.sf(age) * life.sf(further)


def nbru(life: Life, age: Array, further: Array) -> tuple[Array, Array]:
    return life.tail(age + further), life.tail(age) * life.sf(further)


def nbue(life: Life, age: Array) -> tuple[Array, Array]:
    return life.tail(age) / life.sf(age), life.mean


def hnbue(life: Life, age: Array) -> tuple[Array, Array]:
    return life.tail(age), life.mean * np.exp(-age / life.mean)


def nbrul(life: Life, age: Array, s: float) -> tuple[Array, Array]:
    return life.discounted_tail(age, s), life.tail(age) * life.discounted_life(s)


def hnrbue(life: Life, age: Array) -> tuple[Array, Array]:
    whole = life.discounted_tail(np.zeros(1), 0.0)
    return life.discounted_tail(age, 0.0), whole * np.exp(-age * life.mean / whole)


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
