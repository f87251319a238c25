"""Saving a sweep as it goes: a header, then one line of JSON for each finished scenario."""

import hashlib
import inspect
import json
import os
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import attrs

from swkit.errors import InputError
from swkit.io.atomic import write_file
from swkit.io.text import read_bytes
from swkit.plugin.registry import Registry
from swkit.version import __version__

_MAX_BYTES = 500_000_000


@attrs.frozen
class Outcome:
    """One finished scenario."""

    row: dict[str, Any]
    analysis_of: dict[str, str] = attrs.Factory(dict)
    unsuited: list[str] = attrs.Factory(list)  # tests whose formulas would mislead


def fingerprint(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    """Rows are filed under their whole study and the code, so none outlives a change to either."""

    def __init__(self, path: str | os.PathLike[str], sweep: object, plugins: Registry) -> None:
        self._code = fingerprint([__version__, *_plugin_code(plugins)])
        self._path = Path(path)
        self._saved: dict[str, Outcome] = {}
        header = {"swkit_sweep": fingerprint(sweep)}
        lines = self._read().splitlines() if self._path.exists() else []
        if lines and _parse(lines[0]) != header:
            raise InputError(
                os.fspath(path),
                "holds something other than this sweep's progress: the study, scenarios or options "
                "differ. Run the sweep that it belongs to, delete it, or name another file.",
            )
        kept = [line for line in lines[1:] if self._keep(_parse(line))]
        # Writing it again drops a line that a kill cut short.
        write_file(path, b"\n".join([json.dumps(header).encode(), *kept, b""]))

    def _read(self) -> bytes:
        return read_bytes(self._path, _MAX_BYTES, is_input=False)

    def find(self, study: object) -> Outcome | None:
        return self._saved.get(fingerprint([self._code, study]))

    def add(self, study: object, answer: Outcome) -> None:
        saved = attrs.asdict(answer)
        label = fingerprint([self._code, study])
        line = json.dumps({"study": label, "answer": saved, "sum": fingerprint(saved)})
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(line + "\n")
        except OSError as error:
            problem = f"can't be written ({error.strerror}). Mend that, and run the sweep again."
            raise InputError(str(self._path), problem) from error

    def _keep(self, entry: dict[str, Any]) -> bool:
        whole = "study" in entry and entry.get("sum") == fingerprint(entry.get("answer"))
        if whole:
            self._saved[entry["study"]] = Outcome(**entry["answer"])
        return whole


def _plugin_code(plugins: Registry) -> Iterator[object]:
    """The plugins' versions, the sources of their packages, and their methods as loaded."""
    points = metadata.entry_points(group="swkit")
    yield sorted((point.dist.name, point.dist.version) for point in points if point.dist)
    files: set[Path] = set()
    for owner in dict.fromkeys(c for e in plugins.entries.values() for c in e.plugin.__mro__):
        package = sys.modules.get(owner.__module__.partition(".")[0])
        if not package or package.__name__ in {"swkit", *sys.stdlib_module_names} - {"__main__"}:
            continue
        files |= {Path(file) for file in [getattr(package, "__file__", None)] if file}
        files |= {
            f for folder in getattr(package, "__path__", ()) for f in Path(folder).rglob("*.py")
        }
        # A class from a notebook has no file. Python and attrs write the special methods.
        members = (value for name, value in vars(owner).items() if not name.startswith("__"))
        for code in (member.__code__ for member in members if inspect.isfunction(member)):
            plain = [value for value in code.co_consts if isinstance(value, int | float | str)]
            yield code.co_code.hex(), code.co_names, plain
    yield sorted(hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file())


def _parse(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
