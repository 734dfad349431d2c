"""The words for several groups or modes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from agingfit._data.labels import label_text
from agingfit._messages.advice import Advice
from agingfit._messages.notes import Note, is_caution
from agingfit._messages.wording import Message, counted, listing
from agingfit._results.kinds import LIVES, PROFILES, REPAIR_LOGS
from agingfit._results.markup import Page, Table
from agingfit._results.sentences import calendar, life, profile, repairs, replacement
from agingfit._results.sentences.numbers import joined, level, number, p_phrase, p_text

if TYPE_CHECKING:
    from agingfit._results.grouped import GroupedResults

# The columns that a summary shows, in this order, under these headings.
_HEADINGS = {
    "nobs": "units",
    "n_events": "failures",
    "statistic": "statistic",
    "ratio": "ratio",
    "ratio_interval": "interval",
    "age": "replace at",
    "saving": "saving",
    "saving_interval": "interval",
    "growth": "exponent",
    "b10": "B10",
    "b10_interval": "interval",
    "weibull_pvalue": "Weibull p",
    "pvalue": "p",
    "pvalue_adj": "adjusted p",
    "pvalue_method": "p from",
    "verdict": "verdict",
    "narrowest": "aging",
    "narrowest_dual": "anti-aging",
}
_WORDS = ("pvalue_method", "verdict", "narrowest", "narrowest_dual")
_FORMATS = {"saving": "{:.0%}", "nobs": "{:,}", "n_events": "{:,}"}
_MOST_PARAGRAPHS, _MOST_NAMES = 12, 8


def page(groups: GroupedResults) -> Page:
    tables = [Table(groups._title, groups._facts), _table(groups)]
    return Page(
        tables,
        _notes(groups),
        _conclusion(groups),
        details=[*_alike(groups), *_details(groups)],
        unfolded=2,
        leads=True,
    )


def _table(groups: GroupedResults) -> Table:
    frame, headings = groups.to_frame(), dict(_HEADINGS)
    if groups._kind is REPAIR_LOGS:
        headings |= {"nobs": "systems", "n_events": "repairs"}
    elif any(result._data.noun == "row" for result in groups.values()):
        headings["nobs"] = "rows"
    shown = [name for name in headings if name in frame]
    cells = [[_cell(name, value) for value in frame[name]] for name in shown]
    rows = [list(row) for row in zip(map(label_text, frame.index), *cells, strict=True)]
    header = [label_text(tuple(frame.index.names)), *(headings[name] for name in shown)]
    text_columns = [0, *(n + 1 for n, name in enumerate(shown) if name in _WORDS)]
    title = f"{groups._noun.title()}s"
    if groups._kind.is_test:
        title += " (adjusted p allows for testing them all)"
    return Table(title, rows, header, text_columns)


def _cell(name: str, value: Any) -> str:
    if name in _WORDS:
        return value if isinstance(value, str) else ", ".join(value)
    if isinstance(value, tuple):
        ends = [_cell(name.removesuffix("_interval"), end) for end in value]
        return " to ".join(ends) if all(ends) else ""
    if np.isnan(value):
        return ""
    if "pvalue" in name:
        return p_text(value)
    if name == "age" and np.isinf(value):
        return "failure"
    return _FORMATS[name].format(value) if name in _FORMATS else number(value, 3)


def _alike(groups: GroupedResults) -> list[str]:
    pvalue = groups.alike_pvalue
    if groups._alike is None or math.isnan(pvalue):
        return []
    if pvalue > groups.alpha:
        text = f"The groups are not shown to age differently ({p_phrase(pvalue)})."
        if len({each.verdict for each in groups.values()}) > 1:
            text += " Their verdicts may differ by chance, or because some have more failures."
        return [text]
    start, z = f"The groups age differently ({p_phrase(pvalue)})", groups._alike.zvalues
    labels = np.array([label_text(label) for label in groups], dtype=object)
    if len(labels) == 2:
        faster, slower = (listing([name]) for name in labels[np.argsort(-z)])
        return [
            f"{start}: {faster} ages faster than {slower}, in that the ratio of their rates rises "
            "with age."
        ]
    # Bonferroni's bound, for having looked at every group.
    clear = -ndtri(groups.alpha / 2 / len(labels))
    named = [
        f"{word} than the others: {listing(labels[sign * z > clear])}."
        for word, sign in (("Aging faster", 1), ("Aging more slowly", -1))
        if (sign * z > clear).any()
    ]
    return [joined([f"{start}.", *named]) if named else f"{start}, but no one of them stands out."]


def _details(groups: GroupedResults) -> list[str]:
    """For a few profiles, how much each one's rate changes, and any advice."""
    if groups._kind is LIVES:
        forecasts = ((label_text(label), life.forecast(each)) for label, each in groups.items())
        return [f"{label}: {text}" for label, text in forecasts if text]
    if len(groups) > _MOST_PARAGRAPHS or groups._kind not in (PROFILES, REPAIR_LOGS):
        return []
    details = []
    for label, result in groups.items():
        parts = [f"{label_text(label)}: {result.verdict}."]
        if groups._kind is REPAIR_LOGS:
            parts.append(repairs.between_repairs(result))
        else:
            parts += [calendar.finding(result.calendar) if result.calendar else ""]
            parts.append(profile.how_much(result))
            if result.replacement is not None:
                parts.append(replacement.advice(result.replacement))
            if result.life is not None:
                parts.append(life.forecast(result.life))
        details.append(joined(parts))
    return details


def _notes(groups: GroupedResults) -> list[Message]:
    """Each distinct note once, with the groups that it concerns."""
    reasons = groups.to_frame()["reason"]
    concerned: dict[Message, list[str]] = {}
    for label, reason in reasons.items():
        for note in [Note.NOT_TESTED(reason=reason)] if reason else groups[label].notes:
            concerned.setdefault(note, []).append(label_text(label))
    notes = [
        note if len(labels) == len(reasons) else Note.FOR_GROUPS(groups=labels, note=note)
        for note, labels in concerned.items()
    ]
    notes.sort(key=lambda note: not is_caution(note))
    if (extra := len(notes) - _MOST_PARAGRAPHS) > 0:
        notes[_MOST_PARAGRAPHS:] = [Note.MORE_NOTES(notes=extra)]
    if groups._kind is PROFILES and any(each.verdict == "anti-aging" for each in groups.values()):
        notes.append(Note.ANTI_AGING(mixture=Advice.MIXTURE()))
    return [*groups.notes, *notes]


def _conclusion(groups: GroupedResults) -> str:
    noun, kind, frame = groups._noun, groups._kind, groups.to_frame()
    if not groups:
        return f"Conclusion: no {noun} could be tested."
    if not kind.is_test:
        return f"Each {noun} is analysed alone, with no allowance for their number."
    start = (
        f"Conclusion: at the {level(groups.alpha)} level, allowing for "
        f"{counted(len(groups), noun)} tested,"
    )
    null = "a steady rate of repair" if kind is REPAIR_LOGS else "a constant failure rate"
    names = []
    for label in frame.index[frame["reject"].to_numpy()]:
        name = listing([label_text(label)])
        has_verdict = kind in (PROFILES, REPAIR_LOGS)
        if kind is PROFILES and profile.is_withheld(groups[label]):
            names.append(f"{name} (but the dates explain that, and not age)")
        else:
            names.append(f"{name} ({groups[label].verdict})" if has_verdict else name)
    if not names:
        return f"{start} no {noun} rejects {null}, which does not prove one."
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES:] = ["..."]
    return f"{start} {null} is rejected for {', '.join(names)}."
