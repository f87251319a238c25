"""The verb `optimize`."""

from swkit import limits
from swkit.answers.effort import Check, as_check
from swkit.answers.optimum import find_optimum
from swkit.answers.unknowns import require_target
from swkit.errors import InputError
from swkit.formulas.optimum.ledger import Goal
from swkit.model.study import Study, require_study
from swkit.plugin.values import Bounds, convert
from swkit.present.results.optimum import OptimizationResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run


def optimize(
    study: Study,
    power: float | None = None,
    *,
    budget: float | None = None,
    drop_cells: bool = False,
    max_clusters: int | None = None,
    simulate: Check = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    progress: Progress | None = None,
) -> OptimizationResult:
    """The cheapest design with this `power` (0.8 by default), or the most powerful in a `budget`.

    It chooses the clusters in each sequence, their size up to the study's own and, with
    `drop_cells`, the cells to observe. `progress(done, total)` is called at each step of the search
    and then as trials finish. Raise from it to cancel.

    >>> import swkit
    >>> study = swkit.loads(swkit.init("parallel"), {"costs.cluster": 5000, "costs.subject": 100})
    >>> result = swkit.optimize(study, 0.9, simulate=False)
    >>> result.power >= 0.9, result.cost < result.original.cost
    (True, True)
    """
    run = Run(replicates, seed, jobs, scheduler, by_subject, progress)
    simulate, goal = as_check(simulate), _goal(require_study(study), power, budget)
    drop_cells = convert(drop_cells, bool, Bounds(), "drop_cells")
    if max_clusters is not None:
        bounds = Bounds(minimum=1, maximum=limits.MAX_CLUSTERS)
        max_clusters = convert(max_clusters, int, bounds, "max_clusters")
    return OptimizationResult.of(find_optimum(study, goal, drop_cells, max_clusters, run, simulate))


def _goal(study: Study, power: float | None, budget: float | None) -> Goal:
    if budget is None:
        return Goal(power=require_target(study, 0.8 if power is None else power))
    if power is not None:
        raise InputError(
            "budget",
            "conflicts with `power`. Give a power to find the least cost, or a budget to find the "
            "most power.",
        )
    return Goal(budget=convert(budget, float, Bounds(above=0), "budget"))
