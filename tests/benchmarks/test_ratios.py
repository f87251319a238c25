"""swkit beside its peers. Each benchmark checks that both sides did the work."""

import math
import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import swkit
from tests.benchmarks.timing import coxph_seconds, seconds, side_by_side
from tests.formulas.four_terms import FourTerms
from tests.support import CATH_TAG, MORTALITY, cath_tag, run

STUDY = cath_tag(tests__only=["wald", "sm", "tang", "score"])  # The peers fit no mixed model.


def a_simulated_trial():
    return seconds(lambda: swkit.simulate(STUDY, replicates=1000)) / 2000


@pytest.mark.parametrize("form", ["as printed", "merged and substituted"])
def test_four_powers_against_adaptive_quadrature(form, record):
    # The loosest power of ten that holds the printed form's powers to 1e-7.
    terms = FourTerms(6, -math.log(0.05), 0.05, 0.4, 0.1, 0.05, 1e-6, form == "as printed")
    found = {}
    ours, theirs = side_by_side(
        lambda: seconds(lambda: swkit.power(STUDY), 100),
        lambda: seconds(lambda: found.update(terms.powers(20, 35))),
        rounds=3,
    )
    powers = swkit.power(STUDY).power
    assert found == pytest.approx({test: powers[test] for test in found}, abs=1e-7)
    record(f"powers: {ours * 1e3:.2f} ms, {form} {theirs:.2f} s: {theirs / ours:,.0f} times faster")


def test_a_trial_against_coxph(record, tmp_path):
    path = tmp_path / "trial.csv"
    pd.DataFrame(swkit.simulate_trial(STUDY)).to_csv(path, index=False)
    ours, theirs = side_by_side(a_simulated_trial, lambda: coxph_seconds(path, 40), rounds=5)
    assert swkit.analyze(path).subjects == 4200
    record(
        f"trial: {ours * 1e3:.3f} ms, coxph {theirs * 1e3:.1f} ms: {theirs / ours:.0f} times faster"
    )


def test_a_million_rows_against_coxph(record, tmp_path):
    data = swkit.simulate_trial(cath_tag(clusters=1000, cluster_period_size=167))
    order, path = np.random.default_rng(0).permutation(len(data["time"])), tmp_path / "trial.csv"
    data = {name: column[order] for name, column in data.items()}
    pd.DataFrame(data).to_csv(path, index=False)
    ours, theirs = seconds(lambda: swkit.analyze(data), 3), coxph_seconds(path, 1)  # takes minutes
    assert swkit.analyze(path).se == swkit.analyze(data).se
    record(f"analyze: {ours:.2f} s, coxph {theirs:.1f} s: {theirs / ours:.0f} times faster")
    record(f"analyze, reading the CSV too: {seconds(lambda: swkit.analyze(path)):.2f} s")


@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_two_jobs_against_one(record):
    results = {}

    def timed(jobs):
        def work():
            results[jobs] = swkit.simulate(STUDY, replicates=10_000, jobs=jobs)

        return seconds(work, clock=time.perf_counter)  # So this one needs an idle machine.

    two, one = side_by_side(lambda: timed(2), lambda: timed(1), rounds=3)
    assert results[1] == results[2]
    record(f"two jobs: {two:.2f} s, one job {one:.2f} s: {one / two:.2f} times faster")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("power", CATH_TAG, "--no-simulate"), "80.8%"),
        (("power", CATH_TAG), "by simulation"),
        (("size", MORTALITY, "--power", 0.9), "41 hospitals, by formula, confirmed by simulation"),
        (("report", CATH_TAG), "Saved"),
    ],
    ids=["power by formula", "power", "size for 90%", "report"],
)
def test_a_command_against_the_imports(arguments, words, record, request, tmp_path):
    imports, printed = [sys.executable, "-c", "import numpy, scipy.special"], []
    ours, theirs = side_by_side(
        lambda: seconds(lambda: printed.append(run(*arguments, cwd=tmp_path))),
        lambda: seconds(lambda: subprocess.run(imports, check=True)),
        rounds=3,
    )
    assert all(words in done.stdout + done.stderr for done in printed)
    name = request.node.callspec.id
    record(f"{name}: {ours:.2f} s, imports {theirs:.2f} s: {ours / theirs:.1f} times as long")
