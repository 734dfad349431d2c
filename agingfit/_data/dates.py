"""Columns of dates. One order of day and month serves them all."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.events import says_censored
from agingfit._data.frames import refuse
from agingfit._read.values import NUMERIC_DATE, WORDED_DATES, looks_like_date
from agingfit._support.errors import DataError, listing

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_BLANKS = {"", "-", "--", "–", "—", "na", "n/a", "nat", "none", "null"}
_SERIALS = (10_000, 80_000)  # Excel's numbers for the days of 1927 to 2119
_EXCEL_ZERO = pd.Timestamp("1899-12-30")


def holds_dates(values: pd.Series) -> bool:
    """Whether a column is of dates, or mostly of text that spells them."""
    if values.dtype.kind != "O" and values.dtype.kind != "U":
        return values.dtype.kind == "M"
    cells = [cell for cell in values.dropna().iloc[:200] if not _is_blank(cell)]
    return 2 * sum(map(looks_like_date, cells)) > len(cells)


def _is_blank(cell: Any) -> bool:
    return isinstance(cell, str) and (cell.strip().lower() in _BLANKS or says_censored(cell))


class Calendar:
    """Reads the dates of one frame. ``order`` is the user's, or is found when first needed."""

    def __init__(self, frame: pd.DataFrame, order: str | None, notes: list[str]) -> None:
        self._frame, self._order, self._notes = frame, order, notes

    def read(self, columns: Sequence[pd.Series]) -> list[pd.Series]:
        """The columns as naive timestamps, NaT where blank."""
        if self._order is None and (written := _written(columns)):
            self._order = self._settle(written)
        return [self._read(values) for values in columns]

    def read_one(self, value: Any, name: str) -> pd.Timestamp:
        """An option's date: in the file's order, unless it can only be read otherwise."""
        cell = pd.Series([value], name=name, dtype=object)
        orders = _possible(_written([cell]))
        order = self._order if self._order in orders else orders[0] if len(orders) == 1 else None
        found = _timestamp(value, order) if order or not _written([cell]) else None
        if found is None or pd.isna(found):
            raise ValueError(f"Cannot read {name}={value!r} as one date. Write it as 2024-12-31.")
        return found

    def _settle(self, written: dict[tuple[int, ...], tuple[Any, str]]) -> str:
        orders = _possible(written)
        if len(orders) > 1:
            dated = [values for _, values in self._frame.items() if holds_dates(values)]
            orders = [order for order in orders if order in _possible(_written(dated))] or orders
        if len(orders) > 1:
            name, text = next(
                (v for k, v in written.items() if k[0] != k[1]), [*written.values()][0]
            )
            if all(parts[0] == parts[1] for parts in written) and "ymd" not in orders:
                return "dmy"
            choices = " or ".join(f"date_order={order!r}" for order in orders)
            raise DataError(
                f"Column {name!r} has dates such as {text!r}, and no date shows whether the day or "
                f"the month comes first. Pass {choices}."
            )
        if not orders:
            day, month = ([v for k, v in written.items() if k[i] > 12 >= k[1 - i]] for i in (0, 1))
            if day and month:
                raise DataError(
                    f"The dates are written both day first ({day[0][1]!r} in column {day[0][0]!r}) "
                    f"and month first ({month[0][1]!r} in column {month[0][0]!r}). Export them "
                    "again in one order, best as 2024-12-31."
                )
            return "mdy" if month else "dmy"  # reading them names the date that is impossible
        first = {"dmy": "day", "mdy": "month", "ymd": "year"}[orders[0]]
        self._notes.append(f"Dates are read {first} first, since some can be read no other way.")
        return orders[0]

    def _read(self, values: pd.Series) -> pd.Series:
        if values.dtype.kind == "M":
            dates = pd.to_datetime(values.astype(object) if _is_arrow(values) else values, utc=True)
            dates = dates.dt.tz_localize(None)
        else:
            codes, cells = pd.factorize(values.astype(object))
            stamps = [_timestamp(cell, self._order) for cell in cells]
            unread = [slot for slot, stamp in enumerate(stamps) if stamp is None]
            order = f" in the order {self._order!r}" if _written([values]) else ""
            what = f"values that are not dates{order}: {listing(cells[unread], 5)}"
            refuse(values, np.isin(codes, unread), what, "Write them as 2024-12-31.")
            if any(_is_serial(cell) for cell in cells):
                self._notes.append(f"Numbers in column {values.name!r} are read as Excel's dates.")
            stamps = np.array([*(s.to_datetime64() for s in stamps), "NaT"], dtype="M8[us]")  # type: ignore[union-attr,assignment]
            dates = pd.Series(stamps[codes], values.index, name=values.name)
        refuse(
            values,
            ((dates <= pd.Timestamp("1900-01-01")) | (dates.dt.year >= 2099)).to_numpy(),
            "dates that can only be placeholders",
            "Leave the end blank for a unit that is still running, and correct any other.",
        )
        return dates.astype("M8[us]")


