"""From a study to the space of designs that is searched, and from a design back to a study."""

import contextlib
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from swkit import limits
from swkit.answers.effort import Check, require_time
from swkit.answers.evidence import Evidence
from swkit.answers.main_test import for_each_test
from swkit.answers.one_size import size_as_planned
from swkit.answers.quote import quote
from swkit.answers.unknowns import Clusters, require_one_size
from swkit.diagnostic import Diagnostic, note
from swkit.errors import InputError, SwkitError
from swkit.formulas.matching import through_a_copula
from swkit.formulas.optimum.designs import Designs
from swkit.formulas.optimum.ledger import CERTAIN, Found, Goal
from swkit.formulas.optimum.moves import with_totals
from swkit.formulas.optimum.search import search
from swkit.formulas.optimum.space import Space, cost_of
from swkit.formulas.planner import Planner
from swkit.formulas.search import solve_clusters
from swkit.model.chosen_tests import check_suits, left_out, named_tests, require_clusters
from swkit.model.layout import Layout
from swkit.model.schedule import UNOBSERVED, Schedule
from swkit.model.study import Study, effect_key, instead, with_clusters
from swkit.plugin.contract import build, label_of
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.simulation.run import Run
from swkit.wording import money, percent, share_text

_CURVE = (0.6, 0.7, 0.8, 0.9, 0.95)
_APART = 0.01  # of the curve's powers from the winner's
_USUAL = 0.8
_POWERS_SHOWN = 8  # two designs, each under other assumptions too
_AMPLE = 1000  # clusters, at which to see whether a formula serves the study
_MOST_BY_SIMULATION = 0.99  # power that can be sized for
_MOST_GROWTH = 3  # in clusters, from the usual power to certainty


@attrs.frozen(kw_only=True, repr=False)
class Costed:
    cost: float
    power: float  # by the main test's formula, or simulated if it has none
    clusters: int
    allocation: tuple[int, ...]  # clusters in each sequence
    rows: tuple[str, ...]  # one a sequence: 0 control, 1 treatment, "." unobserved
    cluster_period_size: float
    cluster_periods: int  # that are observed
    subjects: int
    study: Study

    @classmethod
    def having(cls, study: Study, power: float) -> Self:
        counts, size, costs = study.clusters, study.sizes, study.costs
        assert costs
        assert isinstance(counts, tuple)
        assert isinstance(size, int | float)
        cells = int((study.schedule.arms != UNOBSERVED).sum(axis=1) @ counts)
        layout = Layout.of(study, counts)
        return cls(
            cost=float(
                cost_of(costs, sum(counts), cells, layout.counts @ layout.entering.sum(axis=1))
            ),
            power=power,
            clusters=sum(counts),
            allocation=counts,
            rows=study.schedule.rows,
            cluster_period_size=size,
            cluster_periods=cells,
            subjects=layout.subjects,
            study=study,
        )


@attrs.frozen
class CurvePoint:
    power: float
    cost: float | None  # the least that was found; None if out of reach
    original_cost: float  # of the study's own design, with however many clusters it needs


class Solution(NamedTuple):
    winner: Costed
    original: Costed  # the study's own design, with the clusters for the same power
    curve: tuple[CurvePoint, ...]


