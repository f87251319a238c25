"""What a reader of a pilot's figures should know before planning on them."""

from collections.abc import Iterator

import numpy as np

from swkit.answers.pilot_study import Transfer
from swkit.diagnostic import Diagnostic, note, warning
from swkit.estimation.pilot import TREND_LEVEL, Pilot
from swkit.fitting.trial_data import TrialData
from swkit.formulas.matching import HIGH_RISK
from swkit.limits import MAX_FRAILTY_VARIANCE
from swkit.model.study import Study

_FEW_CLUSTERS = 10
_SMALL_CLUSTER = 5  # subjects
_NEAR_1 = 0.9  # a CAC
_FEW_EVENTS = 30
_FEW_COMPLETED = 10
_MANY_LOST = 0.2
_MISFIT = 0.1  # of the risk, beyond what chance allows
_SHORT_PERIOD = 0.5  # of the median period's mean cell size


def about_the_pilot(pilot: Pilot, trial: TrialData, is_ordered: bool) -> Iterator[Diagnostic]:
    controls, clusters, events = pilot.controls, trial.cluster.max() + 1, trial.event.sum()
    if (strength := pilot.icc or pilot.clustering.k()).value == 0:
        yield warning("icc-of-0", high=strength.high, measure="the ICC" if pilot.icc else "k")
    elif pilot.cac == 1 and pilot.cac_ends and pilot.cac_ends[0] < _NEAR_1:
        yield warning("cac-of-1", low=pilot.cac_ends[0])
    if pilot.clustering.reaches_limit:
        yield warning("intervals-cut-off", most=MAX_FRAILTY_VARIANCE)
    if clusters < _FEW_CLUSTERS or events < _FEW_EVENTS:
        yield warning("small-pilot", count=clusters, observed=events)
    if trial.subjects < _SMALL_CLUSTER * clusters and not pilot.dispersion:
        yield warning("small-clusters", size=trial.subjects / clusters)
    if pilot.risk and pilot.risk.value > HIGH_RISK:
        yield warning("pilot-at-high-risk", risk=pilot.risk.value)
    if (completed := int(controls.completed.sum())) < _FEW_COMPLETED:
        yield warning("few-completed", at=pilot.at, completed=completed)
    if pilot.lost.value > _MANY_LOST:
        yield warning("many-lost", lost=pilot.lost.value, at=pilot.at)
    yield from _about_the_fit(pilot)
    yield from _about_short_periods(trial)
    if not is_ordered:
        yield note("no-order")
    if trial.treated.any():
        yield note("controls-only")
    if pilot.trend and pilot.trend.excludes(1) and not pilot.trend_is_clear:
        yield note("unclear-trend", level=TREND_LEVEL)


def about_the_placeholders(pilot: Pilot) -> Iterator[Diagnostic]:
    if pilot.trend_is_clear:
        yield note("trend-repeated")
    if pilot.fitted_lost != pilot.lost.value:
        yield note("uneven-losses", lost=pilot.fitted_lost)


def about_the_users_study(pilot: Pilot, study: Study, moved: Transfer) -> Iterator[Diagnostic]:
    risk = 1 - study.process.reference_survival
    if pilot.dispersion and not study.recurrent:
        yield warning("pilot-recurs")
    if moved.restated:
        yield note("icc-restated", risk=risk, at=study.process.risk_time)
    elif moved.measure == "ICC" and pilot.risk and pilot.risk.excludes(risk):
        yield note("net-risk-outside" if study.competing else "risk-outside", risk=risk)
    if getattr(study.frailty, "decay", 1) != 1 and moved.cac_is_estimated:
        yield note("decay-on-top")
    if study.frailty is None and moved.key.startswith("frailty"):
        yield note("now-a-frailty", family=pilot.clustering.frailty)


def _about_the_fit(pilot: Pilot) -> Iterator[Diagnostic]:
    times, observed = pilot.controls.kaplan_meier()
    gap = float(np.abs(observed - pilot.fitted_risk(times)).max())
    chance = 1.63 / np.sqrt(pilot.controls.event.sum())  # Kolmogorov's 1% point
    if gap > observed[-1] * max(chance, _MISFIT):
        yield warning("curve-strays", points=100 * gap)


def _about_short_periods(trial: TrialData) -> Iterator[Diagnostic]:
    if trial.has_spells:  # A cohort thins out as a rule.
        return
    subjects = np.bincount(trial.period)
    cells = np.unique(trial.cluster * len(subjects) + trial.period) % len(subjects)
    size = subjects / np.bincount(cells)
    if size.min() < _SHORT_PERIOD * np.median(size):
        yield warning("short-period", label=trial.period_labels[size.argmin()])
