"""The paper's two power formulas for the robust score test."""

import math
from typing import ClassVar, Literal

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

import swkit
from swkit_paper.marginal_cox import MarginalCox

_TOLERATED_GAP = 0.10
_FAR_OFF = (
    f"Their published mean score is more than {_TOLERATED_GAP:.0%} from the exact one here. Use "
    "the figure for score."
)
_NOT_PROPORTIONAL = "The published moments need proportional hazards and equal losses."


def published_terms(curves: swkit.Curves) -> swkit.ScoreTerms:
    """The score at 0 as the paper's figures take it: the treated share at risk never changes."""
    weight = curves.arm - curves.share
    ratio = curves.hazard_ratio
    # ∫ S dΛ₀ in closed form. Censoring plays no part in this mean.
    exposure = -np.expm1(-ratio * curves.baseline_total) / ratio
    variance = curves.uncensored * weight**2 * curves.survival * curves.baseline_step
    return swkit.ScoreTerms(
        weight=weight,
        compensator=ratio * curves.baseline_step,
        mean=-(weight * exposure).sum(axis=-1),
        variance=variance.sum(axis=-1),
    )


@attrs.frozen(kw_only=True)
class _ScoreFormula:
    model: ClassVar[MarginalCox] = MarginalCox()
    analysis: ClassVar[str] = "score"

    moments: Literal["published", "exact"] = swkit.parameter(
        "`published` reproduces the paper's figures; `exact` uses the score's true moments.",
        default="published",
    )

    def power(self, plan: swkit.Plan) -> float:
        moments = self._alternative(plan)
        shift = math.sqrt(plan.clusters) * abs(moments.mean)
        spread = math.sqrt(moments.variance)
        return float(ndtr((shift - plan.z * self._null_spread(plan, spread)) / spread))

    def clusters_normal(self, plan: swkit.Plan, power: float) -> float:
        moments = self._alternative(plan)
        spread = math.sqrt(moments.variance)
        needed = plan.z * self._null_spread(plan, spread) + float(ndtri(power)) * spread
        return (max(needed, 0) / moments.mean) ** 2 if moments.mean else math.inf

    def describe(self) -> str:
        return "the robust score test"

    def _null_spread(self, plan: swkit.Plan, spread: float) -> float:
        return spread

    def _alternative(self, plan: swkit.Plan) -> swkit.Moments:
        exact = plan.moments(plan.null_beta, plan.beta)
        if self.moments == "exact":
            return exact
        if not plan.proportional:
            plan.set_aside(_NOT_PROPORTIONAL)
            return exact
        if plan.null_beta != 0 or plan.gicc_given:
            reason = "given g-ICCs" if plan.gicc_given else "a null hazard ratio other than 1"
            plan.note(f"sm and tang use exact moments: the published ones don't cover {reason}.")
            return exact
        published = plan.moments(0.0, plan.beta, published_terms)
        if published.variance <= 0:
            plan.set_aside("Their published variance is negative here.")
            return exact
        if abs(plan.beta) > 1e-9 and abs(abs(published.mean / exact.mean) - 1) > _TOLERATED_GAP:
            plan.set_aside(_FAR_OFF)
            plan.warn(_FAR_OFF)  # The figure stays in JSON and in sweeps.
        return published


@attrs.frozen(kw_only=True)
class SelfMauritsen(_ScoreFormula):
    """The robust score test, by Self and Mauritsen's formula (S&M)."""

    kind: ClassVar[str] = "sm"
    label: ClassVar[str] = "S&M"


@attrs.frozen(kw_only=True)
class Tang(_ScoreFormula):
    """The robust score test, by Tang's formula."""

    kind: ClassVar[str] = "tang"
    label: ClassVar[str] = "Tang"

    def _null_spread(self, plan: swkit.Plan, spread: float) -> float:
        return math.sqrt(plan.moments(plan.null_beta, plan.null_beta).variance)
