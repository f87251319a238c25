"""The period-stratified Cox model with one binary covariate: everything is a running sum."""

import numpy as np
from numpy.typing import NDArray

import swkit
from swkit import Array

SANDWICHES = ("robust", "fg", "kc", "md", "md-cluster")
_LONGEST_STEP = 2.0
_LAST_STEP = 2e-5  # Newton's error after a step is under half the step squared.
_MAX_STEPS = 100
FAY_GRAUBARD_CAP = 0.75
_NEGLIGIBLE = 1e-12


def fit_marginal(trials: swkit.Trials) -> swkit.Fit:
    risk, null_beta = trials.risk_sets, trials.null_beta
    beta, finite = _estimate(risk)
    fitted = _Chances(risk, risk.for_each_event(np.exp(beta)))
    cell_scores, cell_information = fitted.scores(), fitted.information()
    information = np.where(finite, risk.by_cluster(cell_information).sum(axis=1), np.nan)
    leverage = cell_information / risk.for_each_cell(information)

    scores = risk.by_cluster(cell_scores)
    capped = risk.by_cluster(cell_scores / np.sqrt(1 - np.minimum(leverage, FAY_GRAUBARD_CAP)))
    inflated = risk.by_cluster(cell_scores / _unless_zero(1 - leverage))
    whole = scores / _unless_zero(1 - risk.by_cluster(leverage))
    meats = np.stack([scores**2, capped**2, scores * inflated, inflated**2, whole**2]).sum(axis=2)
    errors = np.sqrt(np.where(meats > _NEGLIGIBLE * information, meats, np.nan)) / information
    return swkit.Fit(
        log_hazard_ratio=np.where(finite, beta, np.nan),
        information=information,
        se={"model": information**-0.5, **dict(zip(SANDWICHES, errors, strict=True))},
        scores=np.where(finite[:, None], scores, np.nan),
        null_scores=risk.by_cluster(_Chances(risk, np.exp(null_beta)).scores()),
        null_beta=null_beta,
        direction=trials.direction,
    )


class _Chances:
    """At each event: the chance that it falls in each arm, and each arm's step in hazard."""

    def __init__(self, risk: swkit.kit.RiskSets, ratio: Array | float) -> None:
        control, treated = risk.arms_at_risk
        self.risk = risk
        self.step = 1 / (treated * ratio + control)  # dΛ̂₀
        self.treated_step = ratio * self.step
        self.treated, self.control = treated * self.treated_step, control * self.step  # e, 1 − e

    def scores(self) -> Array:
        """Lin and Wei's score residuals, summed by cell: U_ij."""
        risk = self.risk
        at_events = risk.observed * risk.treated - risk.at_events(self.treated)
        return self._by_cell(at_events, self.treated * self.step, -self.control * self.treated_step)

    def information(self) -> Array:
        """Each cell's part of the observed information: Ω_ij."""
        variance = self.treated * self.control
        at_events = self.risk.at_events(variance)
        return self._by_cell(at_events, -variance * self.step, self.control**2 * self.treated_step)

    def _by_cell(self, at_events: Array, control_rate: Array, treated_rate: Array) -> Array:
        """A subject takes its arm's rate at each event that it is at risk for."""
        accrued = self.risk.accrued_by_arm(control_rate, treated_rate)
        return self.risk.by_cell(at_events + accrued)


def _estimate(risk: swkit.kit.RiskSets) -> tuple[Array, NDArray[np.bool_]]:
    """Newton's method on the events alone, kept inside a bracket."""
    finite = risk.estimable
    observed = risk.by_cluster(risk.by_cell(risk.observed * risk.treated)).sum(axis=1)
    with np.errstate(divide="ignore"):
        odds = np.divide(*risk.arms_at_risk)
    beta = np.zeros(len(observed))
    low, high = beta - np.inf, beta + np.inf
    for _ in range(_MAX_STEPS):
        ratio = risk.for_each_event(np.exp(beta))
        chance = np.divide(ratio, ratio + odds, out=ratio)
        expected = risk.by_trial(chance)
        information = expected - risk.by_trial(np.square(chance, out=chance))
        step = finite * (observed - expected) / np.maximum(information, 1e-100)
        if np.abs(step).max() < _LAST_STEP:
            return beta + step, finite
        low, high = np.where(step > 0, beta, low), np.where(step < 0, beta, high)
        beta = beta + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
        overshot = (np.abs(step) >= _LAST_STEP) & ((beta <= low) | (beta >= high))
        beta[overshot] = (low[overshot] + high[overshot]) / 2
    return beta, finite & (np.abs(step) < _LAST_STEP)


def _unless_zero(values: Array) -> Array:
    return np.where(np.abs(values) > _NEGLIGIBLE, values, np.nan)
