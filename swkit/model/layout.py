"""Who is observed when: the design joined to whole clusters and their sizes."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.model.effects import Kinds
from swkit.model.process import Process
from swkit.model.randomization import Randomization
from swkit.model.schedule import UNOBSERVED, Schedule, exposure_times, has_both_arms
from swkit.model.spells import Spells
from swkit.model.study import Study


@attrs.frozen(eq=False)
class Balanced:
    """What an allocation balanced in a layout's rows, which the cell formula adjusts for."""

    stratum: Integers | None
    covariates: Array  # rows × those
    spent: int  # the clusters' degrees of freedom that they take
    are_sets: bool  # whether the strata are matched sets


@attrs.frozen(eq=False, slots=False)
class Layout:
    """Each row stands for `counts` clusters that are alike.

    `counts` may have a leading axis, to hold several splits of the clusters over the same rows.
    """

    arms: NDArray[np.int8]  # rows × periods
    sizes: Array  # rows × periods, 0 where unobserved
    counts: Array  # … × rows
    sequence: Integers  # of each row
    cv: float
    exposure: Integers  # rows × periods, 0 unless treated
    kinds: Kinds
    spells: Spells | None
    listed: Integers | None = None  # the row of each cluster, in the order of a list of sizes
    balanced: Balanced | None = None

    @classmethod
    def of(
        cls, study: Study, allocation: Sequence[float] | Array, size: float | None = None
    ) -> "Layout":
        """`allocation` counts the clusters in each sequence, and `size` replaces the study's."""
        schedule = study.process.schedule
        sizes, arms = size or study.sizes, schedule.arms
        counts = np.asarray(allocation, dtype=np.float64)
        if sizes is None:
            raise InputError(
                "cluster_period_size", "is missing. Give the subjects in each cluster-period."
            )
        model, cv = (study.process.kinds, study.process.spells), study.cluster_size_cv
        if not isinstance(sizes, tuple):
            table = (arms != UNOBSERVED) * float(sizes)
            return cls(arms, table, counts, np.arange(len(arms)), cv, exposure_times(arms), *model)
        listed = np.array(sizes).reshape(len(sizes), -1)
        listed = listed[:, schedule.calendar] if listed.shape[1] > 1 else listed
        sequence = np.repeat(np.arange(len(arms)), counts.astype(int))
        both = np.column_stack([sequence, listed])
        distinct, row, alike = np.unique(both, axis=0, return_inverse=True, return_counts=True)
        arms = arms[distinct[:, 0]]
        table = (arms != UNOBSERVED) * distinct[:, 1:].astype(np.float64)
        arms = np.where(table > 0, arms, np.int8(UNOBSERVED))
        counts = alike.astype(np.float64)
        return cls(
            arms, table, counts, distinct[:, 0], cv, exposure_times(arms), *model, row.ravel()
        )

    def in_any_sequence(self, schedule: Schedule) -> Array:
        """Each row's sizes, with its mean in the periods that its own sequence doesn't observe."""
        observed = (schedule.arms != UNOBSERVED)[self.sequence]
        usual = self.sizes.sum(axis=1, keepdims=True) / observed.sum(axis=1, keepdims=True)
        return np.where(observed, self.sizes, usual)

    @property
    def row_of_cluster(self) -> Integers:
        """In the order in which clusters fill the sequences, if they aren't randomized."""
        if self.listed is not None:
            return self.listed
        return np.repeat(np.arange(len(self.arms)), self.counts.astype(np.int64))

    def randomization(self, process: Process) -> Randomization:
        counts = np.bincount(self.sequence, self.counts, process.schedule.sequences)
        return Randomization.planned(process.scheme, process.schedule, counts.astype(int).tolist())

    @property
    def periods(self) -> int:
        return int(self.arms.shape[1])

    @property
    def subjects(self) -> int:
        """People, however many cells each passes through."""
        return round(float(self.counts @ self.entering.sum(axis=1)))

    @property
    def entering(self) -> Array:
        """Rows × periods: the subjects who enter each cell."""
        if self.spells and self.spells.is_cohort:
            size: Array = self.sizes.max(axis=1, keepdims=True)
            return size * self.spells.entering(self.arms)
        return self.sizes

    @property
    def cells(self) -> int:
        """Observed or not."""
        return int(self.counts.sum()) * self.periods

    @property
    def effective_clusters(self) -> float:
        """Kish's: as many equal ones would give a mean over subjects the same variance."""
        sizes = self.sizes.sum(axis=1)
        return float((self.counts @ sizes) ** 2 / (self.counts @ sizes**2) / (1 + self.cv**2))

    @property
    def informative(self) -> Flags:
        """The periods that have both arms."""
        used = self.counts.reshape(-1, len(self.arms)).any(axis=0)
        return has_both_arms(self.arms[used])

    @property
    def kind(self) -> Integers:
        """Of each cell."""
        return self.kinds.of_exposure[self.exposure]

    @property
    def sizes_by_kind(self) -> Array:
        """Rows × periods × kinds, with each cell's size under its own kind."""
        sizes: Array = self.sizes[..., None] * (self.kind[..., None] == np.arange(self.kinds.count))
        return sizes
