"""The verbs `simulate` and `simulate_trial`."""

from collections.abc import Collection, Sequence
from typing import Literal

import attrs
import numpy as np

from swkit.answers.diagnostics import about_the_estimate, about_the_inputs, ranked
from swkit.answers.rule import about_the_levels
from swkit.arrays import Array, Integers
from swkit.errors import Advice, InputError, Rank, SwkitError
from swkit.fitting.trials import Trials
from swkit.formulas.matching import families_to_draw, through_a_copula
from swkit.formulas.planner import Planner
from swkit.model.layout import Layout
from swkit.model.study import Study, require_study, suitable_tests, with_clusters
from swkit.plugin.parameters import given_values
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of
from swkit.plugin.values import Bounds, convert
from swkit.present.results.simulation import Evidence, SimulationResult
from swkit.simulation.backends import Progress
from swkit.simulation.generator import MAX_SUBJECTS
from swkit.simulation.run import REPLICATES, SEED, Run, drawable_layout, usual_analyses
from swkit.simulation.tally import Tally
from swkit.simulation.tasks import Experiment, Hypothesis, drawn_subjects

Check = bool | Literal["auto"]
CHECK_LIMIT = 200_000_000  # simulated subjects that a check may draw unasked
_ONE_FAMILY = (
    "These figures hold for one family of copula, and another can give much less power. "
    "`swkit.power` allows for that in its answer."
)


def as_check(simulate: object) -> Check:
    if simulate not in (True, False, "auto"):
        raise InputError("simulate", f'must be True, False or "auto", not {simulate!r}.')
    return "auto" if simulate == "auto" else bool(simulate)


