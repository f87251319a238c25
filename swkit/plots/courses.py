"""The trial as described: each arm's survival, competing events and losses."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swkit.answers.survival import Course, Survival, survival_curves
from swkit.model.study import Study
from swkit.plots.canvas import BLUE, GREY, ORANGE, as_text, new_figure
from swkit.present.nouns import Nouns

_MOST_NAMED = 6  # ways of treatment that can each be in the legend
_LINES = ("--", "-.", ":")


def survival(study: Study, period: int = 1) -> Figure:
    """Both arms' curves, with competing events and losses, at this period's hazard and follow-up.

    An effect that changes with the periods on treatment has a curve for each.

    >>> import swkit
    >>> figure = swkit.plots.survival(swkit.loads(swkit.init("wedge")))
    >>> [line.get_label() for line in figure.axes[0].lines[:2]]
    ['Control', 'Treatment']
    """
    curves, nouns = survival_curves(study, period), Nouns(study.words)
    titles = {"event_free": f"Survival: no {nouns.event} yet"}
    if curves.has_competing:
        titles = {
            "event_free": f"Survival: no {nouns.event}, and no competing event",
            "risk": f"Cumulative incidence: {nouns.event}",
            "competing": "Cumulative incidence: competing event",
        }
    titles["followed"] = "Not yet lost or censored"
    rows = len(titles) // 2
    figure, panels = new_figure(7.4, 0.9 + 2.7 * rows, rows, 2)
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        _draw(axes, curves, name)
        axes.set_title(as_text(title), fontsize=10, loc="left")
        axes.set_xlabel(as_text(nouns.time_label("Time since entry")))
    figure.suptitle(as_text(_heading(curves, nouns)), fontsize=9, color=GREY)
    lines = panels[0].lines[: len(curves.courses)]
    if len(lines) > _MOST_NAMED + 1:
        lines = [*lines[:2], lines[len(lines) // 2], lines[-1]]
    figure.legend(handles=lines, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _heading(curves: Survival, nouns: Nouns) -> str:
    # A period may have only one arm, so these are not the curves of those who enter in it.
    basis = f", at the baseline hazard and follow-up of period {curves.period}"
    start = f"Averaged over {nouns.clusters}{basis if curves.period else ''}."
    return f"{start} Figures are at {nouns.time(curves.at)}."


def _draw(axes: Axes, curves: Survival, name: str) -> None:
    treated = len(curves.courses) - 1
    styles: list[dict[str, Any]] = [{"color": ORANGE}]
    for order in range(treated):
        shade = matplotlib.colormaps["Blues"](0.45 + 0.55 * order / max(treated - 1, 1))
        styles.append({"color": shade if treated > 1 else BLUE, "linestyle": _LINES[order % 3]})
    if name == "followed":  # Losses differ by arm alone.
        styles = [style if at in (0, treated) else {} for at, style in enumerate(styles)]
    drawn = [pair for pair in zip(curves.courses, styles, strict=True) if pair[1]]
    for course, style in drawn:
        axes.plot(curves.time, getattr(course, name), **style, label=course.label)
    low, high = axes.get_ylim()
    if name in ("risk", "competing"):
        axes.set_ylim(0, high)
    else:
        low = max(min(low, 0.9), 0.0)
        axes.set_ylim(low, 1 + 0.03 * (1 - low))
    axes.set_xlim(0, curves.time[-1])
    axes.yaxis.set_major_formatter(lambda share, _: _percent(share))
    axes.locator_params(nbins=6, steps=[1, 2, 3, 5, 10])
    axes.grid(alpha=0.25)
    _mark(axes, curves, name, drawn if treated <= _MOST_NAMED else [*drawn[:2], drawn[-1]])


def _mark(axes: Axes, curves: Survival, name: str, drawn: list[tuple[Course, Any]]) -> None:
    """Each distinct figure at the time that risks refer to, spaced so that all can be read."""
    at = int(np.searchsorted(curves.time, curves.at))
    marks: dict[str, tuple[float, Any]] = {}
    for course, style in drawn:
        value = float(getattr(course, name)[at])
        text = _percent(value)
        if name == "event_free" and not curves.has_competing:
            text = f"{text} (risk {_percent(1 - value)})"
        marks[text] = value, GREY if text in marks else style["color"]
    low, high = axes.get_ylim()
    height = low - 0.03 * (high - low)
    for text, (value, colour) in sorted(marks.items(), key=lambda mark: mark[1][0]):
        height = max(value, height + 0.07 * (high - low))
        axes.plot(curves.at, value, "o", color=colour, markersize=4, clip_on=False)
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.5}
        place = curves.at + 0.03 * curves.time[-1]
        axes.text(place, height, text, color=colour, fontsize=8.5, va="center", bbox=backing)


def _percent(share: float) -> str:
    return f"{round(100 * share, 1 if 0.01 < share < 0.99 else 3) + 0.0:g}%"
