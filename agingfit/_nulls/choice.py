"""Which null applies to a test and a design, and how many draws it gets."""

import math
from dataclasses import dataclass

from agingfit._messages.option_errors import BadOption
from agingfit._nulls.base import NullDistribution
from agingfit._nulls.complete import monte_carlo_null
from agingfit._nulls.linear import LinearNull
from agingfit._nulls.simple import DiscreteNull, GammaNull, NormalNull
from agingfit._statistics.base import Statistic
from agingfit._studies.base import Validity
from agingfit._support.limits import MAX_EXACT_SIZE
from agingfit._support.runner import Runner

METHODS = ("auto", "exact", "monte-carlo", "asymptotic")

#: The exact recurrence is quadratic. Beyond this many points the saddlepoint takes over.
EXACT_UP_TO = 2000
#: The lifetimes that method="auto" will simulate for one p-value: a few seconds' work.
SIMULATION_BUDGET = 50_000_000
# With one less than a multiple of this many draws, p = (1 + count) / (1 + draws) can equal any
# usual level exactly, in one tail or two, so the test is not conservative.
_ROUND_NUMBER = 200
_FEWEST_BEYOND = 10  # draws expected beyond the critical value. With fewer, much power is lost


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
        affordable = SIMULATION_BUDGET // width // _ROUND_NUMBER * _ROUND_NUMBER - 1
        return min(self.n_resamples, max(affordable, math.ceil(_FEWEST_BEYOND / self.alpha) - 1))


def choose(statistic: Statistic, n: int, validity: Validity, method: str) -> str:
    """The name of the null to use, as results report it."""
    linear = statistic.spacing_weights(statistic.min_failures) is not None
    gamma = statistic.gamma_shape(n) is not None
    has_exact = validity.exact and (
        n <= MAX_EXACT_SIZE if linear else gamma or statistic.discrete_null(n) is not None
    )
    if method == "auto":
        if not validity.near_enough:
            return "bootstrap"
        if has_exact and (gamma or n <= EXACT_UP_TO):
            return "exact"
        if linear or gamma:  # the saddlepoint density of a gamma is the gamma itself
            return "saddlepoint"
        return "asymptotic" if n >= statistic.normal_from() else "monte-carlo"
    if method == "monte-carlo":
        return "monte-carlo" if validity.exact else "bootstrap"

    has_normal = validity.in_limit and statistic.normal_null(n) is not None
    offered = [m for m, ok in zip(METHODS, (True, has_exact, True, has_normal), strict=True) if ok]
    if method not in offered:
        if validity.exact:
            where = f"for {statistic.name} with {n:,} failures"
        else:
            where = "for this design (censoring, entry, covariates, rounding or inspections)"
        raise BadOption.NO_SUCH_NULL(method=method, where=where, offered=offered)
    return method


def complete_null(statistic: Statistic, n: int, name: str, settings: Settings) -> NullDistribution:
    """The named null of a complete sample of size ``n``."""
    if name == "monte-carlo":
        return monte_carlo_null(statistic, n, settings.draws(n), settings.runner)
    if name == "asymptotic":
        moments = statistic.normal_null(n)
        assert moments is not None
        return NormalNull(*moments)
    if (shape := statistic.gamma_shape(n)) is not None:
        return GammaNull(shape, name)
    weights = statistic.spacing_weights(n)
    if weights is not None:
        return LinearNull(weights, name)
    probabilities = statistic.discrete_null(n)
    assert probabilities is not None
    return DiscreteNull(probabilities)
