"""The commands that make web pages."""

from pathlib import Path
from typing import Annotated

import typer

import swkit
from swkit.cli import options
from swkit.cli.terminal import progress_bar, tell


@options.simulating
def report(
    study: options.StudyFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="An .html or .docx file. By default, STUDY.html here.",
        ),
    ] = None,
    power: options.Target = 0.8,
    sets: options.Sets = None,
    simulate: options.Simulate = None,
    *,
    run: options.Run,
) -> None:
    """Justify the sample size, as one HTML page or a Word file."""
    loaded = options.read_study(study, sets)
    output = output or Path("report.html" if study == "-" else f"{Path(study).stem}.html")
    options.check_output(output, study)
    with progress_bar("Writing the report") as progress:
        swkit.report(
            loaded,
            power,
            simulate=options.as_check(simulate),
            **run,
            progress=progress,
            output=output,
        )
    tell(f"Saved {output}.")


def app(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
) -> None:
    """Start the web app."""
    from swkit.app.serving import serve

    serve(host, port, lambda address: tell(f"swkit is at {address} (Ctrl-C stops it)"))
