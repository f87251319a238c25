"""The cell formula: generalized least squares on one value a cell."""

import functools

import attrs
import numpy as np
from scipy.special import gammaincinv

from swkit import limits
from swkit.arrays import Array, Integers
from swkit.errors import UnsuitableError
from swkit.formulas.boundary import Components
from swkit.formulas.moments import MixedMoments, SandwichMoments
from swkit.formulas.size_sets import SizeSets
from swkit.model.layout import Balanced, Layout
from swkit.model.randomization import compares_only_within_clusters
from swkit.model.schedule import UNOBSERVED

_SIZE_NODES = 24
_SINGULAR = 1e-11
_RIDGE = 1e-11
_SCORING_STEPS = 3


@attrs.frozen(eq=False)
class CellValues:
    """What a model takes each cell of a `Scenario` to show, for the cell formula.

    A cell of m subjects shows `value`, with a variance of 1 / (m · precision) + covariance. Any
    `subject_covariance` is divided by m, and added.

    For the cell formula: a cell of m subjects shows `value`, with variance 1 / (m · `precision`)
    plus `covariance`, plus `subject_covariance` / m. The first two are rows × periods, and the
    others rows × periods².
    """

    value: (
        Array  # rows × periods, on the estimand's scale. Any effect of the period may be left in.
    )
    precision: Array  # rows × periods
    covariance: Array  # rows × periods²
    subject_covariance: Array | None = None  # rows × periods²


@attrs.frozen(eq=False, slots=False)
class Rows:
    """V⁻¹ for a cluster in each row of a layout, at each of some sizes that stand for the CV."""

    inverse: Array  # sizes × rows × periods², 0 where unobserved
    chance: Array  # of each size
    response: Array  # rows × periods
    exposure: Integers
    precision: Array  # rows × periods: of a cell's own noise, at the mean size
    lasting: Array  # rows × periods²: the part of V that no size changes
    shrinking: Array | None  # and any more of it, at the mean size
    working: Array | None  # the covariance that `inverse` takes those to be, if it is another
    cv: float
    balanced: Balanced | None

    @staticmethod
    def require_affordable(layout: Layout) -> None:
        work = len(layout.arms) * layout.periods**2 * (_SIZE_NODES if layout.cv else 1)
        if work > limits.MAX_MIXED_WORK:
            raise UnsuitableError(
                "design",
                f"is too large for this model's formula: distinct clusters × periods² (× "
                f"{_SIZE_NODES} with a size CV) is {work:,}. The limit is "
                f"{limits.MAX_MIXED_WORK:,}.",
            )

    @classmethod
    def of(cls, layout: Layout, cells: CellValues) -> "Rows":
        scale, chance = _size_rule(layout.cv)
        precision, shrinking = layout.sizes * cells.precision, cells.subject_covariance
        if shrinking is not None:
            root = np.sqrt(np.where(layout.sizes > 0, layout.sizes, np.inf))
            shrinking = shrinking / root[:, :, None] / root[:, None]
        covariance = _covariance(cells.covariance, shrinking, scale[:, None])
        return cls(
            _inverse(scale[:, None, None] * precision, covariance),
            chance,
            cells.value,
            layout.exposure,
            precision,
            cells.covariance,
            shrinking,
            None,
            layout.cv,
            layout.balanced,
        )

    def covariance(self, scale: Array | None = None, row: Integers | slice = slice(None)) -> Array:
        """V less the cells' own noise, at these multiples of the rows' sizes."""
        scale = _size_rule(self.cv)[0][:, None] if scale is None else scale
        shrinking = None if self.shrinking is None else self.shrinking[row]
        return _covariance(self.lasting[row], shrinking, scale)

    @functools.cached_property
    def mean_inverse(self) -> Array:
        return np.tensordot(self.chance, self.inverse, 1)

    def fit(self, counts: Array, by_exposure: bool) -> "LinearFit":
        """`counts` is splits × rows."""
        exposure = self.exposure if by_exposure else np.minimum(self.exposure, 1)
        effects = exposure[..., None] == np.arange(1, exposure.max() + 1)
        periods = np.eye(exposure.shape[1]) + np.zeros((len(exposure), 1, 1))
        design = np.concatenate([periods, effects], axis=-1)
        present = counts @ effects.any(axis=1) > 0
        contrast = np.zeros((len(counts), design.shape[-1]))
        contrast[:, exposure.shape[1] :] = present / np.maximum(present.sum(axis=1)[:, None], 1)
        if self.balanced:
            columns = np.repeat(self.balanced.covariates[:, None], exposure.shape[1], axis=1)
            design = np.concatenate([design, columns], axis=-1)
            contrast = np.pad(contrast, [(0, 0), (0, columns.shape[-1])])
        return LinearFit.of(self, counts, design, contrast)


