"""Power over tests, alternatives and sizes, as a tidy table."""

import itertools
from dataclasses import asdict, replace
from typing import Any, Unpack

import pandas as pd

from agingfit._classes.base import procedure_of
from agingfit._classes.registry import labelled, make_test
from agingfit._inference.planning.power import Plan, several, simulate
from agingfit._support.limits import MAX_STORED_RESAMPLES
from agingfit._support.options import ClassKeywords, OneTestKeywords
from agingfit._support.signatures import takes


@takes(OneTestKeywords)
def power_table(
    tests: Any,
    dists: Any,
    n: Any,
    *,
    censor: Any = None,
    n_sim: int = 10_000,
    **options: Unpack[ClassKeywords],
) -> pd.DataFrame:
    """Simulate power for every combination of test, distribution and size.

    Tests with the same ``rng`` see the same simulated samples, so their differences are more
    precise than their standard errors suggest.

    Parameters
    ----------
    tests : str, HypothesisTest, list or mapping
        One test or several, by name or as instances. A mapping gives them labels.
    dists : frozen scipy distribution, list or mapping
        The true lifetimes.
    n : int or list of int
        The numbers of units on test.
    censor : frozen scipy distribution or float, optional
        Random censoring times, or the time at which the test ends.
    n_sim : int, default 10000
        The number of simulated tests in each row.
    {options}
    **options
        The parameters of the tests' class, such as ``j`` for the NBUE test.

    Returns
    -------
    DataFrame
        Its columns are ``test``, ``distribution``, ``n``, ``power``, ``se`` and ``mean_events``.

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
        for label, test in labelled(tests)
    ]
    plans = [
        (label, Plan(dist, size, censor)) for label, dist in labelled(dists) for size in several(n)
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
