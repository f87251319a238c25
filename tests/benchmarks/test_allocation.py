"""Power over allocations, and the real list."""

import time

import numpy as np
import pytest

import swkit
from tests.allocation.support import uneven_wedge, villages
from tests.benchmarks.test_simulation import cpu
from tests.benchmarks.timing import side_by_side

SCHEMES = [
    {"kind": "simple"},
    {"kind": "stratified", "strata": 3, "by": "size"},
    {"kind": "matched", "by": "size"},
    {"kind": "constrained", "covariates": 3},
]


@pytest.mark.parametrize("tests", [["mixed"], None], ids=["mixed", "all formulas"])
@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme["kind"])
def test_the_mean_over_allocations_against_one_formula(scheme, tests, record, request):
    def timer(allocation):
        study = uneven_wedge(allocation=allocation, tests__only=tests)
        return lambda: cpu(lambda: swkit.power(study), 3)

    mean, one = side_by_side(timer(scheme), timer({"kind": "as-listed"}), rounds=5)
    record(
        f"{request.node.callspec.id}: {mean * 1e3:.0f} ms, {mean / one:.1f} times one allocation"
    )


def test_a_constrained_list_for_100_clusters(record):
    rng, names = np.random.default_rng(0), [f"x{number}" for number in range(5)]
    table = {
        "name": [f"c{row}" for row in range(100)],
        **{at: rng.normal(size=100) for at in names},
    }
    study = villages(clusters=100, allocation={"kind": "constrained", "covariates": 5})
    start = time.process_time()
    drawn = swkit.randomize(study, table, 1, balance=names)
    record(f"100 clusters, 5 covariates: {time.process_time() - start:.2f} s")
    assert drawn.balance.better_than > 0.85
