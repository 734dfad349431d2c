"""How much the failure rate changes, and in what sense."""

import math
from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from agingfit._analysis.groups import Request, alone, by_group, check_names
from agingfit._data.dataset import Dataset
from agingfit._fitting.dates import calendar_notes
from agingfit._fitting.doubts import doubts, require_failures
from agingfit._fitting.options import idle_options, parse_settings
from agingfit._messages.notes import Caution
from agingfit._messages.wording import Message
from agingfit._models.rate_bins import RateBins
from agingfit._nulls import refutation
from agingfit._nulls.choice import Settings
from agingfit._results.kinds import CLASSES, RATES
from agingfit._results.membership import ClassMembership
from agingfit._results.rates import FailureRate
from agingfit._statistics.base import Statistic
from agingfit._support.arrays import Array
from agingfit._support.checks import check_whole
from agingfit._support.runner import Stream, stream_generator
from agingfit._theory.definitions import DUALS

# A ratio beyond this or its reciprocal, whose interval is as wide and holds 1, is no estimate: the
# model cannot tell the bins from the strata.
_UNDETERMINED = 1e6
# The classes are judged on enough draws for 50 to fall beyond the critical value, within these
# limits. Each draw holds every inequality, so more would take much memory.
_DRAWS_BEYOND, _FEWEST_DRAWS, _MOST_DRAWS = 50, 199, 19_999


def failure_rate(
    formula: str | None,
    data: Any,
    *,
    by: Any = None,
    modes: Any = None,
    bins: int | Sequence[float] | None = None,
    **options: Any,
) -> Any:
    """The failure rate in bins of age, with intervals, and the ratio of late to early.

    Parameters
    ----------
    formula, data, by, modes
        As in `aging_test`. With strata or covariates, the rates are those of an average unit.
    bins : int or sequence of ages
        The number of bins of equal failures, by default the root of the failures (3 to 24); or
        their edges.
    **options
        ``alpha``, and those of `SurvivalData.from_frame`.

    Returns
    -------
    FailureRate, or GroupedResults with ``by`` or ``modes``

    Examples
    --------
    >>> import agingfit as af
    >>> rate = af.failure_rate("time ~ 1", af.datasets.load("devices"), bins=[0, 10, 60, 86])
    >>> rate.to_frame()["failures"].tolist()
    [11.0, 17.0, 22.0]
    """
    check_names("failure_rate", options, "modes", "bins")
    request, others = Request.of(formula, data, by, modes, options)
    settings, chosen = parse_settings("failure_rate", others), _checked(bins)
    idle = idle_options("the failure rate", others, ("alternative", "method", "n_resamples", "rng"))
    analyse = partial(_rate, chosen, idle)
    if not request.is_split:
        return alone(analyse, RATES, request.dataset(), settings)
    return by_group(analyse, RATES, ("Failure rate, late over early", []), request, settings)


def class_membership(
    formula: str | None, data: Any, *, by: Any = None, modes: Any = None, **options: Any
) -> Any:
    """Which aging classes the data refute and at what age, which remain, and which are unknown.

    A test that rejects a constant rate towards a class does not show that the class holds. This
    asks the opposite question: whether the data break the class's defining inequalities.

    Parameters
    ----------
    formula, data, by, modes
        As in `aging_test`.
    **options
        ``alpha``, ``n_resamples``, ``rng``, and those of `SurvivalData.from_frame`.

    Returns
    -------
    ClassMembership, or GroupedResults with ``by`` or ``modes``

    Examples
    --------
    >>> import agingfit as af
    >>> af.class_membership("time ~ 1", af.datasets.load("blood_cancer")).narrowest
    ('IFR',)
    """
    check_names("class_membership", options, "modes")
    request, others = Request.of(formula, data, by, modes, options)
    settings = parse_settings("class_membership", others)
    analyse = partial(_membership, idle_options("the classes", others, ("alternative", "method")))
    if not request.is_split:
        return alone(analyse, CLASSES, request.dataset(), settings)
    return by_group(analyse, CLASSES, ("Narrowest classes not refuted", []), request, settings)


