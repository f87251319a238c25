"""The cheapest design for a power, or the most powerful for a budget, with its check."""

import contextlib
from collections.abc import Callable

import attrs

from swkit.answers.design_space import Costed, CurvePoint, Problem
from swkit.answers.effort import Check
from swkit.answers.main_test import simulation_is_off
from swkit.answers.power import Powers, judged, power_as_planned, with_verdict
from swkit.answers.quote import Quote
from swkit.answers.rule import differ, falls_short
from swkit.answers.size_search import shifted
from swkit.answers.stress import Stress, about_the_stress, stress
from swkit.answers.verdict import Verdict, first_to_hold
from swkit.diagnostic import Diagnostic, note
from swkit.errors import InputError
from swkit.formulas.optimum.ledger import CERTAIN, Goal
from swkit.model.study import Study
from swkit.plugin.contract import full_label
from swkit.simulation.run import Run
from swkit.wording import percent

_MANY_MORE = 1.2  # times the clusters of the study's own design
_MOST_SEARCHES = 3  # after the first


@attrs.frozen(eq=False)
class Optimum:
    goal: Goal
    max_clusters: int | None
    winner: Costed  # with all the study's tests that suit it
    original: Costed
    curve: tuple[CurvePoint, ...]
    checked: Powers  # of the winner
    stresses: dict[str, Stress]
    diagnostics: list[Diagnostic]


def find_optimum(
    study: Study, goal: Goal, drop_cells: bool, max_clusters: int | None, run: Run, simulate: Check
) -> Optimum:
    def attempt(planned: Study) -> _Found:
        return _search(Problem.of(planned, drop_cells, max_clusters, run, simulate), goal)

    found = attempt(study)
    if found.checked.main.is_invalid:
        verdict, other = first_to_hold(
            study, found.checked.main, attempt, lambda at: at.checked.main
        )
        if other is None:
            raise _no_valid_test(verdict)
        found, checked = other, with_verdict(other.checked, verdict, other.checked)
    else:
        checked = judged(found.checked, simulate, run)
    problem, winner, original = found.problem, found.winner, found.original
    stresses, left_out = stress(problem, winner, original)
    saved, dropped_tests = problem.with_every_test(winner.study)
    diagnostics = [*found.notes, *checked.diagnostics, *checked.doubts]
    diagnostics += [*about_the_stress(stresses, winner, original), *problem.notes]
    if goal.has_budget and winner.power >= CERTAIN:
        diagnostics.append(note("ample-budget", power=CERTAIN))
    if max_clusters is None and winner.clusters > _MANY_MORE * original.clusters:
        diagnostics.append(note("more-clusters"))
    winner = attrs.evolve(winner, study=saved)
    diagnostics += [*dropped_tests, *left_out]
    return Optimum(
        goal, max_clusters, winner, original, found.curve, checked, stresses, diagnostics
    )


@attrs.frozen(eq=False)
class _Found:
    """For one test."""

    problem: Problem
    winner: Costed
    original: Costed
    curve: tuple[CurvePoint, ...]
    checked: Powers
    notes: list[Diagnostic] = attrs.Factory(list)


def _search(problem: Problem, goal: Goal) -> _Found:
    """The winner passes the check that `size` makes, or the search goes on."""
    run, simulate = problem.run, problem.simulate
    if not (problem.has_formula or simulate):
        raise simulation_is_off(problem.test)

    known: dict[int, tuple[Costed, Powers]] = {}

    def check(design: Costed) -> Powers:
        if id(design) not in known:
            known[id(design)] = design, power_as_planned(design.study, run, simulate, goal.power)
        return known[id(design)][1]

    winner, original, curve = problem.solve(goal)
    checked, notes = check(winner), []
    if not problem.has_formula:  # Simulation has already set its clusters.
        winner = attrs.evolve(winner, power=checked.main.power or 0.0)
    elif not goal.has_budget and checked.main.simulated and not checked.main.is_invalid:
        original, passed = problem.sized(original.study, goal.power), [winner]
        if _is_off(checked.main, goal.power, run):
            notes.append(note("searched-again", count=winner.clusters, power=checked.main.power))
            passed = _designs_that_pass(problem, goal.power, winner, checked, check)
        winner = problem.cheapest_allowed([*passed, original])
        checked = check(winner)
    own = CurvePoint(goal.power, winner.cost, original.cost)
    curve = tuple(own if at.power == goal.power else at for at in curve)
    return _Found(problem, winner, original, curve, checked, notes)


def _is_short(main: Quote, target: float, run: Run) -> bool:
    return main.simulated is not None and falls_short(main.simulated, target, run.replicates)[0]


def _is_off(main: Quote, target: float, run: Run) -> bool:
    """Whether it falls short, or a formula that is far too low has made it needlessly dear."""
    simulated, formula = main.simulated_power or 0.0, main.formula_power or 1.0
    is_ample = simulated > formula and differ(simulated, formula, run.replicates)
    return _is_short(main, target, run) or (is_ample and not main.may_be_inflated)


def _designs_that_pass(
    problem: Problem,
    target: float,
    first: Costed,
    checked: Powers,
    check: Callable[[Costed], Powers],
) -> list[Costed]:
    """The formula is asked for as much more, or less, as simulation showed it to be off by."""
    design, run = first, problem.run
    passed = [] if _is_short(checked.main, target, run) else [first]
    with contextlib.suppress(InputError):  # The limit on clusters leaves no more power.
        for _ in range(_MOST_SEARCHES):
            asked = shifted(target, design.power, checked.main.power or 0.0)
            asked = min(max(asked, 2 * first.study.alpha), CERTAIN)
            design = problem.solve(Goal(power=asked), with_curve=False).winner
            checked = check(design)
            # Inflation never buys a cheaper trial.
            is_bought = design.cost < first.cost and checked.main.may_be_inflated
            if not (_is_short(checked.main, target, run) or is_bought or checked.main.is_invalid):
                return [*passed, design]
    return passed or [problem.sized(design.study, target)]


def _no_valid_test(verdict: Verdict) -> InputError:
    planned = verdict.planned
    return InputError(
        "tests",
        "has no valid test to design for. In the best design found, the "
        f"{full_label(planned.test)} test has a type I error of "
        f"{percent(planned.type_1_error or 0)}, and no other with its estimand holds its level. "
        "`swkit.size` says what would give an answer.",
    )
