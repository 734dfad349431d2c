"""Simulated life tests, as the audit and the test suite run them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Scenario:
    """Lifetimes have scale 1, before the effects of strata and of the covariate."""

    end: float | None = None  # the age at which the test stops
    dropout: float | None = None  # the mean of exponential censoring
    failing: float | None = None  # the test stops when this share has failed
    entry: bool = False  # uniform on (0, 1); `end` and `dropout` then count from entry
    strata: int = 0  # their number; if negative, minus their size
    covariate: bool = False  # standard normal, with coefficient 0.7
    rounding: str | None = None  # to steps of a fifth of the mean life
    censoring: str = "ttt"

    @property
    def formula(self):
        right = ["strata(site)"] * bool(self.strata) + ["x"] * self.covariate
        return f"Surv({'entry, ' * self.entry}time, event) ~ {' + '.join(right) or 1}"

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
        return {"time": time, "event": event, "entry": entry, "site": site, "x": x}

    def frame(self, rng, n, shape=1.0):
        return pd.DataFrame(self.columns(rng, n, shape))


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