def _is_arrow(values: pd.Series) -> bool:
    return isinstance(values.dtype, pd.ArrowDtype)


def _written(columns: Iterable[pd.Series]) -> dict[tuple[int, ...], tuple[Any, str]]:
    """The dates in figures whose year is not plainly first, each with its column and its text."""
    found: dict[tuple[int, ...], tuple[Any, str]] = {}
    for values in (each for each in columns if each.dtype.kind in "OU"):
        for cell in (each for each in values.unique() if isinstance(each, str)):
            parts = NUMERIC_DATE.fullmatch(" ".join(cell.split()))
            if parts and len(parts["a"]) < 4:
                found.setdefault(tuple(int(parts[key]) for key in "abc"), (values.name, cell))
    return found


def _possible(written: dict[tuple[int, ...], Any]) -> list[str]:
    orders = [order for order in ORDERS if all(_day(parts, order) for parts in written)]
    # Two digits may be the year at either end, but only one that has begun in this century.
    if any(parts[0] > datetime.date.today().year % 100 for parts in written) and len(orders) > 1:
        return [order for order in orders if order != "ymd"]
    return orders


def _day(parts: Sequence[int], order: str) -> datetime.date | None:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if year < 100:
        year += 2000 if year <= datetime.date.today().year % 100 + 1 else 1900
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


def _number(cell: Any) -> float:
    try:
        return np.nan if isinstance(cell, bool) else float(cell)
    except (TypeError, ValueError):
        return np.nan


def _is_serial(cell: Any) -> bool:
    return _SERIALS[0] <= _number(cell) <= _SERIALS[1]


def is_compact_date(cell: Any) -> bool:
    """Whether a number is a date written as 20241231."""
    number = _number(cell)
    return 19e6 < number < 22e6 and number.is_integer() and _compact(int(number)) is not None


def _compact(number: int) -> datetime.date | None:
    return _day((number // 10_000, number // 100 % 100, number % 100), "ymd")


def _timestamp(cell: Any, order: str | None) -> pd.Timestamp | None:
    """NaT for a blank, and None for what is no date."""
    if _is_blank(cell):
        return pd.NaT
    if isinstance(cell, pd.Period):
        cell = cell.to_timestamp()
    if isinstance(cell, datetime.date | np.datetime64):
        return _naive(pd.Timestamp(cell))
    if _is_serial(cell):
        return (_EXCEL_ZERO + pd.Timedelta(days=float(cell))).round("s")
    if is_compact_date(cell):
        return pd.Timestamp(_compact(int(float(cell))))
    text = " ".join(str(cell).split())
    if parts := NUMERIC_DATE.fullmatch(text):
        own = "ymd" if len(parts["a"]) == 4 else order or "dmy"
        day = _day([int(parts[key]) for key in "abc"], own)
    elif parts := next(filter(None, (each.fullmatch(text) for each in WORDED_DATES)), None):
        month = parts["month"][:3].lower()
        numbers = parts["year"], _MONTHS.index(month) + 1 if month in _MONTHS else month
        day = _day([*map(int, numbers), int(parts["day"].lower().rstrip("stndrh") or 1)], "ymd")
    if not parts or day is None:
        return None
    try:
        return _naive(pd.Timestamp(f"{day} {parts['clock']}" if parts["clock"] else day))
    except ValueError:
        return None


def _naive(stamp: pd.Timestamp) -> pd.Timestamp:
    return stamp if stamp.tz is None else stamp.tz_convert(None)
