"""The smooth life model of a study."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agingfit._models.design import Design
from agingfit._models.life.basis import basis_for
from agingfit._models.life.curves import Curves, upper_limit_of_rate, with_limits
from agingfit._models.life.dates import DatePrior
from agingfit._models.life.fitting import condensed, fit_modes, plain_precision, weibull_pvalue
from agingfit._models.life.lexis import (
    Classes,
    Lifelines,
    expected_failures,
    with_periods_as_covariates,
    within_classes,
)
from agingfit._models.life.posterior import Posterior, Priors
from agingfit._models.piecewise import Binned
from agingfit._studies.base import Study
from agingfit._support.arrays import Array
from agingfit._support.runner import Stream, stream_generator

# With this many curves, a 95% limit has a simulation error of about 9% of a standard error.
_CURVES = 1000
_LEVELS = np.linspace(0, 1, 101)


# The slopes of pooled covariates are refitted until they move by under this many standard errors.
_SETTLED, _MOST_REFITS = 0.05, 12


@dataclass(frozen=True)
class Dated:
    """A study's rows on the calendar, and the edges of the periods that they are counted in."""

    lines: Lifelines
    periods: Array


class SmoothLife:
    def __init__(self, study: Study, seed: int, dated: Dated | None = None) -> None:
        self.first_age, self.last_age = study.ages_seen
        self._quantiles = study.failure_quantiles(_LEVELS)
        self._seed, self._design = seed, replace(study.design, covariates=None)
        # Two fits under one seed would err alike, curve by curve, and so would a total of the two.
        # Each therefore orders its curves and draws its counts by a number from its own data.
        self.own_number = hash(
            (study.n_events, round(1e6 * self._quantiles.mean() / self.last_age))
        )
        self.own_number %= 2**32
        # An exact failure at age 0 is one that was rounded there from below the next age.
        positive = self._quantiles[self._quantiles > 0]
        is_rounded = self._quantiles[0] == 0 and not study.has_coarse_times
        first_edge = positive.min(initial=self.last_age) / 2 if is_rounded else 0.0
        self._basis = basis_for(_LEVELS, self._quantiles, self.last_age, first_edge)

        self._dated, slopes = dated, study.design.n_slopes
        self._dates = None if dated is None else DatePrior(dated.periods)
        # The mean and the precision of the slopes' prior. The table is for their departure from it.
        self._slopes, self._of_slopes = np.zeros(slopes), plain_precision(slopes)
        self._edges = np.append(self._basis.edges[: self._basis.seen], np.inf)
        if dated is None:
            self._data = condensed(study.finely_binned(self._edges))
        else:
            self.first_age = max(self.first_age, float(dated.lines.entry.min()))
            self._data = self._table_of(dated, first_slopes(study))

    def _table_of(self, dated: Dated, slopes: Array) -> Binned:
        """By age and date. Pooled covariates need their slopes, so those are found by turns."""
        lines, classes, basis = dated.lines, Classes(dated.lines, slopes), self._basis

        def table(log_weight: Array | None) -> Binned:
            found = with_periods_as_covariates(
                lines, classes, self._edges, dated.periods, log_weight
            )
            return condensed(replace(found, edges=basis.edges[: basis.seen + 1]))

        if not classes.are_pooled:
            return table(None)
        assert self._dates is not None
        terms, expected = basis.terms[: basis.seen], lines.count * lines.failed
        for turn in range(_MOST_REFITS):
            self._slopes, self._of_slopes = within_classes(lines, classes, slopes, expected)
            data = table(
                classes.residuals @ slopes + classes.covariates[classes.code] @ self._slopes
            )
            pilot = Priors.of(terms.shape[1], self._of_slopes, self._dates).pilot(self._dates)
            mode = fit_modes(data, terms, pilot)[1][0]
            weights, change, effects = np.split(mode, np.cumsum([terms.shape[1], len(slopes)]))
            slopes, before = self._slopes + change, slopes
            # A standardized slope has a standard error of about one over root failures.
            if turn and np.linalg.norm(slopes - before) * data.failures.sum() ** 0.5 < _SETTLED:
                break
            expected = np.exp(lines.covariates @ slopes) * expected_failures(
                lines, data.edges, np.exp(terms @ weights), dated.periods, np.exp(effects)
            )
        return data

    def standardized(self, covariates: Array) -> Array:
        return (covariates - self._design.centre) @ self._design.basis

    def age_of_failures(self, shares: Array | list[float]) -> Array:
        """The ages by which these shares of the failures in the data had come."""
        return np.interp(shares, _LEVELS, self._quantiles)

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self._data, self._basis, self._of_slopes, self._dates)

    @cached_property
    def curves(self) -> Curves:
        draws = self._posterior.draw(stream_generator(self._seed, Stream.LIFE), _CURVES)
        if self._dated is not None:  # the average unit is that of the rows, and not of the table
            lines = self._dated.lines
            order = np.argsort(lines.stratum, kind="stable")
            starts = np.flatnonzero(np.diff(lines.stratum[order], prepend=-1))
            rows = Design(len(order), starts, lines.covariates[order])
            exposure = (lines.count * (lines.middle - lines.entry).clip(0))[order]
            draws = replace(draws, slopes=draws.slopes + self._slopes, rows=rows, exposure=exposure)
        order = stream_generator(self._seed, Stream.LIFE, self.own_number).permutation(_CURVES)
        return Curves(self._basis, draws.reordered(order))

    def rate(self, ages: Array, alpha: float, offset: Array | float) -> Array:
        """The estimates, lower limits and upper limits, in three lines."""
        draws = self.curves.rate(ages, offset)
        return np.array([*with_limits(draws, alpha)[:2], upper_limit_of_rate(draws, alpha)])

    @cached_property
    def weibull_pvalue(self) -> float:
        prior = self._of_slopes if self._dates is None else self._posterior.likeliest_of_covariates
        return weibull_pvalue(self._data, self._basis, prior)


def first_slopes(study: Study) -> Array:
    """Those of the exponential model, for the standardized covariates."""
    design = study.design
    if design.n_slopes == 0:
        return np.zeros(0)
    return np.linalg.solve(design.basis, study.fit.params[design.n_strata :])
