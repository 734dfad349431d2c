"""Files that invite a confident, wrong verdict."""

import json
import shlex

import pandas as pd
import pytest

import agingfit as af
from tests.helpers import INPUTS, command

FILES = INPUTS / "reading"
PUMPS = "--system asset --time repaired"
DATES = "--start installed --end failed --as-of 2023-12-31"


@pytest.fixture
def run(capsys):
    def result(verb, name, flags=""):
        path = next(FILES.glob(f"{name}.*"))
        arguments = verb, path, *shlex.split(flags), "--json", "--n-resamples", 999
        code, out, err = command(capsys, *arguments)
        assert code == 0, err
        return json.loads(out)

    return result


@pytest.mark.parametrize("name", ["limits_with_kind", "limits_with_FS"])
def test_kinds_beside_limits(run, name):
    found = run("profile", name)
    assert (found["verdict"], found["cautions"]) == ("no evidence", [])
    assert found["weibull_shape"] == pytest.approx(0.9965, abs=1e-4)


def test_snapshots(run):
    found = run("profile", "snapshots", "--event failure --id serial_number")
    assert (found["nobs"], found["verdict"], found["cautions"]) == (60, "no evidence", [])
    (caution,) = run("test", "snapshots", "--event failure --time hours")["cautions"]
    assert "'serial_number' seems to show 60 units" in caution and "--id" in caution


def test_a_status_in_german(run):
    assert "'Zustand'" in run("profile", "status_german", "--time Stunden")["cautions"][0]
    found = run("test", "status_german", "--time Stunden --event Zustand --event-value ausgefallen")
    assert (found["n_events"], found["n_censored"], found["cautions"]) == (51, 19, [])


def test_ok_is_no_mode(run):
    modes = [each["group"] for each in run("rate", "mode_ok", "--modes mode")["groups"]]
    assert modes == ["Bearing wear", "Seal leak"]


@pytest.mark.parametrize("name", ["total_german", "total_unlabelled"])
def test_totals(run, name):
    found, right = run("test", name), run("test", "total_none")
    assert (found["nobs"], found["pvalue"]) == (70, right["pvalue"])
    assert "70874.9" in found["cautions"][0] and right["cautions"] == []


@pytest.mark.parametrize(
    "name",
    ["compact_dates", "serial_dates", "french_dates", "zone_names", "units_row", "merged_cells"],
)
def test_a_log_in_other_forms(run, name):
    found, right = run("repairs", f"log_{name}", PUMPS), run("repairs", "log_text_dates", PUMPS)
    assert (found["pvalue"], found["growth"]) == (right["pvalue"], right["growth"])
    assert (found["verdict"], found["cautions"]) == ("no trend", [])
    assert found["pvalue"] == pytest.approx(0.27, abs=0.06)


def test_downtime(run):
    flags = "--system asset --time failed --unit hours"
    assert "'restored'" in run("repairs", "downtime", flags)["cautions"][0]
    found = run("repairs", "downtime", f"{flags} --restored restored")
    assert (found["between_repairs"]["verdict"], found["cautions"]) == ("no evidence", [])


def test_two_lines_for_one_stoppage(run):
    (caution,) = run("repairs", "two_lines_one_stop", "--system asset --end 1500")["cautions"]
    assert "22 rows" in caution and "rests on them" in caution


def test_logs_of_windows(run):
    marked = run("repairs", "start_rows", "--system vehicle")
    assert (marked["nobs"], marked["n_events"], marked["cautions"]) == (3, 36, [])
    found = run("repairs", "start_stop", "--formula 'Surv(start, stop, event) ~ 1'")
    frame = pd.read_csv(FILES / "start_stop.csv")
    plain = af.repair_profile("Surv(stop, event) ~ 1", frame, system="id", n_resamples=999)
    assert (found["pvalue"], found["growth"]) == (plain.pvalue, plain.growth)


def test_dead_on_arrival(run):
    found = run("profile", "doa")
    assert (found["n_dead_on_arrival"], found["nobs"], found["verdict"]) == (12, 188, "no evidence")
    assert "12 of 200 units were dead on arrival" in found["conclusion"]
    assert "dead on arrival" in run("test", "doa")["cautions"][0]
    worn = run("profile", "doa_wear")
    assert worn["n_dead_on_arrival"] and worn["verdict"] == "aging" and worn["weibull_shape"] > 1


def test_old_dates_years_and_later_ends(run):
    assert run("profile", "laid_1900", DATES)["nobs"] == 40
    years = run("profile", "years_only", DATES)
    assert (years["nobs"], years["cautions"]) == (120, []) and "whole years" in years["notes"][0]
    cut = run("profile", "after_cutoff", DATES.replace("failed", "removed"))
    later = (pd.read_csv(FILES / "after_cutoff.csv")["removed"] > "2023-12-31").sum()
    assert cut["n_censored"] == later and f"{later} rows with a later end" in cut["notes"][0]


def test_a_star_is_a_missing_limit(run):
    flags = "--lower 'Start time' --upper 'End time' --count Frequencies"
    assert run("profile", "minitab_star", flags)["n_events"] == 399


def test_a_second_table_is_named():
    with pytest.raises(af.DataError, match=r"second table begins at row 64 \('Summary'\)"):
        af.read_table(FILES / "two_tables.xlsx")
