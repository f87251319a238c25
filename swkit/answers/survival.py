"""What a study says will happen to its subjects, from entry to the end of follow-up."""

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.errors import InputError
from swkit.model.periods import JUST_SHORT, Period
from swkit.model.study import Study, require_study
from swkit.model.timeline import Timeline
from swkit.plugin.values import Bounds, convert

_POINTS = 161


@attrs.frozen(eq=False)
class Course:
    """One kind of cell, averaged over clusters. The first three curves sum to 1."""

    label: str
    treated: bool
    event_free: Array  # of the competing event too
    risk: Array  # the event's cumulative incidence
    competing: Array
    followed: Array  # the share not yet censored or lost, if nobody had an event


@attrs.frozen(eq=False)
class Survival:
    time: Array
    courses: tuple[Course, ...]  # control, then each way in which treatment acts
    period: int | None  # of entry, from 1; None if every period has these curves
    at: float  # the time that risks refer to, which is one of `time`

    @property
    def has_competing(self) -> bool:
        return any(course.competing.any() for course in self.courses)


def survival_curves(study: Study, period: int = 1) -> Survival:
    """For subjects who enter in this period, were they in each kind of cell."""
    process = require_study(study).process
    if process.recurs:
        problem = "lets events recur, so there are no survival curves. Plot the follow-up instead."
        raise InputError("recurrent", problem)
    period = convert(period, int, Bounds(minimum=1, maximum=study.periods), "period")
    entry, kinds = (
        next((at for at in process.periods if at.index == period - 1), None),
        process.kinds,
    )
    if entry is None:
        raise InputError("period", f"is {period}, which falls between two batches. Give another.")
    at = process.at or entry.horizon
    line = Timeline.of(entry, process.dependence, max(entry.horizon, at))
    corners = np.array([*entry.breakpoints(), entry.horizon])
    time = np.unique([*np.linspace(0, line.time[-1], _POINTS), *corners, *corners * JUST_SHORT, at])
    # Those left at the horizon were followed to the end.
    uncensored = entry.uncensored(np.minimum(time, entry.horizon * JUST_SHORT))
    uncensored = uncensored * (time <= entry.horizon)
    courses = []
    for kind, shares in enumerate(kinds.shares(line.middles)):
        arm = kinds.arm[kind]
        risk, competing = (
            np.interp(time, line.time, curve)
            for curve in line.incidences(process.beta * shares, process.competing_rates[arm])
        )
        competing *= process.competing_rates[arm] > 0
        followed = uncensored * np.exp(-process.dropout_rates[arm] * time)
        label = _label(kinds.of_exposure, kind)
        courses.append(Course(label, bool(arm), 1 - risk - competing, risk, competing, followed))
    is_general = all(_are_alike(entry, other, time) for other in process.periods)
    return Survival(time, tuple(courses), None if is_general else period, at)


def _are_alike(one: Period, other: Period, time: Array) -> bool:
    time = np.minimum(time, one.horizon * JUST_SHORT)
    return (
        one.horizon == other.horizon
        and np.array_equal(one.baseline(time), other.baseline(time))
        and np.array_equal(one.uncensored(time), other.uncensored(time))
    )


def _label(of_exposure: Integers, kind: int) -> str:
    if kind == 0 or of_exposure.max() == 1:
        return "Treatment" if kind else "Control"
    times = np.flatnonzero(of_exposure == kind).tolist()
    if len(times) == 1:
        return f"Period {times[0]} on treatment"
    is_run = len(times) > 2 and times[-1] - times[0] == len(times) - 1
    return f"Periods {f'{times[0]} to {times[-1]}' if is_run else str(times)[1:-1]} on treatment"
