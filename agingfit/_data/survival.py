"""The validated container of lifetimes."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from agingfit._data.labels import label_text, number_levels
from agingfit._data.rows import Rows, data_options, read_rows
from agingfit._reduce.km import RiskTable
from agingfit._reduce.lifetimes import Lifetimes, arrange
from agingfit._reduce.observed import Observed
from agingfit._support.checks import check_fraction
from agingfit._support.errors import DataError, counted
from agingfit._support.types import Array


class SurvivalData:
    """Validated lifetimes, with their censoring, entry times, strata and covariates.

    Build one with `from_frame` or `from_formula`. It holds copies: the caller's frame is never
    changed, and later changes to that frame do not reach it.

    Attributes
    ----------
    nobs, n_events, n_censored : int
        Units, with a count column expanded.
    n_dropped : int
        Rows left out by ``missing="drop"``.
    unit : str or None
    notes : tuple of str

    Examples
    --------
    >>> import agingfit as af
    >>> af.SurvivalData.from_frame(af.datasets.load("fans"), "time", "event")
    <SurvivalData: 70 units, 12 failures, 58 censored>
    """

    def __init__(self, rows: Rows) -> None:
        if not isinstance(rows, Rows):
            raise TypeError("Use SurvivalData.from_frame or SurvivalData.from_formula.")
        if not rows.event.any():
            flag = "" if rows.event_name is None else f" in column {rows.event_name!r}"
            raise DataError(
                f"There are no failures{flag}: every row is censored. The flag may be inverted; "
                "event_col takes 1 = failed, and censored_col takes 1 = censored."
            )
        if not (rows.time.any() or rows.options.resolution):
            raise DataError("Every time is zero. Check the time column, and its rounding.")
        count = None if rows.count is None else rows.count.astype(np.intp)
        self.nobs = len(rows.time) if count is None else int(count.sum())
        self.n_events = int(np.count_nonzero(rows.event) if count is None else count @ rows.event)
        self.n_censored = self.nobs - self.n_events
        self.n_dropped, self.unit = rows.n_dropped, rows.unit
        self._source, self._options = rows.source, rows.options

        notes = list(rows.notes)
        self._stratum, self._levels = None, None
        if rows.strata is not None:
            self._stratum, self._levels = number_levels(rows.strata, notes)
        self.notes = tuple(notes)
        self._covariates = None
        if rows.covariates is not None:
            matrix = rows.covariates.build(self._stratum, self.nobs)
            self._covariates = matrix if matrix.shape[1] else None
        columns = {"entry": rows.entry, "time": rows.time, "event": rows.event, "count": count}
        present = {name: values for name, values in columns.items() if values is not None}
        self._frame = pd.DataFrame(present, rows.index, copy=True)

    @classmethod
    def from_frame(
        cls,
        df: Any,
        time_col: Hashable | None = None,
        event_col: Hashable | None = None,
        **options: Any,
    ) -> "SurvivalData":
        """Validate columns of a frame.

        Parameters
        ----------
        df : DataFrame
        time_col, event_col : column names
            Without ``event_col`` every row is a failure, unless its time is typed as ``12+``.
        censored_col : column name
            A flag that is true for censored rows, in place of ``event_col``.
        event_value : scalar or list
            The values of ``event_col`` that mean a failure. All others are censored.
        entry_col : column name
            The age at which each unit came under observation.
        count_col : column name
            The number of units that each row stands for.
        missing : {"raise", "drop"}
        unit : str
            The unit to convert timedeltas to (days by default); for numbers, just a label.
        resolution : float
            The step to which failure times were rounded.
        rounding : {"nearest", "up", "down"}

        Examples
        --------
        >>> import pandas as pd, agingfit as af
        >>> df = pd.DataFrame({"hours": [5.1, 8.4], "state": ["F", "S"], "units": [2, 7]})
        >>> af.SurvivalData.from_frame(df, "hours", "state", count_col="units")
        <SurvivalData: 9 units, 2 failures, 7 censored>
        """
        return cls(read_rows(df, time_col, event_col, None, data_options(options)))

    @classmethod
    def from_formula(cls, formula: str, df: Any, **options: Any) -> "SurvivalData":
        """Validate the data that a formula selects; the options are those of `from_frame`.

        Examples
        --------
        >>> import agingfit as af
        >>> df = af.datasets.load("transplant")
        >>> af.SurvivalData.from_formula("Surv(time, event) ~ strata(type)", df).n_events
        50
        """
        return cls(read_rows(df, None, None, formula, data_options(options)))

    def __len__(self) -> int:
        return self.nobs

    def __repr__(self) -> str:
        counts = f"{counted(self.nobs, 'unit')}, {counted(self.n_events, 'failure')}"
        return f"<SurvivalData: {counts}, {self.n_censored:,} censored>"

    def to_frame(self) -> pd.DataFrame:
        """``time`` and ``event``, with any ``entry``, ``count``, ``stratum`` and covariates."""
        frame = self._frame.copy()
        if self._levels is not None:
            frame["stratum"] = self._levels.map(label_text).to_numpy()[self._stratum]
        if self._covariates is not None:
            for name, values in self._covariates.items():
                frame.insert(frame.shape[1], name, values.to_numpy(), allow_duplicates=True)
        return frame

    def describe(self) -> pd.Series:
        """Counts, the range of times, the exposure, and the Kaplan-Meier median."""
        life, table = self._life, RiskTable.of(self._life)
        exposure = life.design.exposure(life.time).sum() * life.scale
        halved = table.time[table.survival <= 0.5 + 1e-12]
        described = {
            "units": self.nobs,
            "failures": self.n_events,
            "censored": self.n_censored,
            "dropped": self.n_dropped,
            "min": self._frame["time"].min(),
            "max": self._frame["time"].max(),
            "exposure": exposure,
            "exposure_per_failure": exposure / self.n_events,
            "median": halved[0] if len(halved) else np.nan,
        }
        return pd.Series(described, dtype=float, name=self._source)

    def kaplan_meier(self, alpha: float = 0.05) -> pd.DataFrame:
        """The survival estimate of all rows pooled, with Greenwood's error and log-log limits.

        Examples
        --------
        >>> import agingfit as af
        >>> af.SurvivalData.from_frame(["3", "5+", "8", "9"]).kaplan_meier()["survival"].tolist()
        [0.75, 0.75, 0.375, 0.0]
        """
        check_fraction("alpha", alpha)
        table = RiskTable.of(self._life)
        lower, upper = table.survival_limits(-ndtri(alpha / 2))
        columns = {
            "at_risk": table.at_risk,
            "failures": table.failures,
            "censored": table.censored,
            "survival": table.survival,
            "se": table.survival_se,
            "lower": lower,
            "upper": upper,
        }
        return pd.DataFrame(columns, pd.Index(table.time, name="time"))

    def ttt(self) -> pd.DataFrame:
        """The scaled total time on test that the tests use: above ``fraction`` under aging.

        Examples
        --------
        >>> import agingfit as af
        >>> af.SurvivalData.from_frame([1, 3, 4]).ttt()["scaled_ttt"].tolist()
        [0.375, 0.875, 1.0]
        """
        observed = self._observed
        fraction = np.arange(1, observed.size + 1) / observed.size
        columns = {"time": observed.ages(), "fraction": fraction, "scaled_ttt": observed.points}
        return pd.DataFrame(columns)

    def mean_residual_life(self) -> pd.DataFrame:
        """The mean life left at each age, all rows pooled, counted up to the last time observed.

        Examples
        --------
        >>> import agingfit as af
        >>> af.SurvivalData.from_frame([1, 3, 5]).mean_residual_life()["mrl"].round(6).tolist()
        [3.0, 3.0, 2.0]
        """
        age, left, se = RiskTable.of(self._life).mean_residual_life()
        return pd.DataFrame({"mrl": left, "se": se}, pd.Index(age, name="time"))

    @cached_property
    def _life(self) -> Lifetimes:
        frame = self._frame
        count = frame["count"].to_numpy() if "count" in frame else None

        def expanded(values: Any) -> Any:
            if values is None:
                return None
            return np.asarray(values) if count is None else np.repeat(np.asarray(values), count, 0)

        return arrange(
            expanded(frame["time"]),
            expanded(frame["event"]),
            entry=expanded(frame.get("entry")),
            stratum=expanded(self._stratum),
            covariates=expanded(self._covariates),
            resolution=self._options.resolution,
            rounding=self._options.rounding,
        )

    @cached_property
    def _observed(self) -> Observed:
        if not self._life.design.exposure(self._life.time).any():
            raise DataError("No unit was observed for any time. Check the entry and time columns.")
        return Observed.of(self._life)

    def _parameter_names(self) -> list[str]:
        names = ["Intercept"]
        if self._levels is not None:
            strata = ", ".join(map(str, self._levels.names))
            names = [f"strata({strata})[{label_text(level)}]" for level in self._levels]
        return names + ([] if self._covariates is None else list(self._covariates.columns))


def as_survival_data(
    data: Any, time_col: Any, event_col: Any, formula: str | None, options: dict[str, Any]
) -> SurvivalData:
    checked = data_options(options)
    if not isinstance(data, SurvivalData):
        return SurvivalData(read_rows(data, time_col, event_col, formula, checked))
    if options or any(part is not None for part in (time_col, event_col, formula)):
        raise ValueError(
            "A SurvivalData already knows its columns and options. Pass it alone (formula=None)."
        )
    return data


def split_groups(rows: Rows) -> tuple[pd.Index, Iterator[Rows], tuple[str, ...]]:
    """The groups' labels and rows, and the notes that concern all of them."""
    assert rows.groups is not None
    notes = list(rows.notes)
    codes, labels = number_levels(rows.groups, notes)
    order = np.argsort(codes, kind="stable")
    members: list[Array] = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    bare = replace(rows, groups=None, notes=(), n_dropped=0)
    return labels, (bare.take(member) for member in members), tuple(notes)
