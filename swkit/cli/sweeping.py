"""The commands that vary a study's keys."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import swkit
from swkit.cli import options
from swkit.cli.terminal import progress_bar, show, tell, warn
from swkit.cli.value_lists import parse_values
from swkit.errors import InputError
from swkit.io.study.changes import RATIOS
from swkit.present.terms import for_command_line
from swkit.simulation.backends import BackendError
from swkit.simulation.run import REPLICATES, SEED

Csv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]


@options.simulating
@options.reading_a_table
def sweep(
    study: options.StudyFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="Values to try, as 10,20,30 or start:stop:step. Repeat it for a grid.",
        ),
    ] = None,
    scenarios: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A table with one row a scenario. Repeat it to cross."),
    ] = None,
    sets: options.Sets = None,
    simulate: Annotated[
        bool, typer.Option("--simulate/--no-simulate", help="Also simulate each scenario.")
    ] = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write .csv or .json. A stopped sweep then resumes when you run it again.",
        ),
    ] = None,
    as_csv: Csv = False,
    as_json: options.Json = False,
    *,
    run: options.Run,
    **reading: Any,
) -> None:
    """Power over a grid of values or a table of scenarios."""
    from swkit.present.results.sweep import file_format

    _require_one_format(as_csv, as_json)
    for path in output or ():
        file_format(path)
        options.check_output(path, study, *scenarios or ())
    if not simulate and (run["replicates"], run["seed"], run["by_subject"]) != (
        REPLICATES,
        SEED,
        False,
    ):
        raise InputError(
            "--simulate", "is missing, and --replicates, --seed and --by-subject need it."
        )
    # A ratio must follow the value that it multiplies, so it is set anew in each scenario.
    ratios = [text for text in sets or () if text.partition("=")[0].strip() in RATIOS]
    checkpoint = Path(f"{output[0]}.progress") if output else None
    if checkpoint and checkpoint.exists():
        tell(f"Found {checkpoint}, from a sweep that was stopped.")
    with _keeping_rows(checkpoint, as_csv, as_json), progress_bar("Sweeping") as progress:
        result = swkit.sweep(
            options.read_study(
                study, [*(sets or ()), *options.setting_to_ignore(reading["ignore"])]
            ),
            _grid([*(vary or []), *ratios]),
            scenarios=scenarios or None,
            simulate=simulate,
            **run,
            **reading,
            checkpoint=checkpoint,
            folder=Path(study).parent,
            progress=progress,
        )
    for path in output or ():
        result.save(path)
        tell(f"Saved {len(result.rows):,} scenarios to {path}.")
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
    if as_json or not (as_csv or output):
        show(result, as_json)
        return
    print(result.to_csv() if as_csv else "", end="")
    for note in result.notes:
        tell(f"Note: {for_command_line(note)}")
    warn(result.warnings)


@options.simulating
def table(
    study: options.StudyFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="The rows, and if repeated the columns. By default, the ICC and the effect.",
        ),
    ] = None,
    power: options.Target = 0.8,
    solve_for: options.Unknown = "clusters",
    sets: options.Sets = None,
    simulate: Annotated[
        bool, typer.Option("--simulate/--no-simulate", help="Check each size by simulation.")
    ] = False,
    as_csv: Csv = False,
    as_json: options.Json = False,
    *,
    run: options.Run,
) -> None:
    """A table of sizes over two inputs, such as ICC by effect."""
    _require_one_format(as_csv, as_json)
    with progress_bar("Simulating") as progress:
        result = swkit.table(
            options.read_study(study, sets),
            _grid(vary or []),
            power,
            solve_for=options.as_key(solve_for),
            simulate=simulate,
            **run,
            progress=progress,
        )
    if as_csv:
        print(result.to_csv(), end="")
        warn(result.warnings)
    else:
        show(result, as_json)


def _require_one_format(as_csv: bool, as_json: bool) -> None:
    if as_csv and as_json:
        raise InputError("--csv", "conflicts with --json. Give only one.")


@contextlib.contextmanager
def _keeping_rows(checkpoint: Path | None, as_csv: bool, as_json: bool) -> Iterator[None]:
    """If the workers fail, what they finished is still the user's."""
    try:
        yield
    except BackendError as error:
        if error.finished and checkpoint:
            tell(f"The finished rows are in {checkpoint}. Run the same command to resume.")
        elif error.finished and as_csv:
            print(error.finished.to_csv(), end="")
        elif error.finished:
            show(error.finished, as_json)
        raise


def _grid(texts: list[str]) -> dict[str, list[Any]]:
    grid = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError("--vary", f'"{text}" must be key=values, such as clusters=20,25,30.')
        if key in grid:
            raise InputError(key, "is varied twice. Give it once.")
        grid[key] = parse_values(key, values)
    return grid
