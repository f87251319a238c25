"""What a reader of a pilot's figures should know before planning on them."""

from collections.abc import Iterator

import numpy as np

from swkit.answers.pilot_study import HIGH_RISK, Transfer
from swkit.estimation.pilot import TREND_LEVEL, Pilot
from swkit.fitting.trial_data import TrialData
from swkit.limits import MAX_FRAILTY_VARIANCE
from swkit.model.study import Study
from swkit.wording import figure, percent

_FEW_CLUSTERS = 10
_NEAR_1 = 0.9  # a CAC
_FEW_EVENTS = 30
_FEW_COMPLETED = 10
_MANY_LOST = 0.2
_MISFIT = 0.1  # of the risk, beyond what chance allows
_SHORT_PERIOD = 0.5  # of the median period's mean cell size


def warnings_on(pilot: Pilot, trial: TrialData) -> Iterator[str]:
    controls, clusters, events = pilot.controls, trial.cluster.max() + 1, trial.event.sum()
    if pilot.icc.value == 0:
        yield (
            "The clusters differ no more than chance would make them, so the ICC is estimated as "
            f"0, but it could be {figure(pilot.icc.high, 2)}. Don't plan on 0: take a value from "
            "within the interval, or from published trials."
        )
    elif pilot.cac == 1 and pilot.cac_ends and pilot.cac_ends[0] < _NEAR_1:
        yield (
            "The CAC is estimated as 1, which is the hopeful end, but it could be "
            f"{figure(pilot.cac_ends[0], 2)}. Plan on a lower value."
        )
    if pilot.clustering.reaches_limit:
        yield (
            f"The intervals for the dependence are cut off at a variance of "
            f"{MAX_FRAILTY_VARIANCE:g}, the most that a study can take. The data allow more."
        )
    if clusters < _FEW_CLUSTERS or events < _FEW_EVENTS:
        yield (
            f"With {clusters} clusters and {events:,} events these estimates are rough. Go by "
            "their intervals, and by published values too."
        )
    if pilot.risk.value > HIGH_RISK:
        yield (
            f"At a risk of {percent(pilot.risk.value)} nearly all have the event, so its ICC says "
            "little about the times. Quote the frailty variance or k."
        )
    if (completed := int(controls.completed.sum())) < _FEW_COMPLETED:
        yield (
            f"The controls still followed at {pilot.at:g} number only {completed}, so the risk and "
            "the losses by then are unsteady. An earlier `at` is safer."
        )
    if pilot.lost.value > _MANY_LOST:
        yield (
            f"The losses of {percent(pilot.lost.value)} count all censoring before {pilot.at:g}, "
            "even by a competing event or by the end of the data. Lower `censoring.lost` if the "
            "trial will follow its subjects more fully."
        )
    yield from _about_the_fit(pilot)
    yield from _about_short_periods(trial)


def notes_on(pilot: Pilot, trial: TrialData, is_ordered: bool) -> Iterator[str]:
    if not is_ordered:
        yield (
            "The periods' labels tell no one order in time, so no trend is estimated. Number the "
            "periods to get one."
        )
    if trial.treated.any():
        yield (
            "The risk, shape, trend and losses are the controls'. The variances allow for a "
            "constant effect of treatment."
        )
    if pilot.trend and pilot.trend.excludes(1) and not pilot.trend_is_clear:
        yield (
            f"There may be a trend, but its {TREND_LEVEL:.0%} interval holds 1, so the risk pools "
            "the periods."
        )


def notes_on_placeholders(pilot: Pilot) -> Iterator[str]:
    if pilot.trend_is_clear:
        yield (
            "The study file starts from the risk of the data's first period, and repeats their "
            "trend. A later trial will start from another risk: set `margin.risk` to that."
        )
    if pilot.fitted_lost != pilot.lost.value:
        yield (
            "The losses don't come at a constant rate, as a study's do. The study file has the "
            f"{percent(pilot.fitted_lost)} that would hide as many events."
        )


def notes_on_study(pilot: Pilot, study: Study, moved: Transfer) -> Iterator[str]:
    """For a study of the user's own."""
    risk, time = 1 - study.process.reference_survival, study.words.time(study.process.risk_time)
    net = " without competing events" if study.competing else ""
    if moved.restated:
        yield (
            f"An ICC depends on the risk, so it is restated for the study's {percent(risk)} by "
            f"{time}, at the same frailty variance."
        )
    elif moved.measure == "ICC" and pilot.risk.excludes(risk):
        yield (
            f"The study keeps its own risk of {percent(risk)}{net}, which lies outside the data's "
            "interval. Check it."
        )
    if getattr(study.frailty, "decay", 1) != 1 and moved.cac_is_estimated:
        yield (
            "The data's CAC is an average over all pairs of periods. The study applies its "
            "`frailty.decay` on top of that, which lowers the correlation further."
        )
    if study.frailty is None and moved.key.startswith("frailty"):
        yield (
            "The study's dependence is replaced by a log-normal frailty, so its hazard ratio is "
            "now within a cluster."
        )


def _about_the_fit(pilot: Pilot) -> Iterator[str]:
    times, observed = pilot.controls.kaplan_meier()
    gap = float(np.abs(observed - pilot.fitted_risk(times)).max())
    chance = 1.63 / np.sqrt(pilot.controls.event.sum())  # Kolmogorov's 1% point
    if gap > observed[-1] * max(chance, _MISFIT):
        yield (
            f"The fitted curve strays up to {100 * gap:.1f} points from the Kaplan–Meier one. That "
            "matters if many are censored early or the effect is delayed: look at the plot, and "
            'consider `margin.kind="piecewise"`.'
        )


def _about_short_periods(trial: TrialData) -> Iterator[str]:
    subjects = np.bincount(trial.period)
    cells = np.unique(trial.cluster * len(subjects) + trial.period) % len(subjects)
    size = subjects / np.bincount(cells)
    if size.min() < _SHORT_PERIOD * np.median(size):
        yield (
            f'The period "{trial.period_labels[size.argmin()]}" has under half the usual subjects '
            "in a cluster, which lowers the mean size and raises the CV. If the data cover only "
            "part of it, or its label is a slip, leave it out or mend it."
        )
