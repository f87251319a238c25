"""The linear mixed model for cells' log event rates, which each round of the mixed Cox fit solves.

A cell's response has variance 1/E, and it and its cluster each add a random effect. The fixed
effects D are the periods and some columns. A cluster's covariance V is diagonal plus rank one, so
V⁻¹ = diag(a) − γ·a·aᵀ. Strata are absorbed: D is centred within each, so that many cost no more.

Arrays are periods × clusters × trials.
"""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers

# Keeps the normal equations solvable where a period is empty or an effect can't be estimated.
_RIDGE = 1e-8
UNKNOWN = 1e6  # A variance above this is the ridge's, and not the data's.
_MOST_DEGREES = 1e6
_BLOCK = 2_000_000  # numbers in the jackknife's matrices at one time


@attrs.frozen(eq=False)
class Solution:
    coefficients: Array  # periods and then the columns × trials
    residual: Array  # V⁻¹(y − D·coefficients − the stratum's effect)
    of_stratum: Array | float  # clusters × trials: that effect


@attrs.frozen(eq=False, slots=False)
class Strata:
    label: Integers  # clusters × trials
    are_sets: bool  # whether the jackknife leaves out a whole one at a time
    in_one_batch: Flags  # periods × periods

    def total(self, values: Array) -> Array:
        """Of … × clusters × trials: for each cluster, the sum over its stratum."""
        rows = values.reshape(-1, self.label.size)
        sums = [np.bincount(self._place, row)[self._place] for row in rows]
        return np.reshape(sums, values.shape)

    def count(self, clusters: Flags) -> Integers:
        """In each trial, of those that have any of these clusters."""
        shares = clusters / np.maximum(self.total(clusters.astype(np.float64)), 1)
        return np.asarray(shares.sum(axis=0).round().astype(np.int64))

    @functools.cached_property
    def _place(self) -> Integers:
        trials: int = self.label.shape[1]
        return np.ravel(self.label * trials + np.arange(trials))