@attrs.frozen(eq=False, slots=False)
class LinearFit:
    """Generalized least squares, for several splits at once."""

    rows: Rows
    counts: Array  # splits × rows
    design: Array  # rows × periods × coefficients: D
    contrast: Array  # splits × coefficients: c
    information: Array  # splits × coefficients²: M

    @classmethod
    def of(cls, rows: Rows, counts: Array, design: Array, contrast: Array) -> "LinearFit":
        if rows.balanced and (stratum := rows.balanced.stratum) is not None:
            # Centring D within strata is the same as a column for each. There is one split.
            weights = counts[0, :, None] * rows.mean_inverse.sum(axis=-1)
            sums = np.zeros((stratum.max() + 1, design.shape[-1]))
            np.add.at(sums, stratum, np.einsum("rj,rjc->rc", weights, design))
            centres = sums / np.bincount(stratum, weights.sum(axis=1))[:, None]
            design = design - centres[stratum, None]
        information = np.tensordot(counts, design.swapaxes(1, 2) @ rows.mean_inverse @ design, 1)
        return cls(rows, counts, design, contrast, information)

    @property
    def variance(self) -> Array:
        """Infinite where the effect can't be told from the periods."""
        return self._solution[1]

    @property
    def limit(self) -> Array:
        """β*."""
        weights = np.einsum("rjl,srl->srj", self.rows.mean_inverse, self._directions)
        limit: Array = np.einsum("sr,srj,rj->s", self.counts, weights, self.rows.response)
        return limit

    @property
    def gains(self) -> Array:
        """Splits × rows: the rate at which the variance falls as a row gains clusters."""
        directions = self._directions
        gains: Array = np.einsum("srj,rjl,srl->sr", directions, self.rows.mean_inverse, directions)
        return gains

    def first(self, is_exchangeable: bool) -> MixedMoments:
        """Those of the first split, in the form that plugins see."""
        if not np.isfinite(self.variance[0]):
            raise UnsuitableError(
                "design",
                "can't tell the effect at each exposure time from the periods. Fit one effect, or "
                "observe more cells.",
            )
        return MixedMoments(
            beta=float(self.limit[0]),
            variance=float(self.variance[0]),
            reported_variance=float(self.variance[0]),
            degrees_of_freedom=self._satterthwaite(),
            residual_degrees=self._residual_degrees,
            jackknife_degrees=self._jackknife_degrees,
            is_exchangeable=is_exchangeable,
            as_fitted=self._as_fitted,
            jackknife=self._jackknife,
            lost_at_zero=lambda shift, critical: self._components.power_lost(shift, critical),
        )

    @functools.cached_property
    def _solution(self) -> tuple[Array, Array]:
        return _solve(self.information, self.contrast)

    @functools.cached_property
    def _directions(self) -> Array:
        """D M⁻¹ c, as splits × rows × periods."""
        directions: Array = np.einsum("rjc,sc->srj", self.design, self._solution[0])
        return directions

    @property
    def _weights(self) -> Array:
        """Of each cell's response in the first split's estimate, as sizes × rows × periods."""
        weights: Array = (self.rows.inverse @ self._directions[0][..., None])[..., 0]
        return weights

    def _total(self, values: Array) -> float:
        """Over clusters, of values by size and row."""
        return float(self.rows.chance @ values @ self.counts[0])

    @functools.cached_property
    def _curvature(self) -> tuple[Array, Array]:
        """The variance's slope in the two variance components, and their information."""
        inverse, total = self.rows.inverse, self._total
        weights, sums = self._weights, inverse.sum(axis=-1)
        slope = np.array([total((weights**2).sum(axis=-1)), total(weights.sum(axis=-1) ** 2)])
        own, shared = total((inverse**2).sum(axis=(-1, -2))), total(sums.sum(axis=-1) ** 2)
        cross = total((sums**2).sum(axis=-1))
        return slope, np.array([[own, cross], [cross, shared]]) / 2

    @property
    def _kept(self) -> float:
        """The share of the information that is left after fitting the fixed effects."""
        clusters, balanced = self.counts[0].sum(), self.rows.balanced
        arms = np.where(self.rows.precision > 0, np.minimum(self.rows.exposure, 1), UNOBSERVED)
        if balanced and not compares_only_within_clusters(arms):
            return self._residual_degrees / float(clusters)
        return float(1 - 2 / clusters)

    @property
    def _residual_degrees(self) -> float:
        balanced = self.rows.balanced
        return float(round(self.counts[0].sum()) - 2 - (balanced.spent if balanced else 0))

    @property
    def _jackknife_degrees(self) -> float:
        balanced = self.rows.balanced
        if balanced and balanced.are_sets and balanced.stratum is not None:
            return float(balanced.stratum.max() - balanced.covariates.shape[1])
        return self._residual_degrees

    def _satterthwaite(self) -> float:
        slope, information = self._curvature
        # With one cell a cluster the two variances are one, and this is singular but consistent.
        spread = _solve(information[None], slope[None])[1][0]
        return float(2 * self.variance[0] ** 2 / spread * self._kept)

    @functools.cached_property
    def _components(self) -> Components:
        (slope, information), inverse = self._curvature, self.rows.inverse
        twice = inverse @ self.rows.covariance() @ inverse
        target = [self._total(np.einsum("srjj->sr", twice)), self._total(twice.sum(axis=(2, 3)))]
        clusters = self.counts[0].sum()
        cells = self.counts[0] @ np.count_nonzero(np.einsum("rjj->rj", inverse[-1]), axis=1)
        return Components(
            slope / self.variance[0],
            information * self._kept,
            np.array(target) * (self._kept / 2),
            ((cells - clusters) * self._kept, self._residual_degrees),
        )

    def _as_fitted(self) -> MixedMoments:
        """The fit weights the cells by an exchangeable covariance, which scoring steps find."""
        fit, rows = self, self.rows
        precision = _size_rule(rows.cv)[0][:, None, None] * rows.precision
        for _ in range(_SCORING_STEPS):
            cell, cluster = np.maximum(fit._components.aim, 0)
            working = cluster + cell * np.eye(precision.shape[-1]) + np.zeros(rows.lasting.shape)
            rows = attrs.evolve(rows, inverse=_inverse(precision, working), working=working)
            fit = LinearFit.of(rows, self.counts, self.design, self.contrast)
        weights, missed = fit._weights, rows.covariance() - working
        excess = self._total((weights * (missed @ weights[..., None])[..., 0]).sum(axis=-1))
        moments = fit.first(is_exchangeable=True)
        return attrs.evolve(moments, variance=moments.variance + excess)

    def _jackknife(self) -> SandwichMoments:
        """Leaving a cluster out moves the estimate by a known combination of all their scores."""
        rows, contrast, design = self.rows, self.contrast[0], self.design
        stratum, share = rows.balanced.stratum if rows.balanced else None, np.ones(len(design))
        are_sets = bool(rows.balanced and rows.balanced.are_sets)
        added = 0 if stratum is None or are_sets else int(stratum.max()) + 1
        sets = SizeSets.of(self.counts[0], rows.cv, len(contrast) + added)
        if stratum is not None and added:
            columns = np.repeat(np.eye(added)[stratum, None], design.shape[1], axis=1)
            design, contrast = np.dstack([design, columns]), np.pad(contrast, (0, added))
            share = 1 - 1 / np.bincount(stratum, self.counts[0])[stratum]
        design, precision = design[sets.row], sets.scale[..., None] * rows.precision[sets.row]
        covariance = rows.covariance(sets.scale, sets.row)
        working = covariance if rows.working is None else rows.working[sets.row]
        weighted = _inverse(precision, working) @ design
        own, missed = design.swapaxes(1, 2) @ weighted, covariance - working
        scores = own + weighted.swapaxes(2, 3) @ missed @ weighted  # their covariance
        share = share[sets.row]
        if stratum is not None and are_sets:
            order = np.argsort(stratum[sets.row], kind="stable")
            firsts = np.flatnonzero(np.diff(stratum[sets.row][order], prepend=-1))
            own, scores = (np.add.reduceat(at[:, order], firsts, axis=1) for at in (own, scores))
            sets, share = attrs.evolve(sets, counts=np.ones(len(firsts))), share[firsts]
        # The ridge keeps the equations solvable, and shows where the effect can't be estimated.
        ridge = _RIDGE * np.abs(self.information).max()
        whole = sets.total(own) + ridge * np.eye(len(contrast))
        others = whole - np.minimum(sets.counts, 1)[:, None, None] * own
        direction = np.linalg.solve(others, contrast[:, None])
        is_lost = (ridge * (direction[..., 0] @ contrast) > 1e-3).any(axis=1)
        direction *= np.sqrt(share)[:, None, None]
        pull, spread = (own @ direction)[..., 0], (scores @ direction)[..., 0]
        bread = np.linalg.inv(whole[:, 0])
        covariance = bread @ sets.total(scores)[:, 0] @ bread
        mean, degrees = sets.sum_of_squares(
            (spread * direction[..., 0]).sum(axis=-1), pull, spread @ bread - pull @ covariance / 2
        )
        variance = covariance @ contrast @ contrast
        return SandwichMoments(variance, np.where(is_lost, np.inf, mean), degrees)


