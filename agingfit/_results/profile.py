"""The result of a profile, and its verdict in plain words."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.survival import SurvivalData
from agingfit._plots import figures
from agingfit._results import wording
from agingfit._results.base import Reported
from agingfit._results.markup import Page, Table


@dataclass(frozen=True, eq=False)
class AgingProfile(Reported):
    """The immutable outcome of `aging_profile`.

    Attributes
    ----------
    verdict : {"aging", "anti-aging", "non-monotone", "no evidence"}
    pvalue : float
        For a constant failure rate against all the classes together.
    pvalue_method, pvalue_se, n_resamples, alpha, reject, nobs, n_events, n_censored, notes
        As in `AgingResults`.
    trends : DataFrame
        Ages ``start`` to ``end`` within which the hazard is shown to be ``"rising"`` or
        ``"falling"`` somewhere. Empty unless the overall test rejects.
    weibull_shape : float
    weibull_interval : tuple of float
        At confidence ``1 - alpha``. NaN where no Weibull can be fitted.

    Examples
    --------
    >>> import agingfit as af
    >>> df = af.datasets.load("transplant")
    >>> profile = af.aging_profile("Surv(time, event) ~ strata(type)", df, n_resamples=999)
    >>> profile.verdict, profile.trends["direction"].tolist()
    ('anti-aging', ['falling'])
    """

    verdict: str
    pvalue: float
    pvalue_method: str = field(repr=False)
    pvalue_se: float = field(repr=False)
    n_resamples: int = field(repr=False)
    alpha: float = field(repr=False)
    reject: bool = field(repr=False)
    weibull_shape: float
    weibull_interval: tuple[float, float] = field(repr=False)
    nobs: int
    n_events: int
    n_censored: int = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _data: Dataset = field(repr=False)
    _table: pd.DataFrame = field(repr=False)
    _trends: pd.DataFrame = field(repr=False)
    _meanings: tuple[str, ...] = field(repr=False)

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return SurvivalData(self._data)

    @property
    def trends(self) -> pd.DataFrame:
        """Age ranges, in the data's unit, where the hazard rises or falls."""
        return self._trends.copy()

    def to_frame(self) -> pd.DataFrame:
        """One row a test. ``direction`` names the class or dual that its statistic leans to."""
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The fields, tests, trends and conclusion, as values that JSON can hold."""
        parts = {
            "tests": self._table.to_dict("index"),
            "trends": self._trends.to_dict("records"),
            "conclusion": self._conclusion(),
            "cautions": self.cautions,
        }
        return wording.jsonable({**wording.public_fields(self), **parts})

    def plot(self) -> Any:
        """Draw the TTT, survival, cumulative hazard and residual life plots; return the Figure."""
        return figures.overview(self)

    def _figures(self) -> Any:
        return figures.for_data(self)

    def _ranges(self, direction: str) -> str:
        trends = self._trends[self._trends["direction"] == direction]
        spans = [
            f"{wording.number(start, 3)} and {wording.age_text(end, self._data.unit)}"
            for start, end in zip(trends["start"], trends["end"], strict=True)
        ]
        return "between ages " + ", and between ".join(spans) if spans else ""

    def _conclusion(self) -> str:
        evidence = (
            f"at the {wording.level(self.alpha)} level (overall {wording.p_phrase(self.pvalue)})"
        )
        if not self.reject:
            return (
                f"Verdict: no evidence that the failure rate changes with age {evidence}. That "
                f"does not prove it constant: {self.n_events:,} failures may be too few to tell."
            )
        rejected = f"A constant failure rate is rejected {evidence}"
        if self.verdict == "no evidence":
            return (
                f"Verdict: no evidence of a direction. {rejected}, but only by a test of shape, "
                "and neither a rise nor a fall is shown on its own. Look at the plots."
            )
        changes = [
            f"{verb} somewhere {ranges}"
            for verb, direction in (("falls", "falling"), ("rises", "rising"))
            if (ranges := self._ranges(direction))
        ]
        where = f" The rate {'; and '.join(changes)}." if changes else ""
        return {
            "aging": f"Verdict: aging. {rejected}: on balance, older units fail sooner.{where}",
            "anti-aging": f"Verdict: anti-aging. {rejected}: on balance, units that have survived "
            f"do better than new ones.{where} {wording.MIXTURE}",
            "non-monotone": f"Verdict: non-monotone. {rejected}, and it moves both ways.{where}",
        }[self.verdict]

    def _weibull_text(self) -> str:
        if math.isnan(self.weibull_shape):
            return "cannot be fitted (failures at age 0, or too alike)"
        low, high = (wording.number(end, 3) for end in self.weibull_interval)
        return (
            f"{wording.number(self.weibull_shape, 3)} ({wording.level(1 - self.alpha)} interval "
            f"{low} to {high}); above 1 is wear-out"
        )

    def _page(self) -> Page:
        method = wording.method_text(self.pvalue_method, self.n_resamples, self.pvalue_se)
        facts = [
            wording.NULL_ROW,
            *self._data.facts(),
            ("Overall p-value", wording.p_text(self.pvalue)),
            ("p-value from", method),
            ("Weibull shape", self._weibull_text()),
        ]
        rows = [
            [
                str(row.Index),
                f"{row.zvalue:.2f}",
                wording.p_text(row.pvalue),
                wording.p_text(row.pvalue_adj),
                "" if row.pvalue_adj > self.alpha else f"{row.direction}: {meaning}",
            ]
            for row, meaning in zip(self._table.itertuples(), self._meanings, strict=True)
        ]
        title = "Tests (two-sided; adjusted p allows for running them all)"
        tests = Table(title, rows, ["test", "z", "p", "adjusted p", "evidence points to"], (0, 4))
        notes = list(self.notes)
        if self.reject:
            notes.append("A test points towards a class; it cannot prove membership of it.")
        if self._data.study.design.n_parameters > 1:
            notes.append("Ages are those of a unit with the average failure rate of these data.")
        return Page([Table("Aging profile", facts), tests], notes, self._conclusion())
