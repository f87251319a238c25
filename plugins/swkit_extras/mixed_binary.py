"""The mixed model of who had the event by one time, on the scale of odds, risks or differences."""

from typing import Any, ClassVar, Literal

import attrs
import numpy as np
from scipy.special import expit, logit

import swkit
from swkit import Array
from swkit.kit import CellFit, CellValues
from swkit_extras.glmm import Totals, effects_in_words, lme4_script, pooled

Scale = Literal["odds-ratio", "risk-ratio", "risk-difference"]

_HIGHEST_RISK = 0.999  # that the log link may fit
_MODELS = {"odds-ratio": "logistic", "risk-ratio": "log-binomial", "risk-difference": "linear"}
_CALLS = {
    "odds-ratio": "glmer(\n  outcome ~ {terms},\n  family = binomial, data = known\n)",
    "risk-ratio": 'glmer(\n  outcome ~ {terms},\n  family = binomial("log"), data = known,\n'
    "  mustart = rep(mean(known$outcome), nrow(known))\n)",
    "risk-difference": "lmer(\n  outcome ~ {terms},\n  data = known\n)",
}


@attrs.frozen(eq=False)
class _Logit(Totals):
    def working(self, eta: Array) -> tuple[Array, Array]:
        risk = expit(logit(self.usual) + eta)
        return self.size * risk * (1 - risk), self.events - self.size * risk


@attrs.frozen(eq=False)
class _Log(Totals):
    def working(self, eta: Array) -> tuple[Array, Array]:
        risk = np.minimum(self.usual * np.exp(eta), _HIGHEST_RISK)
        return self.size * risk / (1 - risk), (self.events - self.size * risk) / (1 - risk)


@attrs.frozen(eq=False)
class _Identity(Totals):
    """η is in units of the pooled p(1 − p), which makes it as large as a logit."""

    def working(self, eta: Array) -> tuple[Array, Array]:
        weight = self.size * self.usual * (1 - self.usual)
        return weight, self.events - self.size * self.usual - weight * eta


@attrs.frozen
class _InUnits:
    """A fit with each trial's figures in that trial's own unit, which is NaN if it failed."""

    fit: CellFit
    unit: Array

    def __getattr__(self, name: str) -> Any:
        is_a_count = name == "clusters" or "degrees" in name
        power = 0 if is_a_count else 2 if name in ("within", "between") else 1
        return (getattr(self.fit, name).T * self.unit**power).T


@attrs.frozen
class MixedBinary:
    label: ClassVar[str] = "mixed model of a binary outcome"
    uses_times: ClassVar[bool] = False
    adjusts_for: ClassVar[tuple[str, ...]] = ("strata", "balanced", "covariates")
    credits: ClassVar[str] = (
        "The binary model's formula treats each cell's share with the {event} as an observation."
    )

    scale: Scale = "odds-ratio"
    at: float | None = None  # the study's own by default
    effect: Literal["constant", "by-exposure"] = "constant"

    @property
    def estimand(self) -> swkit.Estimand:
        name, by_exposure = self.scale.replace("-", " "), self.effect == "by-exposure"
        return swkit.Estimand(name, ratio=self.scale != "risk-difference", by_exposure=by_exposure)

    def fit(self, trials: swkit.Trials) -> Any:
        if self.at is None:
            problem = "is missing. Give the time by which the event counts."
            raise swkit.InputError("tests.binary.at", problem)
        risk, (events, known) = trials.risk_sets, trials.status(self.at)
        trial, unit = risk.trial, np.ones(len(trials))
        if self.scale == "risk-difference":
            usual = pooled(events, known, trial)
            unit[trial] = usual * (1 - usual)
            return _InUnits(
                CellFit(risk, _Identity(trial, events, known, usual), self.effect, [events]), unit
            )
        # A period in which all have one status says nothing of the effect, and drops out.
        usual = pooled(events, known, risk.stratum)
        used = (usual > 0) & (usual < 1)
        totals = trial, events * used, known * used, np.where(used, usual, 0.5)
        both = [events * used, (known - events) * used]
        if self.scale == "odds-ratio":
            return CellFit(risk, _Logit(*totals), self.effect, both)
        fit = CellFit(risk, _Log(*totals), self.effect, both)
        unit[trial[(known * used > 0) & (usual * np.exp(fit.predictor) >= _HIGHEST_RISK)]] = np.nan
        return _InUnits(fit, unit)

    def cells(self, scenario: swkit.Scenario) -> CellValues:
        at = self.time_in(scenario)
        known, risk = scenario.status(at)
        risk = np.clip(risk, 1e-12, 1 - 1e-12)
        value, slope = self.link(risk)
        spread, correlation = slope * np.sqrt(risk * (1 - risk)), scenario.correlation(at)
        noise = spread**2 * np.maximum(1 - np.einsum("rjj->rj", correlation), 1e-9)
        return CellValues(value, known / noise, spread[:, :, None] * spread[:, None] * correlation)

    def link(self, risk: Array) -> tuple[Array, Array]:
        """Its value and its slope."""
        if self.scale == "risk-difference":
            return risk, np.ones(risk.shape)
        if self.scale == "risk-ratio":
            return np.log(risk), 1 / risk
        return logit(risk), 1 / (risk * (1 - risk))

    def time_in(self, scenario: swkit.Scenario) -> float:
        return self.at or scenario.at

    def in_words(self, scenario: swkit.Scenario) -> str:
        outcome = f"{{event}} by {{time:{self.time_in(scenario):g}}}"
        return f"a {_MODELS[self.scale]} model of {outcome}, with {effects_in_words(scenario)}"

    def r_script(self, scenario: swkit.Scenario) -> str:
        at, other = (
            f"{self.time_in(scenario):.15g}",
            " | competing == 1" if scenario.has_competing_event else "",
        )
        first = (
            f"known <- subset(trial, event == 1{other} | time >= {at})\n"
            f"known$outcome <- as.integer(known$event == 1 & known$time <= {at})\n"
        )
        return lme4_script(scenario, self.effect, first, _CALLS[self.scale])
