"""Which aging classes a known distribution belongs to, checked on a grid of ages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agingfit._support.arrays import Array
from agingfit._support.checks import (
    check_fraction,
    check_lifetime_distribution,
    checked_survival_probabilities,
)
from agingfit._theory import definitions
from agingfit._theory.definitions import BY_MEAN_LIFE, DUALS, IMPLIES, RISING
from agingfit._theory.quadrature import TailIntegral

_FIRST_HAZARD, _LAST_HAZARD = 1e-7, 18.0  # the range of -log S that is checked


@dataclass(frozen=True)
class _Violation:
    size: float
    age: float


Pair = tuple[_Violation, _Violation]  # of the class, and of its dual


def classify(dist: Any, *, tolerance: float = 1e-6) -> pd.DataFrame:
    """Check a distribution against each aging class and its dual.

    Each defining inequality is checked on a grid of ages, out to a survival of 1.5e-8, and the far
    tail against an exponential bound. A violation refutes membership, but passing is no proof: the
    grid can miss a narrow or very late violation. Where a class needs a moment that is infinite,
    the distribution counts as a member of the dual alone.

    Parameters
    ----------
    dist : frozen continuous scipy distribution
        The lifetime distribution.
    tolerance : float, default 1e-6
        The largest violation that counts as rounding error. A violation is the gap between the
        two sides of an inequality, relative to the larger side.

    Returns
    -------
    DataFrame
        Indexed by class, with ``member``, the worst ``violation`` and its ``age``; and ``dual``,
        ``dual_member``, ``dual_violation`` and ``dual_age``.

    Examples
    --------
    >>> import agingfit as af, scipy.stats
    >>> af.classify(scipy.stats.lognorm(0.5)).loc[["IFR", "NBUFR"], ["member", "dual_member"]]
           member  dual_member
    class
    IFR     False        False
    NBUFR    True        False
    """
    check_lifetime_distribution("dist", dist)
    check_fraction("tolerance", tolerance)
    with np.errstate(all="ignore"):
        tail = TailIntegral(dist)
        cumulative = -dist.logsf(tail.edges)
        checked = (cumulative <= _LAST_HAZARD) & (tail.edges > 0)
        if dist.support()[0] == 0 and checked[cumulative >= _FIRST_HAZARD].any():
            checked &= (cumulative >= _FIRST_HAZARD) | (tail.edges > 1e-3 * tail.edges[checked][-1])
        life = _KnownLife(dist, tail)
        found = _by_hazard(dist, life, tail.edges[checked])
        found |= _by_residual_life(life, tail, checked)
    # A violation of a wider class refutes the narrower one too, wherever the grid came upon it.
    for name, wider in IMPLIES.items():
        own = found[name]
        worst = [max((found[w][side] for w in wider), key=lambda v: v.size) for side in (0, 1)]
        first, second = (
            a if a.size > tolerance or a.size >= b.size else b
            for a, b in zip(own, worst, strict=True)
        )
        found[name] = first, second

    rows = {}
    for name, dual in DUALS.items():
        row: dict[str, Any] = {"dual": dual}
        for prefix, violation in zip(("", "dual_"), found[name], strict=True):
            member = bool(violation.size <= tolerance)
            row[f"{prefix}member"] = member
            row[f"{prefix}violation"] = violation.size
            row[f"{prefix}age"] = np.nan if member else violation.age
        rows[name] = row
    order = ["member", "violation", "age", "dual", "dual_member", "dual_violation", "dual_age"]
    return pd.DataFrame.from_dict(rows, orient="index")[order].rename_axis("class")


class _KnownLife:
    """A frozen distribution as a `Life`."""

    def __init__(self, dist: Any, tail: TailIntegral) -> None:
        self.sf, self.tail, self.mean, self._dist = dist.sf, tail, tail.at_edges[0], dist
        self._nodes, self._masses = tail.nodes.ravel(), tail.masses.ravel()

    def cumulative(self, age: Array) -> Array:
        return -self._dist.logsf(age)

    def discounted_life(self, s: float) -> float:
        return np.exp(-s * self._nodes) @ self._masses if s else self.mean

    def discounted_tail(self, age: Array, s: float) -> Array:
        # With the order of the two integrals exchanged.
        tail, ahead = self.tail, np.maximum(self._nodes - age[:, None], 0)
        if s:
            return (-np.expm1(-s * ahead) @ self._masses + tail.beyond) / s
        return ahead @ self._masses + tail.beyond * tail.edges[-1] * (1 + 1 / (tail.tail_index - 2))


def _excess(small: Any, large: Any, age: Array) -> _Violation:
    """The worst failure of ``small <= large``."""
    small, large, age = np.broadcast_arrays(small, large, age)
    gap = np.nan_to_num(np.where(small > large, 1 - large / small, 0.0))
    worst = gap.argmax()
    return _Violation(float(gap.flat[worst]), float(age.flat[worst]))


def _at_most(small: Any, large: Any, age: Array) -> Pair:
    return _excess(small, large, age), _excess(large, small, age)


def _increasing(values: Array, age: Array) -> Pair:
    return (
        _excess(np.fmax.accumulate(values), values, age),
        _excess(values, np.fmin.accumulate(values), age),
    )


def _on_pairs(check: Callable[[Array, Array], tuple[Array, Array]], ages: Array) -> Pair:
    """Check an inequality in a used age ``t`` and a further time ``x``."""
    coarse = ages[np.unique(np.linspace(0, len(ages) - 1, 90).astype(int))]
    t, x = np.meshgrid(np.append(0.0, coarse), coarse)
    inside = t + x <= ages[-1]
    return _at_most(*check(t[inside], x[inside]), t[inside])


def _by_hazard(dist: Any, life: Any, ages: Array) -> dict[str, Pair]:
    from_zero = np.append(0.0, ages)
    hazard = dist.pdf(from_zero) / dist.sf(from_zero)
    if not hazard[0] > 0 and hazard[1] >= hazard[2] * (1 - 1e-3) and hazard[1] > 0:
        # Some densities are set to 0 at the origin itself; the limit is what counts.
        hazard[0] = hazard[1]
    return {
        "IFR": _increasing(hazard, from_zero),
        "IFRA": _increasing(RISING["IFRA"](life, ages), ages),
        "NBU": _on_pairs(partial(definitions.nbu, life), ages),
        "NBUFR": _at_most(hazard[0], hazard, from_zero),
    }


def _heavy_tail(sf: Callable[[Array], Array], mean: float, scale: float) -> _Violation:
    """Check ``S(mean + t) <= exp(1 - t / scale)``, which the widest classes imply, far out."""
    multiples = np.geomspace(40, 600, 30)
    survival = sf(mean + scale * multiples)
    # Larger values could be the rounding error of 1 - cdf.
    return _excess(survival * (survival < 1e-17), np.exp(1 - multiples), mean + scale * multiples)


def _by_residual_life(life: Any, tail: TailIntegral, checked: Array) -> dict[str, Pair]:
    found = dict.fromkeys(BY_MEAN_LIFE, (_Violation(np.inf, np.inf), _Violation(0.0, np.nan)))
    mean = life.mean
    if np.isinf(mean):
        return found
    ages = tail.edges[checked | (tail.edges == 0)]
    found["DMRL"] = _increasing(RISING["DMRL"](life, ages), ages)
    found["NBUE"] = _at_most(*definitions.nbue(life, ages), ages)
    found["HNBUE"] = _at_most(*definitions.hnbue(life, ages), ages)
    found["NBRU"] = _on_pairs(partial(definitions.nbru, life), ages[1:])
    scales, t = {"HNBUE": mean, "NBRUL": mean}, ages[::4]
    discounts = list(np.geomspace(0.01, 30, 16) / mean)
    if tail.tail_index > 2.001:
        discounts.append(0.0)
        found["HNRBUE"] = _at_most(*definitions.hnrbue(life, t), t)
        scales["HNRBUE"] = life.discounted_tail(np.zeros(1), 0.0)[0] / mean
    used, new = zip(*(definitions.nbrul(life, t, s) for s in discounts), strict=True)
    found["NBRUL"] = _at_most(np.array(used), np.array(new), t)
    for name, scale in scales.items():
        if (late := _heavy_tail(tail.sf, mean, scale)).size > found[name][0].size:
            found[name] = late, found[name][1]
    return found


def is_discrete_nbrul(survival_probabilities: ArrayLike, *, tolerance: float = 1e-9) -> bool:
    """Check whether the chances of surviving shocks are discrete NBRUL.

    That is, whether ``sum_i z^i R_(i+l) <= R_l sum_i z^i P_i`` for all ``l``, where
    ``R_l = sum_(j>=l) P_j``. A device with this property has an NBRUL life under Poisson shocks.
    The check is on 201 values of ``z`` from 0 to 1, so passing is no proof.

    Parameters
    ----------
    survival_probabilities : sequence
        The chances ``P_0 = 1, P_1, ...`` of surviving 0, 1, ... shocks. Later ones are 0.
    tolerance : float, default 1e-9
        The largest relative violation that counts as rounding error.

    Returns
    -------
    bool
        Whether no violation was found.

    Examples
    --------
    >>> import agingfit as af
    >>> af.is_discrete_nbrul([1, 0.9, 0.6, 0.2]), af.is_discrete_nbrul([1] + [0.1] * 30)
    (True, False)
    """
    chances = checked_survival_probabilities(survival_probabilities)
    check_fraction("tolerance", tolerance)
    z = np.linspace(0, 1, 201)
    new = np.polynomial.polynomial.polyval(z, chances)
    used = np.zeros_like(z)
    for remaining in np.cumsum(chances[::-1]):
        used = remaining + z * used
        if (used > remaining * new * (1 + tolerance)).any():
            return False
    return True
