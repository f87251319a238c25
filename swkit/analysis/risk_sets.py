"""Who is at risk at each event, for a batch of trials."""

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers


@attrs.frozen(eq=False)
class Cells:
    """How the cells of a batch group into strata, clusters and trials."""

    trials: int
    clusters: int  # in each trial
    stratum: Integers  # of each cell
    cluster: Integers  # of each cell, counting on through the trials
    trial_of_stratum: Integers
    bounds: Integers  # where each stratum's subjects start, and where the last ends
    slot_sizes: Integers  # subjects in each slot: 2 · cell + arm


@attrs.frozen(eq=False)
class Ties:
    """Groups of events at one time in one stratum."""

    starts: Integers
    sizes: Integers
    removed: Array  # for each event, Efron's share of its group that has left the risk set

    def total(self, values: Array) -> Array:
        """For each event, the sum over its group."""
        return np.repeat(np.add.reduceat(values, self.starts), self.sizes)

    def mean(self, values: Array) -> Array:
        return np.repeat(np.add.reduceat(values, self.starts) / self.sizes, self.sizes)


@attrs.frozen(eq=False)
class RiskSets:
    cells: Cells
    slot: Integers  # of each subject
    passed: Integers  # for each subject: 2 · (events up to its time) + its arm
    event_slot: Integers
    event_bounds: Integers  # where each stratum's events start, and where the last ends
    event_arm: Array
    treated: Array  # at risk at each event
    control: Array
    ties: Ties | None

    @classmethod
    def of(
        cls,
        cells: Cells,
        slot: Integers,
        event: Flags,
        time: Array | None = None,
        efron: bool = True,
    ) -> "RiskSets":
        """Subjects come sorted by stratum, then time, with events first. Ties need `time`."""
        arm = slot & 1
        position = np.flatnonzero(event)
        event_bounds = np.searchsorted(position, cells.bounds)
        counts = np.diff(event_bounds)
        event_slot = slot.take(position)
        event_arm = (event_slot & 1).astype(np.float64)

        treated_before = np.zeros(len(slot) + 1, dtype=np.int64)
        np.cumsum(arm, out=treated_before[1:])
        ends = cells.bounds[1:]
        treated = np.repeat(treated_before[ends], counts) - treated_before.take(position)
        at_risk = [treated, np.repeat(ends, counts) - position - treated]
        passed = np.cumsum(event, dtype=np.int64)

        ties = None if time is None else _find_ties(time[position], event_bounds, efron)
        treated_at_risk, control_at_risk = (count.astype(np.float64) for count in at_risk)
        if ties is not None:
            first = np.repeat(ties.starts, ties.sizes)
            treated_at_risk = treated_at_risk[first] - ties.removed * ties.total(event_arm)
            control_at_risk = control_at_risk[first] - ties.removed * ties.total(1 - event_arm)
            passed[position] = first + np.repeat(ties.sizes, ties.sizes)
        passed *= 2
        passed += arm
        return cls(
            cells,
            slot,
            passed,
            event_slot,
            event_bounds,
            event_arm,
            treated_at_risk,
            control_at_risk,
            ties,
        )

    def by_trial(self, values: Array | Flags) -> Array:
        """Sum one value an event within each trial."""
        starts = self.event_bounds[:-1]
        filled = starts < self.event_bounds[1:]
        sums = np.add.reduceat(values, starts[filled], dtype=np.float64)
        trial = self.cells.trial_of_stratum[filled]
        return np.bincount(trial, sums, self.cells.trials).astype(np.float64, copy=False)

    def for_each_event(self, by_trial: Array) -> Array:
        counts = self.event_bounds[1:] - self.event_bounds[:-1]
        return np.repeat(by_trial[self.cells.trial_of_stratum], counts)


def _find_ties(time: Array, event_bounds: Integers, efron: bool) -> Ties | None:
    is_start = np.ones(len(time) + 1, dtype=bool)
    is_start[1:-1] = time[1:] != time[:-1]
    is_start[event_bounds] = True
    if is_start.all():
        return None
    edges = np.flatnonzero(is_start)
    starts, sizes = edges[:-1], np.diff(edges)
    rank = np.arange(len(time)) - np.repeat(starts, sizes)
    return Ties(starts, sizes, efron * rank / np.repeat(sizes, sizes))
