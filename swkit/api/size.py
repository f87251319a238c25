"""The verb `size`."""

import math
from typing import Any

import attrs

from swkit.answers.candidates import full_label
from swkit.answers.diagnostics import (
    about_the_estimate,
    about_the_formulas,
    about_the_inputs,
    ranked,
)
from swkit.answers.size import Solved
from swkit.answers.unknowns import UNKNOWNS, Axis, Unknown, require_one_size
from swkit.api.simulate import Check, as_check
from swkit.errors import InputError
from swkit.formulas.planner import Planner, for_each_test
from swkit.formulas.search import least_clusters
from swkit.model.study import Study, effect_key, gives_effect, require_study, side_of, with_clusters
from swkit.plugin.contract import call_for_array
from swkit.plugin.optional import ClosedForm, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import analysis_of
from swkit.plugin.values import Bounds, convert
from swkit.present.results.answer import (
    basis_text,
    simulation_is_off,
    with_sentence,
    wrong_way_text,
)
from swkit.present.results.planned import conversions
from swkit.present.results.size import SimulatedSize, SizeResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run
from swkit.wording import figure, listed, share_text


def size(
    study: Study,
    power: float = 0.8,
    *,
    solve_for: Unknown = "clusters",
    simulate: Check = False,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SizeResult:
    """The fewest clusters, the smallest cluster-period size, or the smallest effect for a power.

    `simulate=True` checks the formula's number, and searches by simulation if it is off. "auto"
    does so unless it would be slow.

    >>> import swkit
    >>> swkit.size(swkit.loads(swkit.init("wedge")), 0.9).answer.clusters
    41
    """
    run = Run(replicates=replicates, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress)
    simulate = as_check(simulate)
    solve_for = convert(solve_for, Unknown, Bounds(), "solve_for")
    target = require_target(require_study(study), power)
    _check_question(study, solve_for)
    planner = Planner(study)
    solved = [Solved.of(planner, axis, target) for axis in _axes(study, solve_for)]
    main = solved[0].by_test.main
    if not simulate and not solved[0].by_test.results:
        raise simulation_is_off(main, solved[0].by_test.notes)
    solved = [each.checked(run, simulate) for each in solved] if simulate else solved
    result = _result(planner, solve_for, target, solved, run)
    if solve_for == "clusters":
        result = _describe_clusters(result, planner)
    return attrs.evolve(
        result, warnings=ranked(result.warnings), notes=tuple(dict.fromkeys(result.notes))
    )


def require_target(study: Study, power: object) -> float:
    return float(convert(power, float, Bounds(above=study.alpha, below=1), "power"))


def _check_question(study: Study, solve_for: Unknown) -> None:
    if solve_for == "hazard_ratio":
        return
    if not study.has_effect:
        raise InputError(
            effect_key(study), "equals the null, which no size can detect. Give another effect."
        )
    require_one_size(study, solve_for)


def _axes(study: Study, solve_for: Unknown) -> list[Axis]:
    """The one on the side of the study's own effect first. A fixed direction leaves only that."""
    side = side_of(study, study.beta if gives_effect(study) else study.null_beta)
    axes = sorted(UNKNOWNS[solve_for], key=lambda axis: axis.side != side)
    return axes[:1] if study.direction else axes


def _result(
    planner: Planner, solve_for: Unknown, target: float, solved: list[Solved], run: Run
) -> SizeResult:
    study, first = planner.study, solved[0]
    main, point = first.by_test.main, first.point
    fields: dict[str, Any] = {"allocation": {}, "power": {}, "ceiling": {}}
    for each in reversed(solved):
        fields[each.axis.field] = {
            kind: each.shown(at.value) for kind, at in each.by_test.results.items()
        }
        for kind, found in each.by_test.results.items():
            fields["ceiling" if found.value is None else "power"][kind] = each.powers[kind]
            if found.value is not None:
                fields["allocation"][kind] = each.points[kind].split.counts
    answer = first.answer
    if first.value is not None:
        sized = with_clusters(first.axis.study_at(study, first.value), point.split.counts)
        values: dict[str, Any] = {
            "clusters": point.plan.clusters,
            solve_for: first.shown(first.value),
        }
        answer = attrs.evolve(answer, study=sized, **values)
        fields |= {"subjects": point.layout.subjects, "events": point.events}
    tests = [test for test in study.tests if test.kind in first.points or test is main]
    warnings, notes = about_the_formulas(first.points, answer)
    return SizeResult(
        answer=with_sentence(answer, study, _sentence(solved, target)),
        solve_for=solve_for,
        target=target,
        shown=tuple(
            kind
            for kind, at in first.points.items()
            if kind not in at.set_aside or kind == main.kind
        ),
        simulated=_simulated(solved, run),
        warnings=(
            *about_the_inputs(point),
            *about_the_estimate(point, main),
            *(warnings if first.value else ()),  # They are about a figure that isn't given.
            *(warning for each in solved for warning in each.warnings),
        ),
        notes=(
            *registry().notes,
            *study.notes,
            *notes,
            *(note for each in solved for note in each.notes),
        ),
        study=study,
        **fields,
        **conversions(point, [(test, point) for test in tests]),
    )


def _simulated(solved: list[Solved], run: Run) -> SimulatedSize | None:
    checks = {each.axis.field: (each, each.check) for each in solved if each.check}
    if not checks:
        return None
    main = solved[0].by_test.main
    found = {field: check for field, (_, check) in checks.items() if check.value is not None}
    values: dict[str, Any] = {
        field: each.shown(check.value) for field, (each, check) in checks.items()
    }
    return SimulatedSize(
        test=main.kind,
        analysis=str(analysis_of(main)),
        replicates=run.replicates,
        seed=run.seed,
        interval={field: check.interval for field, check in found.items()},
        power={field: check.answer.simulated_power or 0.0 for field, check in found.items()},
        type_1_error=max(
            (check.answer.type_1_error or 0.0 for check in found.values()), default=None
        ),
        allocation=solved[0].point.split.counts if found else None,
        **values,
    )


def _sentence(solved: list[Solved], target: float) -> str:
    first = solved[0]
    main, point, answer = first.by_test.main, first.point, first.answer
    goal, test = f"{share_text(target)} power", f"the {full_label(main)} test"
    if point.points_the_wrong_way(main):
        wrong = wrong_way_text(point.study, main, point.limit(main) or 0.0, point.beta)
        return f"{wrong}, so no {first.axis.noun} gives it {goal}"
    if first.value is None:
        return first.why_none
    if first.axis.side:
        sides = solved[: point.study.sides]  # A one-sided test looks only one way.
        ratios = [figure(ratio) for each in sides if (ratio := each.shown(each.value))]
        needed = f"detects a hazard ratio of {listed(ratios, 'or')} with {goal}"
        if point.study.null_beta:
            null = f"the null hazard ratio of {point.study.null_hazard_ratio:g}"
            needed = f"rejects {null} with {goal} if the true one is {listed(ratios, 'or')}"
        return f"With {point.plan.clusters:,} clusters, {test} {needed}, {basis_text(answer)}"
    needed = f"{first.value:,.0f} clusters"
    if first.axis.field != "clusters":
        needed = f"{first.value:,.0f} subject{'s' * (first.value > 1)} in each cluster-period"
    return f"For {goal}, {test} needs {needed}, {basis_text(answer)}"


def _describe_clusters(result: SizeResult, planner: Planner) -> SizeResult:
    study, notes = result.study, list(result.notes)
    plan = planner.with_fractions(sum(planner.ratios)).plan

    def closed_form(test: Paradigm) -> float:
        if result.clusters.get(test.kind) is None or not offers(test, ClosedForm):
            return math.inf
        return float(call_for_array(test, "clusters_normal", plan, result.target, shape=()))

    by_test = for_each_test(study, closed_form)
    normal, broken = by_test.results, by_test.warnings
    normal = {kind: clusters for kind, clusters in normal.items() if clusters < math.inf}
    if max(planner.ratios) > 1:
        notes.append(f"Sequences keep the study's proportions, {list(planner.ratios)}.")
    elif isinstance(study.clusters, tuple) and len(set(study.clusters) - {0}) > 1:
        notes.append(f"The counts {list(study.clusters)} were taken to mean an even split.")
    if study.allocation is None and result.answer.clusters:
        notes.append(f"To go on with this size, use `clusters={result.answer.clusters}`.")
    if result.answer.clusters == least_clusters(planner, result.main_test):
        notes.append(
            "The fewest clusters that the design and test allow are enough: no sequence is left "
            "empty. A design with fewer sequences may need fewer."
        )
    return attrs.evolve(
        result,
        clusters_normal={kind: math.ceil(clusters) for kind, clusters in normal.items()},
        clusters_normal_unrounded=normal,
        warnings=(*result.warnings, *broken),
        notes=tuple(notes),
    )
