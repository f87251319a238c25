"""Running work off the event loop, within a time limit, and stopping it once no one waits."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from joblib.externals.loky import ProcessPoolExecutor

from swkit.app.limits import ELSEWHERE
from swkit.errors import SwkitError
from swkit.interruption import Interrupted, allow_interruption, stopping_when

T = TypeVar("T")

# Each kind of work has threads of its own, so that it never queues behind a slower kind.
QUICK = ThreadPoolExecutor(8, "swkit-quick")
PLOTS = ThreadPoolExecutor(4, "swkit-plots")
CHECKS = ThreadPoolExecutor(4, "swkit-checks")
LONG = ThreadPoolExecutor(4, "swkit-long")


async def run(pool: ThreadPoolExecutor, seconds: float, work: Callable[[], T]) -> T:
    abandoned = threading.Event()

    def limited() -> T:
        deadline = time.monotonic() + seconds
        try:
            with stopping_when(lambda: abandoned.is_set() or time.monotonic() > deadline):
                return work()
        except Interrupted:
            raise SwkitError(f"This took over the app's {seconds:g} seconds. {ELSEWHERE}") from None

    try:
        return await asyncio.wrap_future(pool.submit(limited))
    finally:
        abandoned.set()


def in_a_process(work: Callable[[], T]) -> T:
    """For work in other libraries, which no thread could stop. Its memory goes with it."""
    pool = ProcessPoolExecutor(1)
    try:
        future = pool.submit(work)
        while wait([future], timeout=0.05).not_done:
            allow_interruption()
        result: T = future.result()
    except BrokenProcessPool as error:
        raise SwkitError(f"This file couldn't be read. {ELSEWHERE}") from error
    finally:
        pool.shutdown(kill_workers=True)
    return result
