"""The arguments that several commands share."""

import functools
import inspect
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from swkit.errors import InputError
from swkit.io.atomic import note_input, require_writable
from swkit.io.options import AnalysisOptions, ClusterOptions, FileOptions, TrialOptions, keywords_of
from swkit.io.study.changes import parse_change
from swkit.io.study.toml import MAX_BYTES, load, loads
from swkit.model.study import Study
from swkit.signatures import with_keywords
from swkit.simulation.run import REPLICATES, SEED

StudyFile = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or - for standard input.")
]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a study key, such as copula.tau_within=0.2. Repeat it for several.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Simulate = Annotated[
    bool | None,
    typer.Option(
        "--simulate/--no-simulate",
        help="Check by simulation. By default it is done unless it would be slow.",
        show_default=False,
    ),
]
Everything = Annotated[bool, typer.Option("--all", help="Show every figure.")]
Paragraph = Annotated[bool, typer.Option("--paragraph", help="Print a paragraph for the protocol.")]


def as_share(text: str | float) -> float:
    try:
        return float(str(text).removesuffix("%")) / (100 if str(text).endswith("%") else 1)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a share. Write it as 0.9 or 90%.') from None


Target = Annotated[
    float, typer.Option(parser=as_share, metavar="SHARE", help="The target power, as 0.9 or 90%.")
]
Unknown = Annotated[
    str,
    typer.Option(
        metavar="KEY",
        help="clusters, cluster_period_size, person_time, or an effect such as hazard_ratio.",
    ),
]
Run = dict[str, Any]  # the keywords of a verb that say how to simulate
_RUN_OPTIONS: dict[str, tuple[Any, Any]] = {
    "replicates": (
        Annotated[int, typer.Option(help="Simulated trials under each hypothesis.")],
        REPLICATES,
    ),
    "seed": (Annotated[int, typer.Option(help="Fixes the simulated result.")], SEED),
    "jobs": (Annotated[int, typer.Option(help="Local processes to use, or -1 for every core.")], 1),
    "scheduler": (
        Annotated[
            str | None, typer.Option(metavar="ADDRESS", help="Use this running Dask cluster.")
        ],
        None,
    ),
    "by_subject": (
        Annotated[
            bool, typer.Option("--by-subject", help="Draw every subject, never counts in bins.")
        ],
        False,
    ),
}


def simulating(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a simulation, which reach it as its keyword `run`."""

    @functools.wraps(command)
    def with_run(**given: Any) -> None:
        command(run={name: given.pop(name) for name in _RUN_OPTIONS}, **given)

    return with_keywords(with_run, _RUN_OPTIONS, replacing="run")


def ignoring(command: Callable[..., None]) -> Callable[..., None]:
    """Give `--ignore` to a command that reads a study, as short for the study's key `ignore`."""
    own = inspect.signature(command).parameters
    if "study" not in own or "sets" not in own or "ignore" in own:
        return command

    @functools.wraps(command)
    def with_ignore(ignore: list[str] | None, sets: list[str] | None, **given: Any) -> None:
        command(sets=[*(sets or ()), *setting_to_ignore(ignore)], **given)

    return with_keywords(with_ignore, {"ignore": (_flag(attrs.fields(FileOptions).ignore), None)})


def setting_to_ignore(columns: list[str] | None) -> list[str]:
    return [f"ignore={json.dumps(columns, ensure_ascii=False)}"] if columns else []


def _flag(field: Any) -> Any:
    kind, metavar, help = (field.metadata[name] for name in ("kind", "metavar", "help"))
    hint = {list: list[str] | None, float: float | None, bool: bool}.get(kind, str | None)
    flag = f"--{field.name.replace('_', '-')}"
    return Annotated[hint, typer.Option(flag, metavar=metavar or None, help=help)]


# Each gives a command the options for reading a file, which reach it as `**reading`.
reading_a_table = keywords_of(FileOptions, _flag)
reading_a_trial = keywords_of(TrialOptions, _flag)
reading_for_analysis = keywords_of(AnalysisOptions, _flag)
reading_clusters = keywords_of(ClusterOptions, _flag)


def as_check(flag: bool | None) -> Any:
    return "auto" if flag is None else flag


def as_key(text: str) -> Any:
    """Flags have hyphens, so people write keys with them too."""
    return text.replace("-", "_")


def read_study(path: str, sets: list[str] | None) -> Study:
    return load_study(path, changes_of(sets))


def changes_of(sets: list[str] | None) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key, value in map(parse_change, sets or ()):
        if changes.setdefault(key, value) != value:
            raise InputError(key, "is set twice, to different values. Give it once.")
    return changes


def load_study(path: str, changes: dict[str, Any]) -> Study:
    if path != "-":
        return load(path, changes)
    note_input(0)
    return loads(
        sys.stdin.buffer.read(MAX_BYTES + 1), changes, folder=Path(), name="standard input"
    )


def check_output(output: Path, *inputs: str | Path) -> None:
    """Refuse now what `write_file` would refuse after the work. `inputs` are yet to be read."""
    for source in inputs:
        note_input(source)
    require_writable(output)
