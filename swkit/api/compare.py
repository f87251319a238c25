"""The verb `compare`."""

import contextlib
import math

import attrs
from scipy.special import ndtr, ndtri

from swkit.answers.candidates import Candidate, candidates, full_label
from swkit.answers.diagnostics import (
    about_the_estimate,
    about_the_inputs,
    cure_for_the_level,
    ranked,
)
from swkit.answers.quote import (
    SURE,
    family_of,
    matched_by,
    may_be_flattered,
    settled,
    under_a_cautious_family,
    with_the_best_settled,
)
from swkit.answers.rule import beside_an_answer, best_valid, holds_level
from swkit.answers.what_if import by_family, by_strength, clusters_needed
from swkit.api.simulate import CHECK_LIMIT, Check, as_check, no_check, simulate_split, too_much_work
from swkit.api.size import require_target
from swkit.errors import InputError, SwkitError
from swkit.formulas.matching import is_matched_by_gicc
from swkit.formulas.planner import Planner, Point, for_each_test
from swkit.model.study import Study, require_study, with_clusters
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of
from swkit.present.results.comparison import Analysis, ComparisonResult, Strength
from swkit.present.results.simulation import SimulationResult
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run
from swkit.wording import listed, percent


def compare(
    study: Study,
    power: float = 0.8,
    *,
    simulate: Check = "auto",
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> ComparisonResult:
    """Which analysis is best, and how the main test fares if the dependence is not as assumed.

    `power` is the target for the clusters needed. A study with no clusters gets that number.

    >>> import swkit
    >>> result = swkit.compare(swkit.loads(swkit.init("wedge")), 0.9, simulate=False)
    >>> result.analyses["mixed"].clusters < result.analyses["wald"].clusters
    True
    """
    run = Run(replicates=replicates, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress)
    simulate = as_check(simulate)
    return compared(study, require_target(require_study(study), power), run, simulate, simulate)


def compared(
    study: Study, target: float, run: Run, analyses: Check | SimulationResult, families: Check
) -> ComparisonResult:
    """`analyses` and `families` say whether to simulate each of those tables.

    Given a simulation of the study as `analyses`, only the analyses that it ran are simulated.
    """
    study = _sized(study, target)
    planner = Planner(study)
    point = planner.at()
    main = for_each_test(study, point.quietly().power, point.plan.clusters).main
    found = candidates(study, main, point.plan.clusters)
    warnings, notes = [*about_the_inputs(point), *about_the_estimate(point, main)], [*study.notes]
    simulated, known = None, dict[type, float]()
    given = analyses if isinstance(analyses, SimulationResult) else None
    skipped_names = [
        each.name for each in found if given and analysis_of(each.test) not in given.analyses
    ]
    if analyses == "auto" and (skipped := too_much_work(point.layout, run, CHECK_LIMIT / 2)):
        notes.append(skipped)
    elif analyses:
        try:
            simulated = _simulated(point, found, run, known, notes, given)
            warnings += beside_an_answer(simulated)
        except SwkitError as error:
            warnings.append(no_check(error))
    rows = {each.name: _analysis(planner, each, target, simulated) for each in found}
    rows = {name: row for name, row in rows.items() if row.power is not None or name == main.kind}
    names = {analysis_of(each.test) or "": each.name for each in found}
    best = names.get(best_valid(simulated, names) or "") if simulated else None

    # Without simulation, a formula that is set aside is no ground for a choice.
    sound = {each.name for each in found if each.test == main or _is_sound(point, each.test)}
    rows = {name: row for name, row in rows.items() if name in sound or name not in skipped_names}
    contenders = {name: row for name, row in rows.items() if simulated or name in sound}
    start = f"With {point.plan.clusters:,} clusters," + " among those simulated," * bool(
        skipped_names
    )
    sentence = f"{start} no analysis holds its level: {cure_for_the_level(study)}."
    if best or not simulated:
        sentence = _sentence(
            contenders, main, best, start, simulated.replicates if simulated else 0
        )
    if rough := [row.label for name, row in rows.items() if name not in contenders]:
        sentence += f" That passes over {listed(rough)}, whose formulas are rough here."
    if skipped_names:
        labels = [full_label(each.test) for each in found if each.name in skipped_names]
        sentence += f" That leaves out {listed(labels)}, which `simulate=True` adds."

    fixed = attrs.evolve(study, clusters=point.split.counts, tests=[main])
    by_kind, left_out = by_family(fixed, target, run if simulated and families else None, known)
    strengths, strengths_of = _strengths(fixed, found, target, notes)
    return ComparisonResult(
        test=main.kind,
        best=best,
        sentence=study.words.say(sentence),
        target=target,
        clusters=point.plan.clusters,
        allocation=point.split.counts,
        analyses=rows,
        families=by_kind,
        matched="gicc" if is_matched_by_gicc(study) else "icc",
        strengths=tuple(strengths),
        strengths_of=strengths_of,
        replicates=run.replicates if simulated else None,
        seed=run.seed,
        warnings=ranked(warnings),
        notes=(*notes, *left_out),
        study=study,
    )


def _sized(study: Study, target: float) -> Study:
    if study.allocation is not None:
        return study
    clusters = clusters_needed(Planner(study), study.tests[0], target)
    if clusters is None:
        raise InputError("clusters", "is missing, and no number reaches the target. Give a total.")
    return with_clusters(study, clusters)


def _simulated(
    point: Point,
    found: list[Candidate],
    run: Run,
    known: dict[type, float],
    notes: list[str],
    given: SimulationResult | None,
) -> SimulationResult:
    """Under the family to quote. `known` gains the main test's power under the study's own."""
    main, allocation = found[0].test, point.split.counts
    tests = [each.test for each in found if analysis_of(each.test)]
    tests = [test for test in tests if not given or analysis_of(test) in given.analyses]
    result = given or simulate_split(point.study, allocation, run, tests)
    notes += result.notes
    own = result.power.get(analysis_of(main) or "")
    if own is not None:
        known[type(result.study.process.dependence.plugin)] = own
        other = may_be_flattered(
            result.study, own, _formula(point, main)
        ) and under_a_cautious_family(result.study, allocation)
        cautious = simulate_split(other, allocation, run, tests) if other else None
        if cautious and cautious.power[str(analysis_of(main))] < own:
            notes.append(
                f"The analyses were simulated under the {family_of(cautious.study)} copula at the "
                f"same {matched_by(cautious.study)}, as their higher power under the "
                f"{family_of(result.study)} one rests on that family."
            )
            result = cautious
    if result is given:
        return result
    return with_the_best_settled(settled(result, run, [analysis_of(main) or ""]), run)


def _formula(point: Point, test: Paradigm) -> float | None:
    with contextlib.suppress(SwkitError):
        return point.quietly().power(test) if offers(test, PowerFormula) else None
    return None


def _is_sound(point: Point, test: Paradigm) -> bool:
    twin = point.quietly()
    with contextlib.suppress(SwkitError):
        twin.rough_power(test)
    return not twin.set_aside


def _analysis(
    planner: Planner, candidate: Candidate, target: float, result: SimulationResult | None
) -> Analysis:
    point, test = planner.at(), candidate.test
    name, formula, limit = analysis_of(test) or "", _formula(point, test), point.limit(test)
    result = result if result and name in result.analyses else None
    simulated, basis, goal = result.power[name] if result else None, "formula", target
    if result and simulated is not None:
        guide = min(max(point.rough_power(test), 1e-4), 1 - 1e-4)
        error = math.sqrt(max(guide * (1 - guide), simulated * (1 - simulated)) / result.replicates)
        if formula is None or abs(simulated - formula) > SURE * error:
            # A power near 0 or 1 says too little of the curve to scale from.
            is_usable = 2 * planner.study.alpha < simulated < 0.995
            basis = "simulation" if is_usable else "formula"
            goal = (
                float(ndtr(ndtri(target) + ndtri(guide) - ndtri(simulated)))
                if is_usable
                else target
            )
    can_size = (formula is not None or basis == "simulation") and not point.points_the_wrong_way(
        test
    )
    clusters = clusters_needed(planner, test, goal) if can_size else None
    return Analysis(
        label=full_label(test),
        power=formula if simulated is None else simulated,
        formula_power=formula,
        simulated_power=simulated,
        type_1_error=result.type_1_error[name] if result else None,
        holds_level=holds_level(result, name) if result else None,
        clusters=clusters,
        clusters_basis=basis if clusters else None,
        estimated_hazard_ratio=None if limit is None else math.exp(limit),
        settings=candidate.settings,
    )


def _strengths(
    study: Study, found: list[Candidate], target: float, notes: list[str]
) -> tuple[list[Strength], str]:
    """For the main test, or the first with a formula if it has none."""
    for test in (each.test for each in found if offers(each.test, PowerFormula)):
        try:
            strengths, family = by_strength(attrs.evolve(study, tests=[test]), target)
        except SwkitError as error:
            notes.append(f"The table of ICCs is left out. {error}")
            break
        return strengths, f"the {full_label(test)} test under the {family}"
    return [], ""


def _sentence(
    rows: dict[str, Analysis], main: Paradigm, best: str | None, start: str, replicates: int
) -> str:
    chosen = rows[best] if best else max(rows.values(), key=lambda row: row.power or 0.0)
    power = percent(chosen.power or 0.0)
    if not replicates:
        return (
            f"{start} the {chosen.label} test has the most power by formula ({power}); type I "
            "errors need `simulate=True`."
        )
    text = f"{start} the most powerful analysis that holds its level is the {chosen.label} test"
    if best == main.kind:
        return f"{text}, as planned, with {power} power by simulation."
    text += f", with {power} power by simulation"
    planned, most = rows[main.kind], chosen.power or 0.0
    gap = most - (planned.power or 0.0)
    if planned.holds_level and gap < SURE * math.sqrt(most * (1 - most) / replicates):
        text += f", but the planned {planned.label} test is within Monte Carlo error of it"
    return f"{text}."
