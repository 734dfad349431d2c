"""Kaplan-Meier estimates: as masses for a batch of data sets, and as curves for one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agingfit._reduce.lifetimes import Design, Lifetimes
from agingfit._reduce.ordering import timeline
from agingfit._reduce.rates import fit_rates, ratio
from agingfit._reduce.ttt import gaps
from agingfit._support.types import Array


def km_masses(time: Array, event: Array, entry: Array | None = None) -> tuple[Array, Array]:
    """Sorted times and the mass on each. What is left over goes on the largest time."""
    when, failed, at_risk = timeline(time, event, entry)
    distribution = 1 - np.cumprod(1 - failed / np.maximum(at_risk, 1.0), axis=-1)
    distribution[..., -1] = 1.0
    return when, gaps(distribution)


def reduce_km(
    design: Design, time: Array, event: Array, start: Array | None = None
) -> tuple[Array, Array, Array]:
    """Kaplan-Meier estimates of mean 1, with every row on the clock of its fitted rate.

    The third result is the last time on that clock, where the estimate is cut off.
    """
    rates = fit_rates(design, design.exposure(time), event, start)[0]
    when, mass = km_masses(
        time * rates, event, None if design.entry is None else design.entry * rates
    )
    return _of_mean_one(when, mass), mass, when[..., -1]


def cut_off_exponential(horizon: Array) -> tuple[Array, Array]:
    """The distribution of ``min(E, horizon)`` on a grid, scaled to mean 1."""
    edges = np.clip(horizon, 1e-9, 20.0)[..., None] * np.linspace(0, 1, 33) ** 1.5
    when = np.concatenate([(edges[..., 1:] + edges[..., :-1]) / 2, edges[..., -1:]], axis=-1)
    mass = -np.diff(np.exp(-edges), append=0.0)
    return _of_mean_one(when, mass), mass


def _of_mean_one(when: Array, mass: Array) -> Array:
    return ratio(when, np.einsum("...i,...i->...", when, mass)[..., None])


@dataclass(frozen=True)
class RiskTable:
    """Counts at each distinct exit time, and the estimates that follow from them."""

    time: Array
    at_risk: Array
    failures: Array
    censored: Array

    @classmethod
    def of(cls, life: Lifetimes) -> "RiskTable":
        """The table of all rows pooled, in the user's unit."""
        order = np.argsort(life.time, kind="stable")
        time = life.time[order]
        first = np.flatnonzero(np.diff(time, prepend=-1.0))
        exits = np.diff(first, append=len(time))
        failures = np.add.reduceat(life.event[order], first, dtype=np.intp)
        at_risk = len(time) - first
        if life.design.entry is not None:
            entry = np.sort(life.design.entry)
            # Rows that enter at 0 are at risk of failing at 0.
            entered = np.searchsorted(entry, np.maximum(time[first], np.finfo(float).tiny))
            at_risk = np.maximum(at_risk - (len(time) - entered), exits)
        return cls(time[first] * life.scale, at_risk, failures, exits - failures)

    @cached_property
    def hazard(self) -> Array:
        return ratio(self.failures, self.at_risk)

    @cached_property
    def survival(self) -> Array:
        return np.cumprod(1 - self.hazard)

    @cached_property
    def survival_before(self) -> Array:
        return np.append(1.0, self.survival[:-1])

    @cached_property
    def area(self) -> Array:
        """The integral of the survival curve up to each time."""
        return np.cumsum(self.survival_before * gaps(self.time))

    @cached_property
    def _greenwood_terms(self) -> Array:
        return ratio(self.hazard, self.at_risk - self.failures)

    @property
    def survival_se(self) -> Array:
        return self.survival * np.sqrt(np.cumsum(self._greenwood_terms))

    def survival_limits(self, z: float) -> tuple[Array, Array]:
        """Pointwise limits, symmetric in ``log(-log S)``."""
        cumulative = -np.log(np.maximum(self.survival, 1e-300))
        stretch = np.exp(z * ratio(np.sqrt(np.cumsum(self._greenwood_terms)), cumulative))
        return self.survival**stretch, self.survival ** (1 / stretch)

    def mean_residual_life(self) -> tuple[Array, Array, Array]:
        """Ages from 0, the mean life left up to the last time, and its standard error."""
        beyond = self.area[-1] - self.area
        # Scaled first, so that squaring cannot overflow in an extreme unit.
        unit = self.area[-1] or 1.0
        variance = np.cumsum(((beyond / unit) ** 2 * self._greenwood_terms)[::-1])[::-1]
        age = np.append(0.0, self.time[:-1])
        left = np.append(self.area[-1], beyond[:-1])
        alive = self.survival_before
        keep = alive > 0
        return age[keep], ratio(left, alive)[keep], ratio(np.sqrt(variance) * unit, alive)[keep]
