"""The controls' curve, averaged over clusters: its level, shape and trend, and their losses."""

import functools
import math

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.estimation.intervals import LEVEL, Ranged, on_log_scale
from swkit.fitting.groups import sum_by
from swkit.fitting.trial_data import TrialData
from swkit.model.roots import OutOfReachError, solve_monotone

_SHAPES = 0.1, 20.0  # what a study can take
_FEWEST_TIMES = 3  # distinct times of events, for a shape
_STEEPEST = 10.0  # log hazard ratio, from the first period to the last
_ROUNDING = 1e-9  # A time this close to the end of follow-up is the end.


@attrs.frozen(eq=False, slots=False)
class Controls:
    """Followed up to one time. Periods count in time from the first that has any controls."""

    cluster: Integers
    period: Integers
    time: Array
    event: Flags

    @classmethod
    def of(cls, trial: TrialData, at: float, places: Integers) -> "Controls":
        """`places` has each period's place in time."""
        kept = ~trial.treated
        period, time = places[trial.period[kept]], trial.time[kept]
        event = trial.event[kept] & (time <= at * (1 + _ROUNDING))
        return cls(trial.cluster[kept], period - period.min(), np.minimum(time, at), event)

    @functools.cached_property
    def completed(self) -> Flags:
        """Those who were followed to the end without the event."""
        stayed: Flags = self.time >= self.time.max() * (1 - _ROUNDING)
        return ~self.event & stayed

    def kaplan_meier(self) -> tuple[Array, Array]:
        """The distinct times, and the risk by each."""
        hazard = _Hazard(self, self.event, 0.0)
        return self._times[0], 1 - np.cumprod(1 - hazard.step)

    def risk(self, trend: float = 1.0) -> Ranged:
        """By the end, in the first period, if the hazard is multiplied by `trend` each period."""
        return _Hazard(self, self.event, math.log(trend)).risk()

    def lost(self) -> Ranged:
        """By the end, if nobody had the event."""
        lost = ~self.event & ~self.completed
        if not lost.any():  # the exact binomial limit
            return Ranged(0.0, 0.0, 1 - ((1 - LEVEL) / 2) ** (1 / int(self.completed.sum())))
        return _Hazard(self, lost, 0.0).risk()

    def steady_loss(self) -> float:
        """The share lost by the end at the constant rate that would hide as many events."""
        times, risks = self.kaplan_meier()
        steps, share = np.diff(risks, prepend=0), times / times[-1]
        try:
            return solve_monotone(lambda at: steps @ (1 - at) ** share, self.event.mean(), [0, 1])
        except OutOfReachError:
            return 0.0

    def trend(self, level: float = LEVEL) -> Ranged | None:
        """The hazard ratio of each period to the one before, from a marginal Cox model."""
        if self._at_trend is None:
            return None
        ratio = math.exp(self._at_trend.slope)
        return on_log_scale(ratio, *self._at_trend.slope_influence(), level)

    def shape(self) -> Ranged | None:
        """Of a Weibull curve with a level for each period. None if no shape fits."""
        distinct = np.unique(self.time[self.event])
        if len(distinct) < _FEWEST_TIMES:
            return None
        if len(distinct) == self.event.sum():
            return self._shape_of(self.time)
        # Tied times were rounded, which bends the curve's start. With no 0 they were likely
        # rounded up, and otherwise to the nearest. The interval allows the next way down too.
        half = np.diff(np.union1d(distinct, 0)).min() / 2 * self.event
        shifts = (-1, 0) if distinct[0] else (0, 1)
        likely, other = (self._shape_of(self.time + shift * half) for shift in shifts)
        if likely is None or other is None:
            return None
        return Ranged(likely.value, min(likely.low, other.low), max(likely.high, other.high))

    def _shape_of(self, time: Array) -> Ranged | None:
        first = time[self.event & (time > 0)].min()
        log_time = np.log(np.where(time > 0, time, first / 4) / time.max())
        event, periods = self.event.astype(np.float64), int(self.period.max()) + 1

        def by_period(values: Array) -> Array:
            return sum_by(self.period, values, periods)[self.period]

        def fit(shape: float) -> tuple[Array, Array]:
            """Each subject's expected events, and log time less its period's mean."""
            power = np.maximum(np.exp(shape * log_time), 1e-300)
            share = power / by_period(power)
            return share * by_period(event), log_time - by_period(share * log_time)

        try:
            shape = solve_monotone(lambda at: float(event @ (1 / at + fit(at)[1])), 0.0, _SHAPES)
        except OutOfReachError:
            return None
        expected, centred = fit(shape)
        score = self.by_cluster(event + shape * (event - expected) * centred)
        information = self.by_cluster(expected * (1 + (shape * centred) ** 2))
        return on_log_scale(shape, score / information.sum(), information)

    def by_cluster(self, values: Array) -> Array:
        return sum_by(self.cluster, values, int(self.cluster.max()) + 1)

    @functools.cached_property
    def _times(self) -> tuple[Array, Integers]:
        """The distinct times, and each subject's place among them."""
        times, place = np.unique(self.time, return_inverse=True)
        return times, place

    @functools.cached_property
    def _at_trend(self) -> "_Hazard | None":
        if np.ptp(self.period[self.event]) == 0:
            return None
        steepest = _STEEPEST / int(self.period.max())
        try:
            slope = solve_monotone(
                lambda at: _Hazard(self, self.event, at).score(), 0.0, [-steepest, steepest]
            )
        except OutOfReachError:
            return None
        return _Hazard(self, self.event, slope)


