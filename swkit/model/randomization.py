"""A scheme applied to particular clusters. Formulas, simulation, tests and lists all draw here."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array, Integers, read_only
from swkit.errors import InputError
from swkit.model.roster import Roster
from swkit.model.schedule import UNOBSERVED, Schedule
from swkit.model.scheme import Scheme
from swkit.plugin.contract import broken, call, call_for_array
from swkit.plugin.optional import CountsAssignments, offers

AMPLE_CLUSTERS = 200  # which have assignments enough for any alpha


@attrs.frozen(eq=False, slots=False)
class Randomization:
    """Arrays have one entry a cluster. With no plugin, `sequence` is shuffled within strata."""

    scheme: Scheme
    arms: Array  # sequences × periods: 0, 1 or UNOBSERVED
    sequence: Integers  # one assignment with the right counts in each batch
    batch: Integers
    stratum: Integers  # 0, 1, 2 … No two batches share one.

    @classmethod
    def planned(cls, scheme: Scheme, schedule: Schedule, counts: Sequence[int]) -> "Randomization":
        """For clusters that fill the batches, and their strata, in order."""
        sequence = np.repeat(np.arange(len(counts)), counts)
        if scheme.adjusts and len(sequence) > limits.MAX_BALANCED_CLUSTERS:
            raise InputError(
                "clusters",
                f"is {len(sequence):,}. With strata or covariates in [allocation] the limit is "
                f"{limits.MAX_BALANCED_CLUSTERS:,}.",
            )
        by_batch = np.reshape(counts, (schedule.batches, -1))
        sizes = np.concatenate([stratum_sizes(scheme, each[each > 0]) for each in by_batch])
        stratum = np.repeat(np.arange(len(sizes)), sizes)
        found = cls(
            scheme, schedule.arms.astype(float), sequence, schedule.batch[sequence], stratum
        )
        if found.spent and len(found) < found.spent + 3:
            raise InputError(
                "clusters",
                f"is {len(found):,}, which leaves no degrees of freedom once the analysis allows "
                "for [allocation]. Give more clusters, or fewer strata or covariates.",
            )
        return found

    def __len__(self) -> int:
        return len(self.sequence)

    @property
    def added_strata(self) -> int:
        """Those that the batches' own period effects don't stand for."""
        return int(self.stratum.max() - self.batch.max())

    @property
    def spent(self) -> int:
        """The clusters' degrees of freedom that strata and covariates take."""
        return self.added_strata + self.scheme.covariates

    @property
    def has_sets(self) -> bool:
        """Whether the strata are matched sets."""
        return self.scheme.whole_sets and self.added_strata > 0

    def draw(self, rng: np.random.Generator, count: int, covariates: Array) -> Integers:
        """Count × clusters. `covariates` is clusters × those to balance."""
        drawn, plugin = np.tile(self.sequence, (count, 1)), self.scheme.plugin
        if plugin is None:
            for members in _members(self.stratum):
                drawn[:, members] = rng.permuted(drawn[:, members], axis=1)
            return drawn
        for members, sequences, roster in self.rosters(covariates):
            shape = count, len(roster)
            found = call_for_array(plugin, "assign", rng, roster, count, shape=shape)
            if (np.sort(found) != np.repeat(np.arange(len(sequences)), roster.counts)).any():
                raise broken(
                    plugin, "must keep, in assign, the number of clusters in each sequence"
                )
            drawn[:, members] = sequences[found.astype(np.int64)]
        return drawn

    def assignments(self, covariates: Array) -> int | None:
        """How many it draws from, if its plugin can tell."""
        if (plugin := self.scheme.plugin) is None:
            return self.shuffles
        if not offers(plugin, CountsAssignments):
            return None
        counts = [call(plugin, "count_assignments", at) for *_, at in self.rosters(covariates)]
        if not all(isinstance(count, int) and count > 0 for count in counts):
            raise broken(plugin, "must return a whole number above 0 from count_assignments")
        return int(math.prod(counts))

    @property
    def shuffles(self) -> int:
        """The assignments that its strata allow, before any other constraint."""
        within = self.batch if self.scheme.plugin else self.stratum
        return math.prod(at.shuffles for *_, at in self.rosters(np.zeros((len(self), 0)), within))

    def rosters(
        self, covariates: Array, within: Integers | None = None
    ) -> Iterator[tuple[Integers, Integers, Roster]]:
        """For each batch: its clusters, its sequences, and what a plugin sees of them."""
        for members in _members(self.batch if within is None else within):
            sequences, counts = np.unique(self.sequence[members], return_counts=True)
            stratum = np.unique(self.stratum[members], return_inverse=True)[1]
            parts: tuple[Any, ...] = counts, self._start(sequences), stratum, covariates[members]
            yield members, sequences, Roster(*map(read_only, parts))

    def order(self, size: Array) -> Integers:
        """For each row of clusters' sizes: the cluster that takes each of its places."""
        if not self.scheme.by_size:
            return np.broadcast_to(np.arange(len(self)), size.shape)
        return np.lexsort((size, np.broadcast_to(self.batch, size.shape)))

    def too_few_assignments(self, alpha: float) -> int | None:
        """Their number, if a test that draws from them could hardly ever reject."""
        if len(self) > AMPLE_CLUSTERS:
            return None
        count = self.assignments(self.draw_covariates(np.random.default_rng(0)))
        return count if count is not None and count < assignments_needed(alpha) else None

    def draw_covariates(self, rng: np.random.Generator) -> Array:
        """As a plan takes them to be: independent and normal."""
        return rng.standard_normal((len(self), self.scheme.covariates))

    def _start(self, sequences: Integers) -> Integers:
        treated = self.arms[sequences] == 1
        last = np.flatnonzero((self.arms[sequences] != UNOBSERVED).any(axis=0))[-1]
        starts: Integers = np.where(treated.any(axis=1), treated.argmax(axis=1), last + 1) + 1
        return starts


