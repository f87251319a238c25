"""Moments of one subject's score, and of a pair's, at one quadrature order."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.formulas.grid import Grid
from swkit.formulas.kernel import Kernel, Tables
from swkit.formulas.moments import Curves, ScoreRule, ScoreTerms
from swkit.model.process import Process

_NEWTON_STEPS = 60


@attrs.frozen(eq=False)
class SubjectMoments:
    """Splits × periods × kinds, and splits × periods² × kinds² for `covariance`."""

    mean: Array
    variance: Array
    nu: Array
    covariance: Array | None  # None where g-ICCs are given


class Integrator:
    """Integrals for data generated at one true log hazard ratio.

    Arrays are periods × kinds × nodes, after an axis for splits where they depend on the split.
    """

    def __init__(
        self, process: Process, grid: Grid, tables: Callable[[], Tables | None], truth: float
    ) -> None:
        self._truth, self._grid, self._tables = truth, grid, tables
        self._is_proportional = process.is_proportional
        self._arm = process.kinds.arm[:, None].astype(np.float64)
        shares = process.kinds.shares(grid.time.ravel())
        if not process.kinds.are_steady:
            shares = shares.reshape(len(shares), len(grid.time), -1).swapaxes(0, 1)
        self._ratio = np.exp(truth * shares)
        self._hazard = _hazards(process, grid, self._ratio)
        self._step = grid.steps(self._hazard)  # dΛ
        leaving = process.leaving_rates[:, None] * grid.time
        self._uncensored = grid.uncensored * np.exp(-leaving)
        self._survival = np.exp(-self._hazard)
        self._exits = self._hazard + leaving
        self._at_risk = self._uncensored * self._survival
        self._events = self._at_risk * self._step  # G dF

    @property
    def event_chance(self) -> Array:
        """Periods × kinds."""
        chance: Array = self._events.sum(axis=-1)
        return chance

    @property
    def time_at_risk(self) -> Array:
        """Periods × kinds."""
        time: Array = (self._at_risk * self._grid.steps(self._grid.time)).sum(axis=-1)
        return time

    @property
    def log_rate_ratio(self) -> Array:
        """Periods × kinds: the events, over those to be expected without the effect."""
        ratio: Array = np.log(self.event_chance / (self._events / self._ratio).sum(axis=-1))
        return ratio

    def residual_covariance(self) -> Array | None:
        """Periods² × kinds²: of two subjects' martingale residuals."""
        covariance = self._covariance(np.ones((1, 1, 1, 1)), self._step)
        return None if covariance is None else covariance[0]

    def limit(self, subjects: Array, start: Array) -> Array:
        """For each split, the log hazard ratio at which the average score is 0."""
        at, shares = start, kind_shares(subjects)
        events = subjects[..., None] * self._events
        in_control, in_treated = events[..., :1, :], events[..., 1:, :].sum(axis=-2, keepdims=True)
        for _ in range(_NEWTON_STEPS):
            control, treated = _arms(self._risk_set(shares, at[:, None, None, None]))
            score = (in_treated * control - in_control * treated).sum(axis=(1, 2, 3))
            slope = ((in_treated + in_control) * treated * control).sum(axis=(1, 2, 3))
            step = np.clip(score / np.maximum(slope, 1e-300), -1, 1)
            at = at + step
            if np.abs(step).max() < 1e-6:  # The error left is about its square.
                break
        return at

    def moments(self, shares: Array, at: float | Array, rule: ScoreRule | None) -> SubjectMoments:
        """`shares` is splits × periods × kinds, and `at` one value or one a split."""
        at = np.reshape(at, (-1, 1, 1, 1))
        risk_set = self._risk_set(shares, at)
        control, treated = _arms(risk_set)  # 1 − e and e
        terms = rule(self._curves(shares)) if rule else self._cox_terms(risk_set, at)
        nu = (self._events * (treated * control)).sum(axis=-1)
        covariance = self._covariance(terms.weight, terms.compensator)
        return SubjectMoments(terms.mean, terms.variance, nu, covariance)

    @functools.cached_property
    def _kernel(self) -> Kernel | None:
        tables = self._tables()
        return Kernel(tables, self._hazard) if tables else None

    def _covariance(self, weight: Array, compensator: Array) -> Array | None:
        if self._kernel is None:
            return None
        weight = self._uncensored * weight
        return self._kernel.covariances(self._grid.steps_to_zero(weight) - weight * compensator)

    def _risk_set(self, shares: Array, at: Array) -> Array:
        """Each kind's share of the risk set's exp(bz)."""
        with np.errstate(divide="ignore"):
            logs = np.log(shares)[..., None] + at * self._arm - self._exits
        weights: Array = np.exp(logs - logs.max(axis=-2, keepdims=True))
        weights /= weights.sum(axis=-2, keepdims=True)
        return weights

    def _cox_terms(self, risk_set: Array, at: Array) -> ScoreTerms:
        control, treated = _arms(risk_set)
        weight = np.where(self._arm, control, -treated)  # a = z − e
        variance = (self._events * weight**2).sum(axis=-1)
        if self._is_proportional and (at == self._truth).all():
            return ScoreTerms(weight, self._step, np.zeros_like(variance), variance)
        ratio = np.exp(at * self._arm)
        compensator = ratio * (risk_set / ratio * self._step).sum(axis=-2, keepdims=True)  # dΛ*
        drift = self._at_risk * weight * (self._step - compensator)
        mean = drift.sum(axis=-1)
        accrued = self._grid.running_sum(weight * compensator)  # K
        variance -= 2 * (accrued * drift).sum(axis=-1) + mean**2
        return ScoreTerms(weight, compensator, mean, variance)

    def _curves(self, shares: Array) -> Curves:
        return Curves(
            arm=self._arm,
            share=shares[..., 1:, None],
            survival=self._survival,
            uncensored=self._uncensored[:, :1],
            baseline_step=self._step[:, :1],
            baseline_total=self._grid.baseline_total,
            hazard_ratio=self._ratio,
        )


def kind_shares(subjects: Array) -> Array:
    """π: each kind's share of a period's subjects. An empty period counts as control."""
    totals = subjects.sum(axis=-1, keepdims=True)
    shares: Array = subjects / (totals + (totals == 0))
    shares[..., :1] += totals == 0
    return shares


def _arms(risk_set: Array) -> tuple[Array, Array]:
    return risk_set[..., :1, :], risk_set[..., 1:, :].sum(axis=-2, keepdims=True)


def _hazards(process: Process, grid: Grid, ratio: Array) -> Array:
    """Each kind's cumulative hazard, averaged over clusters."""
    treated = ratio[..., 1:, :]
    if process.kinds.are_steady:
        latent = treated * grid.latent
    else:
        latent = np.maximum(grid.running_sum(treated * grid.steps(grid.latent)), 0)
    return np.concatenate([grid.baseline, process.dependence.marginal(latent)], axis=1)
