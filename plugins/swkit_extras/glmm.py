"""What the generalized linear mixed models of a cell's totals share."""

from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

import swkit
from swkit import Array, Integers

BRESLOW_CLAYTON = (
    "Breslow NE, Clayton DG. Approximate inference in generalized linear mixed models. Journal of "
    "the American Statistical Association 1993;88:9–25."
)


@attrs.frozen(eq=False)
class Totals:
    """Each group's events, out of its subjects or its time at risk.

    A likelihood's η is measured from `usual`, so that its fit starts near the answer.
    """

    trial: Integers
    events: Array
    size: Array
    usual: Array  # the events over the size, pooled

    def only(self, trials: NDArray[np.bool_]) -> Self:
        kept = trials[self.trial]
        trial = (np.cumsum(trials) - 1)[self.trial[kept]]
        return attrs.evolve(
            self,
            trial=trial,
            events=self.events[kept],
            size=self.size[kept],
            usual=self.usual[kept],
        )


def pooled(events: Array, size: Array, label: Integers) -> Array:
    """For each group, over all those with its label."""
    share: Array = np.bincount(label, events) / np.maximum(np.bincount(label, size), 1e-300)
    return share[label]


def effects_in_words(scenario: swkit.Scenario) -> str:
    periods = "an effect of each period, and " if scenario.periods > 1 else ""
    effects = "{cluster} and {cluster}-period" if scenario.repeats else "{cluster}"
    return f"{periods}normal {effects} effects"


def balanced_terms(scenario: swkit.Scenario) -> str:
    """For an R formula."""
    covariates = (f" + covariate_{number + 1}" for number in range(scenario.covariates))
    return "".join([" + factor(stratum)" if scenario.has_strata else "", *covariates])


def time_at_risk_in_r(scenario: swkit.Scenario) -> str:
    return "trial$time <- trial$stop - trial$start\n" if scenario.has_spells else ""


def lme4_script(
    scenario: swkit.Scenario, effect: str, first: str, call: str, more: str = ""
) -> str:
    """`first` prepares the data, and `call` has slots for the terms and for `more` of them."""
    term, after = "treatment", "summary(fit)"
    if effect == "by-exposure":
        term, first, after = "factor(exposure)", EXPOSURE + first, _MEAN_EFFECT
    periods = " + factor(period)" if scenario.periods > 1 else ""
    random = "cluster/period" if scenario.repeats else "cluster"
    terms = f"{term}{periods}{balanced_terms(scenario)}{more} + (1 | {random})"
    return f"library(lme4)\n{first}fit <- {call.format(terms=terms)}\n{after}"


EXPOSURE = """\
# The number of periods that the cluster has been observed on treatment
trial$exposure <- ave(trial$period * trial$treatment, trial$cluster,
                      FUN = function(p) match(p, sort(unique(p[p > 0])), nomatch = 0))
"""
_MEAN_EFFECT = """\
own <- grep("exposure", names(fixef(fit)))
c(estimate = mean(fixef(fit)[own]), se = sqrt(sum(vcov(fit)[own, own])) / length(own))"""
