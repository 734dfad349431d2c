"""The smooth life model: rates, survival, B-lives and forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.columns.times import read_ages
from agingfit._data.lifetimes.horizons import read_horizons
from agingfit._data.lifetimes.prediction import other_units
from agingfit._data.lifetimes.validated import Lifetimes
from agingfit._messages import Message
from agingfit._models.calendar.finding import SIGNS
from agingfit._models.life.curves import with_limits
from agingfit._models.life.forecast import incidence
from agingfit._report.findings import Change, ForecastFindings, LifeFindings, Variation, is_slight
from agingfit._report.plots import figures, life, rates
from agingfit._report.results.base import OfLifetimes
from agingfit._report.results.forecasts import Prospects, Question
from agingfit._report.text import life as text
from agingfit._studies.life import SmoothLife
from agingfit._support.arrays import MAX_EXPONENT, TIE_TOLERANCE, Array
from agingfit._support.signatures import with_options

At = Mapping[Any, Any] | None

# The ages in a summary are those by which these shares of the failures had come.
_SHARES_SHOWN = [0.05, 0.2, 0.4, 0.6, 0.8, 0.95]
# The summary also gives the forecast with withdrawals, if so many lower it by this share.
_FEWEST_WITHDRAWN, _MUCH_CHANGED = 5, 0.1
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
    _question: Question = field(default=Question(), repr=False)  # and its forecast

    @cached_property
    def _prospects(self) -> Prospects:
        return Prospects(self._data, self._seed, self.alpha)

    @property
    def _life(self) -> SmoothLife:
        return self._prospects.own.life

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
        offset, is_outside = self._unit(at)
        found = self._life.rate(ages, self.alpha, offset)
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

    @with_options
    def forecast(
        self,
        horizon: Any,
        running: Any = None,
        *,
        at: At = None,
        every: Any = None,
        renew: bool = False,
        removals: bool = False,
    ) -> pd.DataFrame:
        """Forecast the failures among the running units.

        By default all stay in service until they fail, and none is replaced. With modes, a unit
        that fails in one cannot fail in another. With dates, the limits allow for the rate varying
        in future as it has from period to period.

        Parameters
        ----------
        horizon : number, duration, date or list of them
            How far ahead to look, from the end of the records. There may be up to 1,000.
        running : list of ages or DataFrame, optional
            Other units to forecast for. A frame has the data's own columns, but needs none for how
            its rows ended.
        at : mapping, optional
            The strata and covariates of units that are given by their ages.
        {options}

        Returns
        -------
        DataFrame
            For each horizon or period, the ``expected`` failures and their limits. ``extrapolated``
            is the share of them that are due at ages past those seen. With ``removals`` it has the
            units ``withdrawn``; and with ``renew`` too, the ``spares`` that replace all who leave.
            Dated periods have their ``first_day`` and ``last_day``.

        Examples
        --------
        >>> import agingfit as af
        >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
        >>> life.forecast(3000, every=1000, renew=True)["expected"].round().tolist()
        [2.0, 2.0, 2.0]
        """
        if running is None and at is not None:
            raise ValueError("The running units have their own covariates. Give at with running=.")
        units = None if running is None else other_units(self._data, running, at)
        question = Question(every, renew, removals)
        answer = self._prospects.answer(horizon, question, units)
        return answer.table(question, self._data, self.alpha)

    def backtest(self, horizon: Any, cuts: Any = None) -> pd.DataFrame:
        """Forecast from earlier dates, and compare with the failures that followed.

        Each forecast is fitted to the records as they stood then. It allows for withdrawals going
        on, since they did.

        Parameters
        ----------
        horizon : number or duration
            How far ahead each looks. With dates that are months or years, it is a whole number.
        cuts : date or list of dates, optional
            By default there are up to ten, a horizon apart, each with five failures before it.

        Returns
        -------
        DataFrame
            For each cut, the ``expected`` failures, their limits, the ``actual`` number, and
            whether the limits ``held`` it.

        Examples
        --------
        >>> import agingfit as af
        >>> patients = af.datasets.load("heart_waiting").query("accepted >= '1969'")
        >>> life = af.fit_life("Surv(last_seen - accepted, died) ~ 1", patients)
        >>> life.backtest("1 year")[["actual", "held"]]
                    actual  held
        cut
        1970-04-01       0  True
        1971-04-01       5  True
        1972-04-01       4  True
        1973-04-01       6  True
        """
        return self._prospects.backtest(horizon, cuts)

    def incidence(self, ages: Any, *, at: At = None) -> pd.DataFrame:
        """Estimate the share of new units that have failed in this mode by each age.

        The other modes act too. Without modes, it is one minus the survival.

        Parameters
        ----------
        ages : number, duration or list of them
            In the unit of the data, or such as ``"12 months"``.
        at : mapping, optional
            The strata and covariates of the unit. Without it, the answer is for an average unit.

        Returns
        -------
        DataFrame
            For each age, the ``estimate``, its limits ``lower`` and ``upper``, and whether it is
            ``extrapolated``.

        Examples
        --------
        >>> import agingfit as af
        >>> life = af.fit_life("Surv(time, event) ~ 1", af.datasets.load("fans"))
        >>> life.incidence(8000)["estimate"].round(1).tolist()
        [0.2]
        """
        ages, (modes, own) = read_ages(ages, "ages", self._data.unit), self._prospects.modes
        draws = incidence([(each.life.curves, each.offset(at)[0]) for each in modes], own, ages)
        is_unseen = self._is_unseen(ages) | self._unit(at)[1]
        return _frame(with_limits(draws, self.alpha), pd.Index(ages, name="age"), is_unseen)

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
        horizons, units = read_horizons(horizon, self._data), self._prospects.running
        risks = partial(self._prospects.forecaster(units).risks, counted=self._prospects.modes[1])
        if np.ndim(horizon) == 0:
            return pd.Series(risks(horizons[0]), units.index, name="risk")
        return pd.DataFrame({each: risks(each) for each in horizons}, units.index)

    @property
    def n_running(self) -> int:
        """The censored units; or, with dates, those still running when the records end."""
        return int(self._prospects.running.count.sum())

    @property
    def n_withdrawn(self) -> int:
        """The units that left service unfailed before the records end. Without dates it is 0."""
        return int(self._prospects.withdrawn.sum())

    @cached_property
    def _forecast(self) -> pd.DataFrame | None:
        """That of the summary."""
        if not (self.horizon and self.n_running):
            return None
        return self.forecast(self.horizon, **vars(self._question))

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

        records = {name: table.reset_index().to_dict("records") for name, table in tables.items()}
        forecast = [] if self._forecast is None else self._forecast.reset_index().to_dict("records")
        return self._as_dict(
            **records,
            forecast=forecast,
            n_running=self.n_running,
            n_withdrawn=self.n_withdrawn,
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
            return life.forecast(self, max(self.horizon), ax=ax, **vars(self._question))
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

    def _unit(self, at: At) -> tuple[Array, bool]:
        """Its offset from the average unit in each draw, and whether it is unlike those seen."""
        return self._prospects.own.offset(at)

    def _is_unseen(self, ages: Array) -> Array:
        first, last = self._life.first_age, self._life.last_age
        return (ages > last * (1 + TIE_TOLERANCE)) | (ages < first * (1 - TIE_TOLERANCE))

    def _figures(self) -> Any:
        return figures.for_life(self, **vars(self._question))

    def _findings(self) -> LifeFindings:
        first, last = self._life.first_age, self._life.last_age
        b_lives = self.b_life(at=self._at)
        ages = b_lives[["estimate", "lower", "upper"]]
        b_lives[ages.columns] = ages.mask(ages > _FAR * last, np.inf)
        variation = None
        if (dates := self._life.curves.dates) is not None:
            is_shown = (dates.line == 0).mean() <= self.alpha
            factor, low, high = np.exp(with_limits(dates.spread, self.alpha))
            variation = Variation(dates.prior.period, factor, low, high, is_shown)
        return LifeFindings(
            self, self._data, self._at, first, last, b_lives, self._forecast_findings(), variation
        )

    def _forecast_findings(self) -> ForecastFindings | None:
        if (table := self._forecast) is None:
            return None
        question, horizon = self._question, max(self.horizon)
        in_total = partial(self.forecast, horizon, renew=question.renew)
        whole = table.iloc[[table.index.argmax()]]
        if question.every is not None:
            whole = in_total(removals=question.removals)
        other = None
        if self.n_withdrawn >= _FEWEST_WITHDRAWN and not question.removals:
            other = in_total(removals=True).iloc[0]
            if other["expected"] > (1 - _MUCH_CHANGED) * whole["expected"].item():
                other = None
        return ForecastFindings(
            table, whole.iloc[0], horizon, **vars(question), with_removals=other
        )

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
