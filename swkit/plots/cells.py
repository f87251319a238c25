"""Pictures of the design's grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from swkit.api import power as answers
from swkit.arrays import Array
from swkit.formulas.leave_out import precision_lost
from swkit.model.schedule import UNOBSERVED
from swkit.model.study import Study
from swkit.plots.canvas import BLUE, GREY, as_text, new_figure
from swkit.present.nouns import Nouns

_CONTROL = "#d5dde4"
_MOST_LABELS = 24  # rows or columns that can each have their own text


def design(study: Study) -> Figure:
    """The schedule: each sequence's arm in each period.

    >>> import swkit
    >>> swkit.plots.design(swkit.loads(swkit.init())).axes[0].get_yticklabels()[0].get_text()
    '1 (4 clusters)'
    """
    allocation, arms = answers.design(study).allocation, study.schedule.arms
    figure, axes = _grid(study, allocation)
    values = np.where(arms == UNOBSERVED, np.nan, arms)
    _fill(axes, values, cmap=ListedColormap([_CONTROL, BLUE]), vmin=0, vmax=1)
    _label(axes, values, "{:.0f}", values == 1)
    key = [Patch(color=_CONTROL, label="Control (0)"), Patch(color=BLUE, label="Treatment (1)")]
    if (arms == UNOBSERVED).any():
        key.append(Patch(facecolor="white", edgecolor=GREY, label="Unobserved"))
    figure.legend(handles=key, loc="outside upper center", ncols=3, frameon=False)
    return figure


def precision(study: Study) -> Figure:
    """The share of precision, 1 / Var(β̂), that is lost by leaving out each cell of the design.

    β̂ is the estimate of the model that the main test fits.

    >>> import swkit
    >>> swkit.plots.precision(swkit.loads(swkit.init())).axes[1].get_ylabel()
    'Precision lost (%)'
    """
    figure, axes = _grid(study, answers.design(study).allocation)
    lost = np.round(100 * precision_lost(study), 6) + 0.0
    most = float(np.nanmax(np.abs(lost)))
    mesh = _fill(axes, lost, cmap="RdBu", vmin=-most, vmax=most)
    _label(axes, lost, "{:.1f}", np.abs(lost) > 0.6 * most)
    # A line marks where each sequence changes arm.
    for row, period in np.argwhere(np.abs(np.diff(study.schedule.arms)) == 1):
        if study.schedule.arms[row, period : period + 2].min() == 0:
            axes.plot([period + 1.5] * 2, [row + 0.5, row + 1.5], color="black", linewidth=2)
    figure.colorbar(mesh, label="Precision lost (%)")
    axes.set_title("Leaving out one cell (a black line marks a change of arm)", fontsize=10)
    return figure


def _grid(study: Study, allocation: Sequence[int] | None) -> tuple[Figure, Axes]:
    rows, nouns = study.schedule.sequences, Nouns(study.words)
    figure, (axes,) = new_figure(6.4, min(1.2 + 0.42 * rows, 6.4))
    axes.set(xlabel="Period", ylabel="Sequence", ylim=(rows + 0.5, 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(16, integer=True))
    if allocation and rows <= _MOST_LABELS:
        names = [f"{row} ({nouns.count(n, 'cluster')})" for row, n in enumerate(allocation, 1)]
        axes.set_yticks(range(1, rows + 1), [as_text(name) for name in names])
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    return figure, axes


def _fill(axes: Axes, values: Array, **colours: Any) -> Any:
    rows, periods = (np.arange(count + 1) + 0.5 for count in values.shape)
    few = max(values.shape) <= 2 * _MOST_LABELS
    edges: Any = {"edgecolor": "white", "linewidth": 1.5} if few else {"rasterized": True}
    return axes.pcolormesh(periods, rows, values, **edges, **colours)


def _label(axes: Axes, values: Array, pattern: str, on_dark: Any) -> None:
    if len(values) > _MOST_LABELS or values.shape[1] > 14:
        return
    for row, period in np.argwhere(~np.isnan(values)):
        text = pattern.format(values[row, period]).replace("-", "−")
        colour = "white" if on_dark[row, period] else "black"
        axes.text(period + 1, row + 1, text, ha="center", va="center", color=colour, fontsize=9)
