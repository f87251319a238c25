"""Simulated trials and the mixed fit, in CPU time. Each benchmark checks that the work was done."""

import os
import shutil
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import swkit
from swkit.kit import CellFit
from swkit.simulation.run import Run
from swkit_extras.mixed_cox import PartialLikelihood
from tests.benchmarks.timing import side_by_side
from tests.cohorts.support import case, closed
from tests.support import cath_tag, mortality

MORTALITY = mortality(tests__only=["mixed"])
RSCRIPT = os.environ.get("RSCRIPT", "Rscript")


def cpu(work, count=1):
    start = time.process_time()
    for _ in range(count):
        work()
    return (time.process_time() - start) / count


def a_trial(study, replicates=1000, by_subject=False):
    """A timer for one trial, drawn and tested, with its share of the setting up."""
    allocation, run = (
        swkit.design(study).allocation,
        Run(replicates=replicates, by_subject=by_subject),
    )

    def work():
        (tally,) = run.count(study, allocation, ["alternative"], study.tests).values()
        assert min(tally.rejected.values()) > 0.05 * replicates

    return lambda: cpu(work) / replicates


def the_floor(study):
    """A timer for two draws a subject and one argsort a period, batched over 20 trials."""
    rng = np.random.default_rng(0)
    shape = 20, study.periods, int(study.clusters * study.cluster_period_size)

    def work():
        times = rng.standard_exponential(shape)
        rng.random(shape)
        np.argsort(times, axis=2)

    return lambda: cpu(work, 40) / 20


@pytest.mark.parametrize("by_subject", [False, True], ids=["in bins", "by subject"])
@pytest.mark.parametrize(
    ("study", "analyses"),
    [(MORTALITY, 1), (cath_tag(tests__only=["wald", "score"]), 7), (cath_tag(), 8)],
    ids=["mortality, mixed", "CATH TAG, marginal tests", "CATH TAG, all tests"],
)
def test_a_trial_against_the_floor(study, analyses, by_subject, record, request):
    def with_every_analysis():
        return cpu(lambda: swkit.simulate(study, replicates=1000, by_subject=by_subject)) / 2000

    ours, floor = side_by_side(with_every_analysis, the_floor(study), rounds=5)
    assert len(swkit.simulate(study, replicates=1).analyses) == analyses
    name = request.node.callspec.id
    record(f"{name}: {ours * 1e3:.2f} ms, floor {floor * 1e3:.2f} ms: {ours / floor:.1f} floors")


@pytest.mark.parametrize(
    "changes",
    [
        {"tests__only": ["poisson"]},
        {"tests__only": ["binary"]},
        {"tests__only": ["binary"], "tests__binary__scale": "risk-ratio"},
        {"tests__only": ["binary"], "tests__binary__scale": "risk-difference"},
    ],
    ids=["poisson", "odds ratio", "risk ratio", "risk difference"],
)
def test_a_model_of_cell_totals_against_the_mixed_one(changes, record, request):
    ours, mixed = side_by_side(a_trial(mortality(**changes)), a_trial(MORTALITY))
    record(f"{request.node.callspec.id}: {ours / mixed:.2f} of a trial with mixed")


def test_large_cells_against_small_ones(record, monkeypatch):
    study = mortality(cluster_period_size=6000, tests__only=["mixed"])
    large, small = side_by_side(a_trial(study), a_trial(MORTALITY))
    monkeypatch.setattr("swkit.simulation.tasks._keep_freed_memory", lambda: None)
    memory = peak_bytes(a_trial(study)) / peak_bytes(a_trial(MORTALITY))
    record(f"6,000 a cell over 60: {large / small:.2f} times the time, {memory:.2f} the memory")


