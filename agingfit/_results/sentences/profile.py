"""The words for a profile: the verdict, how much, what to expect and what to do."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from agingfit._messages.advice import Advice
from agingfit._results.markup import Page, Table
from agingfit._results.sentences import calendar, change, life, membership, replacement
from agingfit._results.sentences.common import method_rows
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

_TURNS = {
    "bathtub": "falls and then rises, as in a bathtub",
    "hump": "rises and then falls, in a hump",
    "": "both rises and falls",
}
_SEPARATE = "If the units differ, or fail in several ways, separate them with strata() or modes=."
_ADVICE_ON_TURNS = {
    "bathtub": "Early failures call for screening or a search for their cause, and late ones may "
    f"call for replacement by age. {_SEPARATE}",
    "hump": "Units that get past the peak fail less often, so replacing them by age may not help. "
    f"A hump often means that only some units are weak. {_SEPARATE}",
    "": f"Look for a cause at each age where the rate rises. {_SEPARATE}",
}


def page(profile: AgingProfile) -> Page:
    tables = [Table("What was read", profile._data.facts())]
    if profile.life is not None and is_sized(profile):
        tables += life.tables_of(profile.life)
    if profile.calendar is not None and not profile._data.lists_only_failures:
        tables.append(calendar.table(profile.calendar))
    tables += [_tests(profile), Table("Method and other fits", _details(profile))]
    size = joined([how_much(profile), _effects(profile)])
    paragraphs = [
        _dead_on_arrival(profile),
        size,
        _sense(profile),
        _expect(profile),
        action(profile),
    ]
    verdict = joined(
        [_verdict(profile), calendar.finding(profile.calendar) if profile.calendar else ""]
    )
    details = [each for each in paragraphs if each]
    return Page(tables, [*profile.notes, *_remarks(profile)], verdict, details=details, leads=True)


def is_withheld(profile: AgingProfile) -> bool:
    """Whether the dates overturn what the ages alone show."""
    return profile.calendar is not None and profile.calendar._finding.withheld


def is_sized(profile: AgingProfile) -> bool:
    """Whether a fit can say how much the rate changes: not if it ignores what misled."""
    if profile.life is None or profile.life._data.study.has_biased_fits:
        return False
    return not is_withheld(profile) or _allowed_for(profile) is not None


def _allowed_for(profile: AgingProfile) -> str | None:
    return profile.calendar._finding.allowed_for if profile.calendar else None


def _verdict(profile: AgingProfile) -> str:
    evidence = f"at the {level(profile.alpha)} level (overall {p_phrase(profile.pvalue)})"
    if not profile.reject:
        return (
            f"Verdict: no evidence that the failure rate changes with age {evidence}. That does "
            "not prove it constant."
        )
    if is_withheld(profile):
        return "Verdict: no evidence that age itself changes the failure rate."
    rejected = f"A constant failure rate is rejected {evidence}"
    some = "with age, over some or all of the ages seen"
    return {
        "aging": f"Verdict: aging. {rejected}: the rate rises {some}.",
        "anti-aging": f"Verdict: anti-aging. {rejected}: the rate falls {some}.",
        "non-monotone": f"Verdict: non-monotone. {rejected}: the rate {_TURNS[turn_of(profile)]}.",
        "no evidence": f"Verdict: no evidence of a direction. {rejected}, but neither a rise nor "
        "a fall is shown on its own.",
    }[profile.verdict]


def turn_of(profile: AgingProfile) -> str:
    """A bathtub or a hump is named only if every fall shown is on one side of every rise."""
    trends = profile.trends
    if profile.verdict != "non-monotone":
        return ""
    middles = (trends["start"] + trends["end"]).groupby(trends["direction"])
    first, last = middles.min(), middles.max()
    if last["falling"] < first["rising"]:
        return "bathtub"
    return "hump" if last["rising"] < first["falling"] else ""


def _dead_on_arrival(profile: AgingProfile) -> str:
    dead = profile.n_dead_on_arrival
    if not dead:
        return ""
    return (
        f"{dead:,} of {dead + profile.nobs:,} units {'was' if dead == 1 else 'were'} dead on "
        "arrival: more failed at age 0 than rounding explains. The verdict and all other figures "
        "are those of the rest."
    )


def how_much(profile: AgingProfile) -> str:
    if profile.life is None or not is_sized(profile):
        return ""
    text = change.how_much(profile.life, profile.verdict, turn_of(profile))
    effect = _allowed_for(profile)
    return joined([text, f"That allows for the {effect}." if text and effect else ""])


def _effects(profile: AgingProfile) -> str:
    return life.effects(profile.life) if profile.life is not None and is_sized(profile) else ""


def _sense(profile: AgingProfile) -> str:
    """The narrowest class that stands, on the side of the verdict."""
    if profile.verdict not in ("aging", "anti-aging") or not is_sized(profile):
        return ""
    return membership.sense(profile.membership, dual=profile.verdict == "anti-aging")


def _expect(profile: AgingProfile) -> str:
    model = profile.life
    if model is None or not (is_sized(profile) or model.horizon):
        return ""
    effect = _allowed_for(profile)
    future = calendar.FUTURES[effect] if effect and model.horizon else ""
    b10 = life.b10(model) if is_sized(profile) and not effect else ""
    return joined([life.forecast(model), future, b10])


def action(profile: AgingProfile) -> str:
    if profile._data.lists_only_failures:
        return ""
    if profile.calendar is not None and is_withheld(profile):
        return (
            calendar.what_to_do(profile.calendar) or "Do not replace units by age on this evidence."
        )
    if profile.replacement is not None:
        return replacement.advice(profile.replacement)
    if profile.verdict == "aging" and profile._data.study.design.n_parameters > 1:
        return "Planned replacement may pay. To see, give the two costs, with by= for the kinds."
    return {
        "aging": "Planned replacement may pay. To see, give the two costs: cost_planned and "
        "cost_failure, or their flags.",
        "anti-aging": f"Replacing units by age would not help. {Advice.MIXTURE()}",
        "non-monotone": _ADVICE_ON_TURNS[turn_of(profile)],
        "no evidence": "These data give no ground for replacing units by age.",
    }[profile.verdict]


def _remarks(profile: AgingProfile) -> list[str]:
    """Notes on the details, where they could seem to go against the verdict."""
    if not is_sized(profile) or is_withheld(profile):
        return []
    unjudged = membership.not_judged(profile.membership) if profile.reject else ""
    return [each for each in (unjudged, _weibull_remark(profile)) if each]


def _weibull_remark(profile: AgingProfile) -> str:
    low, high = profile.weibull_interval
    points_to = "aging" if low > 1 else "anti-aging" if high < 1 else "no evidence"
    if math.isnan(low) or points_to == profile.verdict:
        return ""
    start = f"The Weibull shape's interval, {interval_text(low, high)},"
    if profile.verdict == "no evidence":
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


def _details(profile: AgingProfile) -> list[tuple[str, str]]:
    rows = [*method_rows(profile), ("Weibull shape", _shape(profile))]
    if is_sized(profile) and not math.isnan(pvalue := profile.weibull_pvalue):
        fit = "rejected" if pvalue <= profile.alpha else "not rejected"
        rows.append(("Weibull fit", f"{fit} ({p_phrase(pvalue)}); no figure above assumes it"))
    # With strata or covariates the trends are on another scale of age, that of an average unit.
    if profile._data.study.design.n_parameters == 1:
        for row in profile.trends.itertuples():
            ages = f"{number(row.start, 3)} and {age_text(row.end, profile._data.unit)}"
            rows.append((f"Rate {row.direction}", f"somewhere between ages {ages}"))
    return rows


def _shape(profile: AgingProfile) -> str:
    if profile.life is None:
        return "needs the units that have not failed"
    if math.isnan(profile.weibull_shape):
        return "cannot be fitted (failures at age 0, or too alike)"
    if profile.life._data.study.has_biased_fits:
        return "left out, since fitting so many rates biases it upwards"
    if not is_sized(profile):
        return "left out, since the ages alone mislead"
    return (
        f"{number(profile.weibull_shape, 3)} ({level(1 - profile.alpha)} interval "
        f"{interval_text(*profile.weibull_interval)}); above 1 is wear-out"
    )


def _tests(profile: AgingProfile) -> Table:
    """Each test under the class, or the dual, that its statistic leans to."""
    rows = []
    for row, side in zip(profile.to_frame().itertuples(), profile._sides, strict=True):
        name = f"{side.name} (log-TTT)" if row.Index == "log-ttt" else side.name
        if not row.direction:  # a rate that only rises or only falls moves these tests too
            name, meaning = "a turn", "the rate changes direction; any strong trend moves this too"
        else:
            meaning = side.meaning
        rows.append([name, p_text(row.pvalue), p_text(row.pvalue_adj), meaning])
    whose = "of the ages alone" if is_withheld(profile) else "of a constant rate"
    title = f"Two-sided tests {whose} (adjusted p allows for running them all)"
    return Table(title, rows, ["leans to", "p", "adjusted p", "which means"], (0, 3))
