"""Splitting each stratum among the sequences as evenly as it can be, so that the totals hold.

A stratum gives each sequence its share, rounded down. Its spare places go to sequences that are
still short, with chances that make every assignment of the clusters equally likely.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from swkit.arrays import Array, Integers
from swkit.errors import InputError

_MOST_WORK = 600_000  # sequences × the ways of giving out spare places that are worked through

# For each sequence, in order: its share, and the spare places that it still needs. Sequences
# that agree in both are interchangeable, which keeps the states few.
State = tuple[tuple[int, int], ...]


class EvenSplit:
    def __init__(self, sizes: tuple[int, ...], counts: tuple[int, ...]) -> None:
        """`sizes` are the strata's, and `counts` the sequences'."""
        self._sizes = sizes
        self._shares = np.array(counts if max(counts) - min(counts) > 1 else [1] * len(counts))
        self.least, left = np.divmod(np.outer(sizes, self._shares), self._shares.sum())
        self.most = self.least + (left > 0)
        self._needs = counts - self.least.sum(axis=0)
        self._spare = np.array(sizes) - self.least.sum(axis=1)

    @property
    def assignments(self) -> int:
        whole = (at for at in range(len(self._sizes)) if not self._spare[at])
        count = math.prod(_multinomial(self.least[at].tolist()) for at in whole)
        return count * sum(self._choices[0][self._first][1]) if self._choices else count

    def draw(self, rng: np.random.Generator, count: int) -> Integers:
        """Draws × strata × sequences: the clusters in each."""
        tables, needs = np.tile(self.least, (count, 1, 1)), np.tile(self._needs, (count, 1))
        for stratum, choices in zip(np.flatnonzero(self._spare), self._choices, strict=True):
            keys = self._shares * (len(self._sizes) + 1) + needs
            order = np.argsort(keys + rng.random(keys.shape), axis=1, kind="stable")
            waiting, luck = np.take_along_axis(needs, order, axis=1), rng.random(count)
            given = np.zeros_like(needs)
            for state, (takers, ways) in choices.items():
                these = (waiting == [need for _, need in state]).all(axis=1)
                given[these] = np.array(takers)[np.searchsorted(_ends(ways), luck[these], "right")]
            np.put_along_axis(given, order, given.copy(), axis=1)
            tables[:, stratum] += given
            needs -= given
        return tables

    @property
    def _first(self) -> State:
        return tuple(sorted(zip(self._shares.tolist(), self._needs.tolist(), strict=True)))

    @functools.cached_property
    def _choices(self) -> list[dict[State, tuple[list[list[int]], list[int]]]]:
        """For each stratum with spare places, and each state: who may take them, and in how many
        ways the rest can then be finished."""
        strata, states, steps, work = np.flatnonzero(self._spare).tolist(), {self._first}, [], 0
        for stratum in strata:
            step: dict[State, list[tuple[list[int], int, State]]] = defaultdict(list)
            for state in sorted(states):
                for way in self._steps(stratum, state):
                    step[state].append(way)
                    if (work := work + len(state)) > _MOST_WORK:
                        raise _too_many()
            steps.append(step)
            states = {after for each in step.values() for _, _, after in each}
        ahead = {state: int(not any(need for _, need in state)) for state in states}
        choices = []
        for step in reversed(steps):
            found: dict[State, tuple[list[list[int]], list[int]]] = defaultdict(lambda: ([], []))
            for state, each in step.items():
                for takers, ways, after in each:
                    if ahead.get(after):
                        found[state][0].append(takers)
                        found[state][1].append(ways * ahead[after])
            choices.append(dict(found))
            ahead = {state: sum(ways) for state, (_, ways) in found.items()}
        return choices[::-1]

    def _steps(self, stratum: int, state: State) -> Iterator[tuple[list[int], int, State]]:
        size, whole = self._sizes[stratum], int(self._shares.sum())
        runs = [(kind, len(list(run))) for kind, run in itertools.groupby(state)]
        room = [length if need and size * share % whole else 0 for (share, need), length in runs]
        for taken in _sharings(int(self._spare[stratum]), room):
            pairs = [(length, some) for (_, length), some in zip(runs, taken, strict=True)]
            takers = [int(place < some) for length, some in pairs for place in range(length)]
            cells = list(zip(state, takers, strict=True))
            ways = _multinomial([size * share // whole + more for (share, _), more in cells])
            after = tuple(sorted((share, need - more) for (share, need), more in cells))
            yield takers, ways * math.prod(itertools.starmap(math.comb, pairs)), after


def _sharings(total: int, room: list[int]) -> Iterator[tuple[int, ...]]:
    if not room:
        yield from [()] if total == 0 else []
        return
    for first in range(max(total - sum(room[1:]), 0), min(room[0], total) + 1):
        yield from ((first, *rest) for rest in _sharings(total - first, room[1:]))


def _multinomial(counts: list[int]) -> int:
    return math.prod(map(math.comb, itertools.accumulate(counts), counts))


def _ends(ways: list[int]) -> Array:
    """Where each one's stretch of 0 to 1 ends. The ways can be too many for a float."""
    total = sum(ways)
    return np.array([so_far / total for so_far in itertools.accumulate(ways)])


def _too_many() -> InputError:
    return InputError(
        "allocation",
        "has too many strata that don't divide among the sequences to work through. Use fewer "
        "strata, or make most of them multiples of the number of sequences.",
    )
