"""One observed trial, as a batch of one."""

import math

import attrs
import numpy as np

from swkit import limits
from swkit.errors import InputError
from swkit.fitting.risk_sets import RiskSets
from swkit.fitting.subjects import Listed, Subjects
from swkit.fitting.trial_data import Randomized, TrialData
from swkit.fitting.trials import Trials
from swkit.model.randomization import Allocated, Randomization
from swkit.model.schedule import UNOBSERVED, Schedule
from swkit.model.scheme import Scheme

FEWEST_CLUSTERS = 3  # The t tests have n − 2 degrees of freedom.


def as_batch(
    trial: TrialData, null_beta: float = 0.0, efron: bool = True, direction: int = 0, seed: int = 1
) -> Trials:
    first = np.zeros(len(trial.time), dtype=np.int64)
    rows = Subjects(
        first,
        trial.cluster,
        trial.period,
        trial.treated,
        trial.time,
        trial.event,
        start=trial.start,
        id=trial.subject,
        covariates=trial.covariates,
    )
    shape = 1, int(trial.cluster.max()) + 1, int(trial.period.max()) + 1
    allocated = _allocated(trial, trial.randomized, shape[1:]) if trial.randomized else None
    if trial.covariates:
        Listed(rows, shape).groups.require_tables()
    if allocated:
        rows = attrs.evolve(rows, stratum=allocated.stratum[0][trial.cluster])
    source = Listed(rows, shape, efron, allocated=allocated, adjusts=bool(trial.covariates))
    return Trials(
        source, null_beta, direction, np.random.SeedSequence(seed), trial.periods_in_order
    )


def _allocated(trial: TrialData, how: Randomized, shape: tuple[int, int]) -> Allocated:
    if math.prod(shape) > limits.MAX_LISTED_CELLS:
        problem = f"and cluster make over {limits.MAX_LISTED_CELLS:,} cells. Use longer periods."
        raise InputError("period", problem)
    if how.constraint and shape[0] > limits.MAX_BALANCED_CLUSTERS:
        raise InputError("`balance`", f"takes at most {limits.MAX_BALANCED_CLUSTERS:,} clusters.")
    cell = trial.cluster * shape[1] + trial.period
    size, treated = (np.bincount(cell, at, math.prod(shape)) for at in (None, trial.treated))
    table = np.where(size > 0, treated / np.maximum(size, 1), UNOBSERVED).reshape(shape)
    arms, sequence = np.unique(table, axis=0, return_inverse=True)
    sequence = sequence.ravel()
    in_batch = np.bincount(np.unique(np.column_stack([how.batch, sequence]), axis=0)[:, 0])
    is_once_each = len(np.unique(how.stratum * len(arms) + sequence)) == len(sequence)
    are_sets = is_once_each and (np.bincount(how.stratum)[how.stratum] == in_batch[how.batch]).all()
    scheme = Scheme(how.constraint, covariates=how.balanced.shape[1], whole_sets=bool(are_sets))
    found = Allocated.as_listed(Randomization(scheme, arms, sequence, how.batch, how.stratum), 1)
    return attrs.evolve(found, covariate_sets=how.balanced[None])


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
        if trial.covariates and trials.risk_sets.estimable[0]:
            raise InputError(
                "`adjust`",
                "leaves no finite estimate: some covariate's values separate those who have the "
                "event from the rest. Leave one out, or merge its rare values.",
            )
        raise _no_estimate(trials.risk_sets)


def sequences_of(trial: TrialData, trials: Trials) -> list[list[list[int | None]]]:
    """The distinct rows of each batch's design. There are none if treatment varies in a cell."""
    if (trials.arm % 1).any():
        return []
    arms = np.where(trials.size[0] > 0, trials.arm[0], UNOBSERVED).astype(np.int8)
    batch = trial.randomized.batch if trial.randomized else np.zeros(len(arms))
    return [Schedule(np.unique(arms[batch == each], axis=0)).lists for each in np.unique(batch)]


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
