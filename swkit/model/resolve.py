"""From keys to a Process: the one step that knows a risk, a median and a rate are one thing."""

import math
from typing import Any

import attrs
import numpy as np

from swkit import limits
from swkit.errors import InputError
from swkit.model.dependence import ByCopula, Dependence
from swkit.model.effect_scales import RISK_SCALES
from swkit.model.effects import Kinds, never_in_force
from swkit.model.families import CopulaFamily
from swkit.model.periods import Period
from swkit.model.process import ByArm, Process
from swkit.model.roots import OutOfReachError, solve_monotone
from swkit.model.schedule import Schedule
from swkit.model.scheme import Scheme
from swkit.model.spell_checks import check_process, check_statement
from swkit.model.spells import Spells
from swkit.model.statement import Statement
from swkit.model.strength import copula_of, frailty_of
from swkit.model.timeline import Timeline
from swkit.plugin.contract import build, call
from swkit.plugin.optional import STEPS, CensoringEntry, Checks, offers
from swkit.plugin.parameters import given_values, parameters_of

_UNTREATED = np.zeros(1)


def resolve(study: Statement, schedule: Schedule) -> Process:
    """In this `schedule`, each batch has periods of its own."""
    at = study.at or _own_time(study.margin)
    dispersion = study.recurrent.dispersion if study.recurrent else None
    if spells := Spells.of(study.population, dispersion, schedule):
        check_statement(study, spells)
    margin, competing_rate = _margin_and_competing_rate(study, at)
    ratios = study.period_hazard_ratios or (1.0,) * study.periods
    periods = [
        Period(margin, study.censoring, index, study.periods, ratios[index])
        for index in schedule.calendar.tolist()
    ]
    longest = int(study.schedule.exposure.max())
    kinds = Kinds.constant(longest)
    if study.effect is not None:
        kinds = Kinds.of(study.effect, longest, _longest_follow_up(periods), len(periods))
        periods = [attrs.evolve(period, effect_breaks=kinds.breakpoints) for period in periods]
    competing_ratio = study.competing.hazard_ratio if study.competing else 1.0
    process = Process(
        schedule=schedule,
        periods=tuple(periods),
        kinds=kinds,
        dependence=Dependence(),
        gicc=study.gicc,
        at=at,
        dropout_rates=_dropout_rates(study, periods),
        competing_rates=(competing_rate, competing_rate * competing_ratio),
        period_length=_period_length(study)
        or (periods[0].horizon if spells and spells.is_cohort else None),
        own_steps=(),
        scheme=Scheme.of(study.allocation),
        spells=spells,
    )
    process = attrs.evolve(process, dependence=_dependence(study, process))
    plugins = [study.design, margin, process.dependence.plugin, study.effect, study.censoring]
    plugins += [study.allocation, study.population]
    own_steps = tuple(each for each in plugins if any(offers(each, step) for step in STEPS))
    explained = process.scheme.explained_variance(process.dependence, schedule)
    beta = _beta(study, process)
    process = attrs.evolve(process, given_beta=beta, own_steps=own_steps, explained=explained)
    if spells:
        check_process(study, process, spells)
    return process


def states_level_by_risk(margin: Any) -> bool:
    """A subclass's own field called `risk` is in no group, and means what its author says."""
    field = parameters_of(type(margin)).get("risk")
    is_level = field is not None and field.group == "level" and hasattr(margin, "profile")
    return is_level and margin.risk is not None


def _own_time(margin: object) -> float | None:
    at = getattr(margin, "at", None) if "at" in parameters_of(type(margin)) else None
    return float(at) if isinstance(at, int | float) and at > 0 else None


def _period_length(study: Statement) -> float | None:
    """A censoring model that dates its subjects has a length of its own."""
    is_dated = offers(study.censoring, CensoringEntry)
    own: float | None = getattr(study.censoring, "period_length", None) if is_dated else None
    if own and study.period_length not in (None, own):
        raise InputError(
            "period_length",
            f"is {study.period_length:g}, and censoring.period_length is {own:g}. Give one length.",
        )
    return own or study.period_length


def _require_time(at: float | None, key: str) -> float:
    if at is None:
        raise InputError("margin.at", f"is missing. Give the time that {key} refers to.")
    return at


def _longest_follow_up(periods: list[Period]) -> float:
    return max(period.horizon for period in periods)


