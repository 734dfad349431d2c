"""The calibration audit: ``python -m benchmarks.calibration [part ...]``.

The parts are ``levels``, ``switches`` and ``studies``; all run by default. Every cell of the first
two is written to ``benchmarks/results/``.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy loads: the processes take the cores

import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks import studies
from benchmarks.designs import SCENARIOS, TABLES
from benchmarks.pages import markdown, publish
from benchmarks.sizes import ALPHA, TESTS, rejection_rates, run_batch

RESULTS = Path(__file__).parent / "results"
BATCH = 100
DESIGNS = {**SCENARIOS, **{f"table: {name}": each for name, each in TABLES.items()}}
EVERY = list(TESTS)
SIMULATED = ["nbufr", "hnrbue", "nbrul", "ifra deshpande", "nbu"]
LINEAR = [name for name, test in TESTS.items() if test.spacing_weights(5) is not None]
EXACT_DESIGNS = ("complete", "failure-censored, 40%", "2 strata")

# Each switch of method="auto": the design, the sizes on either side, and the tests that switch.
SWITCHES = [
    ("complete", (300, 301), ["ifr proschan-pyke"]),
    ("complete", (2000, 2001), LINEAR),
    ("complete", (4999, 5000), SIMULATED),
    ("complete", (19_999, 20_000), ["idmrl"]),
    ("time-censored, 20%", (3000, 3001), EVERY),
    ("time-censored, 67%", (3000, 3001), EVERY),
    ("randomly censored, 40%", (3000, 3001), EVERY),
    ("delayed entry, censored", (3000, 3001), EVERY),
    ("2 strata, censored", (6000, 7500), EVERY),
    ("covariate", (4799, 4800), EVERY),
]


def measure(pool, design, n, names, data_sets, attempt=0):
    seeds = [[zlib.crc32(design.encode()), n, attempt, i] for i in range(data_sets // BATCH)]
    batches = list(pool.map(partial(run_batch, DESIGNS[design], n, names, count=BATCH), seeds))
    rows = []
    for name in names:
        rates, se, nulls = rejection_rates([batch[name] for batch in batches], n)
        cell = {"design": design, "n": n, "test": name, "null": "/".join(sorted(nulls))}
        for tail, rate in zip(("upper", "lower"), rates, strict=True):
            rows.append({**cell, "tail": tail, "data_sets": data_sets, "rate": rate, "se": se})
    return pd.DataFrame(rows)


def cell(pool, design, n, names, data_sets, margin):
    """Measure every test. A miss by under two standard errors is measured again, on fresh data.

    The second figure replaces the first, whichever way it falls. A ``margin`` of None means that
    the null is exact, and so should be within three standard errors.
    """
    table = measure(pool, design, n, names, data_sets)
    distance = (table["rate"] - ALPHA).abs()
    limit = 3 * table["se"] if margin is None else margin
    unclear = list(
        table.loc[(distance > limit) & (distance < limit + 2 * table["se"]), "test"].unique()
    )
    if unclear:
        again = measure(pool, design, n, unclear, 3 * data_sets, attempt=1)
        table = pd.concat([table[~table["test"].isin(unclear)], again])
    table["met"] = (table["rate"] - ALPHA).abs() <= (3 * table["se"] if margin is None else margin)
    print(design, n, _span(table), f"{(~table['met']).sum()} missed", file=sys.stderr, flush=True)
    return table


def _span(rows):
    return f"{100 * rows['rate'].min():.1f} to {100 * rows['rate'].max():.1f}"


def _misses(table):
    missed = table[~table["met"]]
    if missed.empty:
        return f"All {len(table):,} cells meet their target."
    text = missed["test"] + " " + missed["tail"].map({"upper": "↑", "lower": "↓"})
    text += (100 * missed["rate"]).map(" {:.1f}".format)
    rows = text.groupby([missed["design"], missed["n"]], sort=False).agg(", ".join).reset_index()
    listed = markdown(rows.set_axis(["Design", "n", "Test, tail, % rejected"], axis=1))
    high = (missed["rate"] > ALPHA).sum()
    return (
        f"Of {len(table):,} cells, {len(missed)} miss their target: {high} too high and "
        f"{len(missed) - high} too low.\n\n{listed}"
    )


def _save(table, name):
    RESULTS.mkdir(exist_ok=True)
    table.round({"rate": 5, "se": 5}).to_csv(RESULTS / f"{name}.csv", index=False)


def levels(pool):
    parts = []
    for design, scenario in SCENARIOS.items():
        names = ["nbue", "hnrbue", "nbrul"] if scenario.censoring == "km" else EVERY
        margin = None if design in EXACT_DESIGNS else 0.01
        parts += [cell(pool, design, n, names, 5000, margin) for n in (10, 30, 100)]
    table = pd.concat(parts)
    _save(table, "levels")
    spans = table.groupby(["design", "n"], sort=False)[["rate"]].apply(_span).unstack(sort=False)
    spans = spans.rename(columns="n = {}".format).rename_axis("Design").reset_index()
    publish("calibration.md", "levels", markdown(spans))
    publish("calibration.md", "level-misses", _misses(table))


def switches(pool):
    parts, rows = [], []
    for design, sizes, names in SWITCHES:
        for n in sizes:
            parts.append(part := cell(pool, design, n, names, 12_000, 0.005))
            nulls = ", ".join(sorted(set("/".join(part["null"]).split("/"))))
            tests = "all" if names is EVERY else ", ".join(names)
            rows.append(
                (design, f"{n:,}", "linear" if names is LINEAR else tests, nulls, _span(part))
            )
    table = pd.concat(parts)
    _save(table, "switches")
    summary = pd.DataFrame(rows, columns=["Design", "n", "Tests", "Nulls", "% rejected"])
    publish("calibration.md", "switches", f"{markdown(summary)}\n\n{_misses(table)}")


def main(names):
    parts = {"levels": levels, "switches": switches, "studies": studies.run}
    with ProcessPoolExecutor() as pool:
        for name in names or parts:
            parts[name](pool)


if __name__ == "__main__":
    main(sys.argv[1:])
