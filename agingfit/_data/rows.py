"""The one place where input is validated: from a frame and its roles to clean arrays."""

from collections.abc import Hashable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.covariates import Covariates
from agingfit._data.events import read_events, warn_of_unused
from agingfit._data.expressions import Scope, is_missing
from agingfit._data.formula import parse_formula
from agingfit._data.frames import as_frame, column, refuse
from agingfit._data.times import Times, read_counts, read_times
from agingfit._studies.columns import CELL_MIDDLE
from agingfit._support.arrays import Array
from agingfit._support.checks import check_choice, check_positive
from agingfit._support.errors import DataError, counted, listing


@dataclass(frozen=True, kw_only=True)
class DataOptions:
    censored_col: Hashable | None = None
    event_value: Any = None
    entry_col: Hashable | None = None
    id_col: Hashable | None = None
    count_col: Hashable | None = None
    missing: str = "raise"
    unit: str | None = None
    resolution: float | None = None
    rounding: str = "nearest"

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, ("raise", "drop"))
        check_choice("rounding", self.rounding, CELL_MIDDLE)
        if self.unit is not None and not isinstance(self.unit, str):
            raise ValueError(f"unit must be text, such as 'hours'; got {self.unit!r}.")
        if self.resolution is not None:
            check_positive("resolution", self.resolution)
        elif self.rounding != "nearest":
            raise ValueError("rounding needs resolution, the step to which times were rounded.")


DATA_OPTIONS = tuple(option.name for option in fields(DataOptions))


def data_options(options: dict[str, Any]) -> DataOptions:
    if unknown := [name for name in options if name not in DATA_OPTIONS]:
        raise TypeError(
            f"Unexpected keyword {listing(unknown)}. The data options are {listing(DATA_OPTIONS)}."
        )
    return DataOptions(**options)


@dataclass(frozen=True)
class Rows:
    """Clean columns. ``source`` names what was analysed, for the summary."""

    index: pd.Index
    time: Array
    event: Array
    entry: Array | None
    count: Array | None
    identity: Array | None
    strata: pd.DataFrame | None
    groups: pd.DataFrame | None
    covariates: Covariates | None
    options: DataOptions
    source: str
    event_name: Hashable | None
    unit: str | None
    n_dropped: int
    notes: tuple[str, ...]

    def take(self, rows: Array) -> "Rows":
        return replace(
            self,
            index=self.index[rows],
            time=self.time[rows],
            event=self.event[rows],
            entry=None if self.entry is None else self.entry[rows],
            count=None if self.count is None else self.count[rows],
            identity=None if self.identity is None else self.identity[rows],
            strata=None if self.strata is None else self.strata.iloc[rows],
            groups=None if self.groups is None else self.groups.iloc[rows],
            covariates=None if self.covariates is None else self.covariates.take(rows),
        )


@dataclass
class _Roles:
    """The columns that play each part, as the user has them."""

    source: str
    time: pd.Series
    event: pd.Series | None = None
    entry: pd.Series | None = None
    strata: tuple[pd.Series, ...] = ()
    covariates: Covariates | None = None


def read_rows(
    data: Any,
    time_col: Hashable | None,
    event_col: Hashable | None,
    formula: str | None,
    options: DataOptions,
    by: Any = None,
) -> Rows:
    frame, own_event = as_frame(data)
    if len(frame) == 0:
        raise DataError("The data have no rows. Check the file, or the filter that made them.")
    notes: list[str] = []
    if formula is None:
        time_col = "time" if own_event and time_col is None else time_col
        roles = _from_names(frame, time_col, own_event if event_col is None else event_col)
    elif time_col is not None or event_col is not None:
        raise ValueError("Give either a formula or time_col and event_col, not both.")
    else:
        roles = _from_formula(frame, formula, notes)
    roles.event = _one_of(frame, roles.event, options.censored_col, "censored_col", "the event")
    roles.entry = _one_of(frame, roles.entry, options.entry_col, "entry_col", "the entry time")
    counts = None if options.count_col is None else column(frame, options.count_col)
    names = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    groups = [column(frame, name) for name in names]

    times = read_times(roles.time, options.unit)
    event = _events(roles, times, options, notes)
    entry = None if roles.entry is None else _entries(roles.entry, times, options)
    count = None if counts is None else read_counts(counts)
    names_of_units = [] if options.id_col is None else [column(frame, options.id_col)]
    labels = [*roles.strata, *groups, *names_of_units]
    if roles.covariates is not None:
        labels += [values for _, values in roles.covariates.frame.items()]
    if roles.event is None and times.plus is None:
        used = {roles.time.name, options.entry_col, options.count_col, *(v.name for v in labels)}
        warn_of_unused(frame, used, notes)

    numbers = (
        (roles.time, times.values),
        (roles.event, event),
        (roles.entry, entry),
        (counts, count),
    )
    gaps = [(c, np.isnan(v)) for c, v in numbers if c is not None and v is not None]
    missing = _missing(gaps + [(values, is_missing(values)) for values in labels], options)
    n_dropped = int(np.count_nonzero(missing))
    if n_dropped:
        notes.append(f"Dropped {counted(n_dropped, 'row')} with missing values.")
    failed = event == 1
    if options.resolution:
        _check_grid(roles.time, times.values, failed, options)
    if roles.entry is not None and entry is not None:
        _check_entry(roles.entry, entry, times.values, failed, options)

    rows = Rows(
        frame.index,
        times.values,
        failed,
        entry,
        count,
        pd.factorize(names_of_units[0])[0] if names_of_units else None,
        _label_frame(roles.strata),
        _label_frame(groups),
        roles.covariates,
        options,
        roles.source,
        None if roles.event is None else roles.event.name,
        times.unit or options.unit,
        n_dropped,
        tuple(notes),
    )
    unused = missing if count is None else missing | (count == 0)
    if unused.all():
        raise DataError("Every row has a missing value or a count of zero. Check the columns.")
    return rows.take(np.flatnonzero(~unused)) if unused.any() else rows


