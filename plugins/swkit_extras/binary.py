import math
from typing import ClassVar, Self, get_args

import attrs
import numpy as np
from scipy.special import ndtr

import swkit
from swkit_extras.cell_test import OPTIONS, CellTest
from swkit_extras.glmm import BRESLOW_CLAYTON
from swkit_extras.mixed_binary import MixedBinary, Scale

_MANY_UNKNOWN = 0.2
_ANOTHER_EFFECT = 0.15  # of the one that was given
_NOTICEABLE = 0.05  # of a standard error


def require_follow_up(scenario: swkit.Scenario, at: float, kind: str, key: str) -> None:
    if scenario.followed(at)[scenario.observed].min() < 1e-9:
        raise swkit.InputError(
            f"tests.{kind}",
            f"needs each subject's status at time {at:g}, and in some period nobody is followed "
            f"that far. Give an earlier `{key}`, or follow subjects for longer.",
        )


@attrs.frozen(kw_only=True)
class Binary(CellTest):
    """A mixed model of who had the event by one time: logistic, log-binomial or linear."""

    kind: ClassVar[str] = "binary"
    label: ClassVar[str] = "Binary"
    on_request: ClassVar[bool] = True
    _added_later: ClassVar[tuple[str, ...]] = ("kind",)
    _in_its_name: ClassVar[tuple[str, ...]] = (*OPTIONS[:3], "scale")
    _source: ClassVar[str] = BRESLOW_CLAYTON

    scale: Scale = swkit.parameter("What the model estimates.", default="odds-ratio")
    at: float | None = swkit.parameter(
        "The time by which the event counts. By default margin.at.", default=None, above=0
    )
    null: float | None = swkit.parameter(
        "For `analyze`: the margin on that scale. A study works it out from null_hazard_ratio.",
        label="Value under the null",
        default=None,
        above=-1,
    )

    def __attrs_post_init__(self) -> None:
        if self.null is not None and self.null <= 0 and self.model.estimand.ratio:
            raise swkit.InputError("null", f"is {self.null:g}, and a ratio must be above 0.")

    @property
    def model(self) -> MixedBinary:
        return MixedBinary(self.scale, self.at, self.effect)

    def for_plan(self, plan: swkit.Plan) -> Self:
        at = self._time(plan)
        null = plan.null_value(self.model) if plan.null_beta else None
        return attrs.evolve(self, at=at, null=None if null is None else self._shown(null))

    def power(self, plan: swkit.Plan) -> float:
        scenario, at, name = plan.scenario, self._time(plan), self.model.estimand.name
        subjects = scenario.counts[:, None] * scenario.size
        unknown = 1 - np.average(scenario.status(at)[0], weights=subjects)
        if unknown > _MANY_UNKNOWN:
            plan.warn(
                f"The status of {unknown:.0%} of {{subjects}} is unknown at {{time:{at:g}}}, and "
                "the binary model leaves them out. A Cox model would use their follow-up."
            )
        null, bias = plan.null_value(self.model), plan.null_bias(self.model)
        if plan.null_beta:
            plan.note(
                f"The binary model's margin is the {name} that it converges to at the null hazard "
                f"ratio: {self._shown(null):.3g}."
            )
        if abs(bias) > _NOTICEABLE * math.sqrt(plan.cell_formula(self.model).variance):
            plan.warn(
                f"The arms lose {{subjects}} unequally, so under the null the binary model's "
                f"{name} converges to {self._shown(null + bias):.3g}, not {self._shown(null):.3g}. "
                f"Its type I error is then about {self.type_1_error(plan):.1%}."
            )
        self._warn_of_dilution(plan)
        return CellTest.power(self, plan)

    def type_1_error(self, plan: swkit.Plan) -> float | None:
        under_decay, bias = CellTest.type_1_error(self, plan), plan.null_bias(self.model)
        if not bias:
            return under_decay
        shift = plan.side * bias / math.sqrt(plan.cell_formula(self.model).variance)
        level = ndtr(shift - plan.z) + (ndtr(-shift - plan.z) if plan.sides == 2 else 0)
        return max(float(level), under_decay or 0)

    def variants(self) -> list[Self]:
        scales = [attrs.evolve(self, scale=at) for at in get_args(Scale) if at != self.scale]
        return [*CellTest.variants(self), *scales]

    def _time(self, plan: swkit.Plan) -> float:
        if self.null is not None:
            problem = "is for `analyze` alone. In a study, give `null_hazard_ratio`."
            raise swkit.InputError("null", problem)
        at = self.model.time_in(plan.scenario)
        require_follow_up(plan.scenario, at, self.kind, f"tests.{self.kind}.at")
        return at

    def _warn_of_dilution(self, plan: swkit.Plan) -> None:
        scenario, limit = plan.scenario, plan.cell_formula(self.model).beta
        if (
            plan.null_beta
            or self.model.time_in(scenario) != scenario.at
            or scenario.has_constant_effect
        ):
            return
        control, treated = self.model.link(np.array(scenario.risks))[0]
        if abs(limit - (treated - control)) > _ANOTHER_EFFECT * abs(treated - control):
            advice = ""
            if self.effect == "constant":
                setting = f'`tests.{self.kind}.effect="by-exposure"`'
                advice = f" To fit an effect for each exposure time, use {setting}."
            plan.warn(
                f"The effect changes, so the binary model's {self.model.estimand.name} converges "
                f"to {self._shown(limit):.3g}, not the {self._shown(treated - control):.3g} that "
                f"is assumed.{advice}"
            )

    def _shown(self, value: float) -> float:
        return math.exp(value) if self.model.estimand.ratio else value

    def _null(self, trials: swkit.Trials) -> float:
        if self.null is not None:
            return math.log(self.null) if self.model.estimand.ratio else self.null
        if trials.null_beta:
            raise swkit.InputError(
                "null_hazard_ratio",
                f"is on another scale than this model's. Give its margin too, as "
                f"`tests.{self.kind}.null`.",
            )
        return 0.0
