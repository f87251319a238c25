"""Drawing batches of whole trials from a study's model."""

from collections.abc import Callable, Iterator, Mapping

import attrs
import numpy as np

from swkit.arrays import Array, Flags
from swkit.errors import InputError
from swkit.fitting.subjects import Listed, Subjects
from swkit.fitting.trials import Source
from swkit.limits import MAX_SUBJECTS
from swkit.model.dependence import LEAST_FRAILTY, ByCopula, ByFrailty
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.model.randomization import Allocated
from swkit.model.schedule import UNOBSERVED
from swkit.model.study import Study
from swkit.plugin.contract import broken, name_of
from swkit.plugin.optional import Allocates, CensoringEntry, DrawsOutcomes, Enrols, offers
from swkit.simulation import steps
from swkit.simulation.allocating import Allocator, rounded
from swkit.simulation.bins import FEWEST_BINS, Bins, bins_for
from swkit.simulation.counted import Counted
from swkit.simulation.drawn import Cells, Drawn
from swkit.simulation.exits import Exits
from swkit.simulation.leavers import Leavers, PeriodCells
from swkit.simulation.spell_bins import SpellBins, SpellCounter, spell_bins_for
from swkit.simulation.spells import SpellGenerator, expected_rows
from swkit.simulation.steps import Clusters, Enrolled

_SUBJECTS_FOR_A_BIN = 1.5  # that cost as much to draw and fit

BinsByEffect = Mapping[float, Bins | SpellBins]


