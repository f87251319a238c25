"""Which of a study's tests have a figure, and which one the answer is for."""

from collections.abc import Callable
from typing import Generic, TypeVar

import attrs

from swkit.diagnostic import Diagnostic, quietly, warning
from swkit.errors import InputError, PluginError, SwkitError, UnsuitableError
from swkit.model.chosen_tests import left_out
from swkit.model.study import Study, suitable_tests, unasked
from swkit.plugin.contract import full_label
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of

T = TypeVar("T")


@attrs.frozen
class ByTest(Generic[T]):
    results: dict[str, T]  # by kind, in the study's order
    main: Paradigm  # the first that has a result, or that can only be simulated
    diagnostics: list[Diagnostic]  # of tests that broke, or don't suit the study
    objection: InputError | None  # why the main test's formula doesn't suit, if it doesn't

    @property
    def has_formula(self) -> bool:
        return self.main.kind in self.results


def for_each_test(
    study: Study, work: Callable[[Paradigm], T], clusters: int | None = None
) -> ByTest[T]:
    """The work for each test that has a formula. One test at least must be usable."""
    tests, diagnostics = suitable_tests(study, clusters)
    results, able, objection = {}, [], None
    failures: list[SwkitError] = []
    for test in tests:
        try:
            if offers(test, PowerFormula):
                results[test.kind] = work(test)
            able.append(test)
        except PluginError as error:
            failures.append(error)
            diagnostics.append(warning("left-out", error=error))
        except UnsuitableError as error:
            failures.append(error)
            found = left_out(test, error, "formula-left-out")
            diagnostics.append(quietly(found) if unasked(study, test) else found)
            # The planned analysis is never swapped for another: simulation may still serve it.
            if test is tests[0] and analysis_of(test):
                able, objection = [test], error
    if not able:
        raise failures[0]
    return ByTest(results, able[0], diagnostics, objection)


def first_with_a_formula(study: Study) -> Paradigm | None:
    """For what is worked out by formula alone: the main test, or else the nearest to it."""
    return next((test for test in study.tests if offers(test, PowerFormula)), None)


def simulation_is_off(test: Paradigm, objection: InputError | None = None) -> InputError:
    why = f" Its formula is left out: `{objection.key}` {objection.problem}" if objection else ""
    problem = f"The {full_label(test)} test has no formula here, so it needs `simulate=True`."
    return InputError("simulate", f"is off. {problem}{why}")
