"""Simulated life tests, as the audit and the test suite run them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from agingfit._data.options import DataOptions
from agingfit._studies.build import build_study
from agingfit._studies.columns import Columns, join_histories


class Design:
    """A subclass gives `columns`, and says which of them the formula uses."""

    entry = strata = covariate = False
    censoring = "ttt"

    @property
    def formula(self):
        right = ["strata(site)"] * bool(self.strata) + ["x"] * self.covariate
        return f"Surv({'entry, ' * self.entry}time, event) ~ {' + '.join(right) or 1}"

    @property
    def options(self):
        return {}

    def frame(self, rng, n, shape=1.0):
        columns = self.columns(rng, n, shape)
        unused = {"rate", "followed"}  # the truth, which no study sees
        return pd.DataFrame(
            {name: values for name, values in columns.items() if name not in unused}
        )

    def study(self, rng, n, with_entry=False):
        """Exponential data as the package sees them, without the cost of a frame and a formula."""
        c = self.columns(rng, n)
        if not c["event"].any():
            return None
        columns = Columns(
            c["time"],
            c["event"],
            c["entry"] if self.entry or with_entry else None,
            stratum=c["site"] if self.strata else None,
            covariates=c["x"][:, None] if self.covariate else None,
            upper=c.get("upper"),
        )
        return build_study(join_histories(columns).columns, DataOptions(**self.options).grid)


@dataclass(frozen=True)
class Scenario(Design):
    """Lifetimes have scale 1, before the effects of strata and of the covariate."""

    end: float | None = None  # the age at which the test stops
    dropout: float | None = None  # the mean of exponential censoring
    failing: float | None = None  # the test stops when this share has failed
    entry: bool = False  # uniform on (0, 1); `end` and `dropout` then count from entry
    strata: int = 0  # their number; if negative, minus their size
    covariate: bool = False  # standard normal, with coefficient 0.7
    rounding: str | None = None  # to steps of a fifth of the mean life
    censoring: str = "ttt"
    split: float | None = None  # the length of the start-stop rows into which units are cut

    @property
    def options(self):
        return {"resolution": 0.2, "rounding": self.rounding} if self.rounding else {}

    def columns(self, rng, n, shape=1.0):
        """One data set of Weibull lifetimes; shape 1 is the null hypothesis."""
        levels = self.strata if self.strata >= 0 else n // -self.strata
        site = np.arange(n) % max(levels, 1)
        x = rng.standard_normal(n) * self.covariate
        rate = np.exp(0.7 * x + (np.linspace(-0.7, 0.7, levels)[site] if levels else 0))
        entry = rng.uniform(0, 1, n) * self.entry
        life = ((entry * rate) ** shape + rng.standard_exponential(n)) ** (1 / shape) / rate
        limit = np.full(n, np.inf)
        if self.end:
            limit = entry + self.end
        if self.dropout:
            limit = entry + rng.exponential(self.dropout, n)
        if self.failing:
            limit[:] = np.sort(life)[round(self.failing * n) - 1]
        time, event = np.minimum(life, limit), life <= limit
        if self.rounding:
            whole = {"up": np.ceil, "down": np.floor, "nearest": np.rint}[self.rounding]
            # Censoring times are rounded too, as in real records.
            time = whole(np.round(time / 0.2, 9)) * 0.2
        columns = {"time": time, "event": event, "entry": entry, "site": site, "x": x, "rate": rate}
        return split_rows(columns, self.split, rng) if self.split else columns


def split_rows(columns, step, rng):
    """Cut each unit's history at the multiples of ``step``; if negative, at a phase of its own."""
    phase = rng.uniform(0, -step, len(columns["time"])) if step < 0 else 0 * columns["time"]
    first, last = (np.floor((columns[name] - phase) / abs(step)) for name in ("entry", "time"))
    pieces = (last - first).astype(int) + 1
    unit = np.repeat(np.arange(len(pieces)), pieces)
    number = first[unit] + np.arange(len(unit)) - (np.cumsum(pieces) - pieces)[unit]
    rows = {name: values[unit] for name, values in columns.items()}
    rows["entry"] = np.maximum(rows["entry"], phase[unit] + number * abs(step))
    rows["time"] = np.minimum(rows["time"], phase[unit] + (number + 1) * abs(step))
    rows["event"] = rows["event"] & (number == last[unit])
    return {name: values[rows["time"] > rows["entry"]] for name, values in rows.items()}


