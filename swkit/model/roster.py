"""The clusters that an allocation plugin is to assign."""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.model.even_split import EvenSplit

_even_split = functools.lru_cache(32)(EvenSplit)


@attrs.frozen(eq=False)
class Roster:
    """The clusters of one batch, for a plugin's `assign(rng, roster, count)`.

    An assignment gives each cluster a sequence, from 0. Only sequences with clusters are counted.

    - `counts`, `start`: For each sequence of one batch: its clusters, and its first period on
      treatment.
    - `stratum`, `covariates`: For each cluster: its stratum, and its values to balance. A plan
      draws those, and `randomize` reads them.
    - `shuffled(rng, count)`, `shuffles`, `every_shuffle()`: Draws that split each stratum evenly;
      how many there are; all of them.
    - `imbalance(starts)`: The balance score of each assignment.

    >>> import numpy as np
    >>> pairs = Roster(np.array([2, 2]), np.array([2, 1]), np.array([0, 0, 1, 1]), np.zeros((4, 0)))
    >>> pairs.every_shuffle().tolist()
    [[0, 1, 0, 1], [0, 1, 1, 0], [1, 0, 0, 1], [1, 0, 1, 0]]
    """

    counts: Integers  # of the clusters in each sequence
    start: Integers  # each sequence's first period on treatment, or one past the last
    stratum: Integers  # of each cluster: 0, 1, 2 … with no gaps
    covariates: Array  # clusters × those to balance

    def __len__(self) -> int:
        return len(self.stratum)

    @property
    def shuffles(self) -> int:
        """How many assignments split each stratum as evenly as it can be."""
        return self._split.assignments

    def shuffled(self, rng: np.random.Generator, count: int) -> Integers:
        """Count × clusters: independent draws of those, all equally likely.

        It uses `rng.random` alone, whose numbers NumPy keeps from one version to the next.
        """
        tables = self._split.draw(rng, count)
        places = np.repeat(np.resize(np.arange(len(self.counts)), tables.size), tables.ravel())
        order = np.argsort(self.stratum + rng.random((count, len(self))), axis=1)
        assignments = np.empty_like(order, dtype=np.int64)
        np.put_along_axis(assignments, order, places.reshape(order.shape), axis=1)
        return assignments

    def every_shuffle(self) -> Integers:
        """All of them. Check `shuffles` first, as there can be very many."""
        split, order = self._split, np.argsort(self.stratum, kind="stable")
        found = np.zeros((1, 0), dtype=np.int64)
        left, one_each = self.counts[None], np.eye(len(self.counts), dtype=np.int64)
        for stratum, size in enumerate(np.bincount(self.stratum)):
            own = np.zeros_like(left)
            kept_back = split.least[stratum + 1 :].sum(axis=0)
            for to_come in range(size, 0, -1):
                owed = np.maximum(split.least[stratum] - own, 0)
                is_open = (own < split.most[stratum]) & (left > kept_back)
                row, sequence = np.nonzero(
                    is_open & ((owed > 0) | (owed.sum(axis=1) < to_come)[:, None])
                )
                found = np.column_stack([found[row], sequence])
                own, left = own[row] + one_each[sequence], left[row] - one_each[sequence]
        return found[:, np.argsort(order)]

    def imbalance(self, starts: Array) -> Array:
        """Of each row of `start[assignments]`: Σ over covariates of (Σ x·(start − its mean))².

        Each covariate x is standardised. For two arms this is Raab and Butcher's score.
        """
        centred = self.covariates - self.covariates.mean(axis=0)
        spread = centred.std(axis=0, ddof=1)
        sums = starts @ (centred / np.where(spread > 1e-12, spread, np.inf))
        scores: Array = np.einsum("...q,...q->...", sums, sums)
        return scores

    @property
    def _split(self) -> EvenSplit:
        return _even_split(tuple(np.bincount(self.stratum).tolist()), tuple(self.counts.tolist()))
