"""Running one test."""

from dataclasses import dataclass

from agingfit._data.dataset import Dataset
from agingfit._fitting.dates import calendar_notes
from agingfit._fitting.doubts import doubts, margin_of, null_doubts, other_reading, require_failures
from agingfit._fitting.notes import calibration_notes, statistic_notes
from agingfit._nulls.bootstrap import place
from agingfit._nulls.choice import Settings
from agingfit._nulls.pvalue import Outcome, calibrate
from agingfit._results.single import AgingResults, Hypothesis
from agingfit._statistics.base import Statistic


@dataclass(frozen=True)
class Procedure:
    """A test without its fitted state: the statistic, the options, and the words for a summary."""

    statistic: Statistic
    settings: Settings
    label: str
    hypotheses: tuple[Hypothesis, Hypothesis]


def run_test(procedure: Procedure, data: Dataset) -> AgingResults:
    statistic, settings = procedure.statistic, procedure.settings
    require_failures(data, statistic.min_failures)
    placed = place(statistic, data.study)
    outcome = calibrate(placed, data.study, settings)
    method = outcome.null.method
    margin = margin_of(outcome.pvalue, settings.alpha)
    notes = doubts(data, [statistic], margin) + null_doubts(data, margin)
    sides = 2 if settings.alternative == "two-sided" else 1
    notes += calibration_notes(data, settings, method, outcome.draws, sides, outcome.asked)
    notes += statistic_notes(placed, data, settings, method)

    def rejects(other: Dataset, settings: Settings) -> str:
        found = calibrate(place(statistic, other.study), other.study, settings)
        return _decision(found, settings)

    notes += other_reading(data, _decision(outcome, settings), rejects, settings)
    notes += calendar_notes(data, _verdict(procedure, outcome), settings.alpha)[0]
    return AgingResults(
        test=procedure.label,
        statistic=outcome.statistic,
        zvalue=outcome.zvalue,
        pvalue=outcome.pvalue,
        pvalue_method=method,
        pvalue_se=outcome.pvalue_se,
        n_resamples=outcome.draws,
        alternative=settings.alternative,
        alpha=settings.alpha,
        reject=outcome.pvalue <= settings.alpha,
        nobs=data.nobs,
        n_events=data.n_events,
        n_censored=data.n_censored,
        notes=tuple(notes),
        generator=outcome.generator,
        _data=data,
        _null=outcome.null,
        _hypotheses=procedure.hypotheses,
        _leans_up=outcome.leans_up,
    )


def _verdict(procedure: Procedure, outcome: Outcome) -> str:
    """The change that a test has found, in the words of a profile."""
    if outcome.pvalue > procedure.settings.alpha:
        return "no evidence"
    if procedure.hypotheses[not outcome.leans_up].is_shape:
        return "non-monotone"
    return "aging" if outcome.leans_up else "anti-aging"


def _decision(outcome: Outcome, settings: Settings) -> str:
    if outcome.pvalue > settings.alpha:
        return "not rejected"
    return "rejected towards the class" if outcome.leans_up else "rejected towards its dual"
