"""The commands that plan a trial."""

from pathlib import Path
from typing import Annotated

import typer

import swkit
from swkit.api.convert import take_options
from swkit.cli import options
from swkit.cli.terminal import print_json, progress_bar, show, tell, warn
from swkit.present.results.planned import Planned
from swkit.present.terms import for_command_line


def init(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[NAME]",
            help="wedge, parallel, crossover, cohort, recurrent, or the paper's trial.",
        ),
    ] = "cath-tag",
) -> None:
    """Print a commented study file to start from."""
    print(swkit.init(name), end="")


@options.simulating
def power(
    study: options.StudyFile,
    sets: options.Sets = None,
    simulate: options.Simulate = None,
    as_json: options.Json = False,
    everything: options.Everything = False,
    paragraph: options.Paragraph = False,
    *,
    run: options.Run,
) -> None:
    """The main test's power, checked by simulation."""
    with progress_bar("Simulating") as progress:
        result = swkit.power(
            options.read_study(study, sets),
            simulate=options.as_check(simulate),
            **run,
            progress=progress,
        )
    _show_answer(result, as_json, everything, paragraph)


@options.simulating
def size(
    study: options.StudyFile,
    power: options.Target = 0.8,
    solve_for: options.Unknown = "clusters",
    side: Annotated[
        str | None,
        typer.Option(metavar="below|above", help="The side of the null, for a detectable effect."),
    ] = None,
    sets: options.Sets = None,
    simulate: options.Simulate = None,
    as_json: options.Json = False,
    everything: options.Everything = False,
    paragraph: options.Paragraph = False,
    *,
    run: options.Run,
) -> None:
    """The clusters, their size or the effect for a target power."""
    with progress_bar("Simulating") as progress:
        result = swkit.size(
            options.read_study(study, sets),
            power,
            solve_for=options.as_key(solve_for),
            side=options.as_key(side) if side else None,
            simulate=options.as_check(simulate),
            **run,
            progress=progress,
        )
    _show_answer(result, as_json, everything, paragraph)


def _show_answer(result: Planned, as_json: bool, everything: bool, paragraph: bool) -> None:
    if not paragraph:
        show(result, as_json, everything)
    elif as_json:
        show(result, as_json, more={"paragraph": result.paragraph()})
    else:
        print(for_command_line(result.paragraph()), flush=True)
        warn(result.summary().warnings)


@options.simulating
def compare(
    study: options.StudyFile,
    power: options.Target = 0.8,
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot", "--output", "-o", metavar="FILE", help="Also draw it, as .png, .svg or .pdf."
        ),
    ] = None,
    sets: options.Sets = None,
    simulate: options.Simulate = None,
    as_json: options.Json = False,
    *,
    run: options.Run,
) -> None:
    """Which analysis is best, and what if the assumptions are wrong."""
    loaded = options.read_study(study, sets)
    if plot:
        from swkit.plots.canvas import image_format

        image_format(plot)
        options.check_output(plot, study)
    with progress_bar("Simulating") as progress:
        result = swkit.compare(
            loaded, power, simulate=options.as_check(simulate), **run, progress=progress
        )
    show(result, as_json)
    if plot:
        swkit.plots.save(swkit.plots.compare(result), plot)
        tell(f"Saved {plot}.")


def design(
    study: options.StudyFile, sets: options.Sets = None, as_json: options.Json = False
) -> None:
    """Show the schedule and the clusters in each sequence."""
    show(swkit.design(options.read_study(study, sets)), as_json)


def convert(
    study: options.StudyFile,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="A copula or a frailty, or a measure: gicc, icc, tau, cv or variance. By default "
            "a copula becomes g-ICCs, and anything else the default copula.",
        ),
    ] = None,
    sets: options.Sets = None,
    as_json: options.Json = False,
) -> None:
    """Restate the dependence under another family, or by another measure.

    --set also gives the new kind's own keys, such as copula.decay.
    """
    changes = options.changes_of(sets)
    own = take_options(to, changes)
    source = options.load_study(study, changes)
    converted = swkit.convert(source, to, own)
    for note in converted.notes[len(source.notes) :]:
        tell(f"Note: {note}")
    if as_json:
        print_json(swkit.to_dict(converted))
    else:
        print(swkit.dumps(converted), end="")


def plugins(as_json: options.Json = False) -> None:
    """List each plugin with its parameters and origin."""
    show(swkit.plugins(), as_json)
