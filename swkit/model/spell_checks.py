"""What a study with a cohort, or with events that recur, must and must not say."""

import numpy as np

from swkit import limits
from swkit.errors import InputError
from swkit.model.effect_scales import RISK_SCALES
from swkit.model.process import Process
from swkit.model.schedule import UNOBSERVED, has_both_arms
from swkit.model.spell_totals import spell_totals
from swkit.model.spells import Spells
from swkit.model.statement import Statement
from swkit.plugin.optional import CensoringDates, CensoringEntry, offers
from swkit.plugin.parameters import given_values

_FIRST_EVENTS = "describes first events, and under [recurrent] a subject may have many."


def check_statement(study: Statement, spells: Spells) -> None:
    if study.frailty is None:
        raise InputError(
            "gicc" if study.gicc else "copula",
            f"ties one event time of each subject, and [{spells.section}] needs a hazard for each "
            "cluster-period. Give a [frailty] in its place.",
        )
    if spells.recur:
        _check_rates(study)
    if spells.is_cohort:
        _check_cohort(study, spells)


def _check_rates(study: Statement) -> None:
    for name in given_values(study.margin).keys() & {"risk", "survival", "median"}:
        advice = "Give `margin.rate`: the controls' events for each unit of time."
        raise InputError(f"margin.{name}", f"{_FIRST_EVENTS} {advice}")
    for key in RISK_SCALES:
        if getattr(study, key) is not None:
            raise InputError(key, f"{_FIRST_EVENTS} Give `rate_ratio`.")
    if getattr(study.frailty, "icc", None) is not None:
        raise InputError("frailty.icc", f"{_FIRST_EVENTS} Give `frailty.cv` or `frailty.variance`.")


def _check_cohort(study: Statement, spells: Spells) -> None:
    if offers(study.censoring, CensoringDates) or offers(study.censoring, CensoringEntry):
        raise _dated_twice(study)
    if len(spells.batch) > limits.MAX_COHORT_PERIODS:
        raise InputError(
            "design",
            f"has {len(spells.batch)} periods, counting each batch's own. A cohort may have at "
            f"most {limits.MAX_COHORT_PERIODS}.",
        )
    if study.period_length is None and (study.periods > 1 or spells.spread.any()):
        raise InputError(
            "period_length",
            "is missing, and this [population] is followed over the calendar. Give the length of "
            "a period at the top of the study, in the margin's unit of time.",
        )
    if np.ndim(study.cluster_period_size or 0) > 1:
        raise InputError(
            "cluster_period_size",
            "is a table, and [population] says how a cohort changes from period to period. Give "
            "one size, or one for each cluster.",
        )


def check_process(study: Statement, process: Process, spells: Spells) -> None:
    first = process.periods[0]
    if spells.recur:
        most = max(float(at.baseline(np.array([at.horizon]))[0]) for at in process.periods)
        if most > limits.MAX_MEAN_EVENTS:
            raise InputError(
                "margin",
                f"gives a control {most:,.0f} events over follow-up, and the limit is "
                f"{limits.MAX_MEAN_EVENTS}. Check that all times are in one unit.",
            )
    if not spells.is_cohort:
        return
    time = first.horizon * np.linspace(0, 1, 16, endpoint=False)
    for period in process.periods[1:]:
        if period.horizon != first.horizon or any(
            period.uncensored(time) != first.uncensored(time)
        ):
            raise _dated_twice(study)
    arms = process.schedule.arms
    at_risk = spell_totals(process, arms, 0.0).events > 0
    if has_both_arms(np.where(at_risk, arms, np.int8(UNOBSERVED))).any():
        return
    if spells.at_switch != "follows":
        raise InputError(
            "population.at_switch",
            f'is "{spells.at_switch}", which leaves no treated time to compare with controls: '
            'nobody enters on treatment while others are on control. Use "follows", or a '
            "population that takes in new subjects.",
        )
    raise InputError(
        "censoring",
        f"ends follow-up by time {first.horizon:g}, before any period that has both arms. With "
        f"periods of {process.period_length:g}, follow subjects for longer, or let new ones enter.",
    )


def _dated_twice(study: Statement) -> InputError:
    return InputError(
        "censoring.kind",
        f'is "{study.censoring.kind}", which sets its own dates of entry and closing, as '
        "[population] does. Give a kind with the same follow-up in every period: in a cohort, it "
        "ends with the last period anyway.",
    )
