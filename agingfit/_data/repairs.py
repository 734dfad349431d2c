"""Reading a repair log, from ages, gaps or dates."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.dates import Calendar, holds_dates
from agingfit._data.events import read_events
from agingfit._data.expressions import is_missing
from agingfit._data.frames import as_frame, column, refuse, rows_at
from agingfit._data.labels import label_text, members, number_levels
from agingfit._data.options import DataOptions, data_options
from agingfit._data.parts import Part
from agingfit._data.repair_data import assemble
from agingfit._data.roles import find_roles
from agingfit._data.sequences import warn_of_systems
from agingfit._data.suspects import warn_of_unused
from agingfit._data.times import read_counts, read_times
from agingfit._read.table import doubts_of_file
from agingfit._support.arrays import Array
from agingfit._support.errors import DataError, doubt, listing
from agingfit._support.limits import MAX_ROWS

_UNUSED_OPTIONS = ("upper_col", "entry_col", "id_col", "resolution")


@dataclass(frozen=True)
class LogRequest:
    formula: str | None
    data: Any
    system: Hashable | None
    end: Any
    gaps: bool
    by: Any
    options: dict[str, Any]

    def read(self) -> tuple[pd.Index | None, list[Part], tuple[str, ...]]:
        """The groups' labels if there are any, each one's log, and the notes on all of them."""
        frame = as_frame(self.data)[0]
        notes = doubts_of_file(frame)
        if len(frame) == 0:
            raise DataError("The data have no rows. Check the file, or the filter that made them.")
        rows, source, unit = _Reader(self, frame, notes).rows()
        if self.by is None:
            return None, [_part(rows, source, unit, tuple(notes))], ()
        codes, labels = number_levels(
            pd.DataFrame({n: column(frame, n).array for n in self.groups}), notes
        )
        parts = (rows.iloc[own] for own in members(codes))
        return labels, [_part(part, source, unit, ()) for part in parts], tuple(notes)

    @property
    def groups(self) -> list[Hashable]:
        return (
            []
            if self.by is None
            else list(self.by)
            if isinstance(self.by, list | tuple)
            else [self.by]
        )


class _Reader:
    """Validates the whole frame, and finds each row's age and the end of its system's record."""

    def __init__(self, request: LogRequest, frame: pd.DataFrame, notes: list[str]) -> None:
        options = dict(request.options)
        start, dated, as_of = (
            options.pop(name, None) for name in ("start_col", "end_col", "as_of")
        )
        self._options: DataOptions = data_options(options)
        if unused := [name for name in _UNUSED_OPTIONS if getattr(self._options, name) is not None]:
            raise ValueError(
                f"A repair log takes no {unused[0]}. Give each repair's age, gap or date."
            )
        if self._options.missing == "drop":
            why = "missing='drop' has no effect on a repair log, since dropping a row would merge"
            notes.append(doubt(f"{why} two gaps. Leave it out.", minor=True))
        if as_of is not None and request.end is not None:
            raise ValueError("Both end and as_of say where the records end. Keep one.")
        self._request, self._frame, self._notes = request, frame, notes
        self._start = None if start is None else column(frame, start)
        self._end = as_of if request.end is None else request.end
        self._roles = find_roles(
            frame, dated, self._options.event_col, request.formula, self._options, notes
        )
        if (
            self._roles.strata
            or self._roles.covariates
            or self._roles.entry is not None
            or self._roles.upper is not None
        ):
            raise DataError(
                "A repair log's formula is 'time ~ 1' or 'Surv(time, event) ~ 1'. Name the systems "
                "with system=, and analyse kinds of system apart with by=."
            )
        self._used = {*self._roles.used, start, request.system, *request.groups}
        names = [*request.groups, *([] if request.system is None else [request.system])]
        for values in (column(frame, name) for name in names):
            refuse(values, is_missing(values), "missing values", "Fill them in.")
        self._code, self._names = np.zeros(len(frame), dtype=np.intp), ["the system"]
        if names:
            keys = pd.DataFrame({name: column(frame, name).array for name in names})
            self._code, levels = number_levels(keys, [] if request.system is None else notes)
            self._names = [label_text(level) for level in levels]

    def _refuse(self, bad: Array, what: str, mend: str) -> None:
        if bad.any():
            first = self._code[bad.argmax()]
            name = (
                f"System {listing([self._names[first]])}"
                if self._request.system is not None
                else "The log"
            )
            raise DataError(
                f"{name} has {what} ({rows_at(self._frame, bad & (self._code == first))}). {mend}"
            )

    def _by_system(self, values: Any) -> Any:
        return pd.Series(np.asarray(values)).groupby(self._code)

    def _ends_as_given(self) -> pd.Series | None:
        end, frame = self._end, self._frame
        if end is None:
            return None
        if isinstance(end, Hashable) and not isinstance(end, Real) and end in frame.columns:
            self._used.add(end)
            return column(frame, end)
        return pd.Series(end, frame.index, name="end")

    def _ages(self) -> tuple[Array, Array | None, Array | None, str | None]:
        """Each row's age and stated end, which rows only start the clock, and the unit."""
        time, end, first = self._roles.time, self._ends_as_given(), None
        if holds_dates(time) or (self._start is not None and holds_dates(self._start)):
            if self._request.gaps:
                raise ValueError("Dates are not gaps. Leave out gaps=True.")
            calendar = Calendar(self._frame, self._options.date_order, self._notes)
            time, *others = calendar.read([c for c in (time, self._start, end) if c is not None])
            if self._start is None:
                origin = self._by_system(time).transform("min").to_numpy()
                earliest = (time == origin).to_numpy()
                first = earliest & (self._by_system(earliest).cumsum().to_numpy() == 1)
                self._notes.append(
                    "Each system's age counts from its first date, which is not counted as a "
                    "repair. To count from the start of its service, pass start_col."
                )
            else:
                origins = self._by_system(others[0])
                self._refuse(
                    origins.transform("nunique").to_numpy() != 1,
                    "no one date of start",
                    "Give it one.",
                )
                origin = origins.transform("min").to_numpy()
            time, end = time - origin, None if end is None else others[-1] - origin
        elif self._start is not None:
            raise ValueError("start_col is for repairs given by date. For ages, leave it out.")
        elif end is not None and holds_dates(end):
            raise ValueError("The end is a date, so give the repairs' dates too, with start_col.")
        times = read_times(time, self._options.unit, allow_negative=True)
        what = "a negative gap" if self._request.gaps else "a repair before its start"
        self._refuse(times.values < 0, what, "Correct that row.")
        if times.plus is not None:
            refuse(
                time, times.plus, "times marked +", "Mark the end of a record in an event column."
            )
        stated = None if end is None else read_times(end, times.unit, allow_negative=True).values
        return times.values, stated, first, times.unit or self._options.unit

    def rows(self) -> tuple[pd.DataFrame, str, str | None]:
        roles, options = self._roles, self._options
        age, stated, first, unit = self._ages()
        event = np.ones(len(age))
        if roles.event is not None:
            event = (
                read_events(
                    roles.event, options.event_value, options.censored_col is not None, self._notes
                )
                * 1.0
            )
            # A repair that is left out would merge two gaps, so no row is ever dropped.
            refuse(roles.event, np.isnan(event) & ~np.isnan(age), "missing values", "Fill them in.")
        else:
            self._notes += warn_of_unused(self._frame, self._used, age, ["event"])
        if self._request.system is None:
            self._notes += warn_of_systems(self._frame, self._used)
        blank = np.isnan(age)
        no_repairs = blank & (self._by_system(blank).transform("size").to_numpy() == 1)
        mend = "Fill it in. Only a system without repairs may have none, and then needs end=."
        self._refuse(blank & ~(no_repairs & (stated is not None)), "a missing time", mend)
        if self._request.gaps:
            age = self._by_system(age).cumsum().to_numpy()

        closing = (event == 0) & ~blank
        self._refuse(
            closing & (self._by_system(closing).transform("sum").to_numpy() > 1),
            "two ends",
            "Keep one censored row a system.",
        )
        end = self._by_system(np.where(closing, age, np.nan)).transform("max").to_numpy()
        how = np.where(np.isnan(end), "at the last repair", "at a censored row")
        if stated is not None:
            given = self._by_system(stated)
            self._refuse(
                np.isnan(end) & (given.transform("nunique").to_numpy() > 1),
                "two ends",
                "Give it one end.",
            )
            stated = given.transform("max").to_numpy()
            self._refuse(
                closing & (end > stated * (1 + 1e-9)),
                "two ends",
                "Its censored row comes after the end given. Correct one or the other.",
            )
            how = np.where(np.isnan(end) & ~np.isnan(stated), "at the end given", how)
            end = np.where(np.isnan(end), stated, end)
        end = np.where(np.isnan(end), self._by_system(age).transform("max").to_numpy(), end)
        self._refuse(
            ~(end >= 0), "no age at which its record ends", "Give its start, and an end after it."
        )
        self._refuse(
            age > end * (1 + 1e-9),
            "a repair after the end of its record",
            "Correct one or the other.",
        )

        count = (
            np.ones(len(age))
            if options.count_col is None
            else read_counts(column(self._frame, options.count_col))
        )
        self._refuse(np.isnan(count) & (event == 1), "a missing count", "Fill it in.")
        count = np.nan_to_num(count) * ((event == 1) & ~blank) - (
            0 if first is None else first & (event == 1)
        )
        if count.sum() > MAX_ROWS:
            raise DataError(f"The log counts over {MAX_ROWS:,} repairs. Check the count column.")
        table = {"system": self._code, "age": np.minimum(age, end), "end": end}
        table |= {
            "count": count.clip(0).astype(np.intp),
            "how": how,
            "name": np.array(self._names, dtype=object)[self._code],
        }
        return pd.DataFrame(table), roles.source, unit


def _part(rows: pd.DataFrame, *words: Any) -> Part:
    return Part(rows["system"].nunique(), int(rows["count"].sum()), partial(assemble, rows, *words))
