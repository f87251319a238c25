"""Stopping work in a thread, which can't be killed. All long work keeps calling plugins."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_SHOULD_STOP: ContextVar[Callable[[], bool] | None] = ContextVar("should_stop", default=None)


class Interrupted(BaseException):
    """Like KeyboardInterrupt, it passes through the handlers that turn errors into warnings."""


@contextlib.contextmanager
def stopping_when(condition: Callable[[], bool]) -> Iterator[None]:
    token = _SHOULD_STOP.set(condition)
    try:
        yield
    finally:
        _SHOULD_STOP.reset(token)


def allow_interruption() -> None:
    condition = _SHOULD_STOP.get()
    if condition and condition():
        raise Interrupted
