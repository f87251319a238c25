import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import swkit
from tests.support import CATH_TAG, REFERENCE, cath_tag, command, reference, run, run_json

TESTS = {"robust", "fg", "kc", "md", "md-cluster", "score", "guo"}


def test_init_pipes_into_power():
    printed = run("power", "-", "--no-simulate", input=run("init").stdout).stdout
    for figure in "80.8%", "85.5%", "86.3%", "80.2%", "0.104", "0.016", "tau_within 0.1":
        assert figure in printed


def test_power_checks_by_default():
    result = run_json("power", CATH_TAG)
    assert result["power"]["wald"] == pytest.approx(0.808369025, abs=1e-6)
    assert set(result["gicc"]) == {"within", "between"}
    assert result["simulated"]["replicates"] == 2000
    assert result["warnings"] == []


def test_warnings_go_to_standard_error():
    done = run("power", CATH_TAG, "--no-simulate", "--set", "hazard_ratio=1")
    assert "Warning" in done.stderr
    assert "Warning" not in done.stdout


def test_size():
    result = run_json("size", CATH_TAG, "--power", "0.8", "--replicates", 300)
    assert result["clusters"]["wald"] == 20
    assert result["clusters_normal"] == {"wald": 18, "sm": 18, "tang": 17}
    assert 17 <= result["simulated"]["clusters"] <= 23


@pytest.mark.parametrize(
    ("unknown", "title"),
    [("cluster-period-size", "Cluster-period size for 90%"), ("hazard_ratio", "Below the null")],
)
def test_other_unknowns(unknown, title):
    options = ["--solve-for", unknown, "--power", 0.9, "--replicates", 100, "--set", "clusters=30"]
    assert title in run("size", CATH_TAG, *options).stdout


def test_design_shows_the_split():
    lines = run("design", CATH_TAG, "--set", "clusters=19").stdout.splitlines()
    assert ["3", "3", "0", "0", "0", "1", "1", "1"] in [line.split() for line in lines]


def test_convert_prints_a_study():
    assert swkit.loads(run("convert", CATH_TAG).stdout) == swkit.convert(cath_tag())


def test_plugins_lists_parameters_and_origins():
    printed = run("plugins").stdout
    assert 'kind = "clayton", from swkit_extras' in printed
    assert "tau_between" in printed


def test_a_saved_trial_can_be_analysed(tmp_path):
    path = tmp_path / "trial.csv"
    result = run_json("simulate", CATH_TAG, "--replicates", 50, "--seed", 3, "--save-trial", path)
    assert set(result["power"]) == set(result["type_1_error"]) == {*TESTS, *result["analysis_of"]}
    expected = swkit.analyze(swkit.simulate_trial(cath_tag(), seed=3))
    assert run_json("analyze", path)["log_hazard_ratio"] == expected.log_hazard_ratio


def test_analyze_with_breslows_ties():
    result = run_json("analyze", REFERENCE / "trial-days.csv", "--ties", "breslow")
    expect = reference("fits.json")["trial-days.csv"]["breslow"]
    assert result["score_chi2"] == pytest.approx(expect["score_chi2"], abs=1e-7)
    assert "md-cluster" in run("analyze", REFERENCE / "trial-days.csv").stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["power", CATH_TAG, "--set", "clusters=12.7"], "clusters: must be a whole number"),
        (["power", CATH_TAG, "--set", "clusters"], "key=value"),
        (["power", "absent.toml"], "absent.toml: can't be read (no such file"),
        (["size", CATH_TAG, "--power", "80"], '0.8 or "80%"'),
        (["simulate", CATH_TAG, "--save-trial", CATH_TAG], "is an input"),
        (["analyze", CATH_TAG], "cath-tag.toml"),
    ],
)
def test_bad_input_exits_with_2(arguments, words):
    done = run(*arguments, status=2)
    assert words in done.stderr
    assert done.stdout == ""


def test_a_missing_argument_is_named():
    assert "Missing argument" in run("power", status=2).stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_a_long_run_cleanly(jobs):
    with subprocess.Popen(
        command("simulate", CATH_TAG, "--replicates", 10**7, "--jobs", jobs),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "Simulating" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.stderr.read().strip() == "Stopped."
    assert process.returncode == 130


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's list of children")
def test_ctrl_c_stops_cleanly_while_workers_start():
    with subprocess.Popen(
        command("simulate", CATH_TAG, "--replicates", 10**7, "--jobs", 2),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not any(map(is_a_worker_loading, psutil.Process(process.pid).children())):
            assert process.poll() is None
        os.killpg(process.pid, signal.SIGINT)
        said = process.stderr.read().splitlines()
    assert [line for line in said if not line.startswith("Simulating")] == ["Stopped."]
    assert process.returncode == 130


def is_a_worker_loading(child):
    """NumPy is the first of its slow imports."""
    with contextlib.suppress(psutil.Error, OSError):
        is_a_worker = "LokyProcess" in " ".join(child.cmdline())
        return is_a_worker and "numpy" in Path(f"/proc/{child.pid}/maps").read_text()
