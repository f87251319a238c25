"""The clusters, their size or the effect that a power needs: by formula, and then checked."""

import math
from collections.abc import Callable, Iterator

import attrs

from swkit.answers import doubts
from swkit.answers.effort import Check, about_no_check, no_check
from swkit.answers.estimand import about_the_estimand
from swkit.answers.family_range import about_other_families
from swkit.answers.inputs import about_the_inputs
from swkit.answers.main_test import ByTest, for_each_test, simulation_is_off
from swkit.answers.power import verdict_on
from swkit.answers.quote import Quote, quote
from swkit.answers.size_search import USUAL_RUNS, Search
from swkit.answers.unknowns import UNKNOWNS, Axis, Unknown, require_one_size
from swkit.answers.verdict import Verdict, about_the_verdict, first_to_hold
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import InputError, SwkitError
from swkit.formulas.planner import Planner, Point
from swkit.formulas.search import Solution, least_clusters
from swkit.model.study import Study, effect_key, gives_effect, side_of, with_clusters
from swkit.plugin.contract import call_for_array
from swkit.plugin.optional import ClosedForm, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of
from swkit.simulation.run import Run

_MODEST_EFFECT = 0.3  # on the log scale
_NEAR_THE_CEILING = 0.95


@attrs.frozen(eq=False)
class Solved:
    """One unknown, on one side of the null if it is the effect."""

    axis: Axis
    by_test: ByTest[Solution]
    by_formula: dict[str, Quote]  # at each formula's answer, or where it comes nearest
    value: float | None  # the answer
    main: Quote  # at the answer. With none: at the study's own size, or where power is nearest.
    nearest: Quote | None = None  # by the main test's formula, if that has no answer
    interval: tuple[float | None, float | None] = (None, None)  # of the value, by simulation
    most_simulated: float | None = None  # the highest power at any size that was simulated
    diagnostics: list[Diagnostic] = attrs.Factory(list)

    @property
    def study(self) -> Study | None:
        """The trial that the answer describes, with its clusters in each sequence."""
        if self.value is None:
            return None
        point = self.main.point
        return with_clusters(self.axis.study_at(point.study, self.value), point.split.counts)

    def shown(self, value: float | None) -> float | None:
        return None if value is None else self.axis.shown(self.main.point.study, value)


@attrs.frozen(eq=False)
class Sizes:
    study: Study
    unknown: Unknown
    target: float
    run: Run
    verdict: Verdict
    solved: list[Solved]  # The first is on the side of the study's own effect.
    closed_form: dict[str, float]  # the clusters, by the tests that have one
    diagnostics: list[Diagnostic]


def find_size(study: Study, target: float, unknown: Unknown, run: Run, simulate: Check) -> Sizes:
    if unknown != "hazard_ratio":
        if not study.has_effect:
            problem = "equals the null, which no size can detect. Give another effect."
            raise InputError(effect_key(study), problem)
        require_one_size(study, unknown)
    planner, axes = Planner(study), _axes(study, unknown)
    planned = size_as_planned(planner, axes[0], target, run, simulate)
    verdict, first = _judged(study, planned, target, run, simulate)
    solved, of_the_figure = [first], []
    for axis in axes[1:]:
        own = _by_formula(planner, axis, target)
        if verdict.quoted is None:
            solved.append(attrs.evolve(own, value=None))
            continue
        quoted = Planner(first.main.point.study) if verdict.rules_out else planner
        found = size_as_planned(quoted, axis, target, run, simulate, lambda _: False)
        solved.append(attrs.evolve(found, by_test=own.by_test, by_formula=own.by_formula))
    main = first.main
    if verdict.quoted:
        # With no answer, a formula's warnings are about a figure that isn't given.
        quotes = [main] if verdict.rules_out else first.by_formula.values()
        remarks = doubts.about_the_formulas((each for each in quotes if each.formula), main)
        of_the_figure = [
            *about_the_estimand(main.point, main.test),
            *(each for each in remarks if first.value or each.severity >= Severity.NOTE),
            *(found for each in solved for found in _diagnostics(each)),
            *(about_other_families(main, first.study) if first.study else ()),
        ]
    diagnostics = [
        *about_the_inputs(planned.main.point),
        *about_the_verdict(verdict),
        *of_the_figure,
    ]
    finite = {}
    if unknown == "clusters":
        closed = _closed_forms(planner, first, target)
        diagnostics += [*closed.diagnostics, *_about_the_clusters(planner, first)]
        finite = {kind: count for kind, count in closed.results.items() if count < math.inf}
    return Sizes(study, unknown, target, run, verdict, solved, finite, diagnostics)


