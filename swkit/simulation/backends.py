"""Running tasks here, on local cores or on a Dask cluster. Results always come back in order."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

import attrs

from swkit.errors import InputError
from swkit.plugin.values import Bounds, convert

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[int, int], None]  # called with the work done and the work in all
MAX_JOBS = 256
_CONNECT_SECONDS = 10


def _check_jobs(jobs: object) -> int:
    if jobs == -1:
        return os.cpu_count() or 1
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

    def map(self, work: Callable[[T], R], tasks: Iterable[T]) -> Generator[R, None, None]:
        """Only a few tasks are pending at a time. Closing the generator cancels them."""
        if self.scheduler is not None:
            yield from _map_on_dask(work, tasks, self.scheduler)
        elif self.jobs > 1:
            yield from _map_on_cores(work, tasks, self.jobs)
        else:
            yield from map(work, tasks)


def _map_on_cores(
    work: Callable[[T], R], tasks: Iterable[T], jobs: int
) -> Generator[R, None, None]:
    import joblib

    pool = joblib.Parallel(
        jobs, backend="loky", return_as="generator", batch_size=1, initializer=_ignore_interrupts
    )
    results = pool(map(joblib.delayed(work), tasks))
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it outside the filter)
            yield result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib warns of the tasks that it cancels.
            results.close()


def _ignore_interrupts() -> None:
    """Ctrl-C reaches the workers too, but it is the parent's to act on."""
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _map_on_dask(
    work: Callable[[T], R], tasks: Iterable[T], address: str
) -> Generator[R, None, None]:
    with _connect(address) as client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise InputError("scheduler", f"{address} has no workers. Start at least one.")
        _require_same_version(client)
        pending: deque[Any] = deque()
        for task in tasks:
            pending.append(client.submit(work, task, pure=False))
            if len(pending) > 3 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "scheduler",
            'needs Dask. Install the cluster extra: pip install ".[cluster]" in swkit\'s folder.',
        ) from error
    client: Any = distributed.Client
    try:
        return client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            "scheduler",
            f'can\'t reach a Dask scheduler at "{address}". Give the address that it printed, '
            "such as tcp://127.0.0.1:8786.",
        ) from error


def _require_same_version(client: Any) -> None:
    def installed() -> str:  # Nested, so that it travels whole to a worker that lacks swkit.
        from importlib import metadata

        try:
            return f"swkit {metadata.version('swkit')}"
        except metadata.PackageNotFoundError:
            return "no swkit"

    for worker, version in client.run(installed).items():
        if version != installed():
            raise InputError("scheduler", f"worker {worker} has {version}. Install {installed()}.")
