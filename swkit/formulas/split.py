"""Sharing whole clusters among sequences, for the most power."""

import itertools
import math
from typing import Protocol

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.model.layout import Layout

_WORK = 2e7  # array elements to spend on comparing splits at once
_ROUNDS = 30
_TIE = 1e-10


class Criterion(Protocol):
    def losses(self, layout: Layout) -> Array:
        """One for each of the layout's splits. The least is the best."""

    def costs(self, layout: Layout) -> Array:
        """For one split: roughly, the change in loss from one more cluster in each row."""


@attrs.frozen
class Split:
    counts: tuple[int, ...]
    exhaustive: bool = True  # whether every near-even split was tried


def proportions(clusters: int | tuple[int, ...] | None, sequences: int) -> tuple[int, ...]:
    """What other totals should keep of a study's counts: their ratios, unless they're near even."""
    if not isinstance(clusters, tuple):
        return (1,) * sequences
    used = [count for count in clusters if count]
    near_even = max(used) - min(used) <= 1 and max(used) < 1.5 * min(used)
    return tuple(min(count, 1) for count in clusters) if near_even else clusters


def fewest_clusters(ratios: tuple[int, ...]) -> int:
    """The smallest total that leaves no sequence empty."""
    return -(-sum(ratios) // min(ratio for ratio in ratios if ratio))


def best_split(total: int, ratios: Layout, criterion: Criterion) -> Split:
    """Round each sequence's share of `total` up or down. `ratios.counts` holds the shares."""
    shares = ratios.counts.astype(np.int64)
    base, remainder = np.divmod(total * shares, shares.sum())
    open_rows, spare = np.flatnonzero(remainder), total - int(base.sum())
    if not spare:
        return Split(tuple(base.tolist()))
    affordable = affordable_splits(ratios)
    exhaustive = len(open_rows) < 5000 and math.comb(len(open_rows), spare) <= affordable
    if exhaustive:
        chosen = itertools.combinations(open_rows.tolist(), spare)
        splits = np.array([_with_extras(base, list(extras)) for extras in chosen])
        best = splits[_least(_losses(ratios, splits, criterion, affordable))]
    else:
        best = _improve(base, open_rows, spare, ratios, criterion, max(1, affordable))
    return Split(tuple(best.tolist()), exhaustive)


def affordable_splits(layout: Layout) -> int:
    """How many to compare at once."""
    rows, periods = layout.arms.shape
    cells = periods * layout.kinds.count / 2
    return int(_WORK / (cells * (1000 + 8 * rows + cells * (60 + rows / 8))))


def _improve(
    base: Integers,
    open_rows: Integers,
    spare: int,
    ratios: Layout,
    criterion: Criterion,
    batch: int,
) -> Integers:
    """From an even spread, move spare clusters to more useful sequences while that helps."""
    best = _with_extras(
        base, open_rows[((np.arange(spare) + 0.5) * len(open_rows) // spare).astype(int)]
    )
    for _ in range(_ROUNDS):
        layout = attrs.evolve(ratios, counts=best.astype(np.float64))
        ranked = open_rows[np.argsort(criterion.costs(layout)[open_rows], kind="stable")]
        holds = (best - base)[ranked] > 0
        givers, takers = ranked[holds][::-1], ranked[~holds]
        most, width = min(len(givers), len(takers)), math.isqrt(batch // 2)
        moves = [(givers[:k], takers[:k]) for k in {most, most // 4, most // 16, 1} if k]
        moves += itertools.product(givers[:width, None], takers[:width, None])
        splits = np.tile(best, (len(moves), 1))
        for split, (giving, taking) in zip(splits, moves, strict=True):
            split[giving] -= 1
            split[taking] += 1
        losses = _losses(ratios, splits, criterion, batch)
        gain = 1 - losses.min() / criterion.losses(layout)[0]
        if gain > _TIE:
            best = splits[_least(losses)]
        # Where rounds are slow, a gain that no one could see isn't worth another.
        if gain <= (_TIE if width > 1 else 1e-4):
            break
    return best


def _losses(ratios: Layout, splits: Integers, criterion: Criterion, batch: int) -> Array:
    parts = np.array_split(splits.astype(np.float64), -(-len(splits) // batch))
    return np.concatenate([criterion.losses(attrs.evolve(ratios, counts=p)) for p in parts])


def _least(losses: Array) -> int:
    """The first of the best, so that rounding error never decides between mirror images."""
    least = losses.min()
    return int(np.argmax(losses <= least + _TIE * abs(least)))


def _with_extras(base: Integers, rows: list[int] | Integers) -> Integers:
    counts = base.copy()
    counts[rows] += 1
    return counts
