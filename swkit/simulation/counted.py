"""A batch of simulated trials, held as each cell's events and losses in bins of time."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.fitting.binned import BinnedRiskSets, SubjectsNeeded
from swkit.fitting.groups import Groups
from swkit.model.periods import ROUNDING
from swkit.simulation.bins import Bins, Ways

Count = Callable[[Integers, Array], Any]  # how many of so many leave, each with this chance


@attrs.frozen(eq=False)
class _Left:
    """Those who left a bin in one way, as the periods drawn × trials × clusters."""

    count: Integers
    missed: Array


@attrs.frozen(eq=False)
class Counted:
    """The source of a `Trials`. Tables are bins × periods × trials × clusters."""

    groups: Groups
    events: Array
    exposed: Array  # the mean number at risk
    periods: Integers  # those that have subjects
    bins: Bins  # of their cells
    left: list[tuple[_Left, _Left | None]]  # in each bin: by an event, and by any loss

    @classmethod
    def of(
        cls, groups: Groups, periods: Integers, bins: Bins, ways: Iterable[Ways], count: Count
    ) -> "Counted":
        shape, left = (groups.periods, groups.trials, groups.clusters), []
        there, (events, exposed) = (
            groups.size.reshape(shape)[periods],
            np.zeros((2, len(bins), *shape)),
        )
        for index, (event, loss) in enumerate(ways):
            events[index, periods] = found = count(there, event.chance)
            # As in Efron's rule for ties, a subject is at risk for the whole of its own event.
            others = 1 - 1 / np.maximum(found.sum(axis=2, keepdims=True), 1)
            mean, lost = there - found * event.missed * others, None
            there -= found
            if loss:
                chance = np.minimum(loss.chance / (1 - event.chance + 1e-300), 1)
                lost = _Left(count(there, chance), loss.missed)
                mean -= lost.count * loss.missed
                there -= lost.count
            exposed[index, periods] = mean
            left.append((_Left(found, event.missed), lost))
        return cls(groups, events, exposed, periods, bins, left)

    def risk_sets(self) -> BinnedRiskSets:
        return BinnedRiskSets.of(self.groups, self.events, self.exposed)

    def subjects(self, rng: np.random.Generator) -> NoReturn:
        raise SubjectsNeeded

    def time_at_risk(self) -> Array:
        bins = self.bins
        time = self._sizes * bins.ends[-1]
        for index, ways in enumerate(self.left):
            for left, scale in zip(ways, (bins.event_time, bins.loss_time), strict=True):
                if left:
                    gone_at = bins.ends[index] + scale[index] * (1 - left.missed)
                    time -= left.count * (bins.ends[-1] - gone_at)
        return self._by_group(time)

    def status(self, time: float, rng: np.random.Generator) -> tuple[Array, Array]:
        bins, is_past = self.bins, self.bins.ends[1:] <= time * (1 + ROUNDING)
        ends_there = np.abs(bins.ends[1:] - time) <= time * ROUNDING
        if not ends_there.any(axis=0).all():
            raise SubjectsNeeded
        events, known = np.zeros(self._sizes.shape), self._sizes.astype(np.float64)
        for index, (event, loss) in enumerate(self.left):
            events += event.count * is_past[index]
            if loss:
                lost = loss.count * is_past[index]
                chance = bins.competing[index] + bins.lost_at_end[index] * ends_there[index]
                known -= lost - rng.binomial(lost, np.minimum(chance, 1)) if chance.any() else lost
        return self._by_group(events), self._by_group(known)

    @property
    def _sizes(self) -> Integers:
        groups = self.groups
        return groups.size.reshape(groups.periods, groups.trials, groups.clusters)[self.periods]

    def _by_group(self, table: Array) -> Array:
        whole = np.zeros(self.events.shape[1:])
        whole[self.periods] = table
        return whole.ravel()
