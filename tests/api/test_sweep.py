import codecs
import csv
import importlib
import io
import os
import subprocess
import sys
import time
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import polars as pl
import pytest

import swkit
from swkit.cli.value_lists import parse_values
from tests.support import (
    CATH_TAG,
    REFERENCE,
    ROOT,
    cath_tag,
    command,
    mortality,
    run_here,
    run_json,
)

GRID = {"clusters": [15, 20], "copula.tau_ratio": np.array([0, 0.5, 1])}
SIMULATED = {"simulate": True, "replicates": 60}


class StopError(Exception):
    pass


def stop_after(count):
    def progress(done, total):
        if done == count:
            raise StopError

    return progress


def test_a_grid_gives_the_reference_figures():
    rows = swkit.sweep(cath_tag(), GRID).rows
    assert [(row["clusters"], row["copula.tau_ratio"]) for row in rows[2:4]] == [(15, 1), (20, 0)]
    assert rows[4]["power.wald"] == pytest.approx(0.808369025, abs=1e-6)
    assert rows[3]["power.wald"] == pytest.approx(0.946, abs=5e-4)


def test_a_simulated_row_is_what_power_gives():
    (row,) = swkit.sweep(cath_tag(), {"copula.kind": ["clayton"]}, seed=4, **SIMULATED).rows
    alone = swkit.power(cath_tag(copula__kind="clayton"), seed=4, **SIMULATED).simulated
    assert row["simulated.type_1_error.guo"] == alone.type_1_error["guo"]
    assert row["simulated_minus_formula.wald"] == alone.power["md"] - row["power.wald"]


def test_an_impossible_cell_carries_its_reason():
    result = swkit.sweep(cath_tag(), {"copula.tau_between": [0.2, 0.05]})
    assert "above copula.tau_within" in result.rows[0]["error"]
    assert result.rows[0]["power.wald"] is result.rows[1]["error"] is None
    assert "1 of 2 scenarios have no answer" in result.warnings[0]


def test_tables_cross_with_each_other_and_short_keys_resolve(tmp_path):
    (tmp_path / "taus.csv").write_text("tau_within,tau_between\n0.05,0.01\n0.1,0.05\n")
    result = swkit.sweep(
        cath_tag(), scenarios=[REFERENCE / "web-table-1.csv", tmp_path / "taus.csv"]
    )
    assert len(result.rows) == 2 * 77
    assert result.keys[0] == "design.periods"
    assert not any(row["error"] for row in result.rows)


def test_a_label_column_is_carried_along():
    (row,) = swkit.sweep(cath_tag(), scenarios=[{"scenario": "Hopeful", "clusters": 25}]).rows
    assert (row["scenario"], row["subjects"]) == ("Hopeful", 25 * 6 * 35)


def test_scenarios_as_frames():
    records = [{"clusters": 25, "alpha": None}, {"clusters": 30, "alpha": 0.01}]
    expected = swkit.sweep(cath_tag(), scenarios=[{"clusters": 25}, records[1]])
    for frame in pd.DataFrame(records), pl.DataFrame(records):
        assert swkit.sweep(cath_tag(), scenarios=frame) == expected


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"copula.tau_witin": [0.1]}, "Did you mean copula.tau_within"),
        ({"kind": ["frank"]}, "could mean"),
        ({"clusters": 20}, "needs a list"),
        ({"clusters": []}, "needs from 1"),
        ({"alpha": [float("nan")]}, "finite numbers"),
        ({"tau_within": [0.1], "copula.tau_within": [0.2]}, "varied twice"),
        ({"clusters": range(1000), "cluster_period_size": range(1000)}, "limit is 100,000"),
        (None, "is missing"),
    ],
)
def test_a_bad_plan_is_refused_at_once(vary, words):
    with pytest.raises(swkit.InputError, match=words):
        swkit.sweep(cath_tag(), vary)


def test_back_ends_change_nothing(dask_address):
    study = cath_tag(cluster_period_size=8)
    expected = swkit.sweep(study, GRID, **SIMULATED)
    assert swkit.sweep(study, GRID, jobs=2, **SIMULATED) == expected
    assert swkit.sweep(study, GRID, scheduler=dask_address, **SIMULATED) == expected


