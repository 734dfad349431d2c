"""What the data show of how each unit's follow-up ended, from which `choice` picks a model."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Literal, Protocol

import numpy as np
from scipy.special import ndtri

from agingfit._models.design import Design
from agingfit._models.exponential import ExponentialFit
from agingfit._studies.replicates.rates import MANY_STRATA, Rates, plausible_rates
from agingfit._support.arrays import NEGLIGIBLE, TIE_TOLERANCE, TINY, Array, ratio

Side = Literal["left", "right"]

# The cumulative hazard that stands for a certain censoring; 2 draws in a billion outlast it. It
# must be finite, since the groups' hazards are laid end to end.
_CERTAIN = 20.0
# The size of the lookup table, which affects only the speed.
_CELLS_PER_JUMP, _MOST_CELLS = 256, 2**16

# Strata count as stopped if at least this share of their further survivors are at the last age.
# Random censoring puts none there, and stopping puts all but the losses. Set by simulation.
_STOPPED_SHARE = 0.1
# With covariates, a stratum has one end only if this share of the survivors are at it. Two equal
# levels with their own ends would put about half there. Set by simulation.
_ONE_END_SHARE = 0.75
# Strata are small if there are under this many times their number squared of rows. The errors of
# their own estimates add up as their number, and the noise as the root of the rows. The factor
# was set by simulation.
_SMALL_STRATA_FACTOR = 2
# Strata whose log last ages have a larger sd than this plainly differ, whatever a test says.
_LARGE_SPREAD = 1.0
_LEVEL = 0.05  # of the test that the strata share their censoring
# The covariates fix the follow-up if they leave under this share of the variance of its log. A
# planned test leaves none, and any randomness of entry leaves far more.
_UNEXPLAINED_SHARE = 0.05
_LARGEST_LOG_LENGTH = 100  # keeps an extrapolated length finite


class ReverseKaplanMeier:
    """The estimate for each of some groups, as one cumulative hazard ``-log S``.

    The groups lie end to end on one axis, and the hazard runs on from each into the next. A place
    on that axis is the key ``group * stride + rank``, where the rank is that of an age among all
    censoring ages. So one search serves all groups at once.
    """

    def __init__(self, time: Array, event: Array, entry: Array | None, group: Array) -> None:
        self._ages = np.unique(time[~event])
        self._stride = len(self._ages) + 1
        exits = self._key(time, group, "left")
        self._jumps, censored = np.unique(exits[~event], return_counts=True)

        # At one age, failures leave before the censoring, and entrants join after it.
        left = np.sort(exits + ~event)
        joined = group * self._stride
        if entry is not None:
            joined = np.where(entry > 0, self._key(entry, group, "right"), joined)
        at_risk = np.sort(joined).searchsorted(self._jumps, "right")
        at_risk -= left.searchsorted(self._jumps, "right")

        chance = ratio(censored, np.maximum(at_risk, censored))
        self._nelson_aalen = np.append(0.0, np.cumsum(chance))
        self._hazard = np.cumsum(-np.log(np.maximum(1 - chance, np.exp(-_CERTAIN))))
        self._jump_ages = np.append(self._ages[self._jumps % self._stride], np.inf)
        self._tabulate_inverse()

    def _key(self, age: Array, group: Array, side: Side) -> Array:
        return group * self._stride + self._ages.searchsorted(age, side)

    def _tabulate_inverse(self) -> None:
        """Cut the hazard into equal cells, and note the age for each; NaN if it holds a jump."""
        cells = int(np.clip(_CELLS_PER_JUMP * len(self._jumps), 2, _MOST_CELLS))
        total = max(self._hazard.max(initial=0), TINY)
        self._cells_per_hazard = (cells - 1) / total * (1 - TIE_TOLERANCE)
        jump = self._hazard.searchsorted(np.arange(cells + 1) / self._cells_per_hazard)
        self._lookup = np.where(jump[1:] == jump[:-1], self._jump_ages[jump[:-1]], np.nan)
        self._lookup[-1] = np.inf

    def hazard_at(self, age: Array, group: Array, side: Side = "left") -> Array:
        """The cumulative hazard just before an age; or, on the right side, just after it."""
        return np.append(0.0, self._hazard)[self._jumps.searchsorted(self._key(age, group, side))]

    def total_hazard(self, group: Array) -> Array:
        """The cumulative hazard at which each group's estimate runs out."""
        return self.hazard_at(np.array(np.inf), group)

    def nelson_aalen(self, age: Array, side: Side = "right") -> Array:
        """The sum of the chances of censoring up to an age, where there is one group."""
        return self._nelson_aalen[self._ages.searchsorted(age, side)]

    def age_at(self, hazard: Array) -> Array:
        """The age at which each cumulative hazard is reached; infinite past the last group."""
        ages = self._lookup.take((hazard * self._cells_per_hazard).astype(np.intp), mode="clip")
        unsettled = np.flatnonzero(np.isnan(ages))
        ages.ravel()[unsettled] = self._jump_ages[self._hazard.searchsorted(hazard.take(unsettled))]
        return ages


class FollowUpModel(Protocol):
    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array | None]:
        """Each row's failure rate and its end of follow-up, if any, in ``size`` replicates."""


