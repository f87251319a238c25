"""Studies that are valid, but may not be the ones that their authors meant."""

import math
from collections.abc import Iterator

import numpy as np

from swkit.answers.allocation import about_the_allocation
from swkit.answers.follow_up import about_the_follow_up
from swkit.diagnostic import Diagnostic, Severity, note, verbatim, warning
from swkit.formulas.matching import is_at_high_risk, reaches_giccs, stated_icc
from swkit.formulas.planner import Point
from swkit.model.study import Study
from swkit.plugin.optional import Analyzes, PValues, offers
from swkit.plugin.registry import registry
from swkit.plugin.sections import own_helpers
from swkit.plugin.traits import traits_of

_STEEP = 3.0  # a ratio of the last period's hazard to the first's
_DOUBTFUL = Severity.DOUBTFUL_INPUT


def about_the_inputs(point: Point) -> list[Diagnostic]:
    study = point.study
    return [
        *about_the_plugins(study),
        *verbatim(study.notes),
        *_about_the_censoring(study),
        *_about_the_giccs(point),
        *_about_a_high_risk(study),
        *_about_the_trend(study),
        *about_the_direction(study, point.beta),
        *_about_the_competing_event(study, point.beta),
        *about_the_follow_up(point),
        *about_the_allocation(point),
    ]


def about_the_plugins(study: Study) -> Iterator[Diagnostic]:
    yield from verbatim(registry().problems, Severity.OTHER)
    yield from verbatim(registry().notes)
    dependence = study.process.dependence.plugin
    for plugin in (
        study.design,
        study.margin,
        dependence,
        study.effect,
        study.censoring,
        study.allocation,
        study.population,
        *study.tests,
    ):
        for method, arguments in own_helpers(type(plugin)).items():
            yield note("own-helper", plugin=plugin, method=method, arguments=", ".join(arguments))
    for test in study.tests:
        traits = traits_of(test)
        if traits.route == "standard" and offers(test, Analyzes) and not offers(test, PValues):
            yield warning("analysis-wins", plugin=test, analysis=traits.analysis)


def about_the_direction(study: Study, beta: float) -> Iterator[Diagnostic]:
    """Power is for the side that the truth is on, which past a margin is inferiority."""
    if study.direction or study.null_beta == 0 or (beta - study.null_beta) / study.null_beta < 1e-9:
        return
    side, other = ("above", "below") if beta > study.null_beta else ("below", "above")
    fix, null = {"sides": 1, "direction": other}, study.null_hazard_ratio
    yield warning("beyond-the-margin", _DOUBTFUL, "null_hazard_ratio", fix, side=side, null=null)


def _about_the_censoring(study: Study) -> Iterator[Diagnostic]:
    """The default is the paper's, and loses far more follow-up than most trials do."""
    defaults, period = registry().defaults, study.process.periods[0]
    if "censoring" in study.unstated and study.censoring.kind == defaults.get("censoring"):
        time = period.horizon * (np.arange(1000) + 0.5) / 1000
        mean = float(f"{period.horizon * period.uncensored(time).mean():.3g}")
        fix = {"censoring.kind": defaults.get("censoring.fixed")}
        figures = {"kind": study.censoring.kind, "mean": mean, "longest": period.horizon}
        yield warning("censoring-unstated", _DOUBTFUL, "censoring.kind", fix, **figures)


def _about_the_giccs(point: Point) -> Iterator[Diagnostic]:
    gicc = point.study.gicc
    if gicc is None or reaches_giccs(point.study, point.layout, point.beta):
        return
    between = gicc.between or 0.0
    if not 0 < gicc.within < 1 or between < 0:
        yield warning("giccs-unreached", _DOUBTFUL, "gicc")
        return
    cac = between / gicc.within if between <= gicc.within else between
    fix = {"copula.kind": registry().defaults.get("gicc"), "copula.icc": gicc.within}
    fix |= {} if gicc.between is None else {"copula.cac": float(f"{cac:.4g}")}
    yield warning("giccs-may-be-iccs", _DOUBTFUL, "gicc", fix)


def _about_a_high_risk(study: Study) -> Iterator[Diagnostic]:
    if stated_icc(study) and is_at_high_risk(study):
        section, process = "frailty" if study.frailty else "copula", study.process
        risk, family = 1 - process.reference_survival, process.dependence.plugin
        yield warning(f"high-risk-{section}", _DOUBTFUL, f"{section}.icc", risk=risk, family=family)


def _about_the_trend(study: Study) -> Iterator[Diagnostic]:
    first, last = study.process.periods[0], study.process.periods[-1]
    time = np.array([min(first.horizon, last.horizon)])
    early, late = float(first.baseline(time)[0]), float(last.baseline(time)[0])
    if early and not study.period_hazard_ratios and not 1 / _STEEP <= late / early <= _STEEP:
        yield warning(
            "steep-trend", _DOUBTFUL, "margin.trend", last=study.periods, ratio=late / early
        )


def _about_the_competing_event(study: Study, beta: float) -> Iterator[Diagnostic]:
    """The tests are of the hazard, and the risks may differ for another reason."""
    if not study.competing or study.competing.hazard_ratio == 1 or study.recurrent:
        return
    control, treated = study.process.risks(beta)
    if (
        min(control, treated) > 0
        and control != treated
        and beta / math.log(treated / control) <= 0.5
    ):
        figures = {"control": control, "treated": treated, "beta": beta}
        yield warning("through-competing", _DOUBTFUL, "competing.hazard_ratio", **figures)
