"""The subjects of a batch of trials, counted in groups that share a cell and an arm."""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.model.randomization import Allocated


@attrs.frozen(eq=False, slots=False)
class Groups:
    """Groups run by period, trial, cluster and part. A stratum is one period of one trial.

    A cell has one part, or two (controls, then treated) if treatment varies within any cell. In
    one trial that is adjusted for covariates, each row is a group.
    """

    trials: int
    clusters: int  # in each trial
    periods: int
    size: Integers
    treated: Flags
    parts: int = 1
    kept: Integers | None = None  # if most cells are empty and left out: the places of the others
    allocated: Allocated | None = None  # None if the clusters were simply randomized
    covariates: Array | None = None  # those to adjust for × groups
    cell_of_row: Integers | None = None  # if each row is a group

    @property
    def are_cells(self) -> bool:
        return self.parts == 1 and self.cell_of_row is None

    @functools.cached_property
    def cell(self) -> Integers:
        """Of each group."""
        if self.cell_of_row is not None:
            return self.cell_of_row
        return np.arange(len(self.size)) // self.parts

    @functools.cached_property
    def place(self) -> Integers:
        """Of each cell, among periods × trials × clusters."""
        cells = self.periods * self.trials * self.clusters
        return np.arange(cells) if self.kept is None else self.kept

    @functools.cached_property
    def in_stratum(self) -> Integers:
        """How many groups each stratum has."""
        if self.cell_of_row is not None:
            return np.bincount(self.cell_of_row // self.clusters, minlength=self.periods)
        if self.kept is None:
            return np.full(self.periods * self.trials, self.clusters * self.parts)
        return np.bincount(self.kept // self.clusters) * self.parts

    @functools.cached_property
    def stratum(self) -> Integers:
        """Of each group."""
        return np.repeat(np.arange(len(self.in_stratum)), self.in_stratum)

    def only(self, trials: Flags) -> "Groups":
        """The batch without its other trials."""
        chosen = self.of_trials(trials)
        return attrs.evolve(
            self,
            trials=int(trials.sum()),
            size=self.size[chosen],
            treated=self.treated[chosen],
            allocated=self.allocated and self.allocated.only(np.flatnonzero(trials)),
        )

    def of_trials(self, trials: Flags) -> Flags:
        return np.repeat(np.tile(trials, self.periods), self.in_stratum)

    def require_tables(self) -> None:
        if self.kept is not None:
            raise InputError(
                "period",
                f"and cluster make {self.clusters * self.periods:,} cluster-periods, most of them "
                "empty, which is too many for this analysis. Use longer periods.",
            )

    def by_stratum(self, values: Array) -> Array:
        return np.add.reduceat(values, np.cumsum(self.in_stratum) - self.in_stratum)

    def by_cell(self, values: Array) -> Array:
        if self.cell_of_row is not None:
            return sum_by(self.cell_of_row, values, len(self.place))
        return values if self.parts == 1 else values[::2] + values[1::2]

    def by_cluster(self, by_cell: Array) -> Array:
        """Trials × clusters."""
        if self.kept is None:
            sums: Array = by_cell.reshape(self.periods, self.trials, -1).sum(axis=0)
            return sums
        count = self.trials * self.clusters
        return sum_by(self.kept % count, by_cell, count).reshape(self.trials, -1)

    def table(self, values: Array) -> Array:
        """Summed by cell: periods × clusters × trials. With trials last, sums have long rows."""
        shaped = self.by_cell(values).reshape(self.periods, self.trials, self.clusters)
        return np.ascontiguousarray(shaped.transpose(0, 2, 1), dtype=np.float64)

    def flat(self, table: Array) -> Array:
        """For each group, its cell's entry in such a table."""
        by_cell = table.transpose(0, 2, 1).ravel()
        return by_cell if self.are_cells else by_cell[self.cell]

    def is_of_clusters(self, column: Array) -> bool:
        """Whether a covariate of one trial is constant within them."""
        return is_constant_within(self.cell % self.clusters, column)

    def trial_rows(self, values: Array) -> Array:
        """From columns × groups to trials × columns × the groups of one."""
        if self.trials == 1:
            return values[None]
        shaped = values.reshape(len(values), self.periods, self.trials, -1)
        return shaped.transpose(2, 0, 1, 3).reshape(self.trials, len(values), -1)


def sum_by(label: Integers, values: Array, count: int) -> Array:
    return np.bincount(label, values, count).astype(np.float64, copy=False)


def is_constant_within(label: Integers, values: Array) -> bool:
    means = sum_by(label, values, 0) / np.maximum(np.bincount(label), 1)
    return bool(np.abs(values - means[label]).max() < 1e-9)
