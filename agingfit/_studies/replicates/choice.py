"""Which generator draws a study's replicates, and why.

Each table is read from the top, and the first rule that applies is taken. A generator that draws
unit by unit also needs each unit's end of follow-up, whose model comes from the last table.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from agingfit._studies.base import Replicates
from agingfit._studies.replicates import followed, repairs, tables
from agingfit._studies.replicates.follow_up import FollowUp, Survivors
from agingfit._studies.replicates.followed import FollowedData
from agingfit._studies.replicates.repairs import GapData
from agingfit._studies.replicates.staggered import StaggeredStrata
from agingfit._studies.replicates.stopped import StoppedStrata
from agingfit._studies.replicates.tables import TableData

Data = TypeVar("Data")


@dataclass(frozen=True, kw_only=True)
class Rule(Generic[Data]):
    """One line of a table. A result reports the ``name`` of its generator."""

    design: str
    applies: Callable[[Data], Any]
    name: str
    generator: Callable[..., Any]
    reason: str
    needs_follow_up: bool = False


FOLLOWED_UNITS: Sequence[Rule[FollowedData]] = (
    Rule(
        design="A few failures among very many counted survivors",
        applies=lambda data: data.life.count is not None,
        name="counted survivors",
        generator=followed.CountedSurvivors,
        reason="A binomial draw stands for all of a row's units, so the cost follows the failures.",
    ),
    Rule(
        design="Any other units with exact times",
        applies=lambda data: True,
        name="exact lifetimes",
        generator=followed.ExactLifetimes,
        reason="Each unit keeps all that is known of its entry and its censoring.",
        needs_follow_up=True,
    ),
)

LIFE_TABLES: Sequence[Rule[TableData]] = (
    Rule(
        design="A shared schedule or a grid, with many units to a cell",
        applies=lambda data: data.cohorts is not None,
        name="cohort counts",
        generator=tables.CohortCounts,
        reason="Binomial draws carry a cohort from age to age, so the cost follows the cells.",
    ),
    Rule(
        design="A shared schedule or a grid, with few units to a cell",
        applies=lambda data: data.schedule is not None,
        name="shared inspections",
        generator=tables.on_shared_schedule,
        reason="Every unit's visits are known, so a new lifetime has a known interval.",
        needs_follow_up=True,
    ),
    Rule(
        design="Each unit inspected once",
        applies=lambda data: data.intervals.is_seen_once,
        name="single inspections",
        generator=tables.SingleInspections,
        reason="The age at each unit's one visit is known, whether or not it had failed.",
    ),
    Rule(
        design="Exact failures, but for some that came before the watch began",
        applies=lambda data: data.intervals.is_exact_or_left_censored,
        name="limits of detection",
        generator=tables.with_detection_limits,
        reason="A unit's limit is seen only if it failed before it, so the others draw one.",
        needs_follow_up=True,
    ),
    Rule(
        design="Any other inspections",
        applies=lambda data: True,
        name="own inspections",
        generator=tables.on_own_visits,
        reason="Only the visits on each side of a failure are known, so the rest are filled in.",
        needs_follow_up=True,
    ),
)

REPAIR_LOGS: Sequence[Rule[GapData]] = (
    Rule(
        design="The times between repairs",
        applies=lambda data: True,
        name="uniform repairs",
        generator=repairs.UniformRepairs,
        reason="Given their number, a Poisson process's events are uniform: no rate is fitted.",
    ),
)

FOLLOW_UP: Sequence[Rule[FollowUp]] = (
    Rule(
        design="Every unit failed",
        applies=lambda data: data.event.all(),
        name="no censoring",
        generator=followed.uncensored,
        reason="Nothing shows that any follow-up would have ended.",
    ),
    Rule(
        design="The covariates all but fix the length of follow-up",
        applies=lambda data: data.length_by_covariates is not None,
        name="censoring scaled by the covariates",
        generator=followed.scaled_by_covariates,
        reason="Where the end moves with a stress, no two units share one until it is scaled out.",
    ),
    Rule(
        design="Many strata, each stopped at an age of its own",
        applies=lambda data: data.has_many_strata and data.survivors is Survivors.AT_OWN_ENDS,
        name="stopped strata",
        generator=StoppedStrata,
        reason="A stratum in which all failed had an end too, which only a prior can supply.",
    ),
    Rule(
        design="Many small strata, censored at random on scales of their own",
        applies=lambda data: (
            data.has_many_small_strata
            and data.survivors is Survivors.SCATTERED
            and data.strata_differ
        ),
        name="staggered strata",
        generator=StaggeredStrata,
        reason="Estimates from a few rows each are coarse, and over many strata their errors add.",
    ),
    Rule(
        design="A few strata, or many whose censoring differs",
        applies=lambda data: data.strata_differ,
        name="censoring by stratum",
        generator=followed.by_stratum,
        reason="Each stratum, and each level of an accelerated test, may end at its own time.",
    ),
    Rule(
        design="One stratum, or many whose censoring is alike",
        applies=lambda data: True,
        name="pooled censoring",
        generator=followed.pooled,
        reason="One estimate for each level of the covariates has the least error.",
    ),
)


def choose_replicates(table: Sequence[Rule[Any]], data: Any) -> Replicates:
    """The replicates of some data, by the table for their kind of study."""
    rule = _first_that_applies(table, data)
    if not rule.needs_follow_up:
        generator = rule.generator(data)
        return Replicates(rule.name, generator.width, generator.draw)
    follow_up = data.follow_up()
    model = _first_that_applies(FOLLOW_UP, follow_up)
    generator = rule.generator(data, model.generator(follow_up))
    return Replicates(f"{rule.name}, with {model.name}", generator.width, generator.draw)


def _first_that_applies(table: Sequence[Rule[Data]], data: Data) -> Rule[Data]:
    return next(rule for rule in table if rule.applies(data))
