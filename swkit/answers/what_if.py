"""The main test's power if the dependence is not as the study assumes."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import attrs

from swkit.answers.evidence import Evidence
from swkit.answers.quote import quote
from swkit.answers.unknowns import clusters_needed
from swkit.diagnostic import Diagnostic, note
from swkit.errors import SwkitError
from swkit.formulas.matching import (
    at_same_icc,
    default_family,
    needs_of,
    options_lost,
    restated,
    strength_of,
    through_a_copula,
    usual_measure,
)
from swkit.formulas.planner import Planner
from swkit.model.families import CopulaFamily, class_of, has_taus
from swkit.model.study import Study
from swkit.plugin.contract import label_of
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.registry import registry
from swkit.plugin.sections import section_of
from swkit.simulation.run import Run

_MULTIPLES = (0.5, 1.0, 1.5, 2.0)
_FROM_ZERO = {"icc": [0.0, 0.01, 0.02, 0.05], "cv": [0.0, 0.1, 0.25, 0.5]}
_CACS = (0.5, 0.8, 1.0)


@attrs.frozen(kw_only=True)
class Family:
    label: str
    section: str
    is_own: bool
    hazard_ratio: float  # that keeps both risks
    power: float | None
    formula_power: float | None
    simulated_power: float | None
    clusters: int | None  # needed, by formula
    formula_is_rough: bool


@attrs.frozen(kw_only=True)
class Strength:
    icc: float | None
    cv: float | None  # in its place, where events recur
    cac: float | None
    is_own: bool
    power: float  # by formula
    clusters: int | None

    @property
    def value(self) -> float:
        return self.icc or self.cv or 0.0


def by_family(
    study: Study, target: float, run: Run | None, known: Mapping[type, Evidence]
) -> tuple[dict[str, Family], list[Diagnostic]]:
    """`study` has only the main test, and `known` holds trials that can be used again."""
    (test,), own = study.tests, class_of(study.frailty or study.copula)
    families, notes = {}, []
    lost: dict[str, list[type]] = {}
    sections = ["frailty"] if study.process.spells else ["frailty", "copula"]
    installed = [family for section in sections for family in registry().kinds(section).values()]
    for family in dict.fromkeys([*([] if study.gicc else [own]), *installed]):
        section = str(section_of(family))
        if family is not own and (needs := needs_of(family)):
            notes.append(note("family-needs-more", family=family, keys=needs))
            continue
        try:
            varied = study if family is own else at_same_icc(study, family)
            for key in options_lost(study, varied):
                lost.setdefault(key, []).append(family)
            planner = Planner(varied)
            point, evidence = planner.at(), known.get(family)
            if offers(test, PowerFormula):
                point.formula(test)  # It raises if it doesn't suit.
            if run and evidence is None and varied.process.dependence.can_draw:
                evidence = Evidence(varied, point.split.counts, run)
            found = quote(point, test, evidence, with_level=False, own_family=True)
        except SwkitError as error:
            notes.append(note("family-left-out", family=family, error=error))
            continue
        families[f"{family.kind} {section}" if family.kind in families else family.kind] = Family(
            label=label_of(family),
            section=section,
            is_own=family is own,
            hazard_ratio=math.exp(varied.beta),
            power=found.power,
            formula_power=found.formula_power,
            simulated_power=found.simulated_power,
            formula_is_rough=found.formula_is_rough,
            clusters=clusters_needed(planner, test, target) if found.formula else None,
        )
    notes += [note("option-left-out", option=key, families=at) for key, at in lost.items()]
    return families, notes


def by_strength(study: Study, target: float) -> tuple[list[Strength], type]:
    """Over ICCs and CACs, and the family that they are in. `study` has one test, with a formula."""
    study = through_a_copula(study) if study.gicc else study
    plugin = study.process.dependence.plugin
    family = type(plugin) if study.frailty or has_taus(plugin) else default_family("frailty")
    study = at_same_icc(study, family, whatever_the_risk=True)
    stated: CopulaFamily = study.frailty or study.copula  # type: ignore[assignment]
    measure, (test,) = usual_measure(study), study.tests
    own, own_cac = strength_of(study, measure)
    values = [own * times for times in _MULTIPLES] if own else _FROM_ZERO[measure]
    cacs: list[float | None] = [None]
    if study.schedule.repeats and own_cac is not None:
        cacs = [*sorted({own_cac, *(cac for cac in _CACS if abs(cac - own_cac) > 0.05)})]
    found, section = [], str(section_of(family))
    for value, cac in itertools.product(values, cacs):
        changes: dict[str, Any] = {measure: value, "cac": cac}
        try:
            planner = Planner(restated(study, **{section: attrs.evolve(stated, **changes)}))
            power, clusters = planner.at().power(test), clusters_needed(planner, test, target)
        except SwkitError:  # No such trial exists, which the table shows as a gap.
            continue
        is_own = value == own and cac in (None, own_cac)
        changes = {"icc": None, "cv": None} | changes
        found.append(Strength(**changes, is_own=is_own, power=power, clusters=clusters))
    return found, family
