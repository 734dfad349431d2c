"""The guards judge by the shape of the data, and so hold in any language."""

import io

import numpy as np
import pandas as pd
import pytest

import agingfit as af
from tests.helpers import INPUTS, SURV

AGES = pd.read_csv(INPUTS / "ages.csv")
# The status column, failed, running, a total, a serial number, and the marks of a window.
LANGUAGES = [
    ("tila", "rikki", "käytössä", "Yhteensä", "sarjanumero", "alku", "loppu"),
    ("durum", "arızalı", "çalışıyor", "Toplam", "seri", "başla", "bitir"),
    ("状態", "故障", "稼働中", "合計", "製造番号", "開始", "終了"),
]
in_each_language = pytest.mark.parametrize("words", LANGUAGES, ids=["fi", "tr", "ja"])


def data(formula, frame, **options):
    return af.SurvivalData.from_formula(formula, frame, **options)


@in_each_language
def test_an_unused_status_or_modes_without_survivors(words):
    name, failed, running = words[:3]
    frame = AGES[["time"]].assign(**{name: np.where(AGES["event"], failed, running)})
    with pytest.warns(af.AgingWarning, match=f"'{name}' has only the values.*event_value"):
        data("time ~ 1", frame)
    mended = af.SurvivalData.from_frame(frame, "time", name, event_value=failed)
    assert mended.n_events == 91
    with pytest.warns(af.AgingWarning, match=f"{running}.*blank it"):
        af.failure_rate("time ~ 1", frame.assign(time=frame["time"] ** 0.9), modes=name)


@in_each_language
def test_kinds_beside_limits(words):
    name, failed, running = words[:3]
    frame = pd.read_csv(INPUTS / "reading/limits_with_FS.csv")
    frame[name] = frame.pop("status").map({"F": failed, "S": running})
    options = {"upper_col": "upper", "count_col": "count"}
    with pytest.warns(af.AgingWarning, match=f"'{name}'.*kinds of observation"):
        data("lower ~ 1", frame, **options)
    assert data(f"Surv(lower, {name}) ~ 1", frame, event_value=failed, **options).n_censored == 62


@in_each_language
@pytest.mark.parametrize("rows", [["sum"], ["mean"], ["sum", "mean"]])
def test_closing_summaries(words, rows):
    frame = AGES.assign(time=AGES["time"] + 0.1, serial=[f"U{n}" for n in range(160)])
    closing = AGES.assign(time=frame["time"]).agg(rows).round(2).assign(serial=words[3])
    whole = pd.concat([frame, closing])
    with pytest.warns(af.AgingWarning, match="total or the mean"):
        table = af.read_table(io.StringIO(whole.to_csv(index=False)))
    pd.testing.assert_frame_equal(table, frame)
    with pytest.warns(af.AgingWarning, match="total or the mean"):
        assert data(SURV, whole).n_events == 91


@in_each_language
@pytest.mark.parametrize("shuffled", [False, True])
def test_snapshots(words, shuffled):
    frame = pd.read_csv(INPUTS / "reading/snapshots.csv").set_axis(
        [words[4], "time", "event"], axis=1
    )
    frame = frame.sample(frac=1, random_state=0) if shuffled else frame
    with pytest.warns(af.AgingWarning, match="again and again"):
        data(SURV, frame)
    last = frame.sort_values("time").groupby(words[4]).tail(1)
    kept = data(SURV, frame, id_col=words[4]).to_frame()
    assert sorted(kept.index) == sorted(last.index)


@in_each_language
def test_marks_of_windows(words):
    frame = pd.read_csv(INPUTS / "reading/start_rows.csv")
    marks = frame["event"].map({"Start": words[5], "Fail": words[1], "End": words[6]})
    found, right = (
        af.repair_profile("Surv(miles, event) ~ 1", each, system="vehicle", n_resamples=99)
        for each in (frame.assign(event=marks), frame)
    )
    assert (found.pvalue, found.n_events) == (right.pvalue, 36)


@pytest.mark.filterwarnings("ignore::agingfit.AgingWarning")
@pytest.mark.parametrize("shape", [0.4, 1, 3])
def test_ordinary_data_trip_no_guard(shape):
    """Rounded lives with batches beside them: no total, no snapshots, none dead on arrival."""
    rng, tripped = np.random.default_rng(0), []
    for size, scale in zip(rng.integers(8, 400, 150), 3 * 10 ** (2 * rng.random(150)), strict=True):
        life, end = scale * rng.weibull(shape, size), 2 * scale * rng.random(size)
        frame = pd.DataFrame({"time": np.minimum(life, end) // 1, "event": life < end})
        frame["event"] |= frame.index == frame["time"].idxmax()
        found = data(SURV, frame.assign(batch=rng.integers(size // 3, size=size)))
        tripped.append(
            found.nobs < size or found._lifetimes.records.is_dead is not None or found.notes != ()
        )
    assert np.count_nonzero(tripped) <= 3


def test_dead_on_arrival_in_groups_counts_and_containers():
    frame = pd.read_csv(INPUTS / "reading/doa.csv")
    alive = af.aging_profile(SURV, frame[frame["time"] > 0], n_resamples=99)
    counted = frame.value_counts().reset_index()
    for found in (
        af.aging_profile(None, data(SURV, frame), n_resamples=99),
        af.aging_profile(SURV, counted, count_col="count", n_resamples=99),
    ):
        assert found.n_dead_on_arrival == 12
        assert found.weibull_shape == pytest.approx(alive.weibull_shape)
    groups = af.aging_profile(SURV, frame.assign(g=frame.index % 2), by="g", n_resamples=99)
    assert groups.to_frame()["nobs"].sum() == 188 and "12 at age 0" in str(groups)


def test_columns_that_only_look_suspect():
    parts = np.resize(["seal", "bearing", "motor", "shaft"], 160)
    repairs = np.where(np.arange(160) % 6 == 0, np.arange(160) % 5 + 1, 0)
    assert data("time ~ 1", AGES[["time"]].assign(failure=parts)).notes == ()
    assert data(SURV, AGES.assign(n_repairs=repairs)).notes == ()


def test_the_summary_accounts_for_every_column():
    frame = AGES.assign(site=AGES.index % 2, load=AGES.index % 7, colour="red", g=AGES.index // 80)
    result = af.aging_test(
        "Surv(time / 24, event) ~ strata(site) + log(load + 1)", frame, by="g", n_resamples=39
    )
    text = " ".join(str(result).split())
    assert (
        "'time' as time; 'event' as event; 'site' as strata; 'load' as covariates; 'g' as groups"
        in text
    )
    assert "Not used 'colour'" in text
