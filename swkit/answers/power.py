"""The power of a study as it stands."""

import functools
from collections.abc import Iterator

import attrs

from swkit.answers import doubts
from swkit.answers.effort import Check, about_no_check, no_check, require_time
from swkit.answers.estimand import about_the_estimand
from swkit.answers.evidence import Evidence
from swkit.answers.family_range import about_other_families
from swkit.answers.inputs import about_the_inputs
from swkit.answers.main_test import for_each_test, simulation_is_off
from swkit.answers.quote import Quote, quote
from swkit.answers.verdict import Verdict, about_the_verdict, first_to_hold, needs_a_stand_in
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import SwkitError
from swkit.formulas.planner import Planner, Point
from swkit.formulas.split import Split
from swkit.model.chosen_tests import named_tests
from swkit.model.study import Study, effect_key, suitable_tests, with_clusters
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of
from swkit.simulation.run import Run, usual_analyses

_RUNS = 3  # under each hypothesis, and often again to settle a level or try another family


@attrs.frozen(eq=False)
class Simulation:
    """The trials under the study's own family, and the analyses to report."""

    evidence: Evidence
    tests: list[Paradigm]
    about_the_levels: list[Diagnostic]  # from the first trials, as the table of them is

    @classmethod
    def of(
        cls, point: Point, tests: list[Paradigm], run: Run, simulate: Check = True
    ) -> "Simulation":
        evidence = Evidence(point.study, point.split.counts, run)
        tests = list(usual_analyses(point.study, tests).values())
        require_time(simulate, _RUNS * evidence.seconds(tests))
        evidence.describe(tests)
        return cls(evidence, tests, evidence.about_the_levels(tests))

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return self.evidence.diagnostics(self.tests)


@attrs.frozen(eq=False)
class Powers:
    main: Quote  # of the study's main test
    verdict: Verdict
    by_formula: dict[str, Quote]
    diagnostics: list[Diagnostic]  # of the study, whichever test is quoted
    doubts: list[Diagnostic]  # of the quoted figure
    simulation: Simulation | None = None


def find_power(study: Study, run: Run, simulate: Check) -> Powers:
    return judged(power_as_planned(study, run, simulate), simulate, run)


def power_as_planned(
    study: Study, run: Run, simulate: Check, target: float | None = None
) -> Powers:
    """Whatever its type I error. Trials are added while a `target` power is in doubt."""
    point = Planner(study).at()
    by_test = for_each_test(study, point.formula, point.plan.clusters)
    if not (simulate or by_test.results):
        raise simulation_is_off(by_test.main, by_test.objection)
    by_formula = {kind: quote(point, each.test) for kind, each in by_test.results.items()}
    main, simulation = quote(point, by_test.main), None
    of_the_check: list[Diagnostic] = []
    if simulate:
        try:
            simulation = Simulation.of(point, checked_tests(point, main.test), run, simulate)
            main, of_the_check = _checked(main, simulation, target)
        except SwkitError as error:
            if not by_test.has_formula:
                raise
            simulation, of_the_check = None, [no_check(error)]
    elif main.formula:
        of_the_check = about_no_check(point, main.test, _RUNS * run.replicates)
    diagnostics = [
        *about_the_inputs(point),
        *about_the_split(study, point.split),
        *by_test.diagnostics,
    ]
    if not study.has_effect:
        diagnostics.append(warning("no-effect", Severity.DOUBTFUL_INPUT, effect_key(study)))
    of_the_figure = [
        *about_the_estimand(point, main.test),
        *of_the_check,
        *doubts.about_the_formulas(by_formula.values(), main),
    ]
    return Powers(main, Verdict(main), by_formula, diagnostics, of_the_figure, simulation)


def judged(found: Powers, simulate: Check, run: Run) -> Powers:
    """With the test that stands in for the planned one, if that needs any."""
    return with_verdict(found, *verdict_on(found.main, run, simulate))


def with_verdict(found: Powers, verdict: Verdict, other: Powers | None) -> Powers:
    of_the_figure = found.doubts
    if verdict.rules_out:
        of_the_figure = other.doubts if other else []
    if quoted := verdict.quoted:
        sized = with_clusters(quoted.point.study, quoted.point.split.counts)
        of_the_figure = [*of_the_figure, *about_other_families(quoted, sized)]
    return attrs.evolve(
        found, verdict=verdict, doubts=[*about_the_verdict(verdict), *of_the_figure]
    )


def verdict_on(
    planned: Quote, run: Run, simulate: Check, study: Study | None = None
) -> tuple[Verdict, Powers | None]:
    """At the size of this `study`, which is the quote's own by default."""
    if not needs_a_stand_in(planned):
        return Verdict(planned), None
    attempt = functools.partial(
        power_as_planned, run=run, simulate=simulate if planned.level else False
    )
    return first_to_hold(study or planned.point.study, planned, attempt, lambda each: each.main)


def simulate_as_stated(study: Study, run: Run) -> tuple[Simulation, list[Diagnostic]]:
    """Every test, under the study's own family."""
    point, main = Planner(study).at(), study.tests[0]
    found = Simulation.of(point, suitable_tests(study, point.plan.clusters)[0], run)
    diagnostics = [*about_the_inputs(point), *found.diagnostics]
    diagnostics += found.about_the_levels
    if not study.process.is_proportional and found.evidence.power(main):
        diagnostics += about_the_estimand(point, main)
    return found, [*diagnostics, note("one-family")] if found.evidence.drawn.copula else diagnostics


def about_the_split(study: Study, split: Split) -> Iterator[Diagnostic]:
    if isinstance(study.clusters, int) and len(set(split.counts)) > 1:
        yield note("uneven-split" if split.exhaustive else "uneven-split-searched")


def checked_tests(point: Point, main: Paradigm) -> list[Paradigm]:
    """A test that is there only by default, and needs a slow fit of its own, is left out."""
    study = point.study
    asked = [main, *named_tests(study.tests, study.frailty is not None)]
    tests = suitable_tests(study, point.plan.clusters)[0]
    return [test for test in tests if test in asked or traits_of(test).route != "analyze"]


def _checked(
    main: Quote, simulation: Simulation, target: float | None
) -> tuple[Quote, list[Diagnostic]]:
    point, test, own = main.point, main.test, simulation.evidence
    main = quote(point, test, own)
    if main.power is None:
        raise SwkitError(own.failure(test))
    quoted = main.evidence or own
    diagnostics = list(doubts.about_the_family(own, quoted, test))
    if target and main.evidence and not main.is_invalid:
        quoted.settle_power(test, target)
        main = quote(point, test, quoted, own_family=True)
    if point.study.has_effect and not diagnostics and main.holds_level is not False:
        diagnostics += doubts.about_the_gap(main)
    return main, [*diagnostics, *simulation.diagnostics]
