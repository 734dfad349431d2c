"""What a reader should know of how a p-value was reached, and when to doubt it."""

from agingfit._data.dataset import Dataset
from agingfit._messages.notes import Caution, Note
from agingfit._messages.wording import Message
from agingfit._nulls.choice import Settings
from agingfit._statistics.base import NORMAL_FROM, Statistic

_FEW_FAILURES = 10


def calibration_notes(
    data: Dataset, settings: Settings, method: str, draws: int, sides: int, asked: int
) -> list[Message]:
    """Notes on the null and its simulation."""
    notes = []
    if method in ("bootstrap", "monte-carlo"):
        if asked < settings.n_resamples:
            notes.append(Note.FEWER_DRAWS(asked=settings.n_resamples))
        if sides / (draws + 1) > settings.alpha:
            notes.append(Caution.TOO_FEW_DRAWS(draws=draws, alpha=settings.alpha))
    approximate = method != "bootstrap" and not data.study.validity().exact
    if approximate and settings.method == "auto":
        notes.append(Note.COMPLETE_NULL_APPLIES())
    return notes


def statistic_notes(
    statistic: Statistic, data: Dataset, settings: Settings, method: str
) -> list[Message]:
    """Notes on one test; among them the cases that miss their level in the calibration audit."""
    notes = []
    at_age = statistic.age is not None
    if statistic.age is not None and not 0 < data.study.share_before(statistic.age) < 1:
        notes.append(Caution.TURNING_POINT_UNSEEN(age=statistic.age))
    cautious = statistic.is_count or (
        method == "bootstrap" and (settings.censoring == "km" or at_age)
    )
    if cautious and data.n_events <= _FEW_FAILURES and method != "asymptotic":
        notes.append(Caution.CONSERVATIVE_TEST(failures=data.n_events))

    if method == "asymptotic" and data.study.size < min(statistic.normal_from(), NORMAL_FROM):
        notes.append(Note.NORMAL_APPROXIMATION())
    return notes
