"""A formula's power over many allocations, from its value at a few.

Any test's formula is worked out in full at some allocations that span the range of precision. A
smooth curve through those gives the rest.
"""

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from swkit.arrays import Array, Integers

_NODES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])  # as shares of the allocations
_ALIKE = 1e-7  # signals, as a share


@attrs.frozen(eq=False)
class Ranking:
    signals: Array  # of each draw
    nodes: Integers  # the draws to work out in full, from the least precise

    @classmethod
    def of(cls, signals: Array) -> "Ranking":
        order = np.argsort(signals, kind="stable")
        is_new = np.diff(signals[order], prepend=-np.inf) > _ALIKE * signals.max()
        if is_new.sum() <= len(_NODES):
            return cls(signals, order[is_new])
        level = np.cumsum(is_new) - 1
        return cls(signals, order[is_new][np.unique(level[(_NODES * len(order)).astype(int)])])

    @property
    def median(self) -> int:
        """The node that is nearest to it."""
        return int(self.nodes[np.abs(self.signals[self.nodes] - np.median(self.signals)).argmin()])

    def powers(self, at_nodes: Array) -> Array:
        """Of every draw."""
        known = self.signals[self.nodes]
        nearest = np.abs(self.signals[:, None] - known).argmin(axis=1)
        if np.abs(self.signals - known[nearest]).max() <= 10 * _ALIKE * known.max():
            return np.asarray(at_nodes[nearest])
        probits = ndtri(np.clip(at_nodes, 1e-15, 1 - 1e-15))
        centre, scale = known.mean(), np.ptp(self.signals)
        curve = np.polyfit((known - centre) / scale, probits, min(len(known) - 1, 2))
        return np.asarray(ndtr(np.polyval(curve, (self.signals - centre) / scale)))
