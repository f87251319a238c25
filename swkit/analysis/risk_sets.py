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
    slot: Integers  # of each subject: those with events in order, and then the censored
    passed: Integers  # for each of those: 2 · (events up to its time) + its arm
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
        position, censored = np.flatnonzero(event), np.flatnonzero(~event)
        event_bounds = np.searchsorted(position, cells.bounds)
        counts, ends = np.diff(event_bounds), cells.bounds[1:]
        treated_before = np.zeros(len(slot) + 1, dtype=np.int64)
        np.cumsum(slot & 1, out=treated_before[1:])
        remaining = np.repeat(treated_before[ends], counts) - treated_before.take(position)
        control = (np.repeat(ends, counts) - position - remaining).astype(np.float64)
        treated = remaining.astype(np.float64)

        slot = slot.take(np.concatenate([position, censored]))
        arm, events = slot & 1, len(position)
        event_arm = arm[:events].astype(np.float64)
        passed = np.concatenate([np.arange(1, events + 1), censored - np.arange(len(censored))])
        ties = None if time is None else _find_ties(time[position], event_bounds, efron)
        if ties is not None:
            first = np.repeat(ties.starts, ties.sizes)
            treated = treated[first] - ties.removed * ties.total(event_arm)
            control = control[first] - ties.removed * ties.total(1 - event_arm)
            passed[:events] = first + np.repeat(ties.sizes, ties.sizes)
        passed *= 2
        passed += arm
        return cls(cells, slot, passed, event_bounds, event_arm, treated, control, ties)

    def count_by_trial(self, rare: Flags) -> Integers:
        """Count a few flagged events within each trial."""
        stratum = np.searchsorted(self.event_bounds, np.flatnonzero(rare), side="right") - 1
        return np.bincount(self.cells.trial_of_stratum[stratum], minlength=self.cells.trials)

    def by_trial(self, values: Array) -> Array:
        """Sum one value an event within each trial."""
        starts = self.event_bounds[:-1]
        filled = starts < self.event_bounds[1:]
        sums = np.add.reduceat(values, starts[filled])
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
