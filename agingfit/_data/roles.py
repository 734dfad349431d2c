"""Which columns play which part: from names, from a formula, or from two columns of dates."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from agingfit._data.calendar import Calendar
from agingfit._data.covariates import Covariates
from agingfit._data.events import read_events
from agingfit._data.expressions import Scope
from agingfit._data.formula import parse_formula
from agingfit._data.frames import column
from agingfit._data.intervals import from_codes
from agingfit._data.limit_kinds import find_kinds
from agingfit._data.options import DataOptions
from agingfit._data.periods import Precision
from agingfit._data.service import Service, read_service
from agingfit._messages.data_errors import BadData
from agingfit._messages.option_errors import BadOption
from agingfit._messages.wording import Message


@dataclass
class Roles:
    """The columns as the user has them. ``source`` names them, for the summary."""

    source: str
    time: pd.Series
    event: pd.Series | None = None
    entry: pd.Series | None = None
    strata: tuple[pd.Series, ...] = ()
    covariates: Covariates | None = None
    upper: pd.Series | None = None
    service: Service | None = None
    start: pd.Series | None = None  # the date from which each row's age counts
    precision: Precision | None = None  # of the dates, if the time is a difference of two
    columns: dict[str, list[Hashable]] = field(default_factory=dict)  # the names, by role

    @property
    def used(self) -> set[Hashable]:
        return {name for names in self.columns.values() for name in names}


def find_roles(
    frame: pd.DataFrame,
    time_col: Hashable | None,
    event_col: Hashable | None,
    text: str | None,
    options: DataOptions,
    notes: list[Message],
) -> Roles:
    if options.start_col is None and not (options.as_of is None and options.observed_from is None):
        raise BadOption.RECORD_DATES_WITHOUT_COLUMNS()
    calendar = Calendar(frame, options, notes)
    columns: dict[str, list[Hashable]] = {}
    formula = None if text is None else parse_formula(text)
    scope = None if formula is None else Scope(frame, calendar=calendar)
    event = entry = upper = service = None
    if formula is not None and scope is not None and formula.response:
        if time_col is not None or event_col is not None:
            raise BadOption.FORMULA_AND_COLUMNS()
        given = {role: scope.evaluate(node) for role, node in formula.response.items()}
        time, event, entry, upper = map(given.get, ("time", "event", "entry", "upper"))
        columns = {role: scope.resolve(node)[0] for role, node in formula.response.items()}
        if formula.kind == "left":
            exact = read_events(given["event"], options.event_value, False, notes)
            event = pd.Series(2 - exact, frame.index)
        elif formula.kind == "interval" and options.event_value is not None:
            raise BadOption.EVENT_VALUE_WITH_CODES()
        if formula.kind in ("left", "interval"):
            (time, upper), event = from_codes(time, upper, event), None
    else:
        time = _named_time(frame, time_col, options)
        event = None if event_col is None else column(frame, event_col)
        columns = {"time": [] if time is None else [time.name]}
    for role in ("start", "end", "event", "censored", "entry", "upper", "count", "id"):
        name = event_col if role == "event" else getattr(options, f"{role}_col")
        if name is not None:
            columns[role] = [name]
    event = _one_of(frame, event, options.censored_col, "censored_col", "the event")
    entry = _one_of(frame, entry, options.entry_col, "entry_col", "the entry time")
    upper = _one_of(frame, upper, options.upper_col, "upper_col", "the upper limit")
    if upper is not None and (options.start_col or options.resolution):
        raise BadOption.LIMITS_WITH_DATES_OR_GRID()

    if options.start_col is None:
        assert time is not None
        source = str(time.name)
        began = None if scope is None else scope.starts.get(source)
        is_dated = bool(time.attrs.get("dated"))
    elif time is not None:
        raise BadOption.TIME_AND_DATES()
    else:
        start, end = (column(frame, name) for name in (options.start_col, options.end_col))
        service = read_service(start, end, entry, options, calendar, notes)
        time, entry, began = service.age, service.entry, service.start
        source, is_dated = f"{end.name} - {start.name}", began is not None
    source = source if event_col is None else f"Surv({source}, {event_col})"
    roles = Roles(source, time, event, entry, upper=upper, service=service, columns=columns)
    roles.start = began
    roles.precision = calendar.precision if is_dated and upper is None else None
    if text is not None and formula is not None and scope is not None:
        roles.source = " ".join([*([source] if not formula.response else []), *text.split()])
        roles.strata = tuple(scope.evaluate(node) for node in formula.strata)
        columns["strata"] = [name for node in formula.strata for name in scope.resolve(node)[0]]
        if formula.terms:
            roles.covariates = Covariates.gather(formula.terms, scope, notes)
            columns["covariates"] = list(roles.covariates.frame.columns)
    if upper is not None and event is None and "event" not in columns:
        roles.event = find_kinds(frame, roles.used)
        if roles.event is not None:
            columns["kind"] = [roles.event.name]
    if options.upper_col is not None:
        roles.source += f", with upper limits in {options.upper_col}"
    return roles


def _named_time(frame: pd.DataFrame, name: Any, options: DataOptions) -> pd.Series | None:
    if name is not None:
        return column(frame, name)
    if options.start_col is not None:
        return None
    if frame.shape[1] != 1:
        raise BadData.NO_TIME_COLUMN(columns=frame.columns)
    return frame.iloc[:, 0]


def _one_of(
    frame: pd.DataFrame, given: pd.Series | None, name: Any, option: str, role: str
) -> pd.Series | None:
    if name is None:
        return given
    if given is not None:
        raise BadOption.ROLE_GIVEN_TWICE(first=given.name, option=option, second=name, role=role)
    return column(frame, name)
