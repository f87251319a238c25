"""Each analysis that suits a trial, and the main one under other assumptions."""

import math
from collections.abc import Mapping
from typing import Any

import attrs

from swkit.answers import doubts
from swkit.answers.candidates import Candidate, candidates
from swkit.answers.effort import Check, no_check, require_time
from swkit.answers.estimand import about_the_estimand
from swkit.answers.evidence import Evidence, family_of
from swkit.answers.inputs import about_the_inputs
from swkit.answers.main_test import for_each_test
from swkit.answers.power import Simulation, verdict_on
from swkit.answers.quote import Quote, quote
from swkit.answers.rule import differ
from swkit.answers.size import Sizes, find_size
from swkit.answers.size_search import shifted
from swkit.answers.unknowns import clusters_needed
from swkit.answers.verdict import Verdict, about_the_verdict
from swkit.answers.what_if import Family, Strength, by_family, by_strength
from swkit.diagnostic import Diagnostic, note
from swkit.errors import InputError, SwkitError
from swkit.formulas.planner import Planner, Point
from swkit.model.study import Study, with_clusters
from swkit.plugin.contract import full_label
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import analysis_of, traits_of
from swkit.plugin.working_model import Estimand
from swkit.simulation.run import Run, analyses_of

_RUNS = 4  # under each hypothesis, and often again to settle a level
_FAMILIES = 5  # that are shipped, beside the study's own


@attrs.frozen(kw_only=True)
class Analysis:
    label: str
    power: float | None  # the one to quote: simulated, if there is one
    formula_power: float | None
    simulated_power: float | None
    type_1_error: float | None
    holds_level: bool | None
    is_invalid: bool
    formula_is_rough: bool
    clusters: int | None  # needed for the target
    clusters_basis: str | None  # "formula", "search", or "simulation" if scaled from one power
    estimated_hazard_ratio: float | None
    settings: Mapping[str, Any]  # the changes that make it the main test
    estimate: float | None  # what it converges to, on its model's scale: a log, for a ratio
    estimand: Estimand = attrs.field(metadata={"json": False})


@attrs.frozen(kw_only=True)
class Gain:
    """In power, of a mixed model of the times over one of who had the event."""

    with_times: str  # the two analyses' names
    without_times: str
    gain: float
    basis: str


@attrs.frozen(eq=False, kw_only=True)
class Comparison:
    main: Quote  # of the planned test
    answered: Verdict | Sizes  # as `power` has it, or `size` if the study has no clusters
    target: float
    run: Run
    is_simulated: bool
    analyses: dict[str, Analysis]
    best: str | None  # the most powerful that holds its level
    rough: list[str]  # those whose formulas are no ground for a choice
    skipped: list[Paradigm]  # that weren't simulated, where others were
    gain_from_times: Gain | None
    varied: str  # the analysis that the other tables are for
    families: dict[str, Family]
    strengths: list[Strength]
    strengths_of: tuple[Paradigm, type] | None  # their test and family
    diagnostics: list[Diagnostic]


def compare_all(
    study: Study, target: float, run: Run, analyses: Check | Simulation, families: Check
) -> Comparison:
    """`analyses` and `families` say whether to simulate each of those tables.

    Given a simulation of the study as `analyses`, only the analyses that it ran are simulated.
    """
    simulate: Check = True if isinstance(analyses, Simulation) else analyses
    sizes = None
    if study.stated_clusters is None:
        sizes = find_size(study, target, "clusters", run, simulate)
        study = _sized(study, sizes)
    planner = Planner(study)
    study, point = planner.study, planner.at()
    test = for_each_test(study, point.formula, point.plan.clusters).main
    found = [at for at in candidates(study, test, point.plan.clusters) if _suits(point, at.test)]
    main = quote(point, test)
    diagnostics = [*about_the_inputs(point), *about_the_estimand(point, test)]
    given = analyses if isinstance(analyses, Simulation) else None
    ran = analyses_of(given.tests if given else [each.test for each in found])
    tried = [each.test for each in found if analysis_of(each.test) in ran]
    own = quoted = best = None
    if analyses:
        try:
            own = given.evidence if given else Evidence(study, point.split.counts, run)
            if not isinstance(analyses, Simulation):
                require_time(analyses, _RUNS * own.seconds(tried) + _FAMILIES * own.seconds([test]))
            own.simulate(tried)
            main = quote(point, test, own)
            quoted = main.evidence or own
            quoted.simulate(tried)
            best = quoted.best_valid(tried)
            diagnostics += own.diagnostics(tried)
            if quoted is not own:
                diagnostics.append(note("compared-cautiously", **doubts.families(own, quoted)))
        except SwkitError as error:
            own, quoted, main = None, None, quote(point, test)
            diagnostics.append(no_check(error))
    verdict = sizes.verdict if sizes else verdict_on(main, run, simulate)[0]
    diagnostics += about_the_verdict(verdict)
    diagnostics += [] if own else doubts.about_few_clusters(point, test)
    rows, rough = {}, []
    for each in found:
        evidence = quoted if each.test in tried else None
        row = quote(point, each.test, evidence, with_level=False, own_family=True)
        if verdict.other and verdict.other.test == each.test and verdict.other.level and not sizes:
            row = verdict.other  # so that the answer has one figure
        is_rough = bool(each.test is not test and row.set_aside and not row.simulated)
        if each.test is test or (row.power is not None and not (is_rough and quoted)):
            rows[each.name] = _analysis(planner, each, row, target)
            rough += [each.name] if is_rough else []
    if sizes and (size := sizes.solved[0]).value:  # It was searched for, which beats any scaling.
        for each in found:
            if each.test == size.main.test and each.name in rows:
                basis = "formula" if size.main.basis == "formula" else "search"
                rows[each.name] = attrs.evolve(
                    rows[each.name], clusters=int(size.value), clusters_basis=basis
                )
    varied = verdict.other if verdict.rules_out and verdict.other else main
    fixed = attrs.evolve(study, clusters=point.split.counts, tests=[varied.test])
    reused = own if varied is main or sizes else varied.evidence
    known = {family_of(reused.drawn): reused} if reused else {}
    by_kind, left_out = by_family(fixed, target, run if own and families else None, known)
    strengths, strengths_of = _strengths(
        fixed, [varied.test, *(at.test for at in found)], target, diagnostics
    )
    return Comparison(
        main=main,
        answered=sizes or verdict,
        target=target,
        run=run,
        is_simulated=own is not None,
        analyses=rows,
        best=next((each.name for each in found if each.test is best), None),
        rough=rough,
        skipped=[each.test for each in found if given and each.test not in tried],
        gain_from_times=_gain_from_times(found, rows),
        varied=next(
            (each.name for each in found if each.test == varied.test and each.name in rows),
            test.kind,
        ),
        families=by_kind,
        strengths=strengths,
        strengths_of=strengths_of,
        diagnostics=[*diagnostics, *left_out, *([] if own else doubts.about_own_steps(study))],
    )


