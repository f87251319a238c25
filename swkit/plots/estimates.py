"""Plots of a trial's analysis."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from swkit.errors import InputError
from swkit.plots.canvas import BLUE, GREY, ORANGE, as_text, new_figure
from swkit.present.results.analysis import AnalysisResult


def exposure(result: AnalysisResult) -> Figure:
    """The hazard ratio at each exposure time, from an analysis that fitted one for each.

    >>> import swkit
    >>> trial = swkit.simulate_trial(swkit.loads(swkit.init()))
    >>> result = swkit.analyze(trial, tests={"mixed": {"effect": "by-exposure"}})
    >>> swkit.plots.exposure(result).axes[0].get_xlabel()
    'Period on treatment'
    """
    if not isinstance(result, AnalysisResult):
        raise InputError("result", "must be what swkit.analyze returns.")
    test = next(
        (each for each in result.tests.values() if each.by_exposure and each.hazard_ratio), None
    )
    if test is None:
        raise InputError(
            "plot",
            "has no hazard ratios by exposure time to draw. Set tests.mixed.effect to by-exposure. "
            "Each exposure time then needs some events.",
        )
    figure, (axes,) = new_figure(6.4, 4.0)
    level = f"{100 * (1 - result.alpha):g}% interval"
    times = np.arange(1, len(test.by_exposure) + 1)
    ratios = np.array([at.hazard_ratio for at in test.by_exposure], dtype=np.float64)
    low, high = np.array([at.interval or (np.nan, np.nan) for at in test.by_exposure]).T
    axes.axhline(result.null_hazard_ratio, color=GREY, linewidth=0.8)
    if test.hazard_ratio and test.interval:
        axes.axhspan(*test.interval, color=ORANGE, alpha=0.12, linewidth=0)
        mean = f"Their mean, {test.hazard_ratio:.3g}, and its {level}"
        axes.axhline(test.hazard_ratio, color=ORANGE, linestyle="--", label=mean)
    axes.vlines(times, low, high, color=BLUE)
    axes.plot(times, ratios, "o", color=BLUE, label=f"Each effect, and its {level}")

    axes.set_yscale("log")
    bottom, top = axes.get_ylim()
    narrow = MaxNLocator(7, steps=[1, 2, 5, 10])
    axes.yaxis.set_major_locator(narrow if top < 6 * bottom else LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    estimand = f" ({test.estimand})" if test.estimand else ""
    axes.set(xlabel="Period on treatment", ylabel=f"Hazard ratio{estimand}")
    axes.set_xlim(0.5, times[-1] + 0.5)
    axes.set_title(as_text(f"{test.label}, by exposure time"), loc="left")
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize=9, reverse=True)
    return figure
