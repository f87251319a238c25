"""The commands that simulate and analyse whole trials."""

from pathlib import Path
from typing import Annotated, Any

import typer

import swkit
from swkit.cli import options
from swkit.cli.terminal import progress_bar, show, tell
from swkit.errors import InputError
from swkit.io.atomic import write_file
from swkit.io.study.changes import parse_change
from swkit.simulation.run import SEED


@options.simulating
def simulate(
    study: options.StudyFile,
    sets: options.Sets = None,
    save_trial: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save one simulated trial as CSV.")
    ] = None,
    as_json: options.Json = False,
    *,
    run: options.Run,
) -> None:
    """Power and type I error of every test, by simulation."""
    loaded = options.read_study(study, sets)
    if save_trial:
        options.check_output(save_trial, study)
        trial = swkit.simulate_trial(loaded, seed=run["seed"])
        rows = zip(*(map(str, column.tolist()) for column in trial.values()), strict=True)
        write_file(save_trial, "\n".join(map(",".join, [trial, *rows])) + "\n")
        subjects = len(set(trial["subject"].tolist()) if "subject" in trial else trial["event"])
        tell(f"Saved one trial of {subjects:,} subjects to {save_trial}.")
    with progress_bar("Simulating") as progress:
        result = swkit.simulate(
            loaded,
            **run,
            progress=progress,
        )
    show(result, as_json)


@options.reading_for_analysis
def analyze(
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="A table with one row a subject, or a spell.")
    ],
    ties: Annotated[str, typer.Option(metavar="RULE", help="efron or breslow.")] = "efron",
    alpha: Annotated[float, typer.Option(help="Intervals cover 1 - alpha.")] = 0.05,
    null_hazard_ratio: Annotated[float, typer.Option(help="The hazard ratio to test.")] = 1.0,
    test: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND", help="Also run this test, such as permutation. Repeat it."),
    ] = None,
    sets: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A test's option, as in a study: tests.mixed.effect=by-exposure. Repeat it.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(help="Fixes the tests that draw at random.")] = SEED,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the effects by exposure time.")
    ] = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """Fit the marginal and the mixed Cox model to a trial's data."""
    rule: Any = ties.lower()
    if plot:
        options.check_output(plot, data)
    result = swkit.analyze(
        data,
        ties=rule,
        alpha=alpha,
        null_hazard_ratio=null_hazard_ratio,
        tests=_tests(test or [], sets or []),
        seed=seed,
        **reading,
    )
    if plot:
        swkit.plots.save(swkit.plots.exposure(result), plot)
        tell(f"Saved {plot}.")
    show(result, as_json)


def _tests(kinds: list[str], sets: list[str]) -> dict[str, dict[str, Any]]:
    tests: dict[str, dict[str, Any]] = {
        kind.strip(): {} for listed in kinds for kind in listed.split(",")
    }
    for key, value in map(parse_change, sets):
        kind, _, option = key.removeprefix("tests.").partition(".")
        if not option:
            raise InputError(key, "must name a test and its option, such as tests.mixed.effect.")
        if tests.setdefault(kind, {}).setdefault(option, value) != value:
            raise InputError(key, "is set twice, to different values. Give it once.")
    return tests