def _checked(bins: Any) -> int | Array | None:
    if bins is None or isinstance(bins, Integral):
        if bins is not None:
            check_whole("bins", bins, 1, 200)
        return bins if bins is None else int(bins)
    edges = np.asarray(bins, dtype=float)
    if not (
        edges.ndim == 1 and 1 < len(edges) < 202 and edges[0] >= 0 and (np.diff(edges) > 0).all()
    ):
        raise ValueError(f"bins must be a whole number, or 2 to 201 rising ages; got {bins!r}.")
    return edges


def _notes(data: Dataset, alpha: float) -> tuple[Message, ...]:
    require_failures(data, 2)
    notes = (*doubts(data, [Statistic()]), *calendar_notes(data, None, alpha)[0])
    return (*notes, Caution.BIASED_FITS()) if data.study.has_biased_fits else notes


def _rate(
    bins: int | Array | None, idle: tuple[Message, ...], data: Dataset, settings: Settings
) -> FailureRate:
    notes = _notes(data, settings.alpha) + idle
    return rate_of(data, data.study.rate_bins(bins), settings.alpha, notes)


def _membership(idle: tuple[Message, ...], data: Dataset, settings: Settings) -> ClassMembership:
    notes = _notes(data, settings.alpha) + idle
    found = membership_of(data, data.study.rate_bins(), settings, notes)
    found.to_frame()  # so that a group is judged by its own worker
    return found


def rate_of(data: Dataset, bins: RateBins, alpha: float, notes: tuple[Message, ...]) -> FailureRate:
    thirds = data.study.rate_thirds()
    ratio, low, high = thirds.last_over_first(alpha) if len(thirds.rate) > 1 else (math.nan,) * 3
    is_extreme = not 1 / _UNDETERMINED < ratio < _UNDETERMINED
    if is_extreme and high > _UNDETERMINED * low and not (low > 1 or high < 1):
        ratio = math.nan
    if data.lists_only_failures:
        ratio = low = high = math.nan
    edges = thirds.edges.tolist()
    ranges = (edges[0], edges[1]), (edges[-2], edges[-1])
    counts = data.nobs, data.n_events
    return FailureRate(ratio, (low, high), *ranges, alpha, *counts, notes, data, bins, thirds)


def membership_of(
    data: Dataset, bins: RateBins, settings: Settings, notes: tuple[Message, ...]
) -> ClassMembership:
    enough = math.ceil(_DRAWS_BEYOND / settings.alpha) - 1
    draws = min(max(settings.n_resamples, _FEWEST_DRAWS), enough, _MOST_DRAWS)
    usable = None if data.study.has_biased_fits or data.lists_only_failures else bins
    judge = partial(_judge_classes, usable, settings.runner.seed, draws, settings.alpha)
    return ClassMembership(settings.alpha, data.nobs, data.n_events, notes, data, judge, bins)


def _judge_classes(bins: RateBins | None, seed: int, draws: int, alpha: float) -> pd.DataFrame:
    """Each class's status and its dual's. Without ``bins``, all are unknown."""
    rng = stream_generator(seed, Stream.CLASSES)
    found = {} if bins is None else refutation.refute(bins, rng, draws)
    rows = []
    for name, dual in DUALS.items():
        cells = []
        for side in found.get(name, [refutation.Evidence(math.nan, math.nan)] * 2):
            refuted = side.pvalue <= alpha
            status = "refuted" if refuted else "compatible" if name in found else "unknown"
            cells.append([status, side.pvalue, side.age if refuted else math.nan])
        rows.append([*cells[0], dual, *cells[1]])
    columns = ["status", "pvalue", "age", "dual", "dual_status", "dual_pvalue", "dual_age"]
    return pd.DataFrame(rows, pd.Index(list(DUALS), name="class"), columns)
