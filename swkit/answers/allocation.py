"""What a planner should know of how the clusters are randomized."""

import contextlib
from collections.abc import Iterator

import attrs

from swkit.answers.quote import formula_of
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import InputError, SwkitError
from swkit.formulas.matching import default_family
from swkit.formulas.planner import Formula, Planner, Point
from swkit.model.randomization import assignments_needed
from swkit.model.study import Study
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of

ORDER_MATTERS = 0.01  # in power


def about_the_allocation(point: Point) -> Iterator[Diagnostic]:
    study, scheme = point.study, point.study.process.scheme
    if study.allocation is None and point.layout.listed is not None:
        with contextlib.suppress(SwkitError):
            yield from _about_the_order(point)
    if not scheme.adjusts:
        return
    if scheme.covariates:
        count = point.layout.randomization(study.process).too_few_assignments(study.alpha)
        if count is not None:
            figures = {"count": count, "needed": assignments_needed(study.alpha)}
            yield warning("few-assignments", Severity.DOUBTFUL_INPUT, "allocation", **figures)
    needed = {"strata"} if scheme.has_strata else set()
    needed |= {"balanced"} if scheme.covariates else set()
    unadjusted = [
        test
        for test in study.tests
        if not (needed <= set(traits_of(test).adjusts_for) or traits_of(test).rerandomizes)
    ]
    if unadjusted and unadjusted[0] is study.tests[0] and scheme.explained:
        yield warning("unadjusted-main", Severity.DOUBTFUL_FIGURE, "tests", test=unadjusted[0])
    elif unadjusted:
        yield note("unadjusted", tests=unadjusted)
    if scheme.by_size and not (study.cluster_size_cv or point.layout.listed is not None):
        yield note("no-sizes-to-sort")


def power_over_allocations(study: Study) -> tuple[Formula, float | None]:
    """Under its scheme. If it has none: under simple randomization, and as listed."""
    point = Planner(study).at()
    own = _first_formula(point)
    if own is None:
        raise InputError("tests", "has none with a formula here, to work out for each allocation.")
    is_random = study.process.scheme.plugin is not None
    found = own if is_random else _if_randomized(point, own)
    if found.powers is None:
        raise InputError(
            "cluster_period_size",
            "is the same for every cluster, so all allocations have one power. List the sizes, or "
            "give `cluster_size_cv`.",
        )
    return found, None if is_random or point.layout.listed is None else own.power


def _about_the_order(point: Point) -> Iterator[Diagnostic]:
    """A list of sizes also says which sequence each cluster is in, which is seldom meant."""
    if (listed := _first_formula(point)) is None:
        return
    mean, kinds = _if_randomized(point, listed), registry().defaults
    low, high = mean.range
    if max(high, listed.power) - min(low, listed.power) > ORDER_MATTERS:
        figures = {"listed": listed.power, "mean": mean.power, "low": low, "high": high}
        fix, stated = {"allocation.kind": kinds["allocation"]}, kinds["allocation.unstated"]
        yield warning(
            "order-matters", Severity.DOUBTFUL_INPUT, "allocation", fix, **figures, kind=stated
        )


def _first_formula(point: Point) -> Formula | None:
    return next(filter(None, (formula_of(point, test) for test in point.study.tests)), None)


def _if_randomized(point: Point, listed: Formula) -> Formula:
    simple = default_family("allocation")()
    study = attrs.evolve(point.study, clusters=point.split.counts, allocation=simple)
    return Planner(study).at(beta=point.beta).formula(listed.test)
