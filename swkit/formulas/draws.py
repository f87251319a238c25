"""The allocations that a formula is averaged over, and how precise each makes the trial."""

import functools

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array, Integers
from swkit.formulas.cell_formula import LinearFit
from swkit.formulas.criteria import ByCells, ByScore
from swkit.formulas.size_sets import gamma_quantiles
from swkit.formulas.split import affordable_splits
from swkit.model.layout import Balanced, Layout
from swkit.model.process import Process
from swkit.model.randomization import Randomization
from swkit.model.schedule import UNOBSERVED, exposure_times

_CLUSTERS_DRAWN = 24_000  # over all the draws
_MOST_DRAWS = 2000
_SIZES = 32  # that stand for a CV. Draws come in multiples of it.
_COVARIATE_SETS = 16
_EFFECT_STEP = 0.2  # of the log hazard ratio
_FEW = 400  # assignments, which are all found
_TRIES_TO_FIND = 25  # draws for each


@attrs.frozen(eq=False, slots=False)
class Draws:
    """Equally likely, and always the same. Arrays are draws × clusters, in the scheme's order."""

    process: Process
    nominal: Layout
    randomization: Randomization
    count: int | None = None  # by default, as many as are quick
    _known: dict[object, Array] = attrs.Factory(dict)  # signals, by model and effect

    @classmethod
    def of(cls, process: Process, layout: Layout, count: int | None = None) -> "Draws | None":
        """None if all allocations are alike."""
        if process.scheme.plugin is None:
            return None
        # Among thousands of clusters, chance evens out the sizes that a CV gives them.
        sizes_vary = layout.cv and layout.counts.sum() <= limits.MAX_BALANCED_CLUSTERS
        if not (process.scheme.adjusts or layout.listed is not None or sizes_vary):
            return None
        return cls(process, layout, layout.randomization(process), count)

    def __len__(self) -> int:
        return len(self._drawn.row)

    def layout(self, draw: int) -> Layout:
        order = np.argsort(self._drawn.row[draw], kind="stable")  # by sequence, as is usual
        table, row = self._drawn.table, self._drawn.row[draw, order]
        rows = table.arms[row], table.sizes[row], np.ones(len(row)), table.sequence[row]
        balanced = self._balanced(draw, order)
        return Layout(*rows, 0.0, table.exposure[row], table.kinds, table.spells, balanced=balanced)

    def at_mean_sizes(self, draw: int) -> Layout:
        """With a CV in place of the sizes that it happened to give."""
        if not self.nominal.cv:
            return self.layout(draw)
        if not self.randomization.spent:
            return self.nominal
        layout = self.layout(draw)
        sizes = (layout.arms != UNOBSERVED) * self.nominal.sizes.max()
        return attrs.evolve(layout, sizes=sizes, cv=self.nominal.cv)

    def signals(self, criterion: ByCells | ByScore) -> Array:
        """Of the first so many draws: in proportion to the effect over its standard error."""
        model = criterion.model if isinstance(criterion, ByCells) else None
        if not self.process.kinds.are_constant:
            return self._signals(criterion)
        # Their order changes slowly with the effect, so a search for that needs only a few.
        truth = round(criterion.truth / _EFFECT_STEP) * _EFFECT_STEP
        if (model, truth) not in self._known:
            self._known[model, truth] = self._signals(attrs.evolve(criterion, truth=truth))
        return self._known[model, truth]

    def _signals(self, criterion: ByCells | ByScore) -> Array:
        table, row = self._drawn.table, self._drawn.row
        if not isinstance(criterion, ByCells):
            row = row[: max(affordable_splits(table) // 4 // _SIZES, 1) * _SIZES]
        place = row + len(table.arms) * np.arange(len(row))[:, None]
        counts = np.bincount(place.ravel(), minlength=len(row) * len(table.arms))
        layout = attrs.evolve(table, counts=counts.reshape(len(row), -1).astype(np.float64))
        if isinstance(criterion, ByCells):
            losses = criterion.loss(layout, *self._adjusted(criterion.fit(layout)))
        else:
            losses = criterion.losses(layout)
        return np.asarray(losses**-0.5)

    def _adjusted(self, fit: LinearFit) -> tuple[Array, Array]:
        """Each draw's variance and limit, with what was balanced in the model."""
        if not self.randomization.spent:
            return fit.variance, fit.limit
        # The response rides along as a last column, so that one matrix holds all the products.
        inverse, row, x = fit.rows.mean_inverse, self._drawn.row, self._drawn.covariates
        columns = np.dstack([fit.design, fit.rows.response])
        weight, sums = inverse.sum(axis=(1, 2)), np.einsum("rjl,rlc->rc", inverse, columns)
        products = np.tensordot(fit.counts, columns.swapaxes(1, 2) @ inverse @ columns, 1)
        sums = np.dstack([weight[row, None] * x, sums[row]])
        of_covariates = x.swapaxes(1, 2) @ sums
        below = np.dstack([of_covariates[:, :, x.shape[2] :].swapaxes(1, 2), products])
        products = np.hstack([of_covariates, below])
        if self.randomization.added_strata:
            firsts = np.flatnonzero(np.diff(self.randomization.stratum, prepend=-1))
            sums, weight = (np.add.reduceat(each, firsts, axis=1) for each in (sums, weight[row]))
            products -= (sums / weight[..., None]).swapaxes(1, 2) @ sums
        information, contrast = (
            products[:, :-1, :-1],
            np.pad(fit.contrast, [(0, 0), (x.shape[2], 0)]),
        )
        ridge = 1e-10 * np.abs(information).max() * np.eye(contrast.shape[1])
        direction = np.linalg.solve(information + ridge, contrast[..., None])[..., 0]
        return (direction * contrast).sum(axis=1), (direction * products[:, :-1, -1]).sum(axis=1)

    def _balanced(self, draw: int, order: Integers) -> Balanced | None:
        own = self.randomization
        if not own.spent:
            return None
        stratum = own.stratum[order] if own.added_strata else None
        return Balanced(stratum, self._drawn.covariates[draw, order], own.spent, own.has_sets)

    @functools.cached_property
    def _drawn(self) -> "_Drawn":
        own, nominal, rng = self.randomization, self.nominal, np.random.default_rng(0)
        count = min(max(_CLUSTERS_DRAWN // len(own), _SIZES), _MOST_DRAWS) // _SIZES * _SIZES
        sequence, covariates = self._assignments(rng, self.count or count)
        any_sequence = nominal.in_any_sequence(self.process.schedule)
        sizes, which = np.unique(any_sequence, axis=0, return_inverse=True)
        size = np.tile(which.ravel()[nominal.row_of_cluster], (len(sequence), 1))
        if nominal.cv:  # Each cluster gets every size equally often.
            sizes = gamma_quantiles(nominal.cv, _SIZES)[:, None] * sizes[0]
            levels = np.arange(max(len(size), _SIZES)) % _SIZES
            size = rng.permuted(np.tile(levels[:, None], len(own)), axis=0)[: len(size)]
        size = np.take_along_axis(size, own.order(sizes.sum(axis=1)[size]), axis=1)
        used, row = np.unique(sequence * len(sizes) + size, return_inverse=True)
        row_sequence, row_size = np.divmod(used, len(sizes))
        arms = self.process.schedule.arms[row_sequence]
        table = (arms != UNOBSERVED) * sizes[row_size]
        arms = np.where(table > 0, arms, np.int8(UNOBSERVED))
        rows = arms, table, np.ones(len(used)), row_sequence, 0.0, exposure_times(arms)
        return _Drawn(
            Layout(*rows, nominal.kinds, nominal.spells), row.reshape(size.shape), covariates
        )

    def _assignments(self, rng: np.random.Generator, count: int) -> tuple[Integers, Array]:
        """With the covariates that each balanced."""
        own = self.randomization
        sets = min(_COVARIATE_SETS, count) if own.scheme.covariates else 1
        covariates = np.array([own.draw_covariates(rng) for _ in range(sets)])
        may_be_few = sets == 1 and count > 1 and not self.nominal.cv and len(own) < _SIZES
        if may_be_few and (few := own.assignments(covariates[0]) or _FEW + 1) <= _FEW:
            found = np.unique(own.draw(rng, _TRIES_TO_FIND * few, covariates[0]), axis=0)
            return rng.permutation(found), np.zeros((*found.shape, 0))
        # The sets take turns, so that the first draws are like the rest.
        drawn = np.stack([own.draw(rng, count // sets, each) for each in covariates], axis=1)
        return drawn.reshape(count, -1), np.tile(covariates, (count // sets, 1, 1))


@attrs.frozen(eq=False)
class _Drawn:
    table: Layout  # with a row for each size in each sequence
    row: Integers
    covariates: Array
