"""The words for one test."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from agingfit._messages.notes import Note
from agingfit._results.markup import Page, Table
from agingfit._results.sentences.common import NULL_ROW, method_rows
from agingfit._results.sentences.numbers import joined, level, number, p_phrase, p_text

if TYPE_CHECKING:
    from agingfit._results.single import AgingResults, Hypothesis

_MOST_STRATA = 40  # that the table of coefficients shows
_OTHER_WAY = 0.9  # the least one-sided p-value that is said to lean the other way, at any alpha


def page(result: AgingResults) -> Page:
    # Any other null gives a p-value that z does not.
    z = f"(z = {result.zvalue:.2f})" if result.pvalue_method == "asymptotic" else ""
    facts = [
        *hypothesis_rows(result._hypotheses, result.alternative),
        *result._data.facts(),
        ("Statistic", joined([number(result.statistic), z])),
        ("p-value", p_text(result.pvalue)),
        *method_rows(result),
    ]
    tables = [Table(title(result.test), facts), _model_table(result)]
    notes = list(result.notes)
    if result.alternative != "two-sided" and result.pvalue > max(1 - result.alpha / 2, _OTHER_WAY):
        aging, dual = result.classes
        other = dual if result.alternative == "greater" else aging
        notes.append(Note.LEANS_THE_OTHER_WAY(side=other))
    return Page(tables, notes, _conclusion(result))


def title(test: str) -> str:
    return f"Test of exponentiality: {test}"


def hypothesis_rows(
    sides: tuple[Hypothesis, Hypothesis], alternative: str
) -> list[tuple[str, str]]:
    aging, dual = (f"{side.name}: {side.meaning}" for side in sides)
    stated = {"greater": aging, "less": dual}.get(alternative, f"{aging}; or {dual}")
    return [NULL_ROW, ("Alternative", stated)]


def _conclusion(result: AgingResults) -> str:
    aging, dual = result._hypotheses
    evidence = f"at the {level(result.alpha)} level ({p_phrase(result.pvalue)})"
    side = aging if result._leans_up else dual
    if result.reject and side.is_shape:
        return (
            f"Conclusion: a constant failure rate is rejected {evidence}. That does not show a "
            "turn: a rate that only rises or only falls moves this test too. A profile tells them "
            "apart."
        )
    if result.reject:
        return (
            f"Conclusion: a constant failure rate is rejected {evidence}, in the direction of "
            f"{side.name}. That does not show that the lifetimes are in this class."
        )
    either = f"{aging.name} or {dual.name}"
    sought = {"greater": aging.name, "less": dual.name}.get(result.alternative, either)
    return (
        f"Conclusion: there is no evidence of {sought} {evidence}, which does not prove that the "
        "failure rate is constant."
    )


def _model_table(result: AgingResults) -> Table:
    columns = [result.params, result.bse, result.tvalues, result.pvalues, result.conf_int()]
    rows = [
        [name, *map(number, row[:3]), p_text(row[3]), *map(number, row[4:])]
        for name, row in zip(result.params.index, np.column_stack(columns), strict=True)
    ]
    if (extra := result._data.study.design.n_strata - _MOST_STRATA) > 0:
        rows[_MOST_STRATA : _MOST_STRATA + extra] = [[f"({extra:,} more in params)", *[""] * 6]]
    heading = f"Exponential model: log failure rate (log-likelihood {result.llf:,.2f})"
    return Table(heading, rows, ["", "coef", "std err", "z", "P>|z|", "[0.025", "0.975]"])
