"""The verbs `power`, `moments` and `design`."""

from typing import Any

import attrs

from swkit.answers.candidates import full_label
from swkit.answers.diagnostics import (
    about_the_estimate,
    about_the_formulas,
    about_the_inputs,
    ranked,
)
from swkit.answers.quote import (
    about_the_family,
    family_of,
    may_be_flattered,
    settled,
    under_a_cautious_family,
    with_level,
)
from swkit.answers.rule import about_the_formula, beside_an_answer
from swkit.api.simulate import (
    CHECK_LIMIT,
    Check,
    as_check,
    no_check,
    simulate_split,
    simulated_power,
    too_much_work,
)
from swkit.errors import Advice, Rank, SwkitError
from swkit.formulas.allocation import Split
from swkit.formulas.moments import Moments
from swkit.formulas.planner import Planner, Point, for_each_test
from swkit.model.chosen_tests import named_tests
from swkit.model.scenario import Scenario
from swkit.model.sections import GICC
from swkit.model.study import Study, effect_key, require_study, with_clusters
from swkit.plugin.optional import offers
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import HasCells
from swkit.present.results.answer import (
    Answer,
    basis_text,
    needs_simulation,
    simulation_is_off,
    with_sentence,
    wrong_way_text,
)
from swkit.present.results.base import Result
from swkit.present.results.planned import conversions
from swkit.present.results.power import PowerResult
from swkit.present.summary import Summary, Table
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run, usual_analyses, wilson
from swkit.wording import NONE, count_or_figure, percent


@attrs.frozen(kw_only=True, repr=False)
class DesignResult(Result):
    rows: tuple[str, ...]  # one a sequence: 0 control, 1 treatment, "." unobserved
    periods: int
    allocation: tuple[int, ...] | None  # None if the study gives no clusters
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study

    def summary(self) -> Summary:
        counts = self.allocation or [None] * len(self.rows)
        rows = [
            [str(number), count_or_figure(count, NONE), " ".join(row)]
            for number, (row, count) in enumerate(zip(self.rows, counts, strict=True), start=1)
        ]
        header = ["Sequence", "Clusters", f"Periods 1 to {self.periods}"]
        key = "0 is control, 1 is treatment and . is unobserved."
        title = f"Schedule ({self.study.design.kind})"
        return Summary(
            [Table(title, rows, header, key)], self.notes, self.warnings, words=self.study.words
        )


