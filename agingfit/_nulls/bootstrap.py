"""The bootstrap null: statistics of a study's replicates, on a scale that they all share."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from agingfit._nulls.moments import null_moments
from agingfit._statistics.base import Statistic
from agingfit._statistics.sensitivity import LinearPart
from agingfit._statistics.spacings import from_spacings, samples_by_size
from agingfit._studies.base import Batch, Study
from agingfit._support.arrays import Array, ratio


def scores(statistics: Sequence[Statistic], batch: Batch, censoring: str = "ttt") -> Array:
    """Each statistic less its null mean, over its null sd, for the data set's own size.

    One row a data set and one column a statistic; NaN where failures are too few.
    """
    fewest = max(statistic.min_failures for statistic in statistics)
    usable = batch.usable_failures >= fewest
    found = np.full((len(usable), len(statistics)), np.nan)
    if censoring == "km":
        with np.errstate(divide="ignore", invalid="ignore"):
            values, mean, sd = _plug_in(statistics, batch)
            found[usable] = ((values - mean) / sd)[usable]
        return found
    shares = {each: batch.share_before(each.age) for each in statistics if each.age is not None}
    points, sizes = batch.reduce()
    for rows, y in samples_by_size(points, sizes, usable & (sizes >= fewest)):
        grain = None if batch.grain is None else batch.grain[rows]
        for column, statistic in enumerate(statistics):
            share = None if statistic.age is None else shares[statistic][rows]
            found[rows, column] = _score(statistic, y, share, grain)
    return found


def _score(statistic: Statistic, y: Array, share: Array | None, grain: Array | None) -> Array:
    if share is not None and grain is not None:
        diagonal = np.broadcast_to(_diagonal(y.shape[-1]), y.shape)
        return (statistic.z_at(y, share) - statistic.z_at(diagonal, share)) * np.sqrt(grain)
    if share is not None:
        return statistic.z_at(y, share)
    if grain is not None and (own := statistic.on_curve(y, grain)) is not None:
        return own
    mean, sd = _scale(statistic, y.shape[-1], grain)
    return (statistic.compute(y) - mean) / sd


def _scale(statistic: Statistic, n: int, grain: Array | None) -> tuple[Any, Any]:
    """A curve is centred on the diagonal, and strays less the more failures it rests on."""
    mean, sd = null_moments(statistic, n)
    return (mean, sd) if grain is None else (_on_diagonal(statistic, n), sd / np.sqrt(grain))


def _diagonal(n: int) -> Array:
    return from_spacings(np.ones(n))


@lru_cache(maxsize=2**12)
def _on_diagonal(statistic: Statistic, n: int) -> float:
    return float(statistic.compute(_diagonal(n)))


def place(statistic: Statistic, study: Study) -> Statistic:
    """The statistic as it applies to a study. On a smooth curve a count would hardly move."""
    if statistic.is_count and study.has_coarse_times:
        return LinearPart(statistic)
    return statistic.placed(study.sample, study.share_before)


def observed_values(
    statistics: Sequence[Statistic], study: Study, censoring: str = "ttt"
) -> tuple[Array, Array, Array]:
    """The statistics of the data, with the mean and sd by which each becomes a score."""
    if censoring == "km":
        values, mean, sd = _plug_in(statistics, study.observed)
        return values[0], mean[0], np.repeat(sd[0], len(statistics))
    grain = None if study.observed.grain is None else study.observed.grain[0]
    values = np.array([each.compute(study.sample) for each in statistics], dtype=float)
    mean, sd = np.transpose([_scale(each, study.size, grain) for each in statistics])
    return values, mean, sd


def _plug_in(statistics: Sequence[Statistic], batch: Batch) -> tuple[Array, Array, Array]:
    """The Kaplan-Meier statistics, with a centre and a scale for each data set.

    An estimate that ends on a censored time is cut off there, which moves the statistic by an
    amount that depends on the rate. The centre is the statistic of the data set's own fitted
    exponential, cut off alike. Without it, a 5% test of time-censored data rejects under 2%.
    """
    ages, masses, horizon, failures = batch.kaplan_meier()
    values, centres = (
        np.column_stack([each.of_masses(_of_mean_one(age, mass), mass) for each in statistics])
        for age, mass in ((ages, masses), _cut_off_exponential(horizon))
    )
    return values, centres, failures[:, None] ** -0.5


def _cut_off_exponential(horizon: Array) -> tuple[Array, Array]:
    """The distribution of ``min(E, horizon)``, on a grid."""
    edges = np.clip(horizon, 1e-9, 20.0)[..., None] * np.linspace(0, 1, 33) ** 1.5
    age = np.concatenate([(edges[..., 1:] + edges[..., :-1]) / 2, edges[..., -1:]], axis=-1)
    return age, -np.diff(np.exp(-edges), append=0.0)


def _of_mean_one(age: Array, mass: Array) -> Array:
    return ratio(age, np.einsum("...i,...i->...", age, mass)[..., None])


class BootstrapTask:
    """Scores of replicates of the observed data, one column a statistic."""

    def __init__(self, statistics: Sequence[Statistic], study: Study, censoring: str) -> None:
        self.width = study.width * (1 + study.design.n_slopes // 4)
        # Replicates are scored in groups of equal size, and wide ones have many sizes.
        self.chunk = 2**18 if self.width < 1000 else 2**20
        self._statistics, self._censoring = statistics, censoring
        self._replicates = study.replicates()

    def __call__(self, rng: np.random.Generator, size: int) -> Array:
        return scores(self._statistics, self._replicates.draw(rng, size), self._censoring)
