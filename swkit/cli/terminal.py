"""Results go to standard output, and warnings and progress to standard error."""

import contextlib
import json
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

from swkit.present.results.base import Result
from swkit.present.summary import wrap
from swkit.present.terms import for_command_line
from swkit.simulation.backends import Progress

_QUIET_SECONDS = 1.0  # before a bar appears; a log waits three times as long
_LOG_SECONDS = 10.0
_PROSE = ("warnings", "notes", "sentence")


def show(
    result: Result, as_json: bool, everything: bool = False, more: dict[str, str] | None = None
) -> None:
    """`more` is added to the JSON."""
    summary = result.summary().reworded(for_command_line)
    if as_json:
        print_json(_in_flags(result.to_dict() | (more or {})))
    else:
        print(summary.text(False, everything, for_command_line), flush=True)
    warn(summary.warnings)


def _in_flags(value: Any, is_prose: bool = False) -> Any:
    if isinstance(value, dict):
        return {key: _in_flags(item, key in _PROSE) for key, item in value.items()}
    if isinstance(value, list) and is_prose:
        return [_in_flags(item, is_prose) for item in value]
    return for_command_line(value) if is_prose and isinstance(value, str) else value


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in map(for_command_line, warnings):
        tell(wrap(warning, "Warning: ") if sys.stderr.isatty() else f"Warning: {warning}")


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Shows only once a run has gone on for a while: a bar in a terminal, or else a few lines."""
    due = time.monotonic() + _QUIET_SECONDS * (1 if sys.stderr.isatty() else 3)
    bar: Any = None
    finished = 0  # runs, as a search or a report makes several

    def update(done: int, total: int) -> None:
        nonlocal bar, due, finished
        title = f"{label}, run {finished + 1}" if finished else label
        finished += done == total
        if time.monotonic() < due:
            return
        if not sys.stderr.isatty():
            tell(f"{title}: {done:,} of {total:,} ({done / total:.0%})")
            due = time.monotonic() + _LOG_SECONDS
            return
        if bar is None:
            bar = cleanup.enter_context(_new_bar())
            bar.add_task(label)
        bar.update(bar.task_ids[0], completed=done, total=total, description=title)

    with contextlib.ExitStack() as cleanup:
        try:
            yield update
        except KeyboardInterrupt:
            tell("Stopped.")
            raise


def _new_bar() -> Any:
    import rich.console
    import rich.progress

    return rich.progress.Progress(console=rich.console.Console(stderr=True), transient=True)
