"""Workers and schedulers that die, and a command that is told to stop."""

import importlib
import os
import subprocess
import time

import joblib
import psutil
import pytest
from distributed import LocalCluster

import swkit
from swkit.simulation.backends import Backend
from tests.support import CATH_TAG, cath_tag, command

GRID = {"clusters": range(10, 20)}
SIMULATED = {"simulate": True, "replicates": 10}


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr("swkit.simulation.backends._RESTART_SECONDS", 0)
    monkeypatch.setattr("swkit.simulation.backends._CONNECT_SECONDS", 3)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as started:
        yield started
        started.scheduler_comm.timeout = 0.1  # Closing would wait for a scheduler that is gone.


@pytest.mark.parametrize("part", ["worker", "scheduler"])
def test_a_cluster_that_dies_loses_no_finished_row(cluster, tmp_path, part):
    def progress(done, total):
        if done == 2:
            cluster.sync((cluster.workers[0] if part == "worker" else cluster.scheduler).close)

    options, seen = {"checkpoint": tmp_path / "progress", **SIMULATED}, []
    address = cluster.scheduler_address
    with pytest.raises(swkit.InputError, match=r"scheduler: .*lost") as caught:
        swkit.sweep(cath_tag(), GRID, scheduler=address, progress=progress, **options)
    finished = [row for row in caught.value.finished.rows if not row["error"]]
    resumed = swkit.sweep(cath_tag(), GRID, progress=lambda done, _: seen.append(done), **options)
    assert seen[0] == len(finished) + 1 > 2
    assert all(row in resumed.rows for row in finished)


def test_a_worker_that_lacks_a_plugin_is_named(cluster):
    class Absent:
        def __reduce__(self):
            return importlib.import_module, ("absent_plugin",)

    with pytest.raises(swkit.InputError, match=r"absent_plugin.*on every worker"):
        list(Backend(scheduler=cluster.scheduler_address).map(str, [Absent()]))


def test_a_local_worker_that_dies_is_a_clear_error():
    # With one task, a pool that has to restart sees the death only after 5 minutes' idleness.
    with pytest.raises(swkit.InputError, match="jobs: a worker process died"):
        list(Backend(2).map(os._exit, [1] * 4))


def test_every_core_means_those_that_a_container_allows(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    assert Backend(-1).jobs == 3


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_sigterm_leaves_no_workers(tmp_path):
    arguments = ["sweep", CATH_TAG, "--vary", "clusters=10:200", "--simulate", "--jobs", 2]
    progress = tmp_path / "out.csv.progress"
    with subprocess.Popen(
        command(*arguments, "--replicates", 20, "-o", tmp_path / "out.csv")
    ) as run:
        while run.poll() is None and not (progress.exists() and progress.stat().st_size > 500):
            time.sleep(0.05)
        workers = psutil.Process(run.pid).children(recursive=True)
        run.terminate()
    assert (run.returncode, len(workers) >= 2) == (143, True)
    for _ in range(100):
        if not (workers := [each for each in workers if _is_alive(each)]):
            break
        time.sleep(0.1)
    assert workers == []


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