@pytest.mark.parametrize(
    ("study", "by_subject"),
    [
        (mortality(), False),
        (mortality(), True),
        (cath_tag(), False),
        (cath_tag(), True),
        (cath_tag(clusters=400, log_hazard_ratio=0.1, tests__only=["wald"]), False),
        (mortality(design__steps=30, clusters=30, tests__only=["mixed"]), False),
    ],
)
def test_the_estimate_that_decides_a_skip(study, by_subject, record):
    run, allocation = Run(replicates=500, by_subject=by_subject), swkit.design(study).allocation
    estimate = run.seconds(study, allocation, study.tests)
    taken = cpu(lambda: run.count(study, allocation, ["null"], study.tests))
    assert estimate > 0
    record(f"estimated {estimate:.2f} s, took {taken:.2f} s: {taken / estimate:.2f} times as long")


@pytest.mark.parametrize("name", ["mortality", "closed wedge", "rolling wedge", "falls, open"])
def test_a_trial_against_coxme(name, record, tmp_path):
    study = MORTALITY if name == "mortality" else case(name, tests__only=["mixed"])
    times = "time" if name == "mortality" else "start, stop"
    loads = [RSCRIPT, "-e", "library(coxme)"]
    if not shutil.which(RSCRIPT) or subprocess.run(loads, capture_output=True).returncode:
        pytest.skip("needs R with coxme, on the path or named by the variable RSCRIPT")
    path = tmp_path / "trial.csv"
    pd.DataFrame(swkit.simulate_trial(study)).to_csv(path, index=False)
    script = f"""
        data <- read.csv("{path}")
        model <- Surv({times}, event) ~ treatment + strata(period) + (1 | cluster / period)
        cat(system.time(fit <- coxme(model, data))[["user.self"]], fixef(fit))
    """
    done = subprocess.run([*loads, "-e", script], capture_output=True, text=True, check=True)
    theirs, estimate = map(float, done.stdout.split())
    ours = np.median([a_trial(study)() for _ in range(3)])
    assert swkit.analyze(path).mixed.log_hazard_ratio == pytest.approx(estimate, abs=0.005)
    record(f"{name}: {ours * 1e3:.2f} ms, coxme {theirs:.1f} s: {theirs / ours:,.0f} times faster")


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize(
    "tenfold", [{"clusters": 490}, {"cluster_period_size": 600}, {"design__steps": 49}], ids=str
)
def test_the_mixed_fit_at_ten_times_the_subjects(tenfold, record):
    def fitting(study):
        risk = swkit.simulate_trials(study, 20).risk_sets

        def work():
            fit = CellFit(risk, PartialLikelihood(risk))
            assert np.isfinite([fit.se, fit.degrees_of_freedom]).all()

        return work

    enough = {"clusters": 49}  # for one in each sequence
    large, usual = fitting(mortality(**enough | tenfold)), fitting(mortality(**enough))
    slow, quick = side_by_side(lambda: cpu(large), lambda: cpu(usual, 5))
    memory = peak_bytes(large) / peak_bytes(usual)
    record(f"mixed fit, {tenfold}: {slow / quick:.1f} times the time, {memory:.1f} the memory")


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's count of peak memory")
@pytest.mark.parametrize("rows", ["rows", "start–stop rows"])
def test_analyze_on_a_million_rows(rows, record, tmp_path):
    path, study = tmp_path / "trial.csv", mortality(clusters=1000, cluster_period_size=200)
    if rows != "rows":
        study = closed(clusters=1000, cluster_period_size=245, hazard_ratio=0.758)
    data = pd.DataFrame(swkit.simulate_trial(study)).sample(1_000_000, random_state=0)
    data.to_csv(path, index=False)
    script = f"""if True:
        import re, time, swkit
        result = swkit.analyze("{path}")
        peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
        print(result.subjects, result.mixed.hazard_ratio, time.process_time(), peak)
    """
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    subjects, ratio, seconds, kilobytes = map(float, done.stdout.split())
    assert ratio == pytest.approx(0.758, abs=0.03)
    assert subjects == (1e6 if rows == "rows" else data["subject"].nunique())
    record(f"analyze, a million {rows} of CSV: {seconds:.1f} s, {kilobytes / 1e3:.0f} MB")
