"""The words for the failure rate by age."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from agingfit._results.markup import Page, Table
from agingfit._results.sentences.common import whose
from agingfit._results.sentences.numbers import (
    ages_text,
    interval_text,
    level,
    number,
    per_time,
    rate_text,
)

if TYPE_CHECKING:
    from agingfit._results.rates import FailureRate

_SLIGHT = 1.25  # a ratio of rates within which a change is called small


def page(rate: FailureRate) -> Page:
    tables = [table(rate), Table("Failure rate", rate._data.facts())]
    return Page(tables, rate.notes, how_much(rate), title="The failure rate by age", leads=True)


def _per_time(rate: FailureRate) -> tuple[float, str]:
    return per_time(rate.n_events / rate._data.study.exposure, rate._data.unit)


def table(rate: FailureRate) -> Table:
    factor, per = _per_time(rate)
    rows = [
        [
            ages_text((row.start, row.end), None),
            f"{row.failures:,.{0 if row.failures % 1 == 0 else 1}f}",
            *(rate_text(factor * each) for each in (row.rate, row.lower, row.upper)),
        ]
        for row in rate.to_frame().itertuples()
    ]
    title = f"Failures {per}, with {level(1 - rate.alpha)} limits"
    return Table(title, rows, ["ages", "failures", "rate", "lower", "upper"])


def how_much(rate: FailureRate) -> str:
    data = rate._data
    if math.isnan(rate.ratio) or data.study.has_biased_fits:
        return "These data cannot say how the rate late in life compares with that early on."
    (factor, per), (low, high) = _per_time(rate), rate.ratio_interval
    first, last = (rate_text(factor * rate._thirds.rate[k]) for k in (0, -1))
    times = f"{number(rate.ratio, 3)} times" if 0 < rate.ratio < math.inf else "a multiple of"
    text = (
        f"The failure rate{whose(data)} is an estimated {first} {per} at ages "
        f"{ages_text(rate.early, data.unit)}, and {last} at ages {ages_text(rate.late, data.unit)}."
        f" The late rate is {times} the early one ({level(1 - rate.alpha)} interval "
        f"{interval_text(low, high)})."
    )
    if low > 1 / _SLIGHT and high < _SLIGHT and not low <= 1 <= high:
        text += " That is a small change, which shows only in so much data."
    return text


def left_open(rate: FailureRate) -> str:
    """How large a change the data allow."""
    if math.isnan(rate.ratio):
        return how_much(rate)
    early, late = (ages_text(each, rate._data.unit) for each in (rate.early, rate.late))
    return (
        f"What the data leave open: the rate at ages {late} could be "
        f"{interval_text(*rate.ratio_interval)} times that at ages {early} "
        f"({level(1 - rate.alpha)} interval)."
    )


def from_when(rate: FailureRate, rising: bool) -> str:
    """The first bin whose interval is clear of the first bin's."""
    start, end, lower, upper = rate.to_frame()[["start", "end", "lower", "upper"]].to_numpy().T
    clear = np.flatnonzero(lower > upper[0] if rising else upper < lower[0])
    if len(clear) == 0:
        return ""
    return (
        f"The rate first stands clearly {'above' if rising else 'below'} its starting level at "
        f"ages {ages_text((start[clear[0]], end[clear[0]]), rate._data.unit)}."
    )