def simulate(
    study: Study,
    *,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SimulationResult:
    """Power and type I error of every test, from `replicates` trials under each hypothesis.

    `jobs` is the number of local processes, or -1 for every core, and `scheduler` the address of
    a Dask cluster. Neither changes the result. `progress(done, total)` is called as trials finish.

    >>> import swkit
    >>> result = swkit.simulate(swkit.loads(swkit.init()), replicates=100)
    >>> result.analysis_of["wald"], 0.6 < result.power["wald"] < 0.95
    ('md', True)
    """
    run = Run(replicates=replicates, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress)
    point = Planner(require_study(study)).at()
    result = simulate_split(study, point.split.counts, run)
    warnings = [*about_the_inputs(point), *result.warnings]
    if not study.process.is_proportional and study.tests[0].kind in result.analysis_of:
        warnings += about_the_estimate(point, study.tests[0])
    notes = (*study.notes, *result.notes, *[_ONE_FAMILY] * bool(result.study.copula))
    return attrs.evolve(result, warnings=ranked(warnings), notes=notes)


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
    most = MAX_SUBJECTS // max(layout.subjects, sum(allocation) * study.periods)
    count = convert(count, int, Bounds(minimum=1, maximum=most), "count")
    hypothesis = convert(hypothesis, Hypothesis, Bounds(), "hypothesis")
    experiment = Experiment(study, layout, hypothesis, np.ones(study.periods, dtype=bool))
    return next(experiment.batches(np.random.SeedSequence(Run(seed=seed).seed), [count]))


def simulate_trial(study: Study, *, seed: int = SEED) -> dict[str, Array | Integers]:
    """One trial at the true effect, as the columns that `analyze` takes.

    A study with `[competing]` adds the column `competing`, which is 1 where that ended follow-up.

    >>> import swkit
    >>> list(swkit.simulate_trial(swkit.loads(swkit.init())))
    ['cluster', 'period', 'treatment', 'time', 'event']
    """
    subjects = simulate_trials(study, seed=seed).subjects
    columns: dict[str, Array | Integers] = {
        "cluster": subjects.cluster + 1,
        "period": subjects.period + 1,
        "treatment": subjects.treatment.astype(np.int64),
        "time": subjects.time,
        "event": subjects.event.astype(np.int64),
    }
    if study.competing:
        columns["competing"] = subjects.competing.astype(np.int64)
    columns |= {name: at for name, at in subjects.covariates.items() if name not in columns}
    # A cell lists its leavers first. Shuffling it keeps a row's place from telling its outcome.
    shuffled = np.random.default_rng(seed).permutation(len(subjects.time))
    cell = subjects.cluster * study.periods + subjects.period
    order = shuffled[np.argsort(cell[shuffled], kind="stable")]
    return {name: column[order] for name, column in columns.items()}


def simulate_split(
    study: Study,
    allocation: tuple[int, ...],
    run: Run,
    tests: Sequence[Paradigm] | None = None,
    only: Collection[str] | None = None,
) -> SimulationResult:
    """With all the study's analyses, or those of `tests`. `only` picks some by name."""
    drawn = drawable(study, allocation)
    limits = _limits(drawn, allocation, tests or suitable_tests(drawn, sum(allocation))[0])
    tallies = run.count(
        drawn, allocation, ("alternative", "null"), tests=tests, only=only, limits=limits
    )
    return _result(Evidence(study, drawn, allocation, tests, limits, tallies), run.seed)


def with_null_trials(
    drawn: Study, allocation: tuple[int, ...], run: Run, test: Paradigm, alternative: Tally
) -> SimulationResult:
    """The result for one test, whose trials under the alternative are already counted."""
    tallies = {**run.count(drawn, allocation, ["null"], tests=[test]), "alternative": alternative}
    return _result(Evidence(drawn, drawn, allocation, [test], {}, tallies), run.seed)


def with_more_null_trials(
    result: SimulationResult, run: Run, names: Collection[str], replicates: int
) -> SimulationResult:
    """A result of `simulate_split`, with further trials for these analyses' type I errors."""
    old = result.evidence
    part = sum(tally.trials for tally in (*old.tallies.values(), *old.further))  # new at each call
    more = attrs.evolve(run, replicates=replicates)
    counts = more.count(old.drawn, old.allocation, ["null"], tests=old.tests, only=names, part=part)
    if (added := counts["null"]).broken:
        raise SwkitError(" ".join(added.broken.values()))
    return _result(attrs.evolve(old, further=(*old.further, added)), run.seed)


def simulated_power(
    study: Study, allocation: tuple[int, ...], run: Run, tests: Sequence[Paradigm] | None = None
) -> dict[str, float]:
    """By test kind: the power that `simulate` gives, without its trials under the null."""
    tests = suitable_tests(study, sum(allocation))[0] if tests is None else tests
    drawn = drawable(study, allocation)
    (tally,) = run.count(drawn, allocation, ["alternative"], tests=tests).values()
    return {
        test.kind: tally.rejected[name] / tally.trials
        for test in tests
        if (name := analysis_of(test)) and name not in tally.broken
    }


def drawable(study: Study, allocation: tuple[int, ...]) -> Study:
    """The study with a copula to draw from, its plugins checked as they are for the formulas."""
    if study.gicc:
        return through_a_copula(with_clusters(study, allocation))
    Planner(study).check_curves()
    return study


def too_much_work(layout: Layout, run: Run, limit: float) -> str | None:
    """Why a check should be skipped, if it should."""
    work = 2 * run.replicates * drawn_subjects(layout)
    if work <= limit:
        return None
    return (
        f"The simulated check was skipped: its work is that of {work:,} subjects, and the limit is "
        f"{limit:,.0f}. Ask for it with `simulate=True`."
    )


def no_check(error: SwkitError) -> Advice:
    """The warning for a study that has formulas but can't be simulated."""
    if isinstance(error, InputError) and error.key == "scheduler":
        raise error
    # g-ICCs that no family reaches have a warning of their own.
    is_said = isinstance(error, InputError) and error.key.startswith("gicc")
    return Advice(f"There is no simulated check. {error}", Rank.ASIDE if is_said else Rank.OTHER)


def _result(evidence: Evidence, seed: int) -> SimulationResult:
    result, study, drawn = SimulationResult.of(evidence, seed), evidence.study, evidence.drawn
    notes = [*result.notes, *suitable_tests(study, sum(evidence.allocation))[1]]
    if study.gicc and drawn.copula:
        taus = ", ".join(f"{key} {value:.4g}" for key, value in given_values(drawn.copula).items())
        notes.append(f"The g-ICCs were simulated through the {drawn.copula.kind} copula: {taus}.")
        if (first := next(families_to_draw(study)).kind) != drawn.copula.kind:
            notes[-1] += f" The {first} copula can't reach them."
    warnings = (*result.warnings, *about_the_levels(result))
    return attrs.evolve(result, warnings=warnings, notes=tuple(notes))


def _limits(
    study: Study, allocation: tuple[int, ...], tests: Sequence[Paradigm]
) -> dict[str, float]:
    """What each analysis converges to by its formula, unless that is plainly the true effect."""
    if study.process.is_proportional:
        return {}
    point = Planner(with_clusters(study, allocation)).at()
    limits = dict[str, float]()
    for test in usual_analyses(study, tests).values():
        if (name := analysis_of(test)) and (limit := point.limit(test)) is not None:
            limits.setdefault(name, limit)
    return limits
