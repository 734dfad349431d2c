"""Results for several groups, as one table."""

import os
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.labels import label_text
from agingfit._plots import figures
from agingfit._results import wording
from agingfit._results.base import Reported
from agingfit._results.markup import Page, Table, csv_text
from agingfit._support.errors import Caution, counted, listing
from agingfit._support.files import write_whole
from agingfit.plots import failure_rate, mcf, ttt

_HEADINGS = {
    "nobs": "units",
    "n_events": "failures",
    "zvalue": "z",
    "ratio": "ratio",
    "ratio_interval": "interval",
    "age": "replace at",
    "saving": "saving",
    "saving_interval": "interval",
    "growth": "exponent",
    "pvalue": "p",
    "pvalue_adj": "adjusted p",
    "pvalue_method": "p from",
    "verdict": "verdict",
    "narrowest": "aging",
    "narrowest_dual": "anti-aging",
}
_WORDS = ("pvalue_method", "verdict", "narrowest", "narrowest_dual")
_MOST_NOTES = 12


class GroupedResults(Reported, Mapping):
    """One analysis for each group or mode, with p-values adjusted across them by Holm's method.

    It maps each tested group's label to its full result. A group that could not be tested has
    NaN and a ``reason`` in the table.

    Examples
    --------
    >>> import agingfit as af
    >>> planes = af.aging_test("time ~ 1", af.datasets.load("aircondition"), by="plane")
    >>> planes.to_frame()[["pvalue", "pvalue_adj"]].loc[7913].round(3).tolist()
    [0.212, 1.0]
    >>> planes[7913].pvalue_method
    'exact'
    """

    def __init__(
        self,
        title: str,
        facts: list[tuple[str, str]],
        table: pd.DataFrame,
        results: dict[Hashable, Any],
        alpha: float,
        notes: tuple[str, ...],
        noun: str = "group",
    ) -> None:
        self._title, self._facts, self._table, self._results = title, facts, table, results
        self.alpha, self.notes, self._noun = alpha, notes, noun

    def __getitem__(self, label: Hashable) -> Any:
        return self._results[label]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self._page().as_html()

    def to_frame(self) -> pd.DataFrame:
        """One row a group. ``reject`` follows ``pvalue_adj``."""
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The table's rows with each group's full result, as values that JSON can hold."""
        groups = []
        for label, row in zip(self._table.index, self._table.to_dict("records"), strict=True):
            full = self[label].to_dict() if label in self else {}
            groups.append({"group": label, **full, **row})
        by = list(self._table.index.names)
        return wording.jsonable(
            {"by": by, "groups": groups, "notes": self.notes, "cautions": self.cautions}
        )

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as CSV, in which no label can act as a spreadsheet formula."""
        flat = self._table.reset_index(allow_duplicates=True).astype(object)
        text = csv_text([list(flat.columns), *flat.where(flat.notna(), "").to_numpy().tolist()])
        if path is not None:
            write_whole(path, text)
        return text

    def plot(self, ax: Any = None) -> Any:
        """Draw each group's total time on test, or without a test its rate; return the Axes."""
        if "growth" in self._table:
            return mcf(self, ax=ax)
        return (ttt if "pvalue" in self._table else failure_rate)(self, ax=ax)

    def _figures(self) -> Any:
        if self and "growth" in self._table:
            return figures.for_repairs(self)
        return figures.for_data(self) if self else []

    def _page(self) -> Page:
        table = self._table
        if "growth" in table:
            headings = _HEADINGS | {"nobs": "systems", "n_events": "repairs"}
        else:
            nouns = {result._data.noun for result in self.values()}
            headings = _HEADINGS | ({"nobs": "rows"} if "row" in nouns else {})
        shown = [name for name in headings if name in table]
        cells = [[_cell(name, value) for value in table[name]] for name in shown]
        rows = [list(row) for row in zip(map(label_text, table.index), *cells, strict=True)]
        header = [label_text(tuple(table.index.names)), *(headings[name] for name in shown)]
        words = [0, *(n + 1 for n, name in enumerate(shown) if name in _WORDS)]
        title = f"{self._noun.title()}s" + " (adjusted p allows for testing them all)" * (
            "pvalue" in table
        )
        tables = [Table(self._title, self._facts), Table(title, rows, header, words)]
        return Page(
            tables, self._all_notes(), self._conclusion(), details=self._details(), leads=True
        )

    def _details(self) -> list[str]:
        """For a few profiles, how much each one's rate changes, and any advice."""
        details = []
        for label, result in self.items() if len(self) <= _MOST_NOTES else []:
            if "growth" in self._table:
                details.append(f"{label_text(label)}: {result.verdict}. {result._gaps()}")
            elif "verdict" in self._table:
                advice = getattr(result, "replacement", None)
                parts = result._answer().get("ratio", ""), advice._conclusion() if advice else ""
                details.append(f"{label_text(label)}: {result.verdict}. {' '.join(parts)}".strip())
        return details

    def _all_notes(self) -> list[str]:
        """Each distinct note once, with the groups that it concerns."""
        concerned: dict[str, list[str]] = {}
        for label, reason in self._table["reason"].items():
            for note in [f"Not tested. {reason}"] if reason else self[label].notes:
                concerned.setdefault(note, []).append(label_text(label))
        notes = [
            note
            if len(labels) == len(self._table)
            else type(note)(f"For {listing(labels)}: {note}")
            for note, labels in concerned.items()
        ]
        notes.sort(key=lambda note: not isinstance(note, Caution))
        if (extra := len(notes) - _MOST_NOTES) > 0:
            notes[_MOST_NOTES:] = [f"{counted(extra, 'more note')} in the groups' own results."]
        if any(getattr(result, "verdict", "") == "anti-aging" for result in self.values()):
            notes.append(
                f"Anti-aging means that the failure rate falls with age. {wording.MIXTURE}"
            )
        return [*self.notes, *notes]

    def _conclusion(self) -> str:
        if not self:
            return f"Conclusion: no {self._noun} could be tested."
        if "reject" not in self._table:
            return f"Each {self._noun} is analysed alone, with no allowance for their number."
        rejected = self._table.index[self._table["reject"].to_numpy()]
        start = (
            f"Conclusion: at the {wording.level(self.alpha)} level, allowing for "
            f"{counted(len(self), self._noun)} tested,"
        )
        null = "a steady rate of repair" if "growth" in self._table else "a constant failure rate"
        if len(rejected) == 0:
            return f"{start} no {self._noun} rejects {null}, which does not prove one."
        verdicts = self._table.get("verdict")
        names = ", ".join(
            listing([label_text(label)]) + ("" if verdicts is None else f" ({verdicts[label]})")
            for label in rejected[:8]
        ) + ", ..." * (len(rejected) > 8)
        return f"{start} {null} is rejected for {names}."


def _cell(name: str, value: Any) -> str:
    if name in _WORDS:
        return value if isinstance(value, str) else ", ".join(value)
    if isinstance(value, tuple):
        ends = [_cell(name.removesuffix("_interval"), end) for end in value]
        return " to ".join(ends) if all(ends) else ""
    if np.isnan(value):
        return ""
    if name.startswith("pvalue"):
        return wording.p_text(value)
    if name == "age" and np.isinf(value):
        return "failure"
    form = {"saving": "{:.0%}", "zvalue": "{:.2f}", "nobs": "{:,}", "n_events": "{:,}"}.get(name)
    return form.format(value) if form else wording.number(value, 3)
