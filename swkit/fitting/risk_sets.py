"""Who is at risk at each event, for a batch of trials. Every Cox fit here rests on two sums."""

import abc
from typing import Self

import attrs

from swkit.arrays import Array, Flags, Integers
from swkit.fitting.groups import Groups


@attrs.frozen(eq=False, slots=False)
class RiskSets(abc.ABC):
    """Sums between a batch's groups and its events. A group is a cell's subjects in one arm.

    One entry of an array by event may stand for several events, or for none. So work on such
    arrays entry by entry, and leave every sum over them to these methods.

    The running sums, as `trials.risk_sets`. Arrays have one entry a group (a cell, one arm of it,
    or one row of data that has `covariates`), or one an event. In a binned trial that entry stands
    for a bin's events, so sum over events only by these methods. `at_risk(by_group)` sums over
    those at risk at each event, and `accrued(by_event)` is its transpose. Also
    `accrued_by_arm(control, treated)`, `at_events(by_event)`, `arms_at_risk`, `observed`,
    `treated`, `trial`, `stratum`, `estimable`, `only(trials)`, and for changing level `by_trial`,
    `by_cell`, `by_cluster`, `for_each_event` and `for_each_cell`.
    """

    groups: Groups

    @abc.abstractmethod
    def at_risk(self, values: Array) -> Array:
        """For each event, the sum over those at risk of their groups' values."""

    @abc.abstractmethod
    def accrued(self, values: Array) -> Array:
        """For each group, the sum over its subjects of the values of the events that they were at
        risk for. It is the transpose of `at_risk`."""

    @abc.abstractmethod
    def accrued_by_arm(self, control: Array, treated: Array) -> Array:
        """As `accrued`, where each subject takes the values for its own arm."""

    @abc.abstractmethod
    def at_events(self, values: Array) -> Array:
        """For each group, the sum of its own events' values, which tied events share."""

    @abc.abstractmethod
    def by_trial(self, values: Array | Flags) -> Array:
        """Sum one value an event within each trial."""

    @abc.abstractmethod
    def for_each_event(self, by_trial: Array) -> Array: ...

    @abc.abstractmethod
    def only(self, trials: Flags) -> Self:
        """The batch without its other trials."""

    @property
    @abc.abstractmethod
    def observed(self) -> Array:
        """Each group's events."""

    @property
    @abc.abstractmethod
    def arms_at_risk(self) -> tuple[Array, Array]:
        """Controls and treated, at each event."""

    @property
    @abc.abstractmethod
    def estimable(self) -> Flags:
        """The trials with a finite estimate: each arm has an event while the other is at risk."""

    @property
    def treated(self) -> Flags:
        """Each group's arm."""
        return self.groups.treated

    @property
    def covariates(self) -> Array | None:
        """Those to adjust for × groups, standardised. Only real data have any."""
        return self.groups.covariates

    @property
    def cluster_level(self) -> int:
        """How many of those are constant within clusters."""
        columns = () if self.covariates is None else self.covariates
        return sum(map(self.groups.is_of_clusters, columns))

    @property
    def trial(self) -> Integers:
        """Each group's."""
        return self.groups.stratum % self.groups.trials

    @property
    def stratum(self) -> Integers:
        """Each group's: a number for its period of its trial."""
        return self.groups.stratum

    def by_cell(self, by_group: Array) -> Array:
        return self.groups.by_cell(by_group)

    def by_cluster(self, by_cell: Array) -> Array:
        """Trials × clusters."""
        return self.groups.by_cluster(by_cell)

    def for_each_cell(self, by_trial: Array) -> Array:
        groups = self.groups
        return by_trial[groups.place // groups.clusters % groups.trials]
