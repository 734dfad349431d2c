"""The periods to which dates are recorded, and their numbering."""

from enum import Enum

import numpy as np

from agingfit._support.arrays import Array

_MONTHS = {"months": 1, "quarters": 3, "years": 12}
_DAYS_IN_A_MONTH = 365.25 / 12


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
