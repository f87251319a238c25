"""Time and peak memory at ten times the usual periods, clusters, size and replicates."""

import tracemalloc

import numpy as np
import pytest

import swkit
from tests.benchmarks.timing import seconds
from tests.support import cath_tag

CATH_TAG = cath_tag()
STUDIES = {
    "CATH TAG": {},
    "60 periods, 59 clusters": {"design__periods": 60, "clusters": 59},
    "200 clusters": {"clusters": 200},
    "size 350": {"cluster_period_size": 350},
}


def cost(work):
    tracemalloc.start()
    with pytest.MonkeyPatch.context() as patch:  # That block is reserved, but never touched.
        patch.setattr("swkit.simulation.tasks._keep_freed_memory", lambda: None)
        work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    time = seconds(work)
    if time < 2:
        time = min(seconds(work) for _ in range(3))
    return f"{1e3 * time:,.0f} ms, {peak / 1e6:.1f} MB"


@pytest.mark.parametrize("name", STUDIES)
def test_larger_studies(name, record):
    study = cath_tag(**STUDIES[name])
    subjects = swkit.power(study).subjects
    assert subjects == study.clusters * study.periods * study.cluster_period_size
    record(
        f"{name} ({subjects:,} subjects): power {cost(lambda: swkit.power(study))}; "
        f"size {cost(lambda: swkit.size(study))}; "
        f"200 replicates {cost(lambda: swkit.simulate(study, replicates=200))}"
    )


@pytest.mark.parametrize("replicates", [2000, 20_000])
def test_more_replicates(replicates, record):
    def work():
        assert swkit.simulate(CATH_TAG, replicates=replicates).replicates == replicates

    record(f"{replicates:,} replicates: {cost(work)}")


@pytest.mark.parametrize("periods", [50, 100, 200, 400])
def test_many_periods(periods, record):
    study = cath_tag(design__periods=periods, clusters=periods - 1)
    assert swkit.power(study).quadrature_error < 1e-7
    record(f"{periods} periods: power {cost(lambda: swkit.power(study))}")


def test_a_sweep(record):
    grid = {"tau_within": np.linspace(0.01, 0.2, 20), "tau_ratio": np.linspace(0, 1, 20)}
    assert len(swkit.sweep(CATH_TAG, grid).rows) == 400
    record(f"a sweep of 400 scenarios: {cost(lambda: swkit.sweep(CATH_TAG, grid))}")
