"""Reads each listed member of what a test plugin is handed. No figure here is simulated."""

from typing import ClassVar

import attrs
import numpy as np

import swkit
from tests.support import REFERENCE, cath_tag, mortality

MEMBERS = {
    "Plan": "clusters alpha sides z beta null_beta gicc_given variance reported_variance"
    " proportional",
    "Moments": "mean variance variance_of_means information design_effect gicc_within gicc_between"
    " nu upsilon0 upsilon1",
    "MixedMoments": "beta variance reported_variance degrees_of_freedom is_exchangeable",
    "SandwichMoments": "variance reported degrees_of_freedom",
    "Trials": "clusters periods size events follow_up arm expected null_beta direction",
    "Subjects": "trial cluster period treatment time event competing",
    "Fit": "log_hazard_ratio information scores null_scores clusters null_beta direction",
    "MixedCox": "log_hazard_ratio se jackknife_se degrees_of_freedom clusters within between"
    " effects effects_se effects_jackknife_se expected log_frailty",
}
SANDWICHES = ("robust", "fg", "kc", "md", "md-cluster")


def digest(value):
    """The sum of the magnitudes, and then the shape."""
    values = np.asarray(value, dtype=float)
    return [float(np.nansum(np.abs(values))), *values.shape]


def members(name, value, kind):
    return {f"{name}.{member}": getattr(value, member) for member in MEMBERS[kind].split()}


def constant_share(curves):
    """A rule that reads every field of `Curves`."""
    weight, ratio = curves.arm - curves.share, curves.hazard_ratio
    exposure = -np.expm1(-ratio * curves.baseline_total) / ratio
    variance = curves.uncensored * weight**2 * curves.survival * curves.baseline_step
    return swkit.ScoreTerms(
        weight=weight,
        compensator=ratio * curves.baseline_step,
        mean=-(weight * exposure).sum(axis=-1),
        variance=variance.sum(axis=-1),
    )


def read_plan(plan):
    found = members("plan", plan, "Plan") | {"shift": plan.shift(plan.beta)}
    found |= members("moments", plan.moments(plan.null_beta, plan.beta), "Moments")
    if plan.proportional:
        ruled = plan.moments(plan.null_beta, plan.beta, rule=constant_share)
        found |= {"rule.mean": ruled.mean, "rule.variance": ruled.variance}
    for name in SANDWICHES:
        sandwich = plan.sandwich(name, plan.beta)
        found |= members(name, sandwich, "SandwichMoments")
        found[f"{name}.power"] = sandwich.power(0.4, 2.0)
    mixed = plan.mixed()
    found |= members("mixed", mixed, "MixedMoments")
    found |= members("as_fitted", mixed.as_fitted, "MixedMoments")
    found |= members("by_exposure", plan.mixed(by_exposure=True), "MixedMoments")
    found |= members("jackknife", mixed.jackknife, "SandwichMoments")
    return found | {"lost_at_zero": mixed.power_lost_at_zero(2.8, 2.0)}


def plan_figures(study):
    found = {}

    @attrs.frozen
    class Reader:
        kind: ClassVar[str] = "reader"

        def power(self, plan):
            found.update(read_plan(plan))
            return 0.5

    swkit.power(attrs.evolve(study, tests=[Reader()]), simulate=False)
    return found


def trial_figures():
    trials = swkit.as_trials(REFERENCE / "trial-mortality.csv", null_hazard_ratio=1.1)
    fit = trials.fit
    assert isinstance(trials.rng, np.random.Generator)
    found = members("trials", trials, "Trials") | members("fit", fit, "Fit")
    found |= members("subjects", trials.subjects, "Subjects")
    found |= members("cut", trials.cut(30), "Trials")
    for effect in "constant", "by-exposure":
        found |= members(effect, trials.mixed(effect), "MixedCox")
    for name in SANDWICHES:
        found |= {f"se.{name}": fit.se[name], f"wald.{name}": fit.wald_statistic(name)}
    return found | {
        "len": len(trials),
        "none.within": trials.mixed("none").within,
        "score": fit.score_statistic(),
        "fit.p_value": fit.p_value(np.array([1.5]), 7),
        "trials.p_value": trials.p_value(np.array([1.5])),
    }


def figures(case):
    changing = {"frailty__decay": 0.7, "effect__kind": "build-up", "effect__shares": [0.5, 1]}
    read = {
        "cath-tag": lambda: plan_figures(cath_tag()),
        "mortality": lambda: plan_figures(mortality(clusters=12, **changing)),
        "trial": trial_figures,
    }
    return {name: digest(value) for name, value in read[case]().items()}
