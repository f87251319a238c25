"""One plugin of each kind, written with public names alone."""

from typing import ClassVar

import attrs
import numpy as np
from scipy import special

import swkit
import swkit.testing
import swkit_extras


@attrs.frozen(kw_only=True)
class Withdrawal:
    """All start on treatment, and one sequence gives it up each period."""

    kind: ClassVar[str] = "withdrawal"

    periods: int = swkit.parameter("Periods in the trial.", example=4, minimum=3, maximum=100)

    def sequences(self):
        return [[1] * step + [0] * (self.periods - step) for step in range(1, self.periods)]


@attrs.frozen(kw_only=True)
class LogNormal:
    """Event times whose logarithm is normal."""

    kind: ClassVar[str] = "log-normal"

    median: float = swkit.parameter("Median event time of controls.", example=0.3, above=0)
    sigma: float = swkit.parameter("Standard deviation of the log.", example=1.0, above=0)

    def cumulative_hazard(self, time, period):
        return -special.log_ndtr(-np.log(time / self.median) / self.sigma)


@attrs.frozen(kw_only=True)
class SharedFrailty:
    """One gamma frailty for a cluster, the same in every period."""

    kind: ClassVar[str] = "shared-frailty"

    variance: float = swkit.parameter("Of the frailty.", example=0.2, minimum=0.001, maximum=5)

    def cdf(self, u, v, period, other):
        return (u**-self.variance + v**-self.variance - 1) ** (-1 / self.variance)

    def sample_hazards(self, rng, sizes):
        frailty = rng.gamma(1 / self.variance, size=sizes.shape[1])
        draws = rng.standard_exponential(sizes.sum()) / swkit.kit.for_each_subject(frailty, sizes)
        return np.log1p(draws) / self.variance

    def kendall_tau(self, period, other):
        return self.variance / (self.variance + 2)


@attrs.frozen(kw_only=True)
class InverseGaussian(swkit.kit.VarianceFrailty):
    """An inverse Gaussian frailty: the sum of a cluster's part and a cluster-period's."""

    kind: ClassVar[str] = "inverse-gaussian"
    label: ClassVar[str] = "inverse Gaussian"

    def laplace(self, x, y, within, between, lag):
        def exponent(s):
            return -2 * s / (1 + np.sqrt(1 + 2 * within * s))

        shared = between / within if lag else 1
        return np.exp(shared * exponent(x + y) + (1 - shared) * (exponent(x) + exponent(y)))

    def sample(self, rng, within, between, shape):
        def part(mean, size):
            return rng.wald(mean, mean**2 / within, size) if mean > 1e-9 else np.zeros(size)

        return part(between / within, shape[1]) + part(1 - between / within, shape)


@attrs.frozen(kw_only=True)
class Waning:
    """An effect that fades after each subject's entry."""

    kind: ClassVar[str] = "waning"

    half_life: float = swkit.parameter("Time for the effect to halve.", example=0.5, above=0)

    def share(self, exposure, time):
        return 0.5 ** (time / self.half_life)


@attrs.frozen(kw_only=True)
class TwoVisits:
    """Some subjects are followed to an early visit, and the rest to a late one."""

    kind: ClassVar[str] = "two-visits"

    early: float = swkit.parameter("Time of the early visit.", example=0.4, above=0)
    late: float = swkit.parameter("Time of the late visit.", example=1.0, above=0)
    staying: float = swkit.parameter("Share followed late.", example=0.7, above=0, maximum=1)

    def check(self, periods):
        if self.early >= self.late:
            raise swkit.InputError("early", f"must come before the late visit, {self.late:g}.")

    def horizon(self, period, periods):
        return self.late

    def breakpoints(self, period, periods):
        return [self.early]

    def survival(self, time, period, periods):
        return np.where(time < self.early, 1.0, self.staying)

    def sample(self, rng, count, period, periods):
        return np.where(rng.random(count) < self.staying, self.late, self.early)


@attrs.frozen(kw_only=True)
class BestOfTen:
    """The best balanced of ten random assignments."""

    kind: ClassVar[str] = "best-of-ten"

    covariates: int = swkit.parameter("How many are balanced.", example=2, minimum=1)

    def assign(self, rng, roster, count):
        tried = roster.shuffled(rng, 10 * count).reshape(count, 10, -1)
        best = roster.imbalance(roster.start[tried]).argmin(axis=1)
        return tried[np.arange(count), best]


@attrs.frozen(kw_only=True)
class SchoolYears(swkit.kit.Cohort):
    """A new intake every few periods."""

    kind: ClassVar[str] = "school-years"

    every: int = swkit.parameter("Periods between intakes.", example=3, minimum=1)

    def entrants(self, period, periods):
        return period % self.every == 0, 0


