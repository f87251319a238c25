"""A batch of simulated trials, held as each cell's events and losses in bins of time."""

from collections.abc import Callable, Iterable
from typing import Any, NoReturn

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.fitting.binned import BinnedRiskSets, SubjectsNeeded
from swkit.fitting.groups import Groups
from swkit.simulation.bins import Ways

Count = Callable[[Integers, Array], Any]  # how many of so many leave, each with this chance


@attrs.frozen(eq=False)
class Counted:
    """The source of a `Trials`. Tables are bins × periods × trials × clusters."""

    groups: Groups
    events: Array
    exposed: Array  # the mean number at risk

    @classmethod
    def of(
        cls, groups: Groups, periods: Integers, bins: int, ways: Iterable[Ways], count: Count
    ) -> "Counted":
        """Only these `periods` have subjects."""
        shape = groups.periods, groups.trials, groups.clusters
        there, (events, exposed) = groups.size.reshape(shape)[periods], np.zeros((2, bins, *shape))
        for index, (event, loss) in enumerate(ways):
            events[index, periods] = found = count(there, event.chance)
            # As in Efron's rule for ties, a subject is at risk for the whole of its own event.
            others = 1 - 1 / np.maximum(found.sum(axis=2, keepdims=True), 1)
            mean = there - found * event.missed * others
            there -= found
            if loss:
                lost = count(there, np.minimum(loss.chance / (1 - event.chance + 1e-300), 1))
                mean -= lost * loss.missed
                there -= lost
            exposed[index, periods] = mean
        return cls(groups, events, exposed)

    def risk_sets(self) -> BinnedRiskSets:
        return BinnedRiskSets.of(self.groups, self.events, self.exposed)

    def subjects(self, rng: np.random.Generator) -> NoReturn:
        raise SubjectsNeeded
