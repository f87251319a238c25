"""The main test's power if the dependence is not as the study assumes."""

import math

import attrs

from swkit.api.simulate import simulated_power
from swkit.errors import SwkitError
from swkit.formulas.matching import (
    at_same_icc,
    default_family,
    needs_of,
    options_lost,
    restated,
    through_a_copula,
)
from swkit.formulas.planner import Planner
from swkit.formulas.search import solve_clusters
from swkit.model.families import CopulaFamily, class_of, has_taus
from swkit.model.study import Study
from swkit.plugin.contract import label_of
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.sections import section_of
from swkit.present.results.comparison import Family, Strength
from swkit.simulation.run import Run
from swkit.wording import listed

_ICC_MULTIPLES = (0.5, 1.0, 1.5, 2.0)
_CACS = (0.5, 0.8, 1.0)


def clusters_needed(planner: Planner, test: Paradigm, target: float) -> int | None:
    """By the test's formula, or roughly if it has none."""
    study = planner.study
    if isinstance(study.cluster_period_size, tuple) or not study.has_effect:
        return None
    found = solve_clusters(planner, test, target).value
    return None if found is None else int(found)


def by_family(
    study: Study, target: float, run: Run | None, known: dict[type, float]
) -> tuple[dict[str, Family], list[str]]:
    """`study` has only the main test, and `known` holds simulated powers that can be reused."""
    (test,), own = study.tests, class_of(study.frailty or study.copula)
    families, notes = {}, []
    lost: dict[str, list[str]] = {}
    installed = [*registry().kinds("frailty").values(), *registry().kinds("copula").values()]
    for family in dict.fromkeys([*([] if study.gicc else [own]), *installed]):
        section = str(section_of(family))
        if family is not own and (needs := needs_of(family)):
            keys = listed([f"`{key}`" for key in needs])
            notes.append(
                f"The {label_of(family)} {section} is left out, as an ICC doesn't set {keys}. To "
                "include it, make it the study's own."
            )
            continue
        try:
            varied = study if family is own else at_same_icc(study, family)
            for key in options_lost(study, varied):
                lost.setdefault(key, []).append(f"the {label_of(family)} {section}")
            planner, has_formula = Planner(varied), offers(test, PowerFormula)
            point = planner.at()
            formula, simulated = point.power(test) if has_formula else None, known.get(family)
            if run and simulated is None and varied.process.dependence.can_draw:
                simulated = simulated_power(varied, point.split.counts, run, [test]).get(test.kind)
            families[family.kind if family.kind not in families else f"{family.kind} {section}"] = (
                Family(
                    label=label_of(family),
                    section=section,
                    is_own=family is own,
                    hazard_ratio=math.exp(varied.beta),
                    power=formula if simulated is None else simulated,
                    formula_power=formula,
                    simulated_power=simulated,
                    clusters=clusters_needed(planner, test, target) if has_formula else None,
                )
            )
        except SwkitError as error:
            notes.append(f"The {label_of(family)} {section} is left out. {error}")
    for key, lacking in lost.items():
        notes.append(f"There is no {key} in {listed(lacking)}, so it is left out there.")
    return families, notes


def by_strength(study: Study, target: float) -> tuple[list[Strength], str]:
    """Over ICCs and CACs, and the family that they are in. `study` has one test, with a formula."""
    study = through_a_copula(study) if study.gicc else study
    plugin = study.process.dependence.plugin
    family = type(plugin) if study.frailty or has_taus(plugin) else default_family("frailty")
    study = at_same_icc(study, family, whatever_the_risk=True)
    stated: CopulaFamily = study.frailty or study.copula  # type: ignore[assignment]
    own_icc, own_cac, (test,) = stated.icc or 0.0, stated.cac, study.tests
    iccs = [own_icc * times for times in _ICC_MULTIPLES] if own_icc else [0.0, 0.01, 0.02, 0.05]
    cacs: list[float | None] = [None]
    if study.schedule.repeats and own_cac is not None:
        cacs = [*sorted({own_cac, *(cac for cac in _CACS if abs(cac - own_cac) > 0.05)})]
    found, section = [], str(section_of(family))
    for icc, cac in ((icc, cac) for icc in iccs for cac in cacs):
        try:
            planner = Planner(restated(study, **{section: attrs.evolve(stated, icc=icc, cac=cac)}))
            power, clusters = planner.at().power(test), clusters_needed(planner, test, target)
        except SwkitError:  # No such trial exists, which the table shows as a gap.
            continue
        is_own = icc == own_icc and cac in (None, own_cac)
        found.append(Strength(icc=icc, cac=cac, is_own=is_own, power=power, clusters=clusters))
    return found, f"{label_of(family)} {section}"
