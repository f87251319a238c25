"""A fit with a score for each cluster, and the tests that those allow."""

from collections.abc import Mapping

import attrs
import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from swkit.arrays import Array

_NEGLIGIBLE = 1e-12


@attrs.frozen(eq=False)
class Fit:
    """A batch of fitted trials. Every array has one row a trial, and NaN where it is undefined.

    Built from these fields. One row a trial, and NaN where undefined: `log_hazard_ratio`,
    `information`, `se[name]`, `scores`, `null_scores`. Also `clusters`, `cluster_level`
    (covariates), `degrees_of_freedom`, `null_beta`, `direction`, `wald_statistic(name)`,
    `score_statistic()`, `p_value(statistic, degrees_of_freedom=None)`.
    """

    log_hazard_ratio: Array
    information: Array  # A, observed
    se: Mapping[str, Array]  # model, robust, fg, kc, md and md-cluster
    scores: Array  # trials × clusters: U_i at the estimate
    null_scores: Array  # trials × clusters: U_i at the null
    null_beta: float
    direction: int  # 0 for two-sided tests; −1 or +1 for the side that a one-sided test looks to
    cluster_level: int = 0  # the covariates adjusted for that are constant within clusters

    @property
    def clusters(self) -> int:
        return int(self.scores.shape[1])

    @property
    def degrees_of_freedom(self) -> int:
        return self.clusters - 2 - self.cluster_level

    def wald_statistic(self, variance: str) -> Array:
        if variance not in self.se:
            raise ValueError(f'there is no variance "{variance}". Choose from {", ".join(self.se)}')
        return (self.log_hazard_ratio - self.null_beta) / self.se[variance]

    def score_statistic(self) -> Array:
        squares = (self.null_scores**2).sum(axis=1)
        statistic: Array = self.null_scores.sum(axis=1) / np.sqrt(unless_zero(squares))
        return statistic

    def p_value(self, statistic: Array, degrees_of_freedom: Array | float | None = None) -> Array:
        """Of a t or normal statistic that rises with the hazard ratio, on the study's sides."""
        return tail_area(statistic, degrees_of_freedom, self.direction)


def tail_area(statistic: Array, degrees_of_freedom: Array | float | None, direction: int) -> Array:
    lower = -direction * statistic if direction else -np.abs(statistic)
    tail = ndtr(lower) if degrees_of_freedom is None else stdtr(degrees_of_freedom, lower)
    return np.asarray(tail if direction else 2 * tail, dtype=np.float64)


def critical_value(alpha: float, degrees: Array | float | None) -> Array:
    """Of a two-sided t or normal test."""
    return np.asarray(-(ndtri(alpha / 2) if degrees is None else stdtrit(degrees, alpha / 2)))


def unless_zero(values: Array) -> Array:
    return np.where(np.abs(values) > _NEGLIGIBLE, values, np.nan)
