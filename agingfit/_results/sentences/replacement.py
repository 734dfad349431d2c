"""The words for the advice on replacement."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from agingfit._nulls.refutation import MOST_UNSEEN
from agingfit._results.markup import Page, Table
from agingfit._results.sentences.numbers import age_text, level, number, p_phrase

if TYPE_CHECKING:
    from agingfit._results.replacement import ReplacementResults

_OVERRULED = {
    "dates": "Advice: do not replace by age on this evidence, which the dates overturn.",
    "no evidence": "Advice: run to failure. With no aging shown, a saving could be chance.",
    "anti-aging": "Advice: run to failure. Where the rate falls, a new unit is no better than an "
    "old.",
}


def page(result: ReplacementResults) -> Page:
    data = result.test._data
    per = f"per unit of time ({data.unit})" if data.unit else "per unit of time"
    facts = [
        *data.facts(),
        (
            "Costs",
            f"{number(result.cost_planned)} planned, {number(result.cost_failure)} at failure",
        ),
        ("Test for aging", f"NBUE, {p_phrase(result.pvalue)}"),
    ]
    if not data.lists_only_failures:
        facts.append(("Run to failure", f"{number(result.run_to_failure_cost_rate)} {per}"))
    if result.replace:
        facts.append(("Replace early", f"{number(result.cost_rate)} {per}"))
    tables = [Table("Age replacement", facts)]
    return Page(tables, result.notes, advice(result), title="Does early replacement pay?")


def advice(result: ReplacementResults) -> str:
    alpha, many_unseen = result.test.alpha, result._unseen > MOST_UNSEEN
    if result.test._data.lists_only_failures:
        return "No advice can be given without the units that have not failed."
    if result._overruled:
        return _OVERRULED[result._overruled]
    if not result.test.reject:
        return (
            "Advice: run to failure. The test that bears on replacement (NBUE, "
            f"{p_phrase(result.pvalue)}) does not show that a used unit has less life left "
            f"than a new one at the {level(alpha)} level, so a saving could be chance."
        )
    if not result.replace:
        text = (
            "Advice: run to failure, for now. The data point to aging, but at these costs no "
            "observed age is shown to be cheaper."
        )
        if many_unseen:
            text += " Many units outlast the data, so a saving is not ruled out."
        return text
    low, high = (100 * end for end in result.saving_interval)
    interval = "; overlapping inspections give it no interval"
    if not math.isnan(low):
        interval = f" ({level(1 - alpha)} interval {math.floor(low)}% to {math.ceil(high)}%)"
    if low <= 0:
        interval += "; that includes no saving at all"
    saving = f"{result.saving:.0%} or more" if many_unseen else f"{result.saving:.0%}"
    return (
        f"Advice: replace just before age {age_text(result.age, result.test._data.unit)}, which "
        f"saves an estimated {saving} of the cost of running to failure{interval}."
    )
