"""Whether subjects will be followed as the study has them: past a switch, and after an event."""

from collections.abc import Iterator

import numpy as np

from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.formulas.matching import is_at_high_risk
from swkit.formulas.planner import Point
from swkit.formulas.switch import share_past_the_switch
from swkit.model.study import Study
from swkit.plugin.optional import CensoringDates, offers
from swkit.plugin.parameters import given_values
from swkit.plugin.registry import registry

_NOTICEABLE = 5e-4
TOLERATED = 0.2  # of control follow-up past the switch, in a study that says it is cross-sectional


def about_the_follow_up(point: Point) -> Iterator[Diagnostic]:
    study = point.study
    if is_at_high_risk(study) and given_values(study.margin).keys() & {"rate", "rates"}:
        risk, time = 1 - study.process.reference_survival, study.process.risk_time
        yield warning("may-recur", Severity.DOUBTFUL_INPUT, "recurrent", risk=risk, at=time)
    yield from _about_the_calendar(point) if study.process.is_cohort else _about_the_switch(point)


def _about_the_switch(point: Point) -> Iterator[Diagnostic]:
    study, arms = point.study, point.study.schedule.arms
    is_dated = offers(study.censoring, CensoringDates)
    if not ((arms == 0).any(axis=1) & (arms == 1).any(axis=1)).any():
        return
    if not (is_dated or study.process.period_length):
        yield note("switch-unchecked")
    elif (share := share_past_the_switch(study, point.split.counts)) < _NOTICEABLE:
        return
    elif is_dated:
        yield warning("past-the-switch", Severity.OTHER_EFFECT, "censoring", share=share)
    elif study.population and share <= TOLERATED:
        yield note("past-the-switch-as-stated", share=share)
    else:
        yield _to_follow_across(study, share)


def _to_follow_across(study: Study, share: float) -> Diagnostic:
    fix = {"population.kind": registry().defaults.get("population.recruited")}
    if study.frailty is None:
        return warning("past-the-switch", Severity.OTHER_EFFECT, "censoring", share=share)
    return warning("past-the-switch-rolling", Severity.OTHER_EFFECT, "population", fix, share=share)


def _about_the_calendar(point: Point) -> Iterator[Diagnostic]:
    study, scenario = point.study, point.plan.scenario
    process, periods = study.process, study.schedule.first_batch.periods
    horizon, end = scenario.longest_follow_up, periods * (process.period_length or 0)
    if horizon > end * 1.01:
        figures = {"horizon": horizon, "end": end}
        yield warning("follow-up-cut", Severity.DOUBTFUL_INPUT, "period_length", **figures)
    is_empty = scenario.observed.any(axis=0) & ~(scenario.time_at_risk > 0).any(axis=0)
    if is_empty.any() and getattr(study.population, "at_switch", "follows") == "follows":
        figures = {"horizon": horizon, "period": int(np.argmax(is_empty)) % periods + 1}
        yield warning("cohort-runs-out", Severity.DOUBTFUL_INPUT, "censoring", **figures)
