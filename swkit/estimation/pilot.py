"""Everything that a pilot's data say, once they are known to be enough to say it."""

from collections.abc import Callable

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.errors import InputError
from swkit.estimation.clustering import Adjusted, Clustering
from swkit.estimation.curve import Controls
from swkit.estimation.dispersion import Dispersion
from swkit.estimation.intervals import Range, Ranged
from swkit.estimation.sizes import cell_sizes
from swkit.fitting.trial_data import TrialData
from swkit.limits import MAX_MIXED_WORK
from swkit.plugin.protocols import Frailty

FEWEST_CLUSTERS = 4
FEWEST_CONTROL_CLUSTERS = 3
FEWEST_EVENTS = 10
FEWEST_CONTROL_EVENTS = 5  # by the time asked for
# Stricter than the intervals, as a chance trend would move the risk away from its own interval.
TREND_LEVEL = 0.99
_OVERRUN = 1.02  # of the longest follow-up: 365.25 days for data that stop at 365


@attrs.frozen(eq=False, kw_only=True)
class Pilot:
    at: float
    controls: Controls
    clustering: Clustering
    # The first period's if the trend is clear, and otherwise that of all periods. Where events
    # recur, their mean number stands in place of the risk and the ICC.
    risk: Ranged | None
    mean_count: Ranged | None
    dispersion: Ranged | None
    is_cohort: bool  # some are followed in several periods
    shape: Ranged | None
    trend: Ranged | None
    trend_is_clear: bool
    lost: Ranged
    size: Ranged
    size_cv: Ranged
    icc: Ranged | None
    cac: float | None
    cac_ends: Range | None
    adjusted: Adjusted | None

    @classmethod
    def of(
        cls,
        trial: TrialData,
        at: float,
        frailty: Frailty,
        places: Integers | None,
        report: Callable[[int, int], None] = lambda done, total: None,
    ) -> "Pilot":
        """`frailty` is the log-normal, which turns variances into ICCs. `places` has each
        period's place in time, and without them there is no trend."""
        _require_clusters(trial)
        controls = _controls(trial, at, np.unique(trial.period) if places is None else places)
        followed = trial.cut(at)  # Clusters may differ early in follow-up and not later.
        strict = None if places is None else controls.trend(TREND_LEVEL)
        clear = strict if strict and strict.excludes(1) else None
        trend = clear.value if clear else 1.0
        dispersion = Dispersion.of(followed) if controls.recur else None
        risk = None if dispersion else controls.risk(trend)
        clustering = Clustering.of(
            followed, frailty, dispersion.excess if dispersion else np.zeros(2), report
        )
        if clustering.variance(0).low == 0 and clustering.reaches_limit:
            raise _too_thin("cluster", "the frailty variance could be anything")
        cac, cac_ends = clustering.cac(risk.value) if risk else clustering.cac_of_rates()
        size, size_cv = cell_sizes(trial)
        return cls(
            at=at,
            controls=controls,
            clustering=clustering,
            risk=risk,
            mean_count=controls.mean_count(trend) if dispersion else None,
            dispersion=dispersion.value if dispersion else None,
            is_cohort=len(np.unique(trial.subject * len(trial.time) + trial.period))
            > trial.subjects,
            shape=controls.shape(),
            trend=strict and controls.trend(),
            trend_is_clear=clear is not None,
            lost=controls.lost(),
            size=size,
            size_cv=size_cv,
            icc=clustering.icc(risk, 0) if risk else None,
            cac=cac,
            cac_ends=cac_ends,
            adjusted=clustering.adjusted(followed, risk.value if risk else None)
            if trial.covariates
            else None,
        )

    @property
    def fitted_shape(self) -> float:
        """A constant hazard, unless the data rule it out."""
        return self.shape.value if self.shape and self.shape.excludes(1) else 1.0

    @property
    def rate(self) -> Ranged | None:
        """Of events that recur, on average up to `at`."""
        return self.mean_count and self.mean_count.map(lambda count: count / self.at)

    @property
    def fitted_trend(self) -> float:
        return self.trend.value if self.trend and self.trend_is_clear else 1.0

    @property
    def fitted_lost(self) -> float:
        """A study loses subjects at a constant rate, which the data's censoring may not."""
        steady = self.controls.steady_loss()
        return steady if self.lost.excludes(steady) else self.lost.value

    def fitted_risk(self, times: Array) -> Array:
        """Over all periods: the fitted shape, through the Kaplan–Meier risk at `at`."""
        last, course = self.controls.kaplan_meier()[1][-1], (times / self.at) ** self.fitted_shape
        risks: Array = last * course if self.controls.recur else 1 - (1 - last) ** course
        return risks


def _require_clusters(trial: TrialData) -> None:
    clusters, periods = int(trial.cluster.max()) + 1, int(trial.period.max()) + 1
    _require("cluster", "clusters", clusters, FEWEST_CLUSTERS)
    if trial.subjects < 2 * clusters:
        raise InputError(
            "cluster",
            f"has {clusters:,} values for {trial.subjects:,} subjects, which is too few "
            "subjects in a cluster to say how alike they are. Check that this column names the "
            "clusters, and not the subjects.",
        )
    if clusters * periods**2 > MAX_MIXED_WORK:
        raise InputError(
            "period",
            f"has {periods:,} values, and with {clusters:,} clusters the limit is "
            f"{int((MAX_MIXED_WORK / clusters) ** 0.5):,}. Use periods as long as the trial's.",
        )
    _require("event", "events", int(trial.event.sum()), FEWEST_EVENTS)
    if trial.treated.all():
        raise InputError(
            "treatment",
            "everyone is treated, so there is no control risk. Give data with controls, or leave "
            "out this column to count everyone as one.",
        )
    with_controls = len(np.unique(trial.cluster[~trial.treated]))
    _require("treatment", "clusters with controls", with_controls, FEWEST_CONTROL_CLUSTERS)


def _controls(trial: TrialData, at: float, places: Integers) -> Controls:
    longest = float(trial.time[~trial.treated].max())
    if at > _OVERRUN * longest:
        raise InputError(
            "at",
            f"is {at:g}, but no control was followed beyond {longest:g}. Give an earlier time, in "
            "the data's unit.",
        )
    if (first := float(trial.start[~trial.treated].min())) > 0:
        raise InputError(
            "`start`",
            f"is {first:g} at the earliest among controls, so their risk from entry can't be told. "
            "Give times from each subject's entry.",
        )
    controls = Controls.of(trial, at, places)
    events = int(controls.event.sum())
    if events < FEWEST_CONTROL_EVENTS:
        raise InputError(
            "at",
            f"is {at:g}, and the controls' events by then are too few to estimate a risk: "
            f"{events}, where at least {FEWEST_CONTROL_EVENTS} are needed. Give more data, or a "
            f"later time in the data's unit: follow-up runs to {longest:g}.",
        )
    if not controls.completed.any():
        raise InputError(
            "at",
            f"is {at:g}, and no control is left without the event by then. A risk of 100% has no "
            "ICC. Give an earlier time.",
        )
    return controls


def _require(key: str, what: str, count: int, fewest: int) -> None:
    if count < fewest:
        raise _too_thin(key, f"they have too few {what} ({count}; at least {fewest} are needed)")


def _too_thin(key: str, reason: str) -> InputError:
    return InputError(
        key,
        f"these data are too thin to plan from: {reason}. Give more data, or take an ICC from "
        "published trials of the same outcome.",
    )
