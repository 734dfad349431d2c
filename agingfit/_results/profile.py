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
from agingfit._results.membership import ClassMembership
from agingfit._results.rates import FailureRate
from agingfit._results.replacement import ReplacementResults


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
    failure_rate : FailureRate
    membership : ClassMembership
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
    notes: tuple[str, ...] = field(repr=False)
    failure_rate: FailureRate = field(repr=False)
    membership: ClassMembership = field(repr=False)
    replacement: ReplacementResults | None = field(repr=False)
    _data: Dataset = field(repr=False)
    _table: pd.DataFrame = field(repr=False)
    _trends: pd.DataFrame = field(repr=False)

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return SurvivalData(self._data)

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
        page = self._page()
        parts = {
            "failure_rate": self.failure_rate.to_dict(),
            "membership": self.membership.to_dict(),
            "replacement": self.replacement and self.replacement.to_dict(),
            "tests": self._table.to_dict("index"),
            "trends": self._trends.to_dict("records"),
            "conclusion": " ".join([page.conclusion, *page.details]),
            "cautions": self.cautions,
        }
        return wording.jsonable({**wording.public_fields(self), **parts})

    def plot(self) -> Any:
        """Draw the failure rate, Weibull, survival and TTT plots, and return the Figure."""
        return figures.overview(self)

    def _figures(self) -> Any:
        if not self._data.study.has_biased_fits:
            yield from figures.for_data(self)
        if self.replacement is not None:
            yield from figures.for_replacement(self.replacement)

    def _verdict(self) -> str:
        evidence = (
            f"at the {wording.level(self.alpha)} level (overall {wording.p_phrase(self.pvalue)})"
        )
        if not self.reject:
            return (
                f"Verdict: no evidence that the failure rate changes with age {evidence}. That "
                "does not prove it constant."
            )
        rejected = f"A constant failure rate is rejected {evidence}"
        some = "with age, over some or all of the ages seen"
        return {
            "aging": f"Verdict: aging. {rejected}: the rate rises {some}.",
            "anti-aging": f"Verdict: anti-aging. {rejected}: the rate falls {some}.",
            "non-monotone": f"Verdict: non-monotone. {rejected}: the rate {self._turn()}.",
            "no evidence": f"Verdict: no evidence of a direction. {rejected}, but neither a rise "
            "nor a fall is shown on its own.",
        }[self.verdict]

    def _turn(self) -> str:
        """A bathtub or a hump is named only if every fall shown is on one side of every rise."""
        middles = (self._trends["start"] + self._trends["end"]).groupby(self._trends["direction"])
        first, last = middles.min(), middles.max()
        if len(first) == 2 and last["falling"] < first["rising"]:
            return "falls and then rises, as in a bathtub"
        if len(first) == 2 and last["rising"] < first["falling"]:
            return "rises and then falls, in a hump"
        return "both rises and falls"

    def _where(self) -> str:
        if self.verdict != "non-monotone":
            return (
                ""
                if self.verdict == "no evidence"
                else self.failure_rate._from_when(self.verdict == "aging")
            )
        changes = []
        for direction, trends in self._trends.groupby("direction", sort=False):
            spans = (
                f"{wording.number(start, 3)} and {wording.age_text(end, self._data.unit)}"
                for start, end in zip(trends["start"], trends["end"], strict=True)
            )
            verb = "rises" if direction == "rising" else "falls"
            changes.append(f"{verb} somewhere between ages {', and between '.join(spans)}")
        whose = " of an average unit" * (self._data.study.design.n_parameters > 1)
        return f"The rate{whose} {'; and '.join(changes)}."

    def _answer(self) -> dict[str, str]:
        """The sentences that follow the verdict, by their kind."""
        rate, classes = self.failure_rate, self.membership
        low, high = rate.ratio_interval
        if self._data.study.has_biased_fits:
            return {}
        if not self.reject:
            alone = (
                " Taken alone that interval suggests a change, but the verdict allows for having "
                "looked in several ways."
            )
            return {
                "ratio": rate._left_open() + alone * (low > 1 or high < 1),
                "weibull": self._weibull_remark(),
            }
        duals = {"aging": [False], "anti-aging": [True]}.get(self.verdict, [False, True])
        wide = " That one comparison is too uncertain to show the change; the tests use all ages."
        senses = [*(classes._sense(dual) for dual in duals), classes._unknown]
        return {
            "ratio": rate._how_much() + wide * (low <= 1 <= high and len(duals) == 1),
            "where": self._where(),
            "classes": " ".join(filter(None, senses)),
            "weibull": self._weibull_remark(),
        }

    def _weibull_remark(self) -> str:
        """Why the Weibull interval and the verdict disagree, if they do."""
        low, high = self.weibull_interval
        points_to = "aging" if low > 1 else "anti-aging" if high < 1 else "no evidence"
        if math.isnan(low) or points_to == self.verdict == "no evidence":
            return ""
        if points_to == self.verdict:
            factor = wording.number(2 ** (self.weibull_shape - 1), 3)
            return f"In a fitted Weibull, each doubling of age multiplies the rate by {factor}."
        start = f"The Weibull shape's interval, {wording.interval_text(low, high)},"
        if not self.reject:
            return (
                f"{start} leaves out 1. But it asks one question, and is too narrow where failures "
                "are few; the verdict asks several and allows for that. Take it as a hint."
            )
        if self.verdict == "non-monotone":
            return "A Weibull rate can only rise or only fall, so its shape does not describe this."
        return (
            f"{start} does not show this change. It assumes that the rate follows one power of "
            "age throughout, and the tests do not."
        )

    def _action(self) -> str:
        if self.replacement is not None:
            return self.replacement._conclusion()
        return {
            "aging": "Planned replacement may pay. That depends on the two costs: give them as "
            "cost_planned and cost_failure (--cost-planned, --cost-failure)."
            * (self._data.study.design.n_parameters == 1),
            "anti-aging": wording.MIXTURE,
            "non-monotone": "Treat the ages apart. Early failures call for screening or a search "
            "for their cause, and only a rate that goes on rising calls for replacement by age. If "
            "the units differ, or fail in several ways, separate them with strata() or modes=.",
            "no evidence": "These data alone give no ground for replacing units by age. More "
            "failures would narrow what is left open." * (not self.reject),
        }.get(self.verdict, "")

    def _weibull_text(self) -> str:
        if math.isnan(self.weibull_shape):
            return "cannot be fitted (failures at age 0, or too alike)"
        if self._data.study.has_biased_fits:
            return "left out, since fitting so many rates biases it upwards"
        return (
            f"{wording.number(self.weibull_shape, 3)} ({wording.level(1 - self.alpha)} interval "
            f"{wording.interval_text(*self.weibull_interval)}); above 1 is wear-out"
        )

    def _page(self) -> Page:
        method = wording.method_text(self.pvalue_method, self.n_resamples, self.pvalue_se)
        facts = [
            *self._data.facts(),
            ("Weibull shape", self._weibull_text()),
            ("p-value from", method),
        ]
        rows = [
            [
                str(row.Index),
                f"{row.zvalue:.2f}",
                *map(wording.p_text, (row.pvalue, row.pvalue_adj)),
            ]
            for row in self._table.itertuples()
        ]
        title = "Tests of a constant rate (two-sided; adjusted p allows for running them all)"
        tables = [
            Table("Aging profile", facts),
            Table(title, rows, ["test", "z", "p", "adjusted p"]),
        ]
        if not self._data.study.has_biased_fits:
            tables.insert(1, self.failure_rate._table())
        answer = self._answer()
        size = " ".join(filter(None, (answer.pop(kind, "") for kind in ("ratio", "where"))))
        details = [each for each in (size, *answer.values(), self._action()) if each]
        return Page(tables, self.notes, self._verdict(), details=details, leads=True)
