"""Every aging class at once, and one verdict."""

import math
from typing import Any, overload

import numpy as np
import pandas as pd

from agingfit._analysis.groups import Request, by_group
from agingfit._classes.base import HypothesisTest, procedure_of
from agingfit._classes.registry import TESTS
from agingfit._data.dataset import Dataset
from agingfit._fitting.doubts import doubts, other_reading, require_failures
from agingfit._fitting.notes import calibration_notes
from agingfit._fitting.single import Procedure
from agingfit._nulls.bootstrap import place
from agingfit._nulls.choice import Settings
from agingfit._nulls.joint import JointOutcome, calibrate_jointly
from agingfit._results.grouped import GroupedResults
from agingfit._results.profile import AgingProfile
from agingfit._results.wording import NULL_ROW
from agingfit._statistics.scan import windows
from agingfit._studies.base import Study
from agingfit._support.checks import check_choice
from agingfit._support.limits import MAX_STORED_RESAMPLES

# Tests that are nearly independent of the rest cost the most in adjustment, and seldom lead
# against a monotone hazard. They get a smaller share of alpha; the others have weight 1.
_WEIGHTS = {"nbufr": 0.5, "dmrl": 0.25, "hnrbue": 0.5, "bathtub": 0.25, "idmrl": 0.25}
_TREND_COLUMNS = ["start", "end", "direction", "zvalue"]
_SHAPE_TESTS = ["bathtub", "idmrl"]  # their sign says nothing of aging or anti-aging


@overload
def aging_profile(
    formula: str | None, data: Any, *, by: None = ..., modes: None = ..., **options: Any
) -> AgingProfile: ...
@overload
def aging_profile(
    formula: str | None, data: Any, *, by: Any, modes: Any = ..., **options: Any
) -> GroupedResults: ...
@overload
def aging_profile(
    formula: str | None, data: Any, *, by: None = ..., modes: Any, **options: Any
) -> GroupedResults: ...
def aging_profile(
    formula: str | None, data: Any, *, by: Any = None, modes: Any = None, **options: Any
) -> AgingProfile | GroupedResults:
    """Test every aging class, two-sided, with one overall p-value and a verdict.

    Parameters
    ----------
    formula, data, by, modes
        As in `aging_test`.
    **options
        ``alpha``, ``n_resamples``, ``rng``, ``workers``, ``progress`` and ``method`` (``"auto"``
        or ``"monte-carlo"``), as in `HypothesisTest`; ``turning_point``, which adds the IDMRL
        test; and those of `SurvivalData.from_frame`.

    Returns
    -------
    AgingProfile, or GroupedResults with ``by`` or ``modes``

    Examples
    --------
    >>> import agingfit as af
    >>> af.aging_profile("time ~ 1", af.datasets.load("blood_cancer"), n_resamples=999).verdict
    'aging'
    """
    request, of_test = Request.of(formula, data, by, modes, options)
    turning_point = of_test.pop("turning_point", None)
    settings = procedure_of(HypothesisTest(**of_test), MAX_STORED_RESAMPLES).settings
    check_choice("method, in a profile,", settings.method, ("auto", "monte-carlo"))
    if of_test.get("alternative", "two-sided") != "two-sided":
        raise ValueError("A profile is always two-sided. Leave out alternative, or use aging_test.")
    tests = {name: procedure_of(test()) for name, test in TESTS.items() if name != "idmrl"}
    if turning_point is not None:
        tests["idmrl"] = procedure_of(TESTS["idmrl"](**{"turning_point": turning_point}))

    def analyse(survival: Dataset, settings: Settings) -> AgingProfile:
        return _profile(tests, survival, settings)

    if not request.is_split:
        return analyse(request.dataset(), settings)
    columns = {"verdict": "", "pvalue": math.nan, "weibull_shape": math.nan}
    heading = "Aging profile", [NULL_ROW, ("Verdicts", "each from its own, unadjusted p")]
    return by_group(analyse, columns, heading, request, settings)


