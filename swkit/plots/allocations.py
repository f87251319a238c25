"""The spread of power over the allocations that might be drawn."""

import numpy as np
from matplotlib.figure import Figure

from swkit.answers.allocation import power_over_allocations
from swkit.model.study import Study, require_study
from swkit.plots.canvas import BLUE, GREY, ORANGE, as_text, new_figure
from swkit.plugin.contract import full_label
from swkit.wording import percent

_BARS = 30


def allocations(study: Study) -> Figure:
    """Power by formula over the allocations, with its mean and its 5th and 95th percentiles.

    A study whose clusters are as listed is shown beside simple randomization.

    >>> import swkit
    >>> study = swkit.loads(swkit.init("wedge"), {"cluster_size_cv": 0.6})
    >>> swkit.plots.allocations(study).axes[0].get_ylabel()
    'Share of allocations (%)'
    """
    found, listed = power_over_allocations(require_study(study))
    assert found.powers is not None
    figure, (axes,) = new_figure(6.4, 3.8)
    powers, (low, high) = 100 * found.powers, found.range
    ends = f"Nine in ten: {percent(low)} to {percent(high)}"
    axes.axvspan(100 * low, 100 * high, color=GREY, alpha=0.12, linewidth=0, label=ends)
    axes.hist(powers, _BARS, weights=np.full(len(powers), 100 / len(powers)), color=BLUE)
    axes.axvline(100 * found.power, color="black", label=f"Mean: {percent(found.power)}")
    if listed is not None:
        label = f"As listed: {percent(listed)}"
        axes.axvline(100 * listed, color=ORANGE, linestyle="--", label=label)
    test = as_text(full_label(found.test))
    axes.set(xlabel=f"Power of the {test} test, by formula (%)", ylabel="Share of allocations (%)")
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
