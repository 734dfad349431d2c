"""The observed data, fitted and reduced once for every test that follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agingfit._reduce.exponential import ExponentialFit, at_average_rate, fit_exponential
from agingfit._reduce.lifetimes import Lifetimes
from agingfit._reduce.ttt import from_spacings, gaps, reduce_batch, share_before
from agingfit._support.types import Array


@dataclass(frozen=True)
class Observed:
    """``points`` are the scaled TTT points; the last is 1."""

    life: Lifetimes
    fit: ExponentialFit
    points: Array

    @classmethod
    def of(cls, life: Lifetimes) -> "Observed":
        fit = fit_exponential(life)
        points, sizes = reduce_batch(life.design, life.time[None], life.event[None], fit.slopes)
        return cls(life, fit, points[0, : sizes[0]])

    @property
    def size(self) -> int:
        return len(self.points)

    @cached_property
    def sample(self) -> Array:
        """The complete pseudo-sample: sorted, and of mean 1."""
        return from_spacings(gaps(self.points))

    @cached_property
    def pooled(self) -> Lifetimes:
        return at_average_rate(self.life, self.fit)

    def ages(self) -> Array:
        """The age, in the user's unit, at which each point's share of the exposure is reached."""
        life = self.pooled
        age = life.time[life.event]
        if self.life.design.n_parameters == 1:
            age = np.append(age, life.time[-1])[: self.size]
        else:
            knots, share = self._exposure_curve()
            age = np.interp(self.points, share, knots)
        return age * life.scale

    def share_before(self, age: float) -> float:
        """Where an age in the user's unit falls among the points."""
        life = self.life
        return float(
            share_before(life.design, life.time[None], life.event[None], age / life.scale)[0]
        )

    def _exposure_curve(self) -> tuple[Array, Array]:
        life = self.pooled
        entry = np.zeros(len(life.time)) if life.design.entry is None else life.design.entry
        knots = np.concatenate([entry, life.time])
        order = np.argsort(knots, kind="stable")
        at_risk = np.cumsum(np.where(order < len(entry), 1.0, -1.0))
        total = np.append(0, np.cumsum(at_risk[:-1] * np.diff(knots[order])))
        return knots[order], total / total[-1]
