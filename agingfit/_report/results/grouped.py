"""Results for several groups, as one table; and how each kind of analysis is tabulated."""

import math
import os
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from agingfit._messages import Message, counted
from agingfit._report.findings import GroupFindings
from agingfit._report.markup import csv_text
from agingfit._report.plots import figures, lifetimes, rates, repairs
from agingfit._report.results.base import Reported, jsonable
from agingfit._report.text import grouped as text
from agingfit._report.text.common import NULL_ROW
from agingfit._studies.alike import Alike, age_alike
from agingfit._support.files import write_whole

Result = TypeVar("Result")

_MOST_PARAGRAPHS = 12  # groups that each get one on how much their rate changes


@dataclass(frozen=True, eq=False)
class Analysis:
    """A kind of analysis that can be run on each of several groups."""

    name: str  # of its constant below
    title: str
    columns: Mapping[str, Any]  # the attributes that are tabulated, as an untested group has them
    plot: Callable[..., Any]
    figures: Callable[[Any], Any] = figures.for_data
    facts: tuple[tuple[str, str], ...] = ()  # the first rows of its summary
    notes: Callable[[Any], Sequence[Message]] = attrgetter("notes")  # of one group's result

    @property
    def is_test(self) -> bool:
        """Whether it has a p-value, to adjust across the groups."""
        return "pvalue" in self.columns

    def __reduce__(self) -> str:
        """A kind is known by its identity, which a copy must keep."""
        return self.name


def _notes_of_log(log: Any) -> Sequence[Message]:
    return log.notes + (log.between_repairs.notes if log.between_repairs else ())


def _one_of_each_group(tests: Mapping[Any, Any]) -> Any:
    """Several tests of the same lifetimes would all draw the same curves."""
    first = next(iter(tests), ())
    if not isinstance(first, tuple):
        return tests[first]
    return {label[:-1]: result for label, result in tests.items()}


_NAN, _NO_INTERVAL = math.nan, (math.nan, math.nan)
_OWN_VERDICTS = ("Verdicts", "each from its own, unadjusted p")
TESTS = Analysis(
    "TESTS",
    "Test of exponentiality",
    {"statistic": _NAN, "zvalue": _NAN, "pvalue": _NAN, "pvalue_method": ""},
    lifetimes.ttt,
)
SEVERAL_TESTS = Analysis(
    "SEVERAL_TESTS",
    "Tests of exponentiality",
    {
        "alternative": "",
        "statistic": _NAN,
        "critical_value": _NAN,
        "zvalue": _NAN,
        "pvalue": _NAN,
        "pvalue_method": "",
    },
    lambda tests, ax: lifetimes.ttt(_one_of_each_group(tests), ax=ax),
    lambda tests: figures.for_data(_one_of_each_group(tests), tests.alpha),
    (NULL_ROW, ("Critical values", "each for its own test, with no allowance for the others")),
)
PROFILES = Analysis(
    "PROFILES",
    "Aging profile",
    {"verdict": "", "pvalue": _NAN, "weibull_shape": _NAN},
    lifetimes.ttt,
    figures.for_groups,
    (NULL_ROW, _OWN_VERDICTS),
)
RATES = Analysis(
    "RATES",
    "Failure rate, late over early",
    {"ratio": _NAN, "ratio_interval": _NO_INTERVAL},
    rates.failure_rate,
)
CLASSES = Analysis(
    "CLASSES",
    "Narrowest classes not refuted",
    {"narrowest": (), "narrowest_dual": ()},
    rates.failure_rate,
)
REPLACEMENTS = Analysis(
    "REPLACEMENTS",
    "Age replacement",
    {
        "replace": False,
        "age": _NAN,
        "saving": _NAN,
        "saving_interval": _NO_INTERVAL,
        "pvalue": _NAN,
    },
    lifetimes.ttt,
    facts=(("Advice", "each from its own, unadjusted p"),),
)
LIVES = Analysis(
    "LIVES",
    "Life model",
    {"b10": _NAN, "b10_interval": _NO_INTERVAL, "weibull_pvalue": _NAN},
    rates.failure_rate,
    figures.for_life,
)
REPAIR_LOGS = Analysis(
    "REPAIR_LOGS",
    "Repair profile",
    {"verdict": "", "pvalue": _NAN, "growth": _NAN},
    repairs.mcf,
    figures.for_repairs,
    (_OWN_VERDICTS,),
    _notes_of_log,
)