class Generator:
    """Draws trials at one true effect: allocate, enrol, outcomes.

    Periods outside `drawn` get no subjects. With `bins`, outcomes are drawn as counts.
    """

    def __init__(
        self, process: Process, layout: Layout, beta: float, drawn: Flags, bins: Bins | None = None
    ) -> None:
        counts = layout.counts.astype(np.int64)
        self._process, self._dependence, self._cv = process, process.dependence, layout.cv
        self._sizes = np.repeat((layout.sizes * drawn).T, counts, axis=1)
        self._kinds = np.repeat(layout.kind.T, counts, axis=1)
        self._sizes_vary = bool(self._cv or (self._sizes % 1).any())
        self._allocator = Allocator(process, layout) if _allocates(process) else None
        if self._allocator:
            schedule, sequence = process.schedule, self._allocator.randomization.sequence
            self._kinds = process.kinds.of_exposure[schedule.exposure[sequence]].T
            self._observed = (schedule.arms[sequence] != UNOBSERVED) & drawn
            self._observed &= self._sizes.any(axis=1)
        self._lists_everyone = _lists_everyone(process)
        self._periods = np.flatnonzero(self._sizes.any(axis=1))
        self._bins = None if bins is None else bins.of_cells(self._kinds, self._periods)
        self._exits = [Exits(process, int(at), beta) for at in self._periods]
        self._last: Cells | None = None

    def draw(self, rng: np.random.Generator, trials: int) -> Source:
        cells = self._allocate(rng, trials)
        if self._bins is not None:
            return self._count(rng, cells, self._bins)
        if self._lists_everyone:
            return self._follow_everyone(rng, cells)
        return Drawn(cells, list(self._leavers(rng, cells)))

    @property
    def subjects_drawn(self) -> float:
        """About how many of a trial's subjects take any work."""
        return sum(
            self._sizes[exits.index].sum() * (exits.share_leaving if self._is_sparse(exits) else 1)
            for exits in self._exits
        )

    def _is_sparse(self, exits: Exits) -> bool:
        has_frailty = isinstance(self._dependence, ByFrailty)
        return has_frailty and exits.reach_horizon == 1 and not self._lists_everyone

    def _allocate(self, rng: np.random.Generator, trials: int) -> Cells:
        """Tables here are periods × (trials · clusters)."""
        last, shape = self._last, (len(self._sizes), trials * self._sizes.shape[1])
        if self._allocator:
            return self._randomized(rng, *self._allocator.draw(rng, trials))
        if self._sizes_vary or last is None or last.groups.trials != trials:
            means = self._means(rng, trials)
            sizes = rounded(rng, means) if self._sizes_vary else means.astype(np.int64)
            last = self._last = Cells.of(self._exits, sizes, self._kinds)
        return attrs.evolve(last, frailty=self._frailties(rng, shape))

    def _randomized(self, rng: np.random.Generator, drawn: Clusters, allocated: Allocated) -> Cells:
        periods = len(self._sizes)
        sizes = rounded(rng, (drawn.size * self._observed).reshape(-1, periods).T)
        if self._bins is None and sizes.sum() > MAX_SUBJECTS * len(drawn.size):
            raise InputError("cluster_period_size", f"passes {MAX_SUBJECTS:,} subjects a trial.")
        cells = Cells.of(self._exits, sizes, self._kinds, drawn.stratum.ravel())
        cells = attrs.evolve(cells, groups=attrs.evolve(cells.groups, allocated=allocated))
        if drawn.frailty is None:
            return cells
        frailty = np.maximum(drawn.frailty.reshape(-1, periods).T, LEAST_FRAILTY)
        return attrs.evolve(cells, frailty=frailty)

    def _means(self, rng: np.random.Generator, trials: int) -> Array:
        means = np.tile(self._sizes, trials)
        if self._cv:
            return means * rng.gamma(self._cv**-2, self._cv**2, means.shape[1])
        return means

    def _frailties(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array | None:
        if not isinstance(self._dependence, ByFrailty):
            return None
        return self._dependence.factors(rng, np.ones(shape, dtype=np.int64))

    def _count(self, rng: np.random.Generator, cells: Cells, bins: Bins) -> Counted:
        groups, factors = cells.groups, cells.frailty
        if factors is None:
            factors = self._dependence.factors(rng, groups.size.reshape(groups.periods, -1))
        factors = factors[self._periods].reshape(-1, groups.trials, groups.clusters)
        ways = bins.given(self._dependence, factors)
        return Counted.of(groups, self._periods, bins, ways, rng.binomial)

    def _leavers(self, rng: np.random.Generator, cells: Cells) -> Iterator[Leavers]:
        """The quick way to outcomes, which lists only those who leave early."""
        latents = self._latents(rng, cells)
        for period in cells.periods:
            if cells.frailty is not None and self._is_sparse(period.exits):
                yield period.draw_leavers(rng, cells.frailty[period.exits.index])
            else:
                yield period.cut(rng, latents(period))

    def _latents(self, rng: np.random.Generator, cells: Cells) -> Callable[[PeriodCells], Array]:
        """For a period, each subject's own latent hazard at the event."""
        if (frailty := cells.frailty) is not None:
            return lambda at: (
                rng.standard_exponential(at.size.sum())
                / np.repeat(frailty[at.exits.index], at.size)
            )
        sizes = cells.groups.size.reshape(cells.groups.periods, -1)
        by_period = np.split(self._dependence.draw(rng, sizes), np.cumsum(sizes.sum(axis=1)))
        return lambda at: by_period[at.exits.index]

    def _follow_everyone(self, rng: np.random.Generator, cells: Cells) -> Listed:
        groups, plugins = cells.groups, self._process.own_steps
        censored = [at.exits.period.draw_censoring(rng, int(at.size.sum())) for at in cells.periods]
        members = [np.repeat(np.arange(len(at.size)), at.size) for at in cells.periods]
        places, entry = cells.places(members), cells.draw_entry(rng, censored)
        enrolled = Enrolled(
            **places, entry=entry, hazard_ratio=np.ones(len(places["trial"])), covariates={}
        )
        # Where follow-up ends on a date, it has already settled when each subject entered.
        is_dated = offers(self._process.periods[0].censoring, CensoringEntry)
        enrolled = steps.enrol(plugins, rng, enrolled, ["entry"] if is_dated else [])
        ratios = np.split(enrolled.hazard_ratio + LEAST_FRAILTY, np.cumsum(list(map(len, members))))
        latents = self._latents(rng, cells)
        parts = [
            period.in_real_time(period.follow(rng, latents(period) / ratio, censored_at))[1:4]
            for period, ratio, censored_at in zip(cells.periods, ratios, censored, strict=False)
        ]
        time, event, competing = map(np.concatenate, zip(*parts, strict=True))
        rows = Subjects(
            **places,
            time=time,
            event=event,
            competing=competing,
            entry=enrolled.entry,
            covariates=enrolled.covariates,
        )
        shape = groups.trials, groups.clusters, groups.periods
        rows = steps.outcomes(plugins, rng, rows, shape)
        return Listed(rows, shape, planned=groups, allocated=groups.allocated)


def generator_of(
    process: Process, layout: Layout, beta: float, drawn: Flags, bins: Bins | SpellBins | None
) -> Generator | SpellGenerator | SpellCounter:
    if isinstance(bins, SpellBins):
        return SpellCounter(process, layout, bins)
    if process.spells:
        return SpellGenerator(process, layout, beta)
    return Generator(process, layout, beta, drawn, bins)


def bins_to_draw(study: Study, layout: Layout) -> BinsByEffect | None:
    """At the true effect and at the null. None if subjects differ, or are too few to gain by it."""
    process, cells = study.process, float(layout.counts @ (layout.sizes > 0).sum(axis=1))
    rows = expected_rows(process, layout, study.beta)
    if not can_be_binned(process) or rows < _SUBJECTS_FOR_A_BIN * FEWEST_BINS * cells:
        return None
    found = {}
    for beta in study.beta, study.null_beta:
        bins = spell_bins_for(process, beta) if process.spells else bins_for(process, beta)
        if bins is None or rows < _SUBJECTS_FOR_A_BIN * len(bins) * cells:
            return None
        found[beta] = bins
    return found


def can_be_binned(process: Process) -> bool:
    return process.dependence.has_factors and not _lists_everyone(process)


def _allocates(process: Process) -> bool:
    """Otherwise the clusters stay in their sequences, and only their frailties are drawn."""
    has_step = any(offers(each, Allocates) for each in process.own_steps)
    return has_step or process.scheme.plugin is not None or process.schedule.batches > 1


def _lists_everyone(process: Process) -> bool:
    return any(offers(each, step) for each in process.own_steps for step in (Enrols, DrawsOutcomes))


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
    if layout.cells > MAX_SUBJECTS:
        raise InputError(
            "clusters",
            f"makes {layout.cells:,} cluster-periods. A simulated trial may have at most "
            f"{MAX_SUBJECTS:,}.",
        )


def check_subjects(study: Study, layout: Layout) -> int:
    """How many rows a trial has, if it can be drawn with them all."""
    rows = round(expected_rows(study.process, layout, max(study.beta, study.null_beta)))
    if rows > MAX_SUBJECTS:
        raise InputError(
            "clusters",
            f"makes {rows:,} {'start–stop rows' if study.process.spells else 'subjects'}. A trial "
            f"that is simulated subject by subject may have at most {MAX_SUBJECTS:,}.",
        )
    return rows


def _check_margin(study: Study) -> None:
    """A sampler on the wrong scale would give plausible trials."""
    sizes = np.zeros((len(study.process.periods), 1000), dtype=np.int64)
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
    if isinstance(dependence, ByCopula) and dependence.has_factors:
        factors = dependence.factors(rng, sizes)[0]
        if not abs(np.exp(-dependence.hazard_given(np.log([2.0]), factors)).mean() - 0.5) < 0.1:
            fault = "must give from hazard_given, averaged over sample_factors, its own margin"
            raise broken(dependence.plugin, fault)
