"""The controls' curve, averaged over clusters: its level, shape and trend, and their losses."""

import functools
import math

import attrs
import numpy as np
from scipy.special import ndtri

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
    start: Array
    goes_on: Flags  # the subject has a later row
    recur: bool

    @classmethod
    def of(cls, trial: TrialData, at: float, places: Integers) -> "Controls":
        """`places` has each period's place in time."""
        kept = ~trial.treated & (trial.start < at * (1 - _ROUNDING))
        kept &= (trial.time > trial.start) | (trial.start == 0)
        period, time = places[trial.period[kept]], trial.time[kept]
        event = trial.event[kept] & (time <= at * (1 + _ROUNDING))
        rows = trial.cluster[kept], period - period.min(), np.minimum(time, at), event
        return cls(*rows, trial.start[kept], ~trial.is_last[kept], trial.recurs)

    @functools.cached_property
    def completed(self) -> Flags:
        """Those who were followed to the end, and would still be at risk."""
        stayed: Flags = self.time >= self.time.max() * (1 - _ROUNDING)
        return stayed & ~self._ended

    @property
    def _ended(self) -> Flags:
        return self.event & (not self.recur)

    def kaplan_meier(self) -> tuple[Array, Array]:
        """The distinct times, and the risk by each. Where events recur, their mean number."""
        step = _Hazard(self, self.event, 0.0).step
        return self._times[0], np.cumsum(step) if self.recur else 1 - np.cumprod(1 - step)

    def risk(self, trend: float = 1.0) -> Ranged:
        """By the end, in the first period, if the hazard is multiplied by `trend` each period."""
        return _Hazard(self, self.event, math.log(trend)).risk()

    def mean_count(self, trend: float = 1.0) -> Ranged:
        """The same for events that recur."""
        return _Hazard(self, self.event, math.log(trend)).total(as_product=False)

    def lost(self) -> Ranged:
        """By the end, if nobody had the event."""
        lost = ~(self._ended | self.completed | self.goes_on)
        if not lost.any():  # the exact binomial limit
            return Ranged(0.0, 0.0, 1 - ((1 - LEVEL) / 2) ** (1 / int(self.completed.sum())))
        return _Hazard(self, lost, 0.0).greenwood()

    def steady_loss(self) -> float:
        """The share lost by the end at the constant rate that would hide as many events."""
        if self.start.any():  # Controls then come and go for other reasons too.
            return self.lost().value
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
        with np.errstate(divide="ignore"):
            log_share = np.minimum(np.log(self.start / time.max()) - log_time, -1e-6)
        event, periods = self.event.astype(np.float64), int(self.period.max()) + 1

        def by_period(values: Array) -> Array:
            return sum_by(self.period, values, periods)[self.period]

        def fit(shape: float) -> tuple[Array, Array]:
            """Each row's score for the log of the shape, and its information."""
            # Over a row's hazard, log time^shape has a mean and a variance. They are the end's
            # value less 1, and 1, for a row that starts at 0.
            width = np.minimum(-shape * log_share, 600)
            late = width / np.expm1(width)
            mean, variance = shape * log_time - 1 + late, 1 - late * (late + width)
            hazard = np.maximum(-np.exp(shape * log_time) * np.expm1(-width), 1e-300)
            share = hazard / by_period(hazard)
            expected, centre = share * by_period(event), by_period(share * mean)
            score = event * (shape * log_time - centre) - expected * (mean - centre)
            return score, expected * (variance + (mean - centre) ** 2)

        try:
            shape = solve_monotone(lambda at: float(fit(at)[0].sum()) / at, 0.0, _SHAPES)
        except OutOfReachError:
            return None
        score, information = map(self.by_cluster, fit(shape))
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
        # In a closed cohort the time since entry tells the period, so no trend can be seen.
        flat = _Hazard(self, self.event, 0.0)
        if np.ptp(self.period[self.event]) == 0 or flat.information().sum() < 1e-6:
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
        times, self.place = controls._times
        self.first = np.searchsorted(times, controls.start, side="right") * (controls.start > 0)
        self.relative = np.exp(slope * controls.period)
        self.at_risk = self._over_those_at_risk(self.relative)
        self.mean_period = self._over_those_at_risk(self.relative * controls.period) / self.at_risk
        self.step = np.bincount(self.place, self.exits) / self.at_risk

    def score(self) -> float:
        return float(self.exits @ (self.controls.period - self.mean_period[self.place]))

    def information(self) -> Array:
        """Each cluster's, on the slope."""
        period, mean = self.controls.period, self.mean_period
        square = period * (period * self._expected(1.0) - 2 * self._expected(mean))
        return self.controls.by_cluster(square + self._expected(mean**2))

    def slope_influence(self) -> tuple[Array, Array]:
        """Each cluster's influence on the slope, and its information."""
        score = self.controls.period * self._residual(1.0) - self._residual(self.mean_period)
        information = self.information()
        return self.controls.by_cluster(score) / information.sum(), information

    def risk(self) -> Ranged:
        return self.total(as_product=True).map(lambda at: -math.expm1(-at))

    def greenwood(self) -> Ranged:
        """The risk, as if subjects were independent. A jackknife fails if few clusters have any."""
        staying = np.maximum(1 - self.step, 1e-12)
        hazard = -float(np.log(staying).sum())
        se = math.sqrt((self.step / (self.at_risk * staying)).sum()) / hazard
        spread = math.exp(min(float(ndtri((1 + LEVEL) / 2)) * se, 30))
        return Ranged(hazard, hazard / spread, hazard * spread).map(lambda at: -math.expm1(-at))

    def total(self, as_product: bool) -> Ranged:
        """The cumulative hazard: from the product of those who stay, or as a plain sum."""
        staying = np.maximum(1 - self.step * as_product, 1e-12)
        hazard = -float(np.log(staying).sum()) if as_product else float(self.step.sum())
        influence = self.controls.by_cluster(self._residual(1 / (self.at_risk * staying)))
        if self.slope:
            influence -= self.slope_influence()[0] * (self.mean_period @ (self.step / staying))
        weight = self.controls.by_cluster(self._expected(1.0))
        return on_log_scale(hazard, influence / hazard, weight)

    def _over_those_at_risk(self, values: Array) -> Array:
        count = int(self.place.max()) + 2
        changes = sum_by(self.place + 1, values, count) - sum_by(self.first, values, count)
        return np.cumsum(changes[::-1])[::-1][1:].astype(np.float64)

    def _expected(self, by_time: Array | float) -> Array:
        """For each subject, the integral of a function of time over the hazard that it ran."""
        running = np.append(0, np.cumsum(by_time * self.step))
        expected: Array = self.relative * (running[self.place + 1] - running[self.first])
        return expected

    def _residual(self, by_time: Array | float) -> Array:
        at_exit = np.broadcast_to(by_time, self.step.shape)[self.place]
        residual: Array = self.exits * at_exit - self._expected(by_time)
        return residual