def _from_names(frame: pd.DataFrame, time_col: Any, event_col: Any) -> _Roles:
    if time_col is None:
        if frame.shape[1] != 1:
            raise DataError(
                f"Say which column holds the times, with time_col or a formula. The columns are "
                f"{listing(frame.columns, 20)}."
            )
        time_col = frame.columns[0]
    time = column(frame, time_col)
    if isinstance(time_col, str) and event_col is None:
        return _Roles(time_col, time)
    event = None if event_col is None else column(frame, event_col)
    return _Roles(str(time_col) if event is None else f"Surv({time_col}, {event_col})", time, event)


def _from_formula(frame: pd.DataFrame, text: str, notes: list[str]) -> _Roles:
    formula, scope = parse_formula(text), Scope(frame)
    return _Roles(
        " ".join(text.split()),
        scope.evaluate(formula.time),
        None if formula.event is None else scope.evaluate(formula.event),
        None if formula.entry is None else scope.evaluate(formula.entry),
        tuple(scope.evaluate(node) for node in formula.strata),
        Covariates.gather(formula.terms, scope, notes) if formula.terms else None,
    )


def _one_of(
    frame: pd.DataFrame, given: pd.Series | None, name: Any, option: str, role: str
) -> pd.Series | None:
    if name is None:
        return given
    if given is not None:
        raise ValueError(f"Both {given.name!r} and {option}={name!r} give {role}. Keep one.")
    return column(frame, name)


def _events(roles: _Roles, times: Times, options: DataOptions, notes: list[str]) -> Array:
    inverted = options.censored_col is not None
    if options.event_value is not None and (roles.event is None or inverted):
        raise ValueError("event_value needs an event column: pass event_col, not censored_col.")
    if roles.event is None:
        return np.ones(len(times.values), dtype=bool) if times.plus is None else ~times.plus
    event = read_events(roles.event, options.event_value, inverted, notes)
    if times.plus is not None:
        refuse(
            roles.time,
            times.plus & (event == 1),
            f"times marked + (censored) that {roles.event.name!r} calls failures",
            "Correct one or the other.",
        )
    return event


def _entries(values: pd.Series, times: Times, options: DataOptions) -> Array:
    entry = read_times(values, options.unit)
    if entry.plus is not None:
        refuse(values, entry.plus, "entry times marked +", "Only an exit time can be censored.")
    if entry.unit != times.unit:
        raise DataError(
            f"Of the entry {values.name!r} and the time, one holds timedeltas and the other "
            "numbers. Give both in the same form."
        )
    return entry.values


def _missing(gaps: list[tuple[pd.Series, Array]], options: DataOptions) -> Array:
    if options.missing == "raise":
        for values, gap in gaps:
            refuse(values, gap, "missing values", "Fill them in, or pass missing='drop'.")
    return np.logical_or.reduce([gap for _, gap in gaps])


def _check_grid(values: pd.Series, time: Array, failed: Array, options: DataOptions) -> None:
    assert options.resolution
    with np.errstate(over="ignore"):
        steps = time / options.resolution
    refuse(
        values,
        steps > 1e12,
        f"times that are over 1e12 steps of resolution={options.resolution:g}",
        "So fine a grid does not matter: leave resolution out.",
    )
    refuse(
        values,
        failed & (np.abs(steps - np.rint(steps)) >= 1e-3),
        f"failure times that are not multiples of resolution={options.resolution:g}",
        "Give the step to which they were rounded, in the same unit as the times.",
    )
    refuse(
        values,
        failed & (steps < 0.5) & (options.rounding == "up"),
        "failures at time 0, which rounding='up' cannot produce",
        "Use rounding='nearest' or 'down'.",
    )


def _check_entry(
    values: pd.Series, entry: Array, time: Array, failed: Array, options: DataOptions
) -> None:
    late = entry >= time
    if options.resolution:
        # Rounding can bring a time back to its entry, or before it.
        reach = options.resolution * (CELL_MIDDLE[options.rounding] + 0.5)
        late = np.where(failed, entry >= time + reach, (entry > time) | (late & (reach == 0)))
    refuse(
        values,
        late,
        "entry times at or after the row's time",
        "Both are ages, and a unit must enter before it exits. Correct or remove those rows.",
    )


def _label_frame(columns: Any) -> pd.DataFrame | None:
    return pd.DataFrame({values.name: values.array for values in columns}) if columns else None
