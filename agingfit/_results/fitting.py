"""From a statistic and data to results, with the notes that a reader needs."""

from agingfit._data.doubts import doubts, require_failures
from agingfit._data.survival import SurvivalData
from agingfit._nulls.choice import Settings
from agingfit._nulls.pvalue import calibrate
from agingfit._results.notes import calibration_notes, statistic_notes
from agingfit._results.single import AgingResults, Hypothesis
from agingfit._statistics.base import Statistic


def run_test(
    statistic: Statistic,
    data: SurvivalData,
    settings: Settings,
    label: str,
    hypotheses: tuple[Hypothesis, Hypothesis],
) -> AgingResults:
    require_failures(data, statistic.min_failures)
    bound = statistic._bind(data._observed)
    outcome = calibrate(bound, data._observed, settings)
    method = outcome.null.method
    notes = doubts(data, [statistic])
    sides = 2 if settings.alternative == "two-sided" else 1
    notes += calibration_notes(data, settings, method, outcome.draws, sides)
    notes += statistic_notes(bound, data, settings, method)
    return AgingResults(
        test=label,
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
        _data=data,
        _null=outcome.null,
        _hypotheses=hypotheses,
        _leans_up=outcome.leans_up,
    )
