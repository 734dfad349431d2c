"""From a statistic and data to results, with the notes that a reader needs."""

from agingfit._data.doubts import doubts, require_failures
from agingfit._data.survival import SurvivalData
from agingfit._nulls.choice import Settings, Standing
from agingfit._nulls.pvalue import calibrate
from agingfit._results.single import AgingResults, Hypothesis
from agingfit._statistics.base import NORMAL_FROM, AtAge, Statistic
from agingfit._support.errors import doubt

_FEW_FAILURES = 10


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
    if isinstance(bound, AtAge) and not 0 < data._observed.share_before(bound.age) < 1:
        notes.append(
            doubt(
                f"The turning point {bound.age:g} lies outside the ages observed, so only one of "
                "the two trends is tested. Check that it is in the data's unit."
            )
        )
    notes += _level_notes(bound, data, settings, method)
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


def _level_notes(
    statistic: Statistic, data: SurvivalData, settings: Settings, method: str
) -> list[str]:
    """The cases in which the calibration audit finds that a test misses its level."""
    if settings.method == "asymptotic":
        small = data._observed.size < min(statistic._normal_from(), NORMAL_FROM)
        return [
            "The normal approximation may not hold its level at this size; method='auto' does."
        ] * small
    notes = []
    unpivoted = method == "bootstrap" and (
        settings.censoring == "km" or isinstance(statistic, AtAge)
    )
    if data.n_events <= _FEW_FAILURES and (statistic._counts or unpivoted):
        notes.append(
            f"With only {data.n_events} failures this test is conservative: at the 5% level it may "
            "reject as few as 2% of exponential samples. The default NBUE test holds its level."
        )
    if statistic._counts and data._life.design.grid and not data._life.is_complete:
        notes.append(
            "Rounding ties many of the values that this test compares, and with censoring its "
            "level is only approximate. The default NBUE test holds its level."
        )
    return [doubt(note) for note in notes]


def calibration_notes(
    data: SurvivalData, settings: Settings, method: str, draws: int, sides: int
) -> list[str]:
    """What a reader should know of how the p-value was reached."""
    notes = []
    if method in ("bootstrap", "monte-carlo"):
        width = data.nobs if method == "bootstrap" else data._observed.size
        if (asked := settings.draws(width)) < settings.n_resamples:
            notes.append(
                f"For data this large, {asked:,} samples were simulated rather than "
                f"{settings.n_resamples:,}. The p-value is valid but coarser; "
                "method='monte-carlo' simulates them all."
            )
        if sides / (draws + 1) > settings.alpha:
            notes.append(
                doubt(
                    f"With {draws:,} usable simulated samples the p-value cannot fall to "
                    f"alpha={settings.alpha:g}. Raise n_resamples."
                )
            )
    approximate = method != "bootstrap" and not Standing.of(data._life, "ttt").exact
    if approximate and settings.method == "auto":
        notes.append("The data are large enough for the null of a complete sample to apply.")
    return notes
