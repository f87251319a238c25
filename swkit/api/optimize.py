"""The verb `optimize`."""

import attrs

from swkit import limits
from swkit.answers.candidates import full_label
from swkit.answers.diagnostics import ranked
from swkit.answers.optimum import Problem
from swkit.answers.rule import FORMULA_GAP
from swkit.answers.stress import about_the_stress, stress
from swkit.api.power import power as power_of
from swkit.api.simulate import Check, as_check
from swkit.api.size import require_target
from swkit.errors import Advice, InputError, Rank, SwkitError
from swkit.formulas.optimum.ledger import SURE, Goal
from swkit.model.study import Study, require_study
from swkit.plugin.values import Bounds, convert
from swkit.present.results.answer import Answer, basis_text, needs_simulation, with_sentence
from swkit.present.results.optimum import Costed, OptimizationResult, money
from swkit.present.results.power import PowerResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run
from swkit.wording import percent, share_text

_MANY_MORE = 1.2  # times the clusters of the study's own design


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
    run = Run(replicates=replicates, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress)
    simulate, goal = as_check(simulate), _goal(require_study(study), power, budget)
    drop_cells = convert(drop_cells, bool, Bounds(), "drop_cells")
    if max_clusters is not None:
        bounds = Bounds(minimum=1, maximum=limits.MAX_CLUSTERS)
        max_clusters = convert(max_clusters, int, bounds, "max_clusters")
    problem = Problem.of(study, drop_cells, max_clusters, run)
    if not (problem.has_formula or simulate):
        raise InputError("simulate", f"is off. {needs_simulation(problem.test)}.")
    winner, original, curve = problem.solve(goal)
    winner, original, checked = _checked(problem, goal, winner, original, simulate)
    scenarios, left_out = stress(problem, winner, original)
    saved, dropped_tests = problem.with_every_test(winner.study)
    answer = attrs.evolve(
        checked.answer, cluster_period_size=winner.cluster_period_size, study=saved
    )
    sentence = _sentence(problem, goal, winner, original, answer)
    warnings = [*_about_a_shortfall(goal, answer), *checked.warnings]
    warnings += about_the_stress(scenarios, winner, original)
    notes = [*checked.notes, *problem.notes, *_about_the_budget(goal, winner)]
    if max_clusters is None and winner.clusters > _MANY_MORE * original.clusters:
        notes.append("This design saves by recruiting more clusters. `max_clusters` caps them.")
    return OptimizationResult(
        **attrs.asdict(attrs.evolve(winner, study=saved), recurse=False),
        answer=with_sentence(answer, study, sentence),
        target=None if goal.has_budget else goal.power,
        budget=goal.budget if goal.has_budget else None,
        max_clusters=max_clusters,
        saving=1 - winner.cost / original.cost,
        original=original,
        scenarios=scenarios,
        curve=curve,
        warnings=ranked(warnings),
        notes=(*notes, *dropped_tests, *left_out),
        checked=checked,
    )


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


def _checked(
    problem: Problem, goal: Goal, winner: Costed, original: Costed, simulate: Check
) -> tuple[Costed, Costed, PowerResult]:
    """Where the formula is far too hopeful, simulation sets the clusters of both designs."""
    checked = power_of(winner.study, simulate=simulate, **problem.run_options)
    if not problem.has_formula:
        return attrs.evolve(winner, power=checked.answer.power or 0.0), original, checked
    if not _falls_short(checked.answer, goal.power - FORMULA_GAP):
        return winner, original, checked
    note = _about_the_resizing(checked.answer)
    try:
        winner, original = problem.by_simulation(goal, winner, original)
        checked = power_of(winner.study, simulate=simulate, **problem.run_options)
    except SwkitError as error:
        note = f"The clusters could not be set by simulation. {error}"
    return winner, original, attrs.evolve(checked, notes=(note, *checked.notes))


def _sentence(problem: Problem, goal: Goal, best: Costed, original: Costed, answer: Answer) -> str:
    test = f"the {full_label(problem.test)} test"
    found = f"design found has {best.clusters:,} clusters and costs {money(best.cost)}"
    power = f"{percent(answer.power or 0.0)} power"
    if answer.basis == "simulation" and answer.formula_power is not None:
        power = f"{percent(best.power)} power by formula and {percent(answer.power or 0.0)}"
    power += f" {basis_text(answer)}"
    if goal.has_budget:
        return f"Within {money(goal.budget)}, the most powerful {found}; {test} has {power}"
    return (
        f"For {share_text(goal.power)} power, the cheapest {found}, {_beside(best, original)} the "
        f"study's own design with {original.clusters:,}; {test} has {power}"
    )


def _beside(best: Costed, original: Costed) -> str:
    change = best.cost / original.cost - 1
    if abs(change) < 5e-4:
        return "the same as"
    digits = 0 if abs(change) >= 0.01 else 1
    return f"{abs(change):.{digits}%} {'more' if change > 0 else 'less'} than"


def _falls_short(answer: Answer, power: float) -> bool:
    """By simulation, and by more than chance explains."""
    return answer.interval is not None and answer.interval[1] < power


def _about_the_resizing(first: Answer) -> str:
    return (
        f"The cheapest design by formula, with {first.clusters:,} clusters, had only "
        f"{percent(first.power or 0.0)} power by simulation. So simulation set the clusters of "
        "both designs, and the costs against power, which are by formula, are too low."
    )


def _about_a_shortfall(goal: Goal, answer: Answer) -> list[str]:
    if not _falls_short(answer, goal.power):
        return []
    text = (
        f"By simulation this design falls short of {share_text(goal.power)} power. Save it, and "
        "run `swkit.size` on it with `simulate=True` to find the clusters that it needs."
    )
    return [Advice(text, Rank.DOUBTFUL_FIGURE, "clusters")]


def _about_the_budget(goal: Goal, winner: Costed) -> list[str]:
    if not goal.has_budget or winner.power < SURE:
        return []
    cheapest = f"the cheapest design with {share_text(SURE)} power"
    return [f"The budget is more than is needed: this is {cheapest}."]