class GroupedResults(Reported, Mapping[Hashable, Result]):
    """One result for each group, mode or test, with p-values adjusted by Holm's method.

    It maps each tested group's label to its full result. A group that could not be tested has
    NaN and a ``reason`` in the table.

    Attributes
    ----------
    alpha : float
        The level of tests. Intervals have a confidence of one minus this.
    notes : tuple of str
        What was noticed about the data as a whole.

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
        notes: tuple[Message, ...],
        noun: str = "group",
        kind: Analysis = TESTS,
    ) -> None:
        self._title, self._facts, self._table, self._results = title, facts, table, results
        self.alpha, self.notes, self._noun, self._kind = alpha, notes, noun, kind

    def __getitem__(self, label: Hashable) -> Result:
        return self._results[label]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return f"<GroupedResults: {self._title}, {counted(len(self._table), self._noun)}>"

    def _ipython_key_completions_(self) -> list[Hashable]:
        return list(self)

    def __str__(self) -> str:
        return str(self.summary())

    @cached_property
    def _alike(self) -> Alike | None:
        lives = [each.life for each in self._results.values()] if self._kind is PROFILES else []
        if self._noun != "group" or len(lives) < 2 or None in lives:
            return None
        return age_alike([each._data.study for each in lives])

    @property
    def alike_pvalue(self) -> float:
        """For "the groups age alike, whatever their levels". NaN but for profiles with ``by``."""
        return math.nan if self._alike is None else self._alike.pvalue

    def to_frame(self) -> pd.DataFrame:
        """Give the main figures of every result.

        Returns
        -------
        DataFrame
            A row for each group, mode or test. Its column ``reject`` follows ``pvalue_adj``.
        """
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Give the table's rows, each with its full result.

        Returns
        -------
        dict
            Plain values that JSON can hold, with None for NaN and infinity.
        """
        groups = []
        for label, row in zip(self._table.index, self._table.to_dict("records"), strict=True):
            full = self._results[label].to_dict() if label in self else {}
            groups.append({"group": label, **full, **row})
        by = list(self._table.index.names)
        words = {"notes": self.notes, "cautions": self.cautions}
        return jsonable({"by": by, "groups": groups, "alike_pvalue": self.alike_pvalue, **words})

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """Write the table as CSV, in which no label can act as a spreadsheet formula.

        Parameters
        ----------
        path : str or path, optional
            Where to save it.

        Returns
        -------
        str
            The text of the file.

        Examples
        --------
        >>> import agingfit as af
        >>> planes = af.aging_test("time ~ 1", af.datasets.load("aircondition"), by="plane")
        >>> planes.to_csv().split(",")[:3]
        ['plane', 'nobs', 'n_events']
        """
        flat = self._table.reset_index(allow_duplicates=True).astype(object)
        written = csv_text([list(flat.columns), *flat.where(flat.notna(), "").to_numpy().tolist()])
        if path is not None:
            write_whole(path, written)
        return written

    def plot(self, ax: Any = None) -> Any:
        """Draw each group's total time on test, or its rate if the analysis has no test.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        return self._kind.plot(self, ax=ax)

    def _figures(self) -> Any:
        return self._kind.figures(self) if self else []

    def _standing_out(self) -> tuple[list[Hashable], list[Hashable]]:
        """The groups that age faster than the others, and those that age more slowly."""
        if self._alike is None:
            return [], []
        labels, z = list(self), self._alike.zvalues
        if len(labels) == 2:
            return [labels[z.argmax()]], [labels[1 - z.argmax()]]
        clear = -ndtri(self.alpha / 2 / len(labels))  # Bonferroni's, for looking at every group
        return [labels[k] for k in np.flatnonzero(z > clear)], [
            labels[k] for k in np.flatnonzero(z < -clear)
        ]

    def _findings(self) -> GroupFindings:
        kind = self._kind
        if kind is REPAIR_LOGS:
            counted = "system"
        else:
            counted = (
                "row"
                if any(each._data.noun == "row" for each in self._results.values())
                else "unit"
            )
        has_paragraphs = kind in (PROFILES, REPAIR_LOGS) and len(self) <= _MOST_PARAGRAPHS
        details = {
            label: each._findings()
            for label, each in self._results.items()
            if has_paragraphs or (kind is LIVES and each.horizon)
        }
        withheld = [
            label for label, each in self._results.items() if kind is PROFILES and each._is_withheld
        ]
        return GroupFindings(
            self,
            self._title,
            self._facts,
            self._noun,
            counted,
            kind.is_test,
            withheld,
            *self._standing_out(),
            details,
        )

    _text = staticmethod(text.page)
