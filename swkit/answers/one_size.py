"""One test's size on one axis: by its formula, and then checked by simulation."""

from collections.abc import Callable

import attrs

from swkit.answers.effort import Check, about_no_check, no_check
from swkit.answers.main_test import ByTest, for_each_test, simulation_is_off
from swkit.answers.quote import Quote, quote
from swkit.answers.size_search import USUAL_RUNS, Search
from swkit.answers.unknowns import Axis
from swkit.diagnostic import Diagnostic, note
from swkit.errors import SwkitError
from swkit.formulas.planner import Planner, Point
from swkit.formulas.search import Solution
from swkit.model.study import Study, gives_effect, with_clusters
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


def size_as_planned(
    planner: Planner,
    axis: Axis,
    target: float,
    run: Run,
    simulate: Check,
    is_ruled_out: Callable[[Quote], bool] = lambda found: found.is_invalid,
) -> Solved:
    """For the study's main test. One that is ruled out at its formula's size is left there."""
    solved = size_by_formula(planner, axis, target)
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


def size_by_formula(planner: Planner, axis: Axis, target: float) -> Solved:
    quotes = {}

    def solve(test: Paradigm) -> Solution:
        found = axis.solve(planner, test, target)
        point = axis.point(planner, found.peak if found.value is None else found.value)
        point.formula(test)  # It raises if the formula doesn't suit, where the search went roughly.
        quotes[test.kind] = quote(point, test)
        return found

    clusters = None if axis.field == "clusters" else planner.study.stated_clusters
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
    if axis.field == "clusters" and study.stated_clusters:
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
