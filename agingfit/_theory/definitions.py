"""What each aging class means, for `classify` and for `class_membership` alike.

A class is a function of age that never falls, or an inequality ``small <= large``. Its dual
reverses that. Ages lie along the last axis.
"""

from collections.abc import Callable
from functools import cache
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
