"""The smooth life model of a study."""

from functools import cached_property

import numpy as np

from agingfit._models.life.basis import basis_for
from agingfit._models.life.curves import Curves, upper_limit_of_rate, with_limits
from agingfit._models.life.fitting import condensed, weibull_pvalue
from agingfit._models.life.posterior import Posterior
from agingfit._studies.base import Study
from agingfit._support.arrays import Array
from agingfit._support.runner import Stream, stream_generator

# With this many curves, a 95% limit has a simulation error of about 9% of a standard error.
_CURVES = 1000
_LEVELS = np.linspace(0, 1, 101)


class SmoothLife:
    def __init__(self, study: Study, seed: int) -> None:
        self._seed = seed
        self.first_age, self.last_age = study.ages_seen
        self._quantiles = study.failure_quantiles(_LEVELS)
        # An exact failure at age 0 is one that was rounded there from below the next age.
        positive = self._quantiles[self._quantiles > 0]
        is_rounded = self._quantiles[0] == 0 and not study.has_coarse_times
        first_edge = positive.min(initial=self.last_age) / 2 if is_rounded else 0.0
        self._basis = basis_for(_LEVELS, self._quantiles, self.last_age, first_edge)
        edges = self._basis.edges[: self._basis.seen + 1]
        self._data = condensed(study.finely_binned(np.append(edges[:-1], np.inf)))

    def age_of_failures(self, shares: Array | list[float]) -> Array:
        """The ages by which these shares of the failures in the data had come."""
        return np.interp(shares, _LEVELS, self._quantiles)

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self._data, self._basis)

    def _drawn(self, fitted: Posterior) -> Curves:
        return Curves(self._basis, fitted.draw(stream_generator(self._seed, Stream.LIFE), _CURVES))

    @cached_property
    def curves(self) -> Curves:
        return self._drawn(self._posterior)

    @cached_property
    def _rough_curves(self) -> Curves:
        return self._drawn(Posterior(self._data, self._basis, self._posterior))

    def rate(self, ages: Array, alpha: float, strata: Array, covariates: Array | None) -> Array:
        """The estimates, lower limits and upper limits, in three lines."""
        smooth, rough = (
            curves.rate(ages, curves.offset(strata, covariates))
            for curves in (self.curves, self._rough_curves)
        )
        estimate, lower, _ = with_limits(smooth, alpha)
        _, rough_lower, rough_upper = with_limits(rough, alpha)
        upper = upper_limit_of_rate(smooth, alpha)
        return np.array([estimate, np.minimum(lower, rough_lower), np.maximum(upper, rough_upper)])

    @cached_property
    def weibull_pvalue(self) -> float:
        return weibull_pvalue(self._data, self._basis)
