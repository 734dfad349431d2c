"""What the dates say of a change with age."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from agingfit._calendar.finding import Comparisons, Finding
from agingfit._data.dataset import Dataset
from agingfit._messages.wording import Message
from agingfit._plots import calendar, figures
from agingfit._results.base import Reported
from agingfit._results.markup import Page
from agingfit._results.sentences import calendar as sentences

_MOST_BANDS_PLOTTED, _FAILURES_PER_BAND = 12, 15


@dataclass(frozen=True, eq=False)
class CalendarCheck(Reported):
    """Whether a change with age is really one with the date, or with the date of starting service.

    Attributes
    ----------
    finding : {"age", "date", "vintage", "undecided", "none"}
        "age" if the change shows both among units running on the same date and among those of the
        same vintage; "date" or "vintage" if that explains it; "none" if there is none to explain.
    date_pvalue, vintage_pvalue : float
        For "it does not matter", among units of equal age.
    alpha, notes
        As in `AgingResults`.

    Examples
    --------
    >>> import agingfit as af
    >>> patients = af.datasets.load("heart_waiting")
    >>> check = af.aging_profile("Surv(last_seen - accepted, died) ~ 1", patients).calendar
    >>> check.finding, round(check.to_frame().loc["same date", "shape"].item(), 1)
    ('age', 0.5)
    """

    finding: str
    date_pvalue: float
    vintage_pvalue: float
    alpha: float = field(repr=False)
    notes: tuple[Message, ...] = field(repr=False)
    _data: Dataset = field(repr=False)
    _found: Comparisons | None = field(repr=False)  # None if no failure could be compared
    _finding: Finding = field(repr=False)
    _verdict: str = field(repr=False)  # that of the ages alone

    def to_frame(self) -> pd.DataFrame:
        """The Weibull shape by each comparison, with its limits and two-sided p-value for 1."""
        index = pd.Index(["all units", "same date", "same vintage"], name="comparison")
        cells = np.full((3, 4), np.nan)
        if (found := self._found) is not None:
            comparisons = found.all_units, found.same_date, found.same_vintage
            for row, each in zip(cells, comparisons, strict=True):
                if each.information[0, 0]:
                    row[:3] = each.weibull_shape(self.alpha, found.dispersion)
                    row[3] = 2 * ndtr(-abs(each.zvalues(found.dispersion)[0]))
            if found.lists_only_failures:  # one test holds, and its coefficient is not the shape
                cells[:, :3] = cells[::2, 3] = np.nan
        return pd.DataFrame(cells, index, ["shape", "lower", "upper", "pvalue"])

    def rates(self, by: str = "date") -> pd.DataFrame:
        """The failure rate at equal age, in bands of ``"date"`` or ``"vintage"``, with limits."""
        if by not in ("date", "vintage"):
            raise ValueError(f"by must be 'date' or 'vintage'; got {by!r}.")
        found, data = self._found, self._data
        if found is None or found.lists_only_failures:
            return pd.DataFrame(columns=["start", "end", "rate", "lower", "upper"])
        bands = min(max(data.n_events // _FAILURES_PER_BAND, 3), _MOST_BANDS_PLOTTED)
        edges, *relative = getattr(found, by).relative_rates(bands, self.alpha, found.dispersion)
        dates, mean = data.dated.dates_of(edges), data.n_events / data.study.exposure
        rates = dict(zip(("rate", "lower", "upper"), (mean * r for r in relative), strict=True))
        return pd.DataFrame({"start": dates[:-1], "end": dates[1:], **rates})

    def to_dict(self) -> dict[str, Any]:
        """The fields, the comparisons and the conclusion, as values that JSON can hold."""
        return self._as_dict(comparisons=self.to_frame().to_dict("index"))

    def plot(self) -> Any:
        """Draw the failure rate by date and by vintage, at equal age, and return the Figure."""
        return calendar.both(self, self._data.rate_scale())

    def _figures(self) -> Any:
        return figures.for_calendar(self, self._data.rate_scale())

    def _page(self) -> Page:
        return sentences.page(self)
