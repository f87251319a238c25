"""The fixed effects of a cell fit, beside the periods': treatment, covariates and strata."""

import functools
from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.fitting.groups import Groups, is_constant_within
from swkit.fitting.linear import Linear, Solution, Strata
from swkit.model.randomization import compares_only_within_clusters
from swkit.model.schedule import UNOBSERVED

Effect = Literal["constant", "by-exposure", "none"]

MAX_TERMS = 20_000_000  # cells × treatment effects, in a batch
_NEVER = -30.0  # the η of a stratum that has dropped out
_CONSTANT = 1e-9


@attrs.frozen(eq=False, slots=False)
class Terms:
    """Tables are periods × clusters × trials.

    A fit's state is each cell's η. Where a cell's groups differ, that leaves out the columns, and
    their coefficients follow it.
    """

    groups: Groups
    effects: int  # how many of the columns are the treatment's. They come first.
    by_cell: Array  # columns × a table, where cells are groups. Otherwise only the shape counts.
    by_group: Array | None  # columns × groups, where they aren't
    strata: Strata | None
    is_live: Flags | None  # clusters × trials: whether its stratum is in the fit
    cluster_level: int  # the covariates that are constant in every cluster

    @classmethod
    def of(cls, groups: Groups, effect: Effect, outcomes: Sequence[Array]) -> "Terms":
        """A stratum drops out unless it has some of each of the `outcomes`, which are by group."""
        cells, allocated = _treatment(groups, effect), groups.allocated
        effects, strata, is_live = len(cells), None, None
        if allocated and allocated.randomization.added_strata:
            own = allocated.randomization
            batch = ((own.arms[own.sequence] != UNOBSERVED) * own.batch[:, None]).max(axis=0)
            strata = Strata(allocated.stratum.T, own.has_sets, batch[:, None] == batch)
            is_live = np.all([strata.total(groups.table(at).sum(axis=0)) > 0 for at in outcomes], 0)
        balanced = np.zeros((0, *cells.shape[2:])) if allocated is None else allocated.covariates.T
        cells = np.concatenate([cells, np.repeat(balanced[:, None], groups.periods, axis=1)])
        if groups.are_cells:
            return cls(groups, effects, cells, None, strata, is_live, len(balanced))
        columns = [groups.flat(table) for table in cells]
        columns[:effects] = [column * groups.treated for column in columns[:effects]]
        level = len(balanced)
        for column in () if groups.covariates is None else groups.covariates:
            if not _is_redundant(
                groups, column, strata, columns[effects : effects + len(balanced)]
            ):
                columns.append(column)
                level += groups.is_of_clusters(column)
        by_group = np.reshape(columns, (len(columns), len(groups.size)))
        return cls(groups, effects, cells, by_group, strata, is_live, level)

    def only(self, trials: Flags) -> "Terms":
        chosen, strata = self.groups.of_trials(trials), self.strata
        return attrs.evolve(
            self,
            groups=self.groups.only(trials),
            by_cell=self.by_cell.compress(trials, axis=-1),
            by_group=None if self.by_group is None else self.by_group[:, chosen],
            strata=strata and attrs.evolve(strata, label=strata.label[:, trials]),
            is_live=None if self.is_live is None else self.is_live[:, trials],
        )

    @property
    def length(self) -> int:
        """Of a trial's state."""
        return self._cells + (0 if self.by_group is None else len(self.by_group))

    def predictor(self, state: Array, dropped: float = _NEVER) -> Array:
        """η, for each group."""
        table = state[: self._cells].reshape(self.by_cell.shape[1:])
        eta = self.groups.flat(table)
        if self.by_group is not None:
            eta = eta + self._by_groups(self.by_group, state[self._cells :])
        return eta if self.is_live is None else np.where(self._live_groups, eta, dropped)

    def state(self, model: "Weighted", solution: Solution, with_periods: bool) -> Array:
        linear = model.linear
        table, rest = linear.predict(solution), solution.coefficients[linear.periods :]
        if with_periods:
            table += solution.coefficients[: linear.periods, None]
        if self.by_group is None:
            return table.reshape(self._cells, -1)
        table -= np.einsum("kpnt,kt->pnt", linear.x, rest)
        return np.concatenate([table.reshape(self._cells, -1), rest])

    def weighted(self, weights: Array) -> "Weights":
        """Each group's weight in the linear model."""
        weights = self.in_the_fit(weights)
        total = self.groups.table(weights)
        if self.by_group is None:
            return Weights(self, weights, total, self.by_cell, None)
        shape = len(self.by_group), *total.shape
        sums = np.reshape([self.groups.table(weights * at) for at in self.by_group], shape)
        means = sums / np.maximum(total, 1e-300)
        centred = self.by_group - np.reshape(
            list(map(self.groups.flat, means)), self.by_group.shape
        )
        return Weights(self, weights, total, means, centred)

    def in_the_fit(self, values: Array) -> Array:
        return values if self.is_live is None else values * self._live_groups

    @functools.cached_property
    def clusters(self) -> Integers:
        """In each trial, those that have subjects and are in the fit."""
        return np.asarray(np.count_nonzero(self._has_subjects, axis=0))

    @functools.cached_property
    def live_strata(self) -> Integers:
        assert self.strata
        return self.strata.count(self._has_subjects)

    @functools.cached_property
    def spent(self) -> Integers:
        """The clusters' degrees of freedom that strata and covariates take."""
        if not (self.strata and self.groups.allocated):
            return np.full(self.groups.trials, self.cluster_level)
        batches = self.groups.allocated.randomization.batch.max() + 1
        return np.asarray(self.cluster_level + np.maximum(self.live_strata - batches, 0))

    @property
    def compares_only_within_clusters(self) -> bool:
        if self.groups.allocated:
            own = self.groups.allocated.randomization
            return compares_only_within_clusters(own.arms[np.unique(own.sequence)])
        size, treated = (
            self.groups.table(at)[..., 0].T for at in (self._size, self._size * self.groups.treated)
        )
        return compares_only_within_clusters(np.where(size > 0, treated > 0, UNOBSERVED))

    @property
    def _cells(self) -> int:
        return self.groups.periods * self.groups.clusters

    @property
    def _size(self) -> Array:
        return self.groups.size.astype(np.float64)

    @functools.cached_property
    def _has_subjects(self) -> Flags:
        return np.asarray(self.groups.table(self.in_the_fit(self._size)).any(axis=0))

    @functools.cached_property
    def _live_groups(self) -> Array:
        assert self.is_live is not None
        return self.groups.flat(np.broadcast_to(self.is_live, self.by_cell.shape[1:]))

    def _by_groups(self, columns: Array, coefficients: Array) -> Array:
        """Each group's row of the columns, times its own trial's coefficients."""
        if self.groups.trials == 1:
            return np.asarray(coefficients[:, 0] @ columns)
        trial = self.groups.stratum % self.groups.trials
        return np.asarray(np.einsum("kg,kg->g", columns, coefficients[:, trial]))