class Linear:
    def __init__(
        self,
        expected: Array,
        x: Array,
        variances: Array,
        disjoint: int = 0,
        within: Array | None = None,
        strata: Strata | None = None,
    ) -> None:
        """`x` has the columns, of which no cell is in two of the first `disjoint`. `variances` are
        the cell's own and the cluster's. `within` is what comparisons within cells add to the
        columns' information."""
        self.x, self.variances, self.periods = x, variances, len(expected)
        self._disjoint, self._strata = disjoint, strata
        self.shrink = 1 / (1 + variances[0] * expected)
        self.a = expected * self.shrink
        self.a_sum = self.a.sum(axis=0)
        self.h = 1 / (1 + variances[1] * self.a_sum)  # V⁻¹1 = h·a
        self.gamma = variances[1] * self.h
        self.g = self._by_cluster(self.a)
        self.pull = self.gamma * self.g  # V⁻¹D = diag(a)·D − a·pullᵀ
        if strata:
            self._stratum_weight = strata.total(self.h * self.a_sum) + 1e-100
            self._centre = self._stratum_mean(self.g)
            self.pull += self.h * self._centre
        normal = self._weighted_square(self.a)
        normal -= np.einsum("pnt,qnt->pqt", self.pull, self.g)
        np.einsum("ppt->pt", normal)[:] += _RIDGE
        if strata:  # They have each batch's level, so its periods' effects are made to sum to 0.
            root = np.sqrt(self.a.sum(axis=1))
            normal[: self.periods, : self.periods] += (
                strata.in_one_batch[..., None] * root[:, None] * root
            )
        if within is not None:
            normal[self.periods :, self.periods :] += within
        self.normal = normal
        inverse = np.linalg.inv(normal.transpose(2, 0, 1))
        self.covariance: Array = np.ascontiguousarray(inverse.transpose(1, 2, 0))

    def solve(self, weighted: Array, push: Array | float = 0.0) -> Solution:
        """Fit the responses `weighted`/E. `push` is added to the normal equations' right side."""
        scaled = weighted * self.shrink
        whitened = self._decorrelate(scaled)
        effects = np.einsum("kpnt,pnt->kt", self.x, whitened)
        right = np.concatenate([whitened.sum(axis=1), effects]) + push
        coefficients = np.einsum("pqt,qt->pt", self.covariance, right)
        fitted = self.a * self._fitted(coefficients)
        of_stratum = self._stratum_mean((scaled - fitted).sum(axis=0)) if self._strata else 0.0
        return Solution(coefficients, whitened - self._decorrelate(fitted), of_stratum)

    def random_effects(self, solution: Solution) -> Array:
        """Each cell's predicted effect, with its cluster's."""
        cell, cluster = self.variances
        effects: Array = cell * solution.residual + cluster * solution.residual.sum(axis=0)
        return effects

    def predict(self, solution: Solution) -> Array:
        """Without the periods' effects."""
        effect = self._effect(solution.coefficients)
        return self.random_effects(solution) + effect + solution.of_stratum

    def reml_step(self, solution: Solution) -> Array:
        """The variances after one step of Fisher scoring, kept from falling below 0."""
        residual, squares, weight = solution.residual, self.a**2, self.h * self.a_sum
        spread = np.einsum("pqt,qnt->pnt", self.covariance, self.pull)
        leverage = np.einsum("pnt,pnt->nt", spread, self.pull)
        crossed = np.einsum("pnt,pnt->nt", spread, self._by_cluster(squares))
        cell_score = (
            np.einsum("pnt,pnt->nt", residual, residual)
            - self.a_sum
            + self._square_sum * (self.gamma + leverage)
            - 2 * crossed
        ).sum(axis=0) + np.einsum("pqt,pqt->t", self.covariance, self._weighted_square(squares))
        sums = self.g - self.a_sum * self.pull  # 1ᵀV⁻¹D
        taken = np.einsum("pnt,pnt->t", np.einsum("pqt,qnt->pnt", self.covariance, sums), sums)
        cluster_score = (residual.sum(axis=0) ** 2 - weight).sum(axis=0) + taken
        if self._strata:
            cell_score += (self.h**2 * self._square_sum / self._stratum_weight).sum(axis=0)
            cluster_score += (weight**2 / self._stratum_weight).sum(axis=0)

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
        weights = self._decorrelate(self.a * self._fitted(direction))
        slopes = np.array([(weights**2).sum(axis=(0, 1)), (weights.sum(axis=0) ** 2).sum(axis=0)])
        noise = (slopes * self._solve_information(*slopes)).sum(axis=0)
        square = (direction * contrast).sum(axis=0) ** 2
        degrees: Array = square / np.maximum(noise, square / _MOST_DEGREES)
        return degrees

    def jackknife(
        self, solution: Solution, contrast: Array, within: tuple[Array, Array] | None = None
    ) -> Array:
        """The sum of the squared changes in a combination as each cluster is left out in turn.

        `within` is each cluster's part in the comparisons within cells: information, and scores.
        """
        scores, left = self._by_cluster(solution.residual), solution.residual.sum(axis=0)
        if within:
            scores[self.periods :] += within[1]
        (count, clusters, trials), strata = scores.shape, self._strata
        are_sets, weights = bool(strata and strata.are_sets), np.ones((clusters, trials))
        if strata:
            members = np.maximum(strata.total((self.a_sum > 0).astype(np.float64)), 1)
            weights = (self.a_sum > 0) * (1 / members if are_sets else 1 - 1 / members)
            scores -= self._centre * left
            scores = strata.total(scores) if are_sets else scores + self._lean * left
        variance = np.zeros(trials)
        block = clusters if are_sets else max(1, _BLOCK // (count**2 * trials))
        for start in range(0, clusters, block):
            these = slice(start, start + block)
            own = self._own_normal(these)
            if within:
                own[self.periods :, self.periods :] += within[0][:, :, these]
            own = strata.total(own) if strata and are_sets else own
            without = (self.normal[:, :, None] - own).transpose(2, 3, 0, 1)
            direction = np.linalg.solve(without, contrast.T[None, :, :, None])[..., 0]
            change = np.einsum("ntp,pnt->nt", direction, scores[:, these])
            known = np.abs(np.einsum("ntp,pt->nt", direction, contrast)) < UNKNOWN
            variance += np.where(known, weights[these] * change**2, np.nan).sum(axis=0)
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
        """V⁻¹y, from a·y, with y centred within strata."""
        sums = scaled.sum(axis=0)
        shift = self.gamma * sums
        if self._strata:
            shift += self.h * self._stratum_mean(sums)
        result: Array = scaled - self.a * shift
        return result

    def _stratum_mean(self, sums: Array) -> Array:
        """Of y, weighted by V⁻¹, from each cluster's sum of a·y."""
        assert self._strata
        mean: Array = self._strata.total(self.h * sums) / self._stratum_weight
        return mean

    @functools.cached_property
    def _lean(self) -> Array:
        """How far a cluster moves its stratum's centre when it is left out."""
        weight = self.h * self.a_sum
        others = self._stratum_weight - weight
        others[others <= 1e-9 * self._stratum_weight] = np.inf
        lean: Array = (self.h * self.g - weight * self._centre) / others
        return lean

    def _fitted(self, coefficients: Array) -> Array:
        return coefficients[: self.periods, None] + self._effect(coefficients)

    def _effect(self, coefficients: Array) -> Array:
        effect: Array = np.einsum("kpnt,kt->pnt", self.x, coefficients[self.periods :])
        return effect

    def _by_cluster(self, values: Array) -> Array:
        """Dᵀ·values, for each cluster."""
        return np.concatenate([values, np.einsum("kpnt,pnt->knt", self.x, values)])

    def _weighted_square(self, weights: Array) -> Array:
        """Dᵀ·diag(weights)·D."""
        weighted = self.x * weights
        own = np.einsum("kpnt,kpnt->kt", weighted, self.x)
        others = np.einsum("kpnt,lpnt->klt", weighted[self._disjoint :], self.x)
        return _bordered(weights.sum(axis=1), weighted.sum(axis=2), own, others)

    def _own_normal(self, clusters: slice) -> Array:
        """What the normal matrix loses with each cluster."""
        a, x, g = self.a[:, clusters], self.x[:, :, clusters], self.g[:, clusters]
        others = np.einsum("kpnt,lpnt->klnt", a * x[self._disjoint :], x)
        matrices = _bordered(a, a * x, (a * x**2).sum(axis=1), others)
        matrices -= self.gamma[clusters] * g[:, None] * g
        if self._strata:
            centre, h = self._centre[:, clusters], self.h[clusters]
            sums = h * (g - self.a_sum[clusters] * centre)
            matrices -= centre[:, None] * sums + h * g[:, None] * centre
            if not self._strata.are_sets:
                matrices += sums[:, None] * self._lean[:, clusters]
        return matrices


def _bordered(periods: Array, crossed: Array, own: Array, others: Array) -> Array:
    """Symmetric matrices, with diagonal blocks for the periods and the first columns, `crossed`
    between periods and columns, and the last columns' rows from `others`."""
    first, count = len(periods), len(periods) + len(own)
    matrices = np.zeros((count, count, *periods.shape[1:]))
    np.einsum("pp...->p...", matrices)[:] = np.concatenate([periods, own])
    matrices[first:, :first] = crossed
    matrices[:first, first:] = crossed.swapaxes(0, 1)
    matrices[count - len(others) :, first:] = others
    matrices[first:, count - len(others) :] = others.swapaxes(0, 1)
    return matrices
