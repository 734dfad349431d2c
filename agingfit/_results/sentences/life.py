"""The words for the life model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from agingfit._messages.wording import counted
from agingfit._results.markup import Page, Table
from agingfit._results.sentences.common import whose
from agingfit._results.sentences.numbers import (
    age_text,
    interval_text,
    joined,
    level,
    number,
    p_phrase,
    rate_text,
)

if TYPE_CHECKING:
    from agingfit._results.life import LifeModel

_FEW_FAILURES = 15  # up to which the intervals are said to be wide for want of data
_WORTH_SAYING = 0.005  # the least share of a forecast that is said to be extrapolated
_FAR = 100  # times the last age seen, beyond which a limit is none
_MOST_EFFECTS = 3  # that are given in words; the table has them all


def page(life: LifeModel) -> Page:
    first, *rest = [
        text for text in (forecast(life), b10(life), effects(life), weibull(life)) if text
    ]
    tables = [*tables_of(life), Table("Life model", life._data.facts())]
    details = [*rest, *filter(None, [few_failures(life)])]
    return Page(tables, life.notes, first, details=details, title="How many will fail?", leads=True)


def _unit(life: LifeModel) -> str:
    if life._at:
        return " of a unit with " + ", ".join(
            f"{name} = {value}" for name, value in life._at.items()
        )
    return whose(life._data)


def _age_limit(life: LifeModel, age: float) -> str:
    return "no limit" if age > _FAR * life._life.last_age else number(age, 3)


def forecast(life: LifeModel) -> str:
    """For the longest horizon; the table has the others."""
    if not life.horizon:
        return ""
    if not life.n_running:
        return "No unit is still running, so there is nothing to forecast."
    data, horizon = life._data, max(life.horizon)
    expected, low, high, past = life.forecast(horizon).iloc[0]
    units = counted(life.n_running, "running unit" if data.has_as_of else "censored unit")
    failures = number(expected, 2 if expected < 10 else 1 + int(math.log10(expected)))
    sentences = [
        f"Forecast: expect about {failures} failures in the next {age_text(horizon, data.unit)} "
        f"({level(1 - life.alpha)} interval {low:,.0f} to {high:,.0f}) among the "
        f"{units}, if all stay in service and none is replaced."
    ]
    if past >= _WORTH_SAYING:
        sentences.append(
            f"About {past:.0%} of those are due past age {age_text(life._life.last_age, data.unit)}"
            ", the oldest seen, and rest on the model alone."
        )
    if data.is_one_mode:
        sentences.append("That is as if no unit were lost to another mode first.")
    return joined(sentences)


def b10(life: LifeModel) -> str:
    estimate, low, high, is_unseen = life.b_life(10, at=life._at).iloc[0]
    unit, start = life._data.unit, f"The B10 life{_unit(life)}, by which a tenth fail,"
    confidence = level(1 - life.alpha)
    if _age_limit(life, estimate) == "no limit":
        if _age_limit(life, low) == "no limit":
            return f"{start} is far past the ages seen."
        return f"{start} is over {age_text(low, unit)} ({confidence} limit), past the ages seen."
    top = _age_limit(life, high)
    limits = f"{number(low, 3)} or more" if top == "no limit" else f"{number(low, 3)} to {top}"
    text = f"{start} is {age_text(estimate, unit)} ({confidence} interval {limits})."
    if is_unseen:
        return f"{text} That lies outside what the data cover, and rests on the model alone."
    if life._life.first_age > 0:
        return (
            f"{text} It takes the rate before age {number(life._life.first_age, 3)} from the model."
        )
    return text


def effects(life: LifeModel) -> str:
    ratios = life.rate_ratios()
    if not 0 < len(ratios) <= _MOST_EFFECTS:
        return ""
    sentences = []
    for name, (estimate, low, high) in ratios.iterrows():
        who = f"{name}" if "[" in str(name) else f"Each 1 more of {name}"
        sentences.append(
            f"{who} multiplies the rate by {_factor(estimate)} ({level(1 - life.alpha)} interval "
            f"{interval_text(low, high)})."
        )
    return joined(sentences)


def _factor(value: float) -> str:
    """With two digits of its distance from 1."""
    return number(
        value, 3 if abs(value - 1) > 0.1 else min(2 - int(math.log10(abs(value - 1) + 1e-9)) + 1, 7)
    )


def weibull(life: LifeModel) -> str:
    pvalue = life.weibull_pvalue
    if math.isnan(pvalue):
        return ""
    if pvalue <= life.alpha:
        return f"A Weibull does not fit ({p_phrase(pvalue)}); these figures do not assume one."
    return (
        f"A Weibull is not ruled out ({p_phrase(pvalue)}); these figures allow for other lives too."
    )


def few_failures(life: LifeModel) -> str:
    if life.n_events > _FEW_FAILURES:
        return ""
    return f"With only {life.n_events} failures, go by the wide intervals and not the estimates."


def tables_of(life: LifeModel) -> list[Table]:
    data, limits = life._data, f"with {level(1 - life.alpha)} limits"
    (factor, per), unit = data.rate_scale(), f" ({data.unit})" if data.unit else ""
    header, tables = ["estimate", "lower", "upper"], []
    if life.horizon and life.n_running:
        rows = [
            [
                number(h, 4),
                number(row.expected, 3),
                f"{row.lower:,.0f}",
                f"{row.upper:,.0f}",
                f"{row.extrapolated:.0%}",
            ]
            for h, row in life.forecast(life.horizon).iterrows()
        ]
        columns = [f"horizon{unit}", "expected", "lower", "upper", "past the ages seen"]
        tables.append(Table(f"Failures to come, {limits}", rows, columns))
    rows = [
        [number(age, 4), *(rate_text(factor * row[name]) for name in header)]
        for age, row in life.to_frame().iterrows()
    ]
    tables.append(
        Table(f"Failure rate{_unit(life)} {per}, {limits}", rows, [f"age{unit}", *header])
    )
    rows = [
        [
            f"B{percent}",
            *(_age_limit(life, row[name]) for name in header),
            "yes" if row.extrapolated else "no",
        ]
        for percent, row in life.b_life(at=life._at).iterrows()
    ]
    title = f"Ages{unit} by which 1%, 10% and 50% fail, {limits}"
    tables.append(Table(title, rows, ["", *header, "extrapolated"]))
    if len(ratios := life.rate_ratios()):
        rows = [[str(name), *map(_factor, row)] for name, row in ratios.iterrows()]
        tables.append(Table(f"Factors on the rate, {limits}", rows, ["covariate", *header]))
    return tables
