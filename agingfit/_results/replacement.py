"""The advice on replacement."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.survival import SurvivalData
from agingfit._nulls.refutation import MOST_UNSEEN
from agingfit._plots import figures
from agingfit._results import wording
from agingfit._results.base import Reported
from agingfit._results.markup import Page, Table
from agingfit._results.single import AgingResults
from agingfit.plots import cost_curve


@dataclass(frozen=True, eq=False)
class ReplacementResults(Reported):
    """The immutable outcome of `age_replacement`.

    Attributes
    ----------
    replace : bool
        Whether planned replacement is advised.
    age : float
        Replace just before this age; infinite if the advice is to run to failure.
    cost_rate, run_to_failure_cost_rate : float
        Cost per unit time, under the advice and without planned replacement.
    saving : float
        The share of the run-to-failure cost that the advice saves in this sample.
    saving_interval : tuple of float
        For the true saving at that age. It allows for the age having been chosen from the same
        data, and for the ages not seen. Both ends are 0 if the advice is to run to failure, and
        NaN where inspections overlap.
    cost_planned, cost_failure : float
    test : AgingResults
        The NBUE test behind the advice.
    notes : tuple of str

    Examples
    --------
    >>> import agingfit as af
    >>> advice = af.age_replacement("Surv(time, event) ~ 1", af.datasets.load("fans"), 1, 10)
    >>> advice.replace, advice.age
    (False, inf)
    """

    replace: bool
    age: float
    cost_rate: float
    run_to_failure_cost_rate: float = field(repr=False)
    saving: float
    saving_interval: tuple[float, float]
    cost_planned: float = field(repr=False)
    cost_failure: float = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    test: AgingResults = field(repr=False)
    _curve: pd.DataFrame = field(repr=False)
    _unseen: float = field(repr=False)

    @property
    def pvalue(self) -> float:
        """That of the NBUE test."""
        return self.test.pvalue

    @property
    def _data(self) -> Dataset:
        return self.test._data

    @property
    def data(self) -> SurvivalData:
        """The data that were analysed."""
        return self.test.data

    def to_frame(self) -> pd.DataFrame:
        """The cost curve: ``cost_rate`` for replacing just before each observed failure ``age``."""
        return self._curve.copy()

    def to_dict(self) -> dict[str, Any]:
        """The fields and the advice, as values that JSON can hold."""
        parts = {
            "test": self.test.to_dict(),
            "conclusion": self._conclusion(),
            "cautions": self.cautions,
        }
        return wording.jsonable({**wording.public_fields(self), **parts})

    def plot(self, ax: Any = None) -> Any:
        """Draw the cost curve, and return the Axes."""
        return cost_curve(self, ax=ax)

    def _figures(self) -> Any:
        return figures.for_replacement(self)

    def _page(self) -> Page:
        data, number = self.test._data, wording.number
        per = f"per unit of time{f' ({data.unit})' if data.unit else ''}"
        facts = [
            *data.facts(),
            (
                "Costs",
                f"{number(self.cost_planned)} planned, {number(self.cost_failure)} at failure",
            ),
            ("Test for aging", f"NBUE, {wording.p_phrase(self.test.pvalue)}"),
            ("Run to failure", f"{number(self.run_to_failure_cost_rate)} {per}"),
        ]
        if self.replace:
            facts.append(("Replace early", f"{number(self.cost_rate)} {per}"))
        return Page(
            [Table("Age replacement", facts)],
            self.notes,
            self._conclusion(),
            title="Does early replacement pay?",
        )

    def _conclusion(self) -> str:
        if not self.test.reject:
            return (
                "Advice: run to failure. The test that bears on replacement (NBUE, "
                f"{wording.p_phrase(self.pvalue)}) shows no aging at the "
                f"{wording.level(self.test.alpha)} level, so a saving could be chance."
            )
        unseen = self._unseen > MOST_UNSEEN
        if not self.replace:
            return (
                "Advice: run to failure, for now. The data point to aging, but at these costs no "
                "observed age is shown to be cheaper."
            ) + " Many units outlast the data, so a saving is not ruled out." * unseen
        low, high = (100 * end for end in self.saving_interval)
        interval = "; overlapping inspections give it no interval"
        if not math.isnan(low):
            level = wording.level(1 - self.test.alpha)
            interval = f" ({level} interval {math.floor(low)}% to {math.ceil(high)}%)"
        return (
            f"Advice: replace just before age {wording.age_text(self.age, self.test._data.unit)}, "
            f"which saves an estimated {self.saving:.0%}{' or more' * unseen} of the cost of "
            f"running to failure{interval}{'; that includes no saving at all' * (low <= 0)}."
        )