def test_a_stopped_sweep_resumes_past_a_torn_line(tmp_path):
    path, seen = tmp_path / "progress", []
    with pytest.raises(StopError):
        swkit.sweep(cath_tag(), GRID, checkpoint=path, progress=stop_after(4), **SIMULATED)
    path.write_bytes(path.read_bytes()[:-40])
    resumed = swkit.sweep(
        cath_tag(), GRID, checkpoint=path, progress=lambda done, _: seen.append(done), **SIMULATED
    )
    assert seen == [4, 5, 6]
    assert resumed == swkit.sweep(cath_tag(), GRID, **SIMULATED)


def test_another_sweeps_checkpoint_is_refused_and_kept(tmp_path):
    path = tmp_path / "progress"
    swkit.sweep(cath_tag(), GRID, checkpoint=path)
    before = path.read_bytes()
    for study, options in (cath_tag(alpha=0.01), {}), (cath_tag(), SIMULATED):
        with pytest.raises(swkit.InputError, match="other than this sweep"):
            swkit.sweep(study, GRID, checkpoint=path, **options)
    assert path.read_bytes() == before


def test_a_design_file_that_changed_is_worked_out_again(tmp_path):
    options = {"folder": tmp_path, "checkpoint": tmp_path / "progress"}
    vary, subjects = {"design.kind": ["matrix"], "design.file": ["plan.csv"]}, []
    for text in "0,1,1\n0,0,1\n", "0,1,1,1\n0,0,0,1\n":
        (tmp_path / "plan.csv").write_text(text)
        subjects.append(swkit.sweep(cath_tag(), vary, **options).rows[0]["subjects"])
    assert subjects == [20 * 35 * 3, 20 * 35 * 4]


def test_the_command_resumes_after_a_kill(tmp_path):
    arguments = ["sweep", CATH_TAG, "--vary", "clusters=10:15", "--simulate", "--replicates", 20]
    arguments += ["--set", "cluster_period_size=8", "--set", 'tests.only=["wald"]']
    output, progress = tmp_path / "out.csv", tmp_path / "out.csv.progress"
    with subprocess.Popen(command(*arguments, "-o", output)) as process:
        while process.poll() is None and not (progress.exists() and progress.stat().st_size > 1000):
            time.sleep(0.01)
        process.kill()
    assert not output.exists()
    assert "was stopped" in run_here(*arguments, "-o", output)[2]
    assert output.read_text() == run_here(*arguments, "--csv")[1]
    assert not progress.exists()


def test_a_ratio_that_is_set_follows_the_varied_tau():
    arguments = ["--set", "copula.tau_ratio=0.5", "--vary", "tau_within=0.2"]
    (row,) = run_json("sweep", CATH_TAG, *arguments)["rows"]
    study = cath_tag(copula__tau_within=0.2, copula__tau_between=0.1)
    assert row["power.wald"] == swkit.power(study).power["wald"]


def test_every_form_holds_the_same_table(tmp_path):
    result = swkit.sweep(cath_tag(), {"clusters": [20, [4, 3, 4, 3, 4], "=1+1"]})
    result.save(tmp_path / "sweep.json")
    assert swkit.load_sweep(tmp_path / "sweep.json") == result
    rows = list(csv.DictReader(io.StringIO(result.to_csv())))
    assert [row["clusters"] for row in rows] == ["20", "[4, 3, 4, 3, 4]", "'=1+1"]
    for frame in result.to_frame(), result.to_frame("polars"):
        assert frame["power.sm"][1] == float(rows[1]["power.sm"]) == result.rows[1]["power.sm"]
    assert "82.0%" in repr(result)


