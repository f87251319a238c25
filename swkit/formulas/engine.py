"""The moment engine: raises the quadrature order until the answer settles."""

import copy
import functools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import InputError, SwkitError, UnsuitableError
from swkit.formulas.cell_formula import CellValues, Rows
from swkit.formulas.cluster import ClusterMoments, Weights
from swkit.formulas.grid import Grid, Panels
from swkit.formulas.kernel import PairGroup, Tables, group_pairs
from swkit.formulas.memo import Memo
from swkit.formulas.moments import Moments, ScoreRule
from swkit.formulas.subject import Integrator, SubjectMoments
from swkit.model.dependence import VANISHED, ByFrailty
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.model.scenario import FollowUp, Scenario
from swkit.model.schedule import UNOBSERVED
from swkit.plugin.contract import broken, call
from swkit.plugin.working_model import WorkingModel, allows_spells

# Nodes in each panel of follow-up, and on each side of the copula's table.
_ORDERS = (
    (24, 32), (32, 44), (48, 64), (72, 100), (108, 160), (160, 256), (240, 400), (360, 640),
    (540, 1000), (800, 1500),
)  # fmt: skip
# The gap between two orders measures the coarser one, and the finer is the one returned. Power
# moves by less than the relative error of a moment at any usual alpha.
TOLERANCE = 5e-8
ROUGH = 1e-4  # enough to tell which way a search should go
_HOPELESS = 1e-3
_RATES_TOLERANCE = 1e-5  # The cell formula is itself good to only a point or so.
_REACH = 0.5  # The copula's tables cover log hazard ratios up to a multiple of this.
_FEW_PERIODS = 100
_MAX_WORK = 1e9  # nodes on all grids × the table's side, plus the entries of all tables × 10


@attrs.frozen(eq=False, slots=False)
class Settled:
    moments: ClusterMoments
    error: float  # estimated, relative
    event_chance: Array  # periods × kinds

    @functools.cached_property
    def first(self) -> Moments:
        return self.moments.first()


