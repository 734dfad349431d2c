"""The one place where input is validated: from a frame and its roles to clean arrays."""

from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.account import Account
from agingfit._data.arrivals import were_dead_on_arrival
from agingfit._data.covariates import Covariates
from agingfit._data.expressions import is_missing
from agingfit._data.fleet import Dating
from agingfit._data.frames import as_frame, column, refuse
from agingfit._data.grids import check_entry, check_grid, rounding_of_dates
from agingfit._data.intervals import check_limits_of_entry
from agingfit._data.missing import Gap, dropped_rows
from agingfit._data.options import DataOptions
from agingfit._data.roles import Roles, find_roles
from agingfit._data.sequences import warn_of_repairs
from agingfit._data.snapshots import earlier_rows, warn_of_snapshots
from agingfit._data.suspects import warn_of_modes, warn_of_no_survivors, warn_of_unused
from agingfit._data.times import Times, days_since_1970, seconds_in
from agingfit._data.values import Values, has_no_mode, read_values
from agingfit._messages.data_errors import BadData
from agingfit._messages.notes import Note
from agingfit._messages.raising import warn
from agingfit._messages.wording import Message
from agingfit._read.summaries import without_summaries
from agingfit._read.table import notes_of_file, own_options
from agingfit._support.arrays import Array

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
    notes: tuple[Message, ...] = ()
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
        raise BadData.NO_ROWS()
    time_col, event_col, options = _with_own_roles(
        frame, own, time_col, event_col, formula, options
    )
    of_file = notes_of_file(frame)
    notes: list[Message] = []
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

    values = read_values(roles, counts, mode, options, notes)
    failed = values.event == 1
    gaps = [Gap(c, is_missing(c), "group") for c in (*factors, identity) if c is not None]
    missing = dropped_rows([*values.gaps, *gaps], values.event, options.missing == "drop", notes)
    left_out = missing if roles.service is None else missing | roles.service.outside
    notes += _doubts_of_shape(frame, roles, values, factors, options.id_col)
    if values.count is None and values.upper is None and values.entry is None:
        time, counted = np.where(left_out, -1.0, values.times.values), failed & ~left_out
        if identity is None:
            notes += warn_of_snapshots(frame, roles.used, time, counted)
        else:
            keys = [*roles.strata, *groups, *([] if roles.start is None else [roles.start])]
            left_out = left_out | earlier_rows(identity, keys, time, counted, notes)
    if mode is not None:
        notes += [warn_of_no_survivors(mode)] if values.known is None else []
        refuse(mode, failed & has_no_mode(mode) & ~left_out, BadData.FAILURES_WITHOUT_MODE)
    time, entry, options = _on_their_grid(roles, values, options, notes)

    rows = Rows(
        frame.index,
        time,
        failed,
        entry=entry,
        upper=values.upper,
        count=values.count,
        identity=None if identity is None else pd.factorize(identity)[0],
        strata=_label_frame(roles.strata),
        groups=_label_frame(groups),
        modes=_label_frame([] if mode is None else [mode]),
        covariates=roles.covariates,
        options=options,
        source=roles.source,
        event_name=None if roles.event is None else roles.event.name,
        unit=values.times.unit or options.unit,
        n_dropped=int(np.count_nonzero(missing)),
        notes=(*of_file, *notes),
        account=Account.of(frame, roles.columns),
    )
    warn(*notes)
    rows = _with_dates(rows, roles, values.times)
    unused = left_out if values.count is None else left_out | (values.count == 0)
    if unused.all():
        raise BadData.NO_USABLE_ROW()
    return _with_arrivals(rows.take(np.flatnonzero(~unused)) if unused.any() else rows)


def _with_own_roles(
    frame: pd.DataFrame,
    own: dict[str, Hashable],
    time_col: Hashable | None,
    event_col: Hashable | None,
    formula: str | None,
    options: DataOptions,
) -> tuple[Hashable | None, Hashable | None, DataOptions]:
    """Fill in the columns that the data name themselves, by their type or as a warranty chart."""
    has_no_time = time_col is None and options.start_col is None
    if has_no_time and (formula is None or str(formula).lstrip().startswith("~")):
        unset = {k: v for k, v in own_options(frame).items() if getattr(options, k) is None}
        options = replace(options, **unset)
    event_col = options.event_col if event_col is None else event_col
    if formula is None and own:
        time_col = own["time"] if time_col is None else time_col
        if event_col is None and options.censored_col is None:
            event_col = own.get("event")
        options = replace(options, upper_col=own.get("upper", options.upper_col))
    return time_col, event_col, options


def _doubts_of_shape(
    frame: pd.DataFrame,
    roles: Roles,
    values: Values,
    factors: Sequence[pd.Series],
    id_col: Hashable,
) -> list[Message]:
    time, failed = values.times.values, values.event == 1
    given = {
        "event": values.known,
        "count": values.count,
        "entry": values.entry,
        "upper": values.upper,
    }
    open_roles = [role for role, each in given.items() if each is None]
    has_kinds = roles.event is not None or "event" in roles.columns
    if values.upper is not None and not has_kinds and failed.all():
        open_roles += ["event", "kind"]
    notes = warn_of_unused(frame, roles.used, time, open_roles) + warn_of_modes(
        factors, values.event
    )
    if values.count is None and values.upper is None:
        notes += warn_of_repairs(frame, time, failed, factors, id_col)
    return notes


def _on_their_grid(
    roles: Roles, values: Values, options: DataOptions, notes: list[Message]
) -> tuple[Array, Array | None, DataOptions]:
    """The times and entries, checked against each other and against any rounding."""
    time, entry, upper, failed = values.times.values, values.entry, values.upper, values.event == 1
    if rounded := rounding_of_dates(roles, values.times, failed, entry, values.count, options):
        time, entry, options = rounded
        assert roles.precision is not None
        notes.append(Note.COARSE_DATES(periods=roles.precision.value))
    if entry is not None and roles.service is not None:
        entry = np.where(roles.service.outside, np.nan, entry)
    if options.resolution:
        check_grid(roles.time, time, failed, options)
    if roles.entry is not None and entry is not None and upper is not None:
        check_limits_of_entry(roles.entry, entry, time, upper)
    elif roles.entry is not None and entry is not None:
        check_entry(roles.entry, entry, time, failed, options)
    return time, entry, options


def _with_dates(rows: Rows, roles: Roles, times: Times) -> Rows:
    if roles.service is not None and rows.options.as_of is not None:
        rows = replace(rows, was_withdrawn=~roles.service.to_last_day)
    if roles.start is None or rows.upper is not None or times.unit is None:
        return rows
    start, days = days_since_1970(roles.start), seconds_in(times.unit) / seconds_in("days")
    end = start + (times.values * days).round(_DECIMALS_OF_A_DAY)
    if (
        rows.identity is None and rows.entry is not None
    ):  # only rows of one start can be one history
        rows = replace(rows, identity=pd.factorize(start)[0])
    return replace(rows, start=start, end=end, dating=Dating(roles.precision, days))


def _with_arrivals(rows: Rows) -> Rows:
    latest = rows.time if rows.upper is None else np.where(rows.event, rows.upper, rows.time)
    if latest.min() > 0:
        return rows
    if not were_dead_on_arrival(latest, rows.event, rows.count, rows.options.resolution):
        return rows
    return replace(rows, is_dead=rows.event & (latest == 0))


def _label_frame(columns: Any) -> pd.DataFrame | None:
    return pd.DataFrame({values.name: values.array for values in columns}) if columns else None
