"""Validated rows as the rest of the package sees them: a study, and the names to report it by."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from agingfit._calendar import records
from agingfit._calendar.finding import Comparisons
from agingfit._data.covariates import Recipe
from agingfit._data.fleet import DatedRows, groups_of
from agingfit._data.labels import label_text, number_levels
from agingfit._data.rows import Rows
from agingfit._data.units import described_unit
from agingfit._messages.data_errors import BadData
from agingfit._messages.notes import Caution, Note
from agingfit._messages.raising import DataError
from agingfit._messages.wording import Message, counted
from agingfit._models.life.forecast import Running
from agingfit._studies.base import Study
from agingfit._studies.build import build_study
from agingfit._studies.columns import Columns
from agingfit._studies.histories import Histories, join_histories, units_going_on
from agingfit._support.arrays import Array
from agingfit._support.units import per_time

_VAST_RANGE = 1e4  # of the ages of failure, over which no one factor suits all rates


class Dataset:
    """``source`` names what was analysed, and ``levels`` the strata. It holds copies."""

    def __init__(self, rows: Rows, study: Study | None = None) -> None:
        if not rows.event.any():
            raise no_failures(rows.event_name)
        if not (rows.time.any() or rows.options.resolution or rows.upper is not None):
            raise BadData.ALL_TIMES_ZERO()
        self.n_dropped, self.unit, self.source = rows.n_dropped, rows.unit, rows.source
        self._options, self._index = rows.options, rows.index
        self._account, self.n_set_apart = rows.account, rows.n_set_apart
        self._dates = None if rows.dating is None else (rows.start, rows.end, rows.dating)
        self._was_withdrawn = rows.was_withdrawn
        self._rows_with_dead = None if rows.is_dead is None else rows

        notes = list(rows.notes)
        stratum, self.levels = None, None
        if rows.strata is not None:
            stratum, self.levels = number_levels(rows.strata, notes)
        covariates, self.covariate_names = None, []
        if rows.covariates is not None:
            matrix = rows.covariates.build(stratum, len(rows.time))
            if matrix.shape[1]:
                covariates, self.covariate_names = matrix.to_numpy(), list(matrix.columns)
        self._recipe = None if rows.covariates is None else Recipe(rows.covariates)
        self._bands: tuple[Array, Array] | None = None  # see `allowing_for`
        self._notes_on_rows = tuple(notes)
        self._all_modes = Columns(
            rows.time.copy(),
            rows.event,
            None if rows.entry is None else rows.entry.copy(),
            None if rows.count is None else rows.count.astype(np.intp),
            stratum,
            covariates,
            rows.identity,
            rows.upper,
        )
        self._mode_failures: Array | None = None  # the rows that failed in the one mode analysed
        self._workspace = self._shared_workspace = _Workspace()
        if rows.modes is None:
            self._count()
        if study is not None:
            self._work().study = study

    def after_arrival(self) -> "Dataset":
        """Without the units that were dead on arrival."""
        rows = self._rows_with_dead
        return self if rows is None else Dataset(rows.after_arrival())

    @property
    def n_dead_on_arrival(self) -> int:
        """Among the failures."""
        rows, columns = self._rows_with_dead, self._columns
        if rows is None:
            return 0
        dead = columns.event & rows.is_dead
        return int(dead.sum() if columns.count is None else columns.count @ dead)

    def of_mode(self, failures: Array) -> "Dataset":
        """The same rows, which are not copied, with all but these failures censored."""
        one = copy.copy(self)
        one._mode_failures, one._workspace = failures, _Workspace()
        one._count()
        return one

    def release(self) -> None:
        """Give up a mode's study, now that it has been analysed.

        A study is as large as the rows, so a thousand modes cannot each keep theirs. From now on
        they keep one between them, and whichever is asked for next builds its own again.
        """
        self._workspace = self._shared_workspace

    def _count(self) -> None:
        columns, histories = self._columns, self._work().histories
        self.nobs = columns.n_units
        event, count = columns.event, columns.count
        self.n_events = int(np.count_nonzero(event) if count is None else count @ event)
        self.n_censored = self.nobs - self.n_events
        self.notes = (*self._notes_on_rows, *_notes_on(histories))
        # What `nobs` counts. With entry times, several rows may be one unit.
        late = columns.entry is not None and columns.entry.any()
        split = histories.joined or histories.changing
        self.noun = "row" if late and (count is None or split) else "unit"

    @property
    def _columns(self) -> Columns:
        if self._mode_failures is None:
            return self._all_modes
        event = np.zeros(len(self._all_modes.event), dtype=bool)
        event[self._mode_failures] = True
        return replace(self._all_modes, event=event, other_mode=self._all_modes.event & ~event)

    def _work(self) -> "_Work":
        work = self._workspace.work
        if work is None or work.mode_failures is not self._mode_failures:
            work = self._workspace.work = _Work(self._mode_failures, join_histories(self._columns))
        return work

    @property
    def study(self) -> Study:
        work = self._work()
        if work.study is None:
            work.study = build_study(work.histories.columns, self._options.grid)
        return work.study

    @property
    def is_dated(self) -> bool:
        return self._dates is not None

    @cached_property
    def dated(self) -> DatedRows:
        start, end, dating = self._dates or (None, None, None)
        assert start is not None and end is not None and dating is not None
        return DatedRows(start, end, dating, 1 if self.levels is None else len(self.levels))

    @cached_property
    def lists_only_failures(self) -> bool:
        """Whether these are the failures of a fleet whose other units are not listed."""
        columns = self._all_modes
        if not (self.is_dated and columns.event.all()):
            return False
        count = np.ones(len(columns.time)) if columns.count is None else columns.count
        return records.lists_only_failures(self.dated.start, self.dated.end, count)

    @property
    def comparisons(self) -> Comparisons | None:
        """Of ages, dates and vintages; None if the dates are too coarse for any."""
        work = self._work()
        if work.comparisons is None:
            columns = self._columns
            slopes = self.study.fit.params[self.study.design.n_strata :]
            fleet = self.dated.fleet(columns, groups_of(columns, slopes))
            if fleet is not None:
                work.comparisons = Comparisons.of(fleet, self.lists_only_failures)
        return work.comparisons

    def allowing_for(self, effect: str | None) -> "Dataset":
        """The same data, whose study has a rate for each of a few bands of "date" or "vintage"."""
        if effect is None or (found := self.comparisons) is None:
            return self
        split = self.dated.by_date if effect == "date" else self.dated.by_vintage
        banded = split(self._columns, found.bands_of(effect))
        other = copy.copy(self)
        other._bands = banded.last_stratum, banded.users_stratum
        study = build_study(banded.columns, self._options.grid)
        other._workspace = other._shared_workspace = _Workspace(replace(self._work(), study=study))
        return other

    @property
    def has_as_of(self) -> bool:
        return self._options.as_of is not None

    @property
    def is_one_mode(self) -> bool:
        return self._mode_failures is not None

    def running(self) -> tuple[pd.Index, Running]:
        """The rows whose units are still running, and those units as the study sees them."""
        columns = self._all_modes
        count = np.where(columns.event, 0.0, 1 if columns.count is None else columns.count)
        if columns.entry is not None:
            count -= units_going_on(columns)
        if self._was_withdrawn is not None:
            count *= ~self._was_withdrawn
        rows = np.flatnonzero(count > 0)
        stratum = self._bands[0] if self._bands else columns.stratum
        stratum = np.zeros(len(rows), np.intp) if stratum is None else stratum[rows]
        x = np.zeros((len(rows), 0)) if columns.covariates is None else columns.covariates[rows]
        return self._index[rows], Running(
            columns.time[rows], count[rows], stratum, self._standardized(x)
        )

    def described(self, at: Any) -> tuple[Array, Array | None, bool]:
        """The study's strata and covariates for such a unit, and whether it is unlike all seen."""
        fits, line, is_outside = described_unit(at, self.levels, self._recipe)
        strata = np.arange(self.study.design.n_strata)
        if fits is not None:
            strata = strata[fits[self._bands[1]] if self._bands else fits]
        return strata, None if line is None else self._standardized(line), is_outside

    def _standardized(self, covariates: Array) -> Array:
        design = self.study.design
        return (covariates - design.centre) @ design.basis

    def with_rounded_censoring(self) -> "Dataset | None":
        """The other reading of censoring times that lie on the grid, unless the user has chosen."""
        grid, columns = self._options.grid, self._work().histories.columns
        if grid is None or self._options.censor_rounding or grid.rounding not in ("up", "down"):
            return None
        kinds = [columns.time[~columns.ended], *([] if columns.entry is None else [columns.entry])]
        if not any(ages.any() and grid.holds(ages).all() for ages in kinds):
            return None
        other = copy.copy(self)
        other._options = replace(self._options, censor_rounding="same")
        other._workspace = _Workspace()
        return other

    @property
    def parameter_names(self) -> list[str]:
        names = ["Intercept"]
        if self.levels is not None:
            strata = ", ".join(map(str, self.levels.names))
            names = [f"strata({strata})[{label_text(level)}]" for level in self.levels]
        return names + self.covariate_names

    def rate_scale(self) -> tuple[float, str]:
        """The one factor by which these data's rates are shown, and its words."""
        early, late = self.study.failure_quantiles(np.array([0.1, 0.9]))
        is_vast = late > _VAST_RANGE * early > 0
        return per_time(1.0 if is_vast else self.n_events / self.study.exposure, self.unit)

    def facts(self) -> list[tuple[str, str]]:
        """What was analysed, as the rows of a summary."""
        counts = f"{self.nobs:,}: {counted(self.n_events, 'failure')}, {self.n_censored:,} censored"
        rows = [("Data", self.source), *self._account.facts(), (f"{self.noun.title()}s", counts)]
        if self.n_set_apart:
            rows.append(("Dead on arrival", f"{self.n_set_apart:,} more, counted apart"))
        if self.n_dropped:
            rows.append(("Dropped", f"{counted(self.n_dropped, 'row')} with missing values"))
        if self.unit:
            rows.append(("Time unit", self.unit))
        joined = self._work().histories.columns
        if joined.entry is not None and (late := joined.entry > 0).any():
            number = late.sum() if joined.count is None else joined.count @ late
            rows.append(("Delayed entry", counted(int(number), self.noun)))
        if self.levels is not None:
            rows.append(("Strata", f"{len(self.levels):,}, each with a rate of its own"))
        if step := self._options.resolution:
            same = ", censoring and entry too" if self._options.censor_rounding == "same" else ""
            rows.append(("Rounding", f"{self._options.rounding}, to steps of {step:g}{same}"))
        if joined.upper is not None and (wide := joined.event & (joined.upper > joined.time)).any():
            number = wide.sum() if joined.count is None else joined.count @ wide
            rows.append(("Inspections", f"{counted(int(number), 'failure')} known only by a range"))
        return rows

    def to_frame(self) -> pd.DataFrame:
        columns = self._columns
        named = {
            name: getattr(columns, name) for name in ("entry", "time", "upper", "event", "count")
        }
        present = {name: values for name, values in named.items() if values is not None}
        frame = pd.DataFrame(present, self._index, copy=True)
        if self.levels is not None:
            frame["stratum"] = self.levels.map(label_text).to_numpy()[columns.stratum]
        if columns.covariates is not None:
            matrix = pd.DataFrame(columns.covariates.copy(), self._index, self.covariate_names)
            frame = pd.concat([frame, matrix], axis=1)
        return frame


@dataclass
class _Work:
    """What is derived from the rows, for one mode or for all."""

    mode_failures: Array | None
    histories: Histories
    study: Study | None = None
    comparisons: Comparisons | None = None


@dataclass
class _Workspace:
    work: _Work | None = None


def _notes_on(histories: Histories) -> list[Message]:
    notes = []
    if histories.joined:
        kind = Note.ROWS_JOINED_BY_AGE if histories.columns.identity is None else Note.ROWS_JOINED
        notes.append(
            kind(rows=histories.joined, start="starts" if histories.joined == 1 else "start")
        )
    if histories.changing:
        notes.append(Caution.COVARIATES_CHANGE(rows=histories.changing))
    return notes


def no_failures(column: Hashable | None) -> DataError:
    return BadData.NO_FAILURES(where="" if column is None else f" in column {column!r}")
