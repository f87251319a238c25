import socket

import pytest

import swkit
from tests.support import cath_tag


@pytest.fixture(scope="module")
def in_this_process():
    return swkit.simulate(cath_tag(cluster_size_cv=0.3), replicates=900, seed=5)


def test_another_seed_gives_another_result(in_this_process):
    assert (
        swkit.simulate(in_this_process.study, replicates=900, seed=6).bias != in_this_process.bias
    )


def test_jobs_change_nothing(in_this_process):
    assert swkit.simulate(in_this_process.study, replicates=900, seed=5, jobs=2) == in_this_process


def test_a_dask_cluster_changes_nothing(in_this_process, dask_address):
    result = swkit.simulate(in_this_process.study, replicates=900, seed=5, scheduler=dask_address)
    assert result == in_this_process


def test_an_absent_scheduler_is_named(monkeypatch):
    monkeypatch.setattr("swkit.simulation.backends._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(swkit.InputError, match="scheduler: can't reach"):
            swkit.simulate(cath_tag(), scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_progress_counts_up_to_every_trial():
    seen = []
    swkit.simulate(cath_tag(), replicates=900, progress=lambda *counts: seen.append(counts))
    assert seen == sorted(seen)
    assert seen[-1] == (1800, 1800)
