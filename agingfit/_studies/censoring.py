"""The censoring times that failed rows would have had, for the conditional bootstrap.

A failed row draws one from the reverse Kaplan-Meier estimate of rows like it, beyond its own time:
those of its stratum and its level of the covariates, since each level of an accelerated test ends
at a time of its own. Where that estimate runs out, that of a wider group goes on, so that a small
group in which all failed is not taken to have been followed for ever.
"""

import math

import numpy as np

from agingfit._models.design import Design
from agingfit._models.shrinkage import MANY_STRATA
from agingfit._support.arrays import Array, number_rows, ratio

_CERTAIN = 20.0  # the cumulative hazard that stands for a certain censoring


def like_rows(design: Design, slopes: Array, by_stratum: bool = True) -> Array:
    """Number the groups of rows that are taken to share a law of censoring.

    Covariates that seldom repeat are cut into root n bands of the fitted rate, because it is the
    chance of outlasting the follow-up that moves a statistic.
    """
    if not by_stratum:
        design = Design(design.size, covariates=design.covariates)
    stratum = design.stratum
    if design.covariates is None:
        return stratum
    pattern = number_rows(stratum, design.covariates.round(9))
    if 3 * (pattern.max() + 1) <= design.size:
        return pattern
    order = number_rows(stratum, (design.covariates @ slopes).round(9))
    sizes = np.bincount(order)
    rank = (np.cumsum(sizes) - sizes)[order] - design.starts[stratum]
    bands = np.maximum(design.stratum_sizes // math.isqrt(design.size), 1)
    return number_rows(stratum, rank * bands[stratum] // design.stratum_sizes[stratum])


class _ReverseKaplanMeier:
    """Each group's censoring times with the cumulative hazard. The groups lie end to end."""

    def __init__(self, time: Array, event: Array, entry: Array | None, group: Array) -> None:
        self._ages = np.unique(time[~event])
        self._span = len(self._ages) + 1
        keys, censored = np.unique(self._key(time, group, "left")[~event], return_counts=True)
        # A failure precedes a censoring at the same age, and an entry follows both.
        gone = np.sort(self._key(time, group, "left") + ~event)
        entered = np.sort(group * self._span if entry is None else self._entered(entry, group))
        at_risk = entered.searchsorted(keys, "right") - gone.searchsorted(keys, "right")
        chance = ratio(censored, np.maximum(at_risk, censored))
        self._keys, self._chances = keys, np.append(0.0, np.cumsum(chance))
        self.hazard = np.cumsum(-np.log(np.maximum(1 - chance, np.exp(-_CERTAIN))))
        self._values = np.append(self._ages[keys % self._span], np.inf)

        # A lookup table settles most draws; NaN marks the cells that hold a jump.
        cells = int(np.clip(256 * len(keys), 2, 2**16))
        self._per_cell = (cells - 1) / max(self.hazard.max(initial=0), 1e-300) * (1 - 1e-9)
        edges = np.searchsorted(self.hazard, np.arange(cells + 1) / self._per_cell)
        self._lookup = np.where(edges[1:] == edges[:-1], self._values[edges[:-1]], np.nan)
        self._lookup[-1] = np.inf

    def _key(self, age: Array, group: Array, side: str) -> Array:
        return group * self._span + self._ages.searchsorted(age, side)  # type: ignore[call-overload]

    def _entered(self, entry: Array, group: Array) -> Array:
        return self._key(np.where(entry > 0, entry, -1.0), group, "right")

    def passed(self, age: Array, group: Array, side: str = "left") -> Array:
        """The cumulative hazard before an age; or, on the right side, up to and at it."""
        return np.append(0.0, self.hazard)[self._keys.searchsorted(self._key(age, group, side))]

    def expected(self, age: Array, side: str) -> Array:
        """The Nelson-Aalen estimate, where there is one group."""
        return self._chances[self._key(age, np.array(0), side)]

    def age_at(self, hazard: Array) -> Array:
        ages = self._lookup.take((hazard * self._per_cell).astype(np.intp), mode="clip")
        unsettled = np.flatnonzero(np.isnan(ages))
        ages.ravel()[unsettled] = self._values[self.hazard.searchsorted(hazard.take(unsettled))]
        return ages


class CensoringLaw:
    """The ends of follow-up in a replicate. A censored row keeps its own.

    ``time`` is, for a failed row, the age that its end is known to have reached. The estimates are
    made with each row's ages divided by its ``span``. Where a ``group``'s runs out, that of its
    ``wider`` group goes on; by default, that of all rows.
    """

    def __init__(
        self,
        time: Array,
        event: Array,
        entry: Array | None,
        group: Array,
        span: Array,
        wider: Array | None = None,
    ) -> None:
        self._time, self._failed = time, np.flatnonzero(event)
        age, entry = time / span, None if entry is None else entry / span
        own_group, self._span = group[self._failed], span[self._failed]
        self._own = _ReverseKaplanMeier(age, event, entry, group)
        self._start = self._own.passed(age[self._failed], own_group)
        self._pooled = None
        if group.any():
            wider = 0 * group if wider is None else wider
            self._pooled, wider = _ReverseKaplanMeier(age, event, entry, wider), wider[self._failed]
            self._final = self._pooled.passed(np.array(np.inf), wider)
            self._stop = self._own.passed(np.array(np.inf), own_group)
            last, last_censored = np.full((2, group.max() + 1), -1.0)
            np.maximum.at(last, group, age)
            np.maximum.at(last_censored, group[~event], age[~event])
            last, last_censored = last[own_group], last_censored[own_group]
            before, after = (self._pooled.passed(last, wider, side) for side in ("left", "right"))
            self._resume = np.where(last_censored == last, after, before)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        hazard = rng.standard_exponential((size, len(self._failed)))
        hazard += self._start
        drawn = self._own.age_at(hazard)
        if self._pooled is not None:
            hazard -= self._stop
            beyond = np.nonzero(hazard > 0)
            more = hazard[beyond] + self._resume[beyond[1]]
            within = more <= self._final[beyond[1]]
            drawn[beyond] = np.where(within, self._pooled.age_at(more), np.inf)
        drawn *= self._span
        limits = np.tile(self._time, (size, 1))
        limits[:, self._failed] = drawn
        return limits


def strata_differ(time: Array, event: Array, entry: Array | None, design: Design) -> bool:
    """Whether each stratum gets a law of its own.

    A law from a handful of rows errs a little, and over many strata those errors add up. So many
    strata share one, unless their last ages lie orders of magnitude apart, or a 5% test of
    their censoring tells them apart.
    """
    ends = np.maximum.reduceat(time, design.starts)
    if design.n_strata < MANY_STRATA or np.log(ends[ends > 0]).std() > 1:
        return True
    pooled = _ReverseKaplanMeier(time, event, entry, 0 * design.stratum)
    at_risk = np.where(event, pooled.expected(time, "left"), pooled.expected(time, "right"))
    if entry is not None:
        at_risk -= pooled.expected(entry, "right") * (entry > 0)
    seen, expected = design.stratum_sums(~event), design.stratum_sums(at_risk)
    # The score test for a frailty, whose terms have mean 0 however few rows a stratum has.
    excess = ((seen - expected) ** 2 - seen).sum()
    return bool(excess > 1.645 * np.sqrt(2 * (expected**2).sum()))


def span_by_covariates(time: Array, event: Array, design: Design) -> Array | None:
    """Each row's relative length of follow-up, if its stratum and covariates all but fix it."""
    known = ~event & (time > 0)
    counts = design.stratum_sums(known)
    if design.covariates is None or known.sum() <= design.n_slopes + np.count_nonzero(counts):
        return None
    columns = np.vstack([np.log(np.where(known, time, 1.0)), design.covariates.T])
    means = ratio(design.stratum_sums(columns * known), counts)
    within = (columns - design.to_rows(means))[:, known]
    y, x = within[0], within[1:].T
    slopes = np.linalg.lstsq(x, y, rcond=1e-9)[0]
    if not np.sum((y - x @ slopes) ** 2) < 0.05 * (y @ y - 1e-12):
        return None
    levels = means[0] - slopes @ means[1:]
    levels = (levels - levels[counts > 0].mean()) * (counts > 0)
    return np.exp(np.clip(design.covariates @ slopes + design.to_rows(levels), -100, 100))
