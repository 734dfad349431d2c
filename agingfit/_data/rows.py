"""The one place where input is validated: from a frame and its roles to clean arrays."""

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.account import Account
from agingfit._data.arrivals import were_dead_on_arrival
from agingfit._data.covariates import Covariates
from agingfit._data.events import read_events, says_censored
from agingfit._data.expressions import is_missing
from agingfit._data.fleet import Dating
from agingfit._data.frames import as_frame, column, refuse
from agingfit._data.grids import check_entry, check_grid, rounding_of_dates
from agingfit._data.intervals import check_limits_of_entry, read_limits
from agingfit._data.limit_kinds import with_kinds
from agingfit._data.missing import Gap, dropped_rows
from agingfit._data.options import DataOptions
from agingfit._data.periods import Precision
from agingfit._data.roles import Roles, find_roles
from agingfit._data.sequences import warn_of_repairs
from agingfit._data.snapshots import earlier_rows, warn_of_snapshots
from agingfit._data.suspects import warn_of_modes, warn_of_no_survivors, warn_of_unused
from agingfit._data.times import Times, days_since_1970, read_counts, read_times, seconds_in
from agingfit._read.summaries import without_summaries
from agingfit._read.table import doubts_of_file, own_options
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError

_DECIMALS_OF_A_DAY = 8  # a millisecond; a change of unit must not move a date to the day before


@dataclass(frozen=True)
class Rows:
    """Clean columns. ``source`` names what was analysed, for the summary."""

    index: pd.Index
    time: Array
    event: Array
    _: KW_ONLY
    options: DataOptions
    source: str
    entry: Array | None = None
    upper: Array | None = None
    count: Array | None = None
    identity: Array | None = None
    strata: pd.DataFrame | None = None
    groups: pd.DataFrame | None = None
    modes: pd.DataFrame | None = None
    covariates: Covariates | None = None
    event_name: Hashable | None = None
    unit: str | None = None
    n_dropped: int = 0
    notes: tuple[str, ...] = ()
    account: Account = Account()
    start: Array | None = None  # with `end`, the dates of a row in days since 1970, if it has any
    end: Array | None = None
    dating: Dating | None = None
    was_withdrawn: Array | None = None  # the row ended before `as_of`, if that was given
    is_dead: Array | None = None  # which rows were dead on arrival, if any were
    n_set_apart: int = 0  # such units, where they have been taken out

    def after_arrival(self) -> "Rows":
        """Without the units that were dead on arrival."""
        if self.is_dead is None:
            return self
        count = np.ones(len(self.time)) if self.count is None else self.count
        rest = self.take(np.flatnonzero(~self.is_dead))
        return replace(rest, is_dead=None, n_set_apart=int(count @ self.is_dead))

    def take(self, rows: Array) -> "Rows":
        taken = {
            name: values.take(rows)
            for name, values in vars(self).items()
            if isinstance(values, np.ndarray | pd.Index | pd.DataFrame | Covariates)
        }
        return replace(self, **taken)  # type: ignore[arg-type]


