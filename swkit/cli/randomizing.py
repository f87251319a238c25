"""The command that draws the real allocation."""

from pathlib import Path
from typing import Annotated, Any

import typer

import swkit
from swkit.cli import options
from swkit.cli.terminal import show, tell


@options.reading_clusters
def randomize(
    study: options.StudyFile,
    clusters: Annotated[
        str, typer.Option(metavar="FILE", help="A table with one row a cluster, named first.")
    ],
    seed: Annotated[int, typer.Option(help="Fixes the list. Choose it before you see any.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the list as CSV, and a record."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace those files.")] = False,
    sets: options.Sets = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """Draw the list that gives each real cluster its sequence."""
    result = swkit.randomize(options.read_study(study, sets), clusters, seed, **reading)
    if output:
        files = result.save(output, overwrite=overwrite)
        tell(f"Saved {files[0]} and {files[1]}.")
    show(result, as_json)
    if not (output or as_json):
        tell("Add `--output list.csv` to save the list, with its record for the trial's files.")
