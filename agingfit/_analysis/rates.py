"""How much the failure rate changes, and in what sense."""

import math
from collections.abc import Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from agingfit._analysis.groups import Request, by_group
from agingfit._classes.base import HypothesisTest, procedure_of
from agingfit._data.dataset import Dataset
from agingfit._fitting.doubts import doubts, require_failures
from agingfit._models.piecewise import RateBins
from agingfit._nulls import refutation
from agingfit._nulls.choice import Settings
from agingfit._results.membership import ClassMembership
from agingfit._results.rates import FailureRate, rate_results
from agingfit._statistics.base import Statistic
from agingfit._support.arrays import Array
from agingfit._support.checks import check_whole
from agingfit._support.errors import doubt
from agingfit._support.runner import Stream, stream_generator
from agingfit._theory.definitions import DUALS

BIASED_FITS = (
    "Fitting so many rates to so few failures each biases the failure rate by age, the Weibull "
    "shape and their plots towards aging, so they cannot say how much the rate changes. The "
    "p-values of the tests allow for this."
)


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
    request, others = Request.of(formula, data, by, modes, options)
    settings, chosen = procedure_of(HypothesisTest(**others)).settings, _checked(bins)
    analyse = partial(_rate, chosen)
    if not request.is_split:
        return analyse(request.dataset(), settings)
    columns = {"ratio": math.nan, "ratio_interval": (math.nan, math.nan)}
    return by_group(analyse, columns, ("Failure rate, late over early", []), request, settings)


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
    request, others = Request.of(formula, data, by, modes, options)
    settings = procedure_of(HypothesisTest(**others)).settings
    if not request.is_split:
        return _membership(request.dataset(), settings)
    columns: dict[str, Any] = {"narrowest": (), "narrowest_dual": ()}
    return by_group(_membership, columns, ("Narrowest classes not refuted", []), request, settings)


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


def _notes(data: Dataset) -> tuple[str, ...]:
    require_failures(data, 2)
    notes = tuple(doubts(data, [Statistic()]))
    return (*notes, doubt(BIASED_FITS)) if data.study.has_biased_fits else notes


def _rate(bins: int | Array | None, data: Dataset, settings: Settings) -> FailureRate:
    notes = _notes(data)
    return rate_of(data, data.study.rate_bins(bins), settings.alpha, notes)


def _membership(data: Dataset, settings: Settings) -> ClassMembership:
    notes = _notes(data)
    return membership_of(data, data.study.rate_bins(), settings, notes)


def rate_of(data: Dataset, bins: RateBins, alpha: float, notes: tuple[str, ...]) -> FailureRate:
    return rate_results(data, bins, data.study.rate_thirds(), alpha, notes)


def membership_of(
    data: Dataset, bins: RateBins, settings: Settings, notes: tuple[str, ...]
) -> ClassMembership:
    draws = min(max(settings.n_resamples, 199), math.ceil(50 / settings.alpha) - 1, 19_999)
    rng, biased = stream_generator(settings.runner.seed, Stream.CLASSES), data.study.has_biased_fits
    found = {} if biased else refutation.refute(bins, rng, draws)
    rows = []
    for name, dual in DUALS.items():
        cells = []
        for side in found.get(name, [refutation.Evidence(math.nan, math.nan)] * 2):
            refuted = side.pvalue <= settings.alpha
            status = "refuted" if refuted else "compatible" if name in found else "unknown"
            cells.append([status, side.pvalue, side.age if refuted else math.nan])
        rows.append([*cells[0], dual, *cells[1]])
    columns = ["status", "pvalue", "age", "dual", "dual_status", "dual_pvalue", "dual_age"]
    table = pd.DataFrame(rows, pd.Index(list(DUALS), name="class"), columns)

    unknown = ""
    if biased:
        unknown = "No class can be judged with so few failures to each rate."
    elif not found:
        unknown = "No class can be judged from a single range of ages."
    elif (unseen := refutation.unseen_share(bins)) > refutation.MOST_UNSEEN:
        share = f"An estimated {unseen:.0%} of" if unseen < 0.99 else "Nearly all"
        unknown = (
            f"{share} units outlast the ages seen, so the classes that depend on the whole "
            "of life cannot be judged."
        )
    elif not refutation.is_seen_from_new(bins):
        unknown = "No unit was seen from new, so most classes cannot be judged."
    return ClassMembership(settings.alpha, data.nobs, data.n_events, notes, data, table, unknown)
