"""The parts of the audit that measure every test's level, in batches."""

import zlib
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.designs import SCENARIOS, TABLES
from benchmarks.fingerprints import few_if_probing
from benchmarks.pages import markdown
from benchmarks.sizes import PROFILE, TESTS, profile_rate, rejection_rates, run_batch

BATCH = 100
EVERY = list(TESTS)
MAIN = ["nbue", "nbufr", "hnrbue", "nbrul"]
LINEAR = [name for name, test in TESTS.items() if test.spacing_weights(5) is not None]


def measure(pool, design, scenario, n, names, data_sets, attempt=0):
    """Each test's rejection rate in each tail, and the profile's, with standard errors."""
    seeds = [[zlib.crc32(design.encode()), n, attempt, i] for i in range(data_sets // BATCH)]
    needed = list(
        dict.fromkeys(t for name in names for t in (PROFILE if name == "profile" else [name]))
    )
    count = few_if_probing(pool, BATCH)
    batches = list(pool.map(partial(run_batch, scenario, n, needed, count=count), seeds))
    cells = {}
    for name in names:
        if name == "profile":
            rates, se = profile_rate(batches, n)
        else:
            rates, se = rejection_rates([batch[name] for batch in batches], n)
        cells[name] = [round(100 * value, 2) for value in (*rates, se)]
    return cells


def _cell(pool, design, scenario, n, names, data_sets, band=(4, 6)):
    """A test that misses by under two standard errors is measured again, on twice the data.

    The two runs are then pooled, whichever way the second falls.
    """
    cells = measure(pool, design, scenario, n, names, data_sets)
    unclear = [
        name
        for name, (*rates, se) in cells.items()
        if 0 < max(band[0] - min(rates), max(rates) - band[1]) < 2 * se
    ]
    again = measure(pool, design, scenario, n, unclear, 2 * data_sets, 1) if unclear else {}
    for name, (*rates, _) in again.items():
        pooled = (np.array(cells[name][:-1]) + 2 * np.array(rates)) / 3
        cells[name] = np.round([*pooled, cells[name][-1] / 3**0.5], 2).tolist()
    rates = [rate for values in cells.values() for rate in values[:-1]]
    missed = [
        f"{name}{'' if name == 'profile' else ' ' + tail} {rate:.1f}"
        for name, values in cells.items()
        for tail, rate in zip("↑↓", values[:-1], strict=False)
        if not band[0] <= round(rate, 1) <= band[1]
    ]
    span = f"{min(rates):.1f} to {max(rates):.1f}"
    return {"Design": design, "n": n, "span": span, "missed": missed, "cells": cells}


def _job(design, scenario, n, *arguments):
    return f"{design}, n={n}", lambda pool: _cell(pool, design, scenario, n, *arguments)


def tables():
    for number, (design, scenario) in enumerate(TABLES.items()):
        for n in (30, 150, 5000) if number < 12 else (150,):
            slow = n == 5000 and design.startswith("own")
            names = [*MAIN, "ifr log-ttt", "profile"]
            yield _job(
                design, scenario, n, names, 1200 if slow else 2000, (3, 6.5) if n == 30 else (4, 6)
            )


def followed():
    for design, scenario in SCENARIOS.items():
        names = ["nbue", "hnrbue", "nbrul"] if scenario.censoring == "km" else EVERY
        for n in (10, 30, 100):
            yield _job(design, scenario, n, names, 4000)


def switches():
    """Just past each size at which method="auto" turns to an approximation."""
    simulated = ["nbufr", "hnrbue", "nbrul", "ifra deshpande", "nbu"]
    approximate = [*LINEAR, "ifr log-ttt", "nbrul"]
    for design, n, names in (
        ("complete", 301, ["ifr proschan-pyke"]),
        ("complete", 2001, LINEAR),
        ("complete", 5000, simulated),
        ("complete", 20_000, ["idmrl"]),
        ("time-censored, 67%", 3001, approximate),
        ("randomly censored, 40%", 3001, approximate),
        ("delayed entry, censored", 3001, approximate),
        ("2 strata, censored", 7500, approximate),
        ("covariate", 4800, approximate),
    ):
        yield _job(design, SCENARIOS[design], n, names, 10_000, (4.5, 5.5))


PARTS = (tables, followed, switches)


def report(results):
    """The count of cells, and folded away, the range of each design and every miss."""
    table = pd.DataFrame(results)
    rates = [r for cells in table["cells"] for values in cells.values() for r in values[:-1]]
    errors = [values[-1] for cells in table["cells"] for values in cells.values()]
    misses = [float(text.split()[-1]) for missed in table["missed"] for text in missed]
    high = sum(rate > 5 for rate in misses)
    rows = table.assign(n=table["n"].map("{:,}".format), missed=table["missed"].str.join(", "))
    rows = rows[["Design", "n", "span", "missed"]].set_axis(
        ["Design", "n", "% rejected", "Outside the band"], axis=1
    )
    return (
        f"{len(rates):,} cells, from {min(rates):.1f}% to {max(rates):.1f}%, with standard errors "
        f"of {min(errors):.2f} to {max(errors):.2f}. Above the band: {high}. Below it: "
        f"{len(misses) - high}.\n\n<details>"
        f"<summary>By design</summary>\n\n{markdown(rows)}\n\n</details>"
    )
