"""A repair log: first a trend, and then, if there is none, aging between repairs."""

import contextlib
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agingfit._analysis.groups import Request, check_names, tabulate
from agingfit._analysis.profile import profile_of, profile_settings, profile_tests
from agingfit._data.repair_data import RepairData
from agingfit._data.repairs import LogRequest
from agingfit._nulls.adjustment import adjust, rank
from agingfit._nulls.choice import Settings
from agingfit._results.kinds import REPAIR_LOGS
from agingfit._results.repairs import RepairProfile
from agingfit._support.arrays import Array, ratio
from agingfit._support.errors import DataError, doubt
from agingfit._support.numerics import TIE_DECIMALS, TIE_TOLERANCE
from agingfit._support.runner import Stream

# The shares of alpha of the test for a trend and of that for a bathtub. Set by simulation of the
# power; no weights could change the level.
_WEIGHTS = np.array([1.0, 0.25])
_FEWEST_GAPS = 5  # with fewer, a profile has next to no power
_CLEARLY = 1.645  # the z, at one-sided 5%, from which half of a record is said to have a trend


def repair_profile(
    formula: str | None,
    data: Any,
    *,
    system: Hashable | None = None,
    end: Any = None,
    gaps: bool = False,
    by: Any = None,
    **options: Any,
) -> Any:
    """Ask whether the times between repairs change with the system's age; if not, whether they age.

    Parameters
    ----------
    formula : str or None
        ``"time ~ 1"`` or ``"Surv(time, event) ~ 1"``. The time is the system's age at each row, or
        a date. A censored row ends its system's record.
    data : DataFrame
    system : column name
        Without it, the log is that of one system.
    end : number, date or column name
        Where a record without a censored row ends; by default, at its last repair.
    gaps : bool
        Whether the time is that since the system's last repair, in row order.
    by : column name or list of them
    **options
        ``alpha``, ``n_resamples``, ``rng``, ``method``, ``workers`` and ``progress``, as in
        `aging_profile`; and ``event_col``, ``censored_col``, ``event_value``, ``count_col``,
        ``unit``, ``as_of`` and ``date_order``, as in `SurvivalData.from_frame`. With dates,
        ``start_col`` holds each system's first day of service; without it, age counts from the
        system's first date.

    Returns
    -------
    RepairProfile, or GroupedResults with ``by``

    Examples
    --------
    >>> import agingfit as af
    >>> engines = af.datasets.load("valve_seats")
    >>> log = af.repair_profile("Surv(time, event) ~ 1", engines, system="engine")
    >>> round(log.growth, 4), round(log.mcf()["mcf"].iloc[-1].item(), 4)
    (1.3996, 1.5427)
    """
    for name in options.keys() & {"turning_point", "cost_planned", "cost_failure", "modes"}:
        raise TypeError(f"repair_profile takes no {name}, which is for the lifetimes of units.")
    check_names("repair_profile", options, "system", "end", "gaps")
    request, others = Request.of(formula, data, by, None, options)
    settings = profile_settings(others)
    labels, parts, notes = LogRequest(
        formula, data, system, end, bool(gaps), by, request.options
    ).read()
    if labels is None:
        return _profile(parts[0].build(), settings)
    heading = "Repair profile", [("Verdicts", "each from its own, unadjusted p")]
    return tabulate(_profile, REPAIR_LOGS, heading, (labels, parts, notes), settings, "group")


@dataclass(frozen=True)
class Trend:
    """``zvalues`` and ``pvalues`` are those of the tests for a trend and for a bathtub."""

    verdict: str
    pvalue: float
    zvalues: Array
    pvalues: Array
    draws: int
    is_testable: bool


def find_trend(data: RepairData, settings: Settings) -> Trend:
    task = data.permutations()
    draws = settings.runner.collect(task, settings.draws(task.width), Stream.ORDER)
    pooled = np.vstack([task.observed(), draws])
    sd = draws.std(axis=0)
    z = ratio(pooled[0] - draws.mean(axis=0), np.where(sd > TIE_TOLERANCE, sd, 0))
    pvalues, _, tails = rank(pooled[:, :2].round(TIE_DECIMALS))
    adjusted = adjust(tails[0], tails[1:], _WEIGHTS, pvalues)
    trend, turn = adjusted <= settings.alpha
    # A one-way trend moves the bathtub statistic too, unless the two halves go opposite ways.
    opposed = z[2] * z[3] < 0 and np.abs(z[2:]).min() > _CLEARLY
    if turn and (opposed or not trend):
        verdict = "non-monotone"
    elif trend:
        verdict = "deteriorating" if z[0] > 0 else "improving"
    else:
        verdict = "no trend"
    return Trend(verdict, float(adjusted.min()), z[:2], pvalues, len(draws), task.is_informative)


def _profile(data: RepairData, settings: Settings) -> RepairProfile:
    trend, notes = find_trend(data, settings), list(data.notes)
    verdict, z, pvalues, pvalue = trend.verdict, trend.zvalues, trend.pvalues, trend.pvalue
    if not trend.is_testable:
        notes.append(
            doubt(
                "No system has two unequal times between repairs, so there is no order to test, "
                "and a trend cannot be ruled out."
            )
        )
    if 2 / (trend.draws + 1) > settings.alpha:
        notes.append(
            doubt(f"{trend.draws:,} samples are too few to show a trend. Raise n_resamples.")
        )

    between = None
    if verdict == "no trend" and data.n_events >= _FEWEST_GAPS:
        with contextlib.suppress(DataError):  # too few, once each system has a rate of its own
            between = profile_of(profile_tests(), None, data.gaps(), settings)
    tests = {"trend": (z[0], pvalues[0]), "bathtub": (z[1], pvalues[1]), **data.classical_tests()}
    table = pd.DataFrame(
        tests.values(), pd.Index(list(tests), name="test"), ["statistic", "pvalue"]
    )
    growth, low, high = data.growth(settings.alpha)
    return RepairProfile(
        verdict=verdict,
        pvalue=pvalue,
        pvalue_se=math.sqrt(pvalue * (1 - pvalue) / trend.draws),
        n_resamples=trend.draws,
        alpha=settings.alpha,
        reject=pvalue <= settings.alpha,
        growth=growth,
        growth_interval=(low, high),
        between_repairs=between,
        nobs=data.nobs,
        n_events=data.n_events,
        unit=data.unit,
        notes=tuple(notes),
        _data=data,
        _table=table,
    )
