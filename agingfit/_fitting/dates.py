"""Holding a result against the dates of its data."""

import math
from dataclasses import replace

from agingfit._calendar.finding import Finding, find
from agingfit._data.dataset import Dataset
from agingfit._messages.notes import Caution, Note
from agingfit._messages.wording import Message
from agingfit._results.calendar import CalendarCheck
from agingfit._results.sentences import calendar as sentences


def check_calendar(
    data: Dataset, verdict: str | None, alpha: float
) -> tuple[CalendarCheck, Finding] | None:
    """None without dates. Without a ``verdict``, the check finds the change with age for itself.

    Its notes are the faults of the records, which hold whatever the verdict.
    """
    if not data.is_dated:
        return None
    found = data.comparisons
    if found is None:
        verdict = verdict or "no evidence"
        finding = Finding("none" if verdict == "no evidence" else "undecided")
        return CalendarCheck(
            finding.name, math.nan, math.nan, alpha, (), data, None, finding, verdict
        ), finding
    verdict = verdict or found.plain_verdict(alpha)
    finding = find(found, verdict, alpha)
    pvalues = found.date.pvalue, found.vintage.pvalue
    if found.lists_only_failures:
        pvalues = math.nan, math.nan
    check = CalendarCheck(finding.name, *pvalues, alpha, (), data, found, finding, verdict)
    faults = [Caution.ONLY_FAILURES()] if found.lists_only_failures else []
    if found.first_failure is not None:
        faults.append(
            Caution.RECORDS_BEGIN_LATE(date=data.dated.dates_of([found.first_failure])[0])
        )
    if found.dispersion > 1:
        faults.append(Caution.BATCHES())
    return replace(check, notes=tuple(faults)), finding


def calendar_notes(data: Dataset, verdict: str | None, alpha: float) -> tuple[list[Message], bool]:
    """For a result that goes by the ages alone; and whether the dates overturn it."""
    if (checked := check_calendar(data, verdict, alpha)) is None:
        return [], False
    check, finding = checked
    notes = list(check.notes)
    if caution := sentences.as_caution(check):
        notes.append(caution)
    elif finding.name == "undecided":
        notes.append(Note.DATES_UNDECIDED(finding=sentences.finding(check)))
    return notes, finding.withheld or data.lists_only_failures
