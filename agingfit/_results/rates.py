"""The failure rate by age."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.survival import SurvivalData
from agingfit._models.piecewise import RateBins
from agingfit._plots import figures, rates
from agingfit._results import wording
from agingfit._results.base import Reported
from agingfit._results.markup import Page, Table

_SLIGHT = 1.25  # a ratio of rates within which a change is called small


@dataclass(frozen=True, eq=False)
class FailureRate(Reported):
    """The immutable outcome of `failure_rate`.

    Attributes
    ----------
    ratio : float
        The rate over the last third of the failures, over that of the first third. NaN if the
        data have no two such ranges.
    ratio_interval : tuple of float
        At confidence ``1 - alpha``.
    early, late : tuple of float
        The two ranges of age that the ratio compares.
    alpha, nobs, n_events, notes
        As in `AgingResults`.

    Examples
    --------
    >>> import agingfit as af
    >>> rate = af.failure_rate("time ~ 1", af.datasets.load("blood_cancer"))
    >>> round(rate.ratio, 1), len(rate.to_frame())
    (10.6, 6)
    """

    ratio: float
    ratio_interval: tuple[float, float]
    early: tuple[float, float] = field(repr=False)
    late: tuple[float, float] = field(repr=False)
    alpha: float = field(repr=False)
    nobs: int
    n_events: int
    notes: tuple[str, ...] = field(repr=False)
    _data: Dataset = field(repr=False)
    _bins: RateBins = field(repr=False)
    _thirds: RateBins = field(repr=False)

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return SurvivalData(self._data)

    def to_frame(self) -> pd.DataFrame:
        """One row a bin. With strata or covariates, rates and exposure are an average unit's."""
        bins = self._bins
        lower, upper = bins.limits(self.alpha)
        columns = {
            "start": bins.edges[:-1],
            "end": bins.edges[1:],
            "failures": bins.failures.round(6),
        }
        columns |= {"exposure": bins.exposure, "rate": bins.rate, "lower": lower, "upper": upper}
        return pd.DataFrame(columns)

    def to_dict(self) -> dict[str, Any]:
        """The fields, the bins and the conclusion, as values that JSON can hold."""
        parts = {"bins": self.to_frame().to_dict("records"), "conclusion": self._how_much()}
        return wording.jsonable({**wording.public_fields(self), **parts, "cautions": self.cautions})

    def plot(self, ax: Any = None) -> Any:
        """Draw the rate by age, and return the Axes."""
        return rates.failure_rate(self, ax=ax)

    def _figures(self) -> Any:
        return figures.for_data(self)

    def _page(self) -> Page:
        tables = [self._table(), Table("Failure rate", self._data.facts())]
        return Page(
            tables, self.notes, self._how_much(), title="The failure rate by age", leads=True
        )

    def _per(self) -> tuple[float, str]:
        return wording.per_time(self.n_events / self._data.study.exposure, self._data.unit)

    def _table(self) -> Table:
        factor, per = self._per()
        rows = [
            [
                f"{wording.number(row.start, 3)} to {wording.number(row.end, 3)}",
                f"{row.failures:,.{0 if row.failures % 1 == 0 else 1}f}",
                *(wording.rate_text(factor * each) for each in (row.rate, row.lower, row.upper)),
            ]
            for row in self.to_frame().itertuples()
        ]
        title = f"Failures {per}, with {wording.level(1 - self.alpha)} limits"
        return Table(title, rows, ["ages", "failures", "rate", "lower", "upper"])

    def _ages(self, ages: tuple[float, float]) -> str:
        return f"{wording.number(ages[0], 3)} to {wording.age_text(ages[1], self._data.unit)}"

    def _how_much(self) -> str:
        if math.isnan(self.ratio) or self._data.study.has_biased_fits:
            return "These data cannot say how the rate late in life compares with that early on."
        (factor, per), (low, high) = self._per(), self.ratio_interval
        first, last = (wording.rate_text(factor * self._thirds.rate[k]) for k in (0, -1))
        whose = " of an average unit" * (self._data.study.design.n_parameters > 1)
        times = (
            f"{wording.number(self.ratio, 3)} times"
            if 0 < self.ratio < math.inf
            else "a multiple of"
        )
        text = (
            f"The failure rate{whose} is an estimated {first} {per} at ages "
            f"{self._ages(self.early)}, and {last} at ages {self._ages(self.late)}. The late rate "
            f"is {times} the early one "
            f"({wording.level(1 - self.alpha)} interval {wording.interval_text(low, high)})."
        )
        slight = low > 1 / _SLIGHT and high < _SLIGHT and not low <= 1 <= high
        return text + " That is a small change, which shows only in so much data." * slight

    def _left_open(self) -> str:
        """How large a change the data allow."""
        low, high = self.ratio_interval
        if math.isnan(self.ratio):
            return self._how_much()
        return (
            f"What the data leave open: the rate at ages {self._ages(self.late)} could be "
            f"{wording.interval_text(low, high)} times that at ages {self._ages(self.early)} "
            f"({wording.level(1 - self.alpha)} interval)."
        )

    def _from_when(self, rising: bool) -> str:
        """The first bin whose interval is clear of the first bin's."""
        lower, upper = self._bins.limits(self.alpha)
        clear = np.flatnonzero(lower > upper[0] if rising else upper < lower[0])
        if len(clear) == 0:
            return ""
        edges = self._bins.edges
        return (
            f"The rate first stands clearly {'above' if rising else 'below'} its starting level at "
            f"ages {self._ages((edges[clear[0]], edges[clear[0] + 1]))}."
        )


def rate_results(
    data: Dataset, bins: RateBins, thirds: RateBins, alpha: float, notes: tuple[str, ...]
) -> FailureRate:
    ratio, low, high = thirds.last_over_first(alpha) if len(thirds.rate) > 1 else (math.nan,) * 3
    if not 1e-6 < ratio < 1e6 and high > 1e6 * low and not (low > 1 or high < 1):
        ratio = math.nan  # the model cannot tell the bins from the strata
    edges = thirds.edges.tolist()
    ranges = (edges[0], edges[1]), (edges[-2], edges[-1])
    counts = data.nobs, data.n_events
    return FailureRate(ratio, (low, high), *ranges, alpha, *counts, notes, data, bins, thirds)
