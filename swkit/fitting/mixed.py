"""The Cox model with normal cluster and cluster-period effects, fitted to a batch of trials."""

import functools
import math
from collections.abc import Callable
from typing import Literal

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.fitting.linear import UNKNOWN, Linear, Solution
from swkit.fitting.risk_sets import RiskSets
from swkit.interruption import allow_interruption

Effect = Literal["constant", "by-exposure", "none"]

MAX_PERIODS = 1000
MAX_TERMS = 20_000_000  # cells × treatment effects, in a batch
_SETTLED = 1e-4
_SETTLED_VARIANCE = 1e-3  # of the estimate, as a share
_MAX_ROUNDS = 300
_PLAIN_ROUNDS = 2
_MOST_MOMENTUM = 30.0
# A trial fails beyond this log hazard ratio, before it can swamp the batch's running sums.
_RUNAWAY = 12.0


@attrs.frozen(eq=False)
class _Problem:
    """What a fit holds fixed. Tables are by group, with trials last."""

    risk: RiskSets
    observed: Array
    treated: Array
    columns: Array  # effects × periods × clusters × trials: where each treatment effect acts

    @classmethod
    def of(cls, risk: RiskSets, effect: Effect) -> "_Problem":
        groups = risk.groups
        treated = groups.table(groups.treated & (groups.size > 0))
        on = treated[-1]
        if effect == "by-exposure":
            exposure = np.cumsum(on, axis=0) * on
            times = np.arange(1, max(1, int(exposure.max())) + 1)
            if len(times) * on.size > MAX_TERMS:
                raise InputError(
                    "effect",
                    f"by-exposure would fit {len(times)} effects to {on[..., 0].size:,} "
                    "cluster-periods, which is too many. Use longer periods, or one effect.",
                )
            columns = np.equal.outer(times, exposure).astype(np.float64)
        else:
            columns = on[None][: effect == "constant"]
        return cls(risk, groups.table(risk.observed), treated, columns)

    def only(self, trials: Flags) -> "_Problem":
        tables = self.observed, self.treated, self.columns
        return _Problem(self.risk.only(trials), *(t.compress(trials, axis=-1) for t in tables))

    def expect(self, eta: Array) -> tuple[Array, Array, Array]:
        """Each group's relative hazard, each event's step in the baseline, and each group's E."""
        groups = self.risk.groups
        hazard = groups.flat(np.exp(eta))
        step = 1 / self.risk.at_risk(hazard)
        exposure = self.risk.accrued(step)
        exposure *= exposure > 1e-10  # the rounding left in a group that was never at risk
        return hazard, step, groups.table(hazard * exposure)

    def linearise(self, eta: Array, expected: Array, variances: Array) -> tuple[Linear, Solution]:
        model = Linear(expected, self.treated, self.columns, variances)
        return model, model.solve(expected * (eta - 1) + self.observed)

    def improve(self, state: Array) -> Array:
        """One round. Each trial's column holds its two variances, and then its groups' η."""
        eta = state[2:].reshape(self.observed.shape)
        expected = self.expect(eta)[2]
        model, solution = self.linearise(eta, expected, state[:2])
        variances = model.reml_step(solution)
        model, solution = self.linearise(eta, expected, variances)
        return np.concatenate([variances, model.predict(solution).reshape(state[2:].shape)])


def _iterate(problem: _Problem, hopeful: Flags) -> tuple[Array, Array, Flags]:
    """Each group's log relative hazard, the two variances, and which trials settled."""
    shape = problem.observed.shape
    found = np.zeros((2 + math.prod(shape[:-1]), len(hopeful)))  # the variances, and then η
    settled = np.zeros(len(hopeful), dtype=bool)
    trial, moving = np.arange(len(hopeful)), hopeful.copy()
    state, last_target, last_gap = found.copy(), found.copy(), found.copy()
    for rounds in range(_MAX_ROUNDS):
        allow_interruption()
        if not moving.any():
            break
        if moving.mean() < 0.6:  # Enough have finished to pay for dropping them.
            problem = problem.only(moving)
            trial, state, last_target, last_gap, moving = (
                each.compress(moving, axis=-1)
                for each in (trial, state, last_target, last_gap, moving)
            )
        target = problem.improve(state)
        move = gap = target - state
        longest = np.abs(gap).max(axis=0)
        if rounds >= _PLAIN_ROUNDS:
            move = gap + _momentum(gap, last_gap, longest < 1) * (target - last_target)
        last_target, last_gap = target, gap
        state += move * (moving / np.maximum(np.abs(move[2:]).max(axis=0), 1))
        np.maximum(state[:2], 0, out=state[:2])

        done = moving & (longest < _SETTLED)
        settled[trial[done]], found[:, trial[done]] = True, target[:, done]
        moving &= ~done & (np.abs(state[2:]).max(axis=0) < _RUNAWAY)
        moving &= state[:2].max(axis=0) < _RUNAWAY**2
    return found[2:].reshape(shape), found[:2], settled


def _momentum(gap: Array, last_gap: Array, is_near: Flags) -> Array:
    """Anderson's acceleration: how far to go along the line through the last two targets.

    Plain rounds creep when one cluster fills the risk sets, and can swing for ever with few
    clusters. This is above 0 in the first case, and below it in the second.
    """
    change = last_gap - gap
    secant = np.einsum("it,it->t", gap, change) / (np.einsum("it,it->t", change, change) + 1e-300)
    return np.where(secant > -1, np.clip(secant, -0.9, _MOST_MOMENTUM * is_near), 0.0)


