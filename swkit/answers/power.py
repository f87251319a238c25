"""The power of a study as it stands."""

from collections.abc import Iterator

import attrs

from swkit.answers import doubts
from swkit.answers.doubts import Alternative
from swkit.answers.effort import Check, no_check, require_time
from swkit.answers.estimand import about_the_estimand
from swkit.answers.evidence import Evidence
from swkit.answers.inputs import about_the_inputs
from swkit.answers.main_test import for_each_test, simulation_is_off
from swkit.answers.quote import Quote, quote
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import SwkitError
from swkit.formulas.allocation import Split
from swkit.formulas.planner import Planner, Point
from swkit.model.chosen_tests import named_tests
from swkit.model.study import Study, effect_key, suitable_tests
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
    main: Quote
    by_formula: dict[str, Quote]
    diagnostics: list[Diagnostic]
    alternative: Alternative | None = None
    simulation: Simulation | None = None


def find_power(study: Study, run: Run, simulate: Check) -> Powers:
    point = Planner(study).at()
    by_test = for_each_test(study, point.formula, point.plan.clusters)
    if not (simulate or by_test.results):
        raise simulation_is_off(by_test.main, by_test.objection)
    by_formula = {kind: quote(point, each.test) for kind, each in by_test.results.items()}
    found = Powers(quote(point, by_test.main), by_formula, [])
    if simulate:
        try:
            found = _checked(found, run, simulate)
        except SwkitError as error:
            if not by_test.has_formula:
                raise
            found.diagnostics.append(no_check(error))
    diagnostics = [
        *about_the_inputs(point),
        *about_the_split(study, point.split),
        *by_test.diagnostics,
        *(
            []
            if study.has_effect
            else [warning("no-effect", Severity.DOUBTFUL_INPUT, effect_key(study))]
        ),
        *about_the_estimand(point, by_test.main),
        *found.diagnostics,
        *doubts.about_the_formulas(by_formula.values(), found.main),
    ]
    return attrs.evolve(found, diagnostics=diagnostics)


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


def _checked(found: Powers, run: Run, simulate: Check) -> Powers:
    point, test = found.main.point, found.main.test
    simulation = Simulation.of(point, checked_tests(point, test), run, simulate)
    main = quote(point, test, simulation.evidence)
    if main.power is None:
        raise SwkitError(simulation.evidence.failure(test))
    alternative = doubts.alternative_to(main)
    diagnostics = [
        *doubts.about_the_family(simulation.evidence, main.evidence or simulation.evidence, test),
        *doubts.about_the_level(main, alternative),
    ]
    if point.study.has_effect and not diagnostics:
        diagnostics += doubts.about_the_gap(main)
    diagnostics += simulation.diagnostics
    return Powers(main, found.by_formula, diagnostics, alternative, simulation)
