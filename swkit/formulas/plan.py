"""What a test paradigm is given to work out its power."""

from collections.abc import Callable
from typing import Protocol

import attrs
from scipy.special import ndtri

from swkit.arrays import Array
from swkit.formulas.noncentral import noncentral_t_tail


@attrs.frozen(eq=False)
class Moments:
    """Moments of one cluster's score, averaged over clusters.

    The g-ICCs are the paper's ρ where the score is evaluated at the truth, and its κ elsewhere.
    """

    mean: float  # μ
    variance: float  # σ², about each cluster's own mean
    variance_of_means: float  # of μ_i over clusters
    information: float  # A
    gicc_within: float
    gicc_between: float
    design_effect: float
    nu: Array  # E[ν], by period
    upsilon0: Array  # Υ₀, by period
    upsilon1: Array  # Υ₁, by pair of periods


@attrs.frozen(eq=False)
class Curves:
    """The data-generating curves on the engine's grid.

    Arrays broadcast to (…, period, arm, node), and a sum over the last axis is an integral.
    """

    arm: Array  # z
    share: Array  # π, the share of the period's subjects on treatment
    survival: Array  # S_jz
    uncensored: Array  # G_j
    baseline_step: Array  # dΛ_0j, with the quadrature weight
    baseline_total: Array  # Λ_0j at the horizon, with one node
    hazard_ratio: Array  # exp(β₁z)


@attrs.frozen(eq=False)
class ScoreTerms:
    """One subject's score, ∫ weight · (dN − Y · compensator), with its mean and variance."""

    weight: Array  # by node
    compensator: Array  # by node
    mean: Array  # by period and arm
    variance: Array  # by period and arm


ScoreRule = Callable[[Curves], ScoreTerms]


@attrs.frozen(eq=False)
class SandwichMoments:
    """How a sandwich or jackknife variance behaves with few clusters.

    Each array has one value for each of some equally likely sets of cluster sizes.
    """

    variance: Array  # of the estimate
    reported: Array  # the sandwich's mean, which is infinite if it can't be computed
    degrees_of_freedom: Array  # of the chi-square that has the sandwich's mean and variance

    def power(self, distance: float, critical: float) -> float:
        """Of its t test, for a log hazard ratio this far from the null."""
        known, error = self.reported < float("inf"), self.variance**0.5
        powers = noncentral_t_tail(
            (critical * self.reported**0.5 / error)[known],
            self.degrees_of_freedom[known],
            distance / error[known],
        )
        return float(powers.sum() / len(known))


@attrs.frozen(eq=False)
class MixedMoments:
    """The large-sample behaviour of the mixed Cox model's estimate."""

    beta: float  # what it converges to
    variance: float
    reported_variance: float  # what the fit reports. It differs only in `as_fitted`
    degrees_of_freedom: float  # Satterthwaite's, times (n − 2)/n
    is_exchangeable: bool  # whether the true correlation is of the form that the model fits
    _as_fitted: Callable[[], "MixedMoments"]
    _jackknife: Callable[[], SandwichMoments]
    _lost_at_zero: Callable[[float, float], float]

    @property
    def as_fitted(self) -> "MixedMoments":
        """These moments assume that the true correlation is modelled. Those don't."""
        return self if self.is_exchangeable else self._as_fitted()

    @property
    def jackknife(self) -> SandwichMoments:
        """With few clusters it reports more than `variance`, on average."""
        return self._jackknife()

    def power_lost_at_zero(self, shift: float, critical: float) -> float:
        """What the fitted variances' bound at 0 costs a test. `shift` is in standard errors."""
        return self._lost_at_zero(shift, critical)


class MomentSource(Protocol):
    def __call__(self, at: float, truth: float, rule: ScoreRule | None) -> Moments: ...


@attrs.frozen(eq=False)
class Plan:
    """A study at one size. Its moments are integrated on request, and kept."""

    clusters: int
    alpha: float
    sides: int
    beta: float  # what the marginal Cox model converges to: the truth, if hazards are proportional
    null_beta: float
    gicc_given: bool
    _source: MomentSource
    _warnings: list[str]
    _notes: list[str]
    side: int = 0  # of the null that power is for: −1, +1, or 0 for the side of the estimate
    proportional: bool = True  # whether `moments` takes a rule
    _mixed: Callable[[bool], MixedMoments] | None = None
    _set_aside: list[str] = attrs.Factory(list)
    _sandwich: Callable[[str, float], SandwichMoments] | None = None

    @property
    def z(self) -> float:
        """The critical value of the normal distribution."""
        return float(-ndtri(self.alpha / self.sides))

    @property
    def variance(self) -> float:
        """Var(β̂)."""
        moments = self.moments(self.beta, self.beta)
        return moments.variance / (self.clusters * moments.information**2)

    @property
    def reported_variance(self) -> float:
        """What the sandwich converges to. It exceeds `variance` where clusters' means differ."""
        moments = self.moments(self.beta, self.beta)
        return self.variance * (1 + moments.variance_of_means / moments.variance)

    def shift(self, beta: float) -> float:
        """The distance of an estimate from the null, negative if it is on the wrong side."""
        return self.side * (beta - self.null_beta) if self.side else abs(beta - self.null_beta)

    def mixed(self, by_exposure: bool = False) -> MixedMoments:
        """For one effect, or for the mean of one effect at each exposure time."""
        if self._mixed is None:
            raise ValueError("This plan was made without the mixed model.")
        return self._mixed(by_exposure)

    def sandwich(self, name: str, truth: float) -> SandwichMoments:
        """How `robust`, `fg`, `kc`, `md` or `md-cluster` behaves with this many clusters.

        `truth` is `plan.beta` or `plan.null_beta`, as for `moments`.
        """
        if self._sandwich is None:
            raise ValueError("This plan was made without the sandwich's moments.")
        return self._sandwich(name, truth)

    def moments(self, at: float, truth: float, rule: ScoreRule | None = None) -> Moments:
        """Moments of the score evaluated at `at`, with data generated at `truth`.

        `truth=plan.beta` is the study's own alternative, and `truth=plan.null_beta` its null.
        A `rule` puts another subject-level score in place of the Cox model's.
        """
        return self._source(at, truth, rule)

    def warn(self, message: str) -> None:
        """Tell the user that a figure may mislead."""
        if message not in self._warnings:
            self._warnings.append(message)

    def note(self, message: str) -> None:
        """Tell the user how a figure was reached."""
        if message not in self._notes:
            self._notes.append(message)

    def set_aside(self, reason: str) -> None:
        """Keep this test's figure out of text and plots, where the reason stands in its place."""
        self._set_aside.append(reason)
