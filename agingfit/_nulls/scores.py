"""From a batch of censored data sets to statistics that can be compared among them."""

from collections.abc import Sequence

import numpy as np

from agingfit._nulls.complete import evaluate
from agingfit._nulls.moments import null_moments
from agingfit._reduce.km import reduce_km
from agingfit._reduce.lifetimes import Design
from agingfit._reduce.ttt import reduce_batch, samples_by_size
from agingfit._statistics.base import Keyed, Statistic
from agingfit._support.types import Array


class Scorer:
    """Each statistic less its null mean, over its null sd, for the data set's own size."""

    def __init__(
        self,
        statistics: Sequence[Statistic],
        design: Design,
        censoring: str = "ttt",
        slopes: Array | None = None,
    ) -> None:
        self.keys = [Keyed(statistic) for statistic in statistics]
        self.design, self.censoring, self.slopes = design, censoring, slopes
        self.fewest = max(statistic.min_failures for statistic in statistics)

    def __call__(self, time: Array, event: Array) -> Array:
        """One row a data set and one column a statistic; NaN where failures are too few."""
        scores = np.full((len(time), len(self.keys)), np.nan)
        failures = np.count_nonzero(event, axis=-1)
        usable = failures >= self.fewest + self.design.n_slopes
        if self.censoring == "km":
            y, mass = reduce_km(self.design, time[usable], event[usable], self.slopes)
            for column, key in enumerate(self.keys):
                scores[usable, column] = key.statistic._of_masses(y, mass)
            return scores
        points, sizes = reduce_batch(self.design, time, event, self.slopes)
        for rows, y in samples_by_size(points, sizes, usable & (sizes >= self.fewest)):
            for column, key in enumerate(self.keys):
                mean, sd = null_moments(key, y.shape[-1])
                scores[rows, column] = (evaluate(key.statistic, y) - mean) / sd
        return scores

    def scale(self, column: int, size: int) -> tuple[float, float]:
        """The mean and sd by which a statistic of this size is turned into a score."""
        return (0.0, 1.0) if self.censoring == "km" else null_moments(self.keys[column], size)
