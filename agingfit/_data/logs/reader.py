"""Validating a log's rows: which are repairs, and over which ages each system was watched."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from agingfit._data.account import Account
from agingfit._data.events import read_events
from agingfit._data.frames import column, refuse
from agingfit._data.logs import windows as watch
from agingfit._data.logs.ages import Ages, is_column, read_ages
from agingfit._data.logs.options import LogOptions
from agingfit._data.logs.suspects import warn_of_downtime, warn_of_systems
from agingfit._data.logs.systems import Systems
from agingfit._data.repair_data import LogTable
from agingfit._data.roles import Roles, find_roles
from agingfit._data.suspects import warn_of_unused
from agingfit._data.times import read_counts
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError, counted, doubt
from agingfit._support.limits import MAX_ROWS
from agingfit._support.numerics import TIE_TOLERANCE

_LATER = 1 + TIE_TOLERANCE


def read_log(
    frame: pd.DataFrame, formula: str | None, options: LogOptions, notes: list[str]
) -> LogTable:
    if options.shared.missing == "drop":
        why = "missing='drop' has no effect on a repair log, since dropping a row would merge"
        notes.append(doubt(f"{why} two gaps. Leave it out.", minor=True))
    roles = _find_roles(frame, formula, options, notes)
    systems = Systems(frame, options.system, options.groups, notes)
    given = {name: getattr(options, name) for name in ("end", "as_of", "observed_from")}
    given["entry"] = roles.entry
    if options.restored_col is not None:
        given["restored"] = column(frame, options.restored_col)
    ages = read_ages(frame, roles.time, given, options, systems, notes)
    if roles.event is None:
        notes += warn_of_unused(frame, roles.used, ages.time, ["event"])
    if options.system is None:
        notes += warn_of_systems(frame, roles.used, ages.time, options.gaps)
    if options.restored_col is None and not options.gaps:
        notes += warn_of_downtime(frame, roles.used, roles.time, systems, options.shared)

    is_repair, windows, how = _repairs_and_windows(roles, ages, options, systems, notes)
    rows = pd.DataFrame({"system": systems.code, "age": ages.time, "how": how})
    rows["count"] = _counts(frame, is_repair, ages, options, systems)
    rows["name"] = np.array(systems.names, dtype=object)[systems.code]
    rows["origin"] = np.nan if ages.origin is None or options.start_col is None else ages.origin
    rows, windows = _within_records(rows, windows, ages, systems, notes)
    if "restored" in ages.others:
        rows, windows = _in_running_time(rows, windows, is_repair, ages, systems)
        notes.append("Ages are running time: the downtime of each repair is left out.")
    rows = rows[rows["system"].isin(windows["system"])]
    return LogTable(rows, windows, roles.source, ages.unit, Account.of(frame, roles.columns))


def _find_roles(
    frame: pd.DataFrame, formula: str | None, options: LogOptions, notes: list[str]
) -> Roles:
    shared = options.shared
    roles = find_roles(frame, options.time_col, shared.event_col, formula, shared, notes)
    if roles.strata or roles.covariates or roles.upper is not None:
        raise DataError(
            "A repair log's formula is 'time ~ 1', 'Surv(time, event) ~ 1' or 'Surv(start, stop, "
            "event) ~ 1'. Name the systems with system=, and analyse kinds of system apart with "
            "by=."
        )
    if roles.entry is not None and options.gaps:
        raise ValueError("Start and stop are ages, not gaps. Leave out gaps=True.")
    named: dict[str, Hashable] = {
        "system": options.system,
        "start": options.start_col,
        "restored": options.restored_col,
        "end": options.end if options.as_of is None else options.as_of,
        "first observed": options.observed_from,
    }
    for role, name in named.items():
        is_name = role in ("system", "start", "restored") or is_column(frame, name)
        roles.columns[role] = [name] if name is not None and is_name else []
    roles.columns["groups"] = options.groups
    return roles


def _repairs_and_windows(
    roles: Roles, ages: Ages, options: LogOptions, systems: Systems, notes: list[str]
) -> tuple[Array, pd.DataFrame, Array]:
    """Which rows are repairs, the windows that were watched, and how each row's record ends."""
    age, shared = ages.time, options.shared
    marks = None if roles.event is None else watch.marked_windows(roles.event, age, systems)
    if marks is not None and roles.event is not None and not options.gaps:
        start, end = (roles.event.iloc[each.argmax()] for each in marks)
        notes.append(f"Each system was watched from a row marked '{start}' to the next '{end}'.")
        is_repair = ~(marks[0] | marks[1])
        windows = watch.between_marks(*marks, age, systems)
        outside = is_repair & ~watch.are_within(windows, systems.code, age)
        systems.refuse(outside, f"a repair after '{end}' or before '{start}'", "Correct that row.")
        return is_repair, windows, np.full(len(age), "at the last window's end", dtype=object)
    event = np.ones(len(age))
    if roles.event is not None:
        inverted = shared.censored_col is not None
        event = 1.0 * read_events(roles.event, shared.event_value, inverted, notes)
        # A repair that is left out would merge two gaps, so no row is ever dropped.
        refuse(roles.event, np.isnan(event) & ~np.isnan(age), "missing values", "Fill them in.")
    is_repair = (event == 1) & ~np.isnan(age)
    if "entry" in ages.others:
        windows = watch.of_start_stop_rows(ages.others["entry"], age, systems)
        return is_repair, windows, np.full(len(age), "at the last stop", dtype=object)
    end, how = _ends(event, ages, systems)
    windows = pd.DataFrame({"system": systems.code, "start": 0.0, "stop": end})
    return is_repair, windows.drop_duplicates("system").sort_values("system"), how


