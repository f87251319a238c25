"""The verb `compare`."""

from swkit.answers.comparison import compare_all
from swkit.answers.effort import Check, as_check
from swkit.answers.unknowns import require_target
from swkit.model.study import Study, require_study
from swkit.present.results.comparison import ComparisonResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run


def compare(
    study: Study,
    power: float = 0.8,
    *,
    simulate: Check = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    progress: Progress | None = None,
) -> ComparisonResult:
    """Which analysis is best, and how the main test fares if the dependence is not as assumed.

    `power` is the target for the clusters needed. A study with no clusters gets that number.

    >>> import swkit
    >>> result = swkit.compare(swkit.loads(swkit.init("wedge")), 0.9, simulate=False)
    >>> result.analyses["mixed"].clusters < result.analyses["wald"].clusters
    True
    """
    run = Run(replicates, seed, jobs, scheduler, by_subject, progress)
    simulate, target = as_check(simulate), require_target(require_study(study), power)
    return ComparisonResult.of(compare_all(study, target, run, simulate, simulate))