@attrs.frozen(kw_only=True)
class WaldZ:
    """A z test with the whole-cluster correction."""

    kind: ClassVar[str] = "wald-z"

    def power(self, plan):
        return special.ndtr(abs(plan.beta - plan.null_beta) / plan.variance**0.5 - plan.z)

    def p_value(self, fit):
        return fit.p_value(fit.wald_statistic("md-cluster"))


@attrs.frozen(kw_only=True)
class TwoProportions:
    """The z test of two risks, with a design effect."""

    kind: ClassVar[str] = "two-proportions"
    label: ClassVar[str] = "two-proportion"
    on_request: ClassVar[bool] = True
    model: ClassVar[None] = None

    def objection(self, sequences):
        return "It is for parallel trials of one period." if len(sequences[0]) > 1 else None

    def power(self, plan):
        if plan.null_beta:
            raise swkit.InputError("null_hazard_ratio", "must be 1 for a difference of risks.")
        trial, risks, variance = plan.scenario, [], 0
        size, risk = (trial.size * trial.followed())[:, 0], trial.risk()[:, 0]
        if not size.all():
            raise swkit.InputError("margin.at", "must be a time that some are followed to.")
        design_effect = 1 + (size * (1 + trial.size_cv**2) - 1) * trial.correlation()[:, 0, 0]
        for arm in 0, 1:
            subjects = trial.counts * size * (trial.arm[:, 0] == arm)
            risks.append(subjects @ risk / subjects.sum())
            variance += subjects @ (risk * (1 - risk) * design_effect) / subjects.sum() ** 2
        return special.ndtr(plan.side * (risks[1] - risks[0]) / variance**0.5 - plan.z)

    def describe(self):
        return "a z test of the two risks, with a design effect"


@attrs.frozen(kw_only=True)
class RateContrast:
    """A t test of each cluster's event rates, against the other clusters' in the same periods."""

    kind: ClassVar[str] = "rate-contrast"
    on_request: ClassVar[bool] = True

    def analyze(self, trials):
        if trials.null_beta:
            raise swkit.InputError("null_hazard_ratio", "must be 1 for a difference of rates.")
        seen = trials.size > 0

        def centred(cells):
            mean = (cells * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
            return (cells - mean[:, None]) * seen

        rate = trials.events / np.where(seen, trials.follow_up, 1)
        by_cluster = (centred(trials.arm) * centred(rate)).sum(axis=2)
        t = by_cluster.mean(axis=1) / by_cluster.std(axis=1, ddof=1) * trials.clusters**0.5
        return swkit.Findings(trials.p_value(t, trials.clusters - 2), statistic=t)


@attrs.frozen(kw_only=True)
class Rmst:
    """A t test of the clusters' restricted mean survival times, where nobody is lost by then."""

    kind: ClassVar[str] = "rmst"
    on_request: ClassVar[bool] = True
    estimand = swkit.Estimand("difference in restricted mean survival time", unit="days")
    model = property(lambda self: self)

    horizon: float = swkit.parameter("The days that count.", example=0.8, above=0)

    def fit(self, trials):
        cut = trials.cut(self.horizon)
        means = cut.follow_up.sum(axis=2) / cut.size.sum(axis=2)
        arms = [means[:, cut.arm[0, :, 0] == arm] for arm in (0, 1)]
        squares = sum(each.var(axis=1) * each.shape[1] for each in arms) / (cut.clusters - 2)
        se = np.sqrt(squares * sum(1 / each.shape[1] for each in arms))
        return arms[1].mean(axis=1) - arms[0].mean(axis=1), np.where(se > 1e-9, se, np.nan)

    def analyze(self, trials):
        if trials.null_beta:
            raise swkit.InputError("null_hazard_ratio", "must be 1 for a difference of means.")
        (gain, se), degrees = trials.fitted(self), trials.clusters - 2
        p = trials.p_value(-gain / se, degrees)  # A statistic rises with the hazard.
        return swkit.Findings(p, -gain / se, estimate=gain, se=se, degrees_of_freedom=degrees)

    def objection(self, sequences):
        return "It is for parallel trials." if any(len(set(at)) > 1 for at in sequences) else None

    def describe(self):
        return f"a t test of the {{clusters}}' restricted means to {{time:{self.horizon:g}}}"


@attrs.frozen(kw_only=True)
class SmallAndFrail(swkit_extras.LogNormal):
    """A log-normal frailty, under which clusters with higher hazards recruit fewer."""

    kind: ClassVar[str] = "small-and-frail"

    elasticity: float = swkit.parameter("Of size to the frailty.", default=-1.0, maximum=5)

    def allocate(self, rng, clusters):
        factor = clusters.frailty.mean(axis=2, keepdims=True) ** self.elasticity
        factor /= factor.mean(axis=1, keepdims=True)
        return attrs.evolve(clusters, size=clusters.size * factor)
