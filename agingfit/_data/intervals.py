"""The limits between which each failure lies."""

import numpy as np
import pandas as pd

from agingfit._data.frames import refuse
from agingfit._data.missing import Gap
from agingfit._data.times import Times, read_times
from agingfit._messages.data_errors import BadData
from agingfit._support.arrays import Array


def read_limits(lower: pd.Series, upper: pd.Series, unit: str | None) -> tuple[Times, Array, Gap]:
    """The lower limits, the upper ones (infinite for a censored row), and the rows with neither."""
    low = read_times(_unstarred(lower.mask(lower.isin([-np.inf]))), unit)
    high = read_times(_unstarred(upper), low.unit or unit, allow_infinite=True)
    for values, times in ((lower, low), (upper, high)):
        if times.plus is not None:
            refuse(values, times.plus, BadData.LIMITS_MARKED_PLUS)
    top = np.where(np.isnan(high.values), np.inf, high.values)
    neither = np.isnan(low.values) & np.isinf(top)
    refuse(lower, low.values > top, BadData.LIMITS_SWAPPED, upper=upper.name)
    both = lower.rename(f"{lower.name}, {upper.name}")

    times = Times(
        np.where(np.isnan(low.values) & ~neither, 0.0, low.values), None, low.unit or high.unit
    )
    return times, top, Gap(both, neither, "limits")


def _unstarred(limits: pd.Series) -> pd.Series:
    """Minitab writes a missing limit as a star."""
    return limits.mask(limits.isin(["*"])) if limits.dtype.kind == "O" else limits


def from_codes(
    time: pd.Series, end: pd.Series | None, code: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """R's codes as limits: 0 is right censored, 1 exact, 2 left censored and 3 an interval."""
    refuse(code, ~(code.isin([0, 1, 2, 3]) | code.isna()).to_numpy(), BadData.UNKNOWN_CODES)
    upper = time.where(code.isin([1, 2]))
    if end is not None:
        refuse(end, (code.isin([3]) & end.isna()).to_numpy(), BadData.CODED_INTERVAL_IS_OPEN)
        upper = upper.mask(code.isin([3]), end).rename(end.name)
    return time.where(code.isin([0, 1, 3])), upper


def check_limits_of_entry(values: pd.Series, entry: Array, lower: Array, upper: Array) -> None:
    """A lower limit of 0 means that the unit had failed by its first inspection after entry."""
    late = np.where(
        np.isinf(upper), entry > lower, (entry >= upper) | ((entry > lower) & (lower > 0))
    )
    refuse(values, late, BadData.ENTRY_AFTER_LIMITS)
