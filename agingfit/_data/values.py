"""The columns of lifetimes as numbers, with NaN where one is missing."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.column_types import holds_dates
from agingfit._data.events import read_events, says_censored
from agingfit._data.expressions import is_missing
from agingfit._data.frames import refuse
from agingfit._data.intervals import read_limits
from agingfit._data.limit_kinds import with_kinds
from agingfit._data.missing import Gap
from agingfit._data.options import DataOptions
from agingfit._data.periods import Precision
from agingfit._data.roles import Roles
from agingfit._data.times import Times, dates_as_ages, read_counts, read_times
from agingfit._messages.data_errors import BadData
from agingfit._messages.option_errors import BadOption
from agingfit._messages.wording import Message
from agingfit._support.arrays import Array

_FEWEST_DATES = 4  # numbers of eight digits that are all dates by accident under 1 time in 500,000


@dataclass(frozen=True)
class Values:
    """``known`` is 1 for a failure and 0 for a censored row; it is None if nothing tells."""

    times: Times
    known: Array | None
    entry: Array | None
    upper: Array | None
    count: Array | None
    gaps: list[Gap]

    @property
    def event(self) -> Array:
        return np.ones(len(self.times.values), dtype=bool) if self.known is None else self.known


def read_values(
    roles: Roles,
    counts: pd.Series | None,
    mode: pd.Series | None,
    options: DataOptions,
    notes: list[Message],
) -> Values:
    upper = neither = None
    if roles.upper is None:
        times = _times(roles, options)
        known = _events(roles, times, mode, options, notes)
    else:
        times, upper, neither = read_limits(roles.time, roles.upper, options.unit)
        if roles.event is not None:
            lower, upper = with_kinds(roles.event, times.values, upper, options, notes)
            times = replace(times, values=lower)
        elif options.event_value is not None and "event" not in roles.columns:
            raise BadOption.EVENT_VALUE_WITHOUT_COLUMN()
        known = upper < np.inf
    entry = None if roles.entry is None else _entries(roles.entry, times, options)
    count = None if counts is None else read_counts(counts)
    numbers: dict[str, Any] = {"time": (roles.time, times.values), "event": (roles.event, known)}
    numbers |= {"entry": (roles.entry, entry), "count": (counts, count)}
    gaps = [Gap(c, np.isnan(v), role) for role, (c, v) in numbers.items() if c is not None]
    return Values(
        times, known, entry, upper, count, gaps if neither is None else [neither, *gaps[1:]]
    )


def _times(roles: Roles, options: DataOptions) -> Times:
    if roles.service is not None and roles.service.unit is not None:
        return Times(roles.time.to_numpy(), unit=roles.service.unit)
    if (
        len(roles.time) >= _FEWEST_DATES
        and roles.time.dtype.kind in "fi"
        and holds_dates(roles.time)
    ):
        raise dates_as_ages(roles.time)
    return read_times(
        roles.time, options.unit or ("years" if roles.precision is Precision.YEAR else None)
    )


def _events(
    roles: Roles, times: Times, mode: pd.Series | None, options: DataOptions, notes: list[Message]
) -> Array | None:
    inverted, service = options.censored_col is not None, roles.service
    if options.event_value is not None and (roles.event is None or inverted):
        raise BadOption.EVENT_VALUE_WITH_CENSORED()
    event = None
    if roles.event is not None:
        event = read_events(roles.event, options.event_value, inverted, notes)
    elif mode is not None and (none := has_no_mode(mode)).any():
        event = ~none
    if service is not None:
        service.check(event, notes)
        running = service.running | service.cut_short | service.outside
        if event is not None:
            return np.where(running, 0.0, event)
        return ~running if service.running.any() or service.cut_short.any() else None
    if times.plus is None or event is None:
        return event if times.plus is None else ~times.plus
    refuse(roles.time, times.plus & (event == 1), BadData.FAILURES_MARKED_PLUS)
    return event


def has_no_mode(mode: pd.Series) -> Array:
    words = [each for each in mode.dropna().unique() if says_censored(each, as_mode=True)]
    return is_missing(mode) | mode.isin(words).to_numpy()


def _entries(values: pd.Series, times: Times, options: DataOptions) -> Array:
    entry = read_times(values, times.unit or options.unit)
    if entry.plus is not None:
        refuse(values, entry.plus, BadData.ENTRY_MARKED_PLUS)
    if entry.unit != times.unit and np.nan_to_num(entry.values).any():
        raise BadData.ENTRY_IN_OTHER_UNIT(column=values.name)
    return entry.values