def size_as_planned(
    planner: Planner,
    axis: Axis,
    target: float,
    run: Run,
    simulate: Check,
    is_ruled_out: Callable[[Quote], bool] = lambda found: found.is_invalid,
) -> Solved:
    """For the study's main test. One that is ruled out at its formula's size is left there."""
    solved = _by_formula(planner, axis, target)
    if not (simulate or solved.by_formula):
        raise simulation_is_off(solved.main.test, solved.by_test.objection)
    test = solved.main.test
    if solved.main.point.points_the_wrong_way(test):
        return solved
    if not simulate:
        cost = about_no_check(solved.main.point, test, USUAL_RUNS * run.replicates)
        return attrs.evolve(solved, diagnostics=cost if solved.value else [])
    if analysis_of(test) is None:
        return attrs.evolve(solved, diagnostics=[note("formula-only", kind=test.kind)])
    try:
        return _by_simulation(
            solved, Search(planner, axis, test, target, run, simulate), is_ruled_out
        )
    except SwkitError as error:
        if not solved.by_test.has_formula:
            raise
        return attrs.evolve(solved, diagnostics=[no_check(error)])


def _judged(
    study: Study, planned: Solved, target: float, run: Run, simulate: Check
) -> tuple[Verdict, Solved]:
    """With the size of the test that is quoted."""
    main = planned.main
    # With no size, a test is still ruled out by a formula, unless simulation has cleared it.
    is_cleared = planned.most_simulated is not None or main.point.points_the_wrong_way(main.test)
    if planned.value is None and (is_cleared or not main.is_invalid):
        return Verdict(main, is_judged=False), planned
    if not main.is_invalid:
        return verdict_on(main, run, simulate, planned.study)[0], planned

    def attempt(changed: Study) -> Solved:
        return size_as_planned(
            Planner(changed), planned.axis, target, run, simulate, lambda each: each.may_be_inflated
        )

    verdict, found = first_to_hold(study, planned.main, attempt, lambda each: each.main)
    if found is None:
        return verdict, attrs.evolve(planned, value=None, most_simulated=None)
    return verdict, attrs.evolve(found, by_test=planned.by_test, by_formula=planned.by_formula)


def _axes(study: Study, unknown: Unknown) -> list[Axis]:
    """A fixed direction leaves only its own side."""
    side = side_of(study, study.beta if gives_effect(study) else study.null_beta)
    axes = sorted(UNKNOWNS[unknown], key=lambda axis: axis.side != side)
    return axes[:1] if study.direction else axes


def _by_formula(planner: Planner, axis: Axis, target: float) -> Solved:
    quotes = {}

    def solve(test: Paradigm) -> Solution:
        found = axis.solve(planner, test, target)
        point = axis.point(planner, found.peak if found.value is None else found.value)
        point.formula(test)  # It raises if the formula doesn't suit, where the search went roughly.
        quotes[test.kind] = quote(point, test)
        return found

    clusters = None if axis.field == "clusters" else planner.study.allocation
    by_test = for_each_test(
        planner.study, solve, sum(clusters) if isinstance(clusters, tuple) else clusters
    )
    main = by_test.main
    found = by_test.results.get(main.kind) or axis.solve(planner, main, target)
    if by_test.has_formula and found.value is not None:
        return Solved(axis, by_test, quotes, found.value, quotes[main.kind])
    at_hand = quote(_with_no_answer(planner, axis, found), main)
    return Solved(axis, by_test, quotes, None, at_hand, nearest=quotes.get(main.kind))


def _with_no_answer(planner: Planner, axis: Axis, found: Solution) -> Point:
    study = planner.study
    if axis.field == "clusters" and study.allocation:
        return planner.at()
    if axis.side:  # The search's end is no effect to speak of.
        is_own = gives_effect(study) and (study.beta - study.null_beta) * axis.side > 0
        return planner.at() if is_own else axis.point(planner, _MODEST_EFFECT)
    return axis.point(planner, found.value or found.peak)


