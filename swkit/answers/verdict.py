"""Which test the answer is for: the planned one, unless its type I error rules it out."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from swkit.answers.candidates import Candidate, candidates, stand_ins
from swkit.answers.estimand import level_from_bias
from swkit.answers.quote import Quote, quote
from swkit.answers.rule import INFLATION, UNEVEN
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import SwkitError
from swkit.formulas.planner import guiding_model
from swkit.io.study.changes import override
from swkit.model.study import Study
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of

T = TypeVar("T")


@attrs.frozen(eq=False)
class Verdict:
    planned: Quote  # where it was judged
    other: Quote | None = None  # the first that holds its level, if the planned test doesn't
    settings: Mapping[str, Any] = attrs.Factory(dict)  # that make that one the main test
    is_judged: bool = True  # A search that finds no size has nowhere to judge it.

    @property
    def rules_out(self) -> bool:
        """The planned test."""
        return self.is_judged and self.planned.is_invalid

    @property
    def quoted(self) -> Quote | None:
        return self.other if self.rules_out else self.planned


def first_to_hold(
    study: Study, planned: Quote, attempt: Callable[[Study], T], quote_of: Callable[[T], Quote]
) -> tuple[Verdict, T | None]:
    """Each stand-in is tried as the study's main test, so its settings give the same answer."""
    for each in stand_ins(study, planned.test, planned.point.plan.clusters):
        try:
            found = attempt(override(study, each.settings))
            other = quote_of(found)
            if other.test == each.test and other.power != 0 and not other.may_be_inflated:
                return Verdict(planned, other, each.settings), found
        except SwkitError:
            continue
    return Verdict(planned), None


def needs_a_stand_in(planned: Quote) -> bool:
    return planned.is_invalid or planned.holds_level is False


def about_the_verdict(verdict: Verdict) -> Iterator[Diagnostic]:
    planned, other, fix = verdict.planned, verdict.other, verdict.settings
    if not (verdict.is_judged and needs_a_stand_in(planned)):
        return
    figures = {"test": planned.test, "finding": _finding(planned), "causes": _causes(planned)}
    if other:
        level = note("holds-by-simulation", level=other.level) if other.level else note("holds")
        code = "invalid" if planned.is_invalid else "inflated"
        yield warning(
            code, Severity.INVALID_TEST, "tests", fix, other=other.test, holds=level, **figures
        )
        return
    cure = cure_for_the_level(planned)
    severity = Severity.NO_ANSWER if planned.is_invalid else Severity.INVALID_TEST
    yield warning("inflated-alone", severity, cure.key, cure.fix, cure=cure, **figures)


def cure_for_the_level(planned: Quote) -> Diagnostic:
    """Where no test of the same estimand holds it."""
    point, study = planned.point, planned.point.study
    if not _is_biased(planned):
        code = "cure-by-clusters" if planned.level else "cure-by-clusters-or-simulation"
        return warning(code, Severity.OTHER, "clusters")
    if other := _unbiased(planned):
        return warning(
            "cure-by-estimand", Severity.OTHER, "tests", other.settings, other=other.test
        )
    model = guiding_model(study, planned.test)
    null, effect = point.under_the_null().converges_to(model), point.converges_to(model)
    fix: dict[str, Any] = {}
    if study.effect and null is not None and effect is not None:
        ratios = {"null_hazard_ratio": null, "hazard_ratio": effect}
        fix = {key: float(f"{math.exp(at):.3g}") for key, at in ratios.items()}
        fix["effect.kind"] = registry().defaults.get("effect")
    code = "cure-by-restating" if fix else "cure-the-bias"
    return warning(code, Severity.OTHER, "null_hazard_ratio", fix)


def _finding(planned: Quote) -> Diagnostic:
    alpha = planned.point.study.alpha
    level = (
        planned.point.type_1_error(planned.test) if planned.holds_level else planned.type_1_error
    )
    if planned.holds_level is False:
        return note("level-simulated", level=planned.level, alpha=alpha)
    return note("level-by-formula", level=level, alpha=alpha)


def _causes(planned: Quote) -> list[Diagnostic]:
    point, causes = planned.point, []
    if _is_biased(planned):
        limit = point.under_the_null().converges_to(guiding_model(point.study, planned.test))
        causes.append(note("diluted-margin", null=point.study.null_hazard_ratio, limit=limit))
    if planned.distrust:
        causes.append(note("from-a-plugin", text=planned.distrust))
    layout, count = point.layout, point.plan.clusters
    sizes = np.sort(np.repeat(layout.sizes.sum(axis=1), layout.counts.astype(int)))[::-1]
    if (effective := layout.effective_clusters) <= UNEVEN * count:
        figures = {"count": count, "effective": effective}
        if layout.cv:
            return [*causes, note("uneven-sizes", cv=layout.cv, **figures)]
        largest = int((sizes > 2 * sizes.mean()).sum()) or int((sizes > sizes.mean()).sum())
        share = sizes[:largest].sum() / sizes.sum()
        causes.append(note("dominant-clusters", largest=largest, share=share, **figures))
    return causes


def _is_biased(found: Quote) -> bool:
    """A test with no model of its own is judged by the usual one."""
    study = found.point.study
    level = level_from_bias(found.point, guiding_model(study, found.test))
    return (level or 0) > INFLATION * study.alpha


def _unbiased(planned: Quote) -> Candidate | None:
    """The first test of another estimand that a formula clears."""
    point, estimand = planned.point, traits_of(planned.test).estimand
    for each in candidates(point.study, planned.test, point.plan.clusters):
        if traits_of(each.test).estimand != estimand:
            other = quote(point, each.test)
            if other.formula and other.type_1_error is not None and not other.may_be_inflated:
                return each
    return None
