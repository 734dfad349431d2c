"""Running one analysis on the whole data, or on each group."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.dataset import Dataset, split_groups
from agingfit._data.labels import label_text
from agingfit._data.options import DATA_OPTIONS, data_options
from agingfit._data.rows import Rows, read_rows
from agingfit._data.survival import SurvivalData, as_dataset
from agingfit._nulls.choice import Settings
from agingfit._results.grouped import GroupedResults
from agingfit._support.errors import DataError, doubt, gathering_doubts, listing


@dataclass(frozen=True)
class Request:
    """The data that a front door was given, and how to split them."""

    formula: str | None
    data: Any
    by: Any
    modes: Hashable | None
    options: dict[str, Any]

    @classmethod
    def of(
        cls, formula: str | None, data: Any, by: Any, modes: Any, options: dict[str, Any]
    ) -> tuple["Request", dict[str, Any]]:
        """The request, and the options that are left for the analysis."""
        of_data = {name: value for name, value in options.items() if name in DATA_OPTIONS}
        others = {name: value for name, value in options.items() if name not in of_data}
        return cls(formula, data, by, modes, of_data), others

    @property
    def is_split(self) -> bool:
        return self.by is not None or self.modes is not None

    def dataset(self) -> Dataset:
        return as_dataset(self.data, None, None, self.formula, self.options)

    def rows(self) -> Rows:
        if isinstance(self.data, SurvivalData) or (
            isinstance(self.by, list | tuple) and not self.by
        ):
            raise ValueError("by and modes need a DataFrame, and the name of one of its columns.")
        options = data_options(self.options)
        return read_rows(self.data, None, None, self.formula, options, self.by, self.modes)


def by_group(
    analyse: Callable[[Dataset, Settings], Any],
    columns: dict[str, Any],
    heading: tuple[str, list[tuple[str, str]]],
    request: Request,
    settings: Settings,
) -> GroupedResults:
    """Analyse each group. ``columns`` maps the table's fields to their values when untested."""
    # Events are decoded once for all groups: a group of 1s alone could not show a 1/2 coding.
    rows = request.rows()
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
    if "pvalue" in columns:
        table.insert(table.columns.get_loc("pvalue") + 1, "pvalue_adj", _holm(table["pvalue"]))
        table.insert(table.shape[1] - 1, "reject", table["pvalue_adj"] <= settings.alpha)
    title, facts = heading
    facts = [*facts, ("Data", rows.source), *([("Time unit", rows.unit)] if rows.unit else [])]
    ordered = {label: results[label] for label, _ in groups if label in results}
    if request.modes is not None:
        facts.append(("Modes", "each analysed with the other modes' failures censored"))
    noun = "group" if request.modes is None else "mode"
    return GroupedResults(title, facts, table, ordered, settings.alpha, notes, noun)


def _holm(pvalues: pd.Series) -> Any:
    from statsmodels.stats.multitest import multipletests

    adjusted = pvalues.to_numpy(dtype=float, copy=True)
    tested = ~np.isnan(adjusted)
    if tested.any():
        adjusted[tested] = multipletests(adjusted[tested], method="holm")[1]
    return adjusted