class Survivors(Enum):
    """Where the censored units of many strata gather."""

    SCATTERED = auto()
    AT_ONE_END = auto()
    AT_OWN_ENDS = auto()  # of their strata
    AT_SEVERAL_ENDS = auto()  # within a stratum, as if each level of the covariates had one


@dataclass(frozen=True)
class FollowUp:
    """One row a unit. A failed unit's follow-up is known to have lasted until its ``time``."""

    time: Array
    event: Array
    entry: Array | None
    exposure: Array
    design: Design
    fit: ExponentialFit

    def rates(self) -> Rates:
        return plausible_rates(self.design, self.fit, self.exposure)

    @property
    def has_many_strata(self) -> bool:
        return self.design.n_strata >= MANY_STRATA

    @property
    def has_many_small_strata(self) -> bool:
        small = self.design.size < _SMALL_STRATA_FACTOR * self.design.n_strata**2
        return self.has_many_strata and small

    @cached_property
    def last_ages(self) -> Array:
        """The last age seen in each stratum."""
        return self.design.stratum_maxima(self.time)

    @cached_property
    def at_last_age(self) -> Array:
        return self.time == self.design.to_rows(self.last_ages)

    @cached_property
    def survivors(self) -> Survivors:
        design, censored = self.design, ~self.event
        at_end = design.stratum_sums(censored & self.at_last_age)
        # Any stratum may have one survivor at its last age, so only its further ones tell.
        ends_censored = at_end > 0
        further = (design.stratum_sums(censored) - 1)[ends_censored].sum()
        further_at_end = (at_end - 1)[ends_censored].sum()
        if not ends_censored.any() or further_at_end < _STOPPED_SHARE * further:
            return Survivors.SCATTERED
        if design.n_slopes and at_end.sum() < _ONE_END_SHARE * np.count_nonzero(censored):
            return Survivors.AT_SEVERAL_ENDS
        # A lone survivor may be a loss. Two at one age are surely an end, if enough strata say so.
        surely_ends = at_end > 1 if np.count_nonzero(at_end > 1) >= MANY_STRATA else ends_censored
        shared = self.last_ages[surely_ends].min() == self.last_ages.max()
        return Survivors.AT_ONE_END if shared else Survivors.AT_OWN_ENDS

    @cached_property
    def strata_differ(self) -> bool:
        """Whether each stratum should have its own estimate of the censoring.

        An estimate from a handful of rows errs a little, and over many strata those errors add up.
        So many strata share one, unless the data show that they differ.
        """
        if not self.has_many_strata:
            return self.design.n_strata > 1
        spread = np.log(self.last_ages[self.last_ages > 0]).std()
        plainly = self.survivors is Survivors.AT_SEVERAL_ENDS or spread > _LARGE_SPREAD
        return bool(plainly or self._is_overdispersed())

    def _is_overdispersed(self) -> bool:
        """The score test for a frailty in the censoring (Commenges and Andersen, 1995).

        Let a stratum have ``O`` censored units, where the pooled hazard leads one to expect ``E``.
        Without a frailty, ``(O - E)^2 - O`` has mean 0 however few rows the stratum has, and a
        variance of about ``2 E^2`` (Dean and Lawless, 1989).
        """
        time, event, entry, design = self.time, self.event, self.entry, self.design
        pooled = ReverseKaplanMeier(time, event, entry, np.zeros(design.size, dtype=np.intp))
        # A unit that fails at an age is not at risk of being censored at it.
        hazard = np.where(event, pooled.nelson_aalen(time, "left"), pooled.nelson_aalen(time))
        if entry is not None:
            hazard -= pooled.nelson_aalen(entry) * (entry > 0)
        observed, expected = design.stratum_sums(~event), design.stratum_sums(hazard)
        excess = ((observed - expected) ** 2 - observed).sum()
        return bool(excess > -ndtri(_LEVEL) * np.sqrt(2 * (expected**2).sum()))

    @cached_property
    def length_by_covariates(self) -> Array | None:
        """Each row's relative length of follow-up, if its stratum and covariates all but fix it.

        It comes from the regression, within strata, of the log censoring times on the covariates.
        """
        design, known = self.design, ~self.event & (self.time > 0)
        counts = design.stratum_sums(known)
        if design.covariates is None or known.sum() <= design.n_slopes + np.count_nonzero(counts):
            return None
        columns = np.vstack([np.log(np.where(known, self.time, 1.0)), design.covariates.T])
        means = ratio(design.stratum_sums(columns * known), counts)
        within = (columns - design.to_rows(means))[:, known]
        y, x = within[0], within[1:].T
        slopes = np.linalg.lstsq(x, y, rcond=TIE_TOLERANCE)[0]
        if not np.sum((y - x @ slopes) ** 2) < _UNEXPLAINED_SHARE * (y @ y - NEGLIGIBLE):
            return None
        # A stratum without a censored row takes the mean intercept.
        intercepts = means[0] - slopes @ means[1:]
        intercepts = (intercepts - intercepts[counts > 0].mean()) * (counts > 0)
        log_length = design.covariates @ slopes + design.to_rows(intercepts)
        return np.exp(np.clip(log_length, -_LARGEST_LOG_LENGTH, _LARGEST_LOG_LENGTH))
