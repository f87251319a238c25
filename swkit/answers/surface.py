"""Power over a plane of dependence: its strength within a period, and the share that lasts."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from swkit.answers.series import power_series
from swkit.arrays import Array
from swkit.diagnostic import Diagnostic, warning
from swkit.errors import InputError, SwkitError, suggest
from swkit.formulas.matching import (
    HIGH_RISK,
    is_at_high_risk,
    is_matched_by_gicc,
    measured_by,
    require_taus,
    stated_icc,
    strength_of,
    through_a_copula,
    with_gicc,
    with_taus,
)
from swkit.formulas.planner import Planner, Point
from swkit.io.study.changes import override
from swkit.model.families import has_taus
from swkit.model.study import Study, require_study, with_clusters
from swkit.plugin.values import Bounds, convert

Plane = Literal["icc", "cv", "tau", "gicc"]
_NAMES = {"icc": "ICC", "cv": "k", "tau": "Kendall's tau", "gicc": "g-ICC"}


@attrs.frozen(eq=False)
class Surface:
    over: Plane
    within: Array
    ratio: Array  # between periods over within one: a single value, if no cluster has two periods
    power: Mapping[str, Array]  # by kind: ratio × within, with NaN where there is no figure
    current: tuple[float, float]  # the study's own within and ratio
    diagnostics: list[Diagnostic]  # as for a `Series`

    @property
    def within_label(self) -> str:
        return f"{_NAMES[self.over]} within a period"

    @property
    def ratio_label(self) -> str:
        return "CAC" if self.over in ("icc", "cv") else f"{_NAMES[self.over]}: between / within"


def power_surface(
    study: Study,
    over: Plane | None = None,
    tests: Sequence[str] | None = None,
    points: tuple[int, int] = (13, 9),
) -> Surface:
    """By formula, with the effect as the study states it. `points` are along and up."""
    over = convert(over or _own_plane(require_study(study)), Plane, Bounds(), "over")
    high_risk = over == "icc" and is_at_high_risk(study)
    study = with_clusters(study, Planner(study).split().counts)
    study, within, ratio = _stated_as(_with_tests(study, tests), over)
    # Power falls fastest near 0, so the points crowd there.
    along = min(max(2 * within, 0.02), max(within, 0.9)) * np.linspace(0, 1, points[0]) ** 2
    far = float(np.clip(2 * ratio if abs(ratio) > 0.01 else 0.3, -1, 1)) if over == "gicc" else 1.0
    up = np.linspace(min(far, 0), max(far, 0), points[1]) if study.schedule.repeats else [ratio]
    errors: list[SwkitError] = []

    def point(within: float, ratio: float) -> Point | None:
        try:
            return Planner(override(study, _changes(study, over, within, ratio))).at()
        except SwkitError as error:
            errors.append(error)
            return None

    grid = (point(float(x), float(y)) for y in up for x in along)
    series = power_series(Planner(study).at(), grid, keep=bool(tests))
    if not series.power:
        raise InputError(
            "tests", "has none with a formula for this trial, and this plot needs one."
        )
    if len(errors) == len(up) * len(along):
        raise errors[0]
    warnings = [warning("plane-at-high-risk", risk=HIGH_RISK)] if high_risk else []
    warnings += [warning("plane-is-blank", error=error) for error in errors[:1]]
    power = {kind: np.reshape(values, (len(up), -1)) for kind, values in series.power.items()}
    return Surface(
        over, along, np.array(up), power, (within, ratio), [*warnings, *series.diagnostics]
    )


def _own_plane(study: Study) -> Plane:
    if stated_icc(study) or (study.frailty and not is_matched_by_gicc(study)):
        return "cv" if study.process.recurs else "icc"
    return "tau" if has_taus(study.process.dependence.plugin) else "gicc"


def _stated_as(study: Study, over: Plane) -> tuple[Study, float, float]:
    """The study in the plane's own terms, and its place there."""
    if over == "icc" or over == "cv":
        study = measured_by(through_a_copula(study) if study.gicc else study, over)
        within, cac = strength_of(study, over)
        return study, within, cac or 0.0
    study = with_taus(study) if over == "tau" else with_gicc(study)
    within, between = attrs.astuple(study.gicc) if study.gicc else require_taus(study.copula)
    return study, within, (between or 0.0) / within if within else 0.0


def _changes(study: Study, over: Plane, within: float, ratio: float) -> dict[str, Any]:
    if over in ("icc", "cv"):
        section = "frailty" if study.frailty else "copula"
        return {f"{section}.{over}": within, f"{section}.cac": ratio}
    prefix = "copula.tau_" if over == "tau" else "gicc."
    return {f"{prefix}within": within, f"{prefix}between": within * ratio}


def _with_tests(study: Study, kinds: Sequence[str] | None) -> Study:
    if not kinds:
        return study
    known = {test.kind: test for test in study.tests}
    for kind in (kinds := [kinds] if isinstance(kinds, str) else kinds):
        if kind not in known:
            raise InputError("tests", f'the study has no test "{kind}". {suggest(kind, known)}')
    return attrs.evolve(study, tests=[known[kind] for kind in dict.fromkeys(kinds)])
