"""The words for what the dates show."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pandas as pd

from agingfit._calendar.effects import limits_of
from agingfit._messages.advice import Advice
from agingfit._messages.notes import Caution
from agingfit._messages.wording import Message
from agingfit._results.markup import Page, Table
from agingfit._results.sentences.numbers import interval_text, level, number, p_text

if TYPE_CHECKING:
    from agingfit._results.calendar import CalendarCheck

_AMONG = {
    "date": "among units running on the same date",
    "vintage": "among units that started at about the same time",
}
_CHANGES = {"aging": "rise", "anti-aging": "fall", "non-monotone": "change"}
_LAST_MONTHS = pd.Timedelta(days=550)  # within which a shortfall may be of reports yet to come
_SHORT_RECORD = pd.Timedelta(days=730)  # in which dates are given to the day

FUTURES = {
    "vintage": "The forecast gives each vintage its own rate.",
    "date": "The forecast takes the rate of the latest dates to go on, so it is too low if their "
    "reports are incomplete.",
}


def page(check: CalendarCheck) -> Page:
    tables = [table(check), Table("Data", check._data.facts())]
    conclusion = finding(check) or "There is no change with age for the dates to explain."
    details = [text] if (text := what_to_do(check)) else []
    return Page(
        tables, check.notes, conclusion, details=details, title="Is it really age?", leads=True
    )


def table(check: CalendarCheck) -> Table:
    rows = [
        [
            str(row.Index),
            *(number(each, 3) for each in (row.shape, row.lower, row.upper)),
            p_text(row.pvalue),
        ]
        for row in check.to_frame().itertuples()
    ]
    rows += [
        [f"the {name}, at equal age", "", "", "", p_text(pvalue)]
        for name, pvalue in (("date", check.date_pvalue), ("vintage", check.vintage_pvalue))
    ]
    title = f"Age, date or vintage (Weibull shapes, with {level(1 - check.alpha)} limits)"
    return Table(title, rows, ["comparison", "shape", "lower", "upper", "p"])


def finding(check: CalendarCheck) -> str:
    """What the dates say of the change that the ages alone show; empty if there is none."""
    outcome, found = check._finding, check._found
    change = _CHANGES.get(check._verdict, "")
    if outcome.name == "none":
        if outcome.withheld:
            return f"The ages alone suggest a {change}, but not once the batches are allowed for."
        return _hidden(check)
    if found is not None and found.lists_only_failures:
        shows = "shows" if outcome.name == "age" else "does not show"
        return (
            f"The {change} {shows} {_AMONG['date']}, which is the one comparison that holds on a "
            "list of failures."
        )
    if outcome.name == "age":
        text = (
            f"The dates confirm it: the {change} shows both {_AMONG['date']} and among those that "
            "started together."
        )
        if outcome.allowed_for:
            text += (
                f" The {outcome.allowed_for} matters too: {_effect(check, outcome.allowed_for)}."
            )
        return text
    if outcome.name == "undecided":
        return _undecided(check, change)
    among = _AMONG[outcome.name if outcome.name in outcome.unshown else outcome.unshown[0]]
    return (
        f"The rate seems to {change} with age, but not {among}. The {outcome.name} "
        f"explains it: {_effect(check, outcome.name)}."
    )


def _undecided(check: CalendarCheck, change: str) -> str:
    outcome, start = check._finding, "The dates can neither confirm nor overturn it"
    if check._found is None:
        return f"{start}, since they are too coarse to compare the failures by."
    if "date" in outcome.uninformed:
        return (
            f"{start}: units running on the same date differ too little in age, or too few fail, "
            "to tell age from date."
        )
    if outcome.uninformed:
        return f"{start}: too few fail within each vintage to tell age from vintage."
    among, causes = _AMONG[outcome.unshown[0]], " or the ".join(outcome.unshown)
    return (
        f"{start}: the {change} is not clear {among}, but nor is the {causes} shown to explain it."
    )


def _hidden(check: CalendarCheck) -> str:
    """An effect of the date or the vintage, where the ages alone show no change."""
    found, effect = check._found, check._finding.allowed_for
    if found is None or effect is None:
        return ""
    text = f"The {effect} matters: {_effect(check, effect)}."
    for verdict in ("aging", "anti-aging"):
        if all(
            found.shows(c, verdict, check.alpha / 2) for c in (found.same_date, found.same_vintage)
        ):
            text += f" That may hide a {_CHANGES[verdict]} with age, which shows both ways."
    return text


def _span(check: CalendarCheck, name: str) -> tuple[str, float, tuple[float, float], bool] | None:
    """The dates that stand out, their ratio of rates and its limits, and if they are recent."""
    effect = getattr(check._found, name)
    if (run := effect.run) is None:
        return None
    first, start, stop, last = check._data.dated.dates_of(
        [0, run.start, run.stop, effect.edges[-1]]
    )
    form = "%d %B %Y" if last - first < _SHORT_RECORD else "%B %Y"
    since, until = (f"{date:{form}}".lstrip("0") for date in (start, stop))
    factor = run.factor
    low, high = limits_of(run, check.alpha) if 0 < factor < math.inf else (0.0, math.inf)
    if run.start > 0:
        words = f"in {since}" if since == until else f"between about {since} and {until}"
        return words, factor, (low, high), False
    is_recent = last - stop < min(_LAST_MONTHS, (last - first) / 2)
    # Of the two sides, name the one that fails more; but a recent shortfall is the news itself.
    if factor > 1 and not (name == "date" and is_recent):
        return f"before about {until}", factor, (low, high), False
    inverse = (1 / each if each else math.inf for each in (factor, high, low))
    return f"from about {until}", next(inverse), (next(inverse), next(inverse)), is_recent


def _effect(check: CalendarCheck, name: str) -> str:
    assert check._found is not None
    if name == "date" and check._found.first_failure is not None:
        date = check._data.dated.dates_of([check._found.first_failure])[0]
        return f"no failure is recorded before {date:%B %Y}"
    if check._finding.is_seasonal and (seasons := check._found.seasons):
        peak = check._data.dated.dates_of([seasons.peak])[0]
        return f"failures follow the seasons, and are commonest around {peak:%B}"
    if (span := _span(check, name)) is None:
        return f"the rate differs by {name} at equal age"
    when, factor, limits, _ = span
    who = f"units that started {when}" if name == "vintage" else f"{when}, all units"
    others = "the others" if name == "vintage" else "on other dates"
    if factor == 0:
        return f"{who} have no failures, unlike {others} at equal age"
    if math.isinf(factor):
        return (
            f"at equal age, only units that {'started' if name == 'vintage' else 'ran'} {when} fail"
        )
    return (
        f"{who} fail {number(factor, 2)} times as often as {others}, at equal age "
        f"({level(1 - check.alpha)} interval {interval_text(*limits)})"
    )


def what_to_do(check: CalendarCheck) -> Message | None:
    """For a change that the date or the vintage explains."""
    found = check._found
    if found is None or check.finding not in ("date", "vintage") or found.lists_only_failures:
        return None
    if check.finding == "vintage":
        step, run = Advice.FIND_THE_VINTAGE(), found.vintage.run
        if check._verdict == "aging" and run is not None and run.start == 0 and run.factor > 1:
            step = Advice.UNLESS_REPORTED_LATE(step=step, fix=Advice.EARLIER_AS_OF())
    elif found.first_failure is not None:
        step = Advice.SAY_WHEN_RECORDS_BEGIN()
    elif check._finding.is_seasonal:
        step = Advice.LOOK_AT_THE_SEASON()
    elif (span := _span(check, "date")) and span[3] and span[1] < 1:
        step = Advice.REPORTED_LATE(fix=Advice.EARLIER_AS_OF())
    else:
        step = Advice.FIND_WHAT_CHANGED()
    return Advice.NOT_BY_AGE(step=step)


def as_caution(check: CalendarCheck) -> Message | None:
    """The finding, beside a result that does not allow for it."""
    if check._finding.withheld:
        if advice := what_to_do(check):
            return Caution.DATES_EXPLAIN(finding=finding(check), advice=advice)
        return Caution.DATES_OVERTURN(finding=finding(check))
    if (effect := check._finding.allowed_for) and check.finding == "age":
        shape = number(check.to_frame().loc[f"same {effect}", "shape"], 3)
        return Caution.DATES_MATTER_TOO(effect=effect, how=_effect(check, effect), shape=shape)
    return None


def beside_forecast(check: CalendarCheck) -> Message | None:
    """What the life model takes the future to be, where the date or the vintage matters."""
    if (effect := check._finding.allowed_for) is None:
        return None
    return Caution.DATES_IN_FORECAST(
        effect=effect, how=_effect(check, effect), future=FUTURES[effect]
    )
