"""The words for a repair log."""

import math

from agingfit._messages import Note
from agingfit._report.data_facts import facts_of_log
from agingfit._report.findings import RepairFindings
from agingfit._report.markup import Page, Table
from agingfit._report.text import profile
from agingfit._report.text.common import interval_text, level, number, p_phrase, p_text

_CLASSICAL = {
    "laplace": "Laplace",
    "mil-hdbk-189": "MIL-HDBK-189",
    "lewis-robinson": "Lewis-Robinson",
}
_BETWEEN = {
    "aging": "the rate rises with the time since the last repair, as when a part wears out.",
    "anti-aging": "the rate falls with the time since the last repair, so failures cluster.",
    "non-monotone": "the rate both rises and falls with the time since the last repair.",
    "no evidence": "the rate is not shown to rise or fall with the time since the last repair.",
}
_FOLLOWS = {
    "age": "The trend follows the systems' age, and not the calendar: it shows between older and "
    "younger systems on the same dates.",
    "undecided": "The dates cannot tell whether the trend follows the systems' age or the "
    "calendar.",
}


def page(found: RepairFindings) -> Page:
    log = found.result
    growth = "cannot be fitted"
    if not math.isnan(log.growth):
        growth = (
            f"{number(log.growth, 3)} ({level(1 - log.alpha)} interval "
            f"{interval_text(*log.growth_interval)}, for exponential gaps); above 1 is "
            "deterioration"
        )
    method = f"permutation, {log.n_resamples:,} samples (standard error {log.pvalue_se:.2g})"
    facts = [*facts_of_log(found.data), ("Crow-AMSAA", growth), ("p-value from", method)]
    rows = [
        [str(row.Index), number(row.statistic), p_text(row.pvalue)]
        for row in log.to_frame().itertuples()
    ]
    heading = "Tests for a trend (two-sided; the verdict rests on the first two, adjusted)"
    tables = [Table("Repair profile", facts), Table(heading, rows, ["test", "statistic", "p"])]
    of_gaps = log.between_repairs.notes if log.between_repairs else ()
    notes = [*log.notes, *(Note.BETWEEN_REPAIRS(note=note) for note in of_gaps)]
    follows = _FOLLOWS.get(log.trend_follows or "")
    details = [each for each in (follows, between_repairs(found), _disagreement(found)) if each]
    title = "Is the machine wearing out, or the part?"
    return Page(tables, notes, _verdict(found), details=details, title=title, leads=True, main=1)


def _verdict(found: RepairFindings) -> str:
    log = found.result
    evidence = f"at the {level(log.alpha)} level ({p_phrase(log.pvalue)})"
    older = "the system gets older" if log.nobs == 1 else "the systems get older"
    if not log.reject:
        return (
            f"Verdict: no trend. There is no evidence {evidence} that the times between repairs "
            f"change as {older}, which does not prove that they stay the same."
        )
    change = {
        "deteriorating": f"repairs come more often as {older}",
        "improving": f"repairs come less often as {older}",
        "non-monotone": "repairs are spread unevenly over the record, and not in one direction",
    }[log.verdict]
    return f"Verdict: {log.verdict}. A steady rate of repair is rejected {evidence}: {change}."


def between_repairs(found: RepairFindings) -> str:
    gaps = found.between_repairs
    if found.result.reject:
        return "With a trend, the gaps are not alike, so they are not tested for aging."
    if gaps is None:
        return "There are too few repairs to ask whether the times between them age."
    text = f"Between repairs ({p_phrase(gaps.result.pvalue)}): {_BETWEEN[gaps.result.verdict]}"
    if size := profile.how_much(gaps):
        text += f" {size} These ages count from the last repair."
    return text


def _disagreement(found: RepairFindings) -> str:
    """Why the classical tests and the verdict differ, if they do."""
    log = found.result
    pvalues = log.to_frame().loc[list(_CLASSICAL), "pvalue"].dropna()
    differing = [_CLASSICAL[name] for name, p in pvalues.items() if (p <= log.alpha) != log.reject]
    if not differing:
        return ""
    *others, last = differing
    names = f"{', '.join(others)} and {last}" if others else last
    if log.verdict == "non-monotone":
        return f"{names} found no trend: such a test looks for a change in one direction only."
    if log.reject:
        return (
            f"{names} found no trend. The classical tests weigh the ages otherwise, and lose "
            "power where gaps are more regular than they assume."
        )
    return (
        f"{names} found a trend. The classical tests assume exponential gaps, or many repairs a "
        "system, and otherwise raise false alarms. Where that holds they can see more, since they "
        "also use the time after the last repair. The verdict assumes neither."
    )