@dataclass(frozen=True)
class Split(Scenario):
    """A `Scenario` whose formula names the start of each row, even if all units enter new."""

    @property
    def formula(self):
        return super().formula.replace("Surv(time", "Surv(entry, time")

    def study(self, rng, n):
        return Design.study(self, rng, n, with_entry=True)


@dataclass(frozen=True)
class Levels(Design):
    """Groups with their own mean lives and their own follow-up, as in an accelerated test."""

    means: tuple[float, ...]
    ends: tuple[float, ...]
    follow_up: str = "fixed"  # or "uniform" up to the end, or "share": until that share has failed
    covariate: bool = False  # the log of the mean life, in place of strata
    spread: bool = False  # each unit has a level of its own, between those given

    @property
    def strata(self):
        return not self.covariate

    def columns(self, rng, n, shape=1.0):
        levels = np.arange(len(self.means))
        site = rng.uniform(0, levels[-1], n) if self.spread else np.arange(n) % len(levels)
        x, end = (np.interp(site, levels, np.log(each)) for each in (self.means, self.ends))
        life, end = np.exp(x) * rng.weibull(shape, n), np.exp(end)
        if self.follow_up == "uniform":
            end *= rng.random(n)
        for level in levels if self.follow_up == "share" else []:
            own = np.sort(life[site == level])
            end[site == level] = own[max(round(self.ends[level] * len(own)), 1) - 1]
        return {"time": np.minimum(life, end), "event": life <= end, "site": site, "x": x}


@dataclass(frozen=True)
class Crossed(Design):
    """Batches at three stresses. Each batch's tests run longer or shorter than those planned."""

    ends: tuple[float, float, float]  # the mean lives are 1, e and e squared
    strata: int = 2
    covariate = True

    def columns(self, rng, n, shape=1.0):
        site, x = np.arange(n) // 3 % self.strata, np.arange(n) % 3
        life = np.exp(x + 0.4 * rng.standard_normal(n)[site]) * rng.weibull(shape, n)
        end = np.take(self.ends, x) * rng.uniform(0.7, 1.4, n)[site]
        return {"time": np.minimum(life, end), "event": life <= end, "site": site, "x": 1.0 * x}


@dataclass(frozen=True)
class Machines(Design):
    """A few parts on each of many machines, which differ in their rates and in their ages."""

    parts: int
    ages: tuple[float, float] = (0.5, 3)  # uniform, in mean lives of a typical machine
    spread: float = 0.6  # the sd of the log rates
    dropout: float | None = None
    staggered: bool = False  # each part was fitted at some time in its machine's life
    batches: bool = False  # or at its start or its middle
    covariate: bool = False
    entry: bool = False
    step: float | None = None  # the interval between inspections; 0 for one, at the end
    strata = True

    @property
    def formula(self):
        inspected = "Surv(time, upper, type='interval2')"
        return super().formula.replace("Surv(time, event)", inspected, self.step is not None)

    def columns(self, rng, n, shape=1.0):
        site, x = np.arange(n) // self.parts, rng.standard_normal(n) * self.covariate
        rate = np.exp(self.spread * rng.standard_normal(n)[site] + 0.7 * x)
        end = rng.uniform(*self.ages, n)[site] * (rng.random(n) if self.staggered else 1)
        end *= rng.choice([0.5, 1], n) if self.batches else 1
        entry = end * rng.uniform(0, 0.5, n)[site] * self.entry
        life = ((entry * rate) ** shape + rng.standard_exponential(n)) ** (1 / shape) / rate
        if self.dropout:
            end = np.minimum(end, entry + rng.exponential(self.dropout, n))
        labels = {"entry": entry, "site": site, "x": x}
        if self.step is None:
            return {"time": np.minimum(life, end), "event": life <= end, **labels}
        if self.step == 0:
            time, upper = np.where(life <= end, 0, end), np.where(life <= end, end, np.inf)
            return {"time": time, "upper": upper, "event": life <= end, **labels}
        upper, end = (np.ceil(each / self.step) * self.step for each in (life, end))
        event = upper <= end
        time, upper = np.where(event, upper - self.step, end), np.where(event, upper, np.inf)
        return {"time": time, "upper": upper, "event": event, **labels}