@attrs.frozen(slots=False)
class Problem:
    space: Space  # whose study has the main test alone
    has_formula: bool
    tests: tuple[Paradigm, ...]  # all of the study's
    run: Run
    simulate: Check
    notes: tuple[Diagnostic, ...]

    @classmethod
    def of(
        cls, study: Study, drop_cells: bool, max_clusters: int | None, run: Run, simulate: Check
    ) -> "Problem":
        _check(study, drop_cells)
        tests, notes = study.tests, []
        if study.gicc:
            clusters = study.stated_clusters or study.schedule.sequences * 10
            study = through_a_copula(attrs.evolve(study, clusters=clusters))
            notes.append(note("giccs-restated", family=study.process.dependence.plugin))
        by_test = for_each_test(study, Planner(study).with_fractions(_AMPLE).power)
        study = attrs.evolve(study, tests=[by_test.main])
        has_formula = by_test.has_formula
        if not has_formula:
            notes.append(note("searched-roughly", test=by_test.main))
        space = Space(Planner(study), has_formula, drop_cells, max_clusters)
        if space.most < space.fewest:
            raise InputError("max_clusters", f"is {space.most}. Give at least {space.fewest}.")
        return cls(space, has_formula, tests, run, simulate, tuple(notes))

    @property
    def test(self) -> Paradigm:
        return self.space.test

    def solve(self, goal: Goal, with_curve: bool = True) -> Solution:
        space, progress = self.space, self.run.progress or (lambda done, total: None)
        own = self._own_design(goal.power or _USUAL)
        if goal.has_budget:  # Far past certainty, power no longer shows which way to go.
            times = min(goal.budget / float(space.cost(own)), _MOST_GROWTH)
            own = with_totals(own, max(int(own.clusters * times), 1), space.in_sets)
        powers = [at for at in _CURVE if at > space.study.alpha and abs(at - goal.power) > _APART]
        powers = powers if with_curve else []
        known = search(space, goal, own, powers, progress)
        best = goal.best(known)
        if best is None or best.power <= space.study.alpha:
            raise self._out_of_reach(goal, known)
        level = goal.power or min(best.power, CERTAIN)
        winner, original = self._costed(best.design), self._costed(self._own_design(level))
        if self.has_formula and winner.power < goal.power:
            winner = self._raised(winner, original, goal.power)
        curve = []
        for at in sorted([level, *(at for at in powers if abs(at - level) > _APART)]):
            with contextlib.suppress(InputError):  # Even a million clusters fall short.
                cheapest, own = Goal(power=at).best(known), self._own_design(at)
                curve.append(
                    CurvePoint(at, cheapest.cost if cheapest else None, float(space.cost(own)))
                )
        if not self.has_formula:
            winner, original = self._by_simulation(goal, winner, original)
        return Solution(winner, original, tuple(curve))

    def _by_simulation(self, goal: Goal, winner: Costed, original: Costed) -> tuple[Costed, Costed]:
        """The search has chosen the shape, and simulation now sets the clusters."""
        if goal.has_budget:
            winner = attrs.evolve(winner, power=self.power(winner.study))
            target = min(max(winner.power, 2 * winner.study.alpha), _MOST_BY_SIMULATION)
            return winner, self.sized(original.study, target)
        winner, original = (self.sized(each.study, goal.power) for each in (winner, original))
        return self.cheapest_allowed([winner, original]), original

    def sized(self, study: Study, target: float) -> Costed:
        """With the clusters that `size` gives it."""
        found = size_as_planned(Planner(study), Clusters(), target, self.run, self.simulate)
        if found.study is None or found.main.power is None:
            raise SwkitError(f"No number of clusters that was simulated gave {percent(target)}.")
        return Costed.having(found.study, found.main.formula_power or found.main.power)

    def cheapest_allowed(self, designs: list[Costed]) -> Costed:
        if allowed := [each for each in designs if each.clusters <= self.space.most]:
            return min(allowed, key=lambda each: each.cost)
        raise InputError(
            "max_clusters",
            f"is {self.space.most:,}, and by simulation the best design found needs "
            f"{min(each.clusters for each in designs):,}. Allow more, or ask for less power.",
        )

    def power(self, study: Study) -> float:
        """Of a study that has its clusters by sequence."""
        point = Planner(study).at()
        if self.has_formula:
            return point.power(self.test)
        evidence = Evidence(study, point.split.counts, self.run)
        require_time(self.simulate, _POWERS_SHOWN * evidence.seconds([self.test]))
        if (power := quote(point, self.test, evidence, with_level=False).power) is None:
            raise SwkitError(f"The {label_of(self.test)} test can't analyse this design.")
        return power

    def with_every_test(self, study: Study) -> tuple[Study, list[Diagnostic]]:
        """With the tests that were set aside, and a note on each named one that no longer suits."""
        assert isinstance(study.clusters, tuple)
        tests, notes = [self.test, *(at for at in self.tests if at is not self.test)], []
        for test in named_tests(tests, study.frailty is not None):
            try:
                check_suits(test, study.schedule)
                require_clusters(test, sum(study.clusters))
            except InputError as error:
                tests.remove(test)
                notes.append(left_out(test, error))
        return attrs.evolve(study, tests=tests), notes

    def _own_design(self, power: float) -> Designs:
        """What `size` gives by formula."""
        planner = self.space.planner
        clusters = solve_clusters(planner, self.test, power).value
        if clusters is None:
            raise InputError(
                effect_key(planner.study),
                "gives the study's own design too little power to start from, with any number of "
                "clusters. `swkit.size` says why.",
            )
        return self.space.whole(planner.split(int(clusters)).counts)

    def _costed(self, design: Designs) -> Costed:
        space = self.space
        study, counts = space.study, design.counts
        rows = np.array(Schedule(space.arms_of(design)).rows)
        plugin = study.design
        if tuple(rows) != study.schedule.rows:
            # Sequences that have lost the cells in which they differed are one.
            distinct = list(dict.fromkeys(rows[counts > 0].tolist()))
            counts = np.array([counts[rows == row].sum() for row in distinct])
            plugin = build(_matrix(), {"rows": distinct})
        size, clusters = space.size_of(design), tuple(counts.tolist())
        study = instead(study, design=plugin, clusters=clusters, cluster_period_size=size)
        is_random = self.has_formula and study.process.scheme.plugin
        return Costed.having(study, self.power(study) if is_random else space.power(design))

    def _raised(self, winner: Costed, original: Costed, target: float) -> Costed:
        """The search's design, where the mean over its allocations falls short."""
        planner = Planner(winner.study)
        clusters = solve_clusters(planner, self.test, target).value
        if clusters is None:
            return self.cheapest_allowed([original])
        point = planner.at(clusters=int(clusters))
        raised = Costed.having(
            with_clusters(winner.study, point.split.counts), point.power(self.test)
        )
        return self.cheapest_allowed([raised, original])

    def _out_of_reach(self, goal: Goal, known: list[Found]) -> InputError:
        space = self.space
        useful = Goal(power=_CURVE[0]).best(known)
        if goal.has_budget and useful:
            return InputError(
                "budget",
                f"is {money(goal.budget)}, which buys no design with more power than alpha. For "
                f"{share_text(_CURVE[0])} power, allow about {money(useful.cost)}.",
            )
        if goal.has_budget and not any(found.cost <= goal.budget for found in known):
            return InputError(
                "budget", f"is {money(goal.budget)}, which buys no design. Give more."
            )
        most = max((found.power for found in known), default=0.0)
        needed = int(self._own_design(goal.power or _USUAL).clusters)
        return InputError(
            "max_clusters",
            f"is {space.most:,}, and the most power found with so few is {percent(most)}. Allow "
            f"more (the study's own design needs {needed:,} for {share_text(goal.power or _USUAL)} "
            "power), or raise `cluster_period_size`, which bounds the size.",
        )