def _judge(
    tests: dict[str, Procedure], study: Study, settings: Settings
) -> tuple[JointOutcome, pd.DataFrame, pd.DataFrame, str]:
    """The joint outcome, the table of tests, the trends and the verdict."""
    weights = np.array([_WEIGHTS.get(name, 1.0) for name in tests])
    statistics = [place(test.statistic, study) for test in tests.values()]
    joint = calibrate_jointly(statistics, weights, study, settings)
    sides = [t.hypotheses[not up] for t, up in zip(tests.values(), joint.leans_up, strict=True)]
    table = pd.DataFrame(
        {
            "statistic": joint.values,
            "zvalue": joint.zvalues,
            "pvalue": joint.pvalues,
            "pvalue_adj": joint.adjusted,
            "direction": [side.name for side in sides],
        },
        pd.Index(list(tests), name="test"),
    )
    # Trends without an overall rejection would be a second chance of a false alarm.
    rejected = joint.adjusted.min() <= settings.alpha
    trends = _trends(joint, study) if rejected else pd.DataFrame([], columns=_TREND_COLUMNS)
    return joint, table, trends, _verdict(table.assign(up=joint.leans_up), trends, settings.alpha)


def _profile(tests: dict[str, Procedure], data: Dataset, settings: Settings) -> AgingProfile:
    statistics, study = [test.statistic for test in tests.values()], data.study
    require_failures(data, max(each.min_failures for each in statistics))
    joint, table, trends, verdict = _judge(tests, study, settings)
    sides = [t.hypotheses[not up] for t, up in zip(tests.values(), joint.leans_up, strict=True)]
    pvalue = float(joint.adjusted.min())
    notes = doubts(data, statistics)
    notes += calibration_notes(data, settings, joint.method, joint.draws, 2)
    notes += other_reading(data, verdict, lambda d, s: _judge(tests, d.study, s)[3], settings)
    shape, low, high = study.weibull_shape(settings.alpha)
    return AgingProfile(
        verdict=verdict,
        pvalue=pvalue,
        pvalue_method=joint.method,
        pvalue_se=math.sqrt(pvalue * (1 - pvalue) / max(joint.draws, 1)),
        n_resamples=joint.draws,
        alpha=settings.alpha,
        reject=pvalue <= settings.alpha,
        weibull_shape=shape,
        weibull_interval=(low, high),
        nobs=data.nobs,
        n_events=data.n_events,
        n_censored=data.n_censored,
        notes=tuple(notes),
        _data=data,
        _table=table,
        _trends=trends,
        _meanings=tuple(side.meaning for side in sides),
    )


def _verdict(table: pd.DataFrame, trends: pd.DataFrame, alpha: float) -> str:
    directions = set(trends["direction"])
    if len(directions) == 2:
        return "non-monotone"
    monotone = table.drop(index=_SHAPE_TESTS, errors="ignore")
    significant = monotone[monotone["pvalue_adj"] <= alpha]
    if len(significant):
        strongest = np.lexsort([-significant["zvalue"].abs(), significant["pvalue_adj"]])[0]
        return "aging" if significant["up"].iloc[strongest] else "anti-aging"
    if directions:
        return "aging" if "rising" in directions else "anti-aging"
    return "no evidence"


def _trends(joint: JointOutcome, study: Study) -> pd.DataFrame:
    """The significant windows that hold no smaller one, merged where they touch."""
    first, stop = (joint.window_edges[ends] for ends in windows(len(joint.window_edges) - 1))
    if not joint.window_z.any():
        return pd.DataFrame([], columns=_TREND_COLUMNS)
    ages = np.append(study.risk_table(adjusted=True).origin, study.ages())
    spans: list[list[Any]] = []
    for direction, sign in (("rising", 1), ("falling", -1)):
        found = np.flatnonzero(
            (sign * joint.window_z > 0) & study.resolves(ages[first], ages[stop])
        )
        a, b = first[found], stop[found]
        smallest = found[((a[:, None] <= a) & (b <= b[:, None])).sum(axis=1) == 1]
        for window in smallest[np.argsort(first[smallest])]:
            z = joint.window_z[window]
            if spans and spans[-1][0] == direction and first[window] <= spans[-1][2]:
                spans[-1][2:] = stop[window], max(spans[-1][3], z, key=abs)
            else:
                spans.append([direction, first[window], stop[window], z])
    rows = sorted((*study.widen(ages[a], ages[b]), direction, z) for direction, a, b, z in spans)
    return pd.DataFrame(rows, columns=_TREND_COLUMNS)