class _Hazard:
    """Breslow's first-period hazard of some exit, given the log hazard's slope over periods.

    With no slope it is Nelson and Aalen's, and the risk is Kaplan and Meier's.
    """

    def __init__(self, controls: Controls, exits: Flags, slope: float) -> None:
        self.controls, self.exits, self.slope = controls, exits.astype(np.float64), slope
        self.place = controls._times[1]
        self.relative = np.exp(slope * controls.period)
        self.at_risk = self._over_those_at_risk(self.relative)
        self.mean_period = self._over_those_at_risk(self.relative * controls.period) / self.at_risk
        self.step = np.bincount(self.place, self.exits) / self.at_risk

    def score(self) -> float:
        return float(self.exits @ (self.controls.period - self.mean_period[self.place]))

    def slope_influence(self) -> tuple[Array, Array]:
        """Each cluster's influence on the slope, and its information."""
        period, mean, by_cluster = self.controls.period, self.mean_period, self.controls.by_cluster
        score = period * self._residual(1.0) - self._residual(mean)
        square = period * (period * self._expected(1.0) - 2 * self._expected(mean))
        information = by_cluster(square + self._expected(mean**2))
        return by_cluster(score) / information.sum(), information

    def risk(self) -> Ranged:
        staying = np.maximum(1 - self.step, 1e-12)
        hazard = -float(np.log(staying).sum())
        influence = self.controls.by_cluster(self._residual(1 / (self.at_risk * staying)))
        if self.slope:
            influence -= self.slope_influence()[0] * (self.mean_period @ (self.step / staying))
        weight = self.controls.by_cluster(self._expected(1.0))
        return on_log_scale(hazard, influence / hazard, weight).map(lambda at: -math.expm1(-at))

    def _over_those_at_risk(self, values: Array) -> Array:
        return np.cumsum(np.bincount(self.place, values)[::-1])[::-1].astype(np.float64)

    def _expected(self, by_time: Array | float) -> Array:
        """For each subject, the integral of a function of time over the hazard that it ran."""
        expected: Array = self.relative * np.cumsum(by_time * self.step)[self.place]
        return expected

    def _residual(self, by_time: Array | float) -> Array:
        at_exit = np.broadcast_to(by_time, self.step.shape)[self.place]
        residual: Array = self.exits * at_exit - self._expected(by_time)
        return residual
