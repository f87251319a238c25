"""The report's plots."""

from collections.abc import Callable

import attrs
from matplotlib.figure import Figure

from swkit import plots
from swkit.answers.curves import power_curve
from swkit.answers.quote import Quote
from swkit.answers.unknowns import Unknown
from swkit.errors import SwkitError
from swkit.model.study import Study
from swkit.plots.curves import draw_curve
from swkit.present.nouns import Nouns
from swkit.present.terms import for_command_line
from swkit.simulation.run import Run

_AXES = {"clusters": "the number of {clusters}", "hazard_ratio": "the hazard ratio"}


@attrs.frozen
class Picture:
    figure: Figure | None  # None if it can't be drawn, and then the caption says why
    caption: str


def schematic(study: Study) -> Picture:
    return _drawn(lambda: plots.design(study), "The arm of each sequence in each period.")


def survival(study: Study) -> Picture:
    return _drawn(lambda: plots.survival(study), "The trial as it was described.")


def follow_up(study: Study) -> Picture:
    return _drawn(lambda: plots.follow_up(study), "How follow-up falls on the calendar.")


def allocations(study: Study) -> Picture:
    return _drawn(lambda: plots.allocations(study), "Power over the allocations that may be drawn.")


def curve(study: Study, main: Quote, target: float, run: Run | None) -> Picture:
    """With simulated points along it if there is a `run`, and otherwise the answer's alone."""
    against: Unknown = "clusters"
    if study.lists_clusters:
        against = "hazard_ratio"

    def draw() -> Figure:
        curve = power_curve(study, against, None, run or Run(), run is not None)
        if not run and curve.current and main.simulated:
            point = {curve.current: {main.test.kind: main.simulated}}
            curve = attrs.evolve(curve, simulated=point)
        return draw_curve(study, curve, against, target)

    points = " Points are simulated, with 95% intervals." if run or main.simulated else ""
    return _drawn(draw, f"Power against {Nouns(study.words).fill(_AXES[against])}.{points}")


def _drawn(draw: Callable[[], Figure], caption: str) -> Picture:
    try:
        return Picture(draw(), caption)
    except SwkitError as error:
        return Picture(None, for_command_line(str(error)))
