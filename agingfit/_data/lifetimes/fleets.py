"""Dated lifetimes as a fleet in whole periods, and with strata for its dates or its vintages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from agingfit._data.columns.times import days_in
from agingfit._data.dates.periods import Periods, Precision
from agingfit._data.lifetimes.validated import Bands, Lifetimes
from agingfit._models.calendar.lexis import Fleet
from agingfit._studies.columns import Columns
from agingfit._support.arrays import Array, number_rows

_FINE_FROM = 1000  # periods in the record, from which the errors within one no longer matter

# Units start half way through a period, so an entry at age k - 1/2 opens period k. Periods differ
# in length, so an entry up to 0.15 of one after its opening still counts as at it.
_TO_NEXT_OPENING = 0.5 - 0.15

_WHOLE_PERIOD = 0.9  # the share of the last period that the record must cover for it to count

# Covariates with more levels than this are cut into bands of their fitted rate, each with about
# so many failures.
_MOST_LEVELS, _FAILURES_PER_BAND = 12, 25


def _dates(data: Lifetimes) -> tuple[Array, Array]:
    assert data.records.start is not None and data.records.end is not None
    return data.records.start, data.records.end


def periods_of(data: Lifetimes) -> Periods:
    (start, end), groups = _dates(data), 1 if data.levels is None else len(data.levels)
    return Periods.of(float(start.min()), float(end.max()), data.records.precision, groups)


def fleet_of(data: Lifetimes, periods: Periods) -> Fleet | None:
    """None if no failure is left to compare.

    Where periods are coarse, a unit's first is left out, since it ran for an unknown part.
    """
    columns = data.columns
    group = _groups(columns, data.study.fit.params[data.study.design.n_strata :])
    (start, last), failed = map(periods.holding, _dates(data)), columns.event
    count = np.ones(len(start)) if columns.count is None else columns.count.astype(float)
    final = int(last.max())
    is_fine = final >= _FINE_FROM
    entry = (
        0.0
        if columns.entry is None
        else columns.entry * days_in(data.unit or "days") / periods.days
    )
    if is_fine:
        first = start if columns.entry is None else start + np.ceil(entry - 1e-6).astype(np.intp)
    else:
        first = start + np.ceil(entry + _TO_NEXT_OPENING).astype(np.intp)
        begins, ends = periods.beginning(np.array([final, final + 1]))
        if (
            periods.precision
            and begins < _dates(data)[1].max() < begins + _WHOLE_PERIOD * (ends - begins) - 1
        ):
            failed, last = failed & (last < final), np.minimum(last, final := final - 1)
        # A unit that was withdrawn ran for half of its last period.
        halved = np.flatnonzero(~columns.ended & (last < final))
        count[halved] /= 2
        rows = np.append(np.arange(len(start)), halved)
        group, start, first, count, failed = (a[rows] for a in (group, start, first, count, failed))
        last = np.append(last, last[halved] - 1)
    parts = [group, start, first, last, count, failed]
    if not (seen := first <= last).all():
        parts = [each[seen] for each in parts]
    group, start, first, last, count, failed = parts
    if not failed.any():
        return None
    return Fleet(
        group, start, first, last, count, failed, is_fine, Precision.YEAR.days / periods.days
    )


def _groups(columns: Columns, slopes: Array) -> Array:
    """Number the groups within which units are alike: strata, and levels of the covariates."""
    stratum = np.zeros(len(columns.time), np.intp) if columns.stratum is None else columns.stratum
    if columns.covariates is None:
        return stratum
    log_rate = columns.covariates @ slopes
    level, values = pd.factorize(log_rate, sort=True)
    if len(values) > _MOST_LEVELS:
        failures = columns.units_in(columns.event)
        bands = int(np.clip(failures / _FAILURES_PER_BAND, 3, _MOST_LEVELS))
        level = np.quantile(log_rate[columns.event], np.arange(1, bands) / bands).searchsorted(
            log_rate
        )
    return level if columns.stratum is None else number_rows(stratum, level)


def in_bands(data: Lifetimes, effect: str, edges: Array) -> Lifetimes:
    """The same lifetimes, whose study has a rate for each band of "date" or of "vintage"."""
    periods = periods_of(data)
    if effect == "date":
        return replace(data, bands=_by_date(data, periods, edges))
    band = edges.searchsorted(periods.holding(_dates(data)[0]), "right")
    return replace(data, bands=_stratified(data.columns, band, np.arange(len(band))))


def _by_date(data: Lifetimes, periods: Periods, edges: Array) -> Bands:
    """With each row cut where it passes from one band of periods to the next, as strata."""
    columns = data.columns
    start, last = map(periods.holding, _dates(data))
    entry = np.zeros(len(start)) if columns.entry is None else columns.entry
    length = periods.days / days_in(data.unit or "days")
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


def _stratified(columns: Columns, band: Array, row: Array) -> Bands:
    bands = band.max() + 1
    keys = band if columns.stratum is None else columns.stratum * bands + band
    keys, stratum = np.unique(keys, return_inverse=True)
    last_piece = np.flatnonzero(np.diff(row, append=-1))
    return Bands(
        replace(columns, stratum=stratum, identity=None), stratum[last_piece], keys // bands
    )
