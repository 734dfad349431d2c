"""The words for the failure rate by age."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from agingfit._results.markup import Page, Table
from agingfit._results.sentences.common import whose
from agingfit._results.sentences.numbers import ages_text, interval_text, level, number, rate_text

if TYPE_CHECKING:
    from agingfit._results.rates import FailureRate

_SLIGHT = 1.25  # a ratio of rates within which a change is called small


def page(rate: FailureRate) -> Page:
    tables = [Table("Failure rate", rate._data.facts())]
    if not rate._data.lists_only_failures:
        tables.insert(0, table(rate))
    return Page(tables, rate.notes, how_much(rate), title="The failure rate by age", leads=True)


def table(rate: FailureRate) -> Table:
    factor, per = rate._data.rate_scale()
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
    (factor, per), (low, high) = rate._data.rate_scale(), rate.ratio_interval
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
