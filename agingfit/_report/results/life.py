"""The smooth life model: rates, survival, B-lives and forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.columns.times import read_ages
from agingfit._data.lifetimes.prediction import described_unit, running_units
from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._messages import BadData, Message
from agingfit._models.calendar.finding import SIGNS
from agingfit._models.life.curves import with_limits
from agingfit._models.life.forecast import Forecaster, Running
from agingfit._report.findings import Change, LifeFindings, is_slight
from agingfit._report.plots import figures, life, rates
from agingfit._report.results.base import OfLifetimes
from agingfit._report.text import life as text
from agingfit._studies.life import SmoothLife
from agingfit._support.arrays import MAX_EXPONENT, TIE_TOLERANCE, Array
from agingfit._support.runner import Stream, stream_generator

At = Mapping[Any, Any] | None

# The ages in a summary are those by which these shares of the failures had come.
_SHARES_SHOWN = [0.05, 0.2, 0.4, 0.6, 0.8, 0.95]
_FAR = 100  # times the last age seen, beyond which a limit is none
_UNKNOWN = 1e4  # an interval that holds 1, and whose ends differ by this factor, says nothing


@dataclass(frozen=True, eq=False)
class LifeModel(OfLifetimes):
    """The immutable outcome of `fit_life`. Each method takes one value or several.

    Estimates are posterior medians, and limits are at ``1 - alpha``. With strata or covariates,
    ``at={"temperature": 130}`` describes a unit; without it, the answer is for an average one.
    ``extrapolated`` flags what lies outside the ages, or the values of the covariates, seen.

    Attributes
    ----------
    horizon : tuple of float
        Those that the summary forecasts for, in the data's unit.
    alpha : float
        The level of tests. Intervals have a confidence of one minus this.
    nobs, n_events : int
        The numbers of units and of failures.
    notes : tuple of str
        What was noticed about the data and the result, the cautions included.

    Examples
    --------
    >>> import agingfit as af
    >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
    >>> life.forecast(1000)[["lower", "upper"]]
             lower  upper
    horizon
    1000.0       0      6
    """

    horizon: tuple[float, ...] = field(repr=False)
    alpha: float = field(repr=False)
    nobs: int
    n_events: int
    notes: tuple[Message, ...] = field(repr=False)
    _data: Lifetimes = field(repr=False)
    _seed: int = field(repr=False)
    _at: At = field(default=None, repr=False)  # the unit that the summary describes

    @cached_property
    def _life(self) -> SmoothLife:
        return SmoothLife(self._data.study, self._seed)

    @property
    def weibull_pvalue(self) -> float:
        """For "a Weibull is adequate"; NaN with under 10 failures, or under three inspections."""
        return self._life.weibull_pvalue

    @property
    def b10(self) -> float:
        """The age by which a tenth have failed."""
        return float(self.b_life(10, at=self._at)["estimate"].iloc[0])

    @property
    def b10_interval(self) -> tuple[float, float]:
        """The limits of ``b10``."""
        low, high = self.b_life(10, at=self._at)[["lower", "upper"]].iloc[0]
        return low, high

    def rate(self, ages: Any, *, at: At = None) -> pd.DataFrame:
        """Estimate the failure rate at each age.

        Parameters
        ----------
        ages : number, duration or list of them
            In the unit of the data, or such as ``"12 months"``.
        at : mapping, optional
            The strata and covariates of the unit, such as ``{"temperature": 130}``. Without it,
            the answer is for an average unit.

        Returns
        -------
        DataFrame
            For each age, the ``estimate``, its limits ``lower`` and ``upper``, and whether it
            is ``extrapolated``.

        Examples
        --------
        >>> import agingfit as af
        >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
        >>> life.rate([5000, 50_000])["extrapolated"].tolist()
        [False, True]
        """
        ages = read_ages(ages, "ages", self._data.unit)
        strata, covariates, is_outside = described_unit(self._data, {} if at is None else at)
        found = self._life.rate(ages, self.alpha, strata, covariates)
        return _frame(found, pd.Index(ages, name="age"), self._is_unseen(ages) | is_outside)

    def survival(self, ages: Any, given: Any = 0, *, at: At = None) -> pd.DataFrame:
        """Estimate the chance of lasting to each age.

        Parameters
        ----------
        ages : number, duration or list of them
            In the unit of the data, or such as ``"12 months"``.
        given : number, duration or list of them, default 0
            The age that has been reached already.
        at : mapping, optional
            The strata and covariates of the unit, such as ``{"temperature": 130}``. Without it,
            the answer is for an average unit.

        Returns
        -------
        DataFrame
            For each age, the ``estimate``, its limits ``lower`` and ``upper``, and whether it
            is ``extrapolated``.

        Examples
        --------
        >>> import agingfit as af
        >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
        >>> life.survival(8000, given=5000)["estimate"].round(1).tolist()
        [0.9]
        """
        ages, reached = (
            read_ages(*pair, self._data.unit) for pair in ((ages, "ages"), (given, "given"))
        )
        if len(reached) not in (1, len(ages)):
            raise ValueError("given must be one age, or one for each of the ages.")
        curves, (offset, is_outside) = self._life.curves, self._unit(at)
        to_come = np.maximum(curves.hazard(ages) - curves.hazard(reached), 0)
        draws = np.exp(-to_come * np.exp(offset.clip(max=MAX_EXPONENT))[:, None])
        is_unseen = self._is_unseen(ages) | self._is_unseen(reached) | is_outside
        return _frame(with_limits(draws, self.alpha), pd.Index(ages, name="age"), is_unseen)

    def b_life(self, percents: Any = (1, 10, 50), *, at: At = None) -> pd.DataFrame:
        """Estimate the age by which each percentage of new units have failed.

        Parameters
        ----------
        percents : number or list of them, default (1, 10, 50)
            Strictly between 0 and 100.
        at : mapping, optional
            The strata and covariates of the unit, such as ``{"temperature": 130}``. Without it,
            the answer is for an average unit.

        Returns
        -------
        DataFrame
            For each percentage, the ``estimate``, its limits ``lower`` and ``upper``, and
            whether it is ``extrapolated``.

        Examples
        --------
        >>> import agingfit as af
        >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
        >>> life.b_life(10)["estimate"].round(-3).tolist()
        [3000.0]
        """
        index = pd.Index(np.atleast_1d(percents), name="percent")
        if index.dtype.kind not in "fiu" or not (
            len(index) and ((index > 0) & (index < 100)).all()
        ):
            raise ValueError(f"percents must lie strictly between 0 and 100; got {percents!r}.")
        curves, (offset, is_outside) = self._life.curves, self._unit(at)
        draws = np.transpose([curves.age_at(-np.log1p(-p / 100), offset) for p in index])
        ages = with_limits(draws, self.alpha)
        return _frame(ages, index, self._is_unseen(ages[0]) | is_outside)

    def rate_ratios(self) -> pd.DataFrame:
        """Estimate the factor on the rate, at any age, of one unit more of each covariate.

        Returns
        -------
        DataFrame
            For each covariate, the ``estimate`` and its limits ``lower`` and ``upper``.
        """
        names, basis = list(self._data.covariate_names), self._data.study.design.basis
        logs = with_limits(self._life.curves.slopes @ basis.T, self.alpha).T
        ratios = np.exp(logs.clip(-MAX_EXPONENT, MAX_EXPONENT))
        return pd.DataFrame(
            ratios, pd.Index(names, name="covariate"), ["estimate", "lower", "upper"]
        )

    def forecast(self, horizon: Any, running: Any = None, *, at: At = None) -> pd.DataFrame:
        """Forecast the failures among the running units, with none replaced.

        Parameters
        ----------
        horizon : number, duration or list of them
            How far ahead to look.
        running : list of ages, optional
            Other units to forecast for.
        at : mapping, optional
            The strata and covariates of those other units.

        Returns
        -------
        DataFrame
            For each horizon, the ``expected`` failures and their limits. ``extrapolated`` is
            the share of them that are due at ages past those seen.

        Examples
        --------
        >>> import agingfit as af
        >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
        >>> life.forecast(1000)[["lower", "upper"]].to_numpy().tolist()
        [[0, 6]]
        """
        horizons = read_ages(horizon, "horizon", self._data.unit)
        if running is None and at is not None:
            raise ValueError("The running units have their own covariates. Give at with running=.")
        forecaster = self._forecaster
        if running is not None:
            ages = read_ages(running, "running", self._data.unit)
            units = Running(
                ages, np.ones(len(ages)), np.zeros(len(ages), np.intp), np.zeros((len(ages), 0))
            )
            forecaster = Forecaster(self._life.curves, units, self._unit(at)[0])
        elif forecaster is None:
            raise BadData.NONE_RUNNING()
        # Each horizon has the same random numbers, so no answer depends on what else is asked.
        rows = [
            forecaster.forecast(each, self.alpha, stream_generator(self._seed, Stream.FORECAST))
            for each in horizons
        ]
        columns = ["expected", "lower", "upper", "extrapolated"]
        return pd.DataFrame(rows, pd.Index(horizons, name="horizon"), columns)

    def risk(self, horizon: Any) -> Any:
        """Estimate each running row's chance of failing within the horizon.

        Parameters
        ----------
        horizon : number, duration or list of them
            How far ahead to look.

        Returns
        -------
        Series or DataFrame
            The chances, on the index of the data. Several horizons have a column each.

        Examples
        --------
        >>> import agingfit as af
        >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
        >>> len(life.risk(1000))
        58
        """
        horizons = read_ages(horizon, "horizon", self._data.unit)
        if self._forecaster is None:
            raise BadData.NONE_RUNNING()
        index = self._running[0]
        if np.ndim(horizon) == 0:
            return pd.Series(self._forecaster.risks(horizons[0]), index, name="risk")
        return pd.DataFrame({each: self._forecaster.risks(each) for each in horizons}, index)

    @property
    def n_running(self) -> int:
        """The censored units; or, with ``as_of``, those that were still running then."""
        return int(self._running[1].count.sum())

    def to_frame(self) -> pd.DataFrame:
        """Give the rate at a few round ages, spread over the failures.

        Returns
        -------
        DataFrame
            As from `rate`.
        """
        return self._rates_shown.copy()

    @cached_property
    def _rates_shown(self) -> pd.DataFrame:
        return self.rate(self._round_ages(_SHARES_SHOWN), at=self._at)

    def to_dict(self) -> dict[str, Any]:
        """Give the fields, the tables and the conclusion.

        Returns
        -------
        dict
            Plain values that JSON can hold, with None for NaN and infinity.
        """
        tables = {"rates": self.to_frame(), "b_lives": self.b_life(at=self._at)}
        tables["rate_ratios"] = self.rate_ratios()
        has_forecast = self.horizon and self.n_running
        records = {name: table.reset_index().to_dict("records") for name, table in tables.items()}
        forecast = (
            self.forecast(self.horizon).reset_index().to_dict("records") if has_forecast else []
        )
        return self._as_dict(
            **records,
            forecast=forecast,
            n_running=self.n_running,
            weibull_pvalue=self.weibull_pvalue,
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the forecast if there is a horizon, and otherwise the rate.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        if self.horizon and self.n_running:
            return life.forecast(self, max(self.horizon), ax=ax)
        return rates.failure_rate(self, alpha=self.alpha, ax=ax)

    def _change(self, verdict: str, turn: str) -> Change | None:
        """How much the rate changes between the ages that bear on the verdict, if any do."""
        if not (ages := compared_ages(self, verdict, turn)):
            return None
        draws = self._life.curves.rate(np.array([ages[0], ages[-1]]))
        first, last = with_limits(draws, self.alpha)[0]
        _, low, high = with_limits(draws[:, 1] / draws[:, 0], self.alpha)
        low, high = min(low, last / first), max(high, last / first)
        is_unknown = len(ages) == 2 and low < 1 < high and high > _UNKNOWN * low
        rates = self.rate(ages)["estimate"].tolist()
        return Change(ages, rates, last / first, low, high, not is_unknown, is_slight(low, high))

    def _round_ages(self, shares: list[float]) -> Array:
        """To two digits, or to more where two would not tell them apart."""
        ages = self._life.age_of_failures(shares)
        ages = ages[ages > 0] if ages.any() else np.array([self._life.last_age / 2])
        for digits in range(2, 6):
            rounded = np.array([float(f"{age:.{digits}g}") for age in ages])
            if np.abs(rounded - ages).max() <= np.ptp(ages) / 10:
                break
        return np.unique(np.clip(rounded, self._life.first_age, self._life.last_age))

    @cached_property
    def _running(self) -> tuple[pd.Index, Running]:
        return running_units(self._data)

    @cached_property
    def _forecaster(self) -> Forecaster | None:
        return Forecaster(self._life.curves, self._running[1]) if self.n_running else None

    def _unit(self, at: At) -> tuple[Array, bool]:
        """Its offset from the average unit in each draw, and whether it is unlike those seen."""
        strata, covariates, is_outside = described_unit(self._data, {} if at is None else at)
        return self._life.curves.offset(strata, covariates), is_outside

    def _is_unseen(self, ages: Array) -> Array:
        first, last = self._life.first_age, self._life.last_age
        return (ages > last * (1 + TIE_TOLERANCE)) | (ages < first * (1 - TIE_TOLERANCE))

    def _figures(self) -> Any:
        return figures.for_life(self)

    def _findings(self) -> LifeFindings:
        first, last = self._life.first_age, self._life.last_age
        b_lives = self.b_life(at=self._at)
        ages = b_lives[["estimate", "lower", "upper"]]
        b_lives[ages.columns] = ages.mask(ages > _FAR * last, np.inf)
        return LifeFindings(self, self._data, self._at, first, last, b_lives)

    _text = staticmethod(text.page)


def compared_ages(life: LifeModel, verdict: str, shape: str = "") -> list[float]:
    """Ages from the life model's table, whose rates bear on the verdict; empty if none do.

    They are the first and the last, unless those go against the verdict or a turn lies between.
    """
    table = life.to_frame()
    ages, logs = table.index.to_numpy(), np.log(table["estimate"].to_numpy())
    if len(ages) < 2:
        return []
    if verdict == "non-monotone":
        turn = {"bathtub": logs.argmin(), "hump": logs.argmax()}.get(shape, 0)
        return ages[[0, turn, -1]].tolist() if 0 < turn < len(ages) - 1 else []
    sign = SIGNS.get(verdict, 0)
    if sign == 0 or sign * (logs[-1] - logs[0]) > 0:
        return ages[[0, -1]].tolist()
    changes = np.triu(sign * (logs - logs[:, None]))
    pair = np.unravel_index(changes.argmax(), changes.shape)
    return ages[list(pair)].tolist() if changes.max() > 0 else []


def _frame(lines: Array, index: pd.Index, is_unseen: Array) -> pd.DataFrame:
    columns = dict(zip(("estimate", "lower", "upper"), lines, strict=True))
    return pd.DataFrame(columns | {"extrapolated": is_unseen}, index)
