"""The result of a repair profile, and its two answers in plain words."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from agingfit._data.repair_data import RepairData
from agingfit._plots import figures, repairs
from agingfit._results import wording
from agingfit._results.base import Reported
from agingfit._results.markup import Page, Table
from agingfit._results.profile import AgingProfile

_NAMES = {"laplace": "Laplace", "mil-hdbk-189": "MIL-HDBK-189", "lewis-robinson": "Lewis-Robinson"}
_BETWEEN = {
    "aging": "the rate rises with the time since the last repair, as when a part wears out.",
    "anti-aging": "the rate falls with the time since the last repair, so failures cluster.",
    "non-monotone": "the rate both rises and falls with the time since the last repair.",
    "no evidence": "the rate is not shown to rise or fall with the time since the last repair.",
}


@dataclass(frozen=True, eq=False)
class RepairProfile(Reported):
    """The immutable outcome of `repair_profile`.

    Attributes
    ----------
    verdict : {"deteriorating", "improving", "non-monotone", "no trend"}
    pvalue : float
        For no trend in the times between repairs, from permutations of each system's gaps.
    growth, growth_interval
        The power-law (Crow-AMSAA) exponent, above 1 if repairs come ever more often. Its interval
        assumes exponential gaps.
    between_repairs : AgingProfile or None
        That of the gaps; None if they have a trend, or are too few.
    nobs, n_events : int
        Systems and repairs.
    pvalue_se, n_resamples, alpha, reject, unit, notes
        As in `AgingResults`.

    Examples
    --------
    >>> import agingfit as af
    >>> planes = af.datasets.load("aircondition")
    >>> log = af.repair_profile("time ~ 1", planes, system="plane", gaps=True, n_resamples=999)
    >>> log.verdict, log.between_repairs.verdict
    ('no trend', 'no evidence')
    """

    verdict: str
    pvalue: float
    pvalue_se: float = field(repr=False)
    n_resamples: int = field(repr=False)
    alpha: float = field(repr=False)
    reject: bool = field(repr=False)
    growth: float
    growth_interval: tuple[float, float] = field(repr=False)
    between_repairs: AgingProfile | None = field(repr=False)
    nobs: int
    n_events: int
    unit: str | None = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    _data: RepairData = field(repr=False)
    _table: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """The permutation tests and the classical ones, with two-sided p-values."""
        return self._table.copy()

    def mcf(self) -> pd.DataFrame:
        """The mean repairs a system by each age, with robust limits, which need several systems."""
        age, mean, se = self._data.mean_cumulative()
        stretch = np.exp(-ndtri(self.alpha / 2) * se / mean)
        columns = {"mcf": mean, "lower": mean / stretch, "upper": mean * stretch}
        return pd.DataFrame(columns, pd.Index(age, name="age"))

    def timeline(self) -> pd.DataFrame:
        """Each ``system``'s ``age`` at each ``repair``, and at the end of its record."""
        return self._data.timeline.copy()

    def to_dict(self) -> dict[str, Any]:
        """The fields, tests and conclusion, as values that JSON can hold."""
        page = self._page()
        parts = {
            "between_repairs": self.between_repairs and self.between_repairs.to_dict(),
            "tests": self._table.to_dict("index"),
            "conclusion": " ".join([page.conclusion, *page.details]),
            "cautions": self.cautions,
        }
        return wording.jsonable({**wording.public_fields(self), **parts})

    def plot(self, ax: Any = None) -> Any:
        """Draw the mean cumulative function, and return the Axes."""
        return repairs.mcf(self, ax=ax)

    def _figures(self) -> Any:
        yield from figures.for_repairs(self)
        if self.between_repairs is not None and self.between_repairs._answer():
            yield from figures.for_gaps(self.between_repairs)

    def _verdict(self) -> str:
        evidence = f"at the {wording.level(self.alpha)} level ({wording.p_phrase(self.pvalue)})"
        older = "the system gets older" if self.nobs == 1 else "the systems get older"
        if not self.reject:
            return (
                f"Verdict: no trend. There is no evidence {evidence} that the times between "
                f"repairs change as {older}, which does not prove that they stay the same."
            )
        change = {
            "deteriorating": f"repairs come more often as {older}",
            "improving": f"repairs come less often as {older}",
            "non-monotone": "repairs are spread unevenly over the record, and not in one direction",
        }[self.verdict]
        return f"Verdict: {self.verdict}. A steady rate of repair is rejected {evidence}: {change}."

    def _gaps(self) -> str:
        gaps = self.between_repairs
        if self.reject:
            return "With a trend, the gaps are not alike, so they are not tested for aging."
        if gaps is None:
            return "There are too few repairs to ask whether the times between them age."
        size = gaps._answer().get("ratio", "")
        return (
            f"Between repairs ({wording.p_phrase(gaps.pvalue)}): {_BETWEEN[gaps.verdict]}"
            + f" {size} These ages count from the last repair." * bool(size)
        )

    def _disagreement(self) -> str:
        """Why the classical tests and the verdict differ, if they do."""
        pvalues = self._table.loc[list(_NAMES), "pvalue"].dropna()
        differing = [
            _NAMES[name] for name, p in pvalues.items() if (p <= self.alpha) != self.reject
        ]
        if not differing:
            return ""
        names = " and ".join([", ".join(differing[:-1]), differing[-1]][len(differing) == 1 :])
        if self.verdict == "non-monotone":
            return f"{names} found no trend: such a test looks for a change in one direction only."
        if self.reject:
            return (
                f"{names} found no trend. The classical tests weigh the ages otherwise, and lose "
                "power where gaps are more regular than they assume."
            )
        return (
            f"{names} found a trend. The classical tests assume exponential gaps, or many "
            "repairs a system, and otherwise raise false alarms. Where that holds they can see "
            "more, since they also use the time after the last repair. The verdict assumes neither."
        )

    def _page(self) -> Page:
        growth = "cannot be fitted"
        if not math.isnan(self.growth):
            growth = (
                f"{wording.number(self.growth, 3)} ({wording.level(1 - self.alpha)} interval "
                f"{wording.interval_text(*self.growth_interval)}, for exponential gaps); "
                "above 1 is deterioration"
            )
        method = f"permutation, {self.n_resamples:,} samples (standard error {self.pvalue_se:.2g})"
        facts = [*self._data.facts(), ("Crow-AMSAA", growth), ("p-value from", method)]
        rows = [
            [str(row.Index), wording.number(row.statistic), wording.p_text(row.pvalue)]
            for row in self._table.itertuples()
        ]
        title = "Tests for a trend (two-sided; the verdict rests on the first two, adjusted)"
        tables = [Table("Repair profile", facts), Table(title, rows, ["test", "statistic", "p"])]
        between = self.between_repairs.notes if self.between_repairs else ()
        notes = [*self.notes, *(type(note)(f"Between repairs: {note}") for note in between)]
        details = [each for each in (self._gaps(), self._disagreement()) if each]
        title = "Is the machine wearing out, or the part?"
        return Page(tables, notes, self._verdict(), details=details, title=title, leads=True)
