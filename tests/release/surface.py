"""What a program can see of the package, as plain values.

``python -m tests.release.surface > FILE.json``, run on a release, records it for `test_release`.
"""

import argparse
import inspect
import json
import warnings

import numpy as np

import agingfit as af
from agingfit._cli.parser import build_parser
from benchmarks import designs
from tests.helpers import EVERY, INPUTS, SURV

MODULES = (af, af.datasets, af.distributions, af.plots, af.published)
FORMULAS = [
    *((name, "time ~ 1") for name in ("aircondition", "arrivals", "blood_cancer", "leukemia")),
    *((name, SURV) for name in ("fans", "melanoma", "motorettes", "transplant")),
    ("aircondition", "time ~ strata(plane)"),
    ("motorettes", "Surv(time, event) ~ temperature"),
    ("motorettes", "Surv(time, event) ~ strata(temperature)"),
    ("transplant", "Surv(time, event) ~ strata(type)"),
]

# The second release added life tables, repair logs, rates, classes and small strata.
INSPECTED = "Surv(lower, upper, type='interval2') ~ 1"
SHIPPED = {
    "devices": ("time ~ 1", {}),
    "fans": (SURV, {}),
    "motorettes": ("Surv(time, event) ~ temperature", {}),
    "transplant": ("Surv(time, event) ~ strata(type)", {}),
    "turbine_cracks": (INSPECTED, {"count_col": "count"}),
    "turbine_wheels": (INSPECTED, {"count_col": "count"}),
}
SIMULATED = {
    "all together": (designs.SCENARIOS["all together"], 80),
    "rows of 0.25": designs.UNEVEN["rows of 0.25"],
    "continuous stress": designs.UNEVEN["end moves with a continuous stress"],
    "own ends": (designs.Machines(4), 80),
    "own staggered entry": (designs.Machines(5, (1, 4), staggered=True), 100),
    "strata seen once": (designs.Machines(5, staggered=True, step=0), 60),
    "shared visits": (designs.TABLES["shared, covariate"], 600),
    "own visits": (designs.TABLES["own visits, 2 strata"], 60),
    "limit of detection": (designs.TABLES["limit of detection"], 60),
}
# The third release added the life model, the check of the dates, and warranty charts.
LIVES = {
    "fans": ("fans", SURV, {}, None),
    "motorettes": ("motorettes", "Surv(time, event) ~ temperature", {}, {"temperature": 170}),
    "transplant": ("transplant", "Surv(time, event) ~ strata(type)", {}, {"type": "autologous"}),
    "turbine_wheels": ("turbine_wheels", INSPECTED, {"count_col": "count"}, None),
}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    """Every public name, with its parameters if it is called, and its value if it is plain."""
    found = {}
    for module in MODULES:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_test = inspect.isclass(value) and issubclass(value, af.HypothesisTest)
            found[path] = parameters(value) if inspect.isfunction(value) or is_test else None
            if not inspect.isclass(value) or issubclass(value, Exception):
                continue
            for member in (each for each in dir(value) if not each.startswith("_")):
                part = getattr(value, member)
                plain = part if isinstance(part, str | int | float) else None
                found[f"{path}.{member}"] = parameters(part) if inspect.isroutine(part) else plain
    return found


def flags():
    """Each command's flags, with their choices."""
    commands = next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{name} {flag}": sorted(action.choices or [])
        for name, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def _keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in _keys(item, f"{path}[]")}
    if isinstance(value, dict):
        return {key for k, v in value.items() for key in (f"{path}/{k}", *_keys(v, f"{path}/{k}"))}
    return set()


def chart():
    return af.read_nevada(INPUTS / "calendar/nevada.csv")


def shapes():
    """The keys, columns and attributes of each kind of result."""
    frame, quick = af.datasets.load("transplant"), {"n_resamples": 199}
    planes = af.datasets.load("aircondition")
    data = af.SurvivalData.from_formula("Surv(time, event) ~ strata(type)", frame)
    dated = af.aging_profile(None, chart(), horizon=6, **quick)
    model = af.fit_life(LIVES["motorettes"][1], af.datasets.load("motorettes"), horizon=100)
    results = {
        "test": af.aging_test(SURV, frame, **quick),
        "profile": af.aging_profile(SURV, frame, **quick),
        "test by": af.aging_test(SURV, frame, by="type", **quick),
        "profile by": af.aging_profile(SURV, frame, by="type", **quick),
        "replacement": af.age_replacement(None, af.datasets.load("arrivals"), 1, 5),
        "replacement by": af.age_replacement(SURV, frame, 1, 5, by="type", **quick),
        "profile with costs": af.aging_profile(
            SURV, frame, cost_planned=1, cost_failure=5, **quick
        ),
        "modes": af.aging_test(SURV, frame, modes="type", **quick),
        "rate": af.failure_rate(SURV, frame),
        "rate by": af.failure_rate(SURV, frame, by="type"),
        "membership": af.class_membership(SURV, frame),
        "membership by": af.class_membership(SURV, frame, by="type"),
        "repairs": af.repair_profile("time ~ 1", planes, system="plane", gaps=True, **quick),
        "repairs by": af.repair_profile("time ~ 1", planes[:29], by="plane", gaps=True, **quick),
        "life": model,
        "life by": af.fit_life(SURV, frame, by="type", horizon=10),
        "life modes": af.fit_life(SURV, frame, modes="type"),
        "dated profile": dated,
        "calendar": dated.calendar,
    }
    life, test = af.distributions.lfr(2), af.NBUETest(alternative="two-sided")
    frames = {
        **{name: result.to_frame() for name, result in results.items()},
        **{m: getattr(data, m)() for m in ("to_frame", "kaplan_meier", "ttt")},
        "mean_residual_life": data.mean_residual_life(),
        "describe": data.describe().to_frame().T,
        "trends": results["profile"].trends,
        "mcf": results["repairs"].mcf(),
        "timeline": results["repairs"].timeline(),
        "windows": results["repairs"].windows(),
        "rates by date": dated.calendar.rates("date"),
        "chart": chart(),
        **{f"life {m}": getattr(model, m)(10) for m in ("rate", "survival", "b_life", "forecast")},
        "rate_ratios": model.rate_ratios(),
        "risk": model.risk(10).to_frame(),
        "classify": af.classify(life),
        "critical_values": test.critical_values(10),
        "power_table": af.power_table("nbue", life, 10, n_sim=100),
    }
    objects = {
        **results,
        "data": data,
        "power": test.power(life, 10, n_sim=100),
        "null": test.null_distribution(10),
        "fitted": af.NBUETest().fit(af.datasets.load("arrivals")),
    }
    return {
        **{f"{name} keys": sorted(_keys(r.to_dict())) for name, r in results.items()},
        **{f"{name} columns": [*map(str, f.index.names), *f.columns] for name, f in frames.items()},
        **{f"{name} attributes": [a for a in dir(o) if a[0] != "_"] for name, o in objects.items()},
        "profile rows": list(frames["profile"].index),
        "classify rows": list(frames["classify"].index),
    }


