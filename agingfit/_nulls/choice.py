"""Which null applies to a test and a design, and how many draws it gets."""

import math
from dataclasses import dataclass

import numpy as np

from agingfit._nulls.base import NullDistribution
from agingfit._nulls.complete import monte_carlo_null
from agingfit._nulls.linear import LinearNull
from agingfit._nulls.simple import DiscreteNull, NormalNull
from agingfit._reduce.lifetimes import Lifetimes
from agingfit._statistics.base import Statistic
from agingfit._support.errors import listing
from agingfit._support.limits import MAX_EXACT_SIZE
from agingfit._support.runner import Runner

METHODS = ("auto", "exact", "monte-carlo", "asymptotic")

EXACT_UP_TO = 2000  # points; the saddlepoint takes over beyond
BOOTSTRAP_UP_TO = 3000  # rows
SETTLED_FROM = 1200  # effective rows, times the square of the number of fitted parameters
SIMULATION_BUDGET = 50_000_000  # numbers that method="auto" will simulate for one p-value


@dataclass(frozen=True)
class Settings:
    """The options that every test shares, in canonical form."""

    alternative: str
    method: str
    alpha: float
    n_resamples: int
    censoring: str
    runner: Runner

    def draws(self, width: int) -> int:
        """The number of replicates: ``n_resamples``, unless "auto" finds that too slow."""
        if self.method != "auto":
            return self.n_resamples
        affordable = SIMULATION_BUDGET // width // 200 * 200 - 1
        return min(self.n_resamples, max(affordable, math.ceil(10 / self.alpha) - 1))


@dataclass(frozen=True)
class Standing:
    """How the complete-sample nulls stand to a design: exactly, in the limit, or not at all."""

    exact: bool = True
    in_limit: bool = True
    settled: bool = True

    @classmethod
    def of(cls, life: Lifetimes, censoring: str) -> "Standing":
        design = life.design
        # Rounding never fades; nor, under censoring, does refitting covariates or Kaplan-Meier.
        if design.grid or (not life.is_complete and (design.n_slopes or censoring == "km")):
            return cls(False, False, False)
        if not design.n_slopes and life.is_failure_censored:
            return cls()
        if design.size <= BOOTSTRAP_UP_TO:
            return cls(False, True, False)
        # Rows that were barely exposed do not count towards a large sample. Each fitted
        # parameter adds a bias of the order of 1 / sqrt(rows).
        exposure = design.exposure(life.time)
        effective = exposure.sum() ** 2 / np.einsum("i,i->", exposure, exposure)
        enough = SETTLED_FROM * design.n_parameters**2
        return cls(False, True, bool(max(effective, life.n_events) >= enough))


COMPLETE = Standing()


def choose(statistic: Statistic, n: int, standing: Standing, method: str) -> str:
    """The name of the null to use, as results report it."""
    linear = statistic.spacing_weights(statistic.min_failures) is not None
    has_exact = standing.exact and (
        n <= MAX_EXACT_SIZE if linear else statistic._discrete_null(n) is not None
    )
    if method == "auto":
        if not standing.settled:
            return "bootstrap"
        if has_exact and n <= EXACT_UP_TO:
            return "exact"
        if linear:
            return "saddlepoint"
        return "asymptotic" if n >= statistic._normal_from() else "monte-carlo"
    if method == "monte-carlo":
        return "monte-carlo" if standing.exact else "bootstrap"

    has_normal = standing.in_limit and statistic.normal_null(n) is not None
    offered = [m for m, ok in zip(METHODS, (True, has_exact, True, has_normal), strict=True) if ok]
    if method not in offered:
        if standing.exact:
            where = f"for {type(statistic).__name__} with {n:,} failures"
        else:
            where = "for this design (censoring, entry, covariates or rounding)"
        raise ValueError(f"There is no {method} null {where}. Use method={listing(offered)}.")
    return method


def complete_null(statistic: Statistic, n: int, name: str, settings: Settings) -> NullDistribution:
    """The named null of a complete sample of size ``n``."""
    if name == "monte-carlo":
        return monte_carlo_null(statistic, n, settings.draws(n), settings.runner)
    if name == "asymptotic":
        moments = statistic.normal_null(n)
        assert moments is not None
        return NormalNull(*moments)
    weights = statistic.spacing_weights(n)
    if weights is not None:
        return LinearNull(weights, name)
    probabilities = statistic._discrete_null(n)
    assert probabilities is not None
    return DiscreteNull(probabilities)