@attrs.frozen(eq=False, slots=False)
class Weights:
    """A cell gives its mean, and any comparisons within it, which are free of random effects."""

    terms: Terms
    by_group: Array
    total: Array  # a table
    means: Array  # of the columns, in each cell
    centred: Array | None  # columns × groups: less those means

    def at(self, variances: Array) -> "Weighted":
        terms = self.terms
        disjoint = terms.effects if self.centred is None else 0
        linear = Linear(self.total, self.means, variances, disjoint, self._within, terms.strata)
        return Weighted(self, linear)

    @functools.cached_property
    def _within(self) -> Array | None:
        """Columns² × trials: the information in those comparisons."""
        if self.centred is None or not len(self.centred):
            return None
        rows = self.terms.groups.trial_rows(self.centred * np.sqrt(self.by_group))
        return np.asarray((rows @ rows.swapaxes(1, 2)).transpose(1, 2, 0))


@attrs.frozen(eq=False)
class Weighted:
    """The linear model of one round."""

    weights: Weights
    linear: Linear

    def solve(self, weighted: Array, push: Array | None = None) -> Solution:
        """`weighted` is each group's response times its weight."""
        terms, centred, linear = self.weights.terms, self.weights.centred, self.linear
        weighted = terms.in_the_fit(weighted)
        right = np.zeros(linear.normal.shape[1:]) if push is None else push.copy()
        if centred is not None and len(centred):
            right[linear.periods :] += terms.groups.trial_rows(centred * weighted).sum(axis=2).T
        return linear.solve(terms.groups.table(weighted), right)

    def jackknife(self, weighted: Array, solution: Solution, contrast: Array) -> Array:
        weights, linear = self.weights, self.linear
        if (centred := weights.centred) is None:
            return linear.jackknife(solution, contrast)
        terms = weights.terms

        def by_cluster(values: Array) -> Array:
            return np.array([terms.groups.table(values * at).sum(axis=0) for at in centred])

        fitted = terms._by_groups(centred, solution.coefficients[linear.periods :])
        scores = by_cluster(terms.in_the_fit(weighted) - weights.by_group * fitted)
        own = np.array([by_cluster(weights.by_group * column) for column in centred])
        return linear.jackknife(solution, contrast, (own, scores))


def _treatment(groups: Groups, effect: Effect) -> Array:
    """Effects × a table: the cells in which each acts."""
    on: Array = (groups.table((groups.treated & (groups.size > 0)).astype(np.float64)) > 0).astype(
        float
    )
    if effect != "by-exposure":
        return on[None][: effect == "constant"]
    exposure = np.cumsum(on, axis=0) * on
    times = np.arange(1, max(1, int(exposure.max())) + 1)
    if len(times) * max(on.size, len(groups.size) // 2) > MAX_TERMS:
        raise InputError(
            "effect",
            f"by-exposure would fit {len(times)} effects to {on[..., 0].size:,} "
            "cluster-periods, which is too many. Use longer periods, or one effect.",
        )
    return np.equal.outer(times, exposure).astype(np.float64)


def _is_redundant(
    groups: Groups, column: Array, strata: Strata | None, others: list[Array]
) -> bool:
    """Whether the fit already has it, from how the clusters were randomized."""
    if strata and is_constant_within(strata.label[groups.cell % groups.clusters, 0], column):
        return True
    return any(abs(np.corrcoef(column, other)[0, 1]) > 1 - _CONSTANT for other in others)
