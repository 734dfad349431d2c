"""The censoring times that failed units would have had, for the conditional bootstrap.

A censored unit keeps its own time. A failed one draws a time beyond its failure, from the reverse
Kaplan-Meier estimate of the units like it (Davison and Hinkley, 1997, algorithm 3.1).
"""

import math
from dataclasses import dataclass

import numpy as np

from agingfit._models.design import ROWS_TO_A_LEVEL, Design
from agingfit._studies.replicates.follow_up import FollowUp, ReverseKaplanMeier
from agingfit._studies.replicates.rates import Rates
from agingfit._support.arrays import Array, number_rows
from agingfit._support.numerics import TIE_DECIMALS


def like_rows(design: Design, slopes: Array) -> Array:
    """Number the groups of rows that are taken to share a distribution of censoring times.

    They are the strata, and within those the levels of the covariates. Covariates that seldom
    repeat are cut into bands of the fitted rate, because it is the chance of outlasting the
    follow-up that moves a statistic. A band has about root n rows, so that both the bands' number
    and their size grow with the data.
    """
    stratum = design.stratum
    if design.covariates is None:
        return stratum
    level = number_rows(stratum, design.covariates.round(TIE_DECIMALS))
    if ROWS_TO_A_LEVEL * (level.max() + 1) <= design.size:
        return level
    by_rate = number_rows(stratum, (design.covariates @ slopes).round(TIE_DECIMALS))
    ties = np.bincount(by_rate)
    rank_in_stratum = (np.cumsum(ties) - ties)[by_rate] - design.starts[stratum]
    bands = np.maximum(design.stratum_sizes // math.isqrt(design.size), 1)
    return number_rows(stratum, rank_in_stratum * bands[stratum] // design.stratum_sizes[stratum])


class CensoringTimes:
    """Draws of every row's censoring time, given that a failed row's is beyond its ``time``.

    Such a row adds a standard exponential to the cumulative hazard of censoring at its failure,
    and is censored where its ``group``'s estimate reaches that total. Where the estimate runs out
    first, that of its ``wider`` group goes on, by default that of all rows. Otherwise a small
    group in which all failed would be taken to have been followed for ever.

    The estimates are made with each row's ages divided by its relative ``length`` of follow-up.
    """

    def __init__(
        self,
        time: Array,
        event: Array,
        entry: Array | None,
        group: Array,
        length: Array,
        wider: Array | None = None,
    ) -> None:
        failed = np.flatnonzero(event)
        self._time, self._failed, self._length = time, failed, length[failed]
        age, entry = time / length, None if entry is None else entry / length
        self._own = ReverseKaplanMeier(age, event, entry, group)
        self._at_failure = self._own.hazard_at(age[failed], group[failed])
        self._wider = None
        if not group.any():
            return
        wider = np.zeros_like(group) if wider is None else wider
        self._wider = ReverseKaplanMeier(age, event, entry, wider)
        self._own_total = self._own.total_hazard(group[failed])
        self._wider_total = self._wider.total_hazard(wider[failed])

        # The wider estimate takes over at the group's last age: after the censoring there, if the
        # group's own estimate has had its chance of that.
        last, last_censored = np.full((2, group.max() + 1), -1.0)
        np.maximum.at(last, group, age)
        np.maximum.at(last_censored, group[~event], age[~event])
        last, last_censored = last[group[failed]], last_censored[group[failed]]
        before = self._wider.hazard_at(last, wider[failed], "left")
        after = self._wider.hazard_at(last, wider[failed], "right")
        self._at_takeover = np.where(last_censored == last, after, before)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        hazard = rng.standard_exponential((size, len(self._failed)))
        hazard += self._at_failure
        drawn = self._own.age_at(hazard)
        if self._wider is not None:
            hazard -= self._own_total
            replicate, row = np.nonzero(hazard > 0)
            further = hazard[replicate, row] + self._at_takeover[row]
            is_reached = further <= self._wider_total[row]
            drawn[replicate, row] = np.where(is_reached, self._wider.age_at(further), np.inf)
        drawn *= self._length
        ends = np.tile(self._time, (size, 1))
        ends[:, self._failed] = drawn
        return ends


@dataclass(frozen=True)
class IndependentCensoring:
    """The `FollowUpModel` in which the rates and the censoring times are drawn apart."""

    rates: Rates
    censoring: CensoringTimes | None

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array | None]:
        rates = self.rates.draw(rng, size)
        return rates, None if self.censoring is None else self.censoring.draw(rng, size)


def uncensored(data: FollowUp) -> IndependentCensoring:
    return IndependentCensoring(data.rates(), None)


def pooled(data: FollowUp) -> IndependentCensoring:
    return _model(data, _levels_across_strata(data))


def by_stratum(data: FollowUp) -> IndependentCensoring:
    return _model(data, like_rows(data.design, data.fit.slopes), wider=_levels_across_strata(data))


def scaled_by_covariates(data: FollowUp) -> IndependentCensoring:
    return _model(data, like_rows(data.design, data.fit.slopes), data.length_by_covariates)


def _levels_across_strata(data: FollowUp) -> Array:
    return like_rows(Design(data.design.size, covariates=data.design.covariates), data.fit.slopes)


def _model(
    data: FollowUp, group: Array, length: Array | None = None, wider: Array | None = None
) -> IndependentCensoring:
    length = np.ones(len(group)) if length is None else length
    times = CensoringTimes(data.time, data.event, data.entry, group, length, wider)
    return IndependentCensoring(data.rates(), times)
