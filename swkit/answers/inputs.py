"""Studies that are valid, but may not be the ones their authors meant."""

import math
from collections.abc import Sequence

import numpy as np

from swkit.errors import Advice, Rank
from swkit.model.dependence import Dependence
from swkit.model.study import Study
from swkit.model.timeline import Timeline
from swkit.plugin.contract import call_for_array
from swkit.plugin.optional import CensoringDates, offers

_STEEP = 3.0  # a ratio of the last period's hazard to the first's
_STEPS = 512


def about_the_trend(study: Study) -> list[str]:
    first, last = study.process.periods[0], study.process.periods[-1]
    time = np.array([min(first.horizon, last.horizon)])
    early, late = float(first.baseline(time)[0]), float(last.baseline(time)[0])
    if study.period_hazard_ratios or not early or 1 / _STEEP <= late / early <= _STEEP:
        return []
    text = (
        f"The control hazard in period {study.periods} is {late / early:.3g} times that in period "
        "1. Check that the margin's trend is meant, and is in the same unit of time as the rest."
    )
    return [Advice(text, Rank.DOUBTFUL_INPUT, "margin.trend")]


def about_the_direction(study: Study, beta: float) -> list[str]:
    """Power is for the side that the truth is on, which past a margin is inferiority."""
    if study.direction or study.null_beta == 0 or (beta - study.null_beta) / study.null_beta < 1e-9:
        return []
    side, null = "above" if beta > study.null_beta else "below", study.null_hazard_ratio
    other = "below" if side == "above" else "above"
    text = (
        f"For a true hazard ratio {side} {null:g}, power is the chance of showing that it is "
        f"{side} {null:g}. That is not the chance of showing non-inferiority: for that, use "
        f'`sides=1` and `direction="{other}"`.'
    )
    return [
        Advice(text, Rank.DOUBTFUL_INPUT, "null_hazard_ratio", {"sides": 1, "direction": other})
    ]


def about_the_competing_event(study: Study, beta: float) -> list[str]:
    """The tests are of the hazard, and the risks may differ for another reason."""
    if not study.competing or study.competing.hazard_ratio == 1:
        return []
    control, treated = study.process.risks(beta)
    if min(control, treated) <= 0 or control == treated or beta / math.log(treated / control) > 0.5:
        return []
    text = (
        f"The risks of {control:.1%} and {treated:.1%} differ mostly through the competing event: "
        f"the event's own hazard ratio is {math.exp(beta):.3g}, and power is for showing that. "
        "Check `competing.hazard_ratio`, or plan for a composite of both events."
    )
    return [Advice(text, Rank.DOUBTFUL_INPUT, "competing.hazard_ratio")]


def about_the_switch(study: Study, counts: Sequence[float]) -> list[str]:
    share = share_past_the_switch(study, counts)
    if share < 5e-4:
        return []
    text = (
        f"{share:.1%} of control follow-up comes after the cluster's switch to treatment, and "
        "swkit keeps those subjects as controls. If treatment would reach them, power is "
        "overstated: end their follow-up at the switch, or allow for a smaller effect."
    )
    return [Advice(text, Rank.OTHER_EFFECT, "censoring")]


def share_past_the_switch(study: Study, counts: Sequence[float]) -> float:
    """Of the controls' time at risk. `counts` are the clusters in each sequence."""
    if not offers(study.censoring, CensoringDates):
        return 0.0
    process, arms, periods = study.process, study.schedule.arms, study.periods
    treated_in = np.where(arms == 1, np.arange(periods), periods)
    switch = np.minimum.accumulate(treated_in[:, ::-1], axis=1)[:, ::-1]
    past = total = 0.0
    for index, period in enumerate(process.periods):
        line = Timeline.of(period, Dependence(), period.horizon, _STEPS)
        time = line.middles
        free = np.exp(-period.baseline(time) - process.leaving_rates[0] * time) * np.diff(line.time)
        controls = np.bincount(switch[:, index], (arms[:, index] == 0) * np.array(counts), periods)
        total += controls.sum() * (free @ period.uncensored(time))
        for later in np.flatnonzero(controls[:periods]).tolist():
            arguments = time, index, periods, later
            chance = call_for_array(study.censoring, "followed_into", *arguments, shape=time.shape)
            if not chance.any():
                break
            past += controls[later] * (free @ chance)
    return past / total if total else 0.0
