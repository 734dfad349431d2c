"""Which aging classes a binned failure rate refutes.

Each class's inequalities are written as log ratios of the rates in the bins, positive where one is
violated. Plausible draws of those rates give each ratio a mean and an sd, and so a z. The largest z
is compared with the largest that chance would give were every inequality an equality, which is the
least favourable case within the class (the single-step maximum test of Westfall and Young, 1993).

A class takes in the inequalities of all wider ones, and is refuted only if all narrower ones are.
So the results always respect the implications between the classes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agingfit._models.rate_bins import RateBins
from agingfit._support.arrays import TIE_TOLERANCE, TINY, Array
from agingfit._theory import definitions
from agingfit._theory.definitions import BY_MEAN_LIFE, DUALS, RISING, StepwiseLives, wider

#: The share of units that may outlast the data, if anything is to be said of the mean life. The
#: last bin's rate is carried on for them, and with more the result would rest on that guess.
MOST_UNSEEN = 0.1
# Units count as seen from new if the first entry is within this share of the first bin.
_NEARLY_NEW = 0.1
_DISCOUNTS = (0.0, 1.0, 5.0)  # for NBRUL, per mean life: none, mild and steep
_MOST_AGES = 10  # for NBRU and NBRUL, whose inequalities are costly
# IFR compares the mean rates of runs of bins: short runs for a sharp change, and long ones for a
# slow one. Each length has a stride at which its runs start; long runs overlap by half.
_RUN_STRIDES = {1: 1, 2: 2, 4: 2, 8: 4, 16: 8}
_MOST_UNLIKE = 4  # a pair of runs whose lengths differ by more adds little that others do not show


@dataclass(frozen=True)
class Evidence:
    """The p-value for a class, and the age of its worst violation."""

    pvalue: float
    age: float


class _Violation(NamedTuple):
    """The worst of some inequalities: its z and age, and the largest z of each draw by chance."""

    z: float
    age: float
    by_chance: Array


def unseen_share(bins: RateBins) -> float:
    """The estimated share of units that outlast the data."""
    return float(np.exp(-bins.rate @ np.diff(bins.edges)))


def is_seen_from_new(bins: RateBins) -> bool:
    """Whether the ages before the first entry are too few to matter."""
    return bool(bins.edges[0] <= _NEARLY_NEW * bins.edges[1])


def judged_classes(bins: RateBins) -> set[str]:
    """No sample bounds the rate at age 0, so NBUFR is never among them."""
    if len(bins.rate) < 2:
        return set()
    names = set(DUALS) - {"NBUFR"} if is_seen_from_new(bins) else {"IFR", "DMRL"}
    return names - set(BY_MEAN_LIFE) if unseen_share(bins) > MOST_UNSEEN else names


def refute(bins: RateBins, rng: np.random.Generator, draws: int) -> dict[str, list[Evidence]]:
    """For each class that can be judged, the evidence against it and against its dual."""
    names = judged_classes(bins)
    if not names:
        return {}
    of_classes, of_duals = {}, {}
    for name, log_ratios, ages in _inequalities(bins, bins.draw(rng, draws), names):
        of_classes[name], of_duals[name] = _worst(log_ratios, ages * bins.edges[-1])
    sides = [_evidence(each, names, draws) for each in (of_classes, of_duals)]
    return {name: [side[name] for side in sides] for name in names}


def _worst(log_ratios: Array, ages: Array) -> tuple[_Violation, _Violation]:
    """The worst violation of a class, and of its dual, whose inequalities are the reverse."""
    mean = log_ratios.mean(axis=0)
    errors = log_ratios - mean
    sd = np.sqrt(np.einsum("ij,ij->j", errors, errors) / len(errors))
    # An inequality that no draw moves compares a bin with itself.
    weight = np.where(sd > TIE_TOLERANCE, 1 / np.maximum(sd, TIE_TOLERANCE), 0.0)
    errors *= weight
    z = mean * weight
    # A draw is a possible truth, so the error of the data is minus the error of the draw.
    return (
        _Violation(z.max(), ages[z.argmax()], -errors.min(axis=1)),
        _Violation(-z.min(), ages[z.argmin()], errors.max(axis=1)),
    )


def _evidence(worst: dict[str, _Violation], names: set[str], draws: int) -> dict[str, Evidence]:
    own = {}
    for name in names:
        parts = [worst[each] for each in sorted(wider(name)) if each in worst]
        parts = parts or [_Violation(0.0, np.nan, np.zeros(draws))]
        z, age, _ = max(parts, key=lambda part: part.z)
        by_chance = np.max([part.by_chance for part in parts], axis=0)
        own[name] = Evidence((1 + np.count_nonzero(by_chance >= z)) / (1 + draws), age)
    return {
        name: Evidence(
            float(max(own[narrower].pvalue for narrower in names if name in wider(narrower))),
            float(own[name].age),
        )
        for name in names
    }


def _inequalities(
    bins: RateBins, rates: Array, names: set[str]
) -> Iterator[tuple[str, Array, Array]]:
    """Each class's log ratios, a line for each draw; and their ages, as shares of the last."""
    edges, rates = bins.edges / bins.edges[-1], rates * bins.edges[-1]
    starts, inner = np.append(0.0, edges[1:-1]), edges[1:-1]
    life = StepwiseLives(starts, rates)
    yield "IFR", *_falls_between_runs(rates, bins.exposure, edges)

    # These two say that some function of age never falls, so they compare it at all pairs of ages.
    left_at = starts if is_seen_from_new(bins) else inner
    for name, ages in (("IFRA", edges[1:]), ("DMRL", left_at)):
        if name in names and len(ages) > 1:
            logs, (early, late) = np.log(RISING[name](life, ages)), np.triu_indices(len(ages), 1)
            yield name, logs[:, early] - logs[:, late], ages[late if name == "DMRL" else early]

    # These two compare a unit of some age with a new one, over a further time within the data.
    age, further = (each.ravel() for each in np.meshgrid(inner, inner))
    kept = (age + further <= 1) & (age >= further)  # NBU is symmetric in the two
    if "NBU" in names and kept.any():
        yield "NBU", _log_ratio(*definitions.nbu(life, age[kept], further[kept])), age[kept]
    some = inner[np.unique(np.linspace(0, len(inner) - 1, _MOST_AGES).round().astype(int))]
    age, further = (each.ravel() for each in np.meshgrid(some, some))
    kept = age + further <= inner[-1]
    if "NBRU" in names and kept.any():
        yield "NBRU", _log_ratio(*definitions.nbru(life, age[kept], further[kept])), age[kept]

    if "NBUE" in names:  # and so all the classes that rest on the mean life
        yield "NBUE", _log_ratio(*definitions.nbue(life, inner)), inner
        yield "HNBUE", _log_ratio(*definitions.hnbue(life, inner)), inner
        yield "HNRBUE", _log_ratio(*definitions.hnrbue(life, inner)), inner
        mean = float(np.median(life.mean))
        parts = [_log_ratio(*definitions.nbrul(life, some, s / mean)) for s in _DISCOUNTS]
        yield "NBRUL", np.hstack(parts), np.tile(some, len(parts))


def _log_ratio(smaller: Array, larger: Array) -> Array:
    """Positive where the side that a class holds to be the smaller is not."""
    return np.log(np.maximum(smaller, TINY) / np.maximum(larger, TINY))


def _falls_between_runs(rates: Array, exposure: Array, edges: Array) -> tuple[Array, Array]:
    """The log of one run's mean rate over a later run's, and the age where the later starts."""
    n_bins = len(exposure)
    runs = {
        (first, first + length)
        for length, stride in _RUN_STRIDES.items()
        if length < n_bins
        for first in (*range(0, n_bins - length, stride), n_bins - length)
    }
    first, stop = np.array(sorted(runs)).T
    inside = (np.arange(n_bins)[:, None] >= first) & (np.arange(n_bins)[:, None] < stop)
    weights = inside * np.maximum(exposure / exposure.max(), TINY)[:, None]
    logs = np.log(rates @ (weights / weights.sum(axis=0)))
    length = stop - first
    alike = np.maximum.outer(length, length) <= _MOST_UNLIKE * np.minimum.outer(length, length)
    early, late = np.nonzero((stop[:, None] <= first) & alike)
    return logs[:, early] - logs[:, late], edges[first[late]]
