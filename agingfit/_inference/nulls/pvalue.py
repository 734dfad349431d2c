"""One statistic, one data set, one p-value."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from agingfit._inference.nulls.bootstrap import BootstrapTask, observed_values
from agingfit._inference.nulls.choice import (
    MOST_SHARED,
    CompleteTask,
    Settings,
    choose,
    complete_null,
)
from agingfit._inference.nulls.distributions import NullDistribution, SimulatedNull
from agingfit._inference.statistics.base import Statistic
from agingfit._studies.base import Study
from agingfit._support.arrays import Array


@dataclass(frozen=True)
class Outcome:
    """``null`` is on the statistic's scale. ``draws`` counts the usable replicates, if any."""

    statistic: float
    zvalue: float
    pvalue: float
    pvalue_se: float
    null: NullDistribution
    draws: int
    leans_up: bool
    asked: int  # the replicates that were to be drawn, if any
    generator: str | None  # of the bootstrap's replicates


def calibrate(statistic: Statistic, study: Study, settings: Settings) -> Outcome:
    """Test the data with a statistic that is already placed on them."""
    n = study.size
    censoring = "ttt" if study.is_complete else settings.censoring
    name = choose(statistic, n, study.validity(censoring), settings.method)
    value = math.nan if name == "bootstrap" else float(statistic.compute(study.sample))

    null: NullDistribution
    asked, generator = settings.draws(n), None
    if name == "bootstrap":
        value, mean, sd = (part.item() for part in observed_values([statistic], study, censoring))
        replicates = study.replicates()
        asked, generator = settings.draws(replicates.width), replicates.generator
        task = BootstrapTask([statistic], replicates, study.design.n_slopes, censoring)
        parts = settings.runner.simulate(task, asked)
        null, tails, draws = _tally((mean + sd * part for part in parts), value, name)
    elif name == "monte-carlo" and asked > MOST_SHARED:
        parts = settings.runner.simulate(CompleteTask([statistic], n), asked)
        null, tails, draws = _tally(parts, value, name)
    else:
        null = complete_null(statistic, n, name, settings)
        tails = _needed_tails(null, value, settings.alternative)
        draws = len(null.draws) if isinstance(null, SimulatedNull) else 0

    pvalue, pvalue_se = _from_tails(*tails, settings.alternative, draws)
    centred = censoring != "km" and study.validity().centred
    normal = statistic.normal_null(n) if centred else None
    mean, sd = normal or (null.mean, null.sd)
    z = (value - mean) / sd if sd else 0.0
    leans_up = {"greater": True, "less": False}.get(settings.alternative, tails[0] <= tails[1])
    return Outcome(
        value, float(z), float(pvalue), pvalue_se, null, draws, leans_up, asked, generator
    )


def _needed_tails(null: NullDistribution, value: float, alternative: str) -> tuple[float, float]:
    """The upper and lower tails, with 1 for a tail that the p-value cannot depend on."""
    if alternative != "two-sided":
        return (null.sf(value), 1.0) if alternative == "greater" else (1.0, null.cdf(value))
    # The median lies within one sd of the mean, so beyond that the smaller tail is known.
    upper = null.sf(value) if value >= null.mean - null.sd else 1.0
    return upper, null.cdf(value) if value <= null.mean + null.sd else 1.0


def _from_tails(upper: float, lower: float, alternative: str, draws: int) -> tuple[float, float]:
    """The p-value, and its standard error from ``draws`` replicates."""
    tail = {"greater": upper, "less": lower}.get(alternative, min(upper, lower))
    sides = 2 if alternative == "two-sided" else 1
    return min(1.0, sides * tail), sides * math.sqrt(tail * (1 - tail) / draws) if draws else 0.0


def _tally(
    parts: Iterable[Array], value: float, method: str
) -> tuple[SimulatedNull, tuple[float, float], int]:
    """Count both tails in bounded memory, keeping only the first draws for a picture."""
    above = below = draws = 0
    kept = np.zeros(0)
    for part in parts:
        null = SimulatedNull(part[:, 0], method)
        above, below = above + null.count(value, True), below + null.count(value, False)
        draws += len(null.draws)
        if len(kept) < MOST_SHARED:
            kept = np.append(kept, null.draws)
    return (
        SimulatedNull(kept, method),
        ((1 + above) / (1 + draws), (1 + below) / (1 + draws)),
        draws,
    )