class Engine:
    """Integrals for one model, kept to serve any number and size of clusters."""

    def __init__(self, process: Process) -> None:
        self._process, self._tolerance = process, TOLERANCE
        # A search visits many points, but returns only to the latest few.
        self._known_panels = Memo[tuple[Panels, ...]](4)
        self._grids = Memo[Grid](len(_ORDERS))
        self._integrators = Memo[Integrator](2 * len(_ORDERS))
        # Under a random allocation each of those points is several.
        more = 4 if process.scheme.plugin and len(process.periods) <= _FEW_PERIODS else 1
        self._subjects = Memo[SubjectMoments](16 * more)
        self._weights = Memo[Weights](8 * more)
        self._settled = Memo[Settled](24 * more)
        self._limits = Memo[float](16)
        self._integrals = Memo[FollowUp](4)
        self._tables = _TableShelf(process)
        self._last_rows: tuple[object, Rows] | None = None

    def roughly(self) -> "Engine":
        """One that shares these integrals, but settles sooner."""
        twin = copy.copy(self)
        twin._tolerance = ROUGH
        return twin

    @functools.cached_property
    def with_equal_losses(self) -> "Engine":
        control = self._process.dropout_rates[0]
        return Engine(attrs.evolve(self._process, dropout_rates=(control, control)))

    def check_curves(self, truth: float) -> None:
        self._grid(0, truth)

    def weights(self, layout: Layout) -> Weights:
        return self._weights.get(Weights.of, layout)

    def estimate(self, weights: Weights, truth: float) -> tuple[ClusterMoments, Array]:
        """Each split's moments, and its limit, at the lowest order: enough to compare them."""
        integrator, at = self._integrator(0, truth), np.full(len(weights.rows), truth)
        if not self._process.is_proportional:
            at = integrator.limit(weights.subjects, at)
        subject = integrator.moments(weights.shares, at, None)
        return ClusterMoments.of(weights, subject, self._process.gicc), at

    def limit(self, weights: Weights, truth: float) -> float:
        """β*: what the marginal Cox model's estimate converges to."""
        if self._process.is_proportional or truth == 0:
            return truth
        subjects = (weights.subjects / weights.subjects.sum()).round(14)
        return self._limits.get(self._new_limit, subjects.tobytes(), truth)

    def scenario(self, layout: Layout, truth: float) -> Scenario:
        follow_up = functools.partial(self._integrals.get, self._new_follow_up, truth)
        return Scenario(self._process, layout, follow_up, truth)

    def rows(self, model: WorkingModel, layout: Layout, truth: float) -> Rows:
        """A model's view of a layout's rows for the cell formula, whatever their counts."""
        key = (model, truth, layout.cv, layout.sizes.tobytes(), layout.exposure.tobytes())
        if self._last_rows is None or self._last_rows[0] != key:
            Rows.require_affordable(layout)
            self.require_suited(model)
            cells = self._unexplained(_cells_of(model, self.scenario(layout, truth)))
            self._last_rows = key, Rows.of(layout, cells)
        rows = self._last_rows[1]
        return (
            attrs.evolve(rows, balanced=layout.balanced)
            if layout.balanced or rows.balanced
            else rows
        )

    def require_suited(self, model: WorkingModel | None) -> None:
        """A formula that doesn't say that it allows for spells would describe another trial."""
        if self._process.spells and not allows_spells(model):
            raise self._process.spells.objection()

    def _unexplained(self, cells: CellValues) -> CellValues:
        """What the allocation explains is shared by a cluster's cells, on the model's own scale."""
        explained, dependence = self._process.explained, self._process.dependence
        if not (explained and isinstance(dependence, ByFrailty)):
            return cells
        part = np.sqrt(np.einsum("rjj->rj", cells.covariance) * explained / dependence.within)
        return attrs.evolve(cells, covariance=cells.covariance - part[:, :, None] * part[:, None])

    def settle(
        self, weights: Weights, at: float, truth: float, rule: ScoreRule | None = None
    ) -> Settled:
        return self._settled.get(self._new_settled, weights, at, truth, rule, self._tolerance)

    def _new_settled(
        self, weights: Weights, at: float, truth: float, rule: ScoreRule | None, tolerance: float
    ) -> Settled:
        if rule and not self._process.suits_rules:
            raise UnsuitableError(
                "tests",
                "needs proportional hazards and the same losses in both arms.",
            )
        share = weights.shares.round(14).tobytes()  # Equal shares from other sizes match exactly.
        least_mean = 1e-3 if self._process.is_proportional else 0.1  # The mean at β* is only noise.
        previous, error = None, np.inf
        for level in self._affordable_levels(truth):
            subject = self._subjects.get(self._new_subject, level, share, at, truth, rule)
            moments = ClusterMoments.of(weights, subject, self._process.gicc)
            self._check(moments, rule)
            if previous:
                error = moments.distance(previous, least_mean)
                if error <= tolerance:
                    break
            previous = moments
        if not error < _HOPELESS:
            raise SwkitError(
                f"The integrals for this study don't settle (relative error {error:.0e}). Try "
                "weaker dependence, or check that the plugins declare their breakpoints."
            )
        return Settled(moments, error, self._integrator(level, truth).event_chance)

    def _affordable_levels(self, truth: float) -> Iterator[int]:
        yield from (0, 1)
        process = self._process
        panels = len(process.periods) * max(len(each.edges) - 1 for each in self._panels(truth))
        groups = len(self._tables.groups)
        for level, (order, side) in enumerate(_ORDERS[2:], start=2):
            if process.kinds.count * panels * order * side + 10 * groups * side**2 <= _MAX_WORK:
                yield level

    def _panels(self, truth: float) -> tuple[Panels, ...]:
        return self._known_panels.get(self._new_panels, truth)

    def _grid(self, level: int, truth: float) -> Grid:
        return self._grids.get(self._new_grid, self._panels(truth), _ORDERS[level][0])

    def _integrator(self, level: int, truth: float) -> Integrator:
        return self._integrators.get(self._new_integrator, level, truth)

    def _check(self, moments: ClusterMoments, rule: ScoreRule | None) -> None:
        gicc = self._process.gicc
        if gicc and rule is None and (moments.variance <= 0).any():
            between = gicc.between or 0.0
            effect = float((moments.variance / moments.independent).min())
            raise NegativeVarianceError(
                "gicc.within" if between >= 0 else "gicc.between",
                f"makes the variance negative or zero: with within = {gicc.within:g} and between "
                f"= {between:g} the design effect is {effect:.3g}. Give a larger value.",
            )

    @functools.cached_property
    def _follow_up(self) -> list[Panels]:
        return [Panels.of(period) for period in self._process.periods]

    def _log_ratios(self, truth: float) -> Array:
        """The highest and the lowest that are ever in force."""
        in_force = truth * self._process.kinds.probed
        return np.array([in_force.max(), in_force.min()])

    def _new_panels(self, truth: float) -> tuple[Panels, ...]:
        dependence, rates = self._process.dependence, self._process.leaving_rates
        last = dependence.last_latent
        # These are the ratios by the time that a kind runs out, which a frailty moves towards 1.
        ratios = VANISHED / dependence.marginal(last / np.exp(self._log_ratios(truth)))
        leaving = np.array([rates.max(), rates.min()])
        return tuple(panels.while_at_risk(ratios, leaving) for panels in self._follow_up)

    def _new_grid(self, panels: tuple[Panels, ...], order: int) -> Grid:
        return Grid.of(panels, self._process.dependence, order)

    def _new_integrator(self, level: int, truth: float) -> Integrator:
        if self._process.spells:
            raise self._process.spells.objection()
        grid = self._grid(level, truth)
        # The null then shares the tables of an effect that is not much larger.
        reach = math.ceil(max(self._log_ratios(truth)[0], 1e-9) / _REACH) * _REACH
        latent = float(grid.latent.max()) * math.exp(reach)
        tables = functools.partial(self._tables.get, latent, _ORDERS[level][1])
        return Integrator(self._process, grid, tables, truth)

    def _new_subject(
        self, level: int, share: bytes, at: float, truth: float, rule: ScoreRule | None
    ) -> SubjectMoments:
        return self._integrator(level, truth).moments(self._by_kind(share), at, rule)

    def _new_limit(self, subjects: bytes, truth: float) -> float:
        at = np.array([truth])
        for level in self._affordable_levels(truth):
            previous, at = at, self._integrator(level, truth).limit(self._by_kind(subjects), at)
            if level and abs(at[0] - previous[0]) <= TOLERANCE:
                break
        return float(at[0])

    def _new_follow_up(self, truth: float) -> FollowUp:
        previous = None
        for level in self._affordable_levels(truth):
            found = self._follow_up_by(self._integrator(level, truth))
            if previous and _distance(found, previous) <= _RATES_TOLERANCE:
                break
            previous = found
        return found

    def _follow_up_by(self, integrator: Integrator) -> FollowUp:
        chance, covariance = integrator.event_chance, None
        has_frailty = isinstance(self._process.dependence, ByFrailty)
        if not has_frailty and (covariance := integrator.residual_covariance()) is not None:
            covariance /= chance[:, None, :, None] * chance[None, :, None, :]
        return FollowUp(chance, integrator.time_at_risk, integrator.log_rate_ratio, covariance)

    def _by_kind(self, values: bytes) -> Array:
        return np.frombuffer(values).reshape(
            -1, len(self._process.periods), self._process.kinds.count
        )


