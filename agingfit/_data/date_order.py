"""Whether the day, the month or the year comes first in dates such as 01/02/24."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from agingfit._data.column_types import holds_dates
from agingfit._messages.data_errors import BadData
from agingfit._messages.notes import Note
from agingfit._messages.wording import Message
from agingfit._read.date_layouts import layout_of

ORDERS = ("dmy", "mdy", "ymd")

Figures = dict[tuple[int, ...], tuple[Any, str]]  # the three numbers, with their column and text


def figures_of(columns: Iterable[pd.Series]) -> Figures:
    """The distinct dates in figures whose year is not plainly first."""
    found: Figures = {}
    for values in (each for each in columns if each.dtype.kind in "OU"):
        cells = values.dropna()
        if pd.api.types.infer_dtype(cells) != "string":
            cells = cells.astype(object).map(str)
        days = cells.str.replace(r"[ ,T]+\d\d?:\d\d.*", "", regex=True) if len(cells) else cells
        for text in days.unique():
            if (layout := layout_of(text.strip())) and layout.figures:
                found.setdefault(layout.figures, (values.name, text))
    return found


def possible_orders(figures: Figures) -> list[str]:
    orders = [order for order in ORDERS if all(_exists(parts, order) for parts in figures)]
    # Two digits may be the year at either end, but only one that has begun in this century.
    if any(parts[0] > datetime.date.today().year % 100 for parts in figures) and len(orders) > 1:
        return [order for order in orders if order != "ymd"]
    return orders


def settle_order(columns: Sequence[pd.Series], frame: pd.DataFrame, notes: list[Message]) -> str:
    """The one order that fits the columns, or failing that the frame's other dates too."""
    figures = figures_of(columns)
    orders = possible_orders(figures)
    if len(orders) > 1:
        dated = [values for _, values in frame.items() if holds_dates(values)]
        everywhere = possible_orders(figures_of(dated))
        orders = [order for order in orders if order in everywhere] or orders
    if len(orders) > 1:
        if all(parts[0] == parts[1] for parts in figures) and "ymd" not in orders:
            return "dmy"
        name, text = next((v for k, v in figures.items() if k[0] != k[1]), [*figures.values()][0])
        kind = BadData.ONE_OF_TWO_ORDERS if len(orders) == 2 else BadData.ONE_OF_THREE_ORDERS
        raise kind(column=name, text=text, orders=orders)
    if not orders:
        day, month = ([v for k, v in figures.items() if k[i] > 12 >= k[1 - i]] for i in (0, 1))
        if day and month:
            raise BadData.MIXED_DATE_ORDERS(
                day_first=day[0][1],
                day_column=day[0][0],
                month_first=month[0][1],
                month_column=month[0][0],
            )
        return "mdy" if month else "dmy"  # reading them names the date that is impossible
    first = {"dmy": "day", "mdy": "month", "ymd": "year"}[orders[0]]
    notes.append(Note.DATE_ORDER(first=first))
    return orders[0]


def _exists(parts: Sequence[int], order: str) -> bool:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        datetime.date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        return False
    return True
