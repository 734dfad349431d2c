"""Which aging classes a binned failure rate refutes.

Each class's inequalities are written as log ratios of the rates in the bins, and standardized
over plausible draws of those rates. The worst is compared with the largest that chance gives. A
class takes in the inequalities of all wider ones, and is refuted only if all narrower ones are.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agingfit._models.piecewise import RateBins
from agingfit._support.arrays import Array
from agingfit._theory import definitions
from agingfit._theory.definitions import BY_MEAN_LIFE, DUALS, RISING, wider
from agingfit._theory.stepwise import StepwiseLives

MOST_UNSEEN = 0.1  # the share that may outlast the data, if anything is to be said of mean life
_DISCOUNTS = (0.0, 1.0, 5.0)  # per mean life, for NBRUL
_MOST_AGES = 10  # for NBRU and NBRUL, whose inequalities are costly


@dataclass(frozen=True)
class Evidence:
    """The p-value for a class, and the age of its worst violation."""

    pvalue: float
    age: float


def unseen_share(bins: RateBins) -> float:
    """The estimated share of units that outlast the data."""
    return float(np.exp(-bins.rate @ np.diff(bins.edges)))


def is_seen_from_new(bins: RateBins) -> bool:
    """Whether the ages before the first entry are too few to matter."""
    return bool(bins.edges[0] <= 0.1 * bins.edges[1])


def judged_classes(bins: RateBins) -> set[str]:
    """No sample bounds the rate at age 0, so NBUFR is never among them."""
    if len(bins.rate) < 2:
        return set()
    names = set(DUALS) - {"NBUFR"} if is_seen_from_new(bins) else {"IFR", "DMRL"}
    return names - set(BY_MEAN_LIFE) if unseen_share(bins) > MOST_UNSEEN else names


def refute(bins: RateBins, rng: np.random.Generator, draws: int) -> dict[str, list[Evidence]]:
    """For each class that can be judged, the evidence against it and against its dual."""
    names = judged_classes(bins)
    worst: dict[str, list[tuple[float, float, Array]]] = {}
    for name, logs, ages in _inequalities(bins, bins.draw(rng, draws), names) if names else []:
        mean = logs.mean(axis=0)
        logs -= mean
        sd = np.sqrt(np.einsum("ij,ij->j", logs, logs) / draws)
        weight = np.where(sd > 1e-9, 1 / np.maximum(sd, 1e-9), 0.0)
        logs *= weight
        z = mean * weight
        # The data stand to the truth as the truth stands to the draws: hence the change of sign.
        worst[name] = [
            (z.max(), ages[z.argmax()], -logs.min(axis=1)),
            (-z.min(), ages[z.argmin()], logs.max(axis=1)),
        ]

    found: dict[str, list[Evidence]] = {name: [] for name in names}
    for side in (0, 1):
        own = {}
        for name in names:
            parts = [worst[each][side] for each in sorted(wider(name)) if each in worst]
            size, age, _ = max(parts, key=lambda part: part[0], default=(0.0, np.nan, None))
            chance = np.max([part[2] for part in parts] or [np.zeros(draws)], axis=0)
            own[name] = Evidence((1 + np.count_nonzero(chance >= size)) / (1 + draws), age)
        for name in names:
            pvalue = max(own[each].pvalue for each in names if name in wider(each))
            found[name].append(Evidence(float(pvalue), float(own[name].age * bins.edges[-1])))
    return found


def _inequalities(
    bins: RateBins, rates: Array, names: set[str]
) -> Iterator[tuple[str, Array, Array]]:
    """Each class's log ratios, positive where it is violated, and the age of each."""
    edges = bins.edges / bins.edges[-1]
    rates = rates * bins.edges[-1]
    starts, inner = np.append(0.0, edges[1:-1]), edges[1:-1]
    life = StepwiseLives(starts, rates)

    def log_ratio(sides: tuple[Array, Array]) -> Array:
        return np.log(np.maximum(sides[0], 1e-200) / np.maximum(sides[1], 1e-200))

    first, stop = _runs(len(starts))
    inside = (np.arange(len(starts))[:, None] >= first) & (np.arange(len(starts))[:, None] < stop)
    weights = inside * np.maximum(bins.exposure / bins.exposure.max(), 1e-12)[:, None]
    logs = np.log(rates @ (weights / weights.sum(axis=0)))
    # Runs of very unlike lengths add little that others do not show.
    lengths = stop - first
    alike = (lengths[:, None] <= 4 * lengths) & (lengths <= 4 * lengths[:, None])
    a, b = np.nonzero((stop[:, None] <= first) & alike)
    yield "IFR", logs[:, a] - logs[:, b], edges[first[b]]

    for name, ages in (("IFRA", edges[1:]), ("DMRL", starts[not is_seen_from_new(bins) :])):
        if name in names and len(ages) > 1:
            logs, (a, b) = np.log(RISING[name](life, ages)), np.triu_indices(len(ages), 1)
            yield name, logs[:, a] - logs[:, b], ages[b if name == "DMRL" else a]

    some = inner[np.unique(np.linspace(0, len(inner) - 1, _MOST_AGES).round().astype(int))]
    for name, define, ages in (("NBU", definitions.nbu, inner), ("NBRU", definitions.nbru, some)):
        age, further = (each.ravel() for each in np.meshgrid(ages, ages))
        kept = (
            (age + further <= 1) & (age >= further) if name == "NBU" else age + further <= inner[-1]
        )
        if name in names and kept.any():
            yield name, log_ratio(define(life, age[kept], further[kept])), age[kept]
    if "NBUE" in names:
        for name in ("NBUE", "HNBUE", "HNRBUE"):
            yield name, log_ratio(getattr(definitions, name.lower())(life, inner)), inner
        mean = float(np.median(life.mean))
        parts = [log_ratio(definitions.nbrul(life, some, s / mean)) for s in _DISCOUNTS]
        yield "NBRUL", np.hstack(parts), np.tile(some, len(parts))


def _runs(size: int) -> tuple[Array, Array]:
    """The first bin of each run of 1, 2, 4, ... bins, and the one after its last."""
    runs = {
        (first, first + length)
        for length in (1, 2, 4, 8, 16)
        for first in (
            *range(0, size - length, max(length // 2, 1) * (1 + (length == 2))),
            size - length,
        )
        if first >= 0 and length < size
    }
    first, stop = np.array(sorted(runs)).T
    return first, stop
