"""Which tests a study runs. The first is its main test."""

from collections.abc import Sequence

import attrs

from swkit.diagnostic import Diagnostic, note
from swkit.errors import InputError, UnsuitableError
from swkit.model.randomization import Randomization, assignments_needed
from swkit.model.schedule import Schedule
from swkit.model.spells import Spells
from swkit.plugin.contract import call
from swkit.plugin.optional import Checks, Objects, offers
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import HAZARD_RATIO


def default_tests(has_frailty: bool = False) -> tuple[Paradigm, ...]:
    """Every registered test that needs no options and doesn't wait to be named.

    A frailty's hazard ratio is within a cluster, so the tests of that one then come first.
    """
    tests = []
    for plugin in registry().kinds("tests").values():
        if not any(field.required for field in parameters_of(plugin).values()):
            try:
                test = plugin()
                tests += [] if traits_of(test).on_request else [test]
            except Exception as error:
                problem = f'The test plugin "{plugin.kind}" failed to start: {error}.'
                if problem not in registry().problems:
                    registry().problems.append(problem)
    return tuple(sorted(tests, key=lambda test: has_frailty and not _is_within_a_cluster(test)))


def _is_within_a_cluster(test: Paradigm) -> bool:
    return traits_of(test).estimand == attrs.evolve(HAZARD_RATIO, compares="within-cluster")


def named_tests(tests: Sequence[Paradigm], has_frailty: bool) -> list[Paradigm]:
    """The tests that were asked for, which must suit the study. The rest are there by default."""
    defaults = default_tests(has_frailty)
    if [test.kind for test in tests[: len(defaults)]] != [test.kind for test in defaults]:
        return list(tests)
    return [test for test in tests if test not in defaults or test is tests[0]]


def is_unasked(test: Paradigm, tests: Sequence[Paradigm], has_frailty: bool) -> bool:
    """Whether it is there only because swkit ships it. To install a plugin is to ask for it."""
    entry = registry().entries.get(("tests", test.kind))
    return bool(entry and entry.is_shipped) and test not in named_tests(tests, has_frailty)


def left_out(test: Paradigm, error: InputError, code: str = "test-left-out") -> Diagnostic:
    cause = "it" if error.key in ("tests", f"tests.{test.kind}") else f"`{error.key}`"
    return note(code, kind=test.kind, cause=cause, problem=error.problem)


def check_suits(test: Paradigm, schedule: Schedule) -> None:
    if offers(test, Checks):
        call(test, "check", schedule.periods)
    if offers(test, Objects) and (reason := call(test, "objection", schedule.first_batch.lists)):
        raise UnsuitableError(f"tests.{test.kind}", f"doesn't suit this design. {reason}")


def check_suits_follow_up(test: Paradigm, spells: Spells | None) -> None:
    if spells and not getattr(traits_of(test).model, "uses_times", True):
        raise UnsuitableError(
            f"tests.{test.kind}",
            f"needs one outcome for each subject, in one arm, and [{spells.section}] gives them "
            "several spells at risk. Use a test of times or of rates.",
        )


def require_clusters(test: Paradigm, clusters: int) -> None:
    least = traits_of(test).minimum_clusters
    if clusters < least:
        raise InputError(
            "clusters", f"is {clusters}, too few for the {test.kind} test. Give at least {least}."
        )


def require_assignments(test: Paradigm, randomization: Randomization, alpha: float) -> None:
    if (count := randomization.too_few_assignments(alpha)) is not None:
        raise UnsuitableError(
            f"tests.{test.kind}",
            f"needs at least {assignments_needed(alpha):,} assignments to draw from at this alpha, "
            f"and {len(randomization)} clusters give {count:,}. Plan more clusters.",
        )
