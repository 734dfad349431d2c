"""What a reader should know of how a p-value was reached, and when to doubt it."""

from agingfit._data.dataset import Dataset
from agingfit._nulls.choice import Settings
from agingfit._statistics.base import NORMAL_FROM, Statistic
from agingfit._support.errors import doubt

_FEW_FAILURES = 10


def calibration_notes(
    data: Dataset, settings: Settings, method: str, draws: int, sides: int, asked: int
) -> list[str]:
    """Notes on the null and its simulation."""
    notes = []
    if method in ("bootstrap", "monte-carlo"):
        if asked < settings.n_resamples:
            notes.append(
                f"For data this large, fewer than {settings.n_resamples:,} samples were simulated, "
                "to save time. The p-value is valid but coarser; "
                "method='monte-carlo' simulates them all."
            )
        if sides / (draws + 1) > settings.alpha:
            notes.append(
                doubt(
                    f"With {draws:,} usable simulated samples the p-value cannot fall to "
                    f"alpha={settings.alpha:g}. Raise n_resamples."
                )
            )
    approximate = method != "bootstrap" and not data.study.validity().exact
    if approximate and settings.method == "auto":
        notes.append("The data are large enough for the null of a complete sample to apply.")
    return notes


def statistic_notes(
    statistic: Statistic, data: Dataset, settings: Settings, method: str
) -> list[str]:
    """Notes on one test; among them the cases that miss their level in the calibration audit."""
    doubts = []
    at_age = statistic.age is not None
    if statistic.age is not None and not 0 < data.study.share_before(statistic.age) < 1:
        doubts.append(
            f"The turning point {statistic.age:g} lies outside the ages observed, so only one of "
            "the two trends is tested. Check that it is in the data's unit."
        )
    cautious = statistic.is_count or (
        method == "bootstrap" and (settings.censoring == "km" or at_age)
    )
    if cautious and data.n_events <= _FEW_FAILURES and method != "asymptotic":
        doubts.append(
            f"With only {data.n_events} failures this test is conservative: at the 5% level it may "
            "reject as few as 2% of exponential samples. The default NBUE test holds its level."
        )
    notes = [doubt(message) for message in doubts]
    if method == "asymptotic" and data.study.size < min(statistic.normal_from(), NORMAL_FROM):
        notes.append(
            "The normal approximation may not hold its level at this size; method='auto' does."
        )
    return notes
