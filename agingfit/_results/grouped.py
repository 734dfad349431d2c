"""Results for several groups, as one table."""

import math
import os
from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from agingfit._data.survival import as_dataset
from agingfit._messages.wording import Message
from agingfit._results.base import Reported, jsonable
from agingfit._results.kinds import PROFILES, TESTS, Analysis
from agingfit._results.markup import Page, csv_text
from agingfit._results.sentences import grouped as sentences
from agingfit._studies.alike import Alike, age_alike
from agingfit._support.files import write_whole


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
        notes: tuple[Message, ...],
        noun: str = "group",
        kind: Analysis = TESTS,
    ) -> None:
        self._title, self._facts, self._table, self._results = title, facts, table, results
        self.alpha, self.notes, self._noun, self._kind = alpha, notes, noun, kind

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

    @cached_property
    def _alike(self) -> Alike | None:
        lives = [each.life for each in self.values()] if self._kind is PROFILES else []
        if self._noun != "group" or len(lives) < 2 or None in lives:
            return None
        return age_alike([as_dataset(each.data).study for each in lives])

    @property
    def alike_pvalue(self) -> float:
        """For "the groups age alike, whatever their levels". NaN but for profiles with ``by``."""
        return math.nan if self._alike is None else self._alike.pvalue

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
        words = {"notes": self.notes, "cautions": self.cautions}
        return jsonable({"by": by, "groups": groups, "alike_pvalue": self.alike_pvalue, **words})

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table as CSV, in which no label can act as a spreadsheet formula."""
        flat = self._table.reset_index(allow_duplicates=True).astype(object)
        text = csv_text([list(flat.columns), *flat.where(flat.notna(), "").to_numpy().tolist()])
        if path is not None:
            write_whole(path, text)
        return text

    def plot(self, ax: Any = None) -> Any:
        """Draw each group's total time on test, or without a test its rate; return the Axes."""
        return self._kind.plot(self, ax=ax)

    def _figures(self) -> Any:
        return self._kind.figures(self) if self else []

    def _page(self) -> Page:
        return sentences.page(self)
