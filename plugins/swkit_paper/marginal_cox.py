import functools
import math
from collections.abc import Callable
from typing import ClassVar

import attrs

import swkit
from swkit_paper.adjusted_fit import fit_adjusted
from swkit_paper.marginal_fit import SANDWICHES, fit_marginal


@attrs.frozen
class MarginalCox:
    """The Cox model stratified by period, with a sandwich variance over clusters."""

    label: ClassVar[str] = "marginal model"
    estimand: ClassVar[swkit.Estimand] = swkit.Estimand(
        "hazard ratio", ratio=True, compares="population-average"
    )
    needs_both_arms: ClassVar[bool] = True
    adjusts_for: ClassVar[tuple[str, ...]] = ("covariates",)
    legend: ClassVar[str] = (
        "robust is the Wald t test with the plain sandwich variance, and fg, kc, md and md-cluster "
        "correct it for few {clusters}. score and guo are robust score tests. These seven test the "
        "population-average hazard ratio."
    )
    credits: ClassVar[str] = (
        "The Wald, S&M and Tang formulas are those of Ryan Baumann, Esserman, Taljaard and Li [1]. "
        "The last two adapt the score-test formulas of Self and Mauritsen (1988) and of Tang and "
        "others (2021). The Score formula is swkit's own. The marginal model is analysed with the "
        "plain sandwich variance (robust), with the corrections of Fay and Graubard (fg), "
        "Kauermann and Carroll (kc) and Mancl and DeRouen (md), all of 2001, or with the last "
        "applied to whole {clusters} (md-cluster); and by the robust score test (score) or its "
        "modification by Guo and others, of 2005 (guo)."
    )

    def fit(self, trials: swkit.Trials) -> swkit.Fit:
        return fit_marginal(trials) if trials.risk_sets.covariates is None else fit_adjusted(trials)

    def limit(self, plan: swkit.Plan) -> float:
        return plan.beta

    def variance(self, plan: swkit.Plan) -> float:
        return plan.variance

    def analyses(self) -> dict[str, Callable[[swkit.Fit], swkit.Findings]]:
        walds = {name: functools.partial(_wald, name) for name in SANDWICHES}
        return {**walds, "score": _score, "guo": _guo}

    def in_words(self, scenario: swkit.Scenario) -> str:
        return "a Cox model stratified by period" if scenario.periods > 1 else "a Cox model"

    def r_script(self, scenario: swkit.Scenario) -> str:
        strata = " + strata(period)" if scenario.periods > 1 else ""
        times = "start, stop" if scenario.has_spells else "time"
        return (
            "library(survival)\n"
            "fit <- coxph(\n"
            f"  Surv({times}, event) ~ treatment{strata},\n"
            "  data = trial, cluster = cluster\n"
            ")\n"
            "summary(fit)"
        )


def _wald(sandwich: str, fit: swkit.Fit) -> swkit.Findings:
    statistic, degrees = fit.wald_statistic(sandwich), fit.degrees_of_freedom
    p_value = fit.p_value(statistic, degrees)
    return swkit.Findings(p_value, statistic, fit.log_hazard_ratio, fit.se[sandwich], degrees)


def _score(fit: swkit.Fit, scale: float = 1.0) -> swkit.Findings:
    statistic = fit.score_statistic() * scale
    return swkit.Findings(fit.p_value(statistic), statistic)


def _guo(fit: swkit.Fit) -> swkit.Findings:
    return _score(fit, math.sqrt(fit.clusters / (fit.clusters - 1)))
