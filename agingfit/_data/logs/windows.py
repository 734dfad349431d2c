"""The windows of age within which each system was watched, and the time for which it ran."""

import numpy as np
import pandas as pd

from agingfit._data.logs.systems import Systems
from agingfit._messages.file_errors import BadLog
from agingfit._support.arrays import Array
from agingfit._support.numerics import TIE_TOLERANCE


def marked_windows(marks: pd.Series, age: Array, systems: Systems) -> tuple[Array, Array] | None:
    """Which rows open a window and which close one, if that is what a column of three values says.

    Whatever the words, one value begins every system's rows, another ends them, and the two come
    in turn. The third is a repair.
    """
    codes, values = pd.factorize(marks)
    if len(values) != 3 or codes.min() < 0 or np.isnan(age).any():
        return None
    table = pd.DataFrame({"system": systems.code, "age": age, "mark": codes})
    extremes = table.groupby("system")["age"]
    at_ends = [table[age == extremes.transform(end)].groupby("mark") for end in ("min", "max")]
    opens, closes = (each["system"].nunique().idxmax() for each in at_ends)
    starts, stops = (
        table[codes == mark].sort_values(["system", "age"]) for mark in (opens, closes)
    )
    if opens == closes or not np.array_equal(starts["system"], stops["system"]):
        return None
    begin, end, system = (
        each.to_numpy() for each in (starts["age"], stops["age"], stops["system"])
    )
    in_turn = (begin <= end).all() and ((begin[1:] >= end[:-1]) | (np.diff(system) > 0)).all()
    is_everywhere = len(np.unique(system)) == len(systems.names)
    return (codes == opens, codes == closes) if in_turn and is_everywhere else None


def between_marks(opens: Array, closes: Array, age: Array, systems: Systems) -> pd.DataFrame:
    start, stop = (np.flatnonzero(rows) for rows in (opens, closes))
    start, stop = (rows[np.lexsort([age[rows], systems.code[rows]])] for rows in (start, stop))
    return _joined(systems.code[start], age[start], age[stop])


def of_start_stop_rows(start: Array, stop: Array, systems: Systems) -> pd.DataFrame:
    systems.refuse(~(start <= stop) | (start < 0), BadLog.START_AFTER_STOP)
    order = np.lexsort([stop, start, systems.code])
    overlaps = np.zeros(len(order), dtype=bool)
    is_early = start[order][1:] < stop[order][:-1] * (1 - TIE_TOLERANCE)
    overlaps[order[1:]] = is_early & (np.diff(systems.code[order]) == 0)
    systems.refuse(overlaps, BadLog.ROWS_OVERLAP)
    return _joined(systems.code[order], start[order], stop[order])


def _joined(system: Array, start: Array, stop: Array) -> pd.DataFrame:
    """Sorted windows, with those that meet made one."""
    is_new = np.append(True, (np.diff(system) > 0) | (start[1:] > stop[:-1] * (1 + TIE_TOLERANCE)))
    is_last = np.append(is_new[1:], True)
    return pd.DataFrame({"system": system[is_new], "start": start[is_new], "stop": stop[is_last]})


def are_within(windows: pd.DataFrame, system: Array, age: Array) -> Array:
    rows = pd.DataFrame({"system": system, "age": np.nan_to_num(age)}).sort_values("age")
    by_start = windows.astype({"start": float}).sort_values("start")
    found = pd.merge_asof(rows, by_start, left_on="age", right_on="start", by="system")
    inside = np.zeros(len(age), dtype=bool)
    inside[rows.index] = found["age"] <= found["stop"] * (1 + TIE_TOLERANCE)
    return inside


def running_ages(system: Array, age: Array, restored: Array) -> Array:
    """Each age less its system's downtime so far. A row is down from its age until ``restored``.

    Stoppages may overlap: a line written while the system was down falls where it stopped.
    """
    order = np.lexsort([age, system])
    by_system = system[order]
    up_since = pd.Series(restored[order]).groupby(by_system).cummax().groupby(by_system).shift()
    ran = pd.Series((age[order] - up_since.fillna(0.0).to_numpy()).clip(0))
    running = np.empty(len(age))
    running[order] = ran.groupby(by_system).cumsum()
    return running
