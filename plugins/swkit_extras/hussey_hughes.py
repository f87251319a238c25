import math
from typing import ClassVar, Literal, Self

import attrs
import numpy as np
from scipy.special import ndtr

import swkit
from swkit.kit import CellValues
from swkit_extras.binary import Binary, require_follow_up
from swkit_extras.mixed_binary import MixedBinary

_SOURCE = (
    "Hussey MA, Hughes JP. Design and analysis of stepped wedge cluster randomized trials. "
    "Contemporary Clinical Trials 2007;28:182–191."
)


@attrs.frozen
class _AsPublished:
    """One variance and two correlations for all cells."""

    estimand: ClassVar[swkit.Estimand] = swkit.Estimand("risk difference")

    variance_from: str

    def fit(self, trials: swkit.Trials) -> None:
        raise NotImplementedError("it only gives the formula its cells")

    def cells(self, scenario: swkit.Scenario) -> CellValues:
        risks, (within, between) = np.array(scenario.risks), scenario.iccs
        variances = risks * (1 - risks)
        variance = variances[0] if self.variance_from == "control" else variances.mean()
        correlation = between + (within - between) * np.eye(scenario.periods)
        return CellValues(
            risks[scenario.arm],
            scenario.followed() / (variance * (1 - within)),
            np.tile(variance * correlation, (len(scenario.counts), 1, 1)),
        )


@attrs.frozen(kw_only=True)
class HusseyHughes:
    """Hussey and Hughes's formula for a difference of risks, analysed by the linear mixed model."""

    kind: ClassVar[str] = "hussey-hughes"
    label: ClassVar[str] = "Hussey–Hughes"
    on_request: ClassVar[bool] = True
    minimum_clusters: ClassVar[int] = 3
    _added_later: ClassVar[tuple[str, ...]] = ("kind",)

    variance_from: Literal["both", "control"] = swkit.parameter(
        "The outcome's variance is the mean of both arms' p(1 - p), or the controls'.",
        default="both",
    )
    at: float | None = swkit.parameter(
        "For `analyze`: the time by which the event counts.", default=None, above=0
    )
    null: float | None = swkit.parameter(
        "For `analyze`: the margin, as a difference of risks.",
        label="Value under the null",
        default=None,
        above=-1,
        below=1,
    )

    @property
    def model(self) -> MixedBinary:
        return self._binary.model

    def for_plan(self, plan: swkit.Plan) -> Self:
        self._check(plan.scenario)
        ready = self._binary.for_plan(plan)
        return attrs.evolve(self, at=ready.at, null=ready.null)

    def power(self, plan: swkit.Plan) -> float:
        scenario, published = plan.scenario, _AsPublished(self.variance_from)
        self._check(scenario)
        moments = plan.cell_formula(published)
        if not scenario.has_constant_effect:
            plan.set_aside("It takes the effect to be in full force from the start.")
        elif not moments.is_exchangeable:
            plan.set_aside("It takes one correlation for all lags.")
        shift = plan.side * (moments.beta - plan.null_value(published))
        return float(ndtr(shift / math.sqrt(moments.variance) - plan.z))

    def type_1_error(self, plan: swkit.Plan) -> float | None:
        return self._binary.type_1_error(plan)

    def analyze(self, trials: swkit.Trials) -> swkit.Findings:
        if self.at is None:
            raise swkit.InputError("at", "is missing. Give the time by which the event counts.")
        return self._binary.analyze(trials)

    def describe(self) -> str:
        return f"{self._binary.describe()}, sized by Hussey and Hughes's formula,"

    def references(self) -> list[str]:
        return [_SOURCE, *self._binary.references()]

    @property
    def _binary(self) -> Binary:
        return Binary(scale="risk-difference", at=self.at, null=self.null)

    def _check(self, scenario: swkit.Scenario) -> None:
        if self.null is not None or self.at not in (None, scenario.at):
            raise swkit.InputError(
                "at" if self.null is None else "null",
                "is for `analyze` alone. A study has `margin.at` and `null_hazard_ratio`.",
            )
        require_follow_up(scenario, scenario.at, self.kind, "margin.at")
