"""Fitting one observed trial."""

import numpy as np

from swkit.analysis.cox import fit_cox
from swkit.analysis.fit import Fit
from swkit.analysis.risk_sets import Cells, RiskSets
from swkit.analysis.trial import TrialData
from swkit.arrays import Integers
from swkit.errors import InputError

FEWEST_CLUSTERS = 3  # The t tests have n − 2 degrees of freedom.


def fit_trial(trial: TrialData, null_beta: float, efron: bool) -> Fit:
    _check(trial)
    cells, slot = _cells(trial)
    order = _sort_order(trial)
    risk = RiskSets.of(cells, slot[order], trial.event[order], trial.time[order], efron)
    cox = fit_cox(risk, 0.0, null_beta)
    if not cox.finite[0]:
        raise _no_estimate(risk)
    return Fit.of(cox, cells, null_beta, direction=0)


def _check(trial: TrialData) -> None:
    if not trial.event.any():
        raise InputError("event", "there are no events, so there is nothing to estimate.")
    if trial.treated.all() or not trial.treated.any():
        arm = "treated" if trial.treated.any() else "a control"
        raise InputError("treatment", f"there is one arm only: everyone is {arm}. Both are needed.")
    clusters = int(trial.cluster.max()) + 1
    if clusters < FEWEST_CLUSTERS:
        raise InputError(
            "cluster", f"the data have {clusters}, and the tests need at least {FEWEST_CLUSTERS}."
        )


def _cells(trial: TrialData) -> tuple[Cells, Integers]:
    clusters, periods = int(trial.cluster.max()) + 1, int(trial.period.max()) + 1
    cell = trial.period * clusters + trial.cluster
    if clusters * periods <= len(cell):
        places = np.arange(clusters * periods)
    else:  # Mostly empty: keep only the cells in use, so that memory follows the rows.
        places, cell = np.unique(cell, return_inverse=True)
    slot = 2 * cell + trial.treated
    cells = Cells(
        trials=1,
        clusters=clusters,
        stratum=places // clusters,
        cluster=places % clusters,
        trial_of_stratum=np.zeros(periods, dtype=np.int64),
        bounds=np.concatenate([[0], np.cumsum(np.bincount(trial.period))]),
        slot_sizes=np.bincount(slot, minlength=2 * len(places)),
    )
    return cells, slot


def _sort_order(trial: TrialData) -> Integers:
    """By period, then time, with events first."""
    # Non-negative floats sort as their bits do, and the unused sign bit makes room for the event.
    order = np.argsort(trial.time.view(np.uint64) << np.uint64(1) | ~trial.event)
    period = trial.period.astype(np.min_scalar_type(trial.period.max()))  # allows a radix sort
    return order[np.argsort(period[order], kind="stable")]


def _no_estimate(risk: RiskSets) -> InputError:
    compared = (risk.treated > 0) & (risk.control > 0)
    if not compared.any():
        return InputError(
            "treatment",
            "no period has an event while both arms are at risk, so treatment can't be told from "
            "time. At least one period needs both arms.",
        )
    arm, ratio = ("treated", "infinity") if risk.event_arm[compared].any() else ("control", "0")
    return InputError(
        "event",
        f"the estimate is infinite (a hazard ratio of {ratio}): while both arms are at risk, every "
        f"event is in the {arm} arm. The Cox model needs events in both.",
    )
