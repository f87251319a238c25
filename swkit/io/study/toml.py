"""Reading and writing study files, which are TOML."""

import os
from pathlib import Path

from swkit.errors import InputError, suggest
from swkit.io.atomic import write_file
from swkit.io.study.changes import Changes, build_changed
from swkit.io.study.document import Builder, Folder, to_dict
from swkit.io.syntax import parse_document
from swkit.io.text import decode, read_bytes
from swkit.model.study import Study
from swkit.plugin.registry import registry

MAX_BYTES = 32_000_000


def load(path: str | os.PathLike[str], changes: Changes | None = None) -> Study:
    """Read a study file, and the files that it names. `changes` are as for `override`.

    >>> import swkit
    >>> swkit.save(swkit.loads(swkit.init()), "study.toml")
    >>> swkit.load("study.toml", {"clusters": 25}).clusters
    25
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("path", f"must name a study file, not be a {type(path).__name__}.")
    data = read_bytes(path, MAX_BYTES)
    return loads(data, changes, folder=Path(path).parent, name=os.fspath(path))


def loads(
    text: str | bytes, changes: Changes | None = None, *, folder: Folder = None, name: str = "study"
) -> Study:
    """Read the content of a study file. It may name files only if given their `folder`.

    >>> import swkit
    >>> swkit.loads(swkit.init()).clusters
    20
    """
    if len(text) > MAX_BYTES:
        raise InputError(name, f"is larger than the limit of {MAX_BYTES / 1e6:g} MB.")
    text = decode(text if isinstance(text, bytes) else text.encode(errors="replace"), name)
    return build_changed(parse_document(text, name), changes or {}, Builder(registry(), folder))


def dumps(study: Study) -> str:
    """The text of a study file that stands alone.

    >>> import swkit
    >>> study = swkit.loads(swkit.init())
    >>> swkit.loads(swkit.dumps(study)) == study
    True
    """
    import tomli_w

    return tomli_w.dumps(to_dict(study))


def save(study: Study, path: str | os.PathLike[str]) -> None:
    """Write a study file that stands alone.

    >>> import swkit
    >>> swkit.save(swkit.loads(swkit.init()), "study.toml")
    >>> swkit.load("study.toml").clusters
    20
    """
    write_file(path, dumps(study))


def init(name: str = "cath-tag") -> str:
    """A commented study file: cath-tag, wedge, parallel, crossover, cohort or recurrent.

    >>> import swkit
    >>> swkit.loads(swkit.init("crossover")).periods
    2
    """
    templates = {path.stem: path for path in Path(__file__).with_name("templates").glob("*.toml")}
    if name not in templates:
        problem = f'there is no template "{name}". {suggest(str(name), sorted(templates))}'
        raise InputError("name", problem)
    return templates[name].read_text(encoding="utf-8")
