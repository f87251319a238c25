"""Trials given subject by subject, as real data are."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.fitting.groups import Groups
from swkit.fitting.ordered import OrderedRiskSets
from swkit.model.randomization import Allocated

# Past this and past the rows, only the cells in use are kept, so that memory follows the rows.
_MOST_CELLS = 1_000_000


def _zeros(kind: type) -> Any:
    return attrs.Factory(lambda rows: np.zeros(len(rows.time), dtype=kind), takes_self=True)


@attrs.frozen(eq=False)
class Subjects:
    """One entry a row of data, in no set order. Trials, clusters and periods count from 0.

    A subject has several rows in a cohort, where events recur, or if a plugin's step splits one.
    """

    trial: Integers
    cluster: Integers
    period: Integers
    treatment: Flags
    time: Array  # from entry to the event or censoring, in the study's unit
    event: Flags
    competing: Flags = _zeros(bool)  # a competing event ended follow-up. Only a simulation knows.
    start: Array = _zeros(float)  # the time after entry from which the row is at risk
    stratum: Integers = _zeros(np.int64)  # in which the cluster was randomized
    id: Integers = attrs.Factory(lambda rows: np.arange(len(rows.time)), takes_self=True)
    entry: Array | None = None  # the date, from the first period's start, if periods have a length
    covariates: Mapping[str, Array] = attrs.Factory(dict)

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Flags | Integers) -> "Subjects":
        """Some of the rows, by a mask or by their positions."""
        return self.with_each(lambda column: column[rows])

    def cut(self, time: Array | float) -> "Subjects":
        """With follow-up ended by this time after entry. Rows that haven't started are dropped."""
        seen = self.time <= time
        rows = attrs.evolve(
            self,
            time=np.minimum(self.time, time),
            event=self.event & seen,
            competing=self.competing & seen,
        )
        return rows if (started := self.start < time).all() else rows.take(started)

    def with_each(self, change: Callable[[Any], Any]) -> "Subjects":
        """With every column changed in one way."""
        columns = attrs.asdict(self, recurse=False)
        covariates = {name: change(values) for name, values in columns.pop("covariates").items()}
        changed = {name: change(values) for name, values in columns.items() if values is not None}
        return Subjects(**changed, covariates=covariates)


@attrs.frozen(eq=False, slots=False)
class Listed:
    """The source of a `Trials` whose times may be tied."""

    rows: Subjects
    shape: tuple[int, int, int]  # trials, clusters and periods
    efron: bool = True
    planned: Groups | None = None  # of a simulation, which knows the arms of its empty cells too
    allocated: Allocated | None = None
    adjusts: bool = False  # for the covariates, in a batch of one

    @functools.cached_property
    def groups(self) -> Groups:
        return attrs.evolve(self._grouping[0], allocated=self.allocated)

    @property
    def group(self) -> Integers:
        """Of each row."""
        return self._grouping[1]

    @property
    def people(self) -> Integers:
        """By group, with each subject counted once in each cell."""
        cell = self._stratum() * self.shape[1] + self.rows.cluster
        firsts = np.unique(cell * (self.rows.id.max() + 1) + self.rows.id, return_index=True)[1]
        return np.bincount(self.group[firsts], minlength=len(self.groups.size))

    def subjects(self, rng: np.random.Generator) -> Subjects:
        return self.rows

    def risk_sets(self) -> OrderedRiskSets:
        rows, groups, group, stratum = self.rows, self.groups, self.group, self._stratum()
        time, event, sign = rows.time, rows.event, None
        if (late := np.flatnonzero(rows.start)).size:
            # A row that starts late is there from 0, with its negative until it starts.
            listed = np.concatenate([np.arange(len(rows)), late])
            time, event = np.append(time, rows.start[late]), np.pad(event, (0, len(late)))
            group, stratum = group[listed], stratum[listed]
            sign = np.repeat([1.0, -1.0], [len(rows), len(late)])
        # Non-negative floats sort as their bits do, and the unused sign bit makes room to put
        # events first. tests/benchmarks shows what that saves over a lexsort.
        order = np.argsort(time.view(np.uint64) << np.uint64(1) | ~event)
        short = stratum.astype(np.min_scalar_type(stratum.max(initial=0)))  # allows a radix sort
        order = order[np.argsort(short[order], kind="stable")]
        counts = np.bincount(stratum, minlength=groups.trials * groups.periods)
        bounds = np.concatenate([[0], np.cumsum(counts)])
        sign = None if sign is None else sign[order]
        return OrderedRiskSets(
            groups, group[order], event[order], bounds, time[order], self.efron, sign
        )

    def _stratum(self) -> Integers:
        return self.rows.period * self.shape[0] + self.rows.trial

    @functools.cached_property
    def _grouping(self) -> tuple[Groups, Integers]:
        """The groups, and each subject's."""
        (trials, clusters, periods), kept = self.shape, None
        cell, cells = self._stratum() * clusters + self.rows.cluster, trials * clusters * periods
        if self.adjusts:
            return self._each_row(cell)
        if self.planned and (self.planned.treated[cell] == self.rows.treatment).all():
            return attrs.evolve(self.planned, size=np.bincount(cell, minlength=cells)), cell
        if cells > max(len(cell), _MOST_CELLS):
            kept, cell = np.unique(cell, return_inverse=True)
            cells = len(kept)
        group = 2 * cell + self.rows.treatment
        size = np.bincount(group, minlength=2 * cells).reshape(cells, 2)
        if size.all(axis=1).any():
            return Groups(*self.shape, size.ravel(), np.tile([False, True], cells), 2, kept), group
        return Groups(*self.shape, size.sum(axis=1), size[:, 1] > 0, 1, kept), cell

    def _each_row(self, cell: Integers) -> tuple[Groups, Integers]:
        order = np.argsort(cell, kind="stable")
        groups = Groups(
            *self.shape,
            np.ones(len(cell), dtype=np.int64),
            self.rows.treatment[order],
            covariates=np.array([values[order] for values in self.rows.covariates.values()]),
            cell_of_row=cell[order],
        )
        return groups, np.argsort(order)
