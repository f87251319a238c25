"""What the tests of every mixed model share: the options, the formula and the Wald test."""

import math
from typing import Any, ClassVar, Literal, Self

import attrs
from scipy.special import ndtr, stdtrit

import swkit
from swkit.kit import noncentral_t_tail

_SATTERTHWAITE = (
    "Satterthwaite FE. An approximate distribution of estimates of variance components. "
    "Biometrics Bulletin 1946;2:110–114."
)
OPTIONS = ("degrees_of_freedom", "variance", "effect", "formula")
_NOTICEABLE = 0.015  # in power
_INFLATED = 1.04  # times alpha. With few clusters the true level is higher than the formula's.
_UNTRUSTED = 1.15  # Where events recur, the formula finds only about half of the excess.
_NO_SUBJECT_EFFECT = (
    "The model has no effect for each {subject}, and its {cluster} effects can't stand in for "
    "those here."
)


@attrs.frozen(kw_only=True)
class CellTest:
    """A subclass names its `model`, which has `cells(scenario)` and is fitted by the cell fit."""

    kind: ClassVar[str]
    _source: ClassVar[str]  # of its fit
    minimum_clusters: ClassVar[int] = 3
    _in_its_name: ClassVar[tuple[str, ...]] = OPTIONS[:3]

    degrees_of_freedom: Literal["satterthwaite", "n-2", "normal"] = swkit.parameter(
        "Of the t distribution, where n is the number of clusters. R's fits use the normal.",
        default="satterthwaite",
    )
    variance: Literal["model", "jackknife"] = swkit.parameter(
        "The jackknife holds when the correlation isn't the one modelled. It takes n-2.",
        default="model",
    )
    effect: Literal["constant", "by-exposure"] = swkit.parameter(
        "One treatment effect, or the mean of one for each period on treatment.", default="constant"
    )
    formula: Literal["large-sample", "small-sample"] = swkit.parameter(
        "The small-sample one allows for variances fitted as 0, and for decay.",
        default="large-sample",
    )

    @property
    def model(self) -> Any:
        raise NotImplementedError

    @property
    def analysis(self) -> str:
        """So that one simulation can hold several of its variants."""
        chosen = [
            value
            for at in attrs.fields(type(self))
            if at.name in self._in_its_name and (value := getattr(self, at.name)) != at.default
        ]
        return f"{self.kind} ({', '.join(chosen)})" if chosen else self.kind

    def power(self, plan: swkit.Plan) -> float:
        moments = plan.cell_formula(self.model)
        fitted, null = moments.as_fitted, plan.null_value(self.model)
        distance = plan.side * (fitted.beta - null)
        if self.variance == "jackknife":
            return fitted.jackknife.power(distance, self._critical(plan, fitted)[0])
        power = small = self._chance(plan, fitted, distance, bounded=True)
        if self.formula == "large-sample":
            power = self._chance(plan, moments, plan.side * (moments.beta - null))
        if (level := self._level_under_decay(plan) or 0) > _INFLATED * plan.alpha:
            cause = "The correlation changes with the lag"
            if plan.scenario.dispersion:
                cause = "Each {subject} has a rate of their own"
                if level > _UNTRUSTED * plan.alpha:
                    plan.distrust_level(_NO_SUBJECT_EFFECT)
            plan.warn(
                f"{cause}, which the mixed model leaves out. That "
                f"raises its type I error to about {100 * level:.2g}%, or more with few "
                "{clusters}. To hold the level, use "
                f'`tests.{self.kind}.variance="jackknife"`.'
            )
        elif power - small > _NOTICEABLE:
            cause = "It will often fit a frailty variance of 0"
            if fitted is not moments:
                cause = "It fits one correlation for all lags, and no variance below 0"
            plan.warn(
                f"The {self.kind} formula is about {100 * (power - small):.0f} points too high "
                f"here, as the test is conservative. {cause}. To allow for that, use "
                f'`tests.{self.kind}.formula="small-sample"`.'
            )
        return power

    def type_1_error(self, plan: swkit.Plan) -> float | None:
        return self._level_under_decay(plan)

    def _level_under_decay(self, plan: swkit.Plan) -> float | None:
        """Where the model's own variance is for another correlation than the true one."""
        moments = plan.cell_formula(self.model)
        if self.variance == "jackknife" or moments.as_fitted is moments:
            return None
        return min(plan.sides * self._chance(plan, moments.as_fitted, 0, bounded=True), 1.0)

    def variants(self) -> list[Self]:
        other: Any = "by-exposure" if self.effect == "constant" else "constant"
        return [attrs.evolve(self, variance="jackknife"), attrs.evolve(self, effect=other)]

    def analyze(self, trials: swkit.Trials) -> swkit.Findings:
        fit, jackknife = trials.fitted(self.model), self.variance == "jackknife"
        se = fit.jackknife_se if jackknife else fit.se
        degrees: swkit.Array | None = None
        if self._degrees == "satterthwaite":
            degrees = fit.degrees_of_freedom
        elif self._degrees == "n-2":
            degrees = fit.jackknife_degrees if jackknife else fit.residual_degrees

        def by_exposure() -> tuple[swkit.Array, swkit.Array]:
            return fit.effects, fit.effects_jackknife_se if jackknife else fit.effects_se

        statistic = (fit.estimate - (null := self._null(trials))) / se
        is_a_ratio_of_rates = self.model.estimand.is_hazard_ratio
        return swkit.Findings(
            p_value=trials.p_value(statistic, degrees),
            statistic=None if is_a_ratio_of_rates else statistic,
            log_hazard_ratio=fit.estimate if is_a_ratio_of_rates else None,
            se=se,
            degrees_of_freedom=degrees,
            frailty_variance=(fit.within, fit.between),
            by_exposure=by_exposure if self.effect == "by-exposure" else None,
            estimate=None if is_a_ratio_of_rates else fit.estimate,
            null_value=null,
        )

    def _null(self, trials: swkit.Trials) -> float:
        return trials.null_beta

    def describe(self) -> str:
        effect = "the treatment effect"
        if self.effect == "by-exposure":
            effect = "the mean of the treatment effects for each exposure time"
        degrees = "Satterthwaite's" if self._degrees == "satterthwaite" else "n − 2"
        test = "z test" if self._degrees == "normal" else f"t test ({degrees} degrees of freedom)"
        jackknife = ", with a jackknife variance," if self.variance == "jackknife" else ""
        return f"a Wald {test}{jackknife} of {effect}"

    def references(self) -> list[str]:
        return (
            [self._source, _SATTERTHWAITE] if self._degrees == "satterthwaite" else [self._source]
        )

    def _critical(self, plan: swkit.Plan, moments: swkit.MixedMoments) -> tuple[float, float]:
        """With its degrees of freedom."""
        if self._degrees == "normal":
            return plan.z, math.inf
        degrees = moments.degrees_of_freedom
        if self._degrees == "n-2":
            is_jackknife = self.variance == "jackknife"
            degrees = moments.jackknife_degrees if is_jackknife else moments.residual_degrees
        return -float(stdtrit(degrees, plan.alpha / plan.sides)), degrees

    def _chance(
        self, plan: swkit.Plan, moments: swkit.MixedMoments, distance: float, bounded: bool = False
    ) -> float:
        """Of rejecting on one side, with the model's own variance."""
        critical, degrees = self._critical(plan, moments)
        critical *= math.sqrt(moments.reported_variance / moments.variance)
        shift = distance / math.sqrt(moments.variance)
        if math.isinf(degrees):
            chance = float(ndtr(shift - critical))
        else:
            chance = float(noncentral_t_tail(critical, degrees, shift))
        lost = moments.power_lost_at_zero(shift, critical) if bounded else 0.0
        return min(max(chance - lost, 0.0), 1.0)

    @property
    def _degrees(self) -> str:
        """Satterthwaite's rest on the modelled correlation, which the jackknife doesn't trust."""
        replaced = self.variance == "jackknife" and self.degrees_of_freedom == "satterthwaite"
        return "n-2" if replaced else self.degrees_of_freedom
