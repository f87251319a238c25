"""The cell fit: penalised quasi-likelihood with REML, for normal cluster and cell effects."""

import functools
from collections.abc import Callable, Sequence
from typing import Protocol, runtime_checkable

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.fitting.linear import UNKNOWN
from swkit.fitting.risk_sets import RiskSets
from swkit.fitting.terms import Effect, Terms, Weighted, Weights
from swkit.interruption import allow_interruption

MAX_PERIODS = 1000
_SETTLED = 1e-4
_SETTLED_VARIANCE = 1e-3  # of the estimate, as a share
_MAX_ROUNDS = 300
_PLAIN_ROUNDS = 2
_MOST_MOMENTUM = 30.0
# A trial fails beyond this log hazard ratio, before it can swamp the batch's running sums.
_RUNAWAY = 12.0


class Likelihood(Protocol):
    """What a model says of the groups of `trials.risk_sets`, with one entry a group.

    η is a group's linear predictor, and starts from 0. A likelihood with `coupling` profiles the
    periods' effects out, so η leaves them out. For any other it includes them.
    """

    def working(self, eta: Array) -> tuple[Array, Array]:
        """Each group's weight and score. Its working response is η + score / weight."""

    def only(self, trials: Flags) -> "Likelihood":
        """For these trials of the batch."""


@runtime_checkable
class Profiled(Protocol):
    def coupling(self, eta: Array) -> Callable[[Array], Array]:
        """The product with diag(weights) less the information, which profiling makes dense."""


@attrs.frozen(eq=False)
class _Problem:
    """What a fit holds fixed."""

    likelihood: Likelihood
    terms: Terms

    def only(self, trials: Flags) -> "_Problem":
        return _Problem(self.likelihood.only(trials), self.terms.only(trials))

    def working(self, eta: Array) -> tuple[Weights, Array]:
        """The weights, and the weighted responses."""
        weights, scores = self.likelihood.working(eta)
        return self.terms.weighted(weights), weights * eta + scores

    def improve(self, state: Array) -> Array:
        """One round. Each trial's column holds its two variances, and then its η."""
        weights, weighted = self.working(self.terms.predictor(state[2:]))
        model = weights.at(state[:2])
        variances = model.linear.reml_step(model.solve(weighted))
        model, is_profiled = weights.at(variances), isinstance(self.likelihood, Profiled)
        eta = self.terms.state(model, model.solve(weighted), with_periods=not is_profiled)
        return np.concatenate([variances, eta])


def _iterate(problem: _Problem, hopeful: Flags) -> tuple[Array, Array, Flags]:
    """The state of η, the two variances, and which trials settled."""
    found = np.zeros((2 + problem.terms.length, len(hopeful)))  # the variances, and then η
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
    return found[2:], found[:2], settled


def _momentum(gap: Array, last_gap: Array, is_near: Flags) -> Array:
    """Anderson's acceleration: how far to go along the line through the last two targets.

    Plain rounds creep when one cluster fills the risk sets, and can swing for ever with few
    clusters. This is above 0 in the first case, and below it in the second.
    """
    change = last_gap - gap
    secant = np.einsum("it,it->t", gap, change) / (np.einsum("it,it->t", change, change) + 1e-300)
    return np.where(secant > -1, np.clip(secant, -0.9, _MOST_MOMENTUM * is_near), 0.0)


