"""A quick guide to the power of many designs: the precision of the model that the test fits."""

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import UnsuitableError
from swkit.formulas.criteria import ByCells, ByScore
from swkit.formulas.optimum.designs import Designs
from swkit.formulas.optimum.space import Space
from swkit.formulas.split import Criterion
from swkit.plugin.registry import registry

_BATCH = 12_000  # designs × periods², compared at once
_HOPELESS = -1e3


@attrs.frozen
class Guide:
    space: Space
    criterion: Criterion

    @classmethod
    def closest(cls, space: Space, probes: Designs, signals: Array) -> "Guide":
        """A formula needn't say which model it is for, so take the one that follows it best."""
        study = space.study
        facts = space.planner.engine, study.beta, study.null_beta
        usual = ByCells(*facts, registry().model("within-cluster"))
        criteria = [space.planner.criterion(study.beta), ByScore(*facts), usual]

        def misfit(guide: Guide) -> float:
            try:
                return float(np.std(signals - guide.log_precision(probes)))
            except UnsuitableError:
                return np.inf

        return min((cls(space, criterion) for criterion in criteria), key=misfit)

    def log_precision(self, designs: Designs) -> Array:
        """Up to a constant."""
        values, periods = np.empty(len(designs)), self.space.arms.shape[1]
        batch = max(_BATCH // periods**2, 16)
        for size in np.unique(designs.size):
            alike = np.flatnonzero(designs.size == size)
            for part in np.array_split(alike, -(-len(alike) // batch)):
                values[part] = self._at_one_size(designs[part])
        return values

    def _at_one_size(self, designs: Designs) -> Array:
        """A batch is so many splits of the clusters over all the rows that any of them has."""
        space = self.space
        arms = space.arms_of(designs).reshape(-1, space.arms.shape[1])
        whole_rows = arms.view(f"V{arms.shape[1]}").ravel()  # far quicker to sort than by axis
        _, first, row = np.unique(whole_rows, return_index=True, return_inverse=True)
        counts = np.zeros((len(designs), len(first)))
        design = np.arange(len(designs))[:, None]
        np.add.at(counts, (design, row.reshape(len(designs), -1)), designs.counts)
        # Unequal clusters act roughly as fewer, larger ones, which are much quicker to work out.
        size = space.size_of(designs[0]) * (1 + space.study.cluster_size_cv**2)
        with np.errstate(divide="ignore", invalid="ignore"):
            values = -np.log(self.criterion.losses(space.layout(arms[first], counts, size, 0.0)))
        if isinstance(self.criterion, ByScore):  # Its loss is for one cluster.
            values += np.log(designs.clusters)
        return np.where(np.isfinite(values), values, _HOPELESS)
