"""Line plots of power and of the g-ICCs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from swkit.answers.curves import Curve, power_curve
from swkit.answers.effort import Check, as_check
from swkit.answers.unknowns import Unknown
from swkit.errors import InputError
from swkit.formulas.matching import require_taus, with_taus
from swkit.formulas.planner import Planner
from swkit.io.study.changes import override
from swkit.model.study import Study, require_study
from swkit.plots.canvas import GREY, as_text, new_figure, styles
from swkit.plots.footnotes import add_footnote
from swkit.plugin.contract import full_label, label_of
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.traits import analysis_of
from swkit.plugin.values import Bounds, convert
from swkit.present.messages import AXES
from swkit.present.nouns import Nouns
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run
from swkit.wording import counted

_WHERE = {"within": "within a period", "between": "between periods"}


def power(
    study: Study,
    against: Unknown = "clusters",
    values: Iterable[float] | None = None,
    *,
    power: float = 0.8,
    simulate: Check = False,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    progress: Progress | None = None,
) -> Figure:
    """Each test's power against the clusters, their size or the hazard ratio.

    A line marks the target `power`. `simulate=True` adds five simulated points with their 95%
    intervals, and "auto" does so unless it would be slow. A test with no formula has only those.

    >>> import swkit
    >>> swkit.plots.power(swkit.loads(swkit.init("wedge"))).axes[0].get_xlabel()
    'Number of clusters'
    """
    run = Run(replicates, seed, jobs, scheduler, by_subject, progress)
    against = convert(against, Unknown, Bounds(), "against")
    target = convert(power, float, Bounds(above=0, below=1), "power")
    curve = power_curve(require_study(study), against, values, run, as_check(simulate))
    return draw_curve(study, curve, against, target)


def draw_curve(study: Study, curve: Curve, against: Unknown, target: float) -> Figure:
    figure, (axes,) = new_figure(6.4, 4.2)
    labels = {test.kind: full_label(test) for test in study.tests}
    # A formula that is merely set aside takes its simulated points with it.
    only_simulated = [
        test.kind for test in study.tests if not (curve.power and offers(test, PowerFormula))
    ]
    style_of = dict(zip([*curve.power, *only_simulated], styles(), strict=False))
    for test, powers in curve.power.items():
        axes.plot(
            curve.values, powers, **style_of[test] | {"marker": ""}, label=as_text(labels[test])
        )
    _simulated_points(axes, curve, study, style_of)
    axes.axhline(target, color=GREY, linewidth=0.8)
    if curve.current and curve.values[0] <= curve.current <= curve.values[-1]:
        axes.axvline(curve.current, color=GREY, linewidth=0.8)
        axes.text(curve.current, 1.03, "This study", color=GREY, fontsize=9, ha="center")
    axes.set(
        xlabel=as_text(Nouns(study.words).fill(_axis_label(study, against))),
        ylabel=_basis(curve),
        ylim=(0, 1.02),
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if against == "hazard_ratio":
        _log_scale(axes, curve.values[-1] / curve.values[0])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(alpha=0.25)
    add_footnote(figure, Nouns(study.words), curve.diagnostics)
    figure.legend(
        loc="outside upper center", ncols=3 if curve.simulated else 4, frameon=False, fontsize=9
    )
    return figure


def _axis_label(study: Study, against: Unknown) -> str:
    within = against == "hazard_ratio" and study.frailty is not None
    return "Hazard ratio within {a_cluster}" if within else AXES[against]


def _basis(curve: Curve) -> str:
    if curve.power and curve.simulated:
        return "Power: lines by formula, points by simulation"
    return "Power by formula" if curve.power else "Power by simulation"


def _simulated_points(axes: Axes, curve: Curve, study: Study, style_of: Mapping[str, Any]) -> None:
    """One series for each analysis, styled as the last formula that it checks."""
    results = list(curve.simulated.values())
    tests = [t for t in study.tests if all(t.kind in each for each in (style_of, *results))]
    for analysis, test in {analysis_of(t): t.kind for t in tests if results}.items():
        rates = np.array([result[test].share for result in results])
        ends = np.array([result[test].interval for result in results])
        axes.errorbar(
            list(curve.simulated),
            rates,
            np.abs(ends.T - rates),
            **style_of[test] | {"linestyle": "" if test in curve.power else ":"},
            markersize=5,
            markerfacecolor="white",
            label=as_text(f"Simulated ({analysis})"),
        )


def _log_scale(axes: Axes, span: float) -> None:
    axes.set_xscale("log")
    ticks = [1, 1.25, 1.5, 2, 3, 4, 5, 6, 8] if span < 10 else [1, 2, 5]
    axes.xaxis.set_major_locator(MaxNLocator(6) if span < 2 else LogLocator(subs=ticks))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def gicc(study: Study, periods: Iterable[int] | None = None) -> Figure:
    """Each g-ICC against its Kendall's tau, with a line for each number of `periods`.

    A study with no copula is drawn under the default one.

    >>> import swkit
    >>> swkit.plots.gicc(swkit.loads(swkit.init())).axes[0].get_ylabel()
    'g-ICC within a period'
    """
    study = with_taus(require_study(study))
    top = min(max(0.3, 1.5 * require_taus(study.copula)[0]), 0.9)
    variants = [study] if periods is None else [_balanced(study, count) for count in periods]
    if not 0 < len(variants) <= 7:
        raise InputError("periods", "must list from 1 to 7 numbers of periods.")
    figure, panels = new_figure(6.8, 3.4, columns=2)
    taus = np.linspace(0, top, 16).tolist()
    for variant, style in zip(variants, styles(), strict=False):
        for axes, name, ratio in zip(panels, ("within", "between"), (0, 1), strict=True):
            values = [getattr(_moments(variant, tau, ratio), f"gicc_{name}") for tau in taus]
            label = None if ratio else counted(variant.periods, "period")
            axes.plot(taus, values, **style, markersize=4, markevery=3, label=label)
            axes.set(xlabel=f"Kendall's tau {_WHERE[name]}", ylabel=f"g-ICC {_WHERE[name]}")
            axes.grid(alpha=0.25, visible=True)
    title = as_text(f"Under the {label_of(study.copula)} copula")
    figure.legend(loc="outside upper center", ncols=4, frameon=False, title=title)
    return figure


def _balanced(study: Study, periods: int) -> Study:
    """g-ICCs depend only on each sequence's share of the clusters."""
    changed = override(study, {"design.periods": periods, "clusters": None})
    return override(changed, {"clusters": changed.schedule.sequences})


def _moments(study: Study, tau: float, ratio: float) -> Any:
    changed = override(study, {"copula.tau_within": tau, "copula.tau_ratio": ratio})
    return Planner(changed).at().moments
