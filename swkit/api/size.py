"""The verb `size`."""

from typing import Literal

from swkit.answers.effort import Check, as_check
from swkit.answers.size import Side, find_size
from swkit.answers.unknowns import as_unknown, require_target
from swkit.model.study import Study, require_study
from swkit.plugin.values import Bounds, convert
from swkit.present.results.size import SizeResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run


def size(
    study: Study,
    power: float = 0.8,
    *,
    solve_for: str = "clusters",
    side: Side = None,
    simulate: Check = False,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    progress: Progress | None = None,
) -> SizeResult:
    """The fewest clusters, the smallest cluster-period size, or the smallest effect for a power.

    `solve_for` may name any way to state the size or the effect, such as odds_ratio.
    `side` keeps a detectable effect to the one "below" or "above" the null.
    `simulate=True` checks the formula's number, and searches by simulation if it is short. "auto"
    does so unless it would be slow.

    >>> import swkit
    >>> swkit.size(swkit.loads(swkit.init("wedge")), 0.9).answer.clusters
    41
    """
    run = Run(replicates, seed, jobs, scheduler, by_subject, progress)
    simulate = as_check(simulate)
    unknown = as_unknown(solve_for)
    target = require_target(require_study(study), power)
    side = side and convert(side, Literal["below", "above"], Bounds(), "side")
    return SizeResult.of(find_size(study, target, unknown, run, simulate, side), solve_for)
