"""The command that turns a pilot's data into planning values."""

from pathlib import Path
from typing import Annotated, Any

import typer

import swkit
from swkit.cli import options
from swkit.cli.terminal import progress_bar, show, tell
from swkit.errors import InputError
from swkit.io.atomic import write_file
from swkit.io.signed import require_unedited, signed


@options.reading_a_trial
def estimate(
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="A table with one row a subject, or a spell.")
    ],
    at: Annotated[
        float,
        typer.Option(metavar="TIME", help="The time of the risk and the ICC, in the data's unit."),
    ],
    study: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Count clusters for this study, not for placeholders."),
    ] = None,
    sets: options.Sets = None,
    power: options.Target = 0.8,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write a commented study file."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace that file even if it has been edited.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curve and the clusters' rates.")
    ] = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """The risk, ICC, CAC and sizes to plan with, from pilot or registry data."""
    if sets and not study:
        raise InputError("--set", "changes the study that --study names. Give that too.")
    inputs = [data, study] if study else [data]
    if output:
        options.check_output(output, *inputs)
    if output and not overwrite:
        require_unedited(output)
    if plot:
        from swkit.plots.canvas import image_format

        image_format(plot)
        options.check_output(plot, *inputs, *([output] if output else []))
    given = options.read_study(study, sets) if study else None
    with progress_bar("Estimating") as progress:
        result = swkit.estimate(data, at, study=given, power=power, progress=progress, **reading)
    if output:
        write_file(output, signed(result.study_file()))
        tell(f"Saved {output}.")
    if plot:
        swkit.plots.save(swkit.plots.pilot(result), plot)
        tell(f"Saved {plot}.")
    show(result, as_json)
    if not (output or as_json):
        tell("Add `--output study.toml` to save these values as a study file.")