def _sized(study: Study, sizes: Sizes) -> Study:
    """At the answer, or where the planned test was found to have none."""
    if sizes.solved[0].value is None and not sizes.verdict.rules_out:
        raise InputError("clusters", "is missing, and no number reaches the target. Give a total.")
    return with_clusters(study, (sizes.verdict.quoted or sizes.verdict.planned).point.plan.clusters)


def _gain_from_times(found: list[Candidate], rows: Mapping[str, Analysis]) -> Gain | None:
    models = {at.name: traits_of(at.test).model for at in found if at.name in rows}
    mixed = registry().model("within-cluster")
    first = next((name for name, model in models.items() if model == mixed), None)
    second = next(
        (name for name, model in models.items() if not getattr(model, "uses_times", True)), None
    )
    if first is None or second is None:
        return None
    one, other = rows[first], rows[second]
    if one.is_invalid or other.is_invalid:
        return None
    if one.simulated_power is not None and other.simulated_power is not None:
        gain, basis = one.simulated_power - other.simulated_power, "simulation"
    elif one.formula_power is not None and other.formula_power is not None:
        gain, basis = one.formula_power - other.formula_power, "formula"
    else:
        return None
    return Gain(with_times=first, without_times=second, gain=gain, basis=basis)


def _suits(point: Point, test: Paradigm) -> bool:
    try:
        point.ready(test)
    except SwkitError:
        return False
    return True


def _analysis(planner: Planner, candidate: Candidate, row: Quote, target: float) -> Analysis:
    point, test = row.point, row.test
    goal, basis = _goal(point, row, target)
    can_size = (row.formula or basis == "simulation") and not point.points_the_wrong_way(test)
    clusters = clusters_needed(planner, test, goal) if can_size and not row.is_invalid else None
    limit, traits = point.limit(test), traits_of(test)
    return Analysis(
        label=full_label(test),
        power=row.power,
        formula_power=row.formula_power,
        simulated_power=row.simulated_power,
        type_1_error=row.type_1_error if row.level or row.is_invalid else None,
        holds_level=row.holds_level,
        is_invalid=row.is_invalid,
        formula_is_rough=row.formula_is_rough,
        clusters=clusters,
        clusters_basis=basis if clusters else None,
        estimated_hazard_ratio=None if limit is None else math.exp(limit),
        settings=candidate.settings,
        estimate=point.converges_to(traits.model),
        estimand=traits.estimand,
    )


def _goal(point: Point, row: Quote, target: float) -> tuple[float, str]:
    """The power to ask of the formula, scaled by simulation where the two disagree."""
    # A power near 0 or 1 says too little of the curve to scale from.
    if row.simulated is None or not 2 * point.study.alpha < row.simulated.share < 0.995:
        return target, "formula"
    if row.formula and not differ(row.formula.power, row.simulated.share, row.simulated.trials):
        return target, "formula"
    return shifted(target, point.rough_power(row.test), row.simulated.share), "simulation"


def _strengths(
    study: Study, tests: list[Paradigm], target: float, diagnostics: list[Diagnostic]
) -> tuple[list[Strength], tuple[Paradigm, type] | None]:
    """For the main test, or the first with a formula if it has none."""
    if test := next((each for each in tests if offers(each, PowerFormula)), None):
        try:
            strengths, family = by_strength(attrs.evolve(study, tests=[test]), target)
            return strengths, (test, family)
        except SwkitError as error:
            diagnostics.append(note("iccs-left-out", error=error))
    return [], None
