"""The designs that a study allows, with what each costs and what power it has."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError, UnsuitableError
from swkit.formulas.optimum.designs import Cells, Designs
from swkit.formulas.planner import Planner, Point, minimum_clusters
from swkit.formulas.split import Split
from swkit.model.chosen_tests import check_suits, require_assignments
from swkit.model.layout import Balanced, Layout
from swkit.model.randomization import Randomization
from swkit.model.schedule import UNOBSERVED, Schedule, exposure_times
from swkit.model.sections import Costs
from swkit.plugin.optional import Objects, offers
from swkit.plugin.traits import traits_of

_FEWEST = 3  # clusters that can be simulated


def cost_of(costs: Costs, clusters: Any, cells: Any, subjects: Any) -> Array:
    """Of one design, or of arrays of them."""
    return np.asarray(
        costs.cluster * clusters + costs.cluster_period * cells + costs.subject * subjects
    )


class Space:
    """Any clusters in each distinct sequence, one size up to the study's, and any of its cells.

    The study has costs and one size. Power is its first test's: by formula, or roughly if it has
    none.
    """

    def __init__(
        self, planner: Planner, has_formula: bool, drop_cells: bool, max_clusters: int | None
    ) -> None:
        study = self.study = planner.study
        assert study.costs
        size = study.sizes
        assert isinstance(size, int | float)
        self.planner, self.test, self._has_formula = planner, study.tests[0], has_formula
        self._costs, self._own_size = study.costs, size
        rows = study.schedule.rows
        place = {row: index for index, row in enumerate(dict.fromkeys(rows))}
        self._sequence_of_row = [place[row] for row in rows]
        self.arms = study.schedule.arms[[rows.index(row) for row in place]]
        self.droppable: Flags = (self.arms != UNOBSERVED) & drop_cells
        spells = study.process.spells if study.process.is_cohort else None
        self._intakes = spells.entering(self.arms).sum(axis=1) if spells else None  # by sequence
        self.largest = math.ceil(self._own_size)
        self.fewest = max(minimum_clusters(self.test), _FEWEST)
        self.most = min(max_clusters or limits.MAX_CLUSTERS, planner.most_clusters)
        self.in_sets = study.process.scheme.whole_sets  # so that sequences in use are equal
        self._by_exposure = traits_of(self.test).estimand.by_exposure
        self._exposure = exposure_times(self.arms)
        self._longest = study.schedule.exposure[np.array(planner.ratios) > 0].max()

    def whole(self, allocation: Sequence[int]) -> Designs:
        """The study's own cells and size, with so many clusters in each of its rows."""
        counts = np.bincount(self._sequence_of_row, allocation).astype(np.int64)
        return Designs(counts, np.array(self.largest), (self.arms != UNOBSERVED).astype(np.int8))

    def size_of(self, design: Designs) -> int | float:
        return min(int(design.size), self._own_size)

    def arms_of(self, designs: Designs) -> Cells:
        return np.where(designs.seen > 0, self.arms, np.int8(UNOBSERVED))

    def cost(self, designs: Designs) -> Array:
        size = np.minimum(designs.size, float(self._own_size))
        intakes = designs.cells if self._intakes is None else designs.counts @ self._intakes
        return cost_of(self._costs, designs.clusters, designs.cells, size * intakes)

    def allows(self, designs: Designs) -> Flags:
        total = designs.clusters
        return self.is_sound(designs) & (self.fewest <= total) & (total <= self.most)

    def is_sound(self, designs: Designs) -> Flags:
        """Whether each is a design at all, with a period that compares the arms."""
        used = (designs.counts[..., None] > 0) & (designs.seen > 0)
        control, treated = used & (self.arms == 0), used & (self.arms == 1)
        sound: Flags = (
            (designs.counts >= 0).all(axis=-1)
            & (designs.size >= 1)
            & (designs.size <= self.largest)
            & ((designs.seen == 0) | (designs.seen == 1)).all(axis=(-1, -2))
            & designs.seen.any(axis=-1).all(axis=-1)
            & (control.any(axis=-2) & treated.any(axis=-2)).any(axis=-1)
        )
        if self.in_sets:
            counts = designs.counts
            sound &= ((counts == 0) | (counts == counts.max(axis=-1, keepdims=True))).all(axis=-1)
        exposure = treated.cumsum(axis=-1)
        if self._by_exposure or self.study.process.kinds.count > 2:
            # Exposure counts observed periods, but looking away would not stop a real clock.
            sound &= (~treated | (exposure == self._exposure)).all(axis=(-1, -2))
        if self._by_exposure:  # The mean of the effects is another quantity once one is lost.
            sound &= exposure.max(axis=(-1, -2)) == self._longest
        if offers(self.test, Objects):
            sound[sound] = [self._suits(designs[index]) for index in np.flatnonzero(sound).tolist()]
        return sound

    def power(self, design: Designs) -> float:
        """0 if the test can't estimate the effect. A random allocation is taken at its best."""
        used = design.counts > 0
        arms, counts = self.arms_of(design)[used], design.counts[used]
        layout = self.layout(arms, counts, self.size_of(design), self.study.cluster_size_cv)
        split, study = Split(tuple(counts.tolist())), self.study
        try:
            layout = attrs.evolve(layout, balanced=self._balanced(arms, split.counts))
        except InputError:
            return 0.0
        try:
            point = Point(study, self.planner.engine, layout, split, sum(split.counts), study.beta)
            return point.power(self.test) if self._has_formula else point.rough_power(self.test)
        except UnsuitableError:
            return 0.0

    def layout(self, arms: Cells, counts: Array | Integers, size: float, cv: float) -> Layout:
        return Layout(
            arms=arms,
            sizes=(arms != UNOBSERVED) * float(size),
            counts=counts.astype(np.float64),
            sequence=np.arange(len(arms)),
            cv=cv,
            exposure=exposure_times(arms),
            kinds=self.study.process.kinds,
            spells=self.study.process.spells,
        )

    def _balanced(self, arms: Cells, counts: tuple[int, ...]) -> Balanced | None:
        scheme = self.study.process.scheme
        if not (scheme.adjusts or traits_of(self.test).rerandomizes):
            return None
        randomization = Randomization.planned(scheme, Schedule(arms), counts)
        if traits_of(self.test).rerandomizes:
            require_assignments(self.test, randomization, self.study.alpha)
        return Balanced(None, np.zeros((len(arms), 0)), randomization.spent, False)

    def _suits(self, design: Designs) -> bool:
        try:
            check_suits(self.test, Schedule(self.arms_of(design)[design.counts > 0]))
        except UnsuitableError:
            return False
        return True
