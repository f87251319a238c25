"""The trial that a study means: what a formula may read of it."""

import functools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.errors import UnsuitableError
from swkit.model.dependence import ByFrailty
from swkit.model.layout import Layout
from swkit.model.periods import JUST_SHORT
from swkit.model.process import Process
from swkit.model.schedule import UNOBSERVED
from swkit.model.spell_totals import SpellTotals, spell_totals
from swkit.model.timeline import Timeline

_STEADY = 0.01
_NOBODY_LEFT = 20.0  # a cumulative hazard


@attrs.frozen(eq=False)
class FollowUp:
    """Integrals over one subject's follow-up, as periods × kinds of cell."""

    event_chance: Array
    time_at_risk: Array
    log_rate_ratio: Array
    rate_covariance: Array | None  # periods² × kinds², under a copula


@attrs.frozen(eq=False, slots=False)
class Scenario:
    """A trial at one size and effect, as `plan.scenario`. It is read-only.

    Tables are rows × periods. A row stands for `counts` clusters that are alike, and an unobserved
    cell has a size of 0. Each batch has periods of its own. Curves are averaged over clusters,
    and `time` runs from entry. In a cohort `size` is `cluster_period_size`, and a cell's totals are
    over all who pass through it.

    - `counts`, `size`, `size_cv`: Each row's clusters, which may be fractions during a search; each
      cell's subjects; their variation.
    - `arm`, `exposure`, `observed`: 1 on treatment; the periods on treatment so far; whether a cell
      is seen.
    - `periods`, `repeats`, `at`, `log_hazard_ratio`: Their number; whether a cluster is seen in
      several; the time of the risks; the effect.
    - `survival(time)`, `risk(time)`, `followed(time)`: Free of the event's own hazard; its
      cumulative incidence; not yet censored or lost.
    - `event_chance`, `events`, `time_at_risk`: That a subject's event is seen; each cell's expected
      totals.
    - `status(time)`: The share whose status is known by then, and the risk among them.
    - `risks`, `iccs`, `k`, `longest_follow_up`, `has_constant_effect`, `has_competing_event`: As a
      protocol states them.
    - `correlation(time)`: Rows × periods²: of two subjects' indicators of an event. The diagonal
      has each cell's ICC.
    - `log_rate_ratio`, `rate_covariance`: Each cell's events over those without the effect; the
      covariance of large cells' log rates.
    - `has_spells`, `dispersion`, `subject_covariance`, `has_constant_hazard`: Whether rows have a
      start; the subjects' own, if events recur; what that adds to `rate_covariance`, times `size`;
      whether the controls' is. With spells, `event_chance` is a cell's events over `size`, and the
      curves raise `UnsuitableError`.
    - `dependence`: `"frailty"`, `"copula"` or `"gicc"`. g-ICCs give no correlations, so a formula
      that asks is left out with a note.

    >>> import swkit
    >>> trial = swkit.scenario(swkit.loads(swkit.init("wedge")))
    >>> trial.arm[0].tolist(), trial.risk()[0, :2].round(2).tolist()
    ([0, 1, 1, 1, 1], [0.18, 0.14])
    """

    _process: Process
    _layout: Layout
    _follow_up: Callable[[], FollowUp]
    log_hazard_ratio: float  # in full force: within a cluster, if there is a frailty

    @property
    def counts(self) -> Array:
        """Of the clusters in each row. They may be fractions while a search is under way."""
        return self._layout.counts.copy()

    @property
    def size(self) -> Array:
        """Each cell's subjects: their mean, if `size_cv` is above 0."""
        return self._layout.sizes.copy()

    @property
    def size_cv(self) -> float:
        return self._layout.cv

    @property
    def observed(self) -> Flags:
        return np.not_equal(self._layout.arms, UNOBSERVED)

    @property
    def arm(self) -> Integers:
        """1 on treatment, and otherwise 0."""
        return np.minimum(self._layout.exposure, 1)

    @property
    def exposure(self) -> Integers:
        """How many observed periods the cluster has had on treatment, or 0 on control."""
        return self._layout.exposure.copy()

    @property
    def periods(self) -> int:
        return self._layout.periods

    @property
    def repeats(self) -> bool:
        """Whether any cluster is observed in several periods."""
        return self._process.schedule.repeats

    @property
    def dependence(self) -> str:
        """How it is stated: "frailty", "copula" or "gicc"."""
        if self._process.gicc:
            return "gicc"
        return "frailty" if isinstance(self._process.dependence, ByFrailty) else "copula"

    @property
    def at(self) -> float:
        """The time that the study's risks and ICCs refer to."""
        return self._process.risk_time

    @property
    def longest_follow_up(self) -> float:
        return max(period.horizon for period in self._process.periods)

    @property
    def risks(self) -> tuple[float, float]:
        """Of the two arms by `at`, as a protocol states them: with the effect in full force."""
        self._require_first_events()
        return self._process.risks(self.log_hazard_ratio)

    @property
    def iccs(self) -> tuple[float, float]:
        """The controls', within a period and between neighbouring ones, as a protocol has them."""
        self._require_joint_law()
        self._require_first_events()
        within, between = self._process.iccs
        return within, between or 0.0

    @property
    def k(self) -> float:
        """The coefficient of variation of the cells' rates. Under a copula, of their risks."""
        dependence = self._process.dependence
        if isinstance(dependence, ByFrailty):
            return math.sqrt(max(dependence.covariance(0), 0))
        survival = self._process.reference_survival
        return math.sqrt(self.iccs[0] * survival / (1 - survival))

    @property
    def has_strata(self) -> bool:
        """Whether clusters are randomized within any."""
        return self._process.scheme.has_strata

    @property
    def is_matched(self) -> bool:
        """Whether each of those has one cluster for each sequence."""
        return self._process.scheme.whole_sets

    @property
    def covariates(self) -> int:
        """How many the randomization balances."""
        return self._process.scheme.covariates

    @property
    def explained(self) -> float:
        """The share of the clusters' variance that those, or the strata, account for.

        Nothing here is adjusted for it: the cell formula does that.
        """
        return self._process.scheme.explained

    @property
    def has_constant_effect(self) -> bool:
        """Whether every treated cell has it in full force throughout."""
        return self._process.kinds.are_constant

    @property
    def has_competing_event(self) -> bool:
        return any(self._process.competing_rates)

    @property
    def has_constant_hazard(self) -> bool:
        """Whether the controls' stays the same through follow-up, in each period, to 1%."""
        times = self.longest_follow_up * np.array([0.1, 0.3, 0.6, 1.0])
        seen = self.observed.any(axis=0)
        hazards = np.array([period.baseline(times) for period in self._process.periods])[seen]
        rates = hazards / times
        # Where nobody is left the curve says nothing.
        is_left = (hazards < _NOBODY_LEFT) | self._process.recurs
        return not ((np.abs(rates - rates[:, :1]) > _STEADY * rates[:, :1]) & is_left).any()

    @property
    def has_spells(self) -> bool:
        """Whether the data have start–stop rows: in a cohort, or where events recur."""
        return self._process.spells is not None

    @property
    def dispersion(self) -> float | None:
        """Of the subjects' own rates. None if only first events count."""
        return self._process.spells.dispersion if self._process.spells else None

    def status(self, time: float | None = None) -> tuple[Array, Array]:
        """The share whose status by then is known, and the share of those who had the event.

        It is known for one who had the event or a competing one, or was followed that far.
        """
        self._require_one_cell()
        known, seen = _status(self._process, self.log_hazard_ratio, self._times(time))
        return self._by_cell(known), self._by_cell(seen / np.maximum(known, 1e-300))

    def survival(self, time: Any = None) -> Array:
        """Free of the event, were there no competing one. An array of times adds a last axis."""
        self._require_one_cell()
        return self._by_cell(_curves(self._process, self.log_hazard_ratio, self._times(time))[0])

    def risk(self, time: Any = None) -> Array:
        """The event's cumulative incidence, if nobody were censored."""
        self._require_one_cell()
        return self._by_cell(_curves(self._process, self.log_hazard_ratio, self._times(time))[1])

    def followed(self, time: Any = None) -> Array:
        """The share not yet censored or lost, if nobody had an event."""
        self._require_one_cell()
        process, times = self._process, np.asarray(self._times(time))
        flat = times.ravel()
        dropout = np.exp(-np.outer(np.take(process.dropout_rates, process.kinds.arm), flat))
        table = [
            dropout
            * at.uncensored(np.minimum(flat, at.horizon * JUST_SHORT))
            * (flat <= at.horizon)
            for at in process.periods
        ]
        return self._by_cell(np.reshape(table, (self.periods, -1, *times.shape)))

    @property
    def event_chance(self) -> Array:
        """That a subject's event is seen. With spells: the cell's events, over its `size`."""
        if self.has_spells:
            return self._totals.events.copy()
        return self._by_cell(self._follow_up().event_chance)

    @property
    def events(self) -> Array:
        """Expected in each cell."""
        return self.size * self.event_chance

    @property
    def time_at_risk(self) -> Array:
        """Expected in each cell, over all its subjects."""
        if self.has_spells:
            return self.size * self._totals.time_at_risk
        return self.size * self._by_cell(self._follow_up().time_at_risk)

    @property
    def log_rate_ratio(self) -> Array:
        """Of each cell's events, over those to be expected without the effect."""
        if self.has_spells:
            return self._totals.log_rate_ratio.copy()
        return self._by_cell(self._follow_up().log_rate_ratio)

    @property
    def rate_covariance(self) -> Array:
        """Rows × periods²: of the log event rates of a cluster's cells, were they very large."""
        self._require_joint_law()
        if isinstance(dependence := self._process.dependence, ByFrailty):
            return np.tile(dependence.log_covariances(self.periods), (len(self._layout.arms), 1, 1))
        covariance = self._follow_up().rate_covariance
        assert covariance is not None
        return self._by_pair(covariance)

    @property
    def subject_covariance(self) -> Array | None:
        """Rows × periods²: what any `dispersion` adds to that, once it is divided by `size`."""
        covariance = self._totals.subject_covariance if self.has_spells else None
        return None if covariance is None else covariance.copy()

    def correlation(self, time: float | None = None) -> Array:
        """Rows × periods²: of two subjects' indicators of an event by then, with no censoring.

        The diagonal has each cell's own ICC.
        """
        self._require_joint_law()
        self._require_one_cell()
        return self._by_pair(_correlations(self._process, self.log_hazard_ratio, self._times(time)))

    @functools.cached_property
    def _totals(self) -> SpellTotals:
        return spell_totals(self._process, self._layout.arms, self.log_hazard_ratio)

    def _times(self, time: Any) -> Any:
        """In a form that can be a key."""
        times = np.asarray(self.at if time is None else time, dtype=np.float64)
        if times.ndim > 1 or not (np.isfinite(times) & (times >= 0)).all():
            raise ValueError("time must be a number from 0 up, or a flat array of them")
        return tuple(times.tolist()) if times.ndim else float(times)

    def _by_cell(self, by_kind: Array) -> Array:
        return by_kind[np.arange(self.periods), self._layout.kind]

    def _by_pair(self, by_kinds: Array) -> Array:
        period, kind = np.arange(self.periods), self._layout.kind
        return by_kinds[period[:, None], period, kind[:, :, None], kind[:, None, :]]

    def _require_one_cell(self) -> None:
        if spells := self._process.spells:
            raise spells.objection()

    def _require_first_events(self) -> None:
        if self._process.recurs:
            self._require_one_cell()

    def _require_joint_law(self) -> None:
        if self._process.gicc:
            raise UnsuitableError(
                "gicc",
                "gives g-ICCs, which describe the marginal model alone. For any other, restate "
                "them with `swkit.convert`.",
            )


