"""Warranty charts, in which each shipment's returns are counted in each later period."""

import re
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.columns.frames import refuse
from agingfit._data.columns.times import days_since_1970, read_counts
from agingfit._data.dates.periods import Precision
from agingfit._data.dates.reader import DateReader
from agingfit._data.options import DataOptions
from agingfit._io.layout import QUARTER, names_a_period
from agingfit._io.margins import without_summaries
from agingfit._io.table import read_table, with_own_options
from agingfit._messages import Advice, BadChart, BadData, Message, Note, warn
from agingfit._support.arrays import Array

_SHORT_MONTH = re.compile(r"([^\W\d_]{3,}\.?)[-/ ']+(\d\d)")  # as a spreadsheet shows Feb-24


def is_nevada(frame: pd.DataFrame) -> bool:
    periods = [name for name in frame.columns[2:] if names_a_period(name)]
    return len(periods) > 1 and names_a_period(frame.iloc[0, 0])


def read_nevada(path_or_frame: Any) -> pd.DataFrame:
    """Turn a warranty chart (a "Nevada chart") into a frame that every analysis takes.

    Units are taken to start evenly over their period of shipment, so their first is partial. If the
    chart has no cell for returns within that period, they are observed from the next.

    Parameters
    ----------
    path_or_frame : path, open file or DataFrame
        A row for each period of shipment: that period, the number shipped, and the returns in each
        period. Periods are days, weeks, months, quarters or years.

    Returns
    -------
    DataFrame
        ``count`` units with their periods of ``start``, ``entry`` and ``end``, and their ``event``.
        Its ``attrs`` name those columns, so an analysis needs no options.

    Examples
    --------
    >>> import io, agingfit as af
    >>> text = "Month,Shipped,2024-02,2024-03\\n2024-01,900,4,7\\n2024-02,800,,5\\n"
    >>> af.SurvivalData.from_frame(af.read_nevada(io.StringIO(text)))
    <SurvivalData: 1,700 units, 16 failures, 1,684 censored>
    """
    chart = path_or_frame if isinstance(path_or_frame, pd.DataFrame) else read_table(path_or_frame)
    if len(chart) and not is_nevada(chart) and is_nevada(chart.reset_index()):
        chart = chart.reset_index()
    if len(chart) == 0 or not is_nevada(chart):
        raise BadChart.NOT_A_CHART(columns=chart.columns)
    if not names_a_period(chart.iloc[-1, 0]):
        totals: list[Message] = []
        chart = without_summaries(chart, totals)
        warn(*totals)
    names = [name for name in chart.columns[2:] if names_a_period(name)]
    shipped, returns = read_counts(chart.iloc[:, 1]), _returns(chart, names)
    refuse(chart.iloc[:, 1], np.isnan(shipped), BadChart.SHIPMENT_MISSING)
    precision, origin, start, end = _periods(chart.iloc[:, 0], pd.Series(names, dtype=object))
    age = end - start[:, None]
    has_first = bool((~np.isnan(returns) & (age == 0)).any())
    if np.nansum(returns[age == 0]) == 0 and not np.nan_to_num(returns[age < 0], nan=1).all():
        has_first = False  # zeros pad the whole of the empty triangle
    returns = np.nan_to_num(returns)
    refuse(chart.iloc[:, 1], (returns * (age < 0)).sum(axis=1) > 0, BadChart.EARLY_RETURNS)
    refuse(chart.iloc[:, 1], returns.sum(axis=1) > shipped, BadChart.TOO_MANY_RETURNS)
    if not np.array_equal(end, np.arange(end[0], end[0] + len(end))):
        raise BadChart.PERIODS_SKIP(periods=names)
    entry = np.maximum(start + (not has_first), end[0])
    row, column = np.nonzero(returns)
    running = np.flatnonzero((entry <= end[-1]) & (shipped > returns.sum(axis=1)))
    own = np.append(row, running)
    periods = {
        "start": start[own],
        "entry": entry[own],
        "end": np.append(end[column], np.full(len(running), end[-1])),
    }
    table = pd.DataFrame(
        {name: _dates(precision.beginning(origin, p)) for name, p in periods.items()}
    )
    table["event"] = (np.arange(len(own)) < len(row)).astype(int)
    table["count"] = np.append(
        returns[row, column], (shipped - returns.sum(axis=1))[running]
    ).astype(int)
    table = table.sort_values(["start", "end"], kind="stable").reset_index(drop=True)
    table.attrs = dict(chart.attrs)
    notes = [Note.READ_AS_CHART(shipments=len(chart), periods=precision.value)]
    if unseen := int(shipped[entry > end[-1]].sum()):
        notes.append(Note.SHIPPED_TOO_LATE(units=unseen))
    options = {f"{name}_col": name for name in table.columns} | {"unit": precision.value}
    return with_own_options(table, options, *notes)


def _returns(chart: pd.DataFrame, names: list[Any]) -> Array:
    def counts(values: pd.Series) -> Array:
        return read_counts(values.mask(values.isin(["-", "–"])))

    returns = np.column_stack([counts(chart[name]) for name in names])
    for name in (name for name in chart.columns[2:] if name not in names):
        if not np.array_equal(
            pd.to_numeric(chart[name], errors="coerce"), np.nansum(returns, axis=1)
        ):
            raise BadChart.ODD_COLUMN(column=name)
    return returns


def _periods(shipments: pd.Series, returns: pd.Series) -> tuple[Precision, float, Array, Array]:
    """The length of a period, the date on which the first begins, and the labels as numbers."""
    labels = pd.DataFrame(
        {"period": [*map(_spelt_out, shipments), *map(_spelt_out, returns)]}, dtype=object
    )
    (dates,) = DateReader(labels, DataOptions(), []).read([labels["period"]])
    refuse(
        shipments,
        dates.isna().to_numpy()[: len(shipments)],
        BadData.MISSING_VALUES,
        fix=Advice.FILL_IN(),
    )
    days = days_since_1970(dates)
    step = np.median(np.diff(days[len(shipments) :]))
    precision = min(Precision, key=lambda each: abs(each.days - step))
    # A period may be named by any of its days.
    origin = days.min()
    if precision.days > Precision.WEEK.days:
        origin = float(precision.beginning(0.0, precision.count(0.0, days)).min())
    numbers = precision.count(origin, days)
    return precision, origin, numbers[: len(shipments)], numbers[len(shipments) :]


def _spelt_out(label: Any) -> Any:
    text = str(label).strip()
    if found := QUARTER.fullmatch(text):
        return f"{found['year'] or found['first']}-{3 * int(found['q'] or found['quarter']) - 2:02}"
    if found := _SHORT_MONTH.fullmatch(text):
        return f"{found[1]} 20{found[2]}"
    return label


def _dates(days: Array) -> Array:
    return days.astype(np.int64).astype("M8[D]").astype("M8[us]")
