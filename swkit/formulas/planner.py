"""Power by formula, for a study as given or at another size or effect."""

import contextlib
import functools
import math

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from swkit.errors import InputError, UnsuitableError
from swkit.formulas.cluster import Weights
from swkit.formulas.criteria import ByCells, ByScore
from swkit.formulas.engine import Engine
from swkit.formulas.memo import Memo
from swkit.formulas.moments import Moments
from swkit.formulas.plan import Integrals, Plan, Remarks
from swkit.formulas.split import Criterion, Split, best_split, proportions
from swkit.model.chosen_tests import require_clusters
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
        return Point(self.study, engine, layout, split, sum(split.counts), beta)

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
            ratios = self._layout(self.ratios, size)
            try:
                split = best_split(total, ratios, self.criterion(truth))
            except UnsuitableError:
                split = best_split(total, ratios, ByScore(self.engine, truth, self.study.null_beta))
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
        model, facts = guiding_model(self.study, self.study.tests[0]), (self.engine, truth)
        if offers(model, HasCells):
            return ByCells(*facts, self.study.null_beta, model)
        return ByScore(*facts, self.study.null_beta)

    def _layout(self, counts: tuple[int, ...], size: float | None) -> Layout:
        return self._layouts.get(functools.partial(Layout.of, self.study), counts, size)


@attrs.frozen
class Formula:
    test: Paradigm
    power: float  # of rejecting on the side of the effect that was given
    remarks: Remarks


class Point:
    """The study at one allocation, size and effect."""

    def __init__(
        self, study: Study, engine: Engine, layout: Layout, split: Split, clusters: int, beta: float
    ) -> None:
        self.study, self.layout, self.split, self.beta = study, layout, split, beta
        self._formulas: dict[int, Formula] = {}
        self._engine = engine
        self._source = Integrals(study, engine, layout, clusters, beta)
        self.plan = Plan(
            clusters=clusters,
            alpha=study.alpha,
            sides=study.sides,
            beta=self._source.limit,
            null_beta=study.null_beta,
            gicc_given=study.gicc is not None,
            side=side_of(study, beta),
            proportional=study.process.suits_rules,
            integrals=self._source,
        )

    @property
    def moments(self) -> Moments:
        return self.plan.moments(self.plan.beta, self.plan.beta)

    @property
    def events(self) -> float:
        chance = self._source.at(self.plan.beta, self.plan.beta, None).event_chance
        return self.plan.clusters * float(np.vdot(self._source.weights.subjects[0], chance))

    @property
    def error(self) -> float:
        """The largest quadrature error so far."""
        return self._source.error

    def converges_to(self, model: WorkingModel | None) -> float | None:
        """On the model's own scale, if it has a formula that suits the study."""
        with contextlib.suppress(UnsuitableError):
            if model and offers(model, HasCells):
                return self.plan.cell_formula(model).beta
            if offers(model, HasLimit):
                return _number(model, "limit", self.plan)
        return None

    def variance(self, model: WorkingModel | None) -> float | None:
        with contextlib.suppress(UnsuitableError):
            if model and offers(model, HasCells):
                return self.plan.cell_formula(model).variance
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
                level = call(test, "type_1_error", attrs.evolve(self.plan, remarks=Remarks()))
                if level is not None and not (isinstance(level, float | int) and 0 <= level <= 1):
                    raise broken(test, "must return a chance, or None, from type_1_error")
                return None if level is None else float(level)
        return None

    def ready(self, test: Paradigm) -> Paradigm:
        """With any options that it takes from the study, so that it can analyse a trial."""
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
        null, clusters = self.study.null_beta, self.plan.clusters
        return Point(self.study, self._engine, self.layout, self.split, clusters, null)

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

    def _new_formula(self, test: Paradigm) -> Formula:
        require_clusters(test, self.plan.clusters)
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


def guiding_model(study: Study, test: Paradigm) -> WorkingModel:
    """The test's own, or else the usual one for the study's hazard ratio."""
    compares: Comparison = "within-cluster" if study.frailty else "population-average"
    return traits_of(test).model or registry().model(compares)


def minimum_clusters(test: Paradigm) -> int:
    return traits_of(test).minimum_clusters
