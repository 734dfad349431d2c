"""Dated rows as a fleet in whole periods, and the study that allows for its dates or vintages."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from agingfit._calendar.lexis import Fleet
from agingfit._data.periods import Precision
from agingfit._studies.columns import Columns
from agingfit._support.arrays import Array, number_rows

# The record is cut into at most this many periods, which is every day of 11 years; with thousands
# of groups into fewer, to bound the memory.
_MOST_PERIODS, _FEWEST_PERIODS, _MOST_GROUP_PERIODS = 4096, 128, 4_000_000
_FINE_FROM = 1000  # periods in the record, from which the errors within one no longer matter
_WHOLE_PERIOD = 0.9  # the share of the last period that the record must cover for it to count
# Covariates with more levels than this are cut into bands of their fitted rate, each with about
# so many failures.
_MOST_LEVELS, _FAILURES_PER_BAND = 12, 25


@dataclass(frozen=True)
class Dating:
    precision: Precision | None
    unit_in_days: float  # of the ages


@dataclass(frozen=True)
class Banded:
    """Columns whose strata are the user's, each divided into bands."""

    columns: Columns
    last_stratum: Array  # that in which each of the user's rows ends
    users_stratum: Array  # that of the user's which each is part of


class DatedRows:
    """``start`` and ``end`` are in days since 1970, and the columns' ages in the user's unit."""

    def __init__(self, start: Array, end: Array, dating: Dating, groups: int) -> None:
        self.start, self.end, self._dating = start, end, dating
        self._origin, last = float(start.min()), float(end.max())
        precision, span = dating.precision, last - self._origin
        most = int(np.clip(_MOST_GROUP_PERIODS // groups, _FEWEST_PERIODS, _MOST_PERIODS))
        self._precision = precision if precision and span / precision.days < most else None
        if self._precision is not None:
            self._days = self._precision.days
            return
        # These periods end with the record, so that the last is whole.
        self._days = math.ceil((span + 1) / most) if precision else (span or 1.0) / (most - 1)
        after = last + (1 if precision else self._days / 1000)
        self._origin = after - math.ceil((after - self._origin) / self._days) * self._days

    def _period(self, days: Array) -> Array:
        if self._precision is not None:
            return self._precision.count(self._origin, days)
        return ((days - self._origin) / self._days).clip(0).astype(np.intp)

    def _beginning(self, periods: Array) -> Array:
        if self._precision is not None:
            return self._precision.beginning(self._origin, periods)
        return self._origin + periods * self._days

    def dates_of(self, periods: Array | list[int]) -> pd.DatetimeIndex:
        """The dates on which these periods begin."""
        seconds = np.rint(86_400 * self._beginning(np.asarray(periods)))
        return pd.DatetimeIndex(seconds.astype(np.int64).astype("M8[s]"))

    def fleet(self, columns: Columns, group: Array) -> Fleet | None:
        """None if no failure is left to compare.

        Where periods are coarse, a unit's first is left out, since it ran for an unknown part.
        """
        start, last, failed = self._period(self.start), self._period(self.end), columns.event
        count = np.ones(len(start)) if columns.count is None else columns.count.astype(float)
        final = int(last.max())
        is_fine = final >= _FINE_FROM
        entry = (
            0.0 if columns.entry is None else columns.entry * self._dating.unit_in_days / self._days
        )
        if is_fine:
            first = (
                start if columns.entry is None else start + np.ceil(entry - 1e-6).astype(np.intp)
            )
        else:
            # Units start half way through a period, so an entry at age k - 1/2 opens period k.
            first = start + np.ceil(entry + 0.35).astype(np.intp)
            begins, ends = self._beginning(np.array([final, final + 1]))
            if (
                self._precision
                and begins < self.end.max() < begins + _WHOLE_PERIOD * (ends - begins) - 1
            ):
                failed, last = failed & (last < final), np.minimum(last, final := final - 1)
            # A unit that was withdrawn ran for half of its last period.
            halved = np.flatnonzero(~columns.ended & (last < final))
            count[halved] /= 2
            rows = np.append(np.arange(len(start)), halved)
            group, start, first, count, failed = (
                a[rows] for a in (group, start, first, count, failed)
            )
            last = np.append(last, last[halved] - 1)
        parts = [group, start, first, last, count, failed]
        if not (seen := first <= last).all():
            parts = [each[seen] for each in parts]
        group, start, first, last, count, failed = parts
        if not failed.any():
            return None
        return Fleet(
            group, start, first, last, count, failed, is_fine, Precision.YEAR.days / self._days
        )

    def by_vintage(self, columns: Columns, edges: Array) -> Banded:
        """With a stratum for each band of the period of start."""
        band = edges.searchsorted(self._period(self.start), "right")
        return _stratified(columns, band, np.arange(len(band)))

    def by_date(self, columns: Columns, edges: Array) -> Banded:
        """With each row cut where it passes from one band of periods to the next, as strata."""
        start, last = self._period(self.start), self._period(self.end)
        entry = np.zeros(len(start)) if columns.entry is None else columns.entry
        length = self._days / self._dating.unit_in_days
        first_band, last_band = (edges[1:-1].searchsorted(each, "right") for each in (start, last))
        pieces = last_band - first_band + 1
        row = np.repeat(np.arange(len(start)), pieces)
        band = np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row] + first_band[row]
        is_last = band == last_band[row]
        opens, closes = ((edges[each] - start[row] - 0.5) * length for each in (band, band + 1))
        cut = columns.take(row)
        time = np.where(is_last, cut.time, np.minimum(closes, cut.time))
        begins = np.maximum(np.where(band == first_band[row], 0, opens), entry[row])
        event = cut.event & is_last
        begins = np.where(event & (begins >= time), entry[row], np.minimum(begins, time))
        other = None if cut.other_mode is None else cut.other_mode & is_last
        cut = replace(cut, time=time, event=event, entry=begins, other_mode=other)
        kept = np.flatnonzero(is_last | (time > begins))
        return _stratified(cut.take(kept), band[kept], row[kept])


def _stratified(columns: Columns, band: Array, row: Array) -> Banded:
    bands = band.max() + 1
    keys = band if columns.stratum is None else columns.stratum * bands + band
    keys, stratum = np.unique(keys, return_inverse=True)
    last_piece = np.flatnonzero(np.diff(row, append=-1))
    return Banded(
        replace(columns, stratum=stratum, identity=None), stratum[last_piece], keys // bands
    )


def groups_of(columns: Columns, slopes: Array) -> Array:
    """Number the groups within which units are alike: strata, and levels of the covariates."""
    stratum = np.zeros(len(columns.time), np.intp) if columns.stratum is None else columns.stratum
    if columns.covariates is None:
        return stratum
    log_rate = columns.covariates @ slopes
    level, values = pd.factorize(log_rate, sort=True)
    if len(values) > _MOST_LEVELS:
        failures = columns.event.sum() if columns.count is None else columns.count @ columns.event
        bands = int(np.clip(failures / _FAILURES_PER_BAND, 3, _MOST_LEVELS))
        level = np.quantile(log_rate[columns.event], np.arange(1, bands) / bands).searchsorted(
            log_rate
        )
    return level if columns.stratum is None else number_rows(stratum, level)
