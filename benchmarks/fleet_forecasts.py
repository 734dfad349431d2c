"""Simulated fleets with dates, and what became of them, for the audit of forecasts.

Time is in years. Units start evenly over a record of ten, and the forecast is for the next one.
Each unit is followed exactly, by thinning, so nothing here shares the library's steps or cells.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import agingfit as af
from benchmarks.fingerprints import witness
from benchmarks.fleets import BEGINS, DAYS, dated, failure_dates

YEARS, LIFE = 10, "Weibull(1.5)"


def steady(rng, years):
    return None


def yearly(sd, periods=1):
    """Each year, or each part of one, has a factor of its own."""

    def draw(rng, years):
        factors = np.exp(sd * rng.standard_normal(periods * (years + 3)))
        return lambda when: factors[(periods * np.minimum(when, years + 2)).astype(int)]

    return draw


def drifting(sd):
    """The log rate is a random walk, which moves by ``sd`` in a year."""

    def draw(rng, years):
        walk = np.exp(np.cumsum(sd / 12**0.5 * rng.standard_normal(12 * (years + 3))))
        return lambda when: walk[(12 * np.minimum(when, years + 2)).astype(int)]

    return draw


@dataclass(frozen=True)
class Design:
    by_date: object = steady
    units: int = 3000
    life: str = LIFE
    withdraws: bool = False  # at about six years of age
    has_modes: bool = False  # the other has a constant rate
    renews: bool = False
    slopes: tuple = ()  # of normal covariates
    is_chart: bool = False  # of two years by month, with a forecast of six months


DESIGNS = {
    "no variation, 300 units": Design(units=300),
    "no variation": Design(),
    "no variation, 20,000 units": Design(units=20_000),
    "no variation, bathtub": Design(life="bathtub"),
    "old units are withdrawn": Design(withdraws=True),
    "one of two modes": Design(has_modes=True),
    "failed units are replaced": Design(life="bathtub", renews=True),
    "spares, with withdrawals": Design(withdraws=True, renews=True),
    "a covariate": Design(slopes=(0.5,)),
    "three covariates, and each year its own factor of sd 25%": Design(
        yearly(0.25), slopes=(0.5, -0.3, 0.0)
    ),
    "a warranty chart": Design(units=20_000, is_chart=True),
    "a warranty chart, and each quarter its own factor of sd 25%": Design(
        yearly(0.25, 4), units=20_000, is_chart=True
    ),
    "a drift of 10% a year": Design(drifting(0.1)),
    "a drift of 25% a year": Design(drifting(0.25)),
    "each year its own factor of sd 15%": Design(yearly(0.15)),
    "each year its own factor of sd 25%": Design(yearly(0.25)),
    "the same, 20,000 units": Design(yearly(0.25), units=20_000),
}


def _exits(rng, design, start, until, by_date, by_unit):
    """The date on which each unit leaves; and whether it is by "a", by "b" or "withdrawn"."""
    ways = {"a": failure_dates(rng, start, design.life, until, by_date, by_unit)}
    if design.has_modes:
        ways["b"] = start + rng.exponential(4, len(start))
    if design.withdraws:
        ways["withdrawn"] = start + rng.normal(6, 0.5, len(start))
    dates = np.array(list(ways.values()))
    return dates.min(axis=0), np.array(list(ways))[dates.argmin(axis=0)]


def _chart(start, end, months):
    shipped, returned = (12 * start).astype(int), np.minimum(12 * end, months).astype(int)
    counts = np.zeros((months, months + 1))
    np.add.at(counts, (shipped, returned), 1)
    labels = (BEGINS.astype("M8[M]") + np.arange(months)).astype(str)
    chart = pd.DataFrame(np.where(np.tri(months, k=-1), np.nan, counts[:, :-1]), columns=labels)
    chart.insert(0, "shipped", counts.sum(axis=1))
    chart.insert(0, "month", labels)
    return af.read_nevada(chart)


def sample(rng, design):
    """A formula, a frame and options; the horizon; and the number that the forecast is of."""
    years, ahead = (2, 0.5) if design.is_chart else (int(YEARS * DAYS) / DAYS, 1)
    by_date, start = design.by_date(rng, round(years)), years * rng.random(design.units)
    x = rng.standard_normal((design.units, len(design.slopes)))
    by_unit = np.exp(x @ design.slopes)
    end, way = _exits(rng, design, start, years + ahead, by_date, by_unit)

    formula, options = None, {}
    if design.is_chart:
        frame = _chart(start, end, 12 * years)
    else:
        frame, options = dated(start, end, years + 1e-9)
        frame["failed"], options["event_col"] = (way != "withdrawn") & (end < years), "failed"
        if design.has_modes:
            frame["mode"], options["modes"] = np.where(frame["failed"], way, None), "mode"
        if design.slopes:
            frame[names := [f"x{k}" for k in range(x.shape[1])]] = x
            formula = f"~ {' + '.join(names)}"

    to_come, left = 0, (end >= years) & (end < years + ahead)
    while left.any():
        to_come += np.count_nonzero(left & ((way == "a") | design.renews))
        if not design.renews:
            break
        by_unit = by_unit[left]
        end, way = _exits(rng, design, end[left], years + ahead, by_date, by_unit)
        left = end < years + ahead
    return formula, frame, options, f"{ahead} years", to_come


def covers(rng, seed, name):
    """Whether the 95% limits held; their width; and that of the limits from the ages alone."""
    design = DESIGNS[name]
    formula, frame, options, horizon, to_come = sample(rng, design)
    life = af.fit_life(formula, frame, rng=seed, **options)
    life = life["a"] if design.has_modes else life
    row = life.forecast(horizon, renew=design.renews, removals=design.withdraws).iloc[0]
    low, high = row[["spares_lower", "spares_upper"] if "spares" in row else ["lower", "upper"]]
    witness(low, high)
    plain = np.nan
    if name.startswith("no variation"):
        ages = af.fit_life("Surv(time, event) ~ 1", life.data.to_frame(), unit="days", rng=seed)
        plain = np.ptp(ages.forecast(horizon)[["lower", "upper"]].to_numpy())
    return low <= to_come <= high, high - low, plain
