"""A batch of simulated trials, held as its cells and those who left them early."""

import itertools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array, Integers, read_only
from swkit.fitting.groups import Groups
from swkit.fitting.ordered import OrderedRiskSets
from swkit.fitting.subjects import Subjects
from swkit.simulation.exits import Exits
from swkit.simulation.leavers import Leavers, PeriodCells


@attrs.frozen(eq=False)
class Cells:
    """The clusters of a batch, once they are allocated."""

    groups: Groups
    periods: Sequence[PeriodCells]  # those that have subjects
    stratum: Integers  # of each of the trials · clusters
    frailty: Array | None = None  # periods × (trials · clusters)

    @classmethod
    def of(
        cls,
        exits: Sequence[Exits],
        sizes: Integers,
        kinds: Integers,
        stratum: Integers | None = None,
    ) -> "Cells":
        """`sizes` is periods × (trials · clusters), and `kinds` is periods × clusters."""
        (periods, clusters), sizes = kinds.shape, read_only(sizes)
        trials = sizes.shape[1] // clusters
        kinds = np.tile(kinds, trials)
        return cls(
            Groups(trials, clusters, periods, sizes.ravel(), kinds.ravel() > 0),
            [PeriodCells(each, sizes[each.index], kinds[each.index]) for each in exits],
            np.zeros(sizes.shape[1], dtype=np.int64) if stratum is None else stratum,
        )

    def places(self, members: Sequence[Integers]) -> dict[str, Any]:
        """The columns that follow from each subject's cell, which `members` has by period."""
        cell, pairs = np.concatenate(members), list(zip(self.periods, members, strict=True))
        trial, cluster = np.divmod(cell, self.groups.clusters)
        return {
            "trial": trial,
            "cluster": cluster,
            "period": np.concatenate([np.full(len(own), at.exits.index) for at, own in pairs]),
            "treatment": np.concatenate([at.kind[own] > 0 for at, own in pairs]),
            "stratum": self.stratum[cell],
        }

    def draw_entry(self, rng: np.random.Generator, censored_at: Sequence[Array]) -> Array | None:
        if (length := self.periods[0].exits.process.period_length) is None:
            return None
        pairs = zip(self.periods, censored_at, strict=True)
        return np.concatenate([at.exits.period.draw_entry(rng, own, length) for at, own in pairs])


@attrs.frozen(eq=False)
class Drawn:
    """The source of a `Trials`."""

    cells: Cells
    leavers: Sequence[Leavers]  # of each period that has subjects

    @property
    def groups(self) -> Groups:
        return self.cells.groups

    def risk_sets(self) -> OrderedRiskSets:
        # Each subject's cell and event replace the last bits of its time, so that a plain sort
        # moves all three. tests/benchmarks shows what that saves over an argsort.
        groups = self.groups
        bits, width = len(groups.size).bit_length() + 1, groups.trials * groups.clusters
        keys = np.empty(sum(len(leavers.cell) for leavers in self.leavers), dtype=np.int64)
        counts, start = np.zeros((groups.periods, groups.trials), dtype=np.int64), 0
        for cells, leavers in zip(self.cells.periods, self.leavers, strict=True):
            period, own = cells.exits.index, keys[start : start + len(leavers.cell)]
            # The sign goes too, as −0.0 would sort first.
            np.bitwise_and(leavers.latent.view(np.int64), (1 << 63) - (1 << bits), out=own)
            own += 2 * (leavers.cell + period * width) + leavers.event
            edges = np.searchsorted(leavers.cell, np.arange(0, width + 1, groups.clusters))
            for first, last in itertools.pairwise(edges.tolist()):
                own[first:last].sort()
            counts[period], start = np.diff(edges), start + len(own)
        event = (keys & 1).astype(bool)
        keys &= (1 << bits) - 1
        keys >>= 1
        return OrderedRiskSets(groups, keys, event, np.concatenate([[0], np.cumsum(counts)]))

    def subjects(self, rng: np.random.Generator) -> Subjects:
        parts = map(PeriodCells.in_real_time, self.cells.periods, self.leavers)
        members, *outcomes, censored_at = zip(*parts, strict=True)
        time, event, competing = map(np.concatenate, outcomes)
        entry = self.cells.draw_entry(rng, censored_at)
        places = self.cells.places(members)
        return Subjects(**places, time=time, event=event, competing=competing, entry=entry)