@pytest.mark.parametrize("text", ["clusters,power\n", "[]", '{"format": 1}', '{"format": 9}'])
def test_other_files_are_not_taken_for_a_sweep(text, tmp_path):
    Path(tmp_path / "sweep.json").write_text(text)
    with pytest.raises(swkit.InputError, match=r"sweep\.json"):
        swkit.load_sweep(tmp_path / "sweep.json")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("3:5,10", [3, 4, 5, 10]),
        ("0:-0.4:-0.2", [0, -0.2, -0.4]),
        ("[4,3],[3,4]", [[4, 3], [3, 4]]),
        ("gumbel, frank", ["gumbel", "frank"]),
    ],
)
def test_value_lists(text, values):
    assert parse_values("key", text) == values


@pytest.mark.parametrize("text", ["1:5:0", "5:1", "0:0.2", "1,,2", "1:1e20:1", "1:2:3:4"])
def test_bad_value_lists(text):
    with pytest.raises(swkit.InputError, match="key: "):
        parse_values("key", text)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"effect.kind": "build-up", "effect.shares": [0.5, 1]},
        {"competing.risk": 0.1},
    ],
)
def test_a_study_in_a_protocols_words(changes):
    study = swkit.load(ROOT / "docs/examples/mortality.toml", changes)
    (row,) = swkit.sweep(study, {"icc": [0.03]}).rows
    alone = swkit.power(swkit.override(study, {"frailty.icc": 0.03}))
    assert (row["answer.test"], row["answer.power"]) == ("mixed", alone.answer.power)
    assert row["icc.within"] == pytest.approx(0.03)


def test_the_text_has_the_answer_and_the_studys_words():
    study = mortality(effect__kind="build-up", effect__shares=[0.33, 0.67, 1])
    result = swkit.sweep(study, {"clusters": [5]})
    assert "answer.power" in repr(result)
    assert "hospitals" in result.warnings[0]


def test_a_test_with_no_formula_needs_simulation():
    study = cath_tag(tests__only=["permutation"], cluster_period_size=8)
    assert "Every scenario failed" in swkit.sweep(study, {"clusters": [10, 15]}).warnings[0]
    result = swkit.sweep(study, {"clusters": [10]}, simulate=True, replicates=20)
    alone = swkit.simulate(swkit.override(study, {"clusters": 10}), replicates=20)
    assert result.rows[0]["simulated.power.permutation"] == alone.power["permutation"]
    assert "simulated.power.permutation" in repr(result)


def test_a_checkpoint_is_not_reused_after_a_plugin_changes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source = """
import attrs
ROWS = {}

@attrs.frozen
class Design:
    kind = "edited"
    def sequences(self):
        return ROWS
"""
    subjects = []
    for rows in [[0, 1], [0, 0]], [[0, 1, 1], [0, 0, 1]]:
        (tmp_path / "edited.py").write_text(source.format(rows))
        monkeypatch.delitem(sys.modules, "edited", raising=False)
        study = attrs.evolve(cath_tag(), design=importlib.import_module("edited").Design())
        result = swkit.sweep(study, {"clusters": [20]}, checkpoint=tmp_path / "progress")
        subjects.append(result.rows[0]["subjects"])
    assert subjects == [20 * 35 * 2, 20 * 35 * 3]


def test_csv_is_utf_8_and_is_marked_only_if_it_must_be(tmp_path):
    (table := tmp_path / "in.csv").write_text("scenario,clusters,who\nŁódź,20,x", encoding="cp1250")
    arguments = ["sweep", CATH_TAG, "--scenarios", table, "--encoding", "cp1250", "--ignore", "who"]
    piped = subprocess.check_output(
        command(*arguments, "--csv", "-o", tmp_path / "out.csv"),
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    ).replace(b"\r", b"")
    assert "\nŁódź,20," in piped.decode()
    assert (tmp_path / "out.csv").read_bytes() == codecs.BOM_UTF8 + piped
    swkit.sweep(cath_tag(), {"clusters": [20]}).save(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(b"clusters,")


def test_a_studys_own_period_length_is_the_one_that_is_varied():
    result = swkit.sweep(swkit.loads(swkit.init("cohort")), {"period_length": [30, 73]})
    assert result.rows[0]["answer.power"] < result.rows[1]["answer.power"]