def _covariance(lasting: Array, shrinking: Array | None, scale: Array) -> Array:
    return lasting if shrinking is None else lasting + shrinking / scale[..., None, None]


def _inverse(precision: Array, covariance: Array) -> Array:
    """Of diag(1 / precision) + covariance, in a form that allows for unobserved cells."""
    root = np.sqrt(precision)
    outer = root[..., :, None] * root[..., None, :]
    inverse: Array = outer * np.linalg.inv(np.eye(root.shape[-1]) + outer * covariance)
    return inverse


def _solve(matrices: Array, vectors: Array) -> tuple[Array, Array]:
    """M⁺c, and cᵀM⁺c, which is infinite where c is not in M's range."""
    scale = np.sqrt(np.maximum(np.einsum("...ii->...i", matrices), 0))
    scale += scale <= 1e-9 * scale.max(axis=-1, keepdims=True)
    values, basis = np.linalg.eigh(matrices / (scale[..., :, None] * scale[..., None, :]))
    parts = np.einsum("...ij,...i->...j", basis, vectors / scale)
    kept = values > _SINGULAR
    solution = np.einsum("...ij,...j->...i", basis, parts * kept / np.where(kept, values, 1))
    is_lost = (parts**2 * ~kept).sum(axis=-1) >= 1e-8 * (parts**2).sum(axis=-1)
    return solution / scale, np.where(is_lost, np.inf, (solution * vectors / scale).sum(axis=-1))


@functools.lru_cache(8)
def _size_rule(cv: float) -> tuple[Array, Array]:
    """Multiples of the mean size, with their chances, for gamma-distributed sizes."""
    if cv < 1e-4:
        return np.ones(1), np.ones(1)
    nodes, weights = np.polynomial.legendre.leggauss(_SIZE_NODES)
    scale = gammaincinv(cv**-2, (nodes + 1) / 2)
    return scale / (scale @ weights / 2), weights / 2
