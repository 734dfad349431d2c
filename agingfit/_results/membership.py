"""Which aging classes the data refute."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.survival import SurvivalData
from agingfit._messages.wording import Message
from agingfit._models.rate_bins import RateBins
from agingfit._plots import figures
from agingfit._plots.decisions import membership
from agingfit._results.base import Reported
from agingfit._results.markup import Page
from agingfit._results.sentences import membership as sentences
from agingfit._theory.definitions import DUALS, wider


@dataclass(frozen=True, eq=False)
class ClassMembership(Reported):
    """The immutable outcome of `class_membership`. "Compatible" is never "proved".

    Attributes
    ----------
    narrowest, narrowest_dual : tuple of str
        The narrowest classes, and duals, that the data do not refute.
    alpha, nobs, n_events, notes
        As in `AgingResults`.

    Examples
    --------
    >>> import agingfit as af
    >>> found = af.class_membership("time ~ 1", af.datasets.load("devices"))
    >>> found.to_frame().loc["IFR", ["status", "dual_status"]].tolist()
    ['refuted', 'refuted']
    """

    alpha: float = field(repr=False)
    nobs: int
    n_events: int
    notes: tuple[Message, ...] = field(repr=False)
    _data: Dataset = field(repr=False)
    _judge: Callable[[], pd.DataFrame] = field(repr=False)
    _bins: RateBins = field(repr=False)

    @cached_property
    def _table(self) -> pd.DataFrame:
        """Simulated when first read, since the profiles of many groups seldom all are."""
        return self._judge()

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return SurvivalData(self._data)

    @property
    def narrowest(self) -> tuple[str, ...]:
        """The narrowest classes that the data do not refute."""
        return tuple(self._narrowest("status"))

    @property
    def narrowest_dual(self) -> tuple[str, ...]:
        """The narrowest duals that the data do not refute."""
        return tuple(DUALS[name] for name in self._narrowest("dual_status"))

    def to_frame(self) -> pd.DataFrame:
        """One row a class, as in `classify`. ``age`` is where a refuted class fails worst."""
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The fields, the classes and the conclusion, as values that JSON can hold."""
        return self._as_dict(
            classes=self._table.to_dict("index"),
            narrowest=self.narrowest,
            narrowest_dual=self.narrowest_dual,
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the status of each class and its dual, and return the Axes."""
        return membership(self, ax=ax)

    def _figures(self) -> Any:
        return figures.for_data(self)

    def _narrowest(self, column: str) -> list[str]:
        standing = self._table.index[self._table[column] == "compatible"]
        return [a for a in standing if not any(a in wider(b) for b in standing if b != a)]

    def _page(self) -> Page:
        return sentences.page(self)