def _by_simulation(solved: Solved, search: Search, is_ruled_out: Callable[[Quote], bool]) -> Solved:
    axis, planner, test = solved.axis, search.planner, search.test
    found = solved.by_test.results.get(test.kind) or axis.solve(planner, test, search.target)
    # The formula's ceiling may be too low, so a target beyond it is still tried.
    start = found.value or axis.solve(planner, test, _NEAR_THE_CEILING * found.power).value
    low, high = axis.bounds(planner, test)
    start = min(max(start or found.peak, low), high)
    search.add(start)
    at_the_start = search.quote(start, confirms_formula=False)
    if is_ruled_out(at_the_start):
        return attrs.evolve(solved, value=start, main=at_the_start)
    value, stands = (
        _checked(search, at_the_start, start)
        if solved.value == start
        else (search.find(start), False)
    )
    solved = attrs.evolve(solved, most_simulated=max(at.share for at in search.rates.values()))
    if value is None:
        main = quote(_with_no_answer(planner, axis, found), test)
        return attrs.evolve(solved, value=None, main=main, diagnostics=search.diagnostics)
    main = search.quote(value, stands)
    assert main.evidence
    assert main.simulated
    diagnostics = [*search.diagnostics, *main.evidence.diagnostics([test])]
    if solved.value and value != start:
        figures: dict[str, object] = {
            "test": test,
            "size": solved.shown(start),
            "rate": search.rates[start],
        }
        figures["unknown"] = axis.field
        diagnostics.append(note("size-raised" if value > start else "size-lowered", **figures))
    # Where the answer would be, were its power at either end of its Monte Carlo interval.
    far, near = (search.calibrated(value, power) for power in main.simulated.interval)
    first, second = (
        solved.shown(end or None) for end in (near and min(near, value), far and max(far, value))
    )
    return attrs.evolve(
        solved,
        value=value,
        main=main,
        interval=(second, first) if solved.axis.side < 0 else (first, second),
        diagnostics=diagnostics,
    )


def _checked(search: Search, main: Quote, start: float) -> tuple[float | None, bool]:
    """The size, from the formula's at `start`, and whether the formula's power can be quoted."""
    if search.falls_short(start):
        return search.find(start, is_short=True), False
    gap = search.gap(start)
    if gap <= 0 or main.may_be_inflated:
        return start, gap >= 0
    value = search.find(start) or start
    # Inflation never buys a smaller trial.
    return start if value > start or search.quote(value, False).may_be_inflated else value, False


def _diagnostics(solved: Solved) -> Iterator[Diagnostic]:
    yield from solved.by_test.diagnostics
    main, was_sought = solved.main, solved.most_simulated is not None or solved.by_test.has_formula
    if solved.value is None and was_sought and not main.point.points_the_wrong_way(main.test):
        code = "no-clusters" if solved.axis.field == "clusters" else "no-size"
        yield warning(code, Severity.NO_ANSWER, "clusters", unknown=solved.axis.field)
    yield from solved.diagnostics


def _closed_forms(planner: Planner, solved: Solved, target: float) -> ByTest[float]:
    plan = planner.with_fractions(sum(planner.ratios)).plan

    def clusters(test: Paradigm) -> float:
        found = solved.by_test.results.get(test.kind)
        if not (found and found.value and offers(test, ClosedForm)):
            return math.inf
        return float(call_for_array(test, "clusters_normal", plan, target, shape=()))

    return for_each_test(planner.study, clusters)


def _about_the_clusters(planner: Planner, solved: Solved) -> Iterator[Diagnostic]:
    study = planner.study
    if max(planner.ratios) > 1:
        yield note("proportions-kept", ratios=list(planner.ratios))
    elif isinstance(study.clusters, tuple) and len(set(study.clusters) - {0}) > 1:
        yield note("taken-as-even", counts=list(study.clusters))
    if study.allocation is None and solved.value:
        yield note("go-on-with", count=int(solved.value))
    if solved.value == least_clusters(planner, solved.main.test):
        yield note("fewest-are-enough")
