"""Risk sets from subjects who are listed in the order that they leave."""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.fitting.groups import sum_by
from swkit.fitting.risk_sets import RiskSets


@attrs.frozen(eq=False)
class Ties:
    """Runs of events at one time in one stratum."""

    starts: Integers
    sizes: Integers
    removed: Array  # for each event, Efron's share of its run that has left the risk set

    @classmethod
    def of(cls, sizes: Integers, efron: bool) -> "Ties":
        starts = np.cumsum(sizes) - sizes
        rank = np.arange(sizes.sum()) - np.repeat(starts, sizes)
        return cls(starts, sizes, efron * rank / np.repeat(sizes, sizes))

    def total(self, values: Array) -> Array:
        """For each event, the sum over its run."""
        return np.repeat(np.add.reduceat(values, self.starts), self.sizes)

    def missed(self, values: Array) -> Array:
        """Under Efron's rule a tied subject is only partly at risk for its own run's values."""
        return self.total(self.removed * values)

    def mean(self, values: Array) -> Array:
        return np.repeat(np.add.reduceat(values, self.starts) / self.sizes, self.sizes)


@attrs.frozen(eq=False, slots=False)
class OrderedRiskSets(RiskSets):
    """Subjects in the order that they leave: by stratum, then time, with events first.

    Those who outlast their stratum's last event needn't be listed: `groups` counts them.
    """

    group: Integers  # of each subject listed
    event: Flags
    bounds: Integers  # where each stratum's subjects start, and where the last ends
    time: Array | None = None  # needed only if events may be tied
    efron: bool = True
    sign: Array | None = None  # −1 for an entry that marks a late start, if there are any

    def at_risk(self, values: Array) -> Array:
        leaving = self._signed(values.take(self.group))
        gone = _running_sum(leaving)
        at_start = self.groups.by_stratum(values * self._at_start) + gone[self.bounds[:-1]]
        sums = np.repeat(at_start, self.event_counts)
        sums -= gone.take(self._first_tied)
        if self.ties:
            sums -= self.ties.removed * self.ties.total(leaving[self.position])
        return sums

    def accrued(self, values: Array) -> Array:
        running = _running_sum(values)
        by_subject = running.take(self._passed)
        if self.ties:
            by_subject[self.position] -= self.ties.missed(values)
        return self._from_running(by_subject, running[self.event_bounds], self.groups.stratum)

    def accrued_by_arm(self, control: Array, treated: Array) -> Array:
        running = np.empty((len(control) + 1, 2))
        running[0], running[1:, 0], running[1:, 1] = 0, control, treated
        # A running sum waits on each addition, so as complex numbers two cost the same as one.
        pairs = running.view(np.complex128).ravel()
        np.cumsum(pairs, out=pairs)
        by_subject = running.take(self._passed_in_arm)
        if ties := self.ties:
            missed = np.where(self._event_treated, ties.missed(treated), ties.missed(control))
            by_subject[self.position] -= missed
        at_bounds, groups = running[self.event_bounds].T.ravel(), self.groups
        place = groups.stratum + len(self.bounds) * groups.treated
        return self._from_running(by_subject, at_bounds, place)

    def _from_running(self, by_subject: Array, at_bounds: Array, place: Integers) -> Array:
        """`at_bounds[place]` is the running sum where each group's stratum starts."""
        sums = sum_by(self.group, self._signed(by_subject), len(place))
        sums += self._unlisted * at_bounds[1:].take(place)
        sums -= self._at_start * at_bounds.take(place)
        return sums

    def _signed(self, listed: Array) -> Array:
        return listed if self.sign is None else listed * self.sign

    def at_events(self, values: Array) -> Array:
        shared = self.ties.mean(values) if self.ties else values
        return sum_by(self.event_group, shared, len(self.groups.size))

    def by_trial(self, values: Array | Flags) -> Array:
        filled = self.event_counts > 0
        sums = np.zeros(len(filled))
        sums[filled] = np.add.reduceat(values, self.event_bounds[:-1][filled])
        totals: Array = sums.reshape(-1, self.groups.trials).sum(axis=0)
        return totals

    def for_each_event(self, by_trial: Array) -> Array:
        return np.repeat(np.tile(by_trial, self.groups.periods), self.event_counts)

    def only(self, trials: Flags) -> "OrderedRiskSets":
        old = self.groups
        strata = np.tile(trials, old.periods)
        groups, counts = old.of_trials(trials), np.diff(self.bounds)
        listed = np.flatnonzero(np.repeat(strata, counts))
        return OrderedRiskSets(
            old.only(trials),
            (np.cumsum(groups) - 1).take(self.group.take(listed)),
            self.event.take(listed),
            np.concatenate([[0], np.cumsum(counts[strata])]),
            None if self.time is None else self.time.take(listed),
            self.efron,
            None if self.sign is None else self.sign.take(listed),
        )

    @functools.cached_property
    def position(self) -> Integers:
        """Of each event in the list."""
        return np.flatnonzero(self.event)

    @functools.cached_property
    def event_group(self) -> Integers:
        return self.group.take(self.position)

    @functools.cached_property
    def event_bounds(self) -> Integers:
        return np.searchsorted(self.position, self.bounds)

    @functools.cached_property
    def event_counts(self) -> Integers:
        """In each stratum."""
        return np.diff(self.event_bounds)

    @functools.cached_property
    def observed(self) -> Array:
        return np.bincount(self.event_group, minlength=len(self.groups.size)).astype(np.float64)

    @functools.cached_property
    def arms_at_risk(self) -> tuple[Array, Array]:
        groups = self.groups
        treated = self.at_risk(groups.treated.astype(np.float64))
        if self.sign is not None:
            return self.at_risk((~groups.treated).astype(np.float64)), treated
        last = groups.by_stratum(groups.size.astype(np.float64)) + self.bounds[:-1]
        everyone = np.repeat(last, self.event_counts) - self._first_tied
        if self.ties:
            everyone -= self.ties.removed * np.repeat(self.ties.sizes, self.ties.sizes)
        return everyone - treated, treated

    @functools.cached_property
    def estimable(self) -> Flags:
        control, treated = self.arms_at_risk
        in_treated = self._event_treated
        first, second = in_treated & (control > 0), ~in_treated & (treated > 0)
        return (self.by_trial(first) > 0) & (self.by_trial(second) > 0)

    @functools.cached_property
    def ties(self) -> Ties | None:
        if self.time is None:
            return None
        time = self.time[self.position]
        is_start = np.ones(len(time) + 1, dtype=bool)
        is_start[1:-1] = time[1:] != time[:-1]
        is_start[self.event_bounds] = True
        return None if is_start.all() else Ties.of(np.diff(np.flatnonzero(is_start)), self.efron)

    @functools.cached_property
    def _first_tied(self) -> Integers:
        ties = self.ties
        return np.repeat(self.position[ties.starts], ties.sizes) if ties else self.position

    @functools.cached_property
    def _passed(self) -> Integers:
        """For each subject listed, the batch's events up to and at its time."""
        passed: Integers = np.cumsum(self.event, dtype=np.int64)
        if self.ties:
            passed[self.position] = np.repeat(self.ties.starts + self.ties.sizes, self.ties.sizes)
        return passed

    @functools.cached_property
    def _passed_in_arm(self) -> Integers:
        return 2 * self._passed + self.groups.treated.take(self.group)

    @functools.cached_property
    def _event_treated(self) -> Flags:
        return self.groups.treated.take(self.event_group)

    @functools.cached_property
    def _unlisted(self) -> Array:
        return self._at_start - np.bincount(self.group, self.sign, len(self.groups.size))

    @functools.cached_property
    def _at_start(self) -> Array:
        """Each group's subjects at risk at time 0."""
        size = self.groups.size.astype(np.float64)
        return (
            size if self.sign is None else size - np.bincount(self.group, self.sign < 0, len(size))
        )


def _running_sum(values: Array) -> Array:
    """The sum before each value, and after the last."""
    sums = np.empty(len(values) + 1)
    sums[0] = 0
    np.cumsum(values, out=sums[1:])
    return sums
