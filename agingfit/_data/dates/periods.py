"""The periods to which dates are recorded, and those in which a fleet's record is counted."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
import pandas as pd

from agingfit._support.arrays import Array

_MONTHS = {"months": 1, "quarters": 3, "years": 12}
_DAYS_IN_A_MONTH = 365.25 / 12

# The record is cut into at most this many periods, which is every day of 11 years; with thousands
# of groups into fewer, to bound the memory.
_MOST_PERIODS, _FEWEST_PERIODS, _MOST_GROUP_PERIODS = 4096, 128, 4_000_000


class Precision(Enum):
    DAY = "days"
    WEEK = "weeks"
    MONTH = "months"
    QUARTER = "quarters"
    YEAR = "years"

    @property
    def days(self) -> float:
        """The mean length of a period."""
        return {"days": 1.0, "weeks": 7.0}.get(self.value) or _MONTHS[self.value] * _DAYS_IN_A_MONTH

    def count(self, origin: float, days: Array) -> Array:
        """The period that holds each date, counted from one that begins at ``origin``.

        Dates are in days since 1970.
        """
        if self.value not in _MONTHS:
            return np.floor((days - origin) / self.days).astype(np.intp)
        return (_month_of(days) - _month_of(np.array(origin))) // _MONTHS[self.value]

    def beginning(self, origin: float, periods: Array) -> Array:
        """The date on which each of those periods begins."""
        if self.value not in _MONTHS:
            return origin + periods * self.days
        months = _month_of(np.array(origin)) + periods * _MONTHS[self.value]
        return months.astype("M8[M]").astype("M8[D]").astype(float)


def _month_of(days: Array) -> Array:
    return np.floor(days).astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.intp)


@dataclass(frozen=True)
class Periods:
    """The periods of one record, numbered from 0. Dates are in days since 1970."""

    origin: float
    days: float  # the mean length of one
    precision: Precision | None  # if they are the calendar's own, such as months

    @classmethod
    def of(cls, first: float, last: float, precision: Precision | None, groups: int) -> "Periods":
        """Those to which the dates were recorded, unless they would be too many."""
        span = last - first
        most = int(np.clip(_MOST_GROUP_PERIODS // groups, _FEWEST_PERIODS, _MOST_PERIODS))
        if precision is not None and span / precision.days < most:
            return cls(first, precision.days, precision)
        # These periods end with the record, so that the last is whole.
        days = math.ceil((span + 1) / most) if precision else (span or 1.0) / (most - 1)
        after = last + (1 if precision else days / 1000)
        return cls(after - math.ceil((after - first) / days) * days, days, None)

    def holding(self, dates: Array) -> Array:
        if self.precision is not None:
            return self.precision.count(self.origin, dates)
        return ((dates - self.origin) / self.days).clip(0).astype(np.intp)

    def beginning(self, periods: Array) -> Array:
        if self.precision is not None:
            return self.precision.beginning(self.origin, periods)
        return self.origin + periods * self.days

    def dates_of(self, periods: Array | list[int]) -> pd.DatetimeIndex:
        """The dates on which these periods begin."""
        seconds = np.rint(86_400 * self.beginning(np.asarray(periods)))
        return pd.DatetimeIndex(seconds.astype(np.int64).astype("M8[s]"))
