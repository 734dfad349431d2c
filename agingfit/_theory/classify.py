"""Which aging classes a known distribution belongs to, checked on a grid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agingfit._support.arrays import Array
from agingfit._support.checks import check_fraction, check_lifetime_distribution
from agingfit._theory.quadrature import TailIntegral

_DUALS = {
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
_IMPLIES = {
    "NBUE": ["HNBUE"],
    "NBRU": ["NBUE", "NBRUL"],
    "DMRL": ["NBRU", "HNRBUE"],
    "NBU": ["NBRU", "NBUFR"],
    "IFRA": ["NBU"],
    "IFR": ["IFRA", "DMRL"],
}
_FIRST_HAZARD, _LAST_HAZARD = 1e-7, 18.0  # the range of -log S that is checked


@dataclass(frozen=True)
class _Violation:
    size: float
    age: float


Pair = tuple[_Violation, _Violation]  # of the class, and of its dual


def classify(dist: Any, *, tolerance: float = 1e-6) -> pd.DataFrame:
    """Check a distribution against each aging class and its dual.

    Each defining inequality is checked on a grid of ages, out to a survival of 1.5e-8, and
    the far tail against an exponential bound. A
    violation refutes membership, but passing is no proof: the grid can miss a narrow or very late
    violation. Where a class needs a moment that is infinite, the distribution counts as a member
    of the dual alone.

    Parameters
    ----------
    dist : frozen continuous scipy distribution
    tolerance : float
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
        found = _by_hazard(dist, tail.edges[checked], cumulative[checked])
        found |= _by_residual_life(tail, checked)
    # A violation of a wider class refutes the narrower one too, wherever the grid came upon it.
    for name, wider in _IMPLIES.items():
        own = found[name]
        worst = [max((found[w][side] for w in wider), key=lambda v: v.size) for side in (0, 1)]
        first, second = (
            a if a.size > tolerance or a.size >= b.size else b
            for a, b in zip(own, worst, strict=True)
        )
        found[name] = first, second

    rows = {}
    for name, dual in _DUALS.items():
        row: dict[str, Any] = {"dual": dual}
        for prefix, violation in zip(("", "dual_"), found[name], strict=True):
            member = bool(violation.size <= tolerance)
            row[f"{prefix}member"] = member
            row[f"{prefix}violation"] = violation.size
            row[f"{prefix}age"] = np.nan if member else violation.age
        rows[name] = row
    order = ["member", "violation", "age", "dual", "dual_member", "dual_violation", "dual_age"]
    return pd.DataFrame.from_dict(rows, orient="index")[order].rename_axis("class")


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


def _by_hazard(dist: Any, ages: Array, cumulative: Array) -> dict[str, Pair]:
    from_zero = np.append(0.0, ages)
    hazard = dist.pdf(from_zero) / dist.sf(from_zero)
    if not hazard[0] > 0 and hazard[1] >= hazard[2] * (1 - 1e-3) and hazard[1] > 0:
        # Some densities are set to 0 at the origin itself; the limit is what counts.
        hazard[0] = hazard[1]
    return {
        "IFR": _increasing(hazard, from_zero),
        "IFRA": _increasing(cumulative / ages, ages),
        "NBU": _on_pairs(lambda t, x: (dist.sf(t + x), dist.sf(t) * dist.sf(x)), ages),
        "NBUFR": _at_most(hazard[0], hazard, from_zero),
    }


def _heavy_tail(sf: Callable[[Array], Array], mean: float, scale: float) -> _Violation:
    """Check ``S(mean + t) <= exp(1 - t / scale)``, which the widest classes imply, far out."""
    multiples = np.geomspace(40, 600, 30)
    survival = sf(mean + scale * multiples)
    # Larger values could be the rounding error of 1 - cdf.
    return _excess(survival * (survival < 1e-17), np.exp(1 - multiples), mean + scale * multiples)


def _by_residual_life(tail: TailIntegral, checked: Array) -> dict[str, Pair]:
    names = ["DMRL", "NBUE", "HNBUE", "NBRU", "NBRUL", "HNRBUE"]
    found = dict.fromkeys(names, (_Violation(np.inf, np.inf), _Violation(0.0, np.nan)))
    mean = tail.at_edges[0]
    if np.isinf(mean):
        return found
    checked = checked | (tail.edges == 0)
    ages, integral = tail.edges[checked], tail.at_edges[checked]
    left = integral / tail.sf(ages)
    found["DMRL"] = _increasing(1 / left, ages)
    found["NBUE"] = _at_most(left, mean, ages)
    found["HNBUE"] = _at_most(integral, mean * np.exp(-ages / mean), ages)
    scales = {"HNBUE": mean, "NBRUL": mean}
    found["NBRU"] = _on_pairs(lambda t, x: (tail(t + x), tail(t) * tail.sf(x)), ages[1:])

    # Integrals of exp(-s x) times the tail integral at t + x, with the order exchanged.
    nodes, masses = tail.nodes.ravel(), tail.masses.ravel()
    t = ages[::4]
    ahead = np.maximum(nodes - t[:, None], 0)
    rates = np.geomspace(0.01, 30, 16) / mean
    used = [(-np.expm1(-s * ahead) @ masses + tail.beyond) / s for s in rates]
    new = [integral[::4] * (np.exp(-s * nodes) @ masses) for s in rates]
    if tail.tail_index > 2.001:
        far = tail.beyond * tail.edges[-1] * (1 + 1 / (tail.tail_index - 2))
        double = ahead @ masses + far
        used, new = [*used, double], [*new, integral[::4] * mean]
        found["HNRBUE"] = _at_most(double, double[0] * np.exp(-t * mean / double[0]), t)
        scales["HNRBUE"] = double[0] / mean
    found["NBRUL"] = _at_most(np.array(used), np.array(new), t)
    for name, scale in scales.items():
        if (late := _heavy_tail(tail.sf, mean, scale)).size > found[name][0].size:
            found[name] = late, found[name][1]
    return found
