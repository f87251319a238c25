"""The one figure for a study and a test. Every verb, plot and page gets it from `quote`."""

import contextlib
import functools
from typing import Literal

import attrs

from swkit.answers.estimand import level_from_bias
from swkit.answers.evidence import DrawnBy, Evidence, family_of
from swkit.answers.rule import (
    FEW_CLUSTERS,
    INFLATION,
    INVALID,
    ROUGHLY_INVALID,
    Rate,
    is_formula_off,
    is_inflated,
    may_rest_on_the_family,
)
from swkit.errors import SwkitError
from swkit.formulas.planner import Formula, Point
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of

Basis = Literal["formula", "simulation"]


@attrs.frozen
class Searched:
    """What a search has learnt of one size, from the trials at it and near it."""

    power: Rate
    replicates: int  # at all sizes
    confirms_formula: bool


@attrs.frozen(eq=False, slots=False)
class Quote:
    point: Point
    test: Paradigm
    formula: Formula | None
    evidence: Evidence | None = None  # under the family that is quoted
    simulated: Rate | None = None
    level: Rate | None = None
    searched: Searched | None = None

    @property
    def basis(self) -> Basis:
        is_confirmed = self.searched and self.searched.confirms_formula
        return "simulation" if self.simulated and not is_confirmed else "formula"

    @property
    def power(self) -> float | None:
        return self.simulated_power if self.basis == "simulation" else self.formula_power

    @property
    def formula_power(self) -> float | None:
        return self.formula.power if self.formula else None

    @property
    def simulated_power(self) -> float | None:
        return self.simulated.share if self.simulated else None

    @property
    def holds_level(self) -> bool | None:
        """By simulation."""
        return None if self.level is None else not is_inflated(self.level, self.point.study.alpha)

    @functools.cached_property
    def type_1_error(self) -> float | None:
        """Simulated, or else by formula where one can tell."""
        if self.level:
            return self.level.share
        known = self.point.type_1_error(self.test), self._level_from_bias
        return max((each for each in known if each is not None), default=None)

    @functools.cached_property
    def _level_from_bias(self) -> float | None:
        return level_from_bias(self.point, traits_of(self.test).model)

    @property
    def may_be_inflated(self) -> bool:
        """However few the trials. Such a test can't stand in for another, or lower a size."""
        return (self.type_1_error or 0) > INFLATION * self.point.study.alpha

    @functools.cached_property
    def is_invalid(self) -> bool:
        alpha = self.point.study.alpha
        if self.distrust:
            return True
        if self.level:
            return is_inflated(self.level, alpha, INVALID)
        is_biased = (self._level_from_bias or 0) > INVALID * alpha
        return is_biased or (self.type_1_error or 0) > ROUGHLY_INVALID * alpha

    @property
    def formula_is_rough(self) -> bool:
        """Whether its formula is known to be unreliable here."""
        if self.formula is None:
            return False
        is_off = self.simulated and is_formula_off(self.formula.power, self.simulated)
        return bool(is_off) or has_few_clusters(self.point, self.test)

    @property
    def drawn_by(self) -> DrawnBy | None:
        return self.evidence.drawn_by(self.test) if self.evidence else None

    @property
    def set_aside(self) -> str | None:
        """Why its formula misleads here, if it does."""
        return self.formula.remarks.set_aside if self.formula else None

    @property
    def distrust(self) -> str | None:
        """Why its formula expects it not to hold its level, if it does."""
        return self.formula.remarks.distrust if self.formula else None

    @property
    def family(self) -> type | None:
        """The copula that was simulated, if the study doesn't name it."""
        drawn = family_of(self.evidence.drawn) if self.evidence else None
        return None if drawn is family_of(self.point.study) else drawn


def quote(
    point: Point,
    test: Paradigm,
    evidence: Evidence | None = None,
    *,
    with_level: bool = True,
    own_family: bool = False,
    searched: Searched | None = None,
) -> Quote:
    """The simulated power if there is `evidence` to draw on, and otherwise the formula's.

    Unless the `own_family` is asked for, a power that may rest on a copula's family gives way to
    a lower one under a cautious family. A search has already seen to that.
    """
    formula = formula_of(point, test)
    if evidence is None:
        return Quote(point, test, formula)
    if searched is None:
        evidence.simulate([test], ["alternative"])
    if not (own_family or searched):
        evidence = under_the_family_to_quote(evidence, point, test)
    simulated = searched.power if searched else evidence.power(test)
    if simulated is None:
        return Quote(point, test, formula)
    if with_level:
        evidence.simulate([test], ["null"])
        evidence.settle([test])
    return Quote(point, test, formula, evidence, simulated, evidence.level(test), searched)


def has_few_clusters(point: Point, test: Paradigm) -> bool:
    """For its formula. A model that weights subjects alike gains little from the small ones."""
    weights_subjects = traits_of(test).estimand.compares == "population-average"
    count = point.layout.effective_clusters if weights_subjects else point.plan.clusters
    return count < FEW_CLUSTERS - 1e-9


def formula_of(point: Point, test: Paradigm) -> Formula | None:
    """None if it has none that serves here. `for_each_test` says why."""
    with contextlib.suppress(SwkitError):
        return point.formula(test) if offers(test, PowerFormula) else None
    return None


def doubts_the_family(evidence: Evidence, point: Point, test: Paradigm) -> bool:
    own, formula = evidence.power(test), formula_of(point, test)
    if own is None or evidence.drawn.copula is None or not evidence.drawn.has_effect:
        return False
    return may_rest_on_the_family(own.share, formula.power if formula else None)


def under_the_family_to_quote(evidence: Evidence, point: Point, test: Paradigm) -> Evidence:
    if not (doubts_the_family(evidence, point, test) and (other := evidence.cautious)):
        return evidence
    other.simulate([test], ["alternative"])
    own, cautious = evidence.power(test), other.power(test)
    return other if own and cautious and cautious.share < own.share else evidence
