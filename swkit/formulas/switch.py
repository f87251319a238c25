"""How much of the controls' follow-up comes after their cluster has switched to treatment."""

from collections.abc import Sequence

import numpy as np

from swkit.arrays import Array
from swkit.model.dependence import Dependence
from swkit.model.periods import Period
from swkit.model.study import Study
from swkit.model.timeline import Timeline
from swkit.plugin.contract import call_for_array
from swkit.plugin.optional import CensoringDates, offers

_STEPS = 512


def share_past_the_switch(study: Study, counts: Sequence[float]) -> float:
    """Of the controls' time at risk. `counts` are the clusters in each sequence."""
    process, arms, periods = study.process, study.schedule.arms, study.periods
    treated_in = np.where(arms == 1, np.arange(periods), periods)
    switch = np.minimum.accumulate(treated_in[:, ::-1], axis=1)[:, ::-1]
    past = total = 0.0
    for index, period in {period.index: period for period in process.periods}.items():
        line = Timeline.of(period, Dependence(), period.horizon, _STEPS)
        time = line.middles
        free = np.exp(-period.baseline(time) - process.leaving_rates[0] * time) * np.diff(line.time)
        controls = np.bincount(switch[:, index], (arms[:, index] == 0) * np.array(counts), periods)
        total += controls.sum() * (free @ period.uncensored(time))
        for later in np.flatnonzero(controls[:periods]).tolist():
            chance = _followed_into(period, time, later, process.period_length)
            if not chance.any():
                break
            past += controls[later] * (free @ chance)
    return past / total if total else 0.0


def _followed_into(period: Period, time: Array, later: int, length: float | None) -> Array:
    """Unless the censoring model dates its subjects, they enter evenly through their period."""
    if offers(period.censoring, CensoringDates):
        arguments = time, period.index, period.count, later
        return call_for_array(period.censoring, "followed_into", *arguments, shape=time.shape)
    overrun = time / (length or np.inf) - (later - period.index) + 1  # for one who enters last
    return period.uncensored(time) * np.clip(overrun, 0, 1)
