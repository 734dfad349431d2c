"""Columns of times and counts, as floats with NaN where a value is missing."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.events import says_censored
from agingfit._data.frames import AS_LIMITS, refuse, rows_at
from agingfit._read.values import CLOCK_DURATION, PANDAS_DURATION, looks_like_date, split_unit
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError, listing
from agingfit._support.limits import MAX_UNITS

_NUMBER = r"\d*\.?\d+"
_BOUNDED = re.compile(
    rf"[<≤]=?\s*{_NUMBER}|{_NUMBER}\s*-|{_NUMBER}\s*(-|–|to)\s*{_NUMBER}|[\[(].+,.+[\])]"
)
_TIME_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
_UNITS = {
    "weeks": 604_800.0,
    "months": 2_629_800.0,
    "quarters": 7_889_400.0,
    "years": 31_557_600.0,
}  # seconds


@dataclass(frozen=True)
class Times:
    """``plus`` flags times typed as ``12+``; ``unit`` is set if the column states one."""

    values: Array
    plus: Array | None = None
    unit: str | None = None


def read_times(
    column: pd.Series,
    unit: str | None = None,
    allow_infinite: bool = False,
    allow_negative: bool = False,
) -> Times:
    times = _parse(column, unit)
    values = times.values
    if len(values) and not (values.min() >= 0 and values.max() < np.inf):
        refuse(
            column,
            np.isinf(values) & (not allow_infinite),
            "infinite times",
            "Give a unit that has not failed its last observed time, and mark it as censored.",
        )
        refuse(column, (values < 0) & (not allow_negative), "negative times", "Correct those rows.")
    return times


def _parse(column: pd.Series, unit: str | None) -> Times:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype.kind in "fiu":
        return Times(column.to_numpy(dtype=float, na_value=np.nan))
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if column.dtype.kind == "m" or kind.startswith("timedelta"):
        unit = unit or "days"
        seconds = pd.to_timedelta(column.astype(object) if kind == "unknown-array" else column)
        elapsed = (seconds / pd.Timedelta(seconds=1)).to_numpy(dtype=float, na_value=np.nan)
        return Times(elapsed / seconds_in(unit), unit=unit)
    if column.dtype.kind == "M" or kind.startswith(("date", "period", "time")):
        raise dates_as_ages(column)
    if kind == "interval":
        raise DataError(f"Column {column.name!r} holds intervals. {AS_LIMITS}")
    if column.dtype.kind in "bc" or kind in ("boolean", "complex"):
        raise DataError(
            f"Column {column.name!r} holds {kind} values, not times. Check that the time and "
            "event columns are not swapped."
        )
    return _parse_text(column, unit)


def _parse_text(column: pd.Series, unit: str | None) -> Times:
    codes, distinct = pd.factorize(column.astype(object))
    # The extra slot is where the code -1, for a missing value, lands.
    values, plus = np.full(len(distinct) + 1, np.nan), np.zeros(len(distinct) + 1, dtype=bool)
    units = np.full(len(values), "", dtype=object)
    unread = {}
    for slot, value in enumerate(distinct):
        text = str(value).strip()
        plus[slot] = text.endswith("+")
        try:
            values[slot] = float(text.removesuffix("+")) if text else np.nan
        except ValueError:
            if quantity := _quantity(text):
                values[slot], units[slot], plus[slot] = quantity
            else:
                unread[slot] = text
    if any(map(looks_like_date, unread.values())):
        raise dates_as_ages(column)
    if unread:
        bounded = any(_BOUNDED.fullmatch(text) for text in unread.values())
        mend = "Write plain numbers, or 12+ for 'censored at 12'."
        if all(map(says_censored, unread.values())):
            mend = "A unit that is still running needs the age that it has reached, as in 12+."
        what = f"values that are not numbers: {listing(unread.values(), 5)}"
        refuse(column, np.isin(codes, list(unread)), what, AS_LIMITS if bounded else mend)
    unit = _convert(column, codes, values, units, unit) if units.any() else None
    return Times(values[codes], plus[codes] if plus.any() else None, unit)


def _quantity(text: str) -> tuple[float, str, bool] | None:
    """The number, unit and mark of censoring of a time such as '603 d' or '1234:30:00'."""
    if clock := CLOCK_DURATION.fullmatch(text.removesuffix("+")):
        hours = sum(float(part or 0) / 60**k for k, part in enumerate(clock.groups()))
        return hours, "hours", text.endswith("+")
    try:
        if quantity := split_unit(text):
            return float(quantity[0].removesuffix("+")), quantity[1], "+" in quantity[0][1:]
        if PANDAS_DURATION.fullmatch(text):
            return pd.Timedelta(text) / pd.Timedelta(days=1), "days", False
    except ValueError:
        pass
    return None


def _convert(column: pd.Series, codes: Array, values: Array, units: Array, unit: str | None) -> str:
    """Bring values with units to one unit, in place, and name it."""
    bare = (units == "") & (values > 0)
    refuse(column, bare[codes], "numbers without the unit that others have", "Give each its unit.")
    found = pd.Series(units[codes]).value_counts().drop("", errors="ignore").sort_index()
    if not set(found.index) <= set(_TIME_UNITS):
        if len(found) > 1:
            raise DataError(
                f"Column {column.name!r} mixes units that cannot be converted: "
                f"{listing(found.index)}. Write every time in one unit."
            )
        return str(found.index[0])
    unit = unit or str(found.idxmax())
    for name in found.index:
        values[units == name] *= seconds_in(name) / seconds_in(unit)
    return unit


def dates_as_ages(column: pd.Series) -> DataError:
    return DataError(
        f"Column {column.name!r} holds dates or clock times, not ages. Pass the dates on which "
        "each unit began and ended as start_col and end_col, with as_of= if some are still running."
    )


def seconds_in(unit: str) -> float:
    if (plural := unit.lower().removesuffix("s") + "s") in _UNITS:
        return _UNITS[plural]
    try:
        return pd.Timedelta(1, unit=unit) / pd.Timedelta(seconds=1)
    except ValueError:
        raise ValueError(
            f"unit={unit!r} is not a unit of time. Use 'seconds', 'minutes', 'hours', 'days', "
            "'weeks', 'months' or 'years'."
        ) from None


def days_since_1970(dates: Any) -> Array:
    return (np.asarray(dates, dtype="M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")


def is_time_unit(unit: str) -> bool:
    try:
        return unit != "m" and seconds_in(unit) > 0
    except ValueError:
        return False


def read_counts(column: pd.Series) -> Array:
    parsed = _parse(column, None)
    counts = parsed.values
    known = ~np.isnan(counts)
    odd = known & ((counts < 0) | (counts != np.floor(counts)) | np.isinf(counts))
    if parsed.plus is not None or parsed.unit:
        odd = known if parsed.plus is None else parsed.plus
    refuse(
        column,
        odd,
        "counts that are not whole, non-negative numbers",
        "A count is the number of units that a row stands for; weights are not supported.",
    )
    if (total := np.nansum(np.minimum(counts, 1e100))) > MAX_UNITS:
        raise DataError(
            f"Column {column.name!r} counts {total:.4g} units, past the limit of {MAX_UNITS:,} "
            f"(most in {rows_at(column, counts == np.nanmax(counts))}). Check that it is the "
            "count column."
        )
    return counts
