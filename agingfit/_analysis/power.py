"""Power over tests, alternatives and sizes, as a tidy table."""

import itertools
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from agingfit._classes.base import HypothesisTest, procedure_of
from agingfit._classes.registry import make_test
from agingfit._inference.planning.power import Plan, several, simulate
from agingfit._support.limits import MAX_STORED_RESAMPLES


def power_table(
    tests: Any, dists: Any, n: Any, *, censor: Any = None, n_sim: int = 10_000, **options: Any
) -> pd.DataFrame:
    """Simulate power for every combination of test, distribution and size.

    Tests with the same ``rng`` see the same simulated samples, so their differences are more
    precise than their standard errors suggest.

    Parameters
    ----------
    tests : name or HypothesisTest, a list of them, or a mapping from labels to them
    dists : frozen scipy distribution, a list of them, or a mapping from labels to them
    n : int or several
    censor, n_sim
        As in `HypothesisTest.power`.
    **options
        Those of `HypothesisTest`, for every test.

    Returns
    -------
    DataFrame
        Columns ``test``, ``distribution``, ``n``, ``power``, ``se`` and ``mean_events``.

    Examples
    --------
    >>> import agingfit as af, scipy.stats
    >>> table = af.power_table(["nbue", "dmrl"], scipy.stats.weibull_min(2), 20)
    >>> table[["test", "distribution", "n", "power"]].round(1)
       test    distribution   n  power
    0  nbue  weibull_min(2)  20    1.0
    1  dmrl  weibull_min(2)  20    0.6
    """
    chosen = [
        (label, procedure_of(make_test(test, options), MAX_STORED_RESAMPLES))
        for label, test in _labelled(tests)
    ]
    plans = [
        (label, Plan(dist, size, censor)) for label, dist in _labelled(dists) for size in several(n)
    ]
    if not chosen or not plans:
        raise ValueError("Give at least one test, one distribution and one size.")
    cells = list(itertools.product(chosen, plans))
    rows = []
    for (test_label, test), (label, plan) in chosen[0][1].settings.runner.track(
        cells, len(cells), "power"
    ):
        settings = test.settings
        if len(cells) > 1:
            settings = replace(settings, runner=settings.runner.quiet())
        result = simulate(test.statistic, settings, plan, n_sim)
        rows.append({"test": test_label, "distribution": label, **asdict(result)})
    return pd.DataFrame(rows)[["test", "distribution", "n", "power", "se", "mean_events"]]


def _labelled(items: Any) -> list[tuple[str, Any]]:
    if isinstance(items, Mapping):
        return list(items.items())
    return [(_label(item), item) for item in several(items)]


def _label(item: Any) -> str:
    if isinstance(item, str | HypothesisTest) or not hasattr(item, "dist"):
        return str(item)
    arguments = [*map(str, item.args), *(f"{name}={value}" for name, value in item.kwds.items())]
    return f"{item.dist.name}({', '.join(arguments)})"
