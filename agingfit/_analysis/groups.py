"""Running one analysis on the whole data, or on each group."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.dataset import Dataset, split_groups
from agingfit._data.labels import label_text
from agingfit._data.rows import DATA_OPTIONS, data_options, read_rows
from agingfit._data.survival import SurvivalData
from agingfit._nulls.choice import Settings
from agingfit._results.grouped import GroupedResults
from agingfit._support.errors import DataError, doubt, gathering_doubts, listing


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of the test, and those of the data."""
    of_data = {name: value for name, value in options.items() if name in DATA_OPTIONS}
    return {name: value for name, value in options.items() if name not in of_data}, of_data


def by_group(
    analyse: Callable[[Dataset, Settings], Any],
    columns: dict[str, Any],
    heading: tuple[str, list[tuple[str, str]]],
    request: tuple[str | None, Any, Any, dict[str, Any]],
    settings: Settings,
) -> GroupedResults:
    """Analyse each group. ``columns`` maps the table's fields to their values when untested."""
    formula, data, by, options = request
    if isinstance(data, SurvivalData) or (isinstance(by, list | tuple) and not by):
        raise ValueError("by needs a DataFrame, and the name of at least one of its columns.")
    # Events are decoded once for all groups: a group of 1s alone could not show a 1/2 coding.
    rows = read_rows(data, None, None, formula, data_options(options), by)
    labels, parts, notes = split_groups(rows)
    groups = list(zip(labels, parts, strict=True))
    quiet = replace(settings, runner=settings.runner.quiet())

    results: dict[Hashable, Any] = {}
    records: dict[Hashable, dict[str, Any]] = {}
    doubts: dict[str, list[str]] = {}
    # In order of size, so that groups of one size find their null draws still in the cache.
    in_order = sorted(groups, key=lambda group: len(group[1].time))
    for label, part in settings.runner.track(in_order, len(groups), "groups"):
        count = np.ones(len(part.time)) if part.count is None else part.count
        record = {"nobs": int(count.sum()), "n_events": int(count @ part.event), **columns}
        with gathering_doubts() as raised:
            try:
                result = results[label] = analyse(Dataset(part), quiet)
                record |= {name: getattr(result, name) for name in columns} | {"reason": ""}
            except DataError as error:
                record["reason"] = str(error)
        records[label] = record
        for message in raised:
            doubts.setdefault(message, []).append(label_text(label))
    for message, concerned in list(doubts.items())[:5]:
        doubt(f"For {listing(concerned)}: {message}")

    table = pd.DataFrame([records[label] for label, _ in groups], labels)
    table.insert(table.columns.get_loc("pvalue") + 1, "pvalue_adj", _holm(table["pvalue"]))
    table.insert(table.shape[1] - 1, "reject", table["pvalue_adj"] <= settings.alpha)
    title, facts = heading
    facts = [*facts, ("Data", rows.source), *([("Time unit", rows.unit)] if rows.unit else [])]
    ordered = {label: results[label] for label, _ in groups if label in results}
    return GroupedResults(title, facts, table, ordered, settings.alpha, notes)


def _holm(pvalues: pd.Series) -> Any:
    from statsmodels.stats.multitest import multipletests

    adjusted = pvalues.to_numpy(dtype=float, copy=True)
    tested = ~np.isnan(adjusted)
    if tested.any():
        adjusted[tested] = multipletests(adjusted[tested], method="holm")[1]
    return adjusted
