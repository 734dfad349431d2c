"""The advice on replacement."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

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
        A bootstrap interval for the true saving, which allows for the age having been chosen
        from the same data. Both ends are 0 if the advice is to run to failure.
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
        return Page([Table("Age replacement", facts)], self.notes, self._conclusion())

    def _conclusion(self) -> str:
        if not self.test.reject:
            return (
                f"Advice: run to failure. The data show no aging at the "
                f"{wording.level(self.test.alpha)} level, so a saving from early replacement could "
                "be chance."
            )
        if not self.replace:
            return (
                "Advice: run to failure. The data point to aging, but at these costs no observed "
                "age is shown to be cheaper."
            )
        low, high = (round(100 * end) for end in self.saving_interval)
        return (
            f"Advice: replace just before age {wording.age_text(self.age, self.test._data.unit)}, "
            f"which saves an estimated {self.saving:.0%} of the cost of running to failure "
            f"({wording.level(1 - self.test.alpha)} interval {low}% to {high}%)"
            f"{'; the interval includes no saving at all' if low <= 0 else ''}."
        )
