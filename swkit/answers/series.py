"""Each test's power by formula over the points of a plot."""

import math
from collections.abc import Iterable, Mapping

import attrs

from swkit.errors import InputError
from swkit.formulas.planner import Point, for_each_test
from swkit.model.study import Study
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.present.assumptions import test_labels
from swkit.wording import listed


@attrs.frozen
class Series:
    power: Mapping[str, list[float]]  # by kind, with NaN where there is no figure to show
    left_out: str | None  # one line on the tests that are missing, in whole or in part
    warnings: list[str]  # each holds at some of the points


def with_formulas(study: Study) -> list[Paradigm]:
    tests = [test for test in study.tests if offers(test, PowerFormula)]
    if not tests:
        raise InputError(
            "tests",
            f"has only {', '.join(test.kind for test in study.tests)}, with no power formula to "
            "draw. Add a test that has one, or plot its power with `simulate=True`.",
        )
    return tests


def power_series(own: Point, points: Iterable[Point | None], keep: bool = False) -> Series:
    """A test that is set aside at the study's `own` point is left out, and elsewhere has gaps.

    The main test is kept whole, with a warning. So is every test, with `keep`.
    """
    main, labels = with_formulas(own.study)[0].kind, test_labels(own.study)
    kinds = list(for_each_test(own.study, own.power, own.plan.clusters).results)
    kept = kinds if keep else [main]
    reasons = {kind: why for kind, why in own.set_aside.items() if kind not in kept}
    power: dict[str, list[float]] = {kind: [] for kind in kinds if kind not in reasons}
    tests = [test for test in own.study.tests if test.kind in power]
    warnings: list[str] = []
    for point in points:
        for test in tests:
            power[test.kind].append(_power(point, test))
        for kind, why in point.set_aside.items() if point else ():
            if kind in kept:
                warnings.append(f"{labels[kind]} may mislead. {why}")
            else:
                power[kind][-1] = math.nan
                reasons.setdefault(kind, why)
        warnings += point.warnings if point else []
    by_reason: dict[tuple[str, str], list[str]] = {}
    for kind, why in reasons.items():
        by_reason.setdefault((" in part" * (kind in power), why), []).append(labels[kind])
    left_out = " ".join(
        f"Left out{part}: {listed(names)}. {why}" for (part, why), names in by_reason.items()
    )
    return Series(power, left_out or None, list(dict.fromkeys(reversed(warnings))))


def _power(point: Point | None, test: Paradigm) -> float:
    try:
        return math.nan if point is None else point.power(test)
    except InputError:  # Too few clusters for this test, say.
        return math.nan
