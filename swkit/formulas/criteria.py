"""What makes one split of the clusters better than another, for each model that may be fitted."""

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.formulas.cell_formula import LinearFit
from swkit.formulas.cluster import Weights
from swkit.formulas.engine import Engine
from swkit.model.layout import Layout
from swkit.model.schedule import UNOBSERVED
from swkit.plugin.working_model import WorkingModel

_HOPELESS = 1e100  # the loss where the effect can't be estimated


@attrs.frozen
class _Criterion:
    engine: Engine
    truth: float
    null: float

    def loss(self, layout: Layout, variance: Array, limit: Array) -> Array:
        """Where the effect changes, the split also moves what is estimated."""
        if not layout.kinds.are_constant and self.truth != self.null:
            variance = (
                variance / np.maximum((limit - self.null) / (self.truth - self.null), 1e-3) ** 2
            )
        return np.minimum(variance, _HOPELESS)


@attrs.frozen
class ByScore(_Criterion):
    """By the moments of the Cox score."""

    def losses(self, layout: Layout) -> Array:
        moments, limit = self.engine.estimate(Weights.of(layout), self.truth)
        return self.loss(layout, moments.variance / moments.information**2, limit)

    def costs(self, layout: Layout) -> Array:
        """It treats a subject's score as (z − π) times noise, and serves only to rank the moves."""
        moments, _ = self.engine.estimate(Weights.of(layout), self.truth)
        share, subject = 1 - moments.weights.shares[0, :, 0], moments.subject
        centred = (layout.arms != UNOBSERVED) * (layout.arms - share)
        noise = (subject.variance[0, :, :2].sum(axis=-1)) / (share**2 + (1 - share) ** 2)
        cell_covariance = np.diag(noise)
        if subject.covariance is not None:
            contrast = np.array([-1.0, 1.0])
            pair = subject.covariance[0, ..., :2, :2] @ contrast @ contrast
            size = layout.sizes.max() * moments.weights.inflation
            cell_covariance += size * pair - np.diag(np.diag(pair))
        spread = centred @ cell_covariance
        observed = layout.counts[:, None] * (layout.arms != UNOBSERVED)
        recentring = (observed * spread).sum(axis=0) / np.maximum(observed.sum(axis=0), 1)
        variance, information = (centred * spread).sum(axis=1), centred**2 @ noise
        cost: Array = (variance - 2 * centred @ recentring) / (layout.counts @ variance)
        cost -= 2 * information / (layout.counts @ information)
        return cost


@attrs.frozen
class ByCells(_Criterion):
    """By the cell formula."""

    model: WorkingModel

    def losses(self, layout: Layout) -> Array:
        fit = self.fit(layout)
        return self.loss(layout, fit.variance, fit.limit)

    def costs(self, layout: Layout) -> Array:
        costs: Array = -self.fit(layout).gains[0]
        return costs

    def fit(self, layout: Layout) -> LinearFit:
        rows = self.engine.rows(self.model, layout, self.truth)
        return rows.fit(np.atleast_2d(layout.counts), self.model.estimand.by_exposure)
