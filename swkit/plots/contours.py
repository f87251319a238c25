"""Power over a plane of dependence."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from swkit.answers.surface import Plane, Surface, power_surface
from swkit.model.study import Study
from swkit.plots.canvas import GREY, ORANGE, as_text, new_figure, styles
from swkit.plots.footnotes import add_footnote
from swkit.plugin.contract import full_label
from swkit.present.nouns import Nouns

_POWER = "Power by formula (%)"


def contour(study: Study, over: Plane | None = None, tests: Sequence[str] | None = None) -> Figure:
    """Power by formula over the within-period dependence, and the between-period share of it.

    `over` is "icc", "cv", "tau" or "gicc", and by default the study's own form. `tests` lists
    kinds. Where no cluster is seen in two periods there is no share, and the plot is of lines.

    >>> import swkit
    >>> swkit.plots.contour(swkit.loads(swkit.init("parallel"))).axes[0].get_xlabel()
    'ICC within a period'
    """
    return draw_surface(study, power_surface(study, over, tests))


def draw_surface(study: Study, surface: Surface) -> Figure:
    draw = _contours if len(surface.ratio) > 1 else _lines
    figure = draw(surface, {test.kind: full_label(test) for test in study.tests})
    add_footnote(figure, Nouns(study.words), surface.diagnostics)
    return figure


def _lines(surface: Surface, labels: Mapping[str, str]) -> Figure:
    figure, (axes,) = new_figure(6.4, 4.2)
    for (kind, (row,)), style in zip(surface.power.items(), styles(), strict=False):
        axes.plot(surface.within, 100 * row, **style | {"marker": ""}, label=as_text(labels[kind]))
    axes.axvline(surface.current[0], color=GREY, linewidth=0.8)
    axes.text(surface.current[0], 103, "This study", color=GREY, fontsize=9, ha="center")
    axes.set(xlabel=surface.within_label, ylabel=_POWER, ylim=(0, 102))
    axes.grid(alpha=0.25)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure


def _contours(surface: Surface, labels: Mapping[str, str]) -> Figure:
    count = len(surface.power)
    columns = 3 if count in (3, 5, 6) else min(count, 2)
    rows = -(-count // columns)
    figure, panels = new_figure(
        6.4 + 0.8 * (columns - 1), 1.6 + 2.5 * rows, rows, columns, sharex=True, sharey=True
    )
    every = 100 * np.array(list(surface.power.values()))
    low, high = np.nanmin(every), np.nanmax(every)
    levels = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(min(low, high - 1), high)
    for index, (axes, kind, table) in enumerate(zip(panels, surface.power, every, strict=False)):
        if np.isnan(table).any():
            axes.patch.set(hatch="///", edgecolor=GREY)
        plane = surface.within, surface.ratio, table
        filled = axes.contourf(*plane, levels=levels, cmap="Blues")
        lines = axes.contour(*plane, levels=levels, colors="black", linewidths=0.5)
        for text in axes.clabel(lines, fmt="%g", fontsize=8):
            text.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
        dot = axes.plot(*surface.current, "o", color=ORANGE, mec="white", ms=8, clip_on=False)
        axes.set_title(as_text(labels[kind]), fontsize=10)
        axes.xaxis.set_major_locator(MaxNLocator(7 - columns, steps=[1, 2, 5, 10]))
        if index % columns == 0:
            axes.set_ylabel(surface.ratio_label)
        if index + columns >= count:
            axes.set_xlabel(surface.within_label)
            axes.tick_params(labelbottom=True)
    for axes in panels[count:]:
        axes.set_visible(False)
    figure.colorbar(filled, ax=panels, label=_POWER)
    figure.legend(dot, ["This study"], loc="outside upper right", frameon=False)
    return figure