def _ends(event: Array, ages: Ages, systems: Systems) -> tuple[Array, Array]:
    """Where each row's record ends: at a censored row, at the end given, or at the last repair."""
    age, stated = ages.time, ages.others.get("end", ages.others.get("as_of"))
    blank = np.isnan(age)
    no_repairs = blank & (systems.each(blank, "size") == 1)
    mend = "Fill it in. Only a system without repairs may have none, and then needs end=."
    systems.refuse(blank & ~(no_repairs & (stated is not None)), "a missing time", mend)
    closing = (event == 0) & ~blank
    is_second = closing & (systems.each(closing, "sum") > 1)
    systems.refuse(is_second, "two ends", "Keep one censored row a system.")
    end = systems.each(np.where(closing, age, np.nan), "max")
    how = np.where(np.isnan(end), "at the last repair", "at a censored row").astype(object)
    limit = end
    if stated is not None:
        is_unclear = np.isnan(end) & (systems.each(stated, "nunique") > 1)
        systems.refuse(is_unclear, "two ends", "Give it one end.")
        stated = systems.each(stated, "max")
        how[np.isnan(end) & ~np.isnan(stated)] = "at the end given"
        if "end" in ages.others:
            mend = "Its censored row comes after the end given. Correct one or the other."
            systems.refuse(closing & (end > stated * _LATER), "two ends", mend)
            limit = np.where(np.isnan(end), stated, end)
        end = np.where(np.isnan(end), stated, end)
    end = np.where(np.isnan(end), systems.each(age, "max"), end)
    is_unknown = np.isnan(end) | (limit < 0)
    systems.refuse(
        is_unknown, "no age at which its record ends", "Give its start, and a later end."
    )
    mend = "Correct one or the other."
    systems.refuse(age > limit * _LATER, "a repair after the end of its record", mend)
    return end, how


def _counts(
    frame: pd.DataFrame, is_repair: Array, ages: Ages, options: LogOptions, systems: Systems
) -> Array:
    """The repairs that each row stands for."""
    name = options.shared.count_col
    count = np.ones(len(frame)) if name is None else read_counts(column(frame, name))
    systems.refuse(np.isnan(count) & is_repair, "a missing count", "Fill it in.")
    count = np.nan_to_num(count) * is_repair
    if ages.starts_the_clock is not None:
        count = (count - ages.starts_the_clock).clip(0)
    if count.sum() > MAX_ROWS:
        raise DataError(f"The log counts over {MAX_ROWS:,} repairs. Check the count column.")
    return count.astype(np.intp)


def _within_records(
    rows: pd.DataFrame, windows: pd.DataFrame, ages: Ages, systems: Systems, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cut the windows at ``as_of`` and ``observed_from``, and leave out the repairs beyond."""
    system = windows["system"].to_numpy()
    last = ages.others.get("as_of", ages.others.get("end"))
    for limit, side, words in (
        (last, "stop", "after the end of the records"),
        (ages.others.get("observed_from"), "start", "before observed_from"),
    ):
        if limit is None:
            continue
        own = systems.grouped(limit).max().to_numpy()
        if side == "stop":
            beyond = rows["age"].to_numpy() > own[systems.code] * _LATER
            windows = windows.assign(stop=np.fmin(windows["stop"].to_numpy(), own[system]))
        else:
            beyond = rows["age"].to_numpy() < own[systems.code]
            windows = windows.assign(start=np.fmax(windows["start"].to_numpy(), own[system]))
        if repairs := int(rows["count"][beyond].sum()):
            notes.append(f"Left out: {counted(repairs, 'repair')} {words}.")
        rows = rows.assign(count=rows["count"] * ~beyond)
    windows = windows[windows["start"] <= windows["stop"]]
    if windows.empty:
        raise DataError("No system was in service within the records. Check their dates.")
    if absent := len(systems.names) - windows["system"].nunique():
        notes.append(f"Left out: {counted(absent, 'system')} not in service within the records.")
    return rows, windows


def _in_running_time(
    rows: pd.DataFrame, windows: pd.DataFrame, is_repair: Array, ages: Ages, systems: Systems
) -> tuple[pd.DataFrame, pd.DataFrame]:
    age = np.nan_to_num(ages.time)
    restored = np.where(is_repair, ages.others["restored"], age)
    is_last = age == systems.each(np.where(is_repair, age, np.nan), "max")
    mend = "Fill it in. Only a system's last repair may have none, if it is still down."
    systems.refuse(np.isnan(restored) & ~is_last, "a repair without its time of restoring", mend)
    mend = "Give the age or date at which it ran again, and not how long it was down."
    systems.refuse(restored < age, "a time of restoring before its repair", mend)
    edges = np.concatenate([windows["start"], windows["stop"]])
    running = watch.running_ages(
        np.concatenate([systems.code, windows["system"], windows["system"]]),
        np.append(age, edges),
        np.append(np.nan_to_num(restored, nan=np.inf), edges),
    )
    start, stop = running[len(age) :].reshape(2, -1)
    # Running time has no date, since the downtime differs from system to system.
    rows = rows.assign(age=running[: len(age)], origin=np.nan)
    return rows, windows.assign(start=start, stop=stop)
