"""A visitor's work in hand. Each job lasts only as long as the inputs that it was started for."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs

from swkit.app.workers import run
from swkit.errors import SwkitError
from swkit.interruption import allow_interruption
from swkit.simulation.backends import Progress

UNEXPECTED = "Something went wrong on the server. Its log has the details."
_TICK_SECONDS = 0.4


@attrs.frozen
class Work:
    inputs: object  # all that the result depends on
    do: Callable[[Progress], Any]
    pool: ThreadPoolExecutor
    seconds: float
    delay: float = 0.0  # so that it isn't begun between two keystrokes


@attrs.define
class Job:
    name: str
    inputs: Any
    words: Any  # that its result is in
    task: "asyncio.Task[None] | None" = None
    is_running: bool = True
    share: float | None = None  # of the work that is done, once that is known
    result: Any = None
    error: SwkitError | None = None

    def start(self, work: Work, on_progress: "Listener", on_finish: "Listener") -> None:
        self.task = asyncio.create_task(self._run(work, on_progress, on_finish))

    def cancel(self) -> None:
        if self.task and self.is_running:
            self.task.cancel()

    def _advance(self, done: int, total: int) -> None:
        self.share = done / max(total, 1)
        allow_interruption()

    async def _run(self, work: Work, on_progress: "Listener", on_finish: "Listener") -> None:
        await asyncio.sleep(work.delay)
        running = asyncio.create_task(run(work.pool, work.seconds, lambda: work.do(self._advance)))
        try:
            shown = self.share
            while (await asyncio.wait([running], timeout=_TICK_SECONDS))[1]:
                if self.share != shown:
                    shown = self.share
                    await on_progress(self)
            self.result = running.result()
        except SwkitError as error:
            self.error = error
        except Exception:
            logging.getLogger("swkit").exception("The app failed on a request")
            self.error = SwkitError(UNEXPECTED)
        finally:
            running.cancel()
        self.is_running = False
        await on_finish(self)


Listener = Callable[[Job], Awaitable[None]]