def power(
    study: Study,
    *,
    simulate: Check = False,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> PowerResult:
    """The main test's power, as `answer`, and every test's by formula.

    `simulate=True` checks the formulas by simulation, and "auto" does so unless it would be slow.

    >>> import swkit
    >>> print(swkit.power(swkit.loads(swkit.init())).answer.sentence)
    With 20 clusters, the Wald test has 80.8% power, by formula, unchecked by simulation.
    """
    run = Run(replicates=replicates, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress)
    simulate = as_check(simulate)
    point = Planner(require_study(study)).at()
    result = _by_formula(point)
    main, formula = result.main_test, result.answer.formula_power
    if formula is None and not simulate and not result.power:
        raise simulation_is_off(main, result.notes)
    skipped = (
        simulate == "auto" and formula is not None and too_much_work(point.layout, run, CHECK_LIMIT)
    )
    if skipped:
        result = attrs.evolve(result, notes=(*result.notes, skipped))
    elif simulate:
        try:
            result = _checked(result, run)
        except SwkitError as error:
            if formula is None:
                raise
            result = attrs.evolve(result, warnings=(*result.warnings, no_check(error)))
    answer = with_sentence(result.answer, study, _sentence(result.answer, main, point))
    warnings, notes = about_the_formulas(dict.fromkeys(result.power, point), answer)
    return attrs.evolve(
        result,
        answer=answer,
        warnings=ranked([*result.warnings, *warnings]),
        notes=tuple(dict.fromkeys([*result.notes, *notes])),
    )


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
    split = None
    if require_study(study).allocation is not None:
        split = Planner(study).split()
    return DesignResult(
        rows=study.schedule.rows,
        periods=study.periods,
        allocation=split.counts if split else None,
        warnings=tuple(registry().problems),
        notes=(*study.notes, *(_split_notes(study, split) if split else ())),
        study=study,
    )


def _by_formula(point: Point) -> PowerResult:
    study, clusters, moments = point.study, point.plan.clusters, point.moments
    by_test = for_each_test(study, point.power, clusters)
    powers, main = by_test.results, by_test.main
    tests = [test for test in study.tests if test.kind in powers or test is main]
    mixed = _mixed_fields(point, [test for test in tests if test.kind in powers])
    subjects, events = point.layout.subjects, point.events
    sized = study if isinstance(study.clusters, tuple) else with_clusters(study, point.split.counts)
    return PowerResult(
        answer=Answer(
            test=main.kind,
            power=powers.get(main.kind),
            formula_power=powers.get(main.kind),
            clusters=clusters,
            study=sized,
        ),
        power=powers,
        shown=tuple(kind for kind in powers if kind not in point.set_aside or kind == main.kind),
        variance=point.plan.variance,
        gicc=GICC(within=moments.gicc_within, between=moments.gicc_between),
        design_effect=moments.design_effect,
        clusters=clusters,
        allocation=point.split.counts,
        subjects=subjects,
        events=events,
        share_censored=max(1 - events / subjects, 0.0),
        quadrature_error=point.error,
        warnings=(
            *about_the_inputs(point),
            *by_test.warnings,
            *_no_effect(study),
            *about_the_estimate(point, main),
        ),
        notes=(
            *registry().notes,
            *study.notes,
            *_split_notes(study, point.split),
            *by_test.notes,
        ),
        study=study,
        moments=moments,
        **mixed,
        **conversions(point, [(test, point) for test in tests]),
    )


def _mixed_fields(point: Point, tests: list[Paradigm]) -> dict[str, Any]:
    for model in (traits_of(test).model for test in tests):
        if model and offers(model, HasCells) and not point.study.gicc:
            mixed = point.plan.cell_formula(model)
            return {"mixed_variance": mixed.variance, "mixed_df": mixed.degrees_of_freedom}
    return {"mixed_variance": None, "mixed_df": None}


def _checked(result: PowerResult, run: Run) -> PowerResult:
    study, main, answer = result.study, result.main_test, result.answer
    simulated = simulate_split(study, result.allocation, run, only=_checked_analyses(result))
    name = simulated.analysis_of.get(main.kind)
    if name is None and answer.power is None:
        raise SwkitError(" ".join(simulated.warnings))
    warnings: list[str] = []
    if name is not None:
        quoted, drawn = simulated.power[name], simulated.study
        if study.has_effect and may_be_flattered(drawn, quoted, answer.formula_power):
            other = under_a_cautious_family(drawn, result.allocation)
            cautious = simulated_power(other, result.allocation, run, [main]) if other else {}
            if other and cautious.get(main.kind, 1) < quoted:
                warnings.append(about_the_family(drawn, other, quoted, result.clusters))
                quoted, drawn = cautious[main.kind], other
        answer = attrs.evolve(
            answer,
            power=quoted,
            basis="simulation",
            simulated_power=quoted,
            interval=wilson(quoted * run.replicates, run.replicates),
            replicates=run.replicates,
            family=family_of(drawn) if warnings or study.gicc else None,
        )
        answer, inflated = with_level(answer, settled(simulated, run, [name]), main, run, drawn)
        if study.has_effect and not (warnings or inflated):
            warnings += about_the_formula(answer, main)
        warnings += inflated
    return attrs.evolve(
        result,
        answer=answer,
        simulated=simulated,
        warnings=(*warnings, *result.warnings, *beside_an_answer(simulated)),
        notes=tuple(dict.fromkeys([*result.notes, *simulated.notes])),
    )


def _checked_analyses(result: PowerResult) -> set[str]:
    """A test that is there only by default, and needs a slow fit of its own, is left out."""
    study = result.study
    asked = [result.main_test, *named_tests(study.tests, study.frailty is not None)]
    tests = [test for test in study.tests if test in asked or traits_of(test).route != "analyze"]
    return set(usual_analyses(study, tests))


def _sentence(answer: Answer, main: Paradigm, point: Point) -> str:
    if answer.power is None:
        return needs_simulation(main)
    power = f"{percent(answer.power)} power, {basis_text(answer)}"
    if point.points_the_wrong_way(main):
        wrong = wrong_way_text(point.study, main, point.limit(main) or 0.0, point.beta)
        return f"{wrong}, so it has {power}"
    return f"With {answer.clusters:,} clusters, the {full_label(main)} test has {power}"


def _no_effect(study: Study) -> list[str]:
    if study.has_effect:
        return []
    text = "The hazard ratio equals the null, so the formulas give one tail's type I error."
    return [Advice(text, Rank.DOUBTFUL_INPUT, effect_key(study))]


def _split_notes(study: Study, split: Split) -> list[str]:
    if not isinstance(study.clusters, int) or len(set(split.counts)) == 1:
        return []
    which = "" if split.exhaustive else " that a search found"
    return [f"The clusters don't divide evenly. This is the most powerful near-even split{which}."]
