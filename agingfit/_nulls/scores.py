"""From a batch of censored data sets to statistics that can be compared among them."""

from collections.abc import Sequence

import numpy as np

from agingfit._nulls.complete import evaluate
from agingfit._nulls.moments import null_moments
from agingfit._reduce.km import cut_off_exponential, reduce_km
from agingfit._reduce.lifetimes import Design
from agingfit._reduce.ttt import reduce_batch, samples_by_size, share_before
from agingfit._statistics.base import AtAge, Keyed, Statistic
from agingfit._support.types import Array


class Scorer:
    """Each statistic less its null mean, over its null sd, for the data set's own size.

    ``scale`` is the user's unit in the times that will be scored, and ``slopes`` start each refit.
    """

    def __init__(
        self,
        statistics: Sequence[Statistic],
        design: Design,
        censoring: str = "ttt",
        slopes: Array | None = None,
        scale: float = 1.0,
    ) -> None:
        self.keys = [Keyed(statistic) for statistic in statistics]
        self.design, self.censoring, self.slopes, self.scale = design, censoring, slopes, scale
        self.fewest = max(statistic.min_failures for statistic in statistics)

    def __call__(self, time: Array, event: Array) -> Array:
        """One row a data set and one column a statistic; NaN where failures are too few."""
        usable = np.count_nonzero(event, axis=-1) >= self.fewest + self.design.n_slopes
        if self.censoring == "km":
            scores = np.full((len(time), len(self.keys)), np.nan)
            if usable.any():
                values, mean, sd = self.kaplan_meier(time[usable], event[usable])
                scores[usable] = (values - mean) / sd
            return scores
        shares = {
            column: share_before(self.design, time, event, key.statistic.age / self.scale)
            for column, key in enumerate(self.keys)
            if isinstance(key.statistic, AtAge)
        }
        points, sizes = reduce_batch(self.design, time, event, self.slopes)
        return score_points(self.keys, points, sizes, usable, shares)

    def kaplan_meier(self, time: Array, event: Array) -> tuple[Array, Array, Array]:
        """The plug-in statistics, with a centre and a scale for each data set.

        An estimate that ends on a censored time is cut off there, which moves the statistic by an
        amount that depends on the rate. The centre is the statistic of the data set's own fitted
        exponential, cut off alike. Without it, a 5% test of time-censored data rejects under 2%.
        """
        y, mass, horizon = reduce_km(self.design, time, event, self.slopes)
        values, centres = (
            np.column_stack([key.statistic._of_masses(*estimate) for key in self.keys])
            for estimate in ((y, mass), cut_off_exponential(horizon))
        )
        return values, centres, np.count_nonzero(event, axis=-1)[:, None] ** -0.5


def score_points(
    keys: Sequence[Keyed], points: Array, sizes: Array, usable: Array, shares: dict[int, Array]
) -> Array:
    """The scores of reduced data sets. ``shares`` places the age of each `AtAge` column."""
    scores = np.full((len(points), len(keys)), np.nan)
    fewest = max(key.statistic.min_failures for key in keys)
    for rows, y in samples_by_size(points, sizes, usable & (sizes >= fewest)):
        for column, key in enumerate(keys):
            if isinstance(key.statistic, AtAge):
                scores[rows, column] = key.statistic.z_at(y, shares[column][rows])
            else:
                mean, sd = null_moments(key, y.shape[-1])
                scores[rows, column] = (evaluate(key.statistic, y) - mean) / sd
    return scores
