"""The words for the life model, and for how much the rate changes."""

import math
from typing import Any

from agingfit._data.columns.times import days_in
from agingfit._messages import counted
from agingfit._report.data_facts import facts_of, rate_scale, whose
from agingfit._report.findings import Change, ForecastFindings, LifeFindings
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
_HEADINGS = {
    "expected": "expected",
    "lower": "lower",
    "upper": "upper",
    "extrapolated": "past the ages seen",
    "withdrawn": "withdrawn",
    "spares": "spares",
    "spares_lower": "fewest",
    "spares_upper": "most",
}
_MOST_EFFECTS = 3  # that are given in words; the table has them all


def page(found: LifeFindings) -> Page:
    paragraphs = [forecast(found), basis_of_forecast(found), b10(found), effects(found)]
    first, *rest = filter(None, [*paragraphs, _weibull(found)])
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


def _how_many(row: Any, alpha: float, what: str = "failures") -> tuple[str, str]:
    """Such as "about 64 failures", and "(95% interval 42 to 83)"."""
    names = ["expected", "lower", "upper"]
    expected, low, high = row[
        names if what == "failures" else ["spares", "spares_lower", "spares_upper"]
    ]
    figure = number(expected, 2 if expected < 10 else 1 + int(math.log10(expected)))
    return f"about {figure} {what}", f"({level(1 - alpha)} interval {low:,.0f} to {high:,.0f})"


def _future(ahead: ForecastFindings) -> str:
    if ahead.removals:
        replaced = "each one that leaves is replaced" if ahead.renew else "none is replaced"
        return f"if units are withdrawn as before and {replaced}"
    if ahead.renew:
        return "if each one that fails is replaced and none is withdrawn"
    return "if all stay in service and none is replaced"


def forecast(found: LifeFindings) -> str:
    """For the longest horizon; the table has the others."""
    life, data, ahead = found.result, found.data, found.forecast
    if ahead is None:
        return "No unit is still running, so there is nothing to forecast." if life.horizon else ""
    is_known = data.records.was_withdrawn is not None
    units = counted(life.n_running, "running unit" if is_known else "censored unit")
    failures, limits = _how_many(ahead.whole, life.alpha)
    sentences = [
        f"Forecast: expect {failures} in the next {age_text(ahead.horizon, data.unit)} {limits} "
        f"among the {units}, {_future(ahead)}."
    ]
    if "spares" in ahead.whole:
        spares = " ".join(_how_many(ahead.whole, life.alpha, "spares"))
        sentences.append(f"With the units that are withdrawn, that takes {spares}.")
    if (past := ahead.whole["extrapolated"]) >= _WORTH_SAYING:
        sentences.append(
            f"About {past:.0%} of the failures are due past age "
            f"{age_text(found.last_age, data.unit)}, the oldest seen, and are an extrapolation."
        )
    if ahead.with_removals is not None:
        fewer = " ".join(_how_many(ahead.with_removals, life.alpha))
        sentences.append(f"If units go on being withdrawn as before, expect {fewer}.")
    if data.mode is not None:
        sentences.append("That allows for the units that fail in another mode first.")
    return joined(sentences)


def total(row: Any, alpha: float) -> str:
    """That of several groups or modes."""
    spares = f", and {' '.join(_how_many(row, alpha, 'spares'))}" if "spares" in row else ""
    return f"In all, expect {' '.join(_how_many(row, alpha))}{spares}."


def basis_of_forecast(found: LifeFindings) -> str:
    """Which units it is for, and what its limits allow for."""
    if found.forecast is None:
        return _variation(found) if found.variation and found.variation.is_shown else ""
    return joined([_running(found), _variation(found)])


def _running(found: LifeFindings) -> str:
    life, ending = found.result, found.data.records.ending
    if not (life.n_withdrawn or (ending and ending.within)):
        return ""
    seen = "that were in service at the end of the records"
    if ending is not None and ending.within:
        seen = f"that were last seen within {counted(math.ceil(ending.within), 'day')} of the end"
    return (
        f"Of the units that have not failed, the {life.n_running:,} {seen} are taken as running, "
        f"and {life.n_withdrawn:,} as withdrawn."
    )


def without_dates(found: LifeFindings) -> str:
    why = "The data have no dates"
    if found.data.records.ending is not None:
        why = "There are too many strata to fit the dates"
    return (
        f"{why}, so the limits leave out any variation of the rate from year to year. In a large "
        "fleet that can make them far too narrow."
    )


def _variation(found: LifeFindings) -> str:
    if (varied := found.variation) is None:
        return without_dates(found)
    periods = f"periods of {_duration(varied.period * days_in(found.data.unit or 'days'))}"
    if not varied.is_shown:
        return (
            f"At equal age, the rate is not shown to vary between {periods}, but may vary by up "
            f"to {_change(varied.high)}. The limits allow for that."
        )
    return (
        f"At equal age, the rate has typically varied by {_change(varied.factor)} between "
        f"{periods}. The limits allow for that."
    )


def _change(factor: float) -> str:
    return f"a factor of {number(factor, 2)}" if factor >= 1.5 else f"{max(factor - 1, 0.01):.0%}"


def _duration(days: float) -> str:
    """In the longest unit of which it is at least about two."""
    for unit in ("years", "months", "days", "hours", "minutes", "seconds"):
        if (length := days / days_in(unit)) >= 1.5 or abs(length - 1) < 0.05:
            break
    return counted(max(round(length), 1), unit.removesuffix("s"))


def forecast_table(table: Any, unit: str | None, alpha: float, labels: Any = None) -> Table:
    """``labels`` are those of its rows' groups, if it has several."""
    ends = table.index.get_level_values(-1)
    columns = {f"horizon ({unit})" if unit else "horizon": [number(each, 4) for each in ends]}
    if "last_day" in table:
        columns = {"period ending": [f"{day:%Y-%m-%d}" for day in table["last_day"]]}
    for name, heading in _HEADINGS.items():
        if name in table and not (name == "extrapolated" and "spares" in table):
            form = "{:.0%}" if name == "extrapolated" else "{:,}"
            is_mean = name in ("expected", "withdrawn", "spares")
            columns[heading] = [number(v, 3) if is_mean else form.format(v) for v in table[name]]
    columns = columns if labels is None else {"": labels} | columns
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(f"Failures to come, with {level(1 - alpha)} limits", rows, list(columns))


def backtest(table: Any, alpha: float, is_of_a_period: bool = False) -> str:
    if len(table) == 0:
        return "The records are too short to try this forecast at an earlier date."
    held, times = int(table["held"].sum()), len(table)
    what = "A forecast of one period" if is_of_a_period else "The same forecast"
    return (
        f"{what} was made at {counted(times, 'earlier date')}, from the records as they stood "
        f"then, allowing for any withdrawals. Its {level(1 - alpha)} limits held the failures "
        f"that followed at {held} of them."
    )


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
        who = f"{name}" if "[" in str(name) else f"Each 1 more of {name!r}"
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
    if found.forecast is not None:
        tables.append(forecast_table(found.forecast.table, data.unit, life.alpha))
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
