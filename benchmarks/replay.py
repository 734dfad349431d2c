"""Replay real fleets: ``python -m benchmarks.replay FOLDER [NAME=FIRST_CUT,CUTS,MONTHS ...]``.

Each CSV file in the folder, which may be compressed, is a fleet with the columns ``start``, ``end``
and ``failed``. It is cut at earlier dates, and each forecast is compared with the failures that
followed. By default the cuts cover the last three quarters of the time since its first failure.

The score is Gneiting and Raftery's (2007) interval score on the scale log(1 + failures): the
interval's width, plus 40 times any distance by which it missed. Lower is better.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import agingfit as af
from benchmarks.pages import markdown

ALPHA, MOST_CUTS, MONTHS = 0.05, 20, (1, 3, 6, 12, 36, 60, 120)
COLUMNS = {"start_col": "start", "end_col": "end", "event_col": "failed"}


def usual_plan(fleet):
    """The first cut, the number of cuts, and the months from each to the next."""
    failures = fleet["end"][fleet["failed"] == 1]
    whole = 0.75 * (failures.max() - failures.min()).days / 30.4375
    months = next((each for each in MONTHS if whole / each < MOST_CUTS + 1), MONTHS[-1])
    cuts = int(whole / months)
    return failures.max().normalize() - pd.offsets.MonthEnd(cuts * months + 1), cuts, months


def replay(fleet, first, cuts, months):
    horizon = pd.Timedelta(days=30.4375 * months)
    for cut in (pd.Timestamp(first) + pd.offsets.MonthEnd(k * months) for k in range(cuts)):
        life = af.fit_life(None, fleet, **COLUMNS, as_of=cut, alpha=ALPHA)
        begins = cut + pd.Timedelta(days=1)
        followed = fleet["end"].between(begins, begins + horizon, inclusive="left")
        actual = fleet["failed"][followed & (fleet["start"] < begins)].sum()
        yield *life.forecast(horizon).iloc[0, :3], actual


def summed_up(name, rows):
    expected, lower, upper, actual = np.log1p(np.array(rows, dtype=float)).T
    miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return {
        "Fleet": name,
        "Held": f"{(miss == 0).sum()} of {len(miss)}",
        "Score": f"{np.mean(upper - lower + 2 / ALPHA * miss):.2f}",
        "Typically off by a factor of": f"{np.exp(np.median(abs(expected - actual))):.2f}",
        "Typical upper / lower": f"{np.exp(np.median(upper - lower)):.1f}",
    }


def main(folder, *plans):
    warnings.simplefilter("ignore", af.AgingWarning)
    given, found = dict(each.split("=") for each in plans), {}
    for path in sorted(Path(folder).glob("*.csv*")):
        name = path.name.split(".")[0]
        fleet = pd.read_csv(path, usecols=list(COLUMNS.values()), parse_dates=["start", "end"])
        first, *sizes = given[name].split(",") if name in given else usual_plan(fleet)
        found[name] = list(replay(fleet, first, *map(int, sizes)))
    found["all"] = [row for rows in found.values() for row in rows]
    print(markdown(pd.DataFrame(summed_up(*each) for each in found.items())))


if __name__ == "__main__":
    main(*sys.argv[1:])
