import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from swkit.plugin.registry import registry

settings.register_profile(
    "swkit",
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("swkit")


@pytest.fixture
def scratch_registry():
    """Whatever a test registers is forgotten after it."""
    registry.cache_clear()
    yield
    registry.cache_clear()


@pytest.fixture(scope="session")
def dask_address():
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, host="127.0.0.1", **options) as cluster:
        yield cluster.scheduler_address