class CellFit:
    """A mixed model's fits of a batch of trials, with an effect of each period.

    Every array has one row a trial, and NaN where the fit failed. Estimates compare subjects
    within a cluster. With an effect for each exposure time, the estimate is their plain mean.

    It adjusts for whatever the trials' allocation balanced, and for their covariates. A stratum
    drops out unless it has some of each of the `outcomes`, which are by group: its events, if none
    are given.

    The cell fit, with normal cluster and cell effects, and any strata and covariates. A stratum
    needs some of each of the `outcomes`, or else events. The likelihood has `working(eta)`, each
    group's weight and score; and `only(trials)`. η starts from 0, and includes the periods'
    effects. One that profiles them out has `coupling(eta)`, a function that multiplies by
    diag(weights) less the information. `predictor` is the fitted η. One row a trial: `estimate` (or
    `log_hazard_ratio`), `se`, `jackknife_se`, `degrees_of_freedom`, `residual_degrees`,
    `jackknife_degrees`, `clusters`, `within`, `between`, `effects`, `effects_se`,
    `effects_jackknife_se`, `expected`, `log_frailty`.
    """

    def __init__(
        self,
        risk_sets: RiskSets,
        likelihood: Likelihood,
        effect: Effect = "constant",
        outcomes: Sequence[Array] = (),
    ) -> None:
        groups = risk_sets.groups
        groups.require_tables()
        if groups.periods > MAX_PERIODS:
            raise InputError(
                "period",
                f"has {groups.periods:,} values, and the mixed model takes {MAX_PERIODS:,}.",
            )
        terms = self._terms = Terms.of(groups, effect, outcomes or [risk_sets.observed])
        problem = self._problem = _Problem(likelihood, terms)
        has_events = risk_sets.by_cluster(risk_sets.by_cell(risk_sets.observed)).sum(axis=1) > 0
        is_cox = effect != "none" and isinstance(likelihood, Profiled)
        hopeful = risk_sets.estimable if is_cox else has_events
        state, variances, settled = _iterate(problem, hopeful)
        self._eta = terms.predictor(state)
        weights, self._weighted = problem.working(self._eta)
        self._linear: Weighted = weights.at(variances)
        self._model, self._solution = self._linear.linear, self._linear.solve(self._weighted)
        self._effects = slice(groups.periods, groups.periods + terms.effects)
        spread = np.einsum("kkt->kt", self._model.covariance)[self._effects]
        self._fitted: Flags = settled & (spread < UNKNOWN).all(axis=0)
        self._mean = np.zeros(self._solution.coefficients.shape)
        self._mean[self._effects] = 1 / max(len(spread), 1)

    @property
    def estimate(self) -> Array:
        return self._of_effect((self._mean * self._solution.coefficients).sum(axis=0))

    log_hazard_ratio = estimate  # in a Cox model

    @functools.cached_property
    def se(self) -> Array:
        """From the penalised likelihood's information."""
        return self._of_effect(np.sqrt(self._variance_of(self._mean)))

    @functools.cached_property
    def jackknife_se(self) -> Array:
        """From leaving out one cluster at a time. It doesn't rest on the modelled correlation."""
        return self._of_effect(np.sqrt(self._jackknife_of(self._mean)))

    @functools.cached_property
    def degrees_of_freedom(self) -> Array:
        """Satterthwaite's, times (n − 2 − q)/n, with q strata and covariates of clusters.

        Those cost nothing where every comparison is within a cluster.
        """
        if not self._mean.any():
            return self._of_effect(self._mean[0])
        terms, left = self._terms, self.residual_degrees
        if terms.spent.any() and terms.compares_only_within_clusters:
            left = left + terms.spent
        return self._of_effect(self._model.satterthwaite(self._mean) * left / self.clusters)

    @property
    def residual_degrees(self) -> Array:
        """n − 2 − q."""
        return _above_zero(self.clusters - 2 - self._terms.spent)

    @property
    def jackknife_degrees(self) -> Array:
        """The same, or one fewer than any matched sets."""
        terms = self._terms
        if terms.strata and terms.strata.are_sets:
            return _above_zero(terms.live_strata - 1 - terms.cluster_level)
        return self.residual_degrees

    @property
    def clusters(self) -> Integers:
        """Those that have any subjects, unless their stratum has dropped out."""
        return self._terms.clusters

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
        """Trials × clusters × periods: the weights, which in a model of rates are the events."""
        return self._where_fitted(self._linear.weights.total)

    @property
    def log_frailty(self) -> Array:
        """Trials × clusters × periods: each cell's predicted effect, with its cluster's."""
        return self._where_fitted(self._model.random_effects(self._solution))

    @property
    def predictor(self) -> Array:
        """η, for each group of the risk sets."""
        return self._eta

    def _variance_of(self, contrast: Array) -> Array:
        """The linear model inverts the weights and the penalty. Each round here adds one more
        power of the rest of the information."""
        terms, model, likelihood = self._terms, self._linear, self._problem.likelihood
        solution = model.solve(np.zeros(len(self._eta)), contrast)
        variance = (contrast * solution.coefficients).sum(axis=0)
        if not isinstance(likelihood, Profiled):
            return np.asarray(variance)
        coupled, moving = likelihood.coupling(self._eta), self._fitted.copy()
        for _ in range(_MAX_ROUNDS):
            if not moving.any():
                break
            fitted = terms.state(model, solution, with_periods=True) * moving
            solution = model.solve(coupled(terms.predictor(fitted, dropped=0)), contrast)
            gain = ((contrast * solution.coefficients).sum(axis=0) - variance) * moving
            variance += gain
            moving &= gain > _SETTLED_VARIANCE * variance
        return np.where(moving, np.nan, variance)

    def _jackknife_of(self, contrast: Array) -> Array:
        variance = self._linear.jackknife(self._weighted, self._solution, contrast)
        return np.where(variance > 1e-20, variance, np.nan)

    def _for_each_effect(self, variance_of: Callable[[Array], Array]) -> Array:
        picks = np.eye(len(self._mean))[self._effects, :, None] * np.ones(len(self._fitted))
        variances = np.reshape([variance_of(pick) for pick in picks], (-1, len(self._fitted)))
        return self._where_fitted(np.sqrt(variances))

    def _where_fitted(self, values: Array) -> Array:
        return np.where(self._fitted, values, np.nan).T

    def _of_effect(self, values: Array) -> Array:
        return np.where(self._fitted & self._mean.any(), values, np.nan)


def _above_zero(degrees: Integers) -> Array:
    return np.where(degrees > 0, degrees, np.nan)


MixedCox = CellFit  # its name in release 1.1
