"""Running one analysis on the whole data, or on each group."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from agingfit._data.dataset import Dataset
from agingfit._data.labels import label_text
from agingfit._data.options import DATA_OPTIONS, data_options
from agingfit._data.parts import Part, split_groups
from agingfit._data.rows import Rows, read_rows
from agingfit._data.survival import SurvivalData, as_dataset
from agingfit._fitting.options import DEFAULTS
from agingfit._messages.notes import Note, is_doubt
from agingfit._messages.raising import DataError, message_of, warn
from agingfit._messages.wording import Message, worded
from agingfit._nulls.choice import Settings
from agingfit._results.grouped import GroupedResults
from agingfit._results.kinds import PROFILES, Analysis
from agingfit._support.checks import refuse_unknown
from agingfit._support.progress import reading_shown

_DRAWS_OF_ALL_GROUPS = 300_000  # a few seconds' work; up to 30 groups each have the default
_MOST_WARNINGS = 5  # the summary has the rest


def check_names(analysis: str, options: dict[str, Any], *own: str) -> None:
    """Refuse an option that is neither of the data, nor of the run, nor the analysis's ``own``."""
    refuse_unknown(analysis, options, [*own, "by", *DEFAULTS, *DATA_OPTIONS])


@dataclass(frozen=True)
class Request:
    """The data that a front door was given, and how to split them."""

    formula: str | None
    data: Any
    by: Any
    modes: Hashable | None
    options: dict[str, Any]
    progress: object = "auto"
    sets_dead_apart: bool = False  # whether units that were dead on arrival are taken out

    @classmethod
    def of(
        cls, formula: str | None, data: Any, by: Any, modes: Any, options: dict[str, Any]
    ) -> tuple["Request", dict[str, Any]]:
        """The request, and the options that are left for the analysis."""
        of_data = {name: value for name, value in options.items() if name in DATA_OPTIONS}
        others = {name: value for name, value in options.items() if name not in of_data}
        return cls(formula, data, by, modes, of_data, others.get("progress", "auto")), others

    @property
    def is_split(self) -> bool:
        return self.by is not None or self.modes is not None

    def dataset(self) -> Dataset:
        with reading_shown(self.progress):
            data = as_dataset(self.data, None, None, self.formula, self.options)
        return data.after_arrival() if self.sets_dead_apart else data

    def rows(self) -> Rows:
        if isinstance(self.data, SurvivalData) or (
            isinstance(self.by, list | tuple) and not self.by
        ):
            raise ValueError("by and modes need a DataFrame, and the name of one of its columns.")
        options = data_options(self.options)
        with reading_shown(self.progress):
            rows = read_rows(self.data, None, None, self.formula, options, self.by, self.modes)
        return rows.after_arrival() if self.sets_dead_apart else rows


def alone(
    analyse: Callable[[Any, Settings], Any], kind: Analysis, data: Any, settings: Settings
) -> Any:
    result = analyse(data, settings)
    warn(*kind.notes(result), already=data.notes)
    return result


def by_group(
    analyse: Callable[[Dataset, Settings], Any],
    kind: Analysis,
    heading: tuple[str, list[tuple[str, str]]],
    request: Request,
    settings: Settings,
) -> GroupedResults:
    """Analyse each group. ``heading`` is the summary's title, and its first facts."""
    # Events are decoded once for all groups: a group of 1s alone could not show a 1/2 coding.
    rows = request.rows()
    title, facts = heading
    facts = [*facts, ("Data", rows.source), *rows.account.facts()]
    facts += [("Time unit", rows.unit)] if rows.unit else []
    if rows.n_set_apart:
        facts.append(("Dead on arrival", f"{rows.n_set_apart:,} at age 0, counted apart"))
    if request.modes is not None:
        facts.append(("Modes", "each analysed with the other modes' failures censored"))
    noun = "group" if request.modes is None else "mode"
    analyse = partial(_analyse_and_release, analyse)
    labels, parts, notes = split_groups(rows)
    warn(*notes, already=rows.notes)
    if kind is PROFILES and (fewer := _share_of_draws(len(parts), settings)):
        settings = replace(settings, n_resamples=fewer)
        notes += (Note.GROUPS_SHARE_DRAWS(noun=noun, draws=fewer),)
    return tabulate(analyse, kind, (title, facts), (labels, parts, notes), settings, noun)