def _margin_and_competing_rate(study: Statement, at: float | None) -> tuple[Any, float]:
    """With a competing event, risks are cumulative incidences, and two hazards must give both."""
    margin: Any = study.margin
    competing = study.competing.risk if study.competing else 0.0
    risk = margin.risk if states_level_by_risk(margin) else None

    def margin_at(rate: float) -> Any:
        if risk is None:
            return margin
        # Those free of both events are the two survivals' product.
        survival = min((1 - risk - competing) * math.exp(rate * margin.at), 1 - 1e-15)
        return build(type(margin), {**given_values(margin), "risk": None, "survival": survival})

    if not competing:
        return margin_at(0.0), 0.0
    time = _require_time(at, "competing.risk")
    if study.recurrent:  # No event rules it out.
        return margin, -math.log1p(-competing) / time
    if risk is not None and risk + competing >= 1:
        raise InputError(
            "competing.risk",
            f"is {competing:g}, and margin.risk is {risk:g}. A subject has at most one of the two "
            f"events, so they must sum to under 1: give less than {1 - risk:.6g}.",
        )

    def incidence(rate: float) -> float:
        period = Period(margin_at(rate), study.censoring, 0, study.periods)
        return float(Timeline.of(period, Dependence(), time).incidences(_UNTREATED, rate)[1][-1])

    most = 1e4 if risk is None else -math.log(1 - risk - competing)
    stages = [hazard / time for hazard in (0.0, min(most, 10.0), most)]
    try:
        rate = solve_monotone(incidence, competing, stages)
    except OutOfReachError as error:
        problem = f"is {competing:g}, more than the margin leaves. Give less than {error.high:.3g}."
        raise InputError("competing.risk", problem) from None
    resolved = margin_at(rate)
    if offers(resolved, Checks):
        call(resolved, "check", study.periods)
    return resolved, rate


def _dropout_rates(study: Statement, periods: list[Period]) -> ByArm:
    if study.lost is None and study.treated_lost is None:
        return 0.0, 0.0
    if getattr(study.censoring, "dropout_rate", None):
        raise InputError(
            "censoring.lost" if study.lost is not None else "censoring.treated_lost",
            "conflicts with censoring.dropout_rate, which states the same losses. Give only one.",
        )
    control = study.lost or 0.0
    treated = control if study.treated_lost is None else study.treated_lost
    horizon = _longest_follow_up(periods)
    return -math.log1p(-control) / horizon, -math.log1p(-treated) / horizon


def _dependence(study: Statement, process: Process) -> Dependence:
    repeats, periods = study.schedule.repeats, len(process.periods)
    if study.frailty is not None:
        return frailty_of(study.frailty, process.reference_survival, repeats, periods)
    if study.gicc is not None:
        if study.gicc.between is None and repeats:
            raise parameters_of(type(study.gicc))["between"].missing("gicc.between")
        return Dependence()
    copula: Any = study.copula
    if isinstance(copula, CopulaFamily):
        copula = copula_of(copula, process.reference_survival, repeats)
    if offers(copula, Checks):
        call(copula, "check", periods)
    return ByCopula(copula)


def _beta(study: Statement, process: Process) -> float | None:
    if ratio := study.hazard_ratio or study.rate_ratio:
        return math.log(ratio)
    key = next((key for key in RISK_SCALES if getattr(study, key) is not None), None)
    if key is None:
        return study.log_hazard_ratio
    time, scale, value = _require_time(process.at, key), RISK_SCALES[key], getattr(study, key)
    control, most = process.risks(0.0)[0], math.log(limits.MAX_HAZARD_RATIO)
    low, high = process.treated_risk(-most), process.treated_risk(most)
    if study.effect is not None and low == high:
        raise never_in_force(study.effect, f"by time {time:g}, which {key} refers to")
    if not low < (treated := scale.treated_risk(control, value)) < high:
        under = " with this [effect]" if study.effect else ""
        low, high = (scale.of_risks(max(control, 1e-300), risk) for risk in (low, high))
        raise InputError(
            key,
            f"is {value:g}, which no hazard ratio from 1/{limits.MAX_HAZARD_RATIO:,g} "
            f"to {limits.MAX_HAZARD_RATIO:,g} gives{under}. "
            f"Give above {low:.3g} and below {high:.4g}.",
        )
    gap = treated - process.treated_risk(0.0)
    if abs(gap) < 1e-14:
        return 0.0
    side = math.copysign(1, gap)
    return solve_monotone(process.treated_risk, treated, [0.0, side, side * most])
