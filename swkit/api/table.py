"""The verb `table`."""

from collections.abc import Iterable, Mapping
from typing import Any

from swkit.answers.effort import Check, as_check
from swkit.answers.size_table import find_sizes
from swkit.answers.unknowns import as_unknown, require_target
from swkit.model.study import Study, require_study
from swkit.present.results.size_table import TableResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run


def table(
    study: Study,
    vary: Mapping[str, Iterable[Any]] | None = None,
    power: float = 0.8,
    *,
    solve_for: str = "clusters",
    simulate: Check = False,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    progress: Progress | None = None,
) -> TableResult:
    """What `size` gives over one or two keys: by default, the dependence and the effect.

    >>> import swkit
    >>> result = swkit.table(swkit.loads(swkit.init("wedge")), {"icc": [0.01, 0.02]}, 0.9)
    >>> result.rows[1]["clusters"]
    41
    """
    run, unknown = (
        Run(replicates, seed, jobs, scheduler, by_subject, progress),
        as_unknown(solve_for),
    )
    target = require_target(require_study(study), power)
    return TableResult.of(
        find_sizes(study, vary, target, unknown, run, as_check(simulate)), solve_for
    )
