from collections.abc import Callable
from typing import ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import swkit
from swkit import Array
from swkit.kit import CellFit, CellValues, RiskSets
from swkit_extras.glmm import EXPOSURE, balanced_terms

_MEAN_EFFECT = """\
own <- grep("exposure", names(fixef(fit)))
c(log_hazard_ratio = mean(fixef(fit)[own]), se = sqrt(sum(vcov(fit)[own, own])) / length(own))"""


@attrs.frozen
class MixedCox:
    """The Cox model with normal cluster and cluster-period effects, as coxme fits it."""

    label: ClassVar[str] = "mixed model"
    adjusts_for: ClassVar[tuple[str, ...]] = ("strata", "balanced", "covariates")
    allows_spells: ClassVar[bool] = True
    credits: ClassVar[str] = (
        "The mixed model's formula treats the log of each cell's rate as an observation."
    )

    effect: Literal["constant", "by-exposure", "none"] = "constant"

    @property
    def estimand(self) -> swkit.Estimand:
        by_exposure = self.effect == "by-exposure"
        return swkit.Estimand(
            "hazard ratio", ratio=True, compares="within-cluster", by_exposure=by_exposure
        )

    def fit(self, trials: swkit.Trials) -> CellFit:
        return CellFit(trials.risk_sets, PartialLikelihood(trials.risk_sets), self.effect)

    def cells(self, scenario: swkit.Scenario) -> CellValues:
        covariance, precision = scenario.rate_covariance, scenario.event_chance
        if scenario.dependence == "copula":  # A cell has m(m − 1) pairs, not m².
            precision = 1 / np.maximum(1 / precision - np.einsum("rjj->rj", covariance), 1e-9)
        return CellValues(
            scenario.log_rate_ratio, precision, covariance, scenario.subject_covariance
        )

    def caveat(self, scenario: swkit.Scenario) -> str | None:
        if scenario.dependence == "copula":
            return "Under a copula it is rough, and can be 15 points from simulation."
        return None

    def in_words(self, scenario: swkit.Scenario) -> str:
        strata = " stratified by period" if scenario.periods > 1 else ""
        effects = "{cluster} and {cluster}-period" if scenario.repeats else "{cluster}"
        form = "" if scenario.dispersion is None else " of all {events} (Andersen and Gill)"
        return f"a mixed Cox model{form}{strata}, with normal {effects} effects"

    def r_script(self, scenario: swkit.Scenario) -> str:
        term, before, after = "treatment", "", "summary(fit)"
        if self.effect == "by-exposure":
            term, before, after = "factor(exposure)", EXPOSURE, _MEAN_EFFECT
        strata = " + strata(period)" if scenario.periods > 1 else ""
        random = "cluster/period" if scenario.repeats else "cluster"
        times = "start, stop" if scenario.has_spells else "time"
        return (
            f"library(coxme)\n{before}"
            "fit <- coxme(\n"
            f"  Surv({times}, event) ~ {term}{balanced_terms(scenario)}{strata} + (1 | {random}),\n"
            "  data = trial\n"
            f")\n{after}"
        )


@attrs.frozen(eq=False)
class PartialLikelihood:
    """Cox's, in which a group's weight is its expected events."""

    risk: RiskSets

    def working(self, eta: Array) -> tuple[Array, Array]:
        hazard = np.exp(eta)
        exposure = self.risk.accrued(1 / self.risk.at_risk(hazard))
        exposure *= exposure > 1e-10  # the rounding left in a group that was never at risk
        expected = hazard * exposure
        return expected, self.risk.observed - expected

    def coupling(self, eta: Array) -> Callable[[Array], Array]:
        """Σ p·pᵀ over events, with p the groups' shares of the risk set."""
        risk, hazard = self.risk, np.exp(eta)
        squared_step = risk.at_risk(hazard) ** -2
        return lambda values: hazard * risk.accrued(risk.at_risk(hazard * values) * squared_step)

    def only(self, trials: NDArray[np.bool_]) -> "PartialLikelihood":
        return PartialLikelihood(self.risk.only(trials))
