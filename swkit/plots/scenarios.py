"""Simulated results over the scenarios of a sweep."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from swkit.answers.rule import FORMULA_GAP
from swkit.errors import InputError, suggest
from swkit.model.words import Words
from swkit.plots.canvas import GREY, as_text, new_figure, styles
from swkit.present.nouns import Nouns
from swkit.present.results.sweep import SweepResult
from swkit.wording import value_text

_MOST_PANELS = 8
_MOST_COLOURS = 7
_MOST_TICKS = 30


def type_1_error(
    sweep: SweepResult, x: str | None = None, panels: str | None = None, color: str | None = None
) -> Figure:
    """Each test's simulated type I error, a point a scenario, with the band that chance explains.

    `x`, `panels` and `color` name columns. By default they are clusters, design.periods and
    cluster_period_size where those vary, and otherwise the other keys that do.

    >>> import swkit
    >>> study = swkit.loads(swkit.init())
    >>> sweep = swkit.sweep(study, {"clusters": [10, 20]}, simulate=True, replicates=50)
    >>> swkit.plots.type_1_error(sweep).get_supylabel()
    'Simulated type I error (%)'
    """
    figure, every = _draw(sweep, "simulated.type_1_error.", x, panels, color)
    for axes, rows in every.items():
        alphas = {row.get("alpha") or sweep.study["alpha"] for row in rows}
        for alpha in alphas:
            noise = 1.96 * math.sqrt(alpha * (1 - alpha) / (sweep.replicates or 1))
            _reference(axes, alpha, noise if len(alphas) == 1 else 0)
    figure.supylabel("Simulated type I error (%)", fontsize=10)
    return figure


def power_gap(
    sweep: SweepResult, x: str | None = None, panels: str | None = None, color: str | None = None
) -> Figure:
    """Simulated minus predicted power for each formula, laid out as `type_1_error` is.

    >>> import swkit
    >>> study = swkit.loads(swkit.init())
    >>> sweep = swkit.sweep(study, {"clusters": [10, 20]}, simulate=True, replicates=50)
    >>> swkit.plots.power_gap(sweep).get_supylabel()
    'Simulated minus predicted power (points)'
    """
    figure, every = _draw(sweep, "simulated_minus_formula.", x, panels, color)
    for axes in every:
        _reference(axes, 0, FORMULA_GAP)
    figure.supylabel("Simulated minus predicted power (points)", fontsize=10)
    return figure


def _reference(axes: Axes, centre: float, half: float) -> None:
    axes.axhspan(100 * (centre - half), 100 * (centre + half), color=GREY, alpha=0.13, lw=0)
    axes.axhline(100 * centre, color=GREY, linewidth=0.8)


def _draw(
    sweep: SweepResult, prefix: str, *asked: str | None
) -> tuple[Figure, dict[Axes, list[Mapping[str, Any]]]]:
    """The figure, and the rows that each panel shows."""
    if not isinstance(sweep, SweepResult):
        raise InputError("sweep", "must be the result of swkit.sweep or swkit.load_sweep.")
    columns = [name for name in sweep.columns if name.startswith(prefix)]
    if not columns:
        raise InputError("sweep", "has no simulated results. Run it with --simulate.")
    rows = [row for row in sweep.rows if any(row[name] is not None for name in columns)]
    x, panel, color = _roles(sweep, rows, *asked)
    ticks, panels, colours = (_levels(rows, key) for key in (x, panel, color))
    height = 1.0 + (1.25 if len(columns) > 4 else 1.8) * len(columns)
    figure, every = new_figure(
        max(6.4, 2.3 * len(panels)), height, len(columns), len(panels), sharex=True, sharey="row"
    )
    drawn, nouns = {}, Nouns(Words(**sweep.study.get("words", {})))

    def say(key: str) -> str:
        return nouns.clusters if key == "clusters" else key

    for index, axes in enumerate(every):
        column, level = columns[index // len(panels)], panels[index % len(panels)]
        here = [row for row in rows if _text(row, panel) == level and row[column] is not None]
        drawn[axes] = here
        for order, (shade, style) in enumerate(zip(colours, styles(), strict=False)):
            shown = [row for row in here if _text(row, color) == shade]
            nudge = 0.7 * ((order + 0.5) / len(colours) - 0.5)
            axes.plot(
                [ticks.index(_text(row, x)) + nudge for row in shown],
                [100 * row[column] for row in shown],
                **style | {"linestyle": ""},
                markersize=3.5,
                alpha=0.85,
                label=as_text(shade) if index == 0 else None,
            )
        if panel and index < len(panels):
            axes.set_title(as_text(f"{say(panel)} = {level}"), fontsize=9)
        if index % len(panels) == 0:
            axes.set_ylabel(as_text(column.removeprefix(prefix)))
        _name_ticks(axes, ticks, room=max(8, 50 // len(panels)))
    figure.supxlabel(as_text(say(x or "")), fontsize=10)
    if color:
        figure.legend(title=as_text(say(color)), loc="outside upper center", ncols=7, frameon=False)
    return figure, drawn


def _name_ticks(axes: Axes, ticks: list[str], room: int) -> None:
    places = np.arange(0, len(ticks), -(-len(ticks) // min(room, _MOST_TICKS)))
    names = [as_text(ticks[place][:24]) for place in places]
    axes.set_xticks(places, names, rotation=90 if len("".join(names)) > 2 * room else 0)
    axes.set_xlim(-0.6, len(ticks) - 0.4)


def _roles(
    sweep: SweepResult, rows: list[Mapping[str, Any]], *asked: str | None
) -> list[str | None]:
    """The columns for the x axis, the panels and the colours."""
    roles = (
        ("x", "clusters", math.inf),
        ("panels", "design.periods", _MOST_PANELS),
        ("color", "cluster_period_size", _MOST_COLOURS),
    )
    free = [key for key in sweep.keys if key not in asked and len(_levels(rows, key)) > 1]
    chosen: list[str | None] = []
    for key, (role, usual, most) in zip(asked, roles, strict=True):
        if key is None:
            fitting = [key for key in free if key not in chosen and len(_levels(rows, key)) <= most]
            key = usual if usual in fitting else next(iter(fitting), None)
        elif key not in sweep.columns:
            raise InputError(role, f'the sweep has no column "{key}". {suggest(key, sweep.keys)}')
        elif len(_levels(rows, key)) > most:
            raise InputError(role, f"{key} has more than {most} values. Choose another column.")
        chosen.append(key)
    return [chosen[0] or sweep.keys[0], *chosen[1:]]


def _text(row: Mapping[str, Any], key: str | None) -> str:
    return "" if key is None else "as in the study" if row[key] is None else value_text(row[key])


def _levels(rows: list[Mapping[str, Any]], key: str | None) -> list[str]:
    if key and all(isinstance(row[key], int | float) for row in rows):
        rows = sorted(rows, key=lambda row: row[key])
    return list(dict.fromkeys(_text(row, key) for row in rows))
