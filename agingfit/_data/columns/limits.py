"""The limits between which each failure lies, and any column that says what kind each row is."""

import re
from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from agingfit._data.columns.events import (
    EVENT_NAMES,
    distinct_values,
    name_words,
    outcome_of,
    read_events,
)
from agingfit._data.columns.frames import refuse
from agingfit._data.columns.missing import Blanks
from agingfit._data.columns.times import Times, read_times
from agingfit._data.options import DataOptions
from agingfit._messages import BadData, Message
from agingfit._support.arrays import Array

_WORDS = {
    "left": re.compile(r"l|lc|left([ _-]?censor(ed|ing)?)?"),
    "interval": re.compile(r"i|ic|interval([ _-]?censor(ed|ing)?)?"),
    "right": re.compile(r"r|rc|right([ _-]?censor(ed|ing)?)?"),
    "failure": re.compile(r"e|exact|observed|uncensored|complete"),
}


def read_limits(
    lower: pd.Series, upper: pd.Series, unit: str | None
) -> tuple[Times, Array, Blanks]:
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
    return times, top, Blanks(both, neither, "limits")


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


def _kind(value: object) -> str | None:
    """A "failure" lies within its limits, or at the only one given."""
    text = str(value).strip().casefold()
    spelt = next((kind for kind, words in _WORDS.items() if words.fullmatch(text)), None)
    return spelt or {1.0: "failure", 0.0: "right", None: None}[outcome_of(text)]


def find_kinds(frame: pd.DataFrame, used: Collection[Hashable]) -> pd.Series | None:
    """The unused column whose values can only be such kinds."""
    for name, values in frame.items():
        words = set() if name in used else (distinct_values(values) or set()) - {""}
        kinds = set(map(_kind, words))
        # Left and right alone may be the sides of a vehicle.
        is_sure = kinds - {"left", "right"} or name_words(name) & EVENT_NAMES
        if len(kinds) > 1 and None not in kinds and is_sure:
            return values
    return None


def with_kinds(
    kinds: pd.Series, lower: Array, upper: Array, options: DataOptions, notes: list[Message]
) -> tuple[Array, Array]:
    """The limits that the kinds imply. Many tables give both limits as the age of inspection."""
    codes, distinct = pd.factorize(kinds)
    spelt = [_kind(value) for value in distinct]
    if None in spelt or options.event_value is not None:
        event = read_events(kinds, options.event_value, options.censored_col is not None, notes)
        kind = np.where(event == 1, "failure", np.where(event == 0, "right", ""))
    else:
        kind = np.array([*spelt, ""])[codes]
    is_open = np.isinf(upper)
    refuse(kinds, (kind == "interval") & is_open, BadData.INTERVAL_IS_OPEN)
    # A blank or zero lower limit leaves the upper one as the only age that the row gives.
    last_seen = np.where((kind == "right") & (lower == 0) & ~is_open, upper, lower)
    upper = np.where(np.isin(kind, ["left", "failure"]) & is_open, lower, upper)
    lower = np.where((kind == "left") & ~np.isnan(lower), 0.0, last_seen)
    return lower, np.where(kind == "right", np.inf, upper)
