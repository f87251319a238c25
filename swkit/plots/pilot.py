"""What a pilot's data show, beside what was fitted to them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.special import gammaincinv, ndtri

from swkit.errors import InputError
from swkit.estimation.pilot import Pilot
from swkit.plots.canvas import BLUE, GREY, ORANGE, as_text, new_figure
from swkit.present.nouns import Nouns
from swkit.present.results.pilot import EstimateResult

_MOST_STEPS = 2000
_MOST_BARS = 150  # Beyond this many clusters their intervals would hide them.
_TAILS = np.array([0.025, 0.975])


def pilot(result: EstimateResult) -> Figure:
    """The fitted curve over the controls' Kaplan–Meier one, and each cluster's event rate.

    >>> import swkit
    >>> data = swkit.simulate_trial(swkit.loads(swkit.init("wedge")))
    >>> len(swkit.plots.pilot(swkit.estimate(data, at=90)).axes)
    2
    """
    if not isinstance(result, EstimateResult):
        raise InputError("result", "must be what swkit.estimate returns.")
    figure, (curve, rates) = new_figure(9.6, 4.0, columns=2)
    nouns = Nouns(result.study.words)
    _draw_curve(curve, result._pilot, nouns)
    _draw_rates(rates, result._pilot, nouns)
    for axes in curve, rates:
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
        axes.legend(loc="upper left", frameon=False, fontsize=9)
    return figure


def _draw_curve(axes: Axes, found: Pilot, nouns: Nouns) -> None:
    times, risks = found.controls.kaplan_meier()
    name = "Nelson–Aalen" if found.controls.recur else "Kaplan–Meier"
    kept = np.unique(np.linspace(0, len(times) - 1, _MOST_STEPS).round().astype(int))
    axes.step([0, *times[kept]], [0, *risks[kept]], where="post", color=BLUE, label=name)
    grid, shape = found.at * np.linspace(0, 1, 200) ** 2, found.fitted_shape
    label = "Fitted: constant hazard" if shape == 1 else f"Fitted: Weibull, shape {shape:.2f}"
    axes.plot(grid, found.fitted_risk(grid), "--", color=ORANGE, label=label)
    axes.set_xlim(0, found.at)
    axes.set_xlabel(as_text(nouns.time_label("Time from entry")))
    if found.controls.recur:
        axes.set_ylabel(as_text(f"Mean number of {nouns.events}"))
    else:
        axes.set_ylabel(as_text(f"Risk of the {nouns.event}"))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("Controls, over all periods", loc="left")


def _draw_rates(axes: Axes, found: Pilot, nouns: Nouns) -> None:
    cells = found.clustering.cells
    events, exposure = cells.events.sum(axis=0), cells.exposure.sum(axis=0)
    events, exposure = events[exposure > 0], exposure[exposure > 0]
    exposure *= events.sum() / exposure.sum()
    order = np.argsort(events / exposure, kind="stable")
    events, exposure, rank = events[order], exposure[order], np.arange(1, len(order) + 1)
    label, few = "Observed", len(rank) <= _MOST_BARS
    if few:  # Garwood's exact interval for a Poisson count
        low = gammaincinv(np.maximum(events, 1), _TAILS[0]) * (events > 0)
        high = gammaincinv(events + 1, _TAILS[1])
        axes.vlines(rank, low / exposure, high / exposure, color=BLUE, linewidth=0.8)
        label += ", with its 95% interval"
    axes.plot(rank, events / exposure, "o", color=BLUE, markersize=4 if few else 2, label=label)
    axes.axhline(1, color=GREY, linewidth=0.8)
    if variance := found.clustering.variance(int(found.clustering.paired)).value:
        bottom, top = np.exp(ndtri(_TAILS) * np.sqrt(variance) - variance / 2)
        label = "Fitted range of 95% of true rates"
        axes.axhspan(bottom, top, color=ORANGE, alpha=0.15, linewidth=0, label=label)
    # A tiny cluster's interval would otherwise flatten the rest.
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * (events / exposure).max()))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlim(0.3, len(rank) + 0.7)
    axes.set_xlabel(as_text(f"{nouns.Clusters}, in order of rate"))
    axes.set_ylabel(as_text(f"{nouns.Event} rate over the average"))
    title = f"{nouns.Clusters}' rates, adjusted for period{' and arm' if cells.arm.any() else ''}"
    axes.set_title(as_text(title), loc="left")