@attrs.frozen(eq=False, slots=False)
class Allocated:
    """How the clusters of a batch of trials were randomized."""

    randomization: Randomization
    place: Integers  # trials × clusters: of each, among those of the `randomization`
    covariate_sets: Array  # sets × those clusters × covariates
    covariate_set: Integers  # of each trial

    @classmethod
    def as_listed(cls, randomization: Randomization, trials: int) -> "Allocated":
        place = np.tile(np.arange(len(randomization)), (trials, 1))
        none = np.zeros((1, len(randomization), 0))
        return cls(randomization, place, none, np.zeros(trials, dtype=np.int64))

    @functools.cached_property
    def stratum(self) -> Integers:
        """Trials × clusters."""
        return self.randomization.stratum[self.place]

    @property
    def covariates(self) -> Array:
        """Trials × clusters × those that were balanced."""
        return self.covariate_sets[self.covariate_set[:, None], self.place]

    def only(self, trials: Integers) -> "Allocated":
        place, covariate_set = self.place[trials], self.covariate_set[trials]
        return attrs.evolve(self, place=place, covariate_set=covariate_set)


def assignments_needed(alpha: float) -> int:
    """A two-sided p-value may count the observed one and its mirror image."""
    return math.ceil(2 / alpha - 1e-9)


def stratum_sizes(scheme: Scheme, counts: Integers) -> Integers:
    """For one batch, with so many clusters in each of its sequences."""
    if not scheme.has_strata:
        return np.array([counts.sum()])
    sizes = call_for_array(
        scheme.plugin, "stratum_sizes", tuple(counts.tolist()), shape=None, minimum=1
    )
    if sizes.ndim != 1 or (sizes % 1).any() or sizes.sum() != counts.sum():
        raise broken(
            scheme.plugin, "must return from stratum_sizes counts that add up to the clusters"
        )
    return sizes.astype(np.int64)


def compares_only_within_clusters(arms: Array) -> bool:
    """As a crossover does. What is constant in a cluster then costs no degrees of freedom."""
    observed, treated = arms != UNOBSERVED, (arms == 1).sum(axis=1)
    return bool((observed == observed[0]).all() and (treated == treated[0]).all())


def _members(labels: Integers) -> list[Integers]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
