"""Power by formula, for a study as given or at another size or effect."""

import contextlib
import functools
import math

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from swkit import limits
from swkit.arrays import Array
from swkit.errors import InputError, UnsuitableError
from swkit.formulas.cluster import Weights
from swkit.formulas.criteria import ByCells, ByScore
from swkit.formulas.draws import Draws
from swkit.formulas.engine import Engine
from swkit.formulas.memo import Memo
from swkit.formulas.moments import Moments
from swkit.formulas.plan import Integrals, Plan, Remarks
from swkit.formulas.split import Criterion, Split, best_split, proportions
from swkit.formulas.spread import Ranking
from swkit.model.chosen_tests import check_suits_follow_up, require_assignments, require_clusters
from swkit.model.layout import Layout
from swkit.model.study import Study, side_of
from swkit.plugin.contract import broken, call, call_for_array
from swkit.plugin.optional import LevelFormula, PowerFormula, TakesDefaults, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import (
    Comparison,
    HasCaveat,
    HasCells,
    HasLimit,
    HasVariance,
    WorkingModel,
    allows_spells,
)


class Planner:
    """Answers about one study, all from the same integrals."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.ratios = proportions(study.stated_clusters, study.schedule.sequences)
        self.engine = Engine(study.process)
        self._splits: dict[tuple[int, float | None, float], Split] = {}
        # Each test's search visits much the same sizes, and the engine knows a layout again.
        self._layouts = Memo[Layout](8)
        self._draws = Memo[Draws | None](8)

    def at(
        self,
        *,
        clusters: int | None = None,
        size: float | None = None,
        beta: float | None = None,
        roughly: bool = False,
    ) -> "Point":
        beta = self.study.beta if beta is None else beta
        split = self.split(clusters, size, beta)
        layout = self._layout(split.counts, size)
        engine = self.engine.roughly() if roughly else self.engine
        draws = self._draws.get(functools.partial(Draws.of, self.study.process), layout)
        return Point(self.study, engine, layout, split, sum(split.counts), beta, draws)

    @property
    def step(self) -> int:
        """From one number of clusters to the next that the allocation allows."""
        return sum(self.ratios) if self.study.process.scheme.whole_sets else 1

    @property
    def most_clusters(self) -> int:
        adjusts = self.study.process.scheme.adjusts
        most = limits.MAX_BALANCED_CLUSTERS if adjusts else limits.MAX_CLUSTERS
        return most // self.step * self.step

    def with_fractions(self, clusters: int) -> "Point":
        """As if clusters could be cut up to fit the sequences, as closed formulas assume."""
        layout = self._layout(self.ratios, None)
        return Point(self.study, self.engine, layout, Split(self.ratios), clusters, self.study.beta)

    def check_curves(self) -> None:
        """Raise if the margin or the censoring breaks its protocol."""
        self.engine.check_curves(self.study.beta)

    def split(
        self, clusters: int | None = None, size: float | None = None, beta: float | None = None
    ) -> Split:
        total = clusters or self.study.stated_clusters
        if total is None:
            raise InputError("clusters", "is missing. Give a total, or one count a sequence.")
        if isinstance(total, tuple):
            return Split(total)
        if total % sum(self.ratios) == 0:
            return Split(tuple(ratio * total // sum(self.ratios) for ratio in self.ratios))
        truth = self.study.beta if beta is None else beta
        if (total, size, truth) not in self._splits:
            listed = self.study.sizes if isinstance(self.study.sizes, tuple) else None
            ratios = self._layout(self.ratios, size or (listed and float(np.mean(listed))) or None)
            try:
                split = best_split(total, ratios, self.criterion(truth))
            except UnsuitableError:
                split = best_split(total, ratios, _fallback(self.study, self.engine, truth))
            self._splits[total, size, truth] = split
        return self._splits[total, size, truth]

    def variance(self, layout: Layout) -> float:
        """Of the main test's estimate, for any layout of the study's periods."""
        beta, criterion = self.study.beta, self.criterion(self.study.beta)
        if isinstance(criterion, ByCells):
            return float(criterion.fit(layout).variance[0])
        weights = Weights.of(layout)
        moments = self.engine.settle(weights, self.engine.limit(weights, beta), beta).moments
        return float(moments.variance[0] / moments.information[0] ** 2 / layout.counts.sum())

    def criterion(self, truth: float) -> Criterion:
        """That of the model which the main test fits."""
        return criterion_of(self.study, self.study.tests[0], self.engine, truth)

    def _layout(self, counts: tuple[int, ...], size: float | None) -> Layout:
        return self._layouts.get(functools.partial(Layout.of, self.study), counts, size)


@attrs.frozen
class Formula:
    test: Paradigm
    power: float  # of rejecting on the side of the effect that was given
    remarks: Remarks
    powers: Array | None = attrs.field(default=None, eq=False)  # over allocations, if they differ

    @property
    def range(self) -> tuple[float, float]:
        """The 5th and 95th percentiles of those."""
        low, high = np.quantile([self.power] if self.powers is None else self.powers, [0.05, 0.95])
        return float(low), float(high)


class Point:
    """The study at one split of its clusters, size and effect.

    With `draws`, a formula is their mean, and every other figure is that of a typical one.
    """

    def __init__(
        self,
        study: Study,
        engine: Engine,
        layout: Layout,
        split: Split,
        clusters: int,
        beta: float,
        draws: Draws | None = None,
    ) -> None:
        self.study, self.layout, self.split, self.beta = study, layout, split, beta
        self._engine, self._clusters, self._draws = engine, clusters, draws
        self._formulas: dict[int, Formula] = {}
        self._rankings: dict[Criterion, Ranking] = {}
        self._drawn: dict[int, Point] = {}

    @functools.cached_property
    def plan(self) -> Plan:
        study = self.study
        return Plan(
            clusters=self._clusters,
            alpha=study.alpha,
            sides=study.sides,
            null_beta=study.null_beta,
            gicc_given=study.gicc is not None,
            side=side_of(study, self.beta),
            proportional=study.process.suits_rules,
            integrals=self._source,
        )

    @functools.cached_property
    def _source(self) -> Integrals:
        layout, draws = self.layout, self._draws
        if draws is not None:
            typical = 0 if layout.cv else self._ranking(self.study.tests[0]).median
            layout = draws.at_mean_sizes(typical)
        return Integrals(self.study, self._engine, layout, self._clusters, self.beta)

    def _ranking(self, test: Paradigm) -> Ranking:
        assert self._draws is not None
        criterion = criterion_of(self.study, test, self._engine, self.beta)
        if criterion not in self._rankings:
            try:
                signals = self._draws.signals(criterion) if len(self._draws) > 1 else np.ones(1)
            except UnsuitableError:
                signals = self._draws.signals(_fallback(self.study, self._engine, self.beta))
            self._rankings[criterion] = Ranking.of(signals)
        return self._rankings[criterion]

    def _as_drawn(self, draw: int) -> "Point":
        assert self._draws is not None
        if draw not in self._drawn:
            facts = self._draws.layout(draw), self.split, self._clusters, self.beta
            self._drawn[draw] = Point(self.study, self._engine, *facts)
        return self._drawn[draw]

    @property
    def moments(self) -> Moments:
        return self.plan.moments(self.plan.beta, self.plan.beta)

    @property
    def events(self) -> float:
        if self.study.process.spells:
            scenario = self.plan.scenario
            return float(scenario.counts @ scenario.events.sum(axis=1))
        chance = self._source.at(self.plan.beta, self.plan.beta, None).event_chance
        return self.plan.clusters * float(np.vdot(self._source.weights.subjects[0], chance))

    @property
    def error(self) -> float:
        """The largest quadrature error so far."""
        drawn = [point.error for point in self._drawn.values()]
        return max(drawn) if drawn else self._source.error

    def converges_to(self, model: WorkingModel | None) -> float | None:
        """On the model's own scale, if it has a formula that suits the study."""
        with contextlib.suppress(UnsuitableError):
            if model and offers(model, HasCells):
                return self.plan.cell_formula(model).beta
            self._engine.require_suited(model)
            if offers(model, HasLimit):
                return _number(model, "limit", self.plan)
        return None

    def variance(self, model: WorkingModel | None) -> float | None:
        with contextlib.suppress(UnsuitableError):
            if model and offers(model, HasCells):
                return self.plan.cell_formula(model).variance
            self._engine.require_suited(model)
            if offers(model, HasVariance):
                return _number(model, "variance", self.plan)
        return None

    def limit(self, test: Paradigm) -> float | None:
        """The log hazard ratio that a test's estimate converges to, if it estimates one."""
        traits = traits_of(test)
        return self.converges_to(traits.model) if traits.estimand.is_hazard_ratio else None

    def normal_power(self, model: WorkingModel | None) -> float | None:
        """Of a z test of a model's log hazard ratio."""
        if model is None or not model.estimand.is_hazard_ratio:
            return None
        limit, variance = self.converges_to(model), self.variance(model)
        if limit is None or variance is None:
            return None
        return float(ndtr(self.plan.shift(limit) / variance**0.5 - self.plan.z))

    def type_1_error(self, test: Paradigm) -> float | None:
        """By the test's own approximation, if it has one that suits the study."""
        with contextlib.suppress(UnsuitableError):
            if offers(test, LevelFormula):
                self._require_a_formula(test)
                level = call(test, "type_1_error", attrs.evolve(self.plan, remarks=Remarks()))
                if level is not None and not (isinstance(level, float | int) and 0 <= level <= 1):
                    raise broken(test, "must return a chance, or None, from type_1_error")
                return None if level is None else float(level)
        return None

    def ready(self, test: Paradigm) -> Paradigm:
        """With any options that it takes from the study, so that it can analyse a trial."""
        check_suits_follow_up(test, self.study.process.spells)
        if traits_of(test).rerandomizes:
            require_assignments(
                test, self.layout.randomization(self.study.process), self.study.alpha
            )
        if not offers(test, TakesDefaults):
            return test
        found: Paradigm = call(test, "for_plan", attrs.evolve(self.plan, remarks=Remarks()))
        if type(found) is not type(test):
            raise broken(test, "must return a test of its own class from for_plan")
        return found

    def points_the_wrong_way(self, test: Paradigm) -> bool:
        limit = self.limit(test)
        return limit is not None and self.plan.shift(limit) < -1e-9

    def under_the_null(self) -> "Point":
        facts = self.layout, self.split, self._clusters, self.study.null_beta, self._draws
        return Point(self.study, self._engine, *facts)

    def rough_power(self, test: Paradigm) -> float:
        """The test's formula, or a normal approximation to steer by where it has none."""
        with contextlib.suppress(UnsuitableError):
            if offers(test, PowerFormula):
                return self.power(test)
        usual = (registry().model(each) for each in ("within-cluster", "population-average"))
        powers = map(self.normal_power, [traits_of(test).model, *usual])
        return next(power for power in powers if power is not None)

    def power(self, test: Paradigm) -> float:
        return self.formula(test).power

    def formula(self, test: Paradigm) -> Formula:
        """A test's, worked out once."""
        if id(test) not in self._formulas:  # It holds the test, so that no other takes its id.
            self._formulas[id(test)] = self._new_formula(test)
        return self._formulas[id(test)]

    def _require_a_formula(self, test: Paradigm) -> None:
        self._engine.require_suited(traits_of(test).model)
        spells = self.study.process.spells
        if spells and spells.at_switch != "follows":
            problem = f'is "{spells.at_switch}", whose power is known only by simulation.'
            raise UnsuitableError("population.at_switch", problem)

    def _new_formula(self, test: Paradigm) -> Formula:
        require_clusters(test, self._clusters)
        self._require_a_formula(test)
        if self._draws is not None:
            ranking = self._ranking(test)
            at_nodes = [self._as_drawn(draw).power(test) for draw in ranking.nodes.tolist()]
            powers, typical = ranking.powers(np.array(at_nodes)), self._as_drawn(ranking.median)
            if len(at_nodes) == 1:
                return typical.formula(test)
            return Formula(test, float(powers.mean()), typical.formula(test).remarks, powers)
        remarks, model = Remarks(), traits_of(test).model
        plan = attrs.evolve(self.plan, remarks=remarks)
        power = float(call_for_array(test, "power", plan, shape=(), maximum=1))
        if offers(model, HasCaveat) and (caveat := call(model, "caveat", plan.scenario)):
            plan.set_aside(str(caveat))
        if power > ndtr(-plan.z) and self.points_the_wrong_way(test):
            # A formula that takes the shift's size alone has given the other tail.
            power = float(ndtr(-2 * plan.z - ndtri(power)))
        return Formula(test, power, remarks)


def _number(model: object, method: str, plan: Plan) -> float:
    return float(call_for_array(model, method, plan, shape=(), minimum=-math.inf))


def criterion_of(study: Study, test: Paradigm, engine: Engine, truth: float) -> ByCells | ByScore:
    model, facts = guiding_model(study, test), (engine, truth, study.null_beta)
    is_suited = allows_spells(model) or not study.process.spells
    has_cells = is_suited and offers(model, HasCells)
    return ByCells(*facts, model) if has_cells else _fallback(study, engine, truth)


def _fallback(study: Study, engine: Engine, truth: float) -> ByCells | ByScore:
    """A criterion that serves any study."""
    facts = engine, truth, study.null_beta
    if study.process.spells:
        return ByCells(*facts, registry().model("within-cluster"))
    return ByScore(*facts)


def guiding_model(study: Study, test: Paradigm) -> WorkingModel:
    """The test's own, or else the usual one for the study's hazard ratio."""
    compares: Comparison = "within-cluster" if study.frailty else "population-average"
    return traits_of(test).model or registry().model(compares)


def minimum_clusters(test: Paradigm) -> int:
    return traits_of(test).minimum_clusters
