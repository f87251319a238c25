"""Summing subjects' moments over the cells that each cluster observes."""

import functools

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.formulas.moments import Moments
from swkit.formulas.subject import SubjectMoments, kind_shares
from swkit.model.layout import Layout
from swkit.model.sections import GICC


@attrs.frozen(eq=False, slots=False)
class Weights:
    """How many subjects, and pairs of subjects, the average cluster has. Splits come first."""

    rows: Array  # the share of clusters in each row of the layout
    cells: Array  # rows × (periods · kinds): each row's sizes
    subjects: Array  # periods × kinds
    within: Array  # periods × kinds: ordered pairs in one cell
    between: Array  # periods × periods × kinds × kinds: pairs across periods
    partners: Array  # periods × kinds: `between`, summed over the other subject
    inflation: float  # 1 + cv²

    @classmethod
    def of(cls, layout: Layout) -> "Weights":
        counts = np.atleast_2d(layout.counts)
        rows = counts / counts.sum(axis=1, keepdims=True)
        cells = layout.sizes_by_kind.reshape(len(layout.arms), -1)
        inflation, shape = 1 + layout.cv**2, (layout.periods, layout.kinds.count)
        subjects = (rows @ cells).reshape(-1, *shape)
        within = (rows @ (cells * (cells * inflation - 1))).reshape(-1, *shape)
        pairs = (cells.T * (inflation * rows[:, None, :])) @ cells
        between = np.ascontiguousarray(pairs.reshape(-1, *shape, *shape).swapaxes(2, 3))
        between[:, np.arange(layout.periods), np.arange(layout.periods)] = 0
        return cls(
            rows, cells, subjects, within, between, np.einsum("sjlab->sja", between), inflation
        )

    @functools.cached_property
    def shares(self) -> Array:
        return kind_shares(self.subjects)


@attrs.frozen(eq=False)
class ClusterMoments:
    """The average cluster's moments, with one value for each split."""

    weights: Weights
    subject: SubjectMoments
    mean: Array
    variance: Array
    information: Array
    independent: Array  # the variance if no two subjects were correlated
    gicc_within: Array
    gicc_between: Array

    @classmethod
    def of(cls, weights: Weights, subject: SubjectMoments, gicc: GICC | None) -> "ClusterMoments":
        independent = _total(weights.subjects * subject.variance)
        # The two covariance sums, were every pair of scores perfectly correlated.
        full_within = _total(weights.within * subject.variance)
        full_between = _total(weights.partners * subject.variance)
        if gicc is not None:
            within, between = (np.full(len(independent), rho or 0.0) for rho in attrs.astuple(gicc))
        else:
            assert subject.covariance is not None
            same_cell = np.einsum("sjjaa->sja", subject.covariance)
            # With one subject a cell there are no pairs, but the g-ICC is still defined.
            pairs = weights.within if full_within.all() else weights.subjects
            within = _ratio(_total(pairs * same_cell), _total(pairs * subject.variance))
            between = _ratio(_total(weights.between * subject.covariance), full_between)
        return cls(
            weights,
            subject,
            mean=_total(weights.subjects * subject.mean),
            variance=independent + within * full_within + between * full_between,
            information=_total(weights.subjects * subject.nu),
            independent=independent,
            gicc_within=within,
            gicc_between=between,
        )

    def distance(self, other: "ClusterMoments", least_mean: float) -> float:
        """The largest relative difference in anything that power depends on.

        A mean counts as at least `least_mean` standard deviations.
        """
        spread = np.sqrt(np.abs(self.variance))
        gaps = (
            (self.variance - other.variance) / self.variance,
            (self.information - other.information) / self.information,
            (self.mean - other.mean) / np.maximum(np.abs(self.mean), least_mean * spread),
            self.gicc_within - other.gicc_within,
            self.gicc_between - other.gicc_between,
        )
        return float(np.abs(gaps).max())

    def first(self) -> Moments:
        """The moments of the first split, in the form that plugins and users see."""
        weights, subject = self.weights, self.subject
        row_means = weights.cells @ subject.mean[0].ravel()
        mean = float(self.mean[0])
        shares = _ratio(weights.subjects[0], weights.subjects[0].sum(axis=-1, keepdims=True))
        upsilon0 = (shares * subject.variance[0]).sum(axis=-1)
        return Moments(
            mean=mean,
            variance=float(self.variance[0]),
            variance_of_means=float(weights.inflation * weights.rows[0] @ row_means**2) - mean**2,
            information=float(self.information[0]),
            gicc_within=float(self.gicc_within[0]) + 0.0,
            gicc_between=float(self.gicc_between[0]) + 0.0,
            design_effect=float(self.variance[0] / self.independent[0]),
            nu=(shares * subject.nu[0]).sum(axis=-1),
            upsilon0=upsilon0,
            upsilon1=self._upsilon1(shares, upsilon0),
        )

    def _upsilon1(self, shares: Array, upsilon0: Array) -> Array:
        pairs = self.weights.between[0]
        if self.subject.covariance is None:  # Given g-ICCs hold for every pair of periods alike.
            between = self.gicc_between[0] * np.add.outer(upsilon0, upsilon0) / 2
            within = self.gicc_within[0] * upsilon0
        else:
            covariance = self.subject.covariance[0]
            totals = np.einsum("jlab,jlab->jl", pairs, covariance)
            between = _ratio(totals, np.einsum("jlab->jl", pairs))
            within = np.einsum("ja,jjaa->j", shares, covariance)
        np.fill_diagonal(between, within)
        result: Array = between
        return result


def _total(values: Array) -> Array:
    total: Array = np.add.reduce(values.reshape(len(values), -1), axis=1)
    return total


def _ratio(top: Array, bottom: Array) -> Array:
    """top / bottom, and 0 where there is nothing to average."""
    ratio: Array = top / (bottom + (bottom == 0))
    return ratio
