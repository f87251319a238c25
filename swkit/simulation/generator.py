"""Drawing batches of whole trials from a study's model."""

import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from swkit.arrays import Flags, Integers
from swkit.errors import InputError
from swkit.fitting.groups import Groups
from swkit.fitting.risk_sets import RiskSets
from swkit.fitting.subjects import Subjects
from swkit.model.dependence import ByCopula, ByFrailty
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.model.study import Study
from swkit.plugin.contract import broken, name_of
from swkit.simulation.exits import Exits
from swkit.simulation.leavers import Leavers, PeriodCells

MAX_SUBJECTS = 10_000_000  # in one simulated trial; also its limit on clusters × periods


@attrs.frozen(eq=False)
class Drawn:
    """A batch of simulated trials, as the source of a `Trials`."""

    groups: Groups
    periods: Sequence[tuple[PeriodCells, Leavers]]  # those that have subjects

    def risk_sets(self) -> RiskSets:
        # Each subject's cell and event replace the last bits of its time, so that a plain sort
        # moves all three. tests/benchmarks shows what that saves over an argsort.
        groups = self.groups
        bits, width = len(groups.size).bit_length() + 1, groups.trials * groups.clusters
        keys = np.empty(sum(len(leavers.cell) for _, leavers in self.periods), dtype=np.int64)
        counts, start = np.zeros((groups.periods, groups.trials), dtype=np.int64), 0
        for cells, leavers in self.periods:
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
        return RiskSets(groups, keys, event, np.concatenate([[0], np.cumsum(counts)]))

    def subjects(self) -> Subjects:
        parts = [_in_real_time(cells, leavers) for cells, leavers in self.periods]
        cell, period, kind, time, event, competing = map(np.concatenate, zip(*parts, strict=True))
        trial, cluster = np.divmod(cell, self.groups.clusters)
        return Subjects(trial, cluster, period, kind > 0, time, event, competing)


def _in_real_time(cells: PeriodCells, leavers: Leavers) -> tuple[np.ndarray, ...]:
    """The period's leavers, and then those who stay to its horizon."""
    exits, count, event = cells.exits, len(cells.size), leavers.event
    staying = np.repeat(np.arange(count), cells.size - np.bincount(leavers.cell, minlength=count))
    cell, time = np.concatenate([leavers.cell, staying]), leavers.time.copy()
    if event.any():
        time[event] = exits.time_at(leavers.latent[event])
    competing = ~event & (False if leavers.competing is None else leavers.competing)
    rest = (0, len(staying))
    return (
        cell,
        np.full(len(cell), exits.index),
        cells.kind[cell],
        np.pad(time, rest, constant_values=exits.horizon),
        np.pad(event, rest),
        np.pad(competing, rest),
    )


class Generator:
    """Draws trials at one true effect. Periods outside `drawn` get no subjects."""

    def __init__(self, process: Process, layout: Layout, beta: float, drawn: Flags) -> None:
        counts = layout.counts.astype(np.int64)
        self._dependence, self._cv = process.dependence, layout.cv
        self._sizes = np.repeat((layout.sizes * drawn).T, counts, axis=1)
        self._kinds = np.repeat(layout.kind.T, counts, axis=1)
        self._sizes_vary = bool(self._cv or (self._sizes % 1).any())
        self._exits = [
            Exits(process, int(at), beta) for at in np.flatnonzero(self._sizes.any(axis=1))
        ]
        self._last: tuple[Groups, list[PeriodCells]] | None = None

    def draw(self, rng: np.random.Generator, trials: int) -> Drawn:
        last = self._last
        if self._sizes_vary or last is None or last[0].trials != trials:
            last = self._last = self._cells(rng, trials)
        groups, periods = last
        sizes = groups.size.reshape(groups.periods, -1)
        return Drawn(groups, list(zip(periods, self._leavers(rng, sizes, periods), strict=True)))

    @property
    def subjects_drawn(self) -> float:
        """About how many of a trial's subjects take any work."""
        return sum(
            self._sizes[exits.index].sum() * (exits.share_leaving if self._is_sparse(exits) else 1)
            for exits in self._exits
        )

    def _is_sparse(self, exits: Exits) -> bool:
        return isinstance(self._dependence, ByFrailty) and exits.reach_horizon == 1

    def _leavers(
        self, rng: np.random.Generator, sizes: Integers, periods: list[PeriodCells]
    ) -> Iterator[Leavers]:
        if isinstance(self._dependence, ByFrailty):
            frailties = np.maximum(self._dependence.frailties(rng, sizes.shape), 1e-290)
            for cells in periods:
                frailty = frailties[cells.exits.index]
                if self._is_sparse(cells.exits):
                    yield cells.draw_leavers(rng, frailty)
                else:
                    own = rng.standard_exponential(cells.size.sum())
                    yield cells.cut(rng, own / np.repeat(frailty, cells.size))
        else:
            by_period = np.split(self._dependence.draw(rng, sizes), np.cumsum(sizes.sum(axis=1)))
            yield from (cells.cut(rng, by_period[cells.exits.index]) for cells in periods)

    def _cells(self, rng: np.random.Generator, trials: int) -> tuple[Groups, list[PeriodCells]]:
        means, kinds = np.tile(self._sizes, trials), np.tile(self._kinds, trials)
        if self._cv:
            means = means * rng.gamma(self._cv**-2, self._cv**2, means.shape[1])
        if self._sizes_vary:  # Rounding at random keeps the mean, though it may empty a cell.
            means = means + rng.random(means.shape)
        sizes = means.astype(np.int64)
        sizes.flags.writeable = False
        periods, clusters = self._sizes.shape
        return Groups(trials, clusters, periods, sizes.ravel(), kinds.ravel() > 0), [
            PeriodCells(exits, sizes[exits.index], kinds[exits.index]) for exits in self._exits
        ]


def check_can_draw(study: Study, layout: Layout) -> None:
    dependence = study.process.dependence
    if not dependence.can_draw:
        section, method = ("copula", "sample_hazards(rng, sizes)")
        if study.frailty:
            section, method = "frailty", "sample(rng, within, between, shape)"
        raise InputError(
            f"{section}.kind",
            f"{name_of(dependence.plugin)} has no sampler, so it gives formulas only. Add a "
            f"{method} method, or choose another {section}.",
        )
    _check_margin(study)
    cells = int(layout.counts.sum()) * layout.periods
    if max(layout.subjects, cells) > MAX_SUBJECTS:
        raise InputError(
            "clusters",
            f"makes {layout.subjects:,} subjects in {cells:,} cluster-periods. A simulated trial "
            f"may have at most {MAX_SUBJECTS:,} of each.",
        )


def _check_margin(study: Study) -> None:
    """A sampler on the wrong scale would give plausible trials."""
    sizes = np.zeros((study.periods, 1000), dtype=np.int64)
    sizes[0] = 1
    rng = np.random.default_rng(0)
    dependence = study.process.dependence
    mean = dependence.marginal(dependence.draw(rng, sizes)).mean()
    if not abs(mean - 1) < 0.2:  # over six standard errors
        fault = "must draw from the law that its laplace describes"
        if isinstance(dependence, ByCopula):
            fault = (
                f"must return −log U from sample_hazards, with mean 1, but the mean is {mean:.2g}"
            )
        raise broken(dependence.plugin, fault)
