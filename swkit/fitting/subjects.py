"""Trials given subject by subject, as real data are."""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.fitting.groups import Groups
from swkit.fitting.risk_sets import RiskSets

# Past this and past the rows, only the cells in use are kept, so that memory follows the rows.
_MOST_CELLS = 1_000_000


@attrs.frozen(eq=False)
class Subjects:
    """One entry a subject, in no set order. Trials, clusters and periods count from 0."""

    trial: Integers
    cluster: Integers
    period: Integers
    treatment: Flags
    time: Array  # from entry to the event or censoring, in the study's unit
    event: Flags
    competing: Flags  # a competing event ended follow-up. Only a simulation knows of any.

    def cut(self, time: float) -> "Subjects":
        seen = self.time <= time
        return attrs.evolve(
            self,
            time=np.minimum(self.time, time),
            event=self.event & seen,
            competing=self.competing & seen,
        )


@attrs.frozen(eq=False, slots=False)
class Listed:
    """The source of a `Trials` whose times may be tied."""

    rows: Subjects
    shape: tuple[int, int, int]  # trials, clusters and periods
    efron: bool = True
    planned: Groups | None = None  # of a simulation, which knows the arms of its empty cells too

    @property
    def groups(self) -> Groups:
        return self._grouping[0]

    def subjects(self) -> Subjects:
        return self.rows

    def risk_sets(self) -> RiskSets:
        rows, (groups, group), stratum = self.rows, self._grouping, self._stratum()
        # Non-negative floats sort as their bits do, and the unused sign bit makes room to put
        # events first. tests/benchmarks shows what that saves over a lexsort.
        order = np.argsort(rows.time.view(np.uint64) << np.uint64(1) | ~rows.event)
        short = stratum.astype(np.min_scalar_type(stratum.max(initial=0)))  # allows a radix sort
        order = order[np.argsort(short[order], kind="stable")]
        counts = np.bincount(stratum, minlength=groups.trials * groups.periods)
        bounds = np.concatenate([[0], np.cumsum(counts)])
        event, time = rows.event[order], rows.time[order]
        return RiskSets(groups, group[order], event, bounds, time, self.efron)

    def _stratum(self) -> Integers:
        return self.rows.period * self.shape[0] + self.rows.trial

    @functools.cached_property
    def _grouping(self) -> tuple[Groups, Integers]:
        """The groups, and each subject's."""
        (trials, clusters, periods), kept = self.shape, None
        cell, cells = self._stratum() * clusters + self.rows.cluster, trials * clusters * periods
        if self.planned:
            return self.planned, cell
        if cells > max(len(cell), _MOST_CELLS):
            kept, cell = np.unique(cell, return_inverse=True)
            cells = len(kept)
        group = 2 * cell + self.rows.treatment
        size = np.bincount(group, minlength=2 * cells).reshape(cells, 2)
        if size.all(axis=1).any():
            return Groups(*self.shape, size.ravel(), np.tile([False, True], cells), 2, kept), group
        return Groups(*self.shape, size.sum(axis=1), size[:, 1] > 0, 1, kept), cell
