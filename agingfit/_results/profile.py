"""The result of a profile."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.survival import SurvivalData
from agingfit._messages.wording import Message
from agingfit._plots import figures
from agingfit._results.base import Reported
from agingfit._results.calendar import CalendarCheck
from agingfit._results.life import LifeModel
from agingfit._results.markup import Page
from agingfit._results.membership import ClassMembership
from agingfit._results.rates import FailureRate
from agingfit._results.replacement import ReplacementResults
from agingfit._results.sentences import profile as sentences
from agingfit._results.single import Hypothesis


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
    generator : str or None
        Likewise.
    n_dead_on_arrival : int
        Failures at age 0, if they are more than rounding explains. All else describes the rest.
    trends : DataFrame
        Ages ``start`` to ``end`` within which the hazard is shown to be ``"rising"`` or
        ``"falling"`` somewhere. Empty unless the overall test rejects.
    weibull_shape : float
    weibull_interval : tuple of float
        At confidence ``1 - alpha``. NaN where no Weibull can be fitted.
    failure_rate : FailureRate
    membership : ClassMembership
    calendar : CalendarCheck or None
        Where the data have dates. If the date or the vintage explains the change, ``verdict`` is
        "no evidence", though ``pvalue`` and ``reject`` still describe the test. Where either
        matters, the shape, the rates and the classes allow for it.
    life : LifeModel or None
        The smooth rate, from which the summary's sizes and forecast come. It is fitted when first
        used. None if only failed units are listed.
    replacement : ReplacementResults or None
        Where the two costs were given.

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
    notes: tuple[Message, ...] = field(repr=False)
    failure_rate: FailureRate = field(repr=False)
    membership: ClassMembership = field(repr=False)
    replacement: ReplacementResults | None = field(repr=False)
    generator: str | None = field(default=None, kw_only=True, repr=False)
    calendar: CalendarCheck | None = field(default=None, kw_only=True, repr=False)
    life: LifeModel | None = field(default=None, kw_only=True, repr=False)
    n_dead_on_arrival: int = field(default=0, kw_only=True, repr=False)
    _data: Dataset = field(repr=False)
    _table: pd.DataFrame = field(repr=False)
    _trends: pd.DataFrame = field(repr=False)
    _sides: tuple[Hypothesis, ...] = field(default=(), repr=False)  # that each test leans to

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return SurvivalData(self._data)

    @property
    def weibull_pvalue(self) -> float:
        """For "a Weibull is adequate"; see `LifeModel`."""
        return math.nan if self.life is None else self.life.weibull_pvalue

    @property
    def trends(self) -> pd.DataFrame:
        """Age ranges, in the data's unit, where the hazard rises or falls."""
        return self._trends.copy()

    def to_frame(self) -> pd.DataFrame:
        """One row a test. ``direction`` names the class or dual that its statistic leans to.

        For a test of a turn it is blank, unless both a rise and a fall are shown.
        """
        return self._table.copy()

    def to_dict(self) -> dict[str, Any]:
        """The fields, tests, trends and conclusion, as values that JSON can hold."""
        return self._as_dict(
            failure_rate=self.failure_rate.to_dict(),
            membership=self.membership.to_dict(),
            replacement=self.replacement and self.replacement.to_dict(),
            calendar=self.calendar and self.calendar.to_dict(),
            life=self.life and self.life.to_dict(),
            weibull_pvalue=self.weibull_pvalue,
            tests=self._table.to_dict("index"),
            trends=self._trends.to_dict("records"),
        )

    def plot(self) -> Any:
        """Draw the failure rate, the survival and the TTT plot, and return the Figure."""
        return figures.overview(self.life or self)

    def _figures(self) -> Any:
        parts = []
        if self.life is not None:
            parts.append(figures.for_profile(self.life, sentences.is_sized(self)))
        if self.calendar is not None:
            by_date = figures.for_calendar(self.calendar, self._data.rate_scale())
            parts.insert(0 if sentences.is_withheld(self) else 1, by_date)
        for part in parts:
            yield from part
        if (
            self.replacement is not None
            and self.replacement.test.reject
            and not self.replacement._overruled
        ):
            yield from figures.for_replacement(self.replacement)

    def _page(self) -> Page:
        return sentences.page(self)