def _cells_of(model: WorkingModel, scenario: Scenario) -> CellValues:
    cells, table = call(model, "cells", scenario), scenario.size.shape
    if not isinstance(cells, CellValues):
        raise broken(model, "must return swkit.kit.CellValues from cells")
    arrays = [at for at in attrs.astuple(cells, recurse=False) if at is not None]
    shapes = (table, table, (*table, table[1]), (*table, table[1]))[: max(len(arrays), 3)]
    if tuple(map(np.shape, arrays)) != shapes or not all(np.isfinite(at).all() for at in arrays):
        raise broken(model, f"must give finite arrays of shapes {shapes} from cells")
    return cells


def _distance(one: FollowUp, other: FollowUp) -> float:
    gaps = [one.event_chance / other.event_chance - 1, one.log_rate_ratio - other.log_rate_ratio]
    if (own := one.rate_covariance) is not None and other.rate_covariance is not None:
        gaps.append((own - other.rate_covariance) / max(np.abs(own).max(), 1e-6))
    return max(float(np.abs(gap).max()) for gap in gaps)


class _TableShelf:
    """Apart from the engine, so that its integrators don't keep it alive."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self._known = Memo[Tables](len(_ORDERS))

    @functools.cached_property
    def groups(self) -> list[PairGroup]:
        if self._process.gicc:
            return []
        observed = (self._process.schedule.arms != UNOBSERVED).astype(np.float64)
        return group_pairs(self._process.dependence, observed.T @ observed > 0)

    def get(self, latent: float, order: int) -> Tables | None:
        """For latent cumulative hazards up to this one."""
        return None if self._process.gicc else self._known.get(self._new, latent, order)

    def _new(self, latent: float, order: int) -> Tables:
        dependence = self._process.dependence
        top = min(float(dependence.marginal(np.array([latent]))[0]), VANISHED)
        return Tables(dependence, self.groups, top, order)


class NegativeVarianceError(InputError):
    """Given g-ICCs that are impossible at this cluster-period size."""
