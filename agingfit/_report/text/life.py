"""The words for the life model, and for how much the rate changes."""

import math

from agingfit._messages import counted
from agingfit._report.data_facts import facts_of, rate_scale, whose
from agingfit._report.findings import Change, LifeFindings
from agingfit._report.markup import Page, Table
from agingfit._report.text.common import (
    age_text,
    interval_text,
    joined,
    level,
    number,
    p_phrase,
    rate_text,
)

_FEW_FAILURES = 15  # up to which the intervals are said to be wide for want of data
_WORTH_SAYING = 0.005  # the least share of a forecast that is said to be extrapolated
_MOST_EFFECTS = 3  # that are given in words; the table has them all


def page(found: LifeFindings) -> Page:
    first, *rest = filter(None, [forecast(found), b10(found), effects(found), _weibull(found)])
    tables = [*tables_of(found), Table("Life model", facts_of(found.data))]
    details = [*rest, *filter(None, [_few_failures(found)])]
    title = "How many will fail?"
    return Page(tables, found.result.notes, first, details=details, title=title, leads=True)


def _unit(found: LifeFindings) -> str:
    if found.at:
        return " of a unit with " + ", ".join(
            f"{name} = {value}" for name, value in found.at.items()
        )
    return whose(found.data)


def _age_limit(age: float) -> str:
    return "no limit" if math.isinf(age) else number(age, 3)


def forecast(found: LifeFindings) -> str:
    """For the longest horizon; the table has the others."""
    life = found.result
    if not life.horizon:
        return ""
    if not life.n_running:
        return "No unit is still running, so there is nothing to forecast."
    data, horizon = found.data, max(life.horizon)
    expected, low, high, past = life.forecast(horizon).iloc[0]
    units = counted(
        life.n_running,
        "running unit" if data.records.options.as_of is not None else "censored unit",
    )
    failures = number(expected, 2 if expected < 10 else 1 + int(math.log10(expected)))
    sentences = [
        f"Forecast: expect about {failures} failures in the next {age_text(horizon, data.unit)} "
        f"({level(1 - life.alpha)} interval {low:,.0f} to {high:,.0f}) among the "
        f"{units}, if all stay in service and none is replaced."
    ]
    if past >= _WORTH_SAYING:
        sentences.append(
            f"About {past:.0%} of those are due past age {age_text(found.last_age, data.unit)}"
            ", the oldest seen, and rest on the model alone."
        )
    if data.mode is not None:
        sentences.append("That is as if no unit were lost to another mode first.")
    return joined(sentences)


def b10(found: LifeFindings) -> str:
    estimate, low, high, is_unseen = found.b_lives.loc[10]
    unit, start = found.data.unit, f"The B10 life{_unit(found)}, by which a tenth fail,"
    confidence = level(1 - found.result.alpha)
    if math.isinf(estimate):
        if math.isinf(low):
            return f"{start} is far past the ages seen."
        return f"{start} is over {age_text(low, unit)} ({confidence} limit), past the ages seen."
    limits = f"{number(low, 3)} {'or more' if math.isinf(high) else 'to ' + number(high, 3)}"
    text = f"{start} is {age_text(estimate, unit)} ({confidence} interval {limits})."
    if is_unseen:
        return f"{text} That lies outside what the data cover, and rests on the model alone."
    if found.first_age > 0:
        return f"{text} It takes the rate before age {number(found.first_age, 3)} from the model."
    return text


def effects(found: LifeFindings) -> str:
    ratios = found.result.rate_ratios()
    if not 0 < len(ratios) <= _MOST_EFFECTS:
        return ""
    sentences, confidence = [], level(1 - found.result.alpha)
    for name, (estimate, low, high) in ratios.iterrows():
        who = f"{name}" if "[" in str(name) else f"Each 1 more of {name}"
        sentences.append(
            f"{who} multiplies the rate by {_factor(estimate)} ({confidence} interval "
            f"{interval_text(low, high)})."
        )
    return joined(sentences)


def _factor(value: float) -> str:
    """With two digits of its distance from 1."""
    return number(
        value, 3 if abs(value - 1) > 0.1 else min(2 - int(math.log10(abs(value - 1) + 1e-9)) + 1, 7)
    )


def _weibull(found: LifeFindings) -> str:
    pvalue = found.result.weibull_pvalue
    if math.isnan(pvalue):
        return ""
    if pvalue <= found.result.alpha:
        return f"A Weibull does not fit ({p_phrase(pvalue)}); these figures do not assume one."
    return (
        f"A Weibull is not ruled out ({p_phrase(pvalue)}); these figures allow for other lives too."
    )


def _few_failures(found: LifeFindings) -> str:
    if (failures := found.result.n_events) > _FEW_FAILURES:
        return ""
    return f"With only {failures} failures, go by the wide intervals and not the estimates."


def tables_of(found: LifeFindings) -> list[Table]:
    life = found.result
    data, limits = found.data, f"with {level(1 - life.alpha)} limits"
    (factor, per), unit = rate_scale(data), f" ({data.unit})" if data.unit else ""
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
        Table(f"Failure rate{_unit(found)} {per}, {limits}", rows, [f"age{unit}", *header])
    )
    rows = [
        [
            f"B{percent}",
            *(_age_limit(row[name]) for name in header),
            "yes" if row.extrapolated else "no",
        ]
        for percent, row in found.b_lives.iterrows()
    ]
    title = f"Ages{unit} by which 1%, 10% and 50% fail, {limits}"
    tables.append(Table(title, rows, ["", *header, "extrapolated"]))
    if len(ratios := life.rate_ratios()):
        rows = [[str(name), *map(_factor, row)] for name, row in ratios.iterrows()]
        tables.append(Table(f"Factors on the rate, {limits}", rows, ["covariate", *header]))
    return tables


def how_much(found: LifeFindings, change: Change | None, verdict: str) -> str:
    if change is None:
        if verdict == "no evidence":
            return ""
        return "The smooth rate in the table does not follow so local a change."
    ages, low, high, data = change.ages, change.low, change.high, found.data
    confidence = level(1 - found.result.alpha)
    if not change.is_known:
        return "These data cannot say how much the rate changes."
    if verdict == "no evidence":
        text = (
            f"What the data leave open: the rate at age {age_text(ages[1], data.unit)} could be "
            f"{interval_text(low, high)} times that at age {number(ages[0], 3)} ({confidence} "
            "interval)."
        )
        if low > 1 or high < 1:
            text += (
                " Taken alone that is a hint of a change, but the verdict allows for having looked "
                "in several ways."
            )
        return text
    factor, per = rate_scale(data)
    first, *others = (rate_text(factor * rate) for rate in change.rates)
    where = age_text(ages[0], data.unit)
    start = f"The failure rate{whose(data)} is about {first} {per} at age {where}"
    later = [f"{rate} at age {number(age, 3)}" for rate, age in zip(others, ages[1:], strict=True)]
    if len(later) == 2:
        return f"{start}, {later[0]}, and {later[1]}."
    limits = f"{confidence} interval {interval_text(low, high)}"
    text = f"{start}, and {later[0]}: {rate_text(change.ratio)} times as high ({limits})."
    if low <= 1 <= high:
        return f"{text} So the size is uncertain; the verdict rests on all ages, not on these two."
    if change.is_slight:
        return f"{text} That is a small change, which shows only in so much data."
    return text