def read_rows(
    data: Any,
    time_col: Hashable | None,
    event_col: Hashable | None,
    formula: str | None,
    options: DataOptions,
    by: Any = None,
    modes: Hashable | None = None,
) -> Rows:
    frame, own = as_frame(data)
    if len(frame) == 0:
        raise DataError("The data have no rows. Check the file, or the filter that made them.")
    if time_col is None and options.start_col is None and (formula or "~").lstrip()[0] == "~":
        unset = {k: v for k, v in own_options(frame).items() if getattr(options, k) is None}
        options = replace(options, **unset)
    event_col = options.event_col if event_col is None else event_col
    if formula is None and own:
        time_col = own["time"] if time_col is None else time_col
        if event_col is None and options.censored_col is None:
            event_col = own.get("event")
        options = replace(options, upper_col=own.get("upper", options.upper_col))
    notes = doubts_of_file(frame)
    frame = without_summaries(frame, notes)
    roles = find_roles(frame, time_col, event_col, formula, options, notes)
    counts, identity, mode = (
        None if name is None else column(frame, name)
        for name in (options.count_col, options.id_col, modes)
    )
    names = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    groups = [column(frame, name) for name in names]
    roles.columns |= {"groups": names, "mode": [] if modes is None else [modes]}
    factors = [*roles.strata, *groups]
    if roles.covariates is not None:
        factors += [values for _, values in roles.covariates.frame.items()]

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
            raise ValueError("event_value needs an event column: pass event_col.")
        known = upper < np.inf
    event = np.ones(len(frame), dtype=bool) if known is None else known
    failed = event == 1
    entry = None if roles.entry is None else _entries(roles.entry, times, options)
    count = None if counts is None else read_counts(counts)

    numbers: dict[str, Any] = {"time": (roles.time, times.values), "event": (roles.event, event)}
    numbers |= {"entry": (roles.entry, entry), "count": (counts, count)}
    gaps = [Gap(c, np.isnan(v), role) for role, (c, v) in numbers.items() if c is not None]
    gaps = gaps if neither is None else [neither, *gaps[1:]]
    gaps += [Gap(c, is_missing(c), "group") for c in (*factors, identity) if c is not None]
    missing = dropped_rows(gaps, event, options.missing == "drop", notes)
    left_out = missing if roles.service is None else missing | roles.service.outside
    given = {"event": known, "count": count, "entry": entry, "upper": upper}
    open_roles = [role for role, values in given.items() if values is None]
    if upper is not None and roles.event is None and "event" not in roles.columns and failed.all():
        open_roles += ["event", "kind"]
    notes += warn_of_unused(frame, roles.used, times.values, open_roles)
    notes += warn_of_modes(factors, event)
    if count is None and upper is None:
        notes += warn_of_repairs(frame, times.values, failed, factors, options.id_col)
    if count is None and upper is None and entry is None:
        known_time = np.where(left_out, np.nan, times.values)
        if identity is None:
            notes += warn_of_snapshots(frame, roles.used, known_time, failed)
        else:
            keys = [*roles.strata, *groups, *([] if roles.start is None else [roles.start])]
            usable = np.where(left_out, -1.0, times.values)
            left_out = left_out | earlier_rows(identity, keys, usable, failed & ~left_out, notes)
    if mode is not None and known is None:
        notes.append(warn_of_no_survivors(mode))
    if mode is not None:
        mend = "Name each one's mode, if only as 'unknown'."
        refuse(mode, failed & _has_no_mode(mode) & ~left_out, "failures without a mode", mend)

    time = times.values
    if rounded := rounding_of_dates(roles, times, failed, entry, count, options):
        time, entry, options = rounded
        assert roles.precision is not None
        notes.append(
            f"Dates give whole {roles.precision.value}, which is coarse here, so the ages are "
            "taken as rounded."
        )
    if entry is not None and roles.service is not None:
        entry = np.where(roles.service.outside, np.nan, entry)
    if options.resolution:
        check_grid(roles.time, time, failed, options)
    if roles.entry is not None and entry is not None and upper is not None:
        check_limits_of_entry(roles.entry, entry, time, upper)
    elif roles.entry is not None and entry is not None:
        check_entry(roles.entry, entry, time, failed, options)

    rows = Rows(
        frame.index,
        time,
        failed,
        entry=entry,
        upper=upper,
        count=count,
        identity=None if identity is None else pd.factorize(identity)[0],
        strata=_label_frame(roles.strata),
        groups=_label_frame(groups),
        modes=_label_frame([] if mode is None else [mode]),
        covariates=roles.covariates,
        options=options,
        source=roles.source,
        event_name=None if roles.event is None else roles.event.name,
        unit=times.unit or options.unit,
        n_dropped=int(np.count_nonzero(missing)),
        notes=tuple(notes),
        account=Account.of(frame, roles.columns),
    )
    if roles.start is not None and upper is None and times.unit is not None:
        start, days = days_since_1970(roles.start), seconds_in(times.unit) / seconds_in("days")
        end = start + (times.values * days).round(_DECIMALS_OF_A_DAY)
        rows = replace(rows, start=start, end=end, dating=Dating(roles.precision, days))
        if identity is None and entry is not None:  # only rows of one start can be one history
            rows = replace(rows, identity=pd.factorize(start)[0])
    if roles.service is not None and options.as_of is not None:
        rows = replace(rows, was_withdrawn=~roles.service.to_last_day)
    unused = left_out if count is None else left_out | (count == 0)
    if unused.all():
        raise DataError("Every row has a missing value or a count of zero. Check the columns.")
    return _with_arrivals(rows.take(np.flatnonzero(~unused)) if unused.any() else rows)


def _times(roles: Roles, options: DataOptions) -> Times:
    if roles.service is not None and roles.service.unit is not None:
        return Times(roles.time.to_numpy(), unit=roles.service.unit)
    return read_times(
        roles.time, options.unit or ("years" if roles.precision is Precision.YEAR else None)
    )


def _with_arrivals(rows: Rows) -> Rows:
    latest = rows.time if rows.upper is None else np.where(rows.event, rows.upper, rows.time)
    if latest.min() > 0:
        return rows
    if not were_dead_on_arrival(latest, rows.event, rows.count, rows.options.resolution):
        return rows
    return replace(rows, is_dead=rows.event & (latest == 0))


def _events(
    roles: Roles, times: Times, mode: pd.Series | None, options: DataOptions, notes: list[str]
) -> Array | None:
    """1 for a failure, 0 for a censored row and NaN if missing; None if nothing tells."""
    inverted, service = options.censored_col is not None, roles.service
    if options.event_value is not None and (roles.event is None or inverted):
        raise ValueError("event_value needs an event column: pass event_col, not censored_col.")
    event = None
    if roles.event is not None:
        event = read_events(roles.event, options.event_value, inverted, notes)
    elif mode is not None and (none := _has_no_mode(mode)).any():
        event = ~none
    if service is not None:
        service.check(event, notes)
        running = service.running | service.cut_short | service.outside
        if event is not None:
            return np.where(running, 0.0, event)
        return ~running if service.running.any() or service.cut_short.any() else None
    if times.plus is None or event is None:
        return event if times.plus is None else ~times.plus
    refuse(
        roles.time,
        times.plus & (event == 1),
        "times marked + (censored) in rows that are marked as failures",
        "Correct one or the other.",
    )
    return event


def _has_no_mode(mode: pd.Series) -> Array:
    words = [each for each in mode.dropna().unique() if says_censored(each, as_mode=True)]
    return is_missing(mode) | mode.isin(words).to_numpy()


def _entries(values: pd.Series, times: Times, options: DataOptions) -> Array:
    entry = read_times(values, times.unit or options.unit)
    if entry.plus is not None:
        refuse(values, entry.plus, "entry times marked +", "Only an exit time can be censored.")
    if entry.unit != times.unit and np.nan_to_num(entry.values).any():
        raise DataError(
            f"Of the entry {values.name!r} and the time, one has a unit and the other is plain "
            "numbers. Give both in the same form."
        )
    return entry.values


def _label_frame(columns: Any) -> pd.DataFrame | None:
    return pd.DataFrame({values.name: values.array for values in columns}) if columns else None
