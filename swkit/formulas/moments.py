"""The moments that the formulas hand to plugins."""

from collections.abc import Callable

import attrs

from swkit.arrays import Array
from swkit.formulas.noncentral import noncentral_t_tail


@attrs.frozen(eq=False)
class Moments:
    """Moments of one cluster's score, averaged over clusters.

    The g-ICCs are the paper's ρ where the score is evaluated at the truth, and its κ elsewhere.

    Of one cluster's score: `mean`, `variance`, `variance_of_means`, `information`, `design_effect`,
    `gicc_within`, `gicc_between`. By period: `nu`, `upsilon0`, `upsilon1`.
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

    From `plan.sandwich(name, truth)`, or the mixed model's `jackknife`: `variance`, `reported`,
    `degrees_of_freedom`, and `power(distance, critical)`.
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
    """The large-sample behaviour of the mixed Cox model's estimate.

    From `plan.cell_formula(model)` or `plan.mixed()`: `beta`, `variance`, `degrees_of_freedom`,
    `residual_degrees`, `jackknife_degrees`, `is_exchangeable`, `jackknife` and
    `power_lost_at_zero(shift, critical)`. `as_fitted` gives them all for a fit that ignores decay,
    where `reported_variance` differs from `variance`.
    """

    beta: float  # what it converges to
    variance: float
    reported_variance: float  # what the fit reports. It differs only in `as_fitted`
    degrees_of_freedom: float  # Satterthwaite's, times (n − 2 − q)/n, with q strata and covariates
    residual_degrees: float  # n − 2 − q
    jackknife_degrees: float  # the same, or one fewer than any matched sets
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