# A search asks for these at every size, and they depend on none.
@functools.lru_cache(8)
def _curves(process: Process, beta: float, time: Any) -> tuple[Array, Array]:
    """Survival and cumulative incidence, as periods × kinds × times."""
    curves, kinds = [], process.kinds
    for period in process.periods:
        line = Timeline.of(period, process.dependence, max(np.max(time), 1e-9 * period.horizon))
        for arm, shares in zip(kinds.arm, kinds.shares(line.middles), strict=True):
            risk = line.incidences(beta * shares, process.competing_rates[arm])[0]
            both = line.survival(beta * shares), risk
            curves.append([np.interp(time, line.time, curve) for curve in both])
    table = np.reshape(curves, (len(process.periods), kinds.count, 2, *np.shape(time)))
    return table[:, :, 0], table[:, :, 1]


@functools.lru_cache(8)
def _status(process: Process, beta: float, time: float) -> Array:
    """The chances of a known status and of a seen event, as 2 × periods × kinds."""
    chances, kinds = [], process.kinds
    for period in process.periods:
        end = min(time, period.horizon)
        line = Timeline.of(period, process.dependence, end)
        times = np.append(line.middles, end * JUST_SHORT)
        for arm, shares in zip(kinds.arm, kinds.shares(line.middles), strict=True):
            followed = period.uncensored(times) * np.exp(-process.dropout_rates[arm] * times)
            event, other = line.incidences(beta * shares, process.competing_rates[arm])
            free = followed[-1] * (1 - event[-1] - other[-1]) * (time <= period.horizon)
            seen = followed[:-1] @ np.diff(event)
            chances.append([seen + followed[:-1] @ np.diff(other) + free, seen])
    return np.transpose(chances).reshape(2, len(process.periods), kinds.count)


@functools.lru_cache(8)
def _correlations(process: Process, beta: float, time: float) -> Array:
    """Periods² × kinds²."""
    survival, risk = np.clip(_curves(process, beta, time), 1e-12, 1 - 1e-12)
    # A competing event is taken to hide the same share of the events in every cluster.
    spread = np.sqrt(risk * (1 - risk)) * (1 - survival) / risk
    periods, kinds = survival.shape
    table = np.empty((periods, periods, kinds, kinds))
    for first, second in zip(*np.triu_indices(periods), strict=True):
        bracket = process.dependence.bracket(survival[[first, second]].ravel())
        excess = bracket(int(first), int(second))[:kinds, kinds:]
        table[first, second] = excess / np.outer(spread[first], spread[second])
        table[second, first] = table[first, second].T
    return table
