"""Whether the main test estimates the effect that was given, and the null that was."""

import contextlib
from collections.abc import Iterator

from scipy.special import ndtr

from swkit.answers.candidates import Candidate, candidates
from swkit.answers.rule import OTHER_EFFECT
from swkit.diagnostic import Diagnostic, Severity, warning
from swkit.errors import SwkitError
from swkit.formulas.planner import Planner, Point
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import WorkingModel

_NEARER = 0.05  # of the distance from the null to the effect that was given


def level_from_bias(point: Point, model: WorkingModel | None) -> float | None:
    """A z test's type I error, where what dilutes an effect dilutes a margin too."""
    if point.study.null_beta == 0 or point.study.process.is_proportional:
        return None
    if model is None or not model.estimand.is_hazard_ratio:
        return None
    null = point.under_the_null()
    limit, variance = null.converges_to(model), null.variance(model)
    if limit is None or variance is None:
        return None
    shift, z = point.plan.shift(limit) / variance**0.5, point.plan.z
    return float(ndtr(shift - z) + (ndtr(-shift - z) if point.study.sides == 2 else 0))


def about_the_estimand(point: Point, main: Paradigm) -> Iterator[Diagnostic]:
    study, limit = point.study, point.limit(main)
    effect = abs(point.beta - study.null_beta)
    if limit is None or abs(limit - point.beta) <= OTHER_EFFECT * effect or effect < 1e-9:
        return
    severity = Severity.NO_ANSWER if point.points_the_wrong_way(main) else Severity.OTHER_EFFECT
    found, clusters = candidates(study, main, point.plan.clusters), point.plan.clusters
    figures = {"test": main, "limit": limit, "beta": point.beta}
    # g-ICCs give other models no formula to judge them by.
    by_exposure = (at for at in found[1:] if study.gicc and traits_of(at.test).estimand.by_exposure)
    if better := _nearest(point, found, abs(limit - point.beta) - _NEARER * effect):
        other, nearer, power = better
        # A search with no answer ends at the limit, where a power would mean nothing.
        code = (
            "other-effect-nearer"
            if clusters >= Planner(study).most_clusters
            else "other-effect-with-power"
        )
        figures |= {"other": other.test, "nearer": nearer, "power": power, "count": clusters}
        yield warning(code, severity, "tests", other.settings, **figures)
    elif follower := next(by_exposure, None):
        figures["other"] = follower.test
        yield warning("other-effect-by-exposure", severity, "tests", follower.settings, **figures)
    else:
        yield warning("other-effect", severity, "effect" if study.effect else "tests", **figures)


def _nearest(
    point: Point, found: list[Candidate], within: float
) -> tuple[Candidate, float, float] | None:
    """Of those that come nearest, the most powerful: with its limit, and its power."""
    near = []
    for other in found:
        with contextlib.suppress(SwkitError):
            limit = point.limit(other.test) if offers(other.test, PowerFormula) else None
            if limit is not None and abs(limit - point.beta) < within:
                near.append((other, limit, point.power(other.test)))
    return min(near, key=lambda each: (round(abs(each[1] - point.beta), 6), -each[2]), default=None)
