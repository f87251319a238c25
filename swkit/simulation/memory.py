"""Counts of trials that were already run, for work that is done again in other words."""

import contextlib
import copy
from collections import deque
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import attrs

from swkit.model.study import Study

T = TypeVar("T")
_IDLE = "words", "costs"  # No trial depends on them.
_MOST_RUNS = 300
_IN_USE: ContextVar["Memory | None"] = ContextVar("memory", default=None)


@attrs.frozen
class Memory:
    _runs: deque[tuple[Any, Any]] = attrs.Factory(lambda: deque(maxlen=_MOST_RUNS))

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        token = _IN_USE.set(self)
        try:
            yield
        finally:
            _IN_USE.reset(token)


def remembered(study: Study, how: object, count: Callable[[], T]) -> T:
    """`how` is all else that the counts depend on. Plugins have equality, but may have no hash."""
    if (memory := _IN_USE.get()) is None:
        return count()
    fields = (field.name for field in attrs.fields(Study) if field.eq and field.name not in _IDLE)
    key = how, [getattr(study, name) for name in fields]
    found: T | None = next((value for at, value in list(memory._runs) if at == key), None)
    if found is None:
        memory._runs.append((key, found := count()))
    return copy.deepcopy(found)
