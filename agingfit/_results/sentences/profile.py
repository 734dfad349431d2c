"""The words for a profile."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import pandas as pd

from agingfit._results.markup import Page, Table
from agingfit._results.sentences import membership, rates, replacement
from agingfit._results.sentences.common import MIXTURE, method_rows, whose
from agingfit._results.sentences.numbers import (
    age_text,
    interval_text,
    joined,
    level,
    number,
    p_phrase,
    p_text,
)

if TYPE_CHECKING:
    from agingfit._results.profile import AgingProfile


def page(profile: AgingProfile) -> Page:
    facts = [*profile._data.facts(), ("Weibull shape", _shape(profile)), *method_rows(profile)]
    tables = [Table("Aging profile", facts), _tests(profile)]
    details = [_action(profile)]
    if not profile._data.study.has_biased_fits:
        tables.insert(1, rates.table(profile.failure_rate))
        size = joined([how_much(profile), _where(profile)])
        details = [size, _classes(profile), _weibull_remark(profile), *details]
    details = [each for each in (_dead_on_arrival(profile), *details) if each]
    return Page(tables, profile.notes, _verdict(profile), details=details, leads=True)


def _verdict(profile: AgingProfile) -> str:
    evidence = f"at the {level(profile.alpha)} level (overall {p_phrase(profile.pvalue)})"
    if not profile.reject:
        return (
            f"Verdict: no evidence that the failure rate changes with age {evidence}. That does "
            "not prove it constant."
        )
    rejected = f"A constant failure rate is rejected {evidence}"
    some = "with age, over some or all of the ages seen"
    return {
        "aging": f"Verdict: aging. {rejected}: the rate rises {some}.",
        "anti-aging": f"Verdict: anti-aging. {rejected}: the rate falls {some}.",
        "non-monotone": f"Verdict: non-monotone. {rejected}: the rate {_turn(profile.trends)}.",
        "no evidence": f"Verdict: no evidence of a direction. {rejected}, but neither a rise nor "
        "a fall is shown on its own.",
    }[profile.verdict]


def _dead_on_arrival(profile: AgingProfile) -> str:
    dead = profile.n_dead_on_arrival
    if not dead:
        return ""
    return (
        f"{dead:,} of {dead + profile.nobs:,} units {'was' if dead == 1 else 'were'} dead on "
        "arrival: more failed at age 0 than rounding explains. The verdict and all other figures "
        "are those of the rest."
    )


def _turn(trends: pd.DataFrame) -> str:
    """A bathtub or a hump is named only if every fall shown is on one side of every rise."""
    middles = (trends["start"] + trends["end"]).groupby(trends["direction"])
    first, last = middles.min(), middles.max()
    if len(first) == 2 and last["falling"] < first["rising"]:
        return "falls and then rises, as in a bathtub"
    if len(first) == 2 and last["rising"] < first["falling"]:
        return "rises and then falls, in a hump"
    return "both rises and falls"


def how_much(profile: AgingProfile) -> str:
    """The size of the change, held against the verdict."""
    if profile._data.study.has_biased_fits:
        return ""
    rate = profile.failure_rate
    low, high = rate.ratio_interval
    if not profile.reject:
        text = rates.left_open(rate)
        if low > 1 or high < 1:
            text += (
                " Taken alone that interval suggests a change, but the verdict allows for having "
                "looked in several ways."
            )
        return text
    text = rates.how_much(rate)
    if low <= 1 <= high and profile.verdict in ("aging", "anti-aging"):
        text += " That one comparison is too uncertain to show the change; the tests use all ages."
    return text


def _where(profile: AgingProfile) -> str:
    if profile.verdict == "no evidence":
        return ""
    if profile.verdict != "non-monotone":
        return rates.from_when(profile.failure_rate, rising=profile.verdict == "aging")
    changes = []
    for direction, trends in profile.trends.groupby("direction", sort=False):
        spans = (
            f"{number(start, 3)} and {age_text(end, profile._data.unit)}"
            for start, end in zip(trends["start"], trends["end"], strict=True)
        )
        verb = "rises" if direction == "rising" else "falls"
        changes.append(f"{verb} somewhere between ages {', and between '.join(spans)}")
    return f"The rate{whose(profile._data)} {'; and '.join(changes)}."


def _classes(profile: AgingProfile) -> str:
    if not profile.reject:
        return ""
    sides = {"aging": [False], "anti-aging": [True]}.get(profile.verdict, [False, True])
    senses = [membership.sense(profile.membership, dual) for dual in sides]
    return joined([*senses, membership.not_judged(profile.membership)])


def _weibull_remark(profile: AgingProfile) -> str:
    """What the Weibull shape means; or why its interval and the verdict disagree."""
    low, high = profile.weibull_interval
    points_to = "aging" if low > 1 else "anti-aging" if high < 1 else "no evidence"
    if math.isnan(low) or points_to == profile.verdict == "no evidence":
        return ""
    if points_to == profile.verdict:
        factor = number(2 ** (profile.weibull_shape - 1), 3)
        return f"In a fitted Weibull, each doubling of age multiplies the rate by {factor}."
    start = f"The Weibull shape's interval, {interval_text(low, high)},"
    if not profile.reject:
        return (
            f"{start} leaves out 1. But it asks one question, and is too narrow where failures "
            "are few; the verdict asks several and allows for that. Take it as a hint."
        )
    if profile.verdict == "non-monotone":
        return "A Weibull rate can only rise or only fall, so its shape does not describe this."
    return (
        f"{start} does not show this change. It assumes that the rate follows one power of age "
        "throughout, and the tests do not."
    )


def _action(profile: AgingProfile) -> str:
    if profile.replacement is not None:
        return replacement.advice(profile.replacement)
    if profile.verdict == "aging" and profile._data.study.design.n_parameters == 1:
        return (
            "Planned replacement may pay. That depends on the two costs: give them as "
            "cost_planned and cost_failure (--cost-planned, --cost-failure)."
        )
    if profile.verdict == "anti-aging":
        return MIXTURE
    if profile.verdict == "non-monotone":
        return (
            "Treat the ages apart. Early failures call for screening or a search for their cause, "
            "and only a rate that goes on rising calls for replacement by age. If the units "
            "differ, or fail in several ways, separate them with strata() or modes=."
        )
    if not profile.reject:
        return (
            "These data alone give no ground for replacing units by age. More failures would "
            "narrow what is left open."
        )
    return ""


def _shape(profile: AgingProfile) -> str:
    if math.isnan(profile.weibull_shape):
        return "cannot be fitted (failures at age 0, or too alike)"
    if profile._data.study.has_biased_fits:
        return "left out, since fitting so many rates biases it upwards"
    return (
        f"{number(profile.weibull_shape, 3)} ({level(1 - profile.alpha)} interval "
        f"{interval_text(*profile.weibull_interval)}); above 1 is wear-out"
    )


def _tests(profile: AgingProfile) -> Table:
    rows = [
        [str(row.Index), f"{row.zvalue:.2f}", p_text(row.pvalue), p_text(row.pvalue_adj)]
        for row in profile.to_frame().itertuples()
    ]
    title = "Tests of a constant rate (two-sided; adjusted p allows for running them all)"
    return Table(title, rows, ["test", "z", "p", "adjusted p"])
