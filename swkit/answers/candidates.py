"""The analyses that a study could use in place of its main one."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from swkit.errors import SwkitError
from swkit.model.chosen_tests import check_suits, require_clusters
from swkit.model.study import Study
from swkit.plugin.contract import full_label, label_of, returned
from swkit.plugin.optional import HasVariants
from swkit.plugin.parameters import chosen_options, given_values
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import analysis_of, traits_of


@attrs.frozen
class Candidate:
    name: str  # its kind, unless another of that kind comes first
    test: Paradigm
    settings: Mapping[str, Any]  # the changes that make it the main test


def candidates(study: Study, main: Paradigm, clusters: int) -> list[Candidate]:
    """The main test, then one for each other analysis that is installed and suits the trial."""
    by_analysis: dict[str, Paradigm] = {}
    for test in _suitable(study, main, clusters):
        name = analysis_of(test) or test.kind
        # Where formulas share an analysis, the one named after it is its own.
        if name not in by_analysis or (name == test.kind and by_analysis[name] != main):
            by_analysis[name] = test
    found: dict[str, Candidate] = {}
    for test in by_analysis.values():
        name = (
            test.kind
            if test.kind not in found
            else test.kind + (full_label(test).removeprefix(label_of(test)) or " (default)")
        )
        found[name] = Candidate(name, test, _settings(study, main, test))
    return list(found.values())


def stand_ins(study: Study, planned: Paradigm, clusters: int) -> list[Candidate]:
    """In a fixed order: its variants with the same estimand, its model's other tests, and last the
    test that needs no model."""
    own, model_free = traits_of(planned), registry().defaults.get("tests.model-free")

    def rank(test: Paradigm) -> int | None:
        traits = traits_of(test)
        if test.kind == planned.kind:
            return 0 if traits.estimand == own.estimand else None
        if own.states_model and traits.model == own.model and traits.analysis:
            return 1
        return 2 if test.kind == model_free else None

    ranked = [(rank(each.test), each) for each in candidates(study, planned, clusters)[1:]]
    return [each for place in range(3) for at, each in ranked if at == place]


def _suitable(study: Study, main: Paradigm, clusters: int) -> Iterator[Paradigm]:
    tests = {test.kind: test for test in (main, *study.tests)}
    for kind, plugin in registry().kinds("tests").items():
        try:
            tests.setdefault(kind, plugin())
        except Exception:  # It needs options, or is broken and has been reported.
            continue
    for base in tests.values():
        try:
            check_suits(base, study.schedule)
            require_clusters(base, clusters)
            variants = returned(base, HasVariants, lambda each: hasattr(each, "kind"))
        except SwkitError:
            continue
        yield base
        if traits_of(base).on_request and base not in (main, *study.tests):
            continue
        for test in variants:
            # An effect for each exposure time only costs power where they are all the same.
            if not traits_of(test).estimand.by_exposure or study.process.kinds.count > 2:
                yield test


def _settings(study: Study, main: Paradigm, test: Paradigm) -> dict[str, Any]:
    own = next((each for each in study.tests if each.kind == test.kind), None)
    before = given_values(own) if own else {}
    values = given_values(test) if own else chosen_options(test)
    changes = {
        f"tests.{test.kind}.{key}": at for key, at in values.items() if before.get(key) != at
    }
    return changes if test.kind == main.kind else {"tests.only": [test.kind], **changes}
