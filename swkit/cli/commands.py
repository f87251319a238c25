"""Every command, in the order that help lists them."""

from collections.abc import Callable
from typing import Annotated

import typer

from swkit.cli import (
    estimating,
    optimizing,
    pages,
    planning,
    plotting,
    randomizing,
    sweeping,
    trials,
)
from swkit.cli.options import ignoring
from swkit.version import __version__

_COMMANDS: tuple[Callable[..., None], ...] = (
    planning.init,
    estimating.estimate,
    planning.power,
    planning.size,
    sweeping.table,
    planning.compare,
    optimizing.optimize,
    planning.design,
    planning.convert,
    trials.simulate,
    randomizing.randomize,
    trials.analyze,
    sweeping.sweep,
    pages.report,
    pages.app,
    planning.plugins,
)


def command_line(arguments: list[str]) -> typer.Typer:
    """Building a command takes time, so only the one that is asked for is built."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    asked = [command for command in _COMMANDS if command.__name__ in arguments[:1]]
    for command in asked or _COMMANDS:
        app.command()(ignoring(command))
    if not asked:
        app.add_typer(plotting.plot, name="plot")
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"swkit {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan a multi-period cluster randomized trial with a time-to-event endpoint.

    Start with `swkit init wedge > study.toml`, edit that file, then run `swkit size study.toml`.
    """
