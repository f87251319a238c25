"""Each test's power by formula over the points of a plot."""

import math
from collections.abc import Iterable, Mapping

import attrs

from swkit.answers.doubts import (
    about_few_clusters,
    about_own_steps,
    about_the_integrals,
    from_a_plugin,
)
from swkit.answers.inputs import about_the_direction
from swkit.answers.main_test import first_with_a_formula, for_each_test
from swkit.answers.quote import quote
from swkit.diagnostic import Diagnostic, note, warning
from swkit.errors import InputError
from swkit.formulas.planner import Point
from swkit.model.study import Study, unasked
from swkit.plugin.protocols import Paradigm


@attrs.frozen
class Series:
    power: Mapping[str, list[float]]  # by kind, with NaN where there is no figure to show
    diagnostics: list[Diagnostic]  # Notes say what is left out, and warnings hold at some points.


def require_a_formula(study: Study) -> Paradigm:
    if (test := first_with_a_formula(study)) is None:
        raise InputError(
            "tests",
            f"has only {', '.join(test.kind for test in study.tests)}, with no power formula to "
            "draw. Add a test that has one, or plot its power with `simulate=True`.",
        )
    return test


def power_series(own: Point, points: Iterable[Point | None], keep: bool = False) -> Series:
    """A test that is set aside at the study's `own` point is left out, and elsewhere has gaps.

    The main test is kept whole, with a warning. So is every test, with `keep`.
    """
    main = require_a_formula(own.study)
    formulas = for_each_test(own.study, own.formula, own.plan.clusters).results
    kept = list(formulas) if keep else [main.kind]
    reasons = {kind: at.remarks.set_aside for kind, at in formulas.items() if kind not in kept}
    power: dict[str, list[float]] = {kind: [] for kind in formulas if not reasons.get(kind)}
    warnings: list[Diagnostic] = []
    for point in points:
        for kind, values in power.items():
            found = quote(point, formulas[kind].test) if point else None
            if found is None or found.formula is None:  # Too few clusters for this test, say.
                values.append(math.nan)
            elif not found.set_aside:
                values.append(found.formula.power)
                warnings += map(from_a_plugin, found.formula.remarks.warnings)
            elif kind in kept:
                values.append(found.formula.power)
                warnings.append(warning("curve-misleads", test=found.test, reason=found.set_aside))
            else:
                values.append(math.nan)
                reasons[kind] = reasons[kind] or found.set_aside
        if point:
            warnings += [*about_the_integrals(point), *about_the_direction(point.study, point.beta)]
    left_out: dict[tuple[str, str], list[Paradigm]] = {}
    for kind, reason in reasons.items():
        code = "curves-left-out-in-part" if kind in power else "curves-left-out"
        if reason and (kind in power or not unasked(own.study, formulas[kind].test)):
            left_out.setdefault((code, reason), []).append(formulas[kind].test)
    notes = [note(code, tests=tests, reason=why) for (code, why), tests in left_out.items()]
    for kind in power:
        if (found := quote(own, formulas[kind].test)).is_invalid:
            notes.insert(0, note("curve-invalid", test=found.test, level=found.type_1_error))
    return Series(
        power,
        [*notes, *about_own_steps(own.study), *about_few_clusters(own, main), *reversed(warnings)],
    )