def _check(study: Study, drop_cells: bool) -> None:
    if study.costs is None or not any(attrs.astuple(study.costs)):
        raise InputError(
            "costs",
            f"is {'all 0' if study.costs else 'missing'}. Add a [costs] section with the cost of a "
            "`cluster`, a `cluster_period` and a `subject`, at least one of them above 0.",
        )
    if study.sizes is None:
        raise InputError("cluster_period_size", "is missing. Give the largest that is possible.")
    require_one_size(study, "clusters")
    if study.schedule.batches > 1:
        raise InputError(
            "design.batches",
            "can't be kept by the search. Leave it out, share the result's clusters among the "
            "batches, and check that trial's power.",
        )
    if drop_cells and study.process.is_cohort:
        raise InputError(
            "drop_cells",
            "can't be used with a cohort, whose subjects are at risk whether or not a cell is "
            'observed. Leave it out, and try such designs with `design.kind="matrix"`.',
        )
    if not study.has_effect:
        problem = "equals the null, which no design can detect. Give another effect."
        raise InputError(effect_key(study), problem)
    sequences, most = len(set(study.schedule.rows)), limits.MAX_SIDE_TO_OPTIMIZE[drop_cells]
    if max(sequences, study.periods) > most:
        raise InputError(
            "design",
            f"has {sequences:,} distinct sequences and {study.periods} periods. The search takes "
            f"at most {most} of each{' if it may drop cells' if drop_cells else ''}.",
        )


def _matrix() -> type[Any]:
    """The design that is written row by row."""
    for plugin in registry().kinds("design").values():
        if getattr(plugin, "rows_are_clusters", False) and set(parameters_of(plugin)) == {"rows"}:
            return plugin
    raise SwkitError("No installed design takes `rows`, so the result can't be written.")