@dataclass(frozen=True)
class Inspected(Design):
    """Lifetimes of scale 1, before the effects of strata and of the covariate, seen at visits."""

    schedule: str
    strata: int = 0
    covariate: bool = False  # with three levels
    entry: bool = False

    @property
    def formula(self):
        if self.schedule.startswith("rounded"):
            return super().formula
        return "Surv(time, upper, type='interval2') ~" + super().formula.split("~")[1]

    @property
    def options(self):
        if self.schedule.startswith("rounded"):
            rounding = self.schedule.split()[1]
            return {"resolution": 0.2, "rounding": rounding, "censor_rounding": "same"}
        return {"entry_col": "entry"} if self.entry else {}

    def _visits(self, rng, n):
        """One row a unit, padded with infinity."""
        if self.schedule == "seen once":
            return rng.integers(1, 41, (n, 1)) / 20
        if self.schedule == "shared":
            return np.tile([0.3, 0.7, 1.2, 1.8], (n, 1))
        if self.schedule == "yearly, staggered":
            visits = np.tile(0.15 * np.arange(1, 9), (n, 1))
            return np.where(np.arange(8) < rng.integers(2, 9, (n, 1)), visits, np.inf)
        visits = np.cumsum(rng.uniform(0.1, 0.7, (n, 16)), axis=1)
        visits[:, 1:][visits[:, 1:] > rng.uniform(1, 3, (n, 1))] = np.inf
        return visits

    def columns(self, rng, n, shape=1.0):
        site, x = np.arange(n) % max(self.strata, 1), (np.arange(n) // 2 % 3 - 1.0) * self.covariate
        rate = np.exp(0.5 * x + (np.linspace(-0.5, 0.5, self.strata)[site] if self.strata else 0))
        entry = rng.choice([0, 0.3, 0.7], n) * self.entry
        life = ((entry * rate) ** shape + rng.standard_exponential(n)) ** (1 / shape) / rate
        labels = {"entry": entry, "site": site, "x": x, "rate": rate}
        if self.schedule.startswith("rounded"):
            end = entry + rng.uniform(0, 2, n)
            labels["followed"] = np.minimum(life, end)
            whole = {"up": np.ceil, "down": np.floor}[self.options["rounding"]]
            return {
                "time": whole(np.minimum(life, end) / 0.2) * 0.2,
                "event": life <= end,
                **labels,
            }
        visits = self._visits(rng, n) + (0 if self.schedule == "shared" else entry[:, None])
        labels["followed"] = np.minimum(life, np.where(visits < np.inf, visits, 0).max(axis=1))
        lower = np.maximum(np.where(visits < life[:, None], visits, 0).max(axis=1), entry)
        upper = np.where(visits >= life[:, None], visits, np.inf).min(axis=1)
        if self.schedule == "some exact":
            exact = (rng.random(n) < 0.4) & (upper < np.inf)
            lower, upper = (np.where(exact, life, each) for each in (lower, upper))
        if self.schedule == "limit of detection":
            lower, upper = np.where(life < 0.3, 0, life.clip(max=2)), life.clip(min=0.3)
            upper[life > 2] = np.inf
        return {"time": lower, "upper": upper, "event": upper < np.inf, **labels}


SCENARIOS = {
    "complete": Scenario(),
    "failure-censored, 40%": Scenario(failing=0.6),
    "time-censored, 20%": Scenario(end=1.6),
    "time-censored, 67%": Scenario(end=0.4),
    "randomly censored, 40%": Scenario(dropout=1.5),
    "delayed entry": Scenario(entry=True),
    "delayed entry, censored": Scenario(entry=True, end=1.0),
    "2 strata": Scenario(strata=2),
    "2 strata, censored": Scenario(strata=2, end=1.2),
    "strata of 5, censored": Scenario(strata=-5, end=1.2),
    "covariate": Scenario(covariate=True),
    "covariate, censored": Scenario(covariate=True, end=1.2),
    "rounded up": Scenario(rounding="up"),
    "rounded to nearest, censored": Scenario(rounding="nearest", dropout=2.0),
    "all together": Scenario(dropout=2.0, entry=True, strata=2, covariate=True, rounding="up"),
    "Kaplan-Meier, randomly censored": Scenario(dropout=1.5, censoring="km"),
    "Kaplan-Meier, time-censored": Scenario(end=1.0, censoring="km"),
}

_DOUBLINGS = tuple(2.0 ** np.arange(10))
# Each at one size: follow-up that differs by stratum or with a covariate, and start-stop rows.
UNEVEN = {
    "3 strata, own ends": (Levels((1, 30, 1000), (0.5, 30, 3000)), 60),
    "4 stresses, own ends": (Levels((1, 3, 9, 27), (2, 4, 6, 10), covariate=True), 40),
    "rows of 0.25": (Split(split=0.25), 30),
    "2 strata, one ended early": (Levels((5, 200), (2, 500)), 40),
    "10 strata, own ends": (Levels(_DOUBLINGS, tuple(np.resize([0.6, 1.4], 10) * _DOUBLINGS)), 80),
    "4 strata, own staggered entry": (Levels((1, 4, 20, 50), (4, 5, 60, 40), "uniform"), 60),
    "3 stresses, own ends": (Levels((10, 100, 1000), (25, 120, 400), covariate=True), 45),
    "5 stresses, own staggered entry": (
        Levels((1, 2, 4, 8, 16), (6, 3, 10, 8, 40), "uniform", covariate=True),
        75,
    ),
    "end moves with a continuous stress": (
        Levels((1, 100), (3, 40), covariate=True, spread=True),
        60,
    ),
    "5 batches x 3 stresses, own ends": (Crossed((2.5, 3, 6), 5), 75),
    "rows of 0.5, 2 strata, censored": (Split(strata=2, end=1.5, split=0.5), 40),
    "rows at own phases, late entry": (Split(entry=True, dropout=2.0, split=-0.3), 50),
    "rows of 0.1, covariate": (Split(covariate=True, end=2.0, split=0.1), 25),
}

# The last two end their follow-up in ways that the bootstrap has no model for.
SMALL_STRATA = {
    "10 x 6, own ends": (Machines(6), 60),
    "200 x 4, own ends": (Machines(4), 800),
    "300 x 2, own ends, late entry": (Machines(2, (0.2, 2), entry=True), 600),
    "100 x 6, own ends, light losses": (Machines(6, dropout=5), 600),
    "150 x 5, own staggered entry": (Machines(5, (1, 4), staggered=True), 750),
    "60 x 5, own ends, inspected": (Machines(5, step=0.3), 300),
    "60 x 5, seen once": (Machines(5, staggered=True, step=0), 300),
    "200 x 4, own ends, heavy losses": (Machines(4, dropout=1), 800),
    "150 x 4, two batches each": (Machines(4, batches=True), 600),
}

_STRUCTURES = {"": {}, ", 2 strata": {"strata": 2}, ", covariate": {"covariate": True}}
TABLES = {
    f"{schedule}{name}": Inspected(schedule, **structure)
    for schedule in ("shared", "seen once", "own visits", "rounded down")
    for name, structure in _STRUCTURES.items()
} | {
    "rounded up": Inspected("rounded up"),
    "yearly, staggered": Inspected("yearly, staggered"),
    "some exact": Inspected("some exact"),
    "limit of detection": Inspected("limit of detection"),
    "shared, late entry": Inspected("shared", entry=True),
    "own visits, late entry": Inspected("own visits", entry=True),
}
