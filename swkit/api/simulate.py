"""The verbs `simulate` and `simulate_trial`."""

import numpy as np

from swkit.answers.evidence import drawable
from swkit.answers.power import simulate_as_stated
from swkit.arrays import Array, Integers
from swkit.fitting.trials import Trials
from swkit.formulas.planner import Planner
from swkit.limits import MAX_SUBJECTS
from swkit.model.study import Study, require_study
from swkit.plugin.values import Bounds, convert
from swkit.present.results.simulation import SimulationResult
from swkit.simulation.backends import Progress
from swkit.simulation.generator import check_subjects
from swkit.simulation.run import REPLICATES, SEED, Run, drawable_layout
from swkit.simulation.tasks import Experiment, Hypothesis


def simulate(
    study: Study,
    *,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    progress: Progress | None = None,
) -> SimulationResult:
    """Power and type I error of every test, from `replicates` trials under each hypothesis.

    `jobs` is the number of local processes, or -1 for every core, and `scheduler` the address of
    a Dask cluster. Neither changes the result. `progress(done, total)` is called as trials finish.
    Trials are drawn as counts in bins of time where they can be, unless `by_subject` is set.

    >>> import swkit
    >>> result = swkit.simulate(swkit.loads(swkit.init()), replicates=100)
    >>> result.analysis_of["wald"], 0.6 < result.power["wald"] < 0.95
    ('md', True)
    """
    run = Run(replicates, seed, jobs, scheduler, by_subject, progress)
    return SimulationResult.of(*simulate_as_stated(require_study(study), run))


def simulate_trials(
    study: Study, count: int = 1, *, seed: int = SEED, hypothesis: Hypothesis = "alternative"
) -> Trials:
    """A batch of trials, to cut, fit and test step by step.

    >>> import swkit
    >>> trials = swkit.simulate_trials(swkit.loads(swkit.init()), 10, hypothesis="null")
    >>> trials.cut(0.5).mixed().log_hazard_ratio.shape
    (10,)
    """
    allocation = Planner(require_study(study)).split().counts
    study = drawable(study, allocation)
    layout = drawable_layout(study, allocation)
    most = MAX_SUBJECTS // max(check_subjects(study, layout), layout.cells)
    count = convert(count, int, Bounds(minimum=1, maximum=most), "count")
    hypothesis = convert(hypothesis, Hypothesis, Bounds(), "hypothesis")
    experiment = Experiment(study, layout, hypothesis, np.ones(layout.periods, dtype=bool))
    return next(experiment.batches(np.random.SeedSequence(Run(seed=seed).seed), [count]))


def simulate_trial(study: Study, *, seed: int = SEED) -> dict[str, Array | Integers]:
    """One trial at the true effect, as the columns that `analyze` takes.

    A study with `[competing]` adds the column `competing`, which is 1 where that ended follow-up.
    One in batches adds `batch`, and numbers the periods on through them, as each has its own.
    Its `[allocation]` may add `stratum`, or `covariate_1` and so on. In a cohort, or where
    events recur, `subject`, `start` and `stop` take the place of `time`.

    >>> import swkit
    >>> list(swkit.simulate_trial(swkit.loads(swkit.init())))
    ['cluster', 'period', 'treatment', 'time', 'event']
    """
    trials = simulate_trials(study, seed=seed)
    subjects, schedule = trials.subjects, study.process.schedule
    times: dict[str, Array | Integers] = {"time": subjects.time}
    if study.process.spells:
        times = {"subject": subjects.id + 1, "start": subjects.start, "stop": subjects.time}
    columns: dict[str, Array | Integers] = {
        "cluster": subjects.cluster + 1,
        "period": subjects.period + 1,
        "treatment": subjects.treatment.astype(np.int64),
        **times,
        "event": subjects.event.astype(np.int64),
    }
    if schedule.batches > 1:
        columns["batch"] = subjects.period // (schedule.periods // schedule.batches) + 1
    if study.process.scheme.has_strata:
        columns["stratum"] = subjects.stratum + 1
    for number, values in enumerate(trials.balanced[0].T, start=1):
        columns[f"covariate_{number}"] = values[subjects.cluster]
    if study.competing:
        columns["competing"] = subjects.competing.astype(np.int64)
    columns |= {name: at for name, at in subjects.covariates.items() if name not in columns}
    # A cell lists its leavers first. Shuffling it keeps a row's place from telling its outcome.
    shuffled = np.random.default_rng(seed).permutation(len(subjects.time))
    cell = subjects.cluster * schedule.periods + subjects.period
    order = shuffled[np.argsort(cell[shuffled], kind="stable")]
    if study.process.spells:
        order = np.lexsort((subjects.start, subjects.id, subjects.cluster))
    return {name: column[order] for name, column in columns.items()}
