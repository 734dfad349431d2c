"""The result of one test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from agingfit._data.dataset import Dataset
from agingfit._data.survival import SurvivalData
from agingfit._nulls.base import NullDistribution
from agingfit._plots import figures
from agingfit._results import wording
from agingfit._results.base import Reported
from agingfit._results.markup import Page, Table
from agingfit._support.checks import check_fraction
from agingfit.plots import null_distribution

_MOST_COEFFICIENTS = 40


@dataclass(frozen=True)
class Hypothesis:
    """The alternative in the field's terms, and in plain words."""

    name: str
    meaning: str
    is_shape: bool = False  # a turn in the rate, which says nothing of aging or anti-aging


def hypothesis_rows(
    sides: tuple[Hypothesis, Hypothesis], alternative: str
) -> list[tuple[str, str]]:
    aging, dual = (f"{side.name}: {side.meaning}" for side in sides)
    stated = {"greater": aging, "less": dual}.get(alternative, f"{aging}; or {dual}")
    return [wording.NULL_ROW, ("Alternative", stated)]


@dataclass(frozen=True, eq=False)
class AgingResults(Reported):
    """The immutable outcome of a test of exponentiality.

    Attributes
    ----------
    test : str
        The test and its parameters.
    statistic : float
        Large values point to the test's class, and small ones to its dual.
    zvalue : float
        The statistic standardized as in the literature. The p-value comes from it only if
        ``pvalue_method`` is ``"asymptotic"``.
    pvalue, pvalue_se : float
        The standard error is that of the simulation, and 0 without one.
    pvalue_method : {"exact", "saddlepoint", "monte-carlo", "bootstrap", "asymptotic"}
    n_resamples : int
        The replicates behind the p-value.
    alternative : {"greater", "less", "two-sided"}
    alpha : float
    reject : bool
    nobs, n_events, n_censored : int
    notes : tuple of str
    params, bse, tvalues, pvalues, llf
        The fitted exponential model, for the log of the failure rate.

    Examples
    --------
    >>> import agingfit as af
    >>> results = af.aging_test("time ~ 1", af.datasets.load("leukemia"))
    >>> round(results.pvalue, 4), results.pvalue_method, results.reject
    (0.0328, 'exact', True)
    """

    test: str
    statistic: float
    zvalue: float
    pvalue: float
    pvalue_method: str
    pvalue_se: float = field(repr=False)
    n_resamples: int = field(repr=False)
    alternative: str
    alpha: float = field(repr=False)
    reject: bool
    nobs: int
    n_events: int
    n_censored: int = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _data: Dataset = field(repr=False)
    _null: NullDistribution = field(repr=False)
    _hypotheses: tuple[Hypothesis, Hypothesis] = field(repr=False)
    _leans_up: bool = field(repr=False)

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return SurvivalData(self._data)

    @property
    def null_distribution(self) -> NullDistribution:
        """The distribution that the p-value came from, on the scale of the statistic."""
        return self._null

    @property
    def classes(self) -> tuple[str, str]:
        """The names of the test's class and of its dual."""
        return self._hypotheses[0].name, self._hypotheses[1].name

    @property
    def params(self) -> pd.Series:
        """The coefficients of the log failure rate."""
        return pd.Series(self._data.study.fit.params, self._data.parameter_names, copy=True)

    @property
    def bse(self) -> pd.Series:
        """Their standard errors."""
        return pd.Series(self._data.study.fit.bse, self._data.parameter_names, copy=True)

    @property
    def tvalues(self) -> pd.Series:
        """Their Wald statistics."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """Their two-sided p-values. The p-value of the test of aging is ``pvalue``."""
        return 2 * ndtr(-self.tvalues.abs())

    @property
    def llf(self) -> float:
        """The log-likelihood of the exponential model."""
        return self._data.study.fit.llf

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals for ``params``, in columns 0 and 1 as statsmodels gives them."""
        check_fraction("alpha", alpha)
        margin = -ndtri(alpha / 2) * self.bse
        return pd.DataFrame({0: self.params - margin, 1: self.params + margin})

    def to_dict(self) -> dict[str, Any]:
        """The fields, the model and the conclusion, as values that JSON can hold."""
        model = {"params": self.params.to_dict(), "bse": self.bse.to_dict(), "llf": self.llf}
        return wording.jsonable(
            {
                **wording.public_fields(self),
                **model,
                "conclusion": self._conclusion(),
                "cautions": self.cautions,
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """The fields as one row."""
        return pd.DataFrame([{**wording.public_fields(self), "notes": " ".join(self.notes)}])

    def plot(self, ax: Any = None) -> Any:
        """Draw the null distribution with the observed value, and return the Axes."""
        return null_distribution(self, ax=ax)

    def _figures(self) -> Any:
        return figures.for_test(self)

    def _conclusion(self) -> str:
        aging, dual = self._hypotheses
        evidence = f"at the {wording.level(self.alpha)} level ({wording.p_phrase(self.pvalue)})"
        side = aging if self._leans_up else dual
        if self.reject and side.is_shape:
            return (
                f"Conclusion: a constant failure rate is rejected {evidence}. That does not show "
                "a turn: a rate that only rises or only falls moves this test too. A profile "
                "tells them apart."
            )
        if self.reject:
            return (
                f"Conclusion: a constant failure rate is rejected {evidence}, in the direction "
                f"of {side.name}. That does not show that the lifetimes are in this class."
            )
        sought = {"greater": aging.name, "less": dual.name}.get(self.alternative)
        return (
            f"Conclusion: there is no evidence of {sought or f'{aging.name} or {dual.name}'} "
            f"{evidence}, which does not prove that the failure rate is constant."
        )

    def _page(self) -> Page:
        method = wording.method_text(self.pvalue_method, self.n_resamples, self.pvalue_se)
        facts = [
            *hypothesis_rows(self._hypotheses, self.alternative),
            *self._data.facts(),
            ("Statistic", f"{wording.number(self.statistic)} (z = {self.zvalue:.2f})"),
            ("p-value", wording.p_text(self.pvalue)),
            ("p-value from", method),
        ]
        tables = [Table(f"Test of exponentiality: {self.test}", facts), self._model_table()]
        notes = list(self.notes)
        if self.alternative != "two-sided" and self.pvalue > max(1 - self.alpha / 2, 0.9):
            other = self._hypotheses[self.alternative == "greater"].name
            notes.append(
                f"The data lean the other way, towards {other}, which this one-sided test does not "
                "look for. A profile tests both directions."
            )
        return Page(tables, notes, self._conclusion())

    def _model_table(self) -> Table:
        model = np.column_stack(
            [self.params, self.bse, self.tvalues, self.pvalues, self.conf_int()]
        )
        rows = [
            [
                name,
                *map(wording.number, row[:3]),
                wording.p_text(row[3]),
                *map(wording.number, row[4:]),
            ]
            for name, row in zip(self.params.index, model, strict=True)
        ]
        if (extra := self._data.study.design.n_strata - _MOST_COEFFICIENTS) > 0:
            rows[_MOST_COEFFICIENTS : _MOST_COEFFICIENTS + extra] = [
                [f"({extra:,} more in params)", *[""] * 6]
            ]
        title = f"Exponential model: log failure rate (log-likelihood {self.llf:,.2f})"
        return Table(title, rows, ["", "coef", "std err", "z", "P>|z|", "[0.025", "0.975]"])
