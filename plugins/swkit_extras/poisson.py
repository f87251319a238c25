from typing import ClassVar, Literal

import attrs
import numpy as np

import swkit
from swkit import Array
from swkit.kit import CellFit, CellValues, UnsuitableError
from swkit_extras.cell_test import OPTIONS, CellTest
from swkit_extras.glmm import BRESLOW_CLAYTON, Totals, effects_in_words, lme4_script, pooled
from swkit_extras.mixed_cox import MixedCox

_STEADY = 0.01  # how far a constant hazard may seem to stray, as a share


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
        times = scenario.longest_follow_up * np.array([0.1, 0.3, 0.6, 1.0])
        controls = scenario.survival(times)[scenario.observed & (scenario.arm == 0)]
        rates = -np.log(np.maximum(controls, 1e-300)) / times
        # Where nobody is left the curve says nothing.
        if ((np.abs(rates - rates[:, :1]) > _STEADY * rates[:, :1]) & (controls > 1e-9)).any():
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
        return lme4_script(scenario, self.effect, "", call, " + offset(log(time / mean(time)))")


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
