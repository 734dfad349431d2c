"""Which aging classes the data refute."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import pandas as pd

from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._inference.nulls import refutation
from agingfit._messages import Message
from agingfit._models.rate_bins import RateBins
from agingfit._report.findings import ClassFindings
from agingfit._report.plots import figures
from agingfit._report.plots.decisions import membership
from agingfit._report.results.base import OfLifetimes
from agingfit._report.text import membership as text
from agingfit._support.runner import Stream, stream_generator
from agingfit._theory.definitions import DUALS, wider


@dataclass(frozen=True, eq=False)
class ClassMembership(OfLifetimes):
    """The immutable outcome of `class_membership`. "Compatible" is never "proved".

    Attributes
    ----------
    alpha : float
        The level of tests. Intervals have a confidence of one minus this.
    nobs, n_events : int
        The numbers of units and of failures.
    notes : tuple of str
        What was noticed about the data and the result, the cautions included.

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
    _data: Lifetimes = field(repr=False)
    _bins: RateBins = field(repr=False)
    _has_rates: bool = field(repr=False)
    _is_biased: bool = field(repr=False)
    _seed: int = field(repr=False)
    _draws: int = field(repr=False)

    @cached_property
    def _table(self) -> pd.DataFrame:
        """Simulated when first read, since the profiles of many groups seldom all are."""
        found = {}
        if self._has_rates and not self._is_biased:
            found = refutation.refute(
                self._bins, stream_generator(self._seed, Stream.CLASSES), self._draws
            )
        rows = []
        for name, dual in DUALS.items():
            cells = []
            for side in found.get(name, [refutation.Evidence(math.nan, math.nan)] * 2):
                refuted = side.pvalue <= self.alpha
                status = "refuted" if refuted else "compatible" if name in found else "unknown"
                cells.append([status, side.pvalue, side.age if refuted else math.nan])
            rows.append([*cells[0], dual, *cells[1]])
        columns = ["status", "pvalue", "age", "dual", "dual_status", "dual_pvalue", "dual_age"]
        return pd.DataFrame(rows, pd.Index(list(DUALS), name="class"), columns)

    @property
    def narrowest(self) -> tuple[str, ...]:
        """The narrowest classes that the data do not refute."""
        return tuple(self._narrowest("status"))

    @property
    def narrowest_dual(self) -> tuple[str, ...]:
        """The narrowest duals that the data do not refute."""
        return tuple(DUALS[name] for name in self._narrowest("dual_status"))

    def to_frame(self) -> pd.DataFrame:
        """Give the status of each class and of its dual.

        Returns
        -------
        DataFrame
            A row for each class, with ``status``, ``pvalue`` and the ``age`` at which a refuted
            class fails worst. The same columns follow for the ``dual``.
        """
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """Give the fields, the classes and the conclusion.

        Returns
        -------
        dict
            Plain values that JSON can hold, with None for NaN and infinity.
        """
        return self._as_dict(
            classes=self._table.to_dict("index"),
            narrowest=self.narrowest,
            narrowest_dual=self.narrowest_dual,
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the status of each class and of its dual.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        return membership(self, ax=ax)

    def _figures(self) -> Any:
        return figures.for_data(self)

    def _narrowest(self, column: str) -> list[str]:
        standing = self._table.index[self._table[column] == "compatible"]
        return [a for a in standing if not any(a in wider(b) for b in standing if b != a)]

    def _findings(self) -> ClassFindings:
        found = partial(ClassFindings, self, self._data)
        if not self._has_rates:
            return found("no survivors")
        if self._is_biased:
            return found("biased")
        if not refutation.judged_classes(self._bins):
            return found("one bin")
        if (unseen := refutation.unseen_share(self._bins)) > refutation.MOST_UNSEEN:
            return found("end unseen", unseen)
        return found(None if refutation.is_seen_from_new(self._bins) else "start unseen")

    _text = staticmethod(text.page)
