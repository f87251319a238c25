"""The same trial, with its risk, its effect or its length stated in another way."""

import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from swkit.errors import InputError, suggest
from swkit.io.study.changes import override
from swkit.io.study.document import to_dict
from swkit.model.effect_scales import EFFECT_KEYS, RISK_SCALES, effect_on
from swkit.model.keys import keys_of
from swkit.model.periods import invert
from swkit.model.roots import OutOfReachError, solve_monotone
from swkit.model.spell_totals import time_at_risk
from swkit.model.study import Study
from swkit.plugin.contract import label_of
from swkit.plugin.examples import example_value, example_values
from swkit.plugin.parameters import Parameter, parameters_of
from swkit.plugin.registry import registry

_NEVER = 1e100  # A median that hasn't come by then doesn't exist.
_STRETCHES = (0.0, 2.0, 6.0, 15.0)  # logs of the factors to search between, either way
_SCALES = ("median", "scale", "rate", "rates")  # Fields to stretch before any that set a shape.


def _median(study: Study) -> float:
    period = attrs.evolve(study.process.periods[0], multiplier=1.0)
    median = float(invert(period.baseline, np.array([math.log(2)]), _NEVER)[0])
    if median == _NEVER:
        raise InputError("margin.median", "doesn't exist, as most controls never have the event.")
    return median


def _rate(study: Study) -> float:
    margin: Any = study.process.periods[0].margin
    return float(margin.rate_in(0)) if hasattr(margin, "rate_in") else math.nan


def _risk(study: Study) -> float:
    return study.process.risks(0.0)[0]


def _effect(key: str, study: Study) -> float:
    return effect_on(key, study.process, study.beta)


def _size(study: Study) -> float:
    if not isinstance(size := study.sizes, int | float):
        raise InputError("cluster_period_size", "must be one number to be restated. Give the mean.")
    return size


_VALUES: dict[str, Callable[[Study], float]] = {
    **{key: functools.partial(_effect, key) for key in EFFECT_KEYS},
    "cluster_period_size": _size,
    "person_time": lambda study: _size(study) * time_at_risk(study.process),
    "margin.risk": _risk,
    "margin.survival": lambda study: study.process.reference_survival,
    "margin.median": _median,
    "margin.rate": _rate,
    "design.periods": lambda study: study.schedule.first_batch.periods,
    "design.steps": lambda study: study.schedule.first_batch.sequences,
}
RESTATED_KEYS = {key.rpartition(".")[2]: key for key in _VALUES}


def stated_by(study: Study, key: str) -> Study:
    """With this key in place of its alternative, such as margin.median for margin.risk.

    >>> import swkit
    >>> round(stated_by(swkit.loads(swkit.init("wedge")), "margin.median").margin.median)
    314
    """
    if key not in _VALUES:
        raise InputError(key, f"can't be worked out from the others. {suggest(key, _VALUES)}")
    section, _, name = key.rpartition(".")
    holder = getattr(study, section) if section else study
    if not parameters_of(type(holder)).get(name, Parameter()).group:
        raise InputError(key, f"is not a way to state the {label_of(holder)} {section}.")
    # The ICC and the treated risk refer to this time, so it stays when a median replaces a risk.
    needs_time = study.process.at or name in ("risk", "survival", *RISK_SCALES)
    time = {"margin.at": study.process.risk_time} if needs_time else {}
    changed = override(study, {key: _VALUES[key](study), **time})
    is_same = changed.schedule.rows == study.schedule.rows
    if not (is_same and math.isclose(_risk(changed), _risk(study), rel_tol=1e-5)):
        raise InputError(key, f"means something else in the {label_of(holder)} {section}.")
    return changed


def with_margin(study: Study, kind: str) -> Study:
    """Under another margin, with the risk or median that was given. Its shape is its example."""
    plugin = registry().find("margin", kind, "margin.kind")
    if not all(
        parameters_of(each).get("risk", Parameter()).group for each in (plugin, type(study.margin))
    ):
        return _refitted(study, "margin", plugin, _risk)
    if getattr(study.margin, "rate", None):  # Its meaning depends on the shape.
        study = stated_by(study, "margin.risk")
    return override(study, _changes(study, "margin", plugin))


def with_censoring(study: Study, kind: str) -> Study:
    """Under another censoring model, with the same longest follow-up."""
    plugin = registry().find("censoring", kind, "censoring.kind")
    return _refitted(study, "censoring", plugin, lambda each: each.process.periods[0].horizon)


def _changes(study: Study, section: str, plugin: type[Any]) -> dict[str, Any]:
    """To another kind: what means the same carries over, and what it lacks takes its example."""
    old, new = keys_of(section, type(getattr(study, section))), keys_of(section, plugin)
    changes = {name: example_value(field) for name, field in new.items() if field.required}
    for name, value in to_dict(study)[section].items():
        is_shared = name in old and name in new and old[name].label == new[name].label
        changes[name] = value if is_shared else changes.get(name)
    changes = {name: value for name, value in changes.items() if value is not None or name in new}
    return {f"{section}.{name}": value for name, value in (changes | {"kind": plugin.kind}).items()}


def _refitted(
    study: Study, section: str, plugin: type[Any], measure: Callable[[Study], float]
) -> Study:
    """Under another kind, with one of its fields stretched until `measure` is as it was."""
    fields, changes, wanted = (
        parameters_of(plugin),
        _changes(study, section, plugin),
        measure(study),
    )
    if section == "margin":
        changes["margin.at"] = study.process.risk_time
        if fields.get("risk", Parameter()).group:
            return override(study, changes | {"margin.risk": wanted})

    def stretched(name: str, log_factor: float) -> Study:
        key = f"{section}.{name}"
        start = changes.get(key) or example_values(plugin)[name]
        return override(plain, changes | {key: np.multiply(start, math.exp(log_factor)).tolist()})

    # Risks far from the trial's own may suit neither its ICC nor its treated risk.
    plain = _without_constraints(study)
    numeric = [
        name for name in example_values(plugin) if fields[name].type in (float, tuple[float, ...])
    ]
    for name in sorted(numeric, key=lambda name: name not in _SCALES):
        for stages in _STRETCHES, [-log for log in _STRETCHES]:
            with contextlib.suppress(InputError, OutOfReachError):
                found = solve_monotone(lambda at: measure(stretched(name, at)), wanted, stages)  # noqa: B023
                value = getattr(getattr(stretched(name, found), section), name)
                return override(study, changes | {f"{section}.{name}": value})
    raise InputError(
        f"{section}.kind", f"{label_of(plugin)} has no value that gives the same trial."
    )


def _without_constraints(study: Study) -> Study:
    changes = dict.fromkeys((*RISK_SCALES, "person_time", "effect")) | {
        "gicc.within": 0.0,
        "gicc.between": 0.0,
    }
    return override(study, changes)
