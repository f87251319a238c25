import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

import swkit
from swkit import Array
from swkit.kit import UnsuitableError

_SOURCE = (
    "Hayes RJ, Bennett S. Simple sample size calculation for cluster-randomized trials. "
    "International Journal of Epidemiology 1999;28:319–326."
)
_FOR_THE_T_TEST = 1  # cluster more in each arm


@attrs.frozen
class ClusterRates:
    """Each cluster's events over its time at risk, as one observation."""

    label: ClassVar[str] = "analysis of the clusters' rates"
    estimand: ClassVar[swkit.Estimand] = swkit.Estimand("rate difference")

    def fit(self, trials: swkit.Trials) -> tuple[Array, Array, Array]:
        """Each arm's clusters, their mean rate and its sum of squares, as 2 × trials."""
        if (trials.arm % 1).any():
            problem = "varies within a cluster, so there are no arms of clusters to compare."
            raise swkit.InputError("treatment", problem)
        time, treated = trials.follow_up.sum(axis=2), trials.arm.any(axis=2)
        rate = trials.events.sum(axis=2) / np.maximum(time, 1e-300)
        arms = np.array([~treated, treated]) & (time > 0)
        counts = arms.sum(axis=2)
        means = (arms * rate).sum(axis=2) / np.where(counts > 0, counts, np.nan)
        squares = (arms * (rate - means[..., None]) ** 2).sum(axis=2)
        return counts, means, squares

    def limit(self, plan: swkit.Plan) -> float:
        (control, treated), _ = _rates_and_time(plan.scenario)
        return float(treated - control)

    def r_script(self, scenario: swkit.Scenario) -> str:
        return (
            "totals <- aggregate(cbind(event, time) ~ cluster + treatment, trial, sum)\n"
            "fit <- lm(event / time ~ treatment, data = totals)\n"
            "summary(fit)"
        )


@attrs.frozen(kw_only=True)
class HayesBennett:
    """Hayes and Bennett's formula for two rates, analysed by a t test of the clusters' rates."""

    kind: ClassVar[str] = "hayes-bennett"
    label: ClassVar[str] = "Hayes–Bennett"
    on_request: ClassVar[bool] = True
    minimum_clusters: ClassVar[int] = 4
    model: ClassVar[ClusterRates] = ClusterRates()
    _added_later: ClassVar[tuple[str, ...]] = ("kind",)

    def objection(self, sequences: Sequence[Sequence[int | None]]) -> str | None:
        if {tuple(row) for row in sequences} != {(0,), (1,)}:
            return "It needs two arms in one period."
        return None

    def power(self, plan: swkit.Plan) -> float:
        scenario = plan.scenario
        counts = np.bincount(scenario.arm[:, 0], scenario.counts)
        if np.ptp(counts) > 1 + 1e-9:
            raise UnsuitableError(
                "clusters", "makes unequal arms, and the formula is for equal ones."
            )
        if scenario.size_cv or np.ptp(scenario.size):
            plan.warn("Hayes and Bennett's formula leaves out that the {clusters}' sizes vary.")
        signal = self._signal(plan) * math.sqrt(max(counts.min() - _FOR_THE_T_TEST, 0))
        return float(ndtr(signal - plan.z))

    def clusters_normal(self, plan: swkit.Plan, power: float) -> float:
        signal = self._signal(plan)
        needed = ((plan.z + float(ndtri(power))) / signal) ** 2 if signal > 0 else math.inf
        return 2 * (_FOR_THE_T_TEST + needed)

    def analyze(self, trials: swkit.Trials) -> swkit.Findings:
        counts, (control, treated), squares = trials.fitted(self.model)
        degrees = np.where(counts.sum(axis=0) > 2, counts.sum(axis=0) - 2.0, np.nan)

        def error(ratio: float) -> Array:
            """Of the treated rate less so many times the controls'."""
            variance = (ratio**2 * squares[0] + squares[1]) / degrees
            variance *= (1 / np.maximum(counts, 1)).sum(axis=0)
            return np.sqrt(np.where(variance > 0, variance, np.nan))

        null = math.exp(trials.null_beta)
        statistic = (treated - null * control) / error(null)
        p_value = trials.p_value(statistic, degrees)
        return swkit.Findings(
            p_value, statistic, se=error(1), degrees_of_freedom=degrees, estimate=treated - control
        )

    def describe(self) -> str:
        return "a t test of the {clusters}' rates of {events}"

    def references(self) -> list[str]:
        return [_SOURCE]

    def _signal(self, plan: swkit.Plan) -> float:
        """The difference to be shown, over its standard error with one cluster an arm."""
        rates, time = _rates_and_time(plan.scenario)
        weights = np.array([-math.exp(plan.null_beta), 1])
        variance = weights**2 @ (rates / time + (plan.scenario.k * rates) ** 2)
        return float(plan.side * (weights @ rates) / math.sqrt(variance))


def _rates_and_time(scenario: swkit.Scenario) -> tuple[Array, float]:
    """Each arm's rate, and a control cluster's time at risk."""
    controls = scenario.counts * (scenario.arm[:, 0] == 0)
    time = controls @ scenario.time_at_risk[:, 0]
    ratio = np.exp(scenario.log_rate_ratio[scenario.arm == 1][0])
    rate = controls @ scenario.events[:, 0] / time
    return rate * np.array([1, ratio]), float(time / controls.sum())
