"""The linear mixed model for cells' log event rates, which each round of the mixed Cox fit solves.

A group's response has variance 1/E, and its cell and its cluster each add a random effect. The
fixed effects D are the periods and the treatment's columns. A cluster's covariance V is diagonal
plus rank one, so V⁻¹ = diag(a) − γ·a·aᵀ.

Arrays are periods × clusters × trials. Those by group have the cell's parts in front.
"""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags

# Keeps the normal equations solvable where a period is empty or an effect can't be estimated.
_RIDGE = 1e-8
UNKNOWN = 1e6  # A variance above this is the ridge's, and not the data's.
_MOST_DEGREES = 1e6
_BLOCK = 2_000_000  # numbers in the jackknife's matrices at one time


@attrs.frozen(eq=False)
class Solution:
    coefficients: Array  # periods and then the treatment's columns × trials
    residual: Array  # V⁻¹(y − D·coefficients)
    contrast: Array | float  # what the comparison of arms within a cell leaves unexplained


class Linear:
    def __init__(self, expected: Array, treated: Array, columns: Array, variances: Array) -> None:
        """`columns` marks the cells of each treatment effect. `variances` are the cell's own and
        the cluster's."""
        self.treated, self.columns, self.variances = treated, columns, variances
        self.periods = expected.shape[1]
        # A cell of two arms gives its mean, and a contrast that is free of the random effects.
        self.split = len(expected) == 2
        total = expected.sum(axis=0) if self.split else expected[0]
        self.share = expected[1] / np.maximum(total, 1e-300) if self.split else treated[0]
        self.contrast_weight = expected[0] * self.share if self.split else None
        self.x = columns * self.share if self.split else columns

        self.shrink = 1 / (1 + variances[0] * total)
        self.a = total * self.shrink
        self.a_sum = self.a.sum(axis=0)
        self.h = 1 / (1 + variances[1] * self.a_sum)  # V⁻¹1 = h·a
        self.gamma = variances[1] * self.h
        self.g = self._by_cluster(self.a)
        normal = self._weighted_square(self.a)
        normal -= np.einsum("pnt,qnt->pqt", self.g * self.gamma, self.g)
        diagonal = np.einsum("ppt->pt", normal)
        diagonal += _RIDGE
        if self.contrast_weight is not None:
            diagonal[self.periods :] += np.einsum("kpnt,pnt->kt", columns, self.contrast_weight)
        self.normal = normal
        inverse = np.linalg.inv(normal.transpose(2, 0, 1))
        self.covariance: Array = np.ascontiguousarray(inverse.transpose(1, 2, 0))

    def solve(self, weighted: Array, push: Array | float = 0.0) -> Solution:
        """Fit the responses `weighted`/E. `push` is added to the normal equations' right side."""
        total = weighted.sum(axis=0) if self.split else weighted[0]
        whitened = self._decorrelate(total * self.shrink)
        effects = np.einsum("kpnt,pnt->kt", self.x, whitened)
        contrast: Array | float = 0.0
        if self.split:
            contrast = weighted[1] - self.share * total
            effects += np.einsum("kpnt,pnt->kt", self.columns, contrast)
        right = np.concatenate([whitened.sum(axis=1), effects]) + push
        coefficients = np.einsum("pqt,qt->pt", self.covariance, right)
        if self.contrast_weight is not None:
            contrast -= self.contrast_weight * self._effect(self.columns, coefficients)
        return Solution(coefficients, whitened - self._whitened_fit(coefficients), contrast)

    def random_effects(self, solution: Solution) -> Array:
        """Each cell's predicted effect, with its cluster's."""
        cell, cluster = self.variances
        effects: Array = cell * solution.residual + cluster * solution.residual.sum(axis=0)
        return effects

    def predict(self, solution: Solution) -> Array:
        """By group, without the periods' effects."""
        effect = self._effect(self.columns, solution.coefficients)
        return self.random_effects(solution) + self.treated * effect

    def reml_step(self, solution: Solution) -> Array:
        """The variances after one step of Fisher scoring, kept from falling below 0."""
        residual, gamma, squares = solution.residual, self.gamma, self.a**2
        spread = np.einsum("pqt,qnt->pnt", self.covariance, self.g)
        leverage = np.einsum("pnt,pnt->nt", spread, self.g)
        crossed = np.einsum("pnt,pnt->nt", spread, self._by_cluster(squares))
        cell_score = (
            np.einsum("pnt,pnt->nt", residual, residual)
            - self.a_sum
            + gamma * (self._square_sum * (1 + gamma * leverage) - 2 * crossed)
        ).sum(axis=0) + np.einsum("pqt,pqt->t", self.covariance, self._weighted_square(squares))
        cluster_score = (residual.sum(axis=0) ** 2 + self.h * (self.h * leverage - self.a_sum)).sum(
            axis=0
        )

        # The step's end maximises a quadratic. Where that is out of bounds, try each edge.
        own, both, shared = self.information
        cell, cluster = self.variances
        first = cell_score + own * cell + both * cluster
        second = (cluster_score + both * cell + shared * cluster) * self.has_pairs
        free = self._solve_information(first, second)
        alone = np.maximum([first / own, second / shared], 0)
        cell_wins = alone[0] * first >= alone[1] * second
        return np.where((free >= 0).all(axis=0), free, alone * [cell_wins, ~cell_wins])

    def satterthwaite(self, contrast: Array) -> Array:
        """The degrees of freedom of a combination of the coefficients."""
        direction = np.einsum("pqt,qt->pt", self.covariance, contrast)
        weights = self._whitened_fit(direction)
        slopes = np.array([(weights**2).sum(axis=(0, 1)), (weights.sum(axis=0) ** 2).sum(axis=0)])
        noise = (slopes * self._solve_information(*slopes)).sum(axis=0)
        square = (direction * contrast).sum(axis=0) ** 2
        degrees: Array = square / np.maximum(noise, square / _MOST_DEGREES)
        return degrees

    def jackknife(self, solution: Solution, contrast: Array) -> Array:
        """The sum of the squared changes in a combination as each cluster is left out in turn."""
        scores = self._by_cluster(solution.residual)
        if self.split:
            scores[self.periods :] += (self.columns * solution.contrast).sum(axis=1)
        count, clusters, trials = scores.shape
        variance, block = np.zeros(trials), max(1, _BLOCK // (count**2 * trials))
        for start in range(0, clusters, block):
            these = slice(start, start + block)
            without = (self.normal[:, :, None] - self._own_normal(these)).transpose(2, 3, 0, 1)
            direction = np.linalg.solve(without, contrast.T[None, :, :, None])[..., 0]
            change = np.einsum("ntp,pnt->nt", direction, scores[:, these])
            known = np.abs(np.einsum("ntp,pt->nt", direction, contrast)) < UNKNOWN
            variance += np.where(known, change**2, np.nan).sum(axis=0)
        return variance

    @functools.cached_property
    def has_pairs(self) -> Flags:
        """The trials in which some cluster has two cells, so that there are two variances."""
        pairs: Flags = (self.a_sum**2 - self._square_sum).sum(axis=0) > 1e-9
        return pairs

    @functools.cached_property
    def _square_sum(self) -> Array:
        sums: Array = np.einsum("pnt,pnt->nt", self.a, self.a)
        return sums

    @functools.cached_property
    def information(self) -> tuple[Array, Array, Array]:
        """Σ tr(V⁻¹·P·V⁻¹·P′) for P and P′ among I and 11ᵀ: twice the variances' information."""
        squares, cubes = self._square_sum, np.einsum("pnt,pnt,pnt->nt", self.a, self.a, self.a)
        own = (squares + self.gamma * (self.gamma * squares**2 - 2 * cubes)).sum(axis=0)
        both = (self.h**2 * squares).sum(axis=0)
        shared = ((self.h * self.a_sum) ** 2).sum(axis=0)
        return own + 1e-100, both * self.has_pairs, shared + 1e-100

    def _solve_information(self, first: Array, second: Array) -> Array:
        own, both, shared = self.information
        second = second * self.has_pairs
        solved = np.array([shared * first - both * second, own * second - both * first])
        solved /= np.maximum(own * shared - both**2, 1e-12 * own * shared)
        return solved

    def _decorrelate(self, scaled: Array) -> Array:
        """V⁻¹y, from a·y."""
        result: Array = scaled - self.a * (self.gamma * scaled.sum(axis=0))
        return result

    def _whitened_fit(self, coefficients: Array) -> Array:
        """V⁻¹D·coefficients."""
        fitted = coefficients[: self.periods, None] + self._effect(self.x, coefficients)
        return self._decorrelate(self.a * fitted)

    def _effect(self, columns: Array, coefficients: Array) -> Array:
        effect: Array = np.einsum("kpnt,kt->pnt", columns, coefficients[self.periods :])
        return effect

    def _by_cluster(self, values: Array) -> Array:
        """Dᵀ·values, for each cluster."""
        return np.concatenate([values, np.einsum("kpnt,pnt->knt", self.x, values)])

    def _weighted_square(self, weights: Array) -> Array:
        """Dᵀ·diag(weights)·D. No cell is in two of the treatment's columns."""
        weighted = self.x * weights
        own = np.einsum("kpnt,kpnt->kt", weighted, self.x)
        return _bordered(weights.sum(axis=1), weighted.sum(axis=2), own)

    def _own_normal(self, clusters: slice) -> Array:
        """Each cluster's part of the normal matrix."""
        a, x, g = self.a[:, clusters], self.x[:, :, clusters], self.g[:, clusters]
        own = (a * x**2).sum(axis=1)
        if self.contrast_weight is not None:
            own += (self.columns[:, :, clusters] * self.contrast_weight[:, clusters]).sum(axis=1)
        matrices: Array = _bordered(a, a * x, own) - self.gamma[clusters] * g[:, None] * g
        return matrices


def _bordered(periods: Array, crossed: Array, effects: Array) -> Array:
    """Symmetric matrices with two diagonal blocks, and `crossed` between them."""
    first, count = len(periods), len(periods) + len(effects)
    matrices = np.zeros((count, count, *periods.shape[1:]))
    np.einsum("pp...->p...", matrices)[:] = np.concatenate([periods, effects])
    matrices[first:, :first] = crossed
    matrices[:first, first:] = crossed.swapaxes(0, 1)
    return matrices
