"""Designs to start from, as a walk seldom crosses from one kind of design to another."""

import attrs
import numpy as np

from swkit.arrays import Flags, Integers
from swkit.formulas.optimum.designs import Cells, Designs
from swkit.formulas.optimum.moves import with_totals
from swkit.formulas.optimum.space import Space
from swkit.model.schedule import UNOBSERVED


def starts(space: Space, own: Designs) -> Designs:
    """The study's own design, with the shapes that tend to be good if cells may be dropped."""
    own = with_totals(own, min(max(int(own.clusters), space.fewest), space.most), space.in_sets)
    shapes = _sparse_shapes(space.arms) if space.droppable.any() else []
    designs = [own, *(attrs.evolve(own, seen=shape) for shape in shapes)]
    designs.append(_two_sequences(space, designs[-1]))
    batch = Designs.joined(*{design.key: design[None] for design in designs}.values())
    return batch[space.allows(batch)]


def variations(space: Space, designs: Designs) -> Designs:
    """These, and the same with the least size, and with the fewest clusters too."""
    small = attrs.evolve(designs, size=np.ones_like(designs.size))
    batch = Designs.joined(designs, small, with_totals(small, space.fewest, space.in_sets))
    return batch[space.allows(batch)]


def _sparse_shapes(arms: Cells) -> list[Cells]:
    """The cells nearest each sequence's switch, and those nearest the best-balanced period."""
    observed, period = arms != UNOBSERVED, np.arange(arms.shape[1])
    other_arm = (arms[:, :, None] + arms[:, None, :] == 1) & observed[:, :, None]
    to_switch = np.where(other_arm, np.abs(period[:, None] - period), len(period)).min(axis=-1)
    balance = (arms == 0).sum(axis=0) * (arms == 1).sum(axis=0)

    def nearest(distance: Integers, reach: int) -> Cells:
        distance = np.where(observed, distance, 3 * len(period))
        near: Flags = observed & (distance <= distance.min(axis=1, keepdims=True) + reach)
        return near.astype(np.int8)

    staircases = [nearest(to_switch, reach) for reach in (0, 2)]
    return [*staircases, nearest(np.abs(period - np.argmax(balance)), 0)]


def _two_sequences(space: Space, design: Designs) -> Designs:
    """All its clusters in the two sequences that differ in the most periods."""
    arms = space.arms_of(design)
    contrasts = (arms[:, None] + arms == 1).sum(axis=-1)
    counts = np.zeros_like(design.counts)
    counts[list(np.unravel_index(np.argmax(contrasts), contrasts.shape))] = 1
    return with_totals(attrs.evolve(design, counts=counts), design.clusters, space.in_sets)
