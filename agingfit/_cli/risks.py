"""The file of running units, ranked by their risk."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from agingfit._data.labels import label_text
from agingfit._results.markup import csv_text
from agingfit._support.files import write_whole


def write_risks(result: Any, frame: pd.DataFrame, path: str) -> None:
    """Each row's number and cells, and its chance of failing within the longest horizon.

    With modes, a row has a line for each.
    """
    is_grouped, parts = isinstance(result, Mapping), []
    for label, life in result.items() if is_grouped else [(None, result)]:
        if life.n_running:
            risk = life.risk(max(life.horizon))
            own = {"row": risk.index, "risk": risk.round(9)}
            own |= {"analysis": label_text(label)} if is_grouped else {}
            parts.append(pd.concat([pd.DataFrame(own), frame.loc[risk.index]], axis=1))
    if not parts:
        raise ValueError("No unit is still running, so there are no risks to write.")
    table = pd.concat(parts)
    table = table.iloc[(-table.iloc[:, 1].to_numpy()).argsort(kind="stable")].astype(object)
    write_whole(
        path, csv_text([list(table.columns), *table.where(table.notna(), "").to_numpy().tolist()])
    )
