import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

import swkit
from swkit import Array
from swkit.kit import UnsuitableError
from swkit_extras.glmm import time_at_risk_in_r
from swkit_extras.strata import stratum_totals

_SOURCE = (
    "Hayes RJ, Bennett S. Simple sample size calculation for cluster-randomized trials. "
    "International Journal of Epidemiology 1999;28:319–326."
)


@attrs.frozen
class ClusterRates:
    """Each cluster's events over its time at risk, as one observation."""

    label: ClassVar[str] = "analysis of the clusters' rates"
    estimand: ClassVar[swkit.Estimand] = swkit.Estimand("rate difference")
    adjusts_for: ClassVar[tuple[str, ...]] = ("strata",)
    allows_spells: ClassVar[bool] = True

    def fit(self, trials: swkit.Trials) -> tuple[Array, Array, Array]:
        """Trials × clusters: the rates, the arms, and who has any time at risk."""
        if (trials.arm % 1).any():
            problem = "varies within a cluster, so there are no arms of clusters to compare."
            raise swkit.InputError("treatment", problem)
        time = trials.follow_up.sum(axis=2)
        rate = trials.events.sum(axis=2) / np.maximum(time, 1e-300)
        return rate, trials.arm.max(axis=2), np.where(time > 0, 1.0, 0.0)

    def limit(self, plan: swkit.Plan) -> float:
        (control, treated), _ = _rates_and_time(plan.scenario)
        return float(treated - control)

    def r_script(self, scenario: swkit.Scenario) -> str:
        by, strata = (" + stratum", " + factor(stratum)") if scenario.has_strata else ("", "")
        return (
            f"{time_at_risk_in_r(scenario)}"
            f"totals <- aggregate(cbind(event, time) ~ cluster + treatment{by}, trial, sum)\n"
            f"fit <- lm(event / time ~ treatment{strata}, data = totals)\n"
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
        if scenario.periods > 1:
            raise UnsuitableError("design.batches", "gives it several periods, and it needs one.")
        counts = np.bincount(scenario.arm[:, 0], scenario.counts)
        if np.ptp(counts) > 1 + 1e-9:
            raise UnsuitableError(
                "clusters", "makes unequal arms, and the formula is for equal ones."
            )
        if scenario.size_cv or np.ptp(scenario.size):
            plan.warn("Hayes and Bennett's formula leaves out that the {clusters}' sizes vary.")
        if scenario.dispersion:
            plan.warn(
                "Hayes and Bennett's formula leaves out `recurrent.dispersion`, and so overstates "
                "power, above all in small {clusters}."
            )
        signal = self._signal(plan) * math.sqrt(max(counts.min() - _for_the_t_test(scenario), 0))
        return float(ndtr(signal - plan.z))

    def clusters_normal(self, plan: swkit.Plan, power: float) -> float:
        signal = self._signal(plan)
        needed = ((plan.z + float(ndtri(power))) / signal) ** 2 if signal > 0 else math.inf
        return 2 * (_for_the_t_test(plan.scenario) + needed)

    def analyze(self, trials: swkit.Trials) -> swkit.Findings:
        rate, treated, used = trials.fitted(self.model)
        strata = trials.strata
        members = np.maximum(stratum_totals(used, strata), 1)
        degrees = (used - used / members).sum(axis=1).round() - 1

        def compared(values: Array) -> tuple[Array, Array]:
            """The difference between the arms within strata, and its standard error."""
            x, y = (
                used * (at - stratum_totals(used * at, strata) / members)
                for at in (treated, values)
            )
            spread = np.where(degrees > 0, (x * x).sum(axis=1), 0)
            spread[spread < 1e-9] = np.nan
            difference = (x * y).sum(axis=1) / spread
            variance = ((y - difference[:, None] * x) ** 2).sum(axis=1) / (degrees * spread)
            return difference, np.sqrt(np.where(variance > 1e-12 * difference**2, variance, np.nan))

        estimate, se = compared(rate)
        # Under the null the treated rate is so many times the controls'.
        statistic = np.divide(*compared(rate * np.exp(trials.null_beta * (1 - treated))))
        degrees[degrees < 1] = np.nan
        p_value = trials.p_value(statistic, degrees)
        return swkit.Findings(
            p_value, statistic, se=se, degrees_of_freedom=degrees, estimate=estimate
        )

    def describe(self) -> str:
        return "a t test of the {clusters}' rates of {events}"

    def references(self) -> list[str]:
        return [_SOURCE]

    def _signal(self, plan: swkit.Plan) -> float:
        """The difference to be shown, over its standard error with one cluster an arm."""
        rates, time = _rates_and_time(plan.scenario)
        weights = np.array([-math.exp(plan.null_beta), 1])
        left = 1 - plan.scenario.explained * plan.scenario.has_strata
        variance = weights**2 @ (rates / time + left * (plan.scenario.k * rates) ** 2)
        return float(plan.side * (weights @ rates) / math.sqrt(variance))


def _for_the_t_test(scenario: swkit.Scenario) -> int:
    """Clusters more in each arm."""
    return 2 if scenario.is_matched else 1


def _rates_and_time(scenario: swkit.Scenario) -> tuple[Array, float]:
    """Each arm's rate, and a control cluster's time at risk."""
    controls = scenario.counts * (scenario.arm[:, 0] == 0)
    time = controls @ scenario.time_at_risk[:, 0]
    ratio = np.exp(scenario.log_rate_ratio[scenario.arm == 1][0])
    rate = controls @ scenario.events[:, 0] / time
    return rate * np.array([1, ratio]), float(time / controls.sum())
