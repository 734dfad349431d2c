"""What every kind of study answers. Nothing above this package asks which kind it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._models.piecewise import Binned, RateBins, fit_bins
from agingfit._models.survival import RiskTable
from agingfit._statistics.spacings import from_spacings
from agingfit._support.arrays import Array, gaps, ratio
from agingfit._support.errors import DataError


@dataclass(frozen=True)
class Validity:
    """How the nulls of a complete sample hold for a study. If they do not, it is bootstrapped."""

    exact: bool = True
    in_limit: bool = True  # as the data grow
    near_enough: bool = True  # at this size
    centred: bool = True  # whether their mean and sd are even roughly those of its statistics


COMPLETE = Validity()
BOOTSTRAP_ONLY = Validity(False, False, False)


class Batch(Protocol):
    """Data sets of one design: the observed one, or replicates. Each array has a row for each."""

    @property
    def usable_failures(self) -> Array:
        """The failures, less one for each covariate."""

    @property
    def grain(self) -> Array | None:
        """The failures to a point, if the points are read off a curve; None if each is one."""

    def reduce(self) -> tuple[Array, Array]:
        """The scaled TTT points, sorted and padded with ones, and their number."""

    def share_before(self, age: float) -> Array:
        """The share of the exposure before an age (in the user's unit) at the average rate."""

    def kaplan_meier(self) -> tuple[Array, Array, Array, Array]:
        """Ages on the clock of the fitted rate, their masses, the last age, and the failures."""


class Replicates(Protocol):
    """Data sets that the study could have given, were its fitted exponential model true."""

    def draw(self, rng: np.random.Generator, size: int) -> Batch: ...


class Study(ABC):
    """Lifetimes, and the way in which they were observed. Ages are in the user's unit."""

    design: Design
    n_events: int

    # Its total time on test.

    @property
    @abstractmethod
    def observed(self) -> Batch:
        """The data as a batch of one, so that they are reduced just as their replicates are."""

    @cached_property
    def points(self) -> Array:
        """The scaled TTT points; the last is 1."""
        points, sizes = self.observed.reduce()
        return points[0, : sizes[0]]

    @property
    def size(self) -> int:
        return len(self.points)

    @cached_property
    def sample(self) -> Array:
        """The complete pseudo-sample: sorted, and of mean 1."""
        return from_spacings(gaps(self.points))

    def share_before(self, age: float) -> float:
        """Where an age falls among the points."""
        return float(self.observed.share_before(age)[0])

    @abstractmethod
    def ages(self) -> Array:
        """The age at which each point's share of the exposure is reached."""

    def widen(self, start: float, end: float) -> tuple[float, float]:
        """The least range of ages that holds this one and that the data resolve."""
        return start, end

    def resolves(self, start: Array, end: Array) -> Array:
        """Whether the recorded times can show a change within each range of ages."""
        return end > start

    # Its fitted models.

    @property
    @abstractmethod
    def fit(self) -> ExponentialFit: ...

    @property
    @abstractmethod
    def exposure(self) -> float:
        """The total time on test."""

    @abstractmethod
    def weibull_shape(self, alpha: float) -> tuple[float, float, float]:
        """The maximum likelihood shape and its interval; NaN if there is none."""

    @abstractmethod
    def weibull_scale(self, shape: float) -> float:
        """The maximum likelihood scale at this shape, for a unit of average rate."""

    @abstractmethod
    def binned(self, bins: int | Array) -> Binned:
        """The rows by bins of age: so many bins of equal failures, or between these edges."""

    def rate_bins(self, bins: int | Array | None = None) -> RateBins:
        if bins is None:
            bins = int(np.clip(round(self.n_events**0.5), 3, 24))
        data = self.binned(bins)
        if not isinstance(bins, int) and not data.is_seen:
            raise DataError(
                "Some bins hold no time on test, or none holds a failure. Keep their edges "
                "within the ages observed, or give the number of bins."
            )
        return fit_bins(data)

    def rate_thirds(self) -> RateBins:
        """Three bins. An interval that straddles two is shared out better among finer ones."""
        thirds = self.rate_bins(3)
        if thirds.overlapping and len((sixths := self.rate_bins(6)).rate) == 6:
            return sixths.in_pairs()
        return thirds

    @abstractmethod
    def risk_table(self, *, adjusted: bool = False) -> RiskTable:
        """All rows pooled; if ``adjusted``, on the clock of a unit of average failure rate."""

    # Its nulls.

    @abstractmethod
    def validity(self, censoring: str = "ttt") -> Validity: ...

    @abstractmethod
    def replicates(self) -> Replicates: ...

    @property
    @abstractmethod
    def width(self) -> int:
        """The cost of one replicate, in simulated lifetimes."""

    @property
    @abstractmethod
    def is_complete(self) -> bool:
        """Whether every unit was seen from age 0 until it failed."""

    @property
    @abstractmethod
    def has_coarse_times(self) -> bool:
        """Whether failures are known only to lie within ranges of age."""

    # What a reader should know of it.

    @property
    @abstractmethod
    def stratum_units(self) -> Array:
        """The number of units in each stratum."""

    @cached_property
    def _load(self) -> float:
        """The fitted rates beyond the first, each by the share that failed, over root failures."""
        if self.design.n_parameters == 1:
            return 0.0
        shares = ratio(self.fit.failures, self.stratum_units)
        slopes = self.design.n_slopes * self.n_events / self.stratum_units.sum()
        return float((shares.sum() - shares.max() + slopes) / np.sqrt(max(self.n_events, 1)))

    @property
    def has_biased_fits(self) -> bool:
        """Whether its many rates bias the fitted shape by over half a standard error.

        A stratum in which all fail adds 1 to the mean score of the log Weibull shape, whose
        information is pi^2 / 6 a failure. One in which few fail adds about their share.
        """
        return bool(self._load > 0.5 * np.pi / np.sqrt(6))

    @property
    def null_error(self) -> float:
        """How many sds its null may be off, should its model of the follow-up be wrong.

        Stopping small strata shifts a statistic by up to half their load, which the replicates
        undo. This allows for their missing half of that.
        """
        modelled = self.has_coarse_times or not (self.is_complete or self.validity().exact)
        return self._load / 4 if modelled and self.has_biased_fits else 0.0

    @abstractmethod
    def notes(self, grid_effect: Callable[[int, float], float]) -> list[str]:
        """Warn of each doubt, and return every note. ``grid_effect`` is as in `Statistic`."""
