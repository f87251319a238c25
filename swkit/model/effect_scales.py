"""The ways to state an effect."""

import math
from collections.abc import Callable

import attrs

from swkit.model.process import Process


@attrs.frozen
class RiskScale:
    """A comparison of the two arms' risks, averaged over clusters."""

    of_risks: Callable[[float, float], float]  # the controls' and the treated
    treated_risk: Callable[[float, float], float]  # from the controls' risk and its value


def _odds(risk: float) -> float:
    return risk / max(1 - risk, 1e-300)


RISK_SCALES = {
    "treated_risk": RiskScale(lambda _, treated: treated, lambda _, value: value),
    "odds_ratio": RiskScale(
        lambda control, treated: _odds(treated) / _odds(control),
        lambda control, value: value * _odds(control) / (1 + value * _odds(control)),
    ),
    "risk_ratio": RiskScale(
        lambda control, treated: treated / control, lambda control, value: control * value
    ),
    "risk_difference": RiskScale(
        lambda control, treated: treated - control, lambda control, value: control + value
    ),
}
EFFECT_KEYS = ("hazard_ratio", "log_hazard_ratio", "rate_ratio", *RISK_SCALES)


def effect_on(key: str, process: Process, beta: float) -> float:
    """The value of one of `EFFECT_KEYS` that states this log hazard ratio."""
    if key in RISK_SCALES:
        control, treated = process.risks(beta)
        return RISK_SCALES[key].of_risks(max(control, 1e-300), treated)
    return beta if key == "log_hazard_ratio" else math.exp(beta)
