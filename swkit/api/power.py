"""The verbs `power`, `moments` and `design`."""

from swkit.answers.effort import Check, as_check
from swkit.answers.power import about_the_split, find_power
from swkit.diagnostic import Severity, verbatim
from swkit.formulas.moments import Moments
from swkit.formulas.planner import Planner
from swkit.model.scenario import Scenario
from swkit.model.study import Study, require_study
from swkit.plugin.parameters import parameters_of
from swkit.plugin.registry import registry
from swkit.present.diagnostics import remarks
from swkit.present.nouns import Nouns
from swkit.present.results.design import DesignResult
from swkit.present.results.power import PowerResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run


def power(
    study: Study,
    *,
    simulate: Check = False,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    progress: Progress | None = None,
) -> PowerResult:
    """The main test's power, as `answer`, and every test's by formula.

    `simulate=True` checks the formulas by simulation, and "auto" does so unless it would be slow.

    >>> import swkit
    >>> print(swkit.power(swkit.loads(swkit.init())).answer.sentence)
    With 20 clusters, the Wald test has 80.8% power, by formula, unchecked by simulation.
    """
    run = Run(replicates, seed, jobs, scheduler, by_subject, progress)
    return PowerResult.of(find_power(require_study(study), run, as_check(simulate)))


def moments(study: Study, *, at: float | None = None, truth: float | None = None) -> Moments:
    """Υ₀, Υ₁, the g-ICCs and more, for the score evaluated at `at` with data generated at `truth`.

    Both are log hazard ratios, and the study's true effect by default. With `at=study.null_beta`
    the g-ICCs are the paper's κs.

    >>> import swkit
    >>> round(swkit.moments(swkit.loads(swkit.init())).gicc_within, 3)
    0.104
    """
    check = parameters_of(Study)["log_hazard_ratio"].convert
    at, truth = check(at, "at"), check(truth, "truth")
    plan = Planner(require_study(study)).at().plan
    return plan.moments(plan.beta if at is None else at, plan.beta if truth is None else truth)


def scenario(study: Study) -> Scenario:
    """The trial that a study means, cell by cell, as a formula's `plan.scenario` has it.

    >>> import swkit
    >>> swkit.scenario(swkit.loads(swkit.init())).counts.tolist()
    [4.0, 4.0, 4.0, 4.0, 4.0]
    """
    return Planner(require_study(study)).at().plan.scenario


def design(study: Study) -> DesignResult:
    """The schedule, and the clusters in each sequence.

    >>> import swkit
    >>> swkit.design(swkit.loads(swkit.init("crossover"))).rows
    ('01', '10')
    """
    split = None if require_study(study).stated_clusters is None else Planner(study).split()
    diagnostics = [*verbatim(registry().problems, Severity.OTHER), *verbatim(study.notes)]
    diagnostics += about_the_split(study, split) if split else ()
    return DesignResult(
        rows=study.schedule.rows,
        periods=study.periods,
        allocation=split.counts if split else None,
        study=study,
        **remarks(diagnostics, Nouns(study.words)),
    )