def values(name, formula):
    """Each test's statistic, null, p-value and its standard error, on one shipped data set."""
    frame = af.datasets.load(name)
    tests = [*EVERY, af.IDMRLTest(float(frame["time"].median())), af.NBRULTest(censoring="km")]
    found = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", af.AgingWarning)
        for test in tests:
            r = af.aging_test(formula, frame, test, n_resamples=999)
            found[r.test] = [r.statistic, r.pvalue_method, r.pvalue, r.pvalue_se]
    return found


def answers(name):
    """A profile of shipped or simulated data: its fitted numbers, and its simulated p-value."""
    if name in SHIPPED:
        frame, (formula, options) = af.datasets.load(name), SHIPPED[name]
    else:
        design, size = SIMULATED[name]
        frame = design.frame(np.random.default_rng(0), size)
        formula, options = design.formula, design.options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", af.AgingWarning)
        profile = af.aging_profile(formula, frame, n_resamples=399, **options)
        test = af.aging_test(formula, frame, n_resamples=399, **options)
    rate = profile.failure_rate
    fitted = {
        "statistics": profile.to_frame()["statistic"],
        "weibull": [profile.weibull_shape, *profile.weibull_interval],
        "ratio": [rate.ratio, *rate.ratio_interval],
        "model": [*test.params, *test.bse, test.llf],
        **dict(rate.to_frame().items()),
    }
    found = {key: [*map(float, numbers)] for key, numbers in fitted.items()}
    return found | {"verdict": profile.verdict, "pvalue": [test.pvalue, test.pvalue_se]}


def repairs():
    """The numbers of the shipped repair log."""
    engines = af.datasets.load("valve_seats")
    log = af.repair_profile(SURV, engines, system="engine", n_resamples=999)
    return {
        "growth": [log.growth, *log.growth_interval],
        "classical": log.to_frame()[2:].to_numpy().ravel().tolist(),
        "mcf": log.mcf().iloc[-1].tolist(),
        "verdict": log.verdict,
        "pvalue": [log.pvalue, log.pvalue_se],
    }


def life_answers(name):
    """Each answer of a life model, as its estimate and its two limits."""
    if name == "chart":
        life, at, age = af.fit_life(None, chart()), None, 6
    else:
        dataset, formula, options, at = LIVES[name]
        frame = af.datasets.load(dataset)
        # That release had only this effect, which was wrong for an accelerated test.
        life, age = (
            af.fit_life(formula, frame, effect="rate", **options),
            float(frame.iloc[:, 0].median()),
        )
    tables = {
        "rate": life.rate(age, at=at),
        "survival": life.survival(age, given=age / 2, at=at),
        "b10": life.b_life(10, at=at),
        "forecast": life.forecast(age / 2),
        "forecast for others": life.forecast(age, running=[age / 2] * 50, at=at),
        "rate_ratios": life.rate_ratios(),
    }
    found = {key: table.iloc[:, :3].to_numpy(float).tolist() for key, table in tables.items()}
    return found | {"n_running": life.n_running, "weibull_pvalue": life.weibull_pvalue}


def chart_answers():
    """The rows that a warranty chart becomes, and what its dates say of its verdict."""
    frame = chart()
    check = af.aging_profile(None, frame, n_resamples=399).calendar
    return {
        "rows": frame.astype(str).agg(" ".join, axis=1).tolist(),
        "finding": check.finding,
        "figures": [check.date_pvalue, check.vintage_pvalue, *check.to_frame().to_numpy().ravel()],
    }


if __name__ == "__main__":
    parts = {"signatures": signatures(), "flags": flags(), "shapes": shapes()}
    parts |= {f"{name}: {formula}": values(name, formula) for name, formula in FORMULAS}
    parts |= {f"answers: {name}": answers(name) for name in (*SHIPPED, *SIMULATED)}
    parts |= {f"life: {name}": life_answers(name) for name in (*LIVES, "chart")}
    parts |= {"repairs": repairs(), "chart": chart_answers()}
    blocks = (
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")
