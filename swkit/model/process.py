"""The process that generates a trial's data: each cell's curve, censoring and dependence."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array
from swkit.errors import InputError
from swkit.model.dependence import Dependence
from swkit.model.effects import Kinds
from swkit.model.periods import Period
from swkit.model.schedule import Schedule
from swkit.model.scheme import Scheme
from swkit.model.sections import GICC
from swkit.model.spells import Spells
from swkit.model.timeline import FINE, Timeline

ByArm = tuple[float, float]


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Process:
    """Formulas and simulation both read this, and neither reads a study's plugins.

    A `Layout` adds the clusters and their sizes, and a log hazard ratio the effect's size.
    """

    schedule: Schedule  # in which each batch has periods of its own
    periods: tuple[Period, ...]
    kinds: Kinds
    dependence: Dependence
    gicc: GICC | None
    at: float | None  # the time that risks and ICCs refer to, if one was given
    dropout_rates: ByArm  # beyond the censoring plugin's own
    competing_rates: ByArm
    period_length: float | None  # None if the periods have no dates
    own_steps: tuple[Any, ...]  # the plugins that supply a step of a simulated trial
    scheme: Scheme
    spells: Spells | None
    explained: float = 0.0  # the variance of the log frailty that it balances
    given_beta: float | None = None

    @property
    def beta(self) -> float:
        """The log hazard ratio in full force: within a cluster, if there is a frailty."""
        if self.given_beta is None:
            raise InputError(
                "hazard_ratio",
                "is missing. Give hazard_ratio, log_hazard_ratio or treated_risk; or odds_ratio, "
                "risk_ratio, risk_difference or rate_ratio.",
            )
        return self.given_beta

    @functools.cached_property
    def leaving_rates(self) -> Array:
        """By kind of cell: the constant hazard of dropout and the competing event together."""
        rates: Array = np.add(self.dropout_rates, self.competing_rates)[self.kinds.arm]
        return rates

    @functools.cached_property
    def is_proportional(self) -> bool:
        """Whether the arms' population hazards keep the ratio that was given."""
        return self.kinds.are_constant and self.dependence.keeps_hazards_proportional

    @property
    def suits_rules(self) -> bool:
        """Whether one baseline, one ratio and one censoring curve describe both arms."""
        return self.is_proportional and bool(self.leaving_rates[0] == self.leaving_rates[1])

    @functools.cached_property
    def is_exchangeable(self) -> bool:
        """Whether a cluster's cells are tied as the mixed model assumes: all pairs alike."""
        laws = {self.dependence.fingerprint(0, other) for other in range(1, len(self.periods))}
        return len(laws) <= 1 and not (self.spells and self.spells.dispersion)

    @property
    def recurs(self) -> bool:
        return bool(self.spells and self.spells.recur)

    @property
    def is_cohort(self) -> bool:
        return bool(self.spells and self.spells.is_cohort)

    @property
    def latent_scale(self) -> Dependence:
        """From the margin to the hazard that treatment multiplies.

        A frailty doesn't thin out those at risk of events that recur, so there the two are one.
        """
        return Dependence() if self.recurs else self.dependence

    @property
    def risk_time(self) -> float:
        return self.at or self.periods[0].horizon

    @property
    def reference_survival(self) -> float:
        """The controls' at `risk_time`, from the event's own hazard. ICCs refer to it."""
        return math.exp(-float(self._reference.baseline(np.array([self.risk_time]))[0]))

    @functools.cached_property
    def iccs(self) -> tuple[float, float | None]:
        """Within a period, and between neighbouring ones if any cluster is seen in several."""
        survival = min(max(self.reference_survival, limits.LEAST_RISK), 1 - limits.LEAST_RISK)
        within = max(round(self.dependence.icc(survival, 0), 13), 0.0)
        return within, round(
            self.dependence.icc(survival, 1), 13
        ) + 0.0 if self.schedule.repeats else None

    def risks(self, beta: float) -> ByArm:
        """Each arm's cumulative incidence at `risk_time`, with the effect in full."""
        line, (control, treated) = self._to_risk_time, self.competing_rates
        return float(line.incidences(np.zeros(1), control)[0][-1]), self._risk(beta, treated)

    def mean_counts(self, beta: float) -> ByArm:
        """The same for events that recur: a subject's mean number, were nobody lost."""
        line = Timeline.of(self._reference, self.latent_scale, self.risk_time)
        treated = line.treated_latent(beta * self.kinds.in_full(line.middles))
        return float(line.latent[-1]), float(treated[-1])

    def treated_risk(self, beta: float) -> float:
        return self._risk(beta, self.competing_rates[1])

    def timeline(self, period: int) -> Timeline:
        """To that period's horizon."""
        return Timeline.of(self.periods[period], self.dependence, self.periods[period].horizon)

    def _risk(self, beta: float, competing_rate: float) -> float:
        return float(self._to_risk_time.incidences(beta * self._in_full, competing_rate)[0][-1])

    @property
    def _reference(self) -> Period:
        """The first period, before `period_hazard_ratios`: the one that the margin describes."""
        return attrs.evolve(self.periods[0], multiplier=1.0)

    @functools.cached_property
    def _to_risk_time(self) -> Timeline:
        steps = 1 if self.kinds.are_steady and not any(self.competing_rates) else FINE
        return Timeline.of(self._reference, self.dependence, self.risk_time, steps)

    @functools.cached_property
    def _in_full(self) -> Array:
        return self.kinds.in_full(self._to_risk_time.middles)
