"""The clusters, their size or the effect that a power needs, for the test that is quoted."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs

from swkit.answers import doubts
from swkit.answers.effort import Check
from swkit.answers.estimand import about_the_estimand
from swkit.answers.family_range import about_other_families
from swkit.answers.inputs import about_the_inputs
from swkit.answers.main_test import ByTest, for_each_test
from swkit.answers.one_size import Solved, size_as_planned, size_by_formula
from swkit.answers.power import verdict_on
from swkit.answers.unknowns import UNKNOWNS, Axis, Unknown, require_one_size
from swkit.answers.verdict import Verdict, about_the_verdict, first_to_hold
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import InputError
from swkit.formulas.planner import Planner
from swkit.formulas.search import least_clusters
from swkit.model.study import Study, effect_key, gives_effect, side_of
from swkit.plugin.contract import call_for_array
from swkit.plugin.optional import ClosedForm, offers
from swkit.plugin.protocols import Paradigm
from swkit.simulation.run import Run

Side = Literal["below", "above"] | None  # of the null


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


def find_size(
    study: Study, target: float, unknown: Unknown, run: Run, simulate: Check, side: Side = None
) -> Sizes:
    if unknown != "hazard_ratio":
        if not study.has_effect:
            problem = "equals the null, which no size can detect. Give another effect."
            raise InputError(effect_key(study), problem)
        require_one_size(study, unknown)
    planner, axes = Planner(study), _axes(study, unknown, side)
    planned = size_as_planned(planner, axes[0], target, run, simulate)
    verdict, first = _judged(study, planned, target, run, simulate)
    solved, of_the_figure = [first], []
    for axis in axes[1:]:
        own = size_by_formula(planner, axis, target)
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


def _axes(study: Study, unknown: Unknown, asked: Side) -> list[Axis]:
    """A side that is asked for, or a fixed direction, leaves only that one."""
    if asked and unknown != "hazard_ratio":
        raise InputError("side", "is for a detectable effect. Solve for that, or leave it out.")
    if asked and study.direction not in (None, asked):
        raise InputError("side", f'conflicts with `direction="{study.direction}"`. Give only one.')
    side = side_of(study, study.beta if gives_effect(study) else study.null_beta)
    side = {"below": -1, "above": 1, None: side}[asked]
    axes = sorted(UNKNOWNS[unknown], key=lambda axis: axis.side != side)
    return axes[:1] if study.direction or asked else axes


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
    if study.stated_clusters is None and solved.value:
        yield note("go-on-with", count=int(solved.value))
    if solved.value == least_clusters(planner, solved.main.test):
        yield note("fewest-are-enough")
