"""Some subjects of one simulated trial, followed over the calendar."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from swkit.answers.histories import Histories, histories
from swkit.model.study import Study
from swkit.plots.canvas import BLUE, GREY, ORANGE, as_text, new_figure
from swkit.present.nouns import Nouns
from swkit.simulation.run import SEED

_SHADES = {0: "#f6e6da", 1: "#d9eaf4"}
_EVENT = {"marker": "x", "color": "black", "linestyle": "", "markersize": 5}


def follow_up(study: Study, *, seed: int = SEED) -> Figure:
    """A few subjects of each sequence, from entry to exit, against their cluster's arm.

    A line's colour is the arm that the analysis puts that time under.

    >>> import swkit
    >>> swkit.plots.follow_up(swkit.loads(swkit.init("cohort"))).axes[0].get_xlabel()
    'Time since the start of the trial (days)'
    """
    found, nouns = histories(study, seed), Nouns(study.words)
    figure, (axes,) = new_figure(7.4, min(1.9 + 0.13 * found.lines, 8))
    _shade(axes, study, found)
    colours = np.where(found.treated, BLUE, ORANGE).tolist()
    axes.hlines(found.line, found.start, found.stop, colors=colours, linewidth=1.8)
    axes.plot(found.stop[found.event], found.line[found.event], **_EVENT, clip_on=False)  # type: ignore[arg-type]
    axes.set_xlabel(as_text(nouns.time_label("Time since the start of the trial")))
    end = max(study.periods * found.period_length, found.stop.max(initial=0))
    axes.set(xlim=(0, end), ylim=(found.lines - 1, -1))
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    title = f"{nouns.Subjects} from one {nouns.cluster} of each sequence, in one simulated trial"
    axes.set_title(as_text(title), fontsize=9, color=GREY)
    key = [
        Line2D([], [], color=ORANGE, label="Analysed as control"),
        Line2D([], [], color=BLUE, label="Analysed as treated"),
        Patch(color=_SHADES[0], label=as_text(f"{nouns.Cluster} on control")),
        Patch(color=_SHADES[1], label=as_text(f"{nouns.Cluster} on treatment")),
        Line2D([], [], **_EVENT, label=as_text(nouns.Event)),  # type: ignore[arg-type]
    ]
    figure.legend(handles=key, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _shade(axes: Axes, study: Study, found: Histories) -> None:
    length, each = found.period_length, found.lines // len(found.sequences)
    for place, sequence in enumerate(found.sequences):
        for arm, shade in _SHADES.items():
            periods = np.flatnonzero(study.schedule.arms[sequence] == arm)
            spans = [(period * length, length) for period in periods.tolist()]
            band = place * each - 0.85, each - 0.3
            axes.broken_barh(spans, band, facecolor=shade, edgecolor="white", linewidth=0.8)
    middles = each * (np.arange(len(found.sequences)) + 0.5) - 1
    axes.set_yticks(middles, [f"Sequence {sequence + 1}" for sequence in found.sequences])
