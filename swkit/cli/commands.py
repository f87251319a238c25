"""Every command, in the order that help lists them."""

from typing import Annotated

import typer

from swkit.cli import pages, planning, plotting, sweeping, trials
from swkit.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"swkit {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan a multi-period cluster randomized trial with a time-to-event endpoint.

    Start with `swkit init > study.toml`, edit that file, then run `swkit power study.toml`.
    """


for _command in (
    planning.init,
    planning.power,
    planning.size,
    planning.design,
    planning.convert,
    trials.simulate,
    trials.analyze,
    sweeping.sweep,
    pages.report,
    pages.app,
    planning.plugins,
):
    app.command()(_command)
app.add_typer(plotting.plot, name="plot")
