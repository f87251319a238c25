"""The clusters of a batch of trials with spells, however their subjects are then drawn."""

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.fitting.groups import Groups
from swkit.model.dependence import LEAST_FRAILTY, ByFrailty
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.simulation.allocating import Allocator


@attrs.frozen(eq=False)
class Opened:
    """Tables are trials × clusters × periods."""

    groups: Groups  # with nobody in them yet
    size: Array  # 0 where nobody enters
    frailty: Array  # multiplies the latent hazard
    stratum: Integers  # trials × clusters


class SpellClusters:
    def __init__(self, process: Process, layout: Layout) -> None:
        assert process.spells
        assert isinstance(process.dependence, ByFrailty)
        self._allocator = Allocator(process, layout)
        self._mean_frailty = process.dependence.mean if process.recurs else 1.0
        self.sequence = self._allocator.randomization.sequence
        self.course = process.spells.course(process.schedule.arms[self.sequence])

    def draw(self, rng: np.random.Generator, trials: int) -> Opened:
        course, (clusters, allocated) = self.course, self._allocator.draw(rng, trials)
        assert clusters.frailty is not None
        treated = np.tile(((course.exposure > 0) & course.observed).T, trials).ravel()
        nobody = np.zeros(len(treated), dtype=np.int64)
        count, periods = course.observed.shape
        return Opened(
            Groups(trials, count, periods, nobody, treated, allocated=allocated),
            clusters.size * course.is_open,
            np.maximum(clusters.frailty / self._mean_frailty, LEAST_FRAILTY),
            clusters.stratum,
        )
