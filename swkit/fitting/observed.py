"""One observed trial, as a batch of one."""

import numpy as np

from swkit.errors import InputError
from swkit.fitting.risk_sets import RiskSets
from swkit.fitting.subjects import Listed, Subjects
from swkit.fitting.trial_data import TrialData
from swkit.fitting.trials import Trials

FEWEST_CLUSTERS = 3  # The t tests have n − 2 degrees of freedom.


def as_batch(
    trial: TrialData, null_beta: float = 0.0, efron: bool = True, direction: int = 0, seed: int = 1
) -> Trials:
    first = np.zeros(len(trial.time), dtype=np.int64)
    rows = Subjects(first, trial.cluster, trial.period, trial.treated, trial.time, trial.event)
    shape = 1, int(trial.cluster.max()) + 1, int(trial.period.max()) + 1
    source, sequence = Listed(rows, shape, efron), np.random.SeedSequence(seed)
    return Trials(source, null_beta, direction, sequence, trial.periods_in_order)


def require_estimate(trial: TrialData, trials: Trials) -> None:
    """Say why, if these data can't give a hazard ratio."""
    if not trial.event.any():
        raise InputError("event", "there are no events, so there is nothing to estimate.")
    if trial.treated.all() or not trial.treated.any():
        arm = "treated" if trial.treated.any() else "a control"
        raise InputError("treatment", f"there is one arm only: everyone is {arm}. Both are needed.")
    if trials.clusters < FEWEST_CLUSTERS:
        raise InputError(
            "cluster",
            f"the data have {trials.clusters}, and the tests need at least {FEWEST_CLUSTERS}.",
        )
    if np.isnan(trials.fit.log_hazard_ratio[0]):
        raise _no_estimate(trials.risk_sets)


def sequences_of(trials: Trials) -> list[list[int | None]] | None:
    """The distinct rows of the design, or None if treatment varies within a cell."""
    if (trials.arm % 1).any():
        return None
    rows = np.unique(np.where(trials.size[0] > 0, trials.arm[0], -1), axis=0)
    return [[None if arm < 0 else int(arm) for arm in row] for row in rows]


def _no_estimate(risk: RiskSets) -> InputError:
    compared = np.minimum(*risk.arms_at_risk) > 0
    if not compared.any():
        return InputError(
            "treatment",
            "no period has an event while both arms are at risk, so treatment can't be told from "
            "time. At least one period needs both arms.",
        )
    in_treated = risk.at_events(compared.astype(np.float64))[risk.treated].any()
    arm, ratio = ("treated", "infinity") if in_treated else ("control", "0")
    return InputError(
        "event",
        f"the estimate is infinite (a hazard ratio of {ratio}): while both arms are at risk, every "
        f"event is in the {arm} arm. The Cox model needs events in both.",
    )
