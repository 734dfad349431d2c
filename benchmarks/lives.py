"""Simulated lives, for the audit of the life model. Ages are censored evenly up to 1.1."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

import agingfit as af
from benchmarks.fingerprints import witness

HORIZON, SURV = 0.2, "Surv(time, event) ~ 1"
# By their cumulative hazards. The model's constants were set on these six, and not on the others.
TUNED = {
    "Weibull(2)": lambda t: (t / 1.5) ** 2,
    "lognormal": lambda t: -stats.lognorm.logsf(t, 0.7, scale=1.2),
    "bathtub": lambda t: 0.15 * t**0.4 + (t / 1.4) ** 5,
    "flat, then wear-out": lambda t: 0.25 * t + 1.5 * np.maximum(t - 0.6, 0) ** 2,
    "Gompertz": lambda t: 0.03 * np.expm1(3 * t),
    "15% weak": lambda t: -np.log(0.15 * np.exp(-t / 0.1) + 0.85 * np.exp(-t / 4)),
}
UNTUNED = {
    "log-logistic": lambda t: np.log1p((t / 0.9) ** 3),
    "gamma(4)": lambda t: -stats.gamma.logsf(t, 4, scale=0.3),
    "a fifth wear out early": lambda t: (
        -np.log(0.2 * np.exp(-((t / 0.4) ** 3)) + 0.8 * np.exp(-t / 5))
    ),
}
WEIBULLS = {
    "Weibull(0.7)": lambda t: (t / 3) ** 0.7,
    "exponential": lambda t: t / 2.5,
    "Weibull(2)": TUNED["Weibull(2)"],
}
LIVES = TUNED | UNTUNED | WEIBULLS
_AGES = np.append(0, np.geomspace(1e-12, 6, 20_000))
_HAZARDS = {name: hazard(_AGES) for name, hazard in LIVES.items()}

CASES = [(life, "censored", n) for life in TUNED | UNTUNED for n in (200, 3000)]
CASES += [
    (life, design, 1000)
    for design in ("entry", "inspections", "warranty chart", "covariate")
    for life in ("lognormal", "bathtub")
]
CASES += [
    (life, "5 to 15 failures", n)
    for life, n in (("Weibull(2)", 65), ("lognormal", 70), ("bathtub", 70), ("15% weak", 45))
]


def age_at(life, hazard):
    return np.interp(hazard, _HAZARDS[life], _AGES)


def units_for(life, failures):
    return round(failures / np.mean(-np.expm1(-LIVES[life](np.linspace(0, 1.1, 999)))))


def sample(rng, life, design, n):
    """A formula, a frame and options; and the failures that then come within the horizon."""
    x = rng.standard_normal(n) * (design == "covariate")
    age = age_at(life, rng.exponential(size=n) * np.exp(-0.5 * x))
    end = 1.1 * rng.random(n)
    if design == "inspections":
        end = np.ceil(end / 0.1) * 0.1
    frame = pd.DataFrame({"time": np.minimum(age, end), "event": age <= end, "x": x})
    formula, is_seen = SURV, np.ones(n, dtype=bool)
    if design == "covariate":
        formula = "Surv(time, event) ~ x"
    elif design == "entry":  # four fifths of the units come under observation late
        frame["entry"] = end * rng.random(n) * (rng.random(n) < 0.8)
        formula, is_seen = "Surv(entry, time, event) ~ 1", age > frame["entry"]
    elif design == "inspections":
        found = np.ceil(age / 0.1) * 0.1
        frame = pd.DataFrame({"lower": np.where(age <= end, found - 0.1, end).round(9).clip(0)})
        frame["upper"] = np.where(age <= end, found, np.inf).round(9)
        formula = "Surv(lower, upper, type='interval2') ~ 1"
    elif design == "warranty chart":  # 13 months of shipments; a year is the unit
        start = 13 * rng.random(n)
        end, returned = (13 - start) / 12, (start + 12 * age).astype(int)
        months = np.arange("2023-01", "2024-02", dtype="M8[M]").astype(str)
        counts = np.zeros((13, 13))
        np.add.at(counts, (start[age <= end].astype(int), returned[age <= end]), 1)
        chart = pd.DataFrame(np.where(np.tri(13, k=-1), np.nan, counts), columns=months)
        chart.insert(0, "shipped", np.bincount(start.astype(int), minlength=13))
        chart.insert(0, "month", months)
        to_come = np.count_nonzero((age > end) & (age <= end + HORIZON))
        return None, af.read_nevada(chart), {"unit": "years"}, to_come
    elif design == "5 to 15 failures" and not 5 <= frame["event"].sum() <= 15:
        return sample(rng, life, design, n)
    return formula, frame[is_seen], {}, np.count_nonzero((age > end) & (age <= end + HORIZON))


def _holds(table, truth):
    witness(table[["lower", "upper"]])
    return ((table["lower"] <= truth) & (truth <= table["upper"])).tolist()


def covers(rng, seed, life, design, n):
    """Whether the 95% limits hold the failures to come, B10, and the rate at ten ages."""
    formula, frame, options, to_come = sample(rng, life, design, n)
    model = af.fit_life(formula, frame, rng=seed, **options)
    at, ages = {"x": 0} if design == "covariate" else None, np.linspace(0.1, 1, 10)
    rates = (LIVES[life](ages + 1e-6) - LIVES[life](ages - 1e-6)) / 2e-6
    return (
        *_holds(model.forecast(HORIZON), to_come),
        *_holds(model.b_life(10, at=at), age_at(life, -np.log(0.9))),
        *_holds(model.rate(ages, at=at), rates),
        model.n_events,
    )


def rejects(rng, seed, life, n):
    pvalue = af.fit_life(*sample(rng, life, "censored", n)[:2]).weibull_pvalue
    witness(pvalue)
    return pvalue <= 0.05


def weibull_limits(rng, frame):
    """The 95% forecast of a Weibull whose parameters are drawn from their normal error."""
    n, log_time, event = len(frame), np.log(frame["time"].to_numpy()), frame["event"].to_numpy()
    d, terms = event.sum(), np.stack([np.ones(n), log_time])

    def score(shape):
        return (
            1 / shape
            + log_time[event].mean()
            - np.average(log_time, weights=np.exp(shape * log_time))
        )

    shape = optimize.brentq(score, 0.05, 50)
    level = np.log(d / np.exp(shape * log_time).sum())
    information = terms * np.exp(level + shape * log_time) @ terms.T + np.diag([0, d / shape**2])
    levels, shapes = rng.multivariate_normal([level, shape], np.linalg.inv(information), 2000).T
    # The running units, in 50 classes of age.
    count, edges = np.histogram(frame["time"][~event], 50)
    age = (edges[1:] + edges[:-1]) / 2
    hazards = np.exp(levels)[:, None] * (
        (age + HORIZON) ** shapes[:, None] - age ** shapes[:, None]
    )
    totals = rng.binomial(count, -np.expm1(-hazards)).sum(axis=1)
    return np.quantile(totals, [0.025, 0.975], method="inverted_cdf")


def widths(rng, seed, life, n):
    """Of our interval, and of a Weibull's."""
    formula, frame, _, _ = sample(rng, life, "censored", n)
    ours = af.fit_life(formula, frame, rng=seed).forecast(HORIZON).iloc[0]
    witness(ours)
    return ours["upper"] - ours["lower"], np.ptp(weibull_limits(rng, frame))


def surpyval_forecast(frame, family="Weibull"):
    import surpyval

    model = getattr(surpyval, family).fit(frame["time"].to_numpy(), c=1 - frame["event"].to_numpy())
    return surpyval.forecast(model, frame["time"][~frame["event"]].to_numpy(), HORIZON)


def beside_peers(rng, seed, life, n):
    """Whether the 95% forecast held: ours, a Weibull's with its error, and SurPyval's spline's."""
    formula, frame, _, to_come = sample(rng, life, "censored", n)
    with np.errstate(all="ignore"):
        spline = surpyval_forecast(frame, "RoystonParmar")
    ours = _holds(af.fit_life(formula, frame, rng=seed).forecast(HORIZON), to_come)[0]
    limits = weibull_limits(rng, frame), np.ravel([spline.lower, spline.upper])
    return ours, *(low <= to_come <= high for low, high in limits)
