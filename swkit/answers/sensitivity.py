"""Nearby values of a study's inputs, and its power at some of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from swkit.answers.evidence import Evidence
from swkit.answers.quote import quote
from swkit.errors import SwkitError
from swkit.formulas.planner import Planner
from swkit.io.study.changes import override
from swkit.io.study.document import to_dict
from swkit.model.effect_scales import effect_on
from swkit.model.keys import DEPENDENCE_SECTIONS
from swkit.model.study import Study, effect_key
from swkit.simulation.run import Run

Changes = Mapping[str, Any]
_STRENGTHS = "icc", "cv", "variance", "tau_within", "tau_between", "within", "between"
_STRONGER, _CAC_STEP = 1.5, 0.2
_FROM_ZERO = 0.02
_MOST_SECONDS = 3.0  # for each value that is simulated


@attrs.frozen
class Varied:
    changes: Changes  # The first names it.
    power: float


def scaled_dependence(study: Study, times: float) -> Changes:
    """By the measure that the study states. Empty if that is a plugin's own."""
    document = to_dict(study)
    section = next(name for name in DEPENDENCE_SECTIONS if name in document)
    stated = {key: document[section][key] for key in _STRENGTHS if key in document[section]}
    if not any(stated.values()):
        return {f"{section}.{key}": _rounded(_FROM_ZERO * max(times - 1, 0)) for key in stated}
    return {
        f"{section}.{key}": at if times == 1 else _rounded(at * times) for key, at in stated.items()
    }


def scaled_effect(study: Study, times: float) -> Changes:
    """Its distance from the null, on the log scale."""
    key = effect_key(study)
    if times == 1:
        return {key: getattr(study, key)}
    beta = study.null_beta + times * (study.beta - study.null_beta)
    return {key: _rounded(effect_on(key, study.process, beta))}


def less_favourable(study: Study, kind: str, simulate: bool) -> list[Varied]:
    """A stronger dependence, and the worse of two other CACs, for the test of this kind."""
    section = "frailty" if study.frailty else "copula"
    cac = getattr(getattr(study, section), "cac", None) if study.schedule.repeats else None
    is_idle = not any(scaled_dependence(study, 1).values())
    others = [] if cac is None or is_idle else [max(cac - _CAC_STEP, 0), min(cac + _CAC_STEP, 1)]
    cacs = [{f"{section}.cac": _rounded(other)} for other in others if other != cac]
    found = []
    for choices in [scaled_dependence(study, _STRONGER)], cacs:
        found += sorted(_powers(study, kind, choices, simulate), key=lambda at: at.power)[:1]
    return found


def _powers(study: Study, kind: str, choices: list[Any], simulate: bool) -> Iterator[Varied]:
    for changes in filter(None, choices):
        try:
            varied = override(study, changes)
            point, test = Planner(varied).at(), next(at for at in varied.tests if at.kind == kind)
            evidence = Evidence(varied, point.split.counts, Run()) if simulate else None
            if evidence and evidence.seconds([test]) > _MOST_SECONDS:
                return
            power = quote(point, test, evidence, with_level=False).power
        except SwkitError:  # No such trial exists.
            continue
        if power is not None:
            yield Varied(changes, power)


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
