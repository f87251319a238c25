"""Risk sets from counts in bins of time, whose cost doesn't grow with the subjects."""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags
from swkit.fitting.groups import Groups
from swkit.fitting.risk_sets import RiskSets


class SubjectsNeeded(BaseException):
    """A test asked for subjects that were never drawn. It passes through a plugin's handlers."""


@attrs.frozen(eq=False, slots=False)
class BinnedRiskSets(RiskSets):
    """An entry by event is one bin of one stratum. Tables are bins × strata × clusters."""

    events: Array
    exposed: Array  # the mean number at risk. Above 0 in a bin with no events, so that it divides.
    weights: Array  # bins × strata: the events of all clusters

    @classmethod
    def of(cls, groups: Groups, events: Array, exposed: Array) -> "BinnedRiskSets":
        shape = len(events), -1, groups.clusters
        events, exposed = events.reshape(shape), exposed.reshape(shape)
        weights = events.sum(axis=2)
        exposed[weights == 0] = 1
        return cls(groups, events, exposed, weights)

    def at_risk(self, values: Array) -> Array:
        sums: Array = np.einsum("bsc,sc->bs", self.exposed, self._by_stratum(values))
        return sums.ravel()

    def accrued(self, values: Array) -> Array:
        return self._over_bins(self.exposed, self.weights.ravel() * values)

    def accrued_by_arm(self, control: Array, treated: Array) -> Array:
        return np.where(self.treated, self.accrued(treated), self.accrued(control))

    def at_events(self, values: Array) -> Array:
        return self._over_bins(self.events, values)

    def by_trial(self, values: Array | Flags) -> Array:
        sums: Array = (self.weights.ravel() * values).reshape(-1, self.groups.trials).sum(axis=0)
        return sums

    def for_each_event(self, by_trial: Array) -> Array:
        return np.tile(by_trial, len(self.weights) * self.groups.periods)

    def only(self, trials: Flags) -> "BinnedRiskSets":
        strata, tables = (
            np.tile(trials, self.groups.periods),
            (self.events, self.exposed, self.weights),
        )
        return BinnedRiskSets(
            self.groups.only(trials), *(at.compress(strata, axis=1) for at in tables)
        )

    @functools.cached_property
    def observed(self) -> Array:
        sums: Array = self.events.sum(axis=0)
        return sums.ravel()

    @functools.cached_property
    def arms_at_risk(self) -> tuple[Array, Array]:
        treated = self.treated.astype(np.float64)
        return self.at_risk(1 - treated), self.at_risk(treated)

    @functools.cached_property
    def estimable(self) -> Flags:
        compared = self.at_events((np.minimum(*self.arms_at_risk) > 0).astype(np.float64))
        treated, control = (
            self.by_cluster(compared * arm).any(axis=1) for arm in (self.treated, ~self.treated)
        )
        return np.asarray(treated & control)

    def _by_stratum(self, values: Array) -> Array:
        return values.reshape(self.events.shape[1:])

    def _over_bins(self, table: Array, values: Array) -> Array:
        sums: Array = np.einsum("bsc,bs->sc", table, values.reshape(self.weights.shape))
        return sums.ravel()
