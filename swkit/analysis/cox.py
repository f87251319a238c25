"""The period-stratified Cox model with one binary covariate: everything is a running sum."""

import attrs
import numpy as np

from swkit.analysis.risk_sets import RiskSets
from swkit.arrays import Array, Flags

_LONGEST_STEP = 2.0
_LAST_STEP = 2e-5  # Newton's error after a step is under half the step squared.
_MAX_STEPS = 100


@attrs.frozen(eq=False)
class CoxFit:
    """The first three have one value a trial, and the others one a cell."""

    beta: Array  # meaningless where not `finite`
    finite: Flags
    information: Array
    scores: Array  # U_ij at β̂
    cell_information: Array  # Ω_ij
    null_scores: Array  # U_ij at β₀


def fit_cox(risk: RiskSets, start: float, null: float) -> CoxFit:
    beta, finite = _estimate(risk, start)
    fitted = _Expected.of(risk, risk.for_each_event(np.exp(beta)))
    variance = fitted.treated * fitted.control
    cell_information = _sum_by_cell(
        risk,
        at_event=risk.ties.mean(variance) if risk.ties else variance,
        control_rate=-variance * fitted.step,
        treated_rate=fitted.control**2 * fitted.treated_step,
    )
    return CoxFit(
        beta=beta,
        finite=finite,
        information=risk.by_trial(variance),
        scores=_scores(risk, fitted),
        cell_information=cell_information,
        null_scores=_scores(risk, _Expected.of(risk, np.exp(null))),
    )


@attrs.frozen(eq=False)
class _Expected:
    """At each event: the chance that it falls in each arm, and each arm's step in hazard."""

    treated: Array  # e
    control: Array  # 1 − e
    step: Array  # dΛ̂₀
    treated_step: Array

    @classmethod
    def of(cls, risk: RiskSets, ratio: Array | float) -> "_Expected":
        step = 1 / (risk.treated * ratio + risk.control)
        treated_step = ratio * step
        return cls(risk.treated * treated_step, risk.control * step, step, treated_step)


def _estimate(risk: RiskSets, start: float) -> tuple[Array, Flags]:
    """Newton's method on the events alone, kept inside a bracket."""
    observed = risk.by_trial(risk.event_arm)
    # The score must change sign between β = −∞ and β = +∞.
    events = np.bincount(risk.cells.trial_of_stratum, np.diff(risk.event_bounds))
    finite = (observed > risk.count_by_trial(risk.control == 0)) & (
        observed < events - risk.count_by_trial(risk.treated == 0)
    )
    with np.errstate(divide="ignore"):
        odds = risk.control / risk.treated
    beta = np.full(len(observed), start)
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


def _scores(risk: RiskSets, expected: _Expected) -> Array:
    """Lin and Wei's score residuals, summed by cell."""
    chance = risk.ties.mean(expected.treated) if risk.ties else expected.treated
    return _sum_by_cell(
        risk,
        at_event=risk.event_arm - chance,
        control_rate=expected.treated * expected.step,
        treated_rate=-expected.control * expected.treated_step,
    )


def _sum_by_cell(
    risk: RiskSets, at_event: Array, control_rate: Array, treated_rate: Array
) -> Array:
    """A subject takes its arm's rate at each event it is at risk for, and its own event's term."""
    if risk.ties:  # Under Efron's rule a tied subject is only partly at risk for its own group.
        treated, control = (
            risk.ties.total(risk.ties.removed * rate) for rate in (treated_rate, control_rate)
        )
        at_event = at_event - np.where(risk.event_arm, treated, control)
    accrued = np.empty((len(at_event) + 1, 2))
    accrued[0] = 0
    accrued[1:, 0], accrued[1:, 1] = control_rate, treated_rate
    both_arms = accrued.view(np.complex128).ravel()  # One pass then sums both.
    np.cumsum(both_arms, out=both_arms)

    cells = risk.cells
    by_subject = accrued.ravel().take(risk.passed)
    by_subject[: len(at_event)] += at_event
    before_stratum = accrued.take(risk.event_bounds, axis=0).take(cells.stratum, axis=0).ravel()
    totals = np.bincount(risk.slot, by_subject, len(cells.slot_sizes))
    sums = totals - cells.slot_sizes * before_stratum
    return np.add(sums[::2], sums[1::2], dtype=np.float64)
