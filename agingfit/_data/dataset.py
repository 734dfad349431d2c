"""Validated rows as the rest of the package sees them: a study, and the names to report it by."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.labels import label_text, members, number_levels
from agingfit._data.rows import Rows
from agingfit._studies.base import Study
from agingfit._studies.build import build_study
from agingfit._studies.columns import Columns
from agingfit._studies.histories import join_histories
from agingfit._support.errors import DataError, counted
from agingfit._support.limits import MAX_MODES


class Dataset:
    """``source`` names what was analysed, and ``levels`` the strata. It holds copies."""

    def __init__(self, rows: Rows, study: Study | None = None) -> None:
        if not rows.event.any():
            flag = "" if rows.event_name is None else f" in column {rows.event_name!r}"
            raise DataError(
                f"There are no failures{flag}: every row is censored. The flag may be inverted; "
                "event_col takes 1 = failed, and censored_col takes 1 = censored."
            )
        if not (rows.time.any() or rows.options.resolution or rows.upper is not None):
            raise DataError("Every time is zero. Check the time column, and its rounding.")
        count = None if rows.count is None else rows.count.astype(np.intp)
        self.nobs = len(rows.time) if count is None else int(count.sum())
        self.n_events = int(np.count_nonzero(rows.event) if count is None else count @ rows.event)
        self.n_censored = self.nobs - self.n_events
        self.n_dropped, self.unit, self.source = rows.n_dropped, rows.unit, rows.source
        self._options, self._index = rows.options, rows.index

        notes = list(rows.notes)
        stratum, self.levels = None, None
        if rows.strata is not None:
            stratum, self.levels = number_levels(rows.strata, notes)
        covariates, self._covariate_names = None, []
        if rows.covariates is not None:
            matrix = rows.covariates.build(stratum, len(rows.time))
            if matrix.shape[1]:
                covariates, self._covariate_names = matrix.to_numpy(), list(matrix.columns)
        entry = None if rows.entry is None else rows.entry.copy()
        self._columns = Columns(
            rows.time.copy(),
            rows.event,
            entry,
            count,
            stratum,
            covariates,
            rows.identity,
            rows.upper,
            rows.other_mode,
        )
        self._histories = join_histories(self._columns)
        if study is not None:
            self.study = study
        self.notes = (*notes, *self._histories.notes())

    @cached_property
    def study(self) -> Study:
        return build_study(self._histories.columns, self._options.grid)

    def with_rounded_censoring(self) -> "Dataset | None":
        """The other reading of censoring times that lie on the grid, unless the user has chosen."""
        grid, columns = self._options.grid, self._histories.columns
        if grid is None or self._options.censor_rounding or grid.rounding not in ("up", "down"):
            return None
        ended = columns.event if columns.other_mode is None else columns.event | columns.other_mode
        kinds = [columns.time[~ended], *([] if columns.entry is None else [columns.entry])]
        if not any(ages.any() and grid.holds(ages).all() for ages in kinds):
            return None
        other = copy.copy(self)
        other._options = replace(self._options, censor_rounding="same")
        vars(other).pop("study", None)
        return other

    @property
    def noun(self) -> str:
        """What ``nobs`` counts. With entry times, several rows may be one unit."""
        columns, histories = self._columns, self._histories
        late = columns.entry is not None and columns.entry.any()
        split = histories.joined or histories.changing
        return "row" if late and (columns.count is None or split) else "unit"

    @property
    def parameter_names(self) -> list[str]:
        names = ["Intercept"]
        if self.levels is not None:
            strata = ", ".join(map(str, self.levels.names))
            names = [f"strata({strata})[{label_text(level)}]" for level in self.levels]
        return names + self._covariate_names

    def facts(self) -> list[tuple[str, str]]:
        """What was analysed, as the rows of a summary."""
        counts = f"{self.nobs:,}: {counted(self.n_events, 'failure')}, {self.n_censored:,} censored"
        rows = [("Data", self.source), (f"{self.noun.title()}s", counts)]
        if self.n_dropped:
            rows.append(("Dropped", f"{counted(self.n_dropped, 'row')} with missing values"))
        if self.unit:
            rows.append(("Time unit", self.unit))
        joined = self._histories.columns
        if joined.entry is not None and (late := joined.entry > 0).any():
            number = late.sum() if joined.count is None else joined.count @ late
            rows.append(("Delayed entry", counted(int(number), self.noun)))
        if self.levels is not None:
            rows.append(("Strata", f"{len(self.levels):,}, each with a rate of its own"))
        if step := self._options.resolution:
            same = ", censoring and entry too" * (self._options.censor_rounding == "same")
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
            matrix = pd.DataFrame(columns.covariates.copy(), self._index, self._covariate_names)
            frame = pd.concat([frame, matrix], axis=1)
        return frame


@dataclass(frozen=True)
class Part:
    """One group: its counts, and how to get its data, which may turn out to be unfit for use."""

    nobs: int
    n_events: int
    build: Callable[[], Any]

    @classmethod
    def of(cls, rows: Rows) -> "Part":
        count = np.ones(len(rows.time)) if rows.count is None else rows.count
        return cls(int(count.sum()), int(count @ rows.event), partial(Dataset, rows))


def split_groups(rows: Rows) -> tuple[pd.Index, list[Part], tuple[str, ...]]:
    """The labels and rows of each group or mode, and the notes that concern all of them."""
    notes = list(rows.notes)
    bare = replace(rows, groups=None, modes=None, notes=(), n_dropped=0)
    if rows.modes is None:
        assert rows.groups is not None
        codes, labels = number_levels(rows.groups, notes)
        return labels, [Part.of(bare.take(member)) for member in members(codes)], tuple(notes)

    # Each mode has all the rows of its group, with the other modes' failures censored.
    failures = np.flatnonzero(rows.event)
    if len(failures) == 0:
        raise DataError("There are no failures, and so no modes. The event flag may be inverted.")
    group = np.zeros(len(rows.event), dtype=np.intp)
    keys = rows.modes.iloc[failures]
    if rows.groups is not None:
        group = number_levels(rows.groups, [])[0]
        keys = pd.concat([rows.groups.iloc[failures], keys], axis=1)
    codes, labels = number_levels(keys, notes)
    if len(labels) > MAX_MODES:
        raise DataError(
            f"There are {len(labels):,} modes, past the limit of {MAX_MODES:,}. Check that "
            f"{keys.columns[-1]!r} is the mode, and merge the rare ones."
        )
    mode, groups = np.full(len(group), -1), members(group)
    mode[failures] = codes
    parts = (
        replace(bare, event=mode == code, other_mode=rows.event & (mode != code)).take(
            groups[group[failures[own[0]]]]
        )
        for code, own in enumerate(members(codes))
    )
    return labels, [*map(Part.of, parts)], tuple(notes)