class MixedCox:
    """Mixed Cox fits of a batch of trials, from `Trials.mixed`.

    Every array has one row a trial, and NaN where the fit failed. Hazard ratios compare subjects
    within a cluster. With an effect for each exposure time, the estimate is their plain mean.
    """

    def __init__(self, risk: RiskSets, effect: Effect) -> None:
        if risk.groups.periods > MAX_PERIODS:
            raise InputError(
                "period",
                f"has {risk.groups.periods:,} values, and the mixed model takes {MAX_PERIODS:,}.",
            )
        problem = self._problem = _Problem.of(risk, effect)
        has_events = np.asarray(problem.observed.any(axis=(0, 1, 2)))
        eta, variances, settled = _iterate(
            problem, has_events if effect == "none" else risk.estimable
        )
        self._hazard, self._step, self._expected = problem.expect(eta)
        self._model, self._solution = problem.linearise(eta, self._expected, variances)
        self._effects = slice(risk.groups.periods, None)
        spread = np.einsum("kkt->kt", self._model.covariance)[self._effects]
        self._fitted: Flags = settled & (spread < UNKNOWN).all(axis=0)
        self._mean = np.zeros(self._solution.coefficients.shape)
        self._mean[self._effects] = 1 / max(len(spread), 1)

    @property
    def log_hazard_ratio(self) -> Array:
        return self._of_effect((self._mean * self._solution.coefficients).sum(axis=0))

    @functools.cached_property
    def se(self) -> Array:
        """From the penalised partial likelihood's information."""
        return self._of_effect(np.sqrt(self._variance_of(self._mean)))

    @functools.cached_property
    def jackknife_se(self) -> Array:
        """From leaving out one cluster at a time. It doesn't rest on the modelled correlation."""
        return self._of_effect(np.sqrt(self._jackknife_of(self._mean)))

    @functools.cached_property
    def degrees_of_freedom(self) -> Array:
        """Satterthwaite's, times (n − 2)/n."""
        if not self._mean.any():
            return self._of_effect(self._mean[0])
        share = np.where(self.clusters > 2, 1 - 2 / np.maximum(self.clusters, 1), np.nan)
        return self._of_effect(self._model.satterthwaite(self._mean) * share)

    @functools.cached_property
    def clusters(self) -> Integers:
        """Those that have any subjects."""
        groups = self._problem.risk.groups
        sizes = groups.by_cluster(groups.by_cell(groups.size.astype(np.float64)))
        return np.asarray(np.count_nonzero(sizes, axis=1))

    @property
    def within(self) -> Array:
        """The whole variance of a cell's log frailty."""
        return self._where_fitted(self._model.variances.sum(axis=0))

    @property
    def between(self) -> Array:
        """The part of it that a cluster's periods share. NaN if no cluster has two periods."""
        return self._where_fitted(np.where(self._model.has_pairs, self._model.variances[1], np.nan))

    @property
    def effects(self) -> Array:
        """Trials × effects: the log hazard ratio at each exposure time, or the only one."""
        return self._where_fitted(self._solution.coefficients[self._effects])

    @functools.cached_property
    def effects_se(self) -> Array:
        return self._for_each_effect(self._variance_of)

    @functools.cached_property
    def effects_jackknife_se(self) -> Array:
        return self._for_each_effect(self._jackknife_of)

    @property
    def expected(self) -> Array:
        """Trials × clusters × periods: the events that the fit expects, frailties included."""
        return self._where_fitted(self._expected.sum(axis=0))

    @property
    def log_frailty(self) -> Array:
        """Trials × clusters × periods: each cell's predicted effect, with its cluster's."""
        return self._where_fitted(self._model.random_effects(self._solution))

    def _variance_of(self, contrast: Array) -> Array:
        """The partial likelihood's information is diag(E) − Σ p·pᵀ, over events, with p the
        groups' shares of the risk set. The linear model inverts the first term and the penalty, and
        each round here adds one more power of the second."""
        risk, model = self._problem.risk, self._model
        solution = model.solve(np.zeros(self._expected.shape), contrast)
        variance = (contrast * solution.coefficients).sum(axis=0)
        moving = self._fitted.copy()
        for _ in range(_MAX_ROUNDS):
            if not moving.any():
                break
            fitted = model.predict(solution) + solution.coefficients[: model.periods, None]
            shares = risk.at_risk(self._hazard * risk.groups.flat(fitted * moving)) * self._step
            pull = risk.groups.table(self._hazard * risk.accrued(shares * self._step))
            solution = model.solve(pull, contrast)
            gain = ((contrast * solution.coefficients).sum(axis=0) - variance) * moving
            variance += gain
            moving &= gain > _SETTLED_VARIANCE * variance
        return np.where(moving, np.nan, variance)

    def _jackknife_of(self, contrast: Array) -> Array:
        variance = self._model.jackknife(self._solution, contrast)
        return np.where(variance > 1e-20, variance, np.nan)

    def _for_each_effect(self, variance_of: Callable[[Array], Array]) -> Array:
        picks = np.eye(len(self._mean))[self._effects, :, None] * np.ones(len(self._fitted))
        variances = np.reshape([variance_of(pick) for pick in picks], (-1, len(self._fitted)))
        return self._where_fitted(np.sqrt(variances))

    def _where_fitted(self, values: Array) -> Array:
        return np.where(self._fitted, values, np.nan).T

    def _of_effect(self, values: Array) -> Array:
        return np.where(self._fitted & self._mean.any(), values, np.nan)
