from typing import ClassVar, Literal

import attrs
import numpy as np

import swkit
from swkit import Array
from swkit.kit import CellFit, CellValues, UnsuitableError
from swkit_extras.cell_test import OPTIONS, CellTest
from swkit_extras.glmm import (
    BRESLOW_CLAYTON,
    Totals,
    effects_in_words,
    lme4_script,
    pooled,
    time_at_risk_in_r,
)
from swkit_extras.mixed_cox import MixedCox


@attrs.frozen(eq=False)
class _Likelihood(Totals):
    def working(self, eta: Array) -> tuple[Array, Array]:
        expected = self.size * self.usual * np.exp(eta)
        return expected, self.events - expected


@attrs.frozen
class MixedPoisson:
    """Each cell's events over its time at risk, with normal cluster and cluster-period effects."""

    label: ClassVar[str] = "mixed Poisson model"
    adjusts_for: ClassVar[tuple[str, ...]] = ("strata", "balanced", "covariates")
    allows_spells: ClassVar[bool] = True
    credits: ClassVar[str] = "The Poisson model's formula is the mixed Cox model's."

    effect: Literal["constant", "by-exposure"] = "constant"

    @property
    def estimand(self) -> swkit.Estimand:
        return attrs.evolve(MixedCox(self.effect).estimand, name="rate ratio")

    def fit(self, trials: swkit.Trials) -> CellFit:
        risk, time = trials.risk_sets, trials.time_at_risk
        # A period with no events has a rate of 0, and so drops out.
        rate = pooled(risk.observed, time, risk.stratum)
        return CellFit(risk, _Likelihood(risk.trial, risk.observed, time, rate), self.effect)

    def cells(self, scenario: swkit.Scenario) -> CellValues:
        if not scenario.has_constant_hazard:
            raise UnsuitableError(
                "margin",
                "has a hazard that changes, so the Poisson model converges to another ratio.",
            )
        return MixedCox().cells(scenario)

    def caveat(self, scenario: swkit.Scenario) -> str | None:
        return MixedCox().caveat(scenario)

    def in_words(self, scenario: swkit.Scenario) -> str:
        return f"a Poisson model of {{events}} over time at risk, with {effects_in_words(scenario)}"

    def r_script(self, scenario: swkit.Scenario) -> str:
        call = "glmer(\n  event ~ {terms},\n  family = poisson, data = subset(trial, time > 0)\n)"
        first, offset = time_at_risk_in_r(scenario), " + offset(log(time / mean(time)))"
        return lme4_script(scenario, self.effect, first, call, offset)


@attrs.frozen(kw_only=True)
class Poisson(CellTest):
    """The Poisson model of events over time at risk, with cluster and cluster-period effects."""

    kind: ClassVar[str] = "poisson"
    label: ClassVar[str] = "Poisson"
    on_request: ClassVar[bool] = True
    _added_later: ClassVar[tuple[str, ...]] = ("kind", *OPTIONS)
    _source: ClassVar[str] = BRESLOW_CLAYTON

    @property
    def model(self) -> MixedPoisson:
        return MixedPoisson(self.effect)
