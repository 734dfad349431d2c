"""The result of one test."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from scipy.special import ndtr, ndtri

from agingfit._data.columns.labels import label_text
from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._inference.nulls.distributions import NullDistribution
from agingfit._messages import Message
from agingfit._report.findings import Hypothesis, OneTestFindings
from agingfit._report.plots import figures
from agingfit._report.plots.decisions import null_distribution
from agingfit._report.results.base import OfLifetimes, public_fields
from agingfit._report.text import one_test as text
from agingfit._support.checks import check_fraction

_OTHER_WAY = 0.9  # the least one-sided p-value that is said to lean the other way, at any alpha


@dataclass(frozen=True, eq=False)
class AgingResults(OfLifetimes):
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
    generator : str or None
        What drew the bootstrap's replicates; None for any other null.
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
    notes: tuple[Message, ...] = field(repr=False)
    generator: str | None = field(default=None, kw_only=True, repr=False)
    _data: Lifetimes = field(repr=False)
    _null: NullDistribution = field(repr=False)
    _hypotheses: tuple[Hypothesis, Hypothesis] = field(repr=False)
    _leans_up: bool = field(repr=False)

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
        return pd.Series(self._data.study.fit.params, self._parameter_names, copy=True)

    @property
    def bse(self) -> pd.Series:
        """Their standard errors."""
        return pd.Series(self._data.study.fit.bse, self._parameter_names, copy=True)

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
        return self._as_dict(params=self.params.to_dict(), bse=self.bse.to_dict(), llf=self.llf)

    def to_frame(self) -> pd.DataFrame:
        """The fields as one row."""
        return pd.DataFrame([{**public_fields(self), "notes": " ".join(self.notes)}])

    def plot(self, ax: Any = None) -> Any:
        """Draw the null distribution with the observed value, and return the Axes."""
        return null_distribution(self, ax=ax)

    def _figures(self) -> Any:
        return figures.for_test(self)

    @property
    def _parameter_names(self) -> list[str]:
        levels, names = self._data.levels, ["Intercept"]
        if levels is not None:
            strata = ", ".join(map(str, levels.names))
            names = [f"strata({strata})[{label_text(level)}]" for level in levels]
        return [*names, *self._data.covariate_names]

    def _findings(self) -> OneTestFindings:
        aging, dual = self._hypotheses
        unsought = None
        if self.pvalue > max(1 - self.alpha / 2, _OTHER_WAY):
            unsought = {"greater": dual, "less": aging}.get(self.alternative)
        leaning = aging if self._leans_up else dual
        return OneTestFindings(self, self._data, self._hypotheses, leaning, unsought)

    _text = staticmethod(text.page)
