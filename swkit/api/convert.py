"""The verb `convert`."""

from collections.abc import Mapping
from typing import Any, cast

import attrs

from swkit.answers.restate import RESTATED_KEYS, stated_by
from swkit.errors import InputError, suggest
from swkit.formulas.matching import (
    HIGH_RISK,
    Measure,
    at_same_gicc,
    at_same_icc,
    default_family,
    is_matched_by_gicc,
    measured_by,
    options_lost,
    stated_icc,
    with_gicc,
    with_taus,
)
from swkit.io.study.changes import with_own_plugins
from swkit.model.chosen_tests import default_tests
from swkit.model.families import TAUS, class_of
from swkit.model.study import Study, require_study
from swkit.plugin.parameters import key_prefix, parameters_of
from swkit.plugin.protocols import FRAILTY_FIELDS
from swkit.plugin.registry import registry
from swkit.plugin.sections import section_of

# Each measure or section that `to` may name, and the section whose family it needs.
_FORMS = {
    "gicc": None,
    "icc": None,
    "tau": "copula",
    "copula": "copula",
    "frailty": "frailty",
    "variance": "frailty",
    "cv": "frailty",
}


def convert(study: Study, to: str | None = None, options: Mapping[str, Any] | None = None) -> Study:
    """The same trial with its dependence restated.

    `to` is the kind of a copula or a frailty, or a measure: gicc, icc, tau, cv or variance.
    `options` are the other fields of that kind. By default a copula becomes g-ICCs, and anything
    else the default copula. Both risks and the ICCs are kept. The g-ICCs are kept instead from
    taus to another copula, from g-ICCs, and above a risk of 0.9.

    `to` may instead name another way to give the controls' level (risk, survival, median, rate),
    the effect (hazard_ratio, odds_ratio, risk_difference and so on), the size (person_time,
    cluster_period_size) or a wedge's length (periods, steps).

    >>> import swkit
    >>> study = swkit.loads(swkit.init("wedge"))
    >>> round(swkit.convert(study, "cv").frailty.cv, 3)
    0.341
    """
    study = require_study(study)
    to = to or ("gicc" if study.copula else "copula")
    if to in RESTATED_KEYS and not any(to in registry().kinds(at) for at in ("copula", "frailty")):
        return stated_by(study, RESTATED_KEYS[to])
    family = _target_family(study, to)
    converted = study if family is None else _under(study, family, options or {})
    if family is None or family.kind != to:
        converted = _measured_by(converted, to)
    notes = list(study.notes)
    if (
        family
        and not study.gicc
        and is_matched_by_gicc(study)
        and bool(study.frailty or converted.frailty or stated_icc(study))
    ):
        notes.append(
            f"The risk is above {HIGH_RISK:g}, where an ICC says little about the times, so the "
            "g-ICCs were matched instead."
        )
    if lost := options_lost(study, converted):
        notes.append(f"Left out {', '.join(lost)}, so this is not quite the same trial.")
    tests = converted.tests
    if tests == default_tests(study.frailty is not None):
        tests = default_tests(converted.frailty is not None)
    if tests[0] != study.tests[0]:
        notes.append(f"The main test is now {tests[0].kind}. `tests.only` sets another.")
    return attrs.evolve(converted, tests=tests, notes=tuple(notes))


def _target_family(study: Study, to: str) -> type[Any] | None:
    """The class that `to` moves a study to, or None if it keeps its own."""
    plugins = with_own_plugins(study)
    kinds = plugins.kinds("frailty") | plugins.kinds("copula")
    if to != "gicc" and to in kinds:
        return kinds[to]
    if to not in _FORMS:
        raise InputError(
            "to", f'there is no kind "{to}". {suggest(str(to), [*kinds, *_FORMS, *RESTATED_KEYS])}'
        )
    section = "copula" if to == "icc" and study.gicc else _FORMS[to]
    return default_family(section) if section and not getattr(study, section) else None


def take_options(to: str | None, changes: dict[str, Any]) -> dict[str, Any]:
    """Remove from some changes the own fields of the kind that is converted to, and return them."""
    family = (registry().kinds("frailty") | registry().kinds("copula")).get(to or "")
    if family is None or f"{section_of(family)}.kind" in changes:
        return {}
    names = parameters_of(family).keys() - {*TAUS, *FRAILTY_FIELDS}
    keys = {name: key_prefix(family) + name for name in names}
    return {name: changes.pop(key) for name, key in keys.items() if key in changes}


def _under(study: Study, family: type[Any], options: Mapping[str, Any]) -> Study:
    for name in options.keys() - parameters_of(family).keys():
        key = f"{section_of(family)}.{name}"
        raise InputError(key, f"is an unknown key. {suggest(name, parameters_of(family))}")
    if class_of(study.frailty or study.copula) is family and not options:
        return study
    if study.copula and not stated_icc(study) and section_of(family) == "copula":
        return at_same_gicc(study, family, options)
    return at_same_icc(study, family, options)


def _measured_by(study: Study, measure: str) -> Study:
    if measure == "gicc":
        return with_gicc(study)
    if measure == "tau":
        return with_taus(study)
    return study if measure in ("copula", "frailty") else measured_by(study, cast(Measure, measure))
