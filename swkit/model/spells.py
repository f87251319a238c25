"""Follow-up in spells: a cohort's subjects pass through several cells, and events may recur."""

from typing import Literal, get_args

import attrs
import numpy as np
from numpy.typing import NDArray

from swkit import limits
from swkit.arrays import Array, Flags, Integers
from swkit.errors import UnsuitableError
from swkit.model.schedule import UNOBSERVED, Schedule, exposure_times
from swkit.plugin.contract import broken, call_for_array
from swkit.plugin.protocols import Population

AtSwitch = Literal["follows", "censored", "keeps-label"]
Arms = NDArray[np.int8]


@attrs.frozen(eq=False)
class Course:
    """What is in force in some clusters, as rows × periods. Unobserved cells keep the last arm."""

    observed: Flags
    is_open: Flags  # to subjects: from its batch's start to its last observed period
    is_followed: Flags  # to the end of its batch
    exposure: Integers
    since: Integers  # the period from which it has been on this arm


@attrs.frozen(eq=False)
class Spells:
    """A trial has these unless each subject has one row, from entry to a first event."""

    is_cohort: bool  # or else subjects keep the cell that they enter
    # By period, as multiples of the size: those who enter at its start, and evenly through it.
    at_start: Array
    spread: Array
    batch: Integers  # of each period
    at_switch: AtSwitch
    dispersion: float | None  # None if only first events count

    @classmethod
    def of(
        cls, population: Population | None, dispersion: float | None, schedule: Schedule
    ) -> "Spells | None":
        periods = schedule.periods // schedule.batches
        batch = np.arange(schedule.periods) // periods
        if population is None or not is_cohort(population):
            each = np.ones(schedule.periods)
            stays = cls(False, each, 0 * each, batch, "follows", dispersion)
            return None if dispersion is None else stays
        entrants = np.tile(entrants_of(population, periods), schedule.batches)
        at_switch: AtSwitch = getattr(population, "at_switch", "follows")
        if at_switch not in get_args(AtSwitch):
            raise broken(population, f"must have as its at_switch one of {get_args(AtSwitch)}")
        return cls(True, entrants[0], entrants[1], batch, at_switch, dispersion)

    @property
    def recur(self) -> bool:
        return self.dispersion is not None

    @property
    def section(self) -> str:
        """Of the study, that brings them about."""
        return "population" if self.is_cohort else "recurrent"

    def objection(self) -> UnsuitableError:
        """To a formula that gives each subject one cell and one event."""
        trial = "makes this trial a cohort" if self.is_cohort else "lets events recur"
        problem = f"{trial}, and that formula is for cross-sectional trials of first events."
        return UnsuitableError(self.section, problem)

    def course(self, arms: Arms) -> Course:
        observed, period = arms != UNOBSERVED, np.arange(arms.shape[1])
        last_seen = np.maximum.accumulate(np.where(observed, period, 0), axis=1)
        exposure = np.take_along_axis(exposure_times(arms), last_seen, axis=1)
        changes = np.diff(exposure > 0, prepend=False)
        since = np.maximum.accumulate(np.where(changes, period, 0), axis=1)
        if not self.is_cohort:
            return Course(observed, observed, observed, exposure, since)
        in_batch = (self.batch == self.batch[last_seen[:, -1:]]) & observed.any(axis=1)[:, None]
        is_open = in_batch & (period <= last_seen[:, -1:])
        is_followed = in_batch if self.at_switch == "keeps-label" else is_open
        return Course(observed, is_open, is_followed, exposure, since)

    def entering(self, arms: Arms) -> Array:
        """Rows × periods, as multiples of the size."""
        return self.course(arms).is_open * (self.at_start + self.spread)

    def cell_of(self, course: Course, row: Integers, entered: Integers, period: int) -> Integers:
        """The period that the analysis puts this one's time under, or −1 if it leaves it out."""
        cell = entered if self.at_switch == "keeps-label" else np.full_like(entered, period)
        is_counted = course.observed[row, cell] & course.is_followed[row, period]
        if self.at_switch == "censored":
            is_counted &= course.since[row, period] <= entered
        return np.where(is_counted, cell, -1)


def is_cohort(population: object) -> bool:
    return population is not None and getattr(population, "keeps_entry_cell", False) is not True


def entrants_of(population: Population, periods: int) -> Array:
    """2 × periods."""
    most = limits.MAX_ENTRANTS
    entrants = np.transpose(
        [
            call_for_array(population, "entrants", period, periods, shape=(2,), maximum=most)
            for period in range(periods)
        ]
    )
    if not entrants.any():
        raise broken(population, "must let some subjects enter")
    return entrants
