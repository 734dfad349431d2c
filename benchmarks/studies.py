"""The rest of the audit, through the public interface: profile, planning, replacement, bins."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

import agingfit as af
from agingfit._statistics import triples
from benchmarks.designs import SCENARIOS, UNEVEN
from benchmarks.pages import markdown, publish

LIVES = {
    "Weibull(1.4)": lambda rng, n: rng.weibull(1.4, n),
    "gamma(1.8)": lambda rng, n: rng.gamma(1.8, size=n),
    "LFR(2)": lambda rng, n: np.sqrt(0.25 + rng.exponential(size=n)) - 0.5,
    "Weibull(0.75)": lambda rng, n: rng.weibull(0.75, n),
    "min(2 Weibull(0.5), Weibull(5))": lambda rng, n: np.minimum(
        2 * rng.weibull(0.5, n), rng.weibull(5, n)
    ),
    "Weibull(1.5)": lambda rng, n: rng.weibull(1.5, n),
    "gamma(2)": lambda rng, n: rng.gamma(2, size=n),
    "Weibull(0.7)": lambda rng, n: rng.weibull(0.7, n),
}


def _trial(function, arguments, seed):
    return function(np.random.default_rng([2025, seed]), seed, *arguments)


def repeat(pool, count, function, *arguments):
    return np.array(
        list(pool.map(partial(_trial, function, arguments), range(count), chunksize=20))
    )


def percent(flags):
    share = np.mean(flags)
    return f"{100 * share:.1f} ± {100 * np.sqrt(share * (1 - share) / len(flags)):.1f}"


def _tails(rng, seed, design):
    scenario, n = UNEVEN[design]
    result = af.aging_test(
        scenario.formula, scenario.frame(rng, n), "ifr", n_resamples=99, rng=seed
    )
    return result.pvalue <= 0.05, result.null_distribution.cdf(result.statistic) <= 0.05


def uneven(pool):
    for design, (_, n) in UNEVEN.items():
        upper, lower = repeat(pool, 8000, _tails, design).T
        yield f"{design}, n={n}", f"{percent(upper)} / {percent(lower)}", ""


def _profile_rejects(rng, seed, design, n):
    scenario = SCENARIOS[design]
    frame = scenario.frame(rng, n)
    return af.aging_profile(
        scenario.formula, frame, n_resamples=199, rng=seed, **scenario.options
    ).reject


def _profile_power(rng, seed, life):
    profile = af.aging_profile(None, LIVES[life](rng, 50), n_resamples=399, rng=seed)
    return [profile.reject, *(profile.to_frame()["pvalue"] <= 0.05)]


def _non_monotone(rng, seed, life, n):
    profile = af.aging_profile(None, LIVES[life](rng, n), n_resamples=199, rng=seed)
    return profile.verdict == "non-monotone"


def profile(pool):
    for design, n, count in (
        ("complete", 20, 4000),
        ("complete", 100, 4000),
        ("complete", 5000, 3000),
        ("time-censored, 20%", 30, 4000),
        ("randomly censored, 40%", 50, 4000),
    ):
        rejected = repeat(pool, count, _profile_rejects, design, n)
        yield f"Overall p rejects exponential data: {design}, n={n:,}", percent(rejected), "4 to 6"
    for life in list(LIVES)[:4]:
        overall, *single = 100 * repeat(pool, 1500, _profile_power, life).mean(axis=0)
        found = f"{max(single) - overall:.1f} ({overall:.1f} against {max(single):.1f})"
        yield f"Power lost to the best single test: {life}, n=50", found, "at most 14"
    bathtub, *monotone = list(LIVES)[4:]
    found = percent(repeat(pool, 500, _non_monotone, bathtub, 200))
    yield f'"non-monotone": {bathtub}, n=200', found, "at least 85"
    for life in monotone:
        for n, count in ((200, 500), (2000, 200)):
            found = percent(repeat(pool, count, _non_monotone, life, n))
            yield f'"non-monotone": {life}, n={n:,}', found, "at most 5"


def _detects(rng, seed, design):
    scenario = SCENARIOS[design]
    options = {"censoring": scenario.censoring, "n_resamples": 199, "rng": seed, **scenario.options}
    return af.aging_test(scenario.formula, scenario.frame(rng, 100, 1.5), **options).reject


def detection(pool):
    for design in SCENARIOS:
        found = percent(repeat(pool, 400, _detects, design))
        yield f"NBUE detects Weibull(1.5) at n=100: {design}", found, ""


def _fit_rejects(rng, seed, test, n, censor):
    life = rng.weibull(1.8, n)
    end = censor.rvs(n, random_state=rng) if hasattr(censor, "rvs") else censor or np.inf
    frame = pd.DataFrame({"time": np.minimum(life, end), "event": life <= end})
    result = af.aging_test("Surv(time, event) ~ 1", frame, test, rng=seed, n_resamples=999)
    return result.reject


def planning(pool):
    dist = stats.weibull_min(1.8)
    censors = {"uncensored": None, "ending at 1": 1.0, "randomly censored": stats.expon(scale=1.5)}
    cases = [(t, name) for t in (af.NBUETest(), af.NBRULTest()) for name in censors]
    cases += [(af.NBUETest(censoring="km"), "ending at 1"), (af.IDMRLTest(0.1), "ending at 1")]
    for test, name in cases:
        n = test.sample_size(dist, 0.8, censor=censors[name])
        planned = test.power(dist, n, censor=censors[name])
        found = percent(repeat(pool, 3000, _fit_rejects, test, n, censors[name]))
        what = f"Power of `fit` at the n={n} planned for 80%: `{test!r}`, Weibull(1.8), {name}"
        yield what, found, f"`power` says {100 * planned.power:.1f} ± {100 * planned.se:.1f}"


def _true_cost(age):
    return (5 - 4 * np.exp(-(age**2.5))) / integrate.quad(lambda t: np.exp(-(t**2.5)), 0, age)[0]


def _advice(rng, seed, n, shape):
    advice = af.age_replacement(None, rng.weibull(shape, n), 1, 5, rng=seed)
    cost = _true_cost(min(advice.age, 9))
    low, high = advice.saving_interval
    return advice.replace, cost, low <= 1 - cost / _true_cost(9) <= high


def replacement(pool):
    best = optimize.minimize_scalar(_true_cost, bounds=(0.1, 2), method="bounded").fun
    excess = repeat(pool, 40, _advice, 20_000, 2.5)[:, 1].max() / best - 1
    what = (
        "True cost of the advised age over the optimum: worst of 40 samples of 20,000 Weibull(2.5)"
    )
    yield what, f"{100 * excess:.2f}", "at most 1"
    advised = repeat(pool, 10_000, _advice, 50, 1.0)[:, 0]
    yield "Replacement advised on exponential data, n=50", percent(advised), "at most 5"
    for n in (30, 300):
        covered = repeat(pool, 1000, _advice, n, 2.5)[:, 2]
        yield f"The 95% interval covers the true saving: Weibull(2.5), n={n}", percent(covered), ""


def binning(pool):
    rng = np.random.default_rng(0)
    for n, count in ((65, 1000), (128, 300), (1000, 20), (5000, 3)):
        y = np.sort(rng.exponential(size=(count, n)))
        error = (triples.count_binned(y) - triples.count_exact(y)) * 2 / (n * (n - 1) * (n - 2))
        error = 100 * np.abs(error) / af.NBUTest().normal_null(n)[1]
        found = f"{np.sqrt(np.mean(error**2)):.3f} (worst of {count:,}: {error.max():.3f})"
        yield (
            f"Binned NBU count, root-mean-square error over the null sd: n={n:,}",
            found,
            "under 1",
        )


def run(pool):
    for study in (uneven, profile, detection, planning, replacement, binning):
        table = pd.DataFrame(study(pool), columns=["What", "Measured, %", "Target"])
        publish("calibration.md", study.__name__, markdown(table.loc[:, table.any()]))
