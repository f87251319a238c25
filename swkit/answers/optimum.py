"""The cheapest design for a power, or the most powerful for a budget, with its check."""

import attrs

from swkit.answers.design_space import Costed, CurvePoint, Problem
from swkit.answers.effort import Check
from swkit.answers.main_test import simulation_is_off
from swkit.answers.power import Powers, find_power
from swkit.answers.quote import Quote
from swkit.answers.rule import FORMULA_GAP
from swkit.answers.stress import Stress, about_the_stress, stress
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import SwkitError
from swkit.formulas.optimum.ledger import CERTAIN, Goal
from swkit.model.study import Study
from swkit.simulation.run import Run

_MANY_MORE = 1.2  # times the clusters of the study's own design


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
    problem = Problem.of(study, drop_cells, max_clusters, run, simulate)
    if not (problem.has_formula or simulate):
        raise simulation_is_off(problem.test)
    winner, original, curve = problem.solve(goal)
    checked, diagnostics = find_power(winner.study, run, simulate), []
    if not problem.has_formula:
        winner = attrs.evolve(winner, power=checked.main.power or 0.0)
    elif _falls_short(checked.main, goal.power - FORMULA_GAP):
        resized = note("resized", count=winner.clusters, power=checked.main.power)
        try:
            winner, original = problem.by_simulation(goal, winner, original)
            checked = find_power(winner.study, run, simulate)
            diagnostics.append(resized)
        except SwkitError as error:
            diagnostics.append(note("not-resized", error=error))
    stresses, left_out = stress(problem, winner, original)
    saved, dropped_tests = problem.with_every_test(winner.study)
    if _falls_short(checked.main, goal.power):
        short = warning("falls-short", Severity.DOUBTFUL_FIGURE, "clusters", target=goal.power)
        diagnostics.append(short)
    diagnostics += [*checked.diagnostics, *about_the_stress(stresses, winner, original)]
    diagnostics += problem.notes
    if goal.has_budget and winner.power >= CERTAIN:
        diagnostics.append(note("ample-budget", power=CERTAIN))
    if max_clusters is None and winner.clusters > _MANY_MORE * original.clusters:
        diagnostics.append(note("more-clusters"))
    winner, diagnostics = (
        attrs.evolve(winner, study=saved),
        [*diagnostics, *dropped_tests, *left_out],
    )
    return Optimum(goal, max_clusters, winner, original, curve, checked, stresses, diagnostics)


def _falls_short(main: Quote, power: float) -> bool:
    """By simulation, and by more than chance explains."""
    return main.simulated is not None and main.simulated.interval[1] < power
