"""Running tasks here, on local cores or on a Dask cluster."""

import contextlib
import itertools
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

import attrs

from swkit.errors import InputError, SwkitError
from swkit.plugin.values import Bounds, convert

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[int, int], None]  # called with the work done and the work in all
MAX_JOBS = 256
_CONNECT_SECONDS = 10
_RESTART_SECONDS = 15  # for a cluster that has lost its last worker to start another


class BackendError(InputError):
    """The workers failed, through no fault of the study."""

    finished: Any = None  # From a sweep, a result that holds the rows that were done.


def _check_jobs(jobs: object) -> int:
    if jobs == -1:
        import joblib

        return min(int(joblib.cpu_count()), MAX_JOBS)  # It honours a container's limits.
    try:
        return int(convert(jobs, int, Bounds(minimum=1, maximum=MAX_JOBS), "jobs"))
    except InputError as error:
        raise InputError("jobs", f"{error.problem} Give -1 for every core.") from None


@attrs.frozen
class Backend:
    jobs: int = attrs.field(default=1, converter=_check_jobs)
    scheduler: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.scheduler is not None and self.jobs != 1:
            raise InputError("jobs", "conflicts with scheduler, which uses all its workers.")

    def map(
        self, work: Callable[[T], R], tasks: Iterable[T], *, in_order: bool = True
    ) -> Generator[R, None, None]:
        """Only a few tasks are pending at a time. Closing the generator cancels them."""
        if self.scheduler is not None:
            yield from _map_on_dask(work, tasks, self.scheduler, in_order)
        elif self.jobs > 1:
            yield from _map_on_cores(work, tasks, self.jobs, in_order)
        else:
            yield from map(work, tasks)


def _map_on_cores(
    work: Callable[[T], R], tasks: Iterable[T], jobs: int, in_order: bool
) -> Generator[R, None, None]:
    from concurrent.futures import BrokenExecutor

    import joblib

    pool = joblib.Parallel(
        jobs,
        backend="loky",
        return_as="generator" if in_order else "generator_unordered",
        batch_size=1,
        initializer=_serve,
        initargs=(os.getpid(),),
    )
    results = None
    try:
        with _holding_ctrl_c():
            results = pool(map(joblib.delayed(work), tasks))
        for result in results:  # noqa: UP028 (`yield from` would close it outside the filter)
            yield result
    except BrokenExecutor as error:
        problem = "a worker process died, perhaps for want of memory. Try fewer jobs."
        raise BackendError("jobs", problem) from error
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib warns of the tasks that it cancels.
            if results is not None:
                results.close()


@contextlib.contextmanager
def _holding_ctrl_c() -> Generator[None, None, None]:
    """Workers inherit the mask, and so can't be interrupted before they are ready to ignore it."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Starting it would clear the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """Ctrl-C is the parent's to act on. A worker ends with its parent, however that ends."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # On Windows an orphan keeps its parent's id, and exits once it is idle.
        threading.Thread(target=watch, daemon=True).start()


def _map_on_dask(
    work: Callable[[T], R], tasks: Iterable[T], address: str, in_order: bool
) -> Generator[R, None, None]:
    """Tasks travel as bytes, so that the scheduler needs nothing but Dask."""

    def run(packed: bytes) -> tuple[str, Any]:  # Nested, so that it too travels whole.
        import pickle

        try:
            work, task = pickle.loads(packed)
        except Exception as error:
            return f"{type(error).__name__}: {error}", None
        return "", work(task)

    with _connect(address) as client:
        import cloudpickle

        packed = (cloudpickle.dumps((work, task)) for task in tasks)
        with _reporting_failure(client, address):
            room = 3 * sum(client.nthreads().values())
            if not room:
                raise BackendError("scheduler", f"{address} has no workers. Start at least one.")
            _require_same_versions(client)
            pending: list[Any] = []
            while True:
                fresh = itertools.islice(packed, room - len(pending))
                pending += [client.submit(run, each, pure=False) for each in fresh]
                if not pending:
                    return
                pending.remove(done := _first_done(client, pending[:1] if in_order else pending))
                fault, result = done.result()
                if fault:
                    fix = "Install swkit and the study's plugins on every worker."
                    raise BackendError(
                        "scheduler", f"a worker can't load the task ({fault}). {fix}"
                    )
                yield result


def _first_done(client: Any, futures: list[Any]) -> Any:
    """Dask itself would wait for ever for a worker."""
    import distributed

    wait: Any = distributed.wait
    last_seen = time.monotonic()
    while not (done := [future for future in futures if future.done()]):
        try:
            with client.as_current():
                wait(futures, timeout=1, return_when="FIRST_COMPLETED")
        except TimeoutError:
            if client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > _RESTART_SECONDS:
                raise BackendError("scheduler", "has lost all its workers. Start more.") from None
    return min(done, key=lambda future: future.status != "finished")


@contextlib.contextmanager
def _reporting_failure(client: Any, address: str) -> Generator[None, None, None]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        problem = "workers keep dying on one task, perhaps for want of memory. See their logs."
        raise BackendError("scheduler", problem) from error
    except Exception as error:
        is_lost = client.status != "running" or isinstance(error, CancelledError | OSError)
        if isinstance(error, SwkitError) or not is_lost:
            raise
        problem = f"the connection to {address} or its workers was lost. Start the cluster again."
        raise BackendError("scheduler", problem) from error


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise BackendError(
            "scheduler",
            'needs Dask. Install the cluster extra: pip install ".[cluster]" in swkit\'s folder.',
        ) from error
    client: Any = distributed.Client
    try:
        return client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise BackendError(
            "scheduler",
            f'can\'t reach a Dask scheduler at "{address}". Give the address that it printed, '
            "such as tcp://127.0.0.1:8786.",
        ) from error


def _require_same_versions(client: Any) -> None:
    def installed() -> dict[str, str]:  # Nested, so that it reaches a worker that lacks swkit.
        from importlib import metadata

        points = metadata.entry_points(group="swkit")
        return {point.dist.name: point.dist.version for point in points if point.dist}

    here = installed()
    for worker, there in client.run(installed).items():
        for name in here.keys() & {"swkit", *there}:  # A study may not need every plugin.
            if there.get(name) != here[name]:
                has = f"{name} {there[name]}" if name in there else f"no {name}"
                problem = f"worker {worker} has {has}. Install {name} {here[name]}."
                raise BackendError("scheduler", problem)
