"""The commands under `plot`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import swkit
from swkit.cli import options
from swkit.cli.terminal import progress_bar, tell
from swkit.cli.value_lists import parse_values
from swkit.simulation.run import SEED

plot = typer.Typer(
    help="Draw a plot as PNG, SVG or PDF.", no_args_is_help=True, rich_markup_mode=None
)

Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="Ends in .png, .svg or .pdf.")
]
Sweep = Annotated[str, typer.Argument(metavar="SWEEP", help="A simulated sweep, saved as JSON.")]
Column = Annotated[str | None, typer.Option(metavar="KEY", help="A column of the sweep.")]


def _save(source: str, output: Path, draw: Callable[[], Any]) -> None:
    from swkit.plots.canvas import image_format, save

    image_format(output)
    options.check_output(output, source)
    save(draw(), output)
    tell(f"Saved {output}.")


@plot.command()
def design(study: options.StudyFile, output: Output, sets: options.Sets = None) -> None:
    """The schedule."""
    _save(study, output, lambda: swkit.plots.design(options.read_study(study, sets)))


@plot.command()
def survival(
    study: options.StudyFile,
    output: Output,
    period: Annotated[int, typer.Option(metavar="N", help="The period of entry, from 1.")] = 1,
    sets: options.Sets = None,
) -> None:
    """Both arms' curves, with competing events and losses."""
    _save(study, output, lambda: swkit.plots.survival(options.read_study(study, sets), period))


@plot.command()
def follow_up(
    study: options.StudyFile,
    output: Output,
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes the trial.")] = SEED,
    sets: options.Sets = None,
) -> None:
    """Some subjects of a simulated trial, followed over the calendar."""
    _save(study, output, lambda: swkit.plots.follow_up(options.read_study(study, sets), seed=seed))


@plot.command()
@options.simulating
def power(
    study: options.StudyFile,
    output: Output,
    against: options.Unknown = "clusters",
    values: Annotated[
        str | None, typer.Option(metavar="LIST", help="As 10,20,30 or start:stop:step.")
    ] = None,
    power: options.Target = 0.8,
    sets: options.Sets = None,
    simulate: options.Simulate = None,
    *,
    run: options.Run,
) -> None:
    """Power against the clusters, their size or the effect."""

    def draw() -> Any:
        with progress_bar("Simulating") as progress:
            return swkit.plots.power(
                options.read_study(study, sets),
                options.as_key(against),
                None if values is None else parse_values("values", values),
                power=power,
                simulate=options.as_check(simulate),
                **run,
                progress=progress,
            )

    _save(study, output, draw)


@plot.command()
def contour(
    study: options.StudyFile,
    output: Output,
    over: Annotated[
        str | None,
        typer.Option(metavar="FORM", help="icc, cv, tau or gicc. By default, the study's."),
    ] = None,
    tests: Annotated[str | None, typer.Option(metavar="LIST", help="Such as wald,score.")] = None,
    sets: options.Sets = None,
) -> None:
    """Power over the ICC and CAC, the taus or the g-ICCs."""
    plane: Any = over
    kinds = [kind.strip() for kind in tests.split(",")] if tests else None
    _save(study, output, lambda: swkit.plots.contour(options.read_study(study, sets), plane, kinds))


@plot.command()
def gicc(
    study: options.StudyFile,
    output: Output,
    periods: Annotated[
        str | None, typer.Option(metavar="LIST", help="A line for each, such as 3,6,11.")
    ] = None,
    sets: options.Sets = None,
) -> None:
    """The g-ICCs against Kendall's tau."""
    counts = None if periods is None else parse_values("periods", periods)
    _save(study, output, lambda: swkit.plots.gicc(options.read_study(study, sets), counts))


@plot.command()
def precision(study: options.StudyFile, output: Output, sets: options.Sets = None) -> None:
    """The precision lost by leaving out each cell."""
    _save(study, output, lambda: swkit.plots.precision(options.read_study(study, sets)))


@plot.command()
def allocations(study: options.StudyFile, output: Output, sets: options.Sets = None) -> None:
    """The spread of power over the allocations that might be drawn."""
    _save(study, output, lambda: swkit.plots.allocations(options.read_study(study, sets)))


@plot.command("type-1-error")
def type_1_error(
    sweep: Sweep, output: Output, x: Column = None, panels: Column = None, color: Column = None
) -> None:
    """Simulated type I error over a sweep."""
    _save(
        sweep, output, lambda: swkit.plots.type_1_error(swkit.load_sweep(sweep), x, panels, color)
    )


@plot.command()
def power_gap(
    sweep: Sweep, output: Output, x: Column = None, panels: Column = None, color: Column = None
) -> None:
    """Simulated minus predicted power over a sweep."""
    _save(sweep, output, lambda: swkit.plots.power_gap(swkit.load_sweep(sweep), x, panels, color))
