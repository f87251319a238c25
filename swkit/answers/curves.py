"""Power as the clusters, their size or the effect changes."""

import math
from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from swkit.answers.doubts import families
from swkit.answers.effort import Check, TooSlowError, no_check, require_time
from swkit.answers.evidence import Evidence
from swkit.answers.main_test import first_with_a_formula, simulation_is_off
from swkit.answers.quote import quote
from swkit.answers.rule import Rate
from swkit.answers.series import Series, power_series
from swkit.answers.unknowns import UNKNOWNS, Axis, Unknown, require_one_size
from swkit.diagnostic import Diagnostic, Severity, warning
from swkit.errors import InputError, SwkitError
from swkit.formulas.planner import Planner, Point
from swkit.formulas.search import least_clusters
from swkit.io.study.changes import override
from swkit.model.chosen_tests import named_tests
from swkit.model.study import Study, gives_effect, suitable_tests
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.values import convert
from swkit.simulation.run import Run

MAX_POINTS = 500
_POINTS = 36
_SIMULATED_POINTS = 5
_TOP = 0.96  # The curve runs until the first test has this power, if it can.


@attrs.frozen
class Curve:
    values: list[float]
    power: Mapping[str, list[float]]
    simulated: Mapping[float, Mapping[str, Rate]]  # by value, and then by kind
    current: float | None  # the study's own value
    diagnostics: list[Diagnostic]  # as for a `Series`


def power_curve(
    study: Study, against: Unknown, values: Iterable[float] | None, run: Run, simulate: Check
) -> Curve:
    if against != "hazard_ratio":
        require_one_size(study, against)
    planner, current = Planner(study), _current(study, against)
    chosen = _default_values(planner, against, current) if values is None else values
    chosen = sorted(set(_checked(planner, against, chosen)))
    points = [_point(planner, against, value) for value in chosen]
    series = Series({}, [])
    if first_with_a_formula(study) or not simulate:
        series = power_series(planner.at() if current else points[-1], points)
    shares = (np.arange(_SIMULATED_POINTS) + 0.5) / _SIMULATED_POINTS
    simulated: dict[float, dict[str, Rate]] = {}
    diagnostics = []
    for index in sorted({int(share * len(chosen)) for share in shares}) if simulate else ():
        point, value = points[index], chosen[index]
        try:
            evidence = Evidence(override(study, {str(against): value}), point.split.counts, run)
            tests = suitable_tests(study, point.plan.clusters)[0]
            require_time(simulate, 2 * _SIMULATED_POINTS * evidence.seconds(tests))
            evidence.simulate(tests, ["alternative"])
            quotes = [quote(point, at, evidence, with_level=at is tests[0]) for at in tests]
        except SwkitError as error:
            if not (series.power or simulated):
                if isinstance(error, TooSlowError):
                    raise
                raise SwkitError(
                    f"There is nothing to draw, as no test has a formula. {error}"
                ) from error
            reason = no_check(error)  # A plot shows warnings beside it, and not notes.
            diagnostics.append(attrs.evolve(reason, severity=min(reason.severity, Severity.OTHER)))
            break
        simulated[value] = {at.test.kind: at.simulated for at in quotes if at.simulated}
        if quotes[0].level and quotes[0].is_invalid:
            figures = {"test": tests[0], "level": quotes[0].level.share}
            diagnostics.append(warning("point-invalid", Severity.INVALID_TEST, **figures))
        quoted = next((at.evidence for at in quotes if at.evidence not in (None, evidence)), None)
        diagnostics += [warning("points-cautious", **families(evidence, quoted))] if quoted else []
    if not (series.power or simulated):
        raise simulation_is_off(study.tests[0])
    return Curve(chosen, series.power, simulated, current, [*diagnostics, *series.diagnostics])


def _guide(study: Study) -> Paradigm:
    """The test that sets the curve's range."""
    return first_with_a_formula(study) or study.tests[0]


def _current(study: Study, against: Unknown) -> float | None:
    if against == "hazard_ratio":
        return math.exp(study.beta) if gives_effect(study) else None
    value = study.stated_clusters if against == "clusters" else study.sizes
    return value if isinstance(value, int | None) else float(np.sum(value))


def _point(planner: Planner, against: Unknown, value: float) -> Point:
    if against == "hazard_ratio":
        return planner.at(beta=math.log(value))
    if value == _current(planner.study, against):
        return planner.at()  # with the study's own split, or its mean size that isn't whole
    return planner.at(clusters=int(value)) if against == "clusters" else planner.at(size=value)


def _checked(planner: Planner, against: Unknown, values: Iterable[float]) -> list[float]:
    listed = list(values)
    if not 2 <= len(listed) <= MAX_POINTS:
        raise InputError("values", f"has {len(listed):,}. Give from 2 to {MAX_POINTS}.")
    bounds, kind = parameters_of(Study)[against].bounds, int if against == "clusters" else float
    if against != "hazard_ratio":
        bounds = attrs.evolve(bounds, minimum=_least(planner, against))
    return [convert(value, kind, bounds, "values") for value in listed]


def _least(planner: Planner, against: Unknown) -> int:
    if against == "cluster_period_size":
        return 1
    return max(least_clusters(planner, test) for test in _required(planner.study))


def _required(study: Study) -> list[Paradigm]:
    """A test that is there by default just has no figure with too few clusters."""
    return [*named_tests(study.tests, study.frailty is not None), _guide(study)]


def _default_values(planner: Planner, against: Unknown, current: float | None) -> list[float]:
    study = planner.study
    first = _guide(study)

    def reach(axis: Axis) -> float | None:
        return axis.solve(planner, first, _TOP).value

    if against == "hazard_ratio":
        own = 1.1 * abs(study.beta - study.null_beta) if current else 0.0
        below, above = (
            min(max(reach(axis) or 1.5, own), axis.bounds(planner, first)[1])
            for axis in UNKNOWNS[against]
        )
        ratios: list[float] = np.exp(study.null_beta + np.linspace(-below, above, 49)).tolist()
        return ratios
    (axis,), least, own = UNKNOWNS[against], _least(planner, against), current or 0
    most = max(reach(axis) or 3 * (own or 30), 1.25 * own, least + 5)
    if own:
        most = min(most, max(4 * own, least + 30))
    most = min(most, axis.bounds(planner, first)[1])
    step = axis.step(planner)
    spread: list[float] = (np.linspace(least / step, most / step, _POINTS).round() * step).tolist()
    return [*spread, *([own] if own >= least else [])]
