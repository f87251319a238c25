"""The first step of a simulated trial: the clusters' sizes, frailties and sequences."""

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.model.dependence import ByFrailty
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.model.randomization import Allocated, Randomization
from swkit.simulation import steps
from swkit.simulation.steps import Clusters

# Finding the best-balanced assignments is slow, and the covariates' own values hardly move power.
TRIALS_THAT_SHARE_COVARIATES = 25


class Allocator:
    def __init__(self, process: Process, layout: Layout) -> None:
        self._process, self._cv = process, layout.cv
        self._size = layout.in_any_sequence(process.schedule)[layout.row_of_cluster]
        self.randomization: Randomization = layout.randomization(process)

    def draw(self, rng: np.random.Generator, trials: int) -> tuple[Clusters, Allocated]:
        """With the clusters in order of sequence, so that every trial has the same design."""
        randomization, each = self.randomization, np.arange(trials)[:, None]
        size = np.tile(self._size, (trials, 1, 1))
        if self._cv:
            size *= rng.gamma(self._cv**-2, self._cv**2, (*size.shape[:2], 1))
        size = size[each, randomization.order(size.sum(axis=2))]

        sharing = TRIALS_THAT_SHARE_COVARIATES if randomization.scheme.covariates else trials
        own_set = np.arange(trials) // sharing
        covariates = np.array([randomization.draw_covariates(rng) for _ in range(own_set[-1] + 1)])
        sequence = np.tile(randomization.sequence, (trials, 1))
        if randomization.scheme.plugin:
            draws = zip(np.bincount(own_set).tolist(), covariates, strict=True)
            sequence = np.concatenate([randomization.draw(rng, *draw) for draw in draws])

        stratum = np.tile(randomization.stratum, (trials, 1))
        drawn = Clusters(sequence, stratum, size, self._frailties(rng, covariates[own_set]))
        drawn = steps.allocate(self._process.own_steps, rng, drawn)
        place = np.argsort(drawn.sequence, kind="stable")
        columns = attrs.astuple(drawn, recurse=False)
        drawn = Clusters(*(None if column is None else column[each, place] for column in columns))  # type: ignore[arg-type]
        return drawn, Allocated(randomization, place, covariates, own_set)

    def _frailties(self, rng: np.random.Generator, covariates: Array) -> Array | None:
        dependence, explained = self._process.dependence, self._process.explained
        if not isinstance(dependence, ByFrailty):
            return None
        (trials, clusters, count), periods = covariates.shape, self._size.shape[1]
        if not explained:
            factors = dependence.factors(rng, np.ones((periods, trials * clusters), dtype=np.int64))
            return factors.T.reshape(trials, clusters, periods)
        parts = [covariates.sum(axis=2) / np.sqrt(count)] if count else []
        if self._process.scheme.has_strata:
            stratum = self.randomization.stratum
            parts.append(rng.standard_normal((trials, stratum.max() + 1))[:, stratum])
        # A cluster is seen in one batch only, so one batch's draws serve for every batch.
        batches = self._process.schedule.batches
        covariance = dependence.log_covariances(periods // batches) - explained
        if not self._process.schedule.repeats:
            covariance = np.diag(np.diag(covariance))
        values, vectors = np.linalg.eigh(covariance)
        rest = (
            rng.standard_normal((trials, clusters, len(values)))
            @ (vectors * np.sqrt(np.maximum(values, 0))).T
        )
        shared = np.sqrt(explained / len(parts)) * sum(parts, np.zeros((trials, clusters)))
        return np.tile(np.exp(rest + shared[..., None] - dependence.within / 2), batches)


def rounded(rng: np.random.Generator, means: Array) -> Integers:
    """Rounding at random keeps the mean, though it may empty a cell."""
    return (means + rng.random(means.shape)).astype(np.int64, order="C")