def _share_of_draws(groups: int, settings: Settings) -> int | None:
    """Each profile's replicates, if the groups are too many for the default number.

    They are never too few for a two-sided p-value to reach Holm's first level, alpha / groups.
    """
    share = max(_DRAWS_OF_ALL_GROUPS // groups, math.ceil(2 * groups / settings.alpha) - 1)
    is_default = settings.method == "auto" and settings.n_resamples == DEFAULTS["n_resamples"]
    return share if is_default and share < settings.n_resamples else None


def _analyse_and_release(
    analyse: Callable[[Dataset, Settings], Any], data: Dataset, settings: Settings
) -> Any:
    result = analyse(data, settings)
    data.release()
    return result


def tabulate(
    analyse: Callable[[Any, Settings], Any],
    kind: Analysis,
    heading: tuple[str, list[tuple[str, str]]],
    groups: tuple[pd.Index, list[Part], tuple[Message, ...]],
    settings: Settings,
    noun: str,
) -> GroupedResults:
    """Spread the groups over the workers. ``analyse`` must be such that it can be pickled."""
    labels, parts, notes = groups
    # In order of size, so that groups of one size find their null draws still in the cache.
    order = sorted(range(len(parts)), key=lambda number: parts[number].nobs)
    each = replace(settings, runner=settings.runner.alone()) if len(parts) > 1 else settings

    # The data are built here, since patsy's terms cannot be sent to another process.
    built = (_attempt(parts[number].build) for number in order)
    outcomes = settings.runner.map(partial(_analyse, analyse, each), built, len(parts), "groups")
    by_number = dict(zip(order, outcomes, strict=True))

    results, records, doubts = {}, [], defaultdict(list)
    for number, (label, part) in enumerate(zip(labels, parts, strict=True)):
        result, reason = by_number[number]
        if not reason:
            results[label] = result
        values = kind.columns if reason else {name: getattr(result, name) for name in kind.columns}
        records.append(
            {"nobs": part.nobs, "n_events": part.n_events, **values, "reason": worded(reason)}
        )
        for message in [] if reason else filter(is_doubt, kind.notes(result)):
            doubts[message].append(label_text(label))
    for message, concerned in list(doubts.items())[:_MOST_WARNINGS]:
        warn(Note.FOR_GROUPS(groups=concerned, note=message))

    table = pd.DataFrame(records, labels)
    if kind.is_test:
        table.insert(table.columns.get_loc("pvalue") + 1, "pvalue_adj", _holm(table["pvalue"]))
        table.insert(table.shape[1] - 1, "reject", table["pvalue_adj"] <= settings.alpha)
    return GroupedResults(*heading, table, results, settings.alpha, notes, noun, kind)


Attempt = tuple[Any, str]  # the value, or the reason why there is none


def _attempt(step: Callable[[], Any]) -> Attempt:
    try:
        return step(), ""
    except DataError as error:
        return None, message_of(error)


def _analyse(
    analyse: Callable[[Any, Settings], Any], settings: Settings, built: Attempt
) -> Attempt:
    return built if built[1] else _attempt(partial(analyse, built[0], settings))


def _holm(pvalues: pd.Series) -> Any:
    from statsmodels.stats.multitest import multipletests

    adjusted = pvalues.to_numpy(dtype=float, copy=True)
    tested = ~np.isnan(adjusted)
    if tested.any():
        adjusted[tested] = multipletests(adjusted[tested], method="holm")[1]
    return adjusted
