"""Ages from the dates on which each unit's service began and ended."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.dates import Calendar, holds_dates, is_compact_date
from agingfit._data.frames import refuse, rows_at
from agingfit._data.times import read_times
from agingfit._read.numbers import looks_numeric
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError, counted, doubt


@dataclass(frozen=True)
class Service:
    """``age`` and ``entry`` are durations, or numbers if the columns were a meter's readings."""

    age: pd.Series
    entry: pd.Series | None
    end: pd.Series
    running: Array  # the end was blank
    to_last_day: Array  # the row ends on the day of the extract
    whole_days: bool

    def check(self, event: Array | None, notes: list[str]) -> None:
        """Hold the ends against the events, or doubt them if there are none."""
        if event is not None:
            mend = "Give the date of each failure, or mark the unit as still running."
            refuse(self.end, self.running & (event == 1), "no date for a failure", mend)
            return
        last = int(np.count_nonzero(self.to_last_day & ~self.running))
        days = max(self.end.nunique(), 1)
        if last >= 3 + 5 * np.count_nonzero(~self.running) / days:
            notes.append(
                doubt(
                    f"{counted(last, 'row')} end on the very last date, and are counted as "
                    "failures. If they were still running, leave their end blank and pass that "
                    "date as as_of=, or name the event column with event_col."
                )
            )


def read_service(
    start: pd.Series, end: pd.Series, entry: pd.Series | None, as_of: Any, calendar: Calendar
) -> Service:
    dated = [start, end]
    is_dated = any(map(_is_dated, dated)) or not (as_of is None or _is_reading(as_of))
    entry_is_dated = entry is not None and is_dated and _is_dated(entry)
    if is_dated:
        first, last, *entered = calendar.read([*dated, entry] if entry_is_dated else dated)
        as_of = None if as_of is None else calendar.read_one(as_of, "as_of")
        whole = all((each.dropna() == each.dropna().dt.normalize()).all() for each in (first, last))
        if entered:
            # A unit that began after observation did was seen from new.
            entry = (entered[0] - first).clip(lower=pd.Timedelta(0)).rename(entered[0].name)
        if as_of is not None and not whole and as_of == as_of.normalize():
            as_of += pd.Timedelta(days=1, seconds=-1)
    else:
        first, last = (pd.Series(read_times(c).values, c.index, name=c.name) for c in dated)
        as_of, whole = None if as_of is None else float(as_of), False

    running = last.isna().to_numpy()
    if as_of is None and running.any():
        raise DataError(
            f"Column {end.name!r} has blanks ({rows_at(end, running)}), which are units still "
            "running. Pass as_of= with the date of the extract, so that their ages are known."
        )
    if as_of is not None:
        mend = "as_of= is the date of the extract, which no row can follow. Correct one of them."
        for values in (first, last):
            refuse(values, (values > as_of).to_numpy(), "dates after as_of", mend)
        last = last.fillna(as_of)
    mend = "Check that the two columns are not swapped, and correct those rows."
    refuse(last, (last < first).to_numpy(), f"dates before those in {start.name!r}", mend)
    final = (last == (last.max() if as_of is None else as_of)).to_numpy()
    return Service((last - first).rename(start.name), entry, end, running, final, whole)


def _is_reading(value: Any) -> bool:
    return looks_numeric(value) and not is_compact_date(value)


def _is_dated(values: pd.Series) -> bool:
    known = values.dropna().iloc[:200]
    return holds_dates(values) or (len(known) > 0 and all(map(is_compact_date, known)))
