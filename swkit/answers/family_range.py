"""How far a power could be from the one quoted, were the dependence of another family."""

import contextlib

import attrs

from swkit.answers.evidence import Evidence, family_of
from swkit.answers.quote import Quote, quote
from swkit.answers.rule import COMMON_RISK, FORMULA_GAP
from swkit.diagnostic import Diagnostic, Severity, warning
from swkit.errors import SwkitError
from swkit.formulas.matching import at_same_icc, is_matched_by_gicc, plain_families
from swkit.formulas.planner import Planner
from swkit.model.study import Study


def about_other_families(main: Quote, sized: Study) -> list[Diagnostic]:
    """Formulas pick out the extremes, which are then simulated if the answer was."""
    risk = 1 - sized.process.reference_survival
    # A copula that is matched by its g-ICCs has the same formula in every family.
    is_matched = sized.gicc or (sized.copula and is_matched_by_gicc(sized))
    if risk <= COMMON_RISK or is_matched or main.power is None or not sized.has_effect:
        return []
    test, others = main.test, []
    sized = attrs.evolve(sized, tests=[test])
    for family in (*plain_families("frailty"), *plain_families("copula")):
        with contextlib.suppress(SwkitError):
            if family is not family_of(sized):
                point = Planner(at_same_icc(sized, family)).at()
                others.append((point.rough_power(test), point))
    others.sort(key=lambda each: each[0])
    if not others or others[0][0] > main.point.rough_power(test) - FORMULA_GAP / 2:
        return []
    ends = []
    for power, point in others[0], others[-1]:
        if main.evidence and point.study.process.dependence.can_draw:
            evidence = Evidence(point.study, point.split.counts, main.evidence.run)
            found = quote(point, test, evidence, with_level=False, own_family=True)
            ends.append((found.power or 0.0, found.basis))
        else:
            ends.append((power, "formula"))
    (low, basis), high = ends[0], max(ends[1][0], main.power)
    if low >= main.power - FORMULA_GAP:
        return []
    figures = {"risk": risk, "low": low, "high": high, "family": family_of(others[0][1].study)}
    key = "frailty.kind" if sized.frailty else "copula.kind"
    return [warning("family-matters", Severity.DOUBTFUL_FIGURE, key, basis=basis, **figures)]
