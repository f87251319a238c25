"""The designs that lie near one design."""

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.formulas.optimum.designs import Designs


def single_moves(design: Designs, droppable: Flags, in_sets: bool = False) -> Designs:
    """More or fewer clusters in one sequence, another size, or a cell or a period switched."""
    counts, sequences = design.counts, len(design.counts)
    one_each = np.eye(sequences, dtype=np.int64)
    steps = [step * one_each for step in _steps(int(design.clusters) // sequences)]
    if in_sets:  # The sequences in use move together, and an empty one joins them as an equal.
        steps = [step * (counts[None] > 0) for step in _steps(int(counts.max()))]
        steps.append(counts.max() * one_each[counts == 0])
    emptied = -np.diag(counts)[counts > (not in_sets)]
    row, period = np.nonzero(droppable)
    cells = np.zeros((len(row), *droppable.shape), np.int8)
    cells[np.arange(len(row)), row, period] = 1 - 2 * design.seen[row, period]
    in_period = np.eye(droppable.shape[1], dtype=np.int8)[:, None, :] * droppable
    periods = np.concatenate([-in_period * design.seen, in_period * (1 - design.seen)])
    return Designs.joined(
        _moves(design, counts=np.concatenate([*steps, emptied])),
        _moves(design, size=np.array(_steps(int(design.size)))),
        # An empty sequence gains a cluster too, or its cell would make no difference.
        _moves(design, seen=cells, counts=one_each[row] * (counts == 0)),
        _moves(design, seen=periods[np.count_nonzero(periods, axis=(1, 2)) > 1]),
    )


def leading_sums(moves: Designs, gains: Array) -> Designs:
    """The best 2, 3, 4, 6 … moves made together, so that a long way takes few steps."""
    ranked = moves[np.argsort(-gains, kind="stable")[: max(int((gains > 0).sum()), 1)]]
    ends = np.unique(np.geomspace(1, len(ranked), 12).round().astype(np.int64)) - 1
    seen = ranked.seen.cumsum(axis=0, dtype=np.int8).clip(-1, 1)
    return Designs(ranked.counts.cumsum(axis=0), ranked.size.cumsum(), seen)[ends]


def with_totals(designs: Designs, totals: Array | Integers | int, in_sets: bool = False) -> Designs:
    """In the same proportions, rounded so that a part of a cluster passes to the next sequence."""
    if in_sets:
        used = designs.counts > 0
        sets = np.maximum(np.round(totals / used.sum(axis=-1)), 1).astype(np.int64)
        return attrs.evolve(designs, counts=used * sets[..., None])
    shares = designs.counts.cumsum(axis=-1) / designs.clusters[..., None]
    ends = np.floor(shares * np.round(totals)[..., None] + 0.5).astype(np.int64)
    return attrs.evolve(designs, counts=np.diff(ends, axis=-1, prepend=0))


def _steps(scale: int) -> list[int]:
    """±1, ±3, ±9 …, up to half the scale."""
    steps = [3**power for power in range(13) if power == 0 or 2 * 3**power <= scale]
    return [sign * step for step in steps for sign in (1, -1)]


def _moves(design: Designs, **changes: np.ndarray) -> Designs:
    count = len(next(iter(changes.values())))
    still = Designs(
        np.zeros((count, *design.counts.shape), np.int64),
        np.zeros(count, np.int64),
        np.zeros((count, *design.seen.shape), np.int8),
    )
    return attrs.evolve(still, **changes)
