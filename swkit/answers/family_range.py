"""How far a power could be from the one quoted, were the dependence of another family."""

import contextlib

import attrs

from swkit.answers.effort import TooSlowError, require_time
from swkit.answers.evidence import Evidence, family_of
from swkit.answers.quote import Quote
from swkit.answers.rule import COMMON_RISK, FORMULA_GAP
from swkit.diagnostic import Diagnostic, Severity, warning
from swkit.errors import SwkitError
from swkit.formulas.matching import at_same_icc, is_matched_by_gicc, plain_families, stated_icc
from swkit.formulas.planner import Planner
from swkit.model.study import Study

_SCREENING = 4  # times fewer trials pick out the extremes
_RUNS = 10  # that one family's time is counted as, so that all stay well within the limit


def about_other_families(main: Quote, sized: Study) -> list[Diagnostic]:
    """By simulation if the answer was, and otherwise by formula."""
    risk = 1 - sized.process.reference_survival
    # Taus belong to their family, and copulas that are matched by g-ICCs share their formulas.
    is_open = sized.frailty or (stated_icc(sized) and not is_matched_by_gicc(sized))
    # Where events recur, nobody leaves the frailest clusters, and the family hardly matters.
    is_open = is_open and not sized.recurrent
    if risk <= COMMON_RISK or not is_open or main.power is None or not sized.has_effect:
        return []
    screened = []
    for family in _families(main, sized):
        with contextlib.suppress(SwkitError):  # It may not reach these correlations.
            if family is not family_of(sized):
                study = at_same_icc(sized, family)
                screened.append((_power(main, study, _SCREENING)[0], study))
    screened.sort(key=lambda each: each[0])
    if not screened or screened[0][0] > main.power - FORMULA_GAP / 2:
        return []
    (_, lowest), (_, highest) = screened[0], screened[-1]
    low, basis = _power(main, lowest)
    if low >= main.power - FORMULA_GAP:
        return []
    high = max(_power(main, highest)[0], main.power)
    figures = {"risk": risk, "low": low, "high": high, "family": family_of(lowest), "basis": basis}
    key = "frailty.kind" if sized.frailty else "copula.kind"
    return [warning("family-matters", Severity.DOUBTFUL_FIGURE, key, **figures)]


def _families(main: Quote, study: Study) -> list[type]:
    """An answer by formula is to be quick, and the lowest powers are a copula's."""
    if study.process.spells:
        return plain_families("frailty") if main.evidence else []
    if main.evidence:
        return [*plain_families("frailty"), *plain_families("copula")]
    return [] if is_matched_by_gicc(study) else plain_families("copula")


def _power(main: Quote, study: Study, fewer: int = 1) -> tuple[float, str]:
    test, point = main.test, Planner(study).at()
    if main.evidence and study.process.dependence.can_draw:
        run = main.evidence.run
        run = attrs.evolve(run, replicates=max(run.replicates // fewer, 1))
        evidence = Evidence(study, point.split.counts, run)
        with contextlib.suppress(TooSlowError):
            require_time("auto", _RUNS * fewer * evidence.seconds([test]))
            evidence.simulate([test], ["alternative"])
            if rate := evidence.power(test):
                return rate.share, "simulation"
    return point.rough_power(test), "formula"
