"""The verb `report`."""

import re

import numpy as np

from swkit.answers.comparison import compare_all
from swkit.answers.effort import Check, as_check
from swkit.answers.power import Simulation, find_power
from swkit.answers.quote import Quote
from swkit.answers.size import find_size
from swkit.answers.unknowns import Unknown, require_target
from swkit.errors import InputError, SwkitError
from swkit.formulas.planner import Planner
from swkit.io.study.toml import dumps
from swkit.model.study import Study, gives_effect, require_study, suitable_tests
from swkit.plugin.traits import traits_of
from swkit.present.nouns import Nouns
from swkit.present.results.comparison import ComparisonResult
from swkit.present.results.planned import Planned, Spread
from swkit.present.results.power import PowerResult
from swkit.present.results.size import SizeResult
from swkit.present.summary import Summary
from swkit.present.templates import fill
from swkit.present.terms import for_command_line
from swkit.reports import pictures
from swkit.reports.analysis_calls import r_call, swkit_call
from swkit.reports.diagram import diagram
from swkit.reports.progress import Stages
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run

_CHEAP = 0.1  # seconds for one run of the answer's check, up to which the rest is simulated unasked


def report(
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
) -> str:
    """One self-contained HTML page that justifies the study's size, for a target `power`.

    It opens with the answer of `power`, or of `size` if the study leaves out the clusters, their
    size or the effect. "auto" checks that answer by simulation, and `simulate=True` also simulates
    every analysis, every family and the curve. `progress(done, 100)` counts the whole report.

    >>> import swkit
    >>> page = swkit.report(swkit.loads(swkit.init("parallel")), simulate=False)
    >>> "fit &lt;- coxme(" in page
    True
    """
    stages, simulate = Stages(progress), as_check(simulate)
    run = Run(replicates, seed, jobs, scheduler, by_subject, stages.simulating)
    target = require_target(require_study(study), power)
    stages.begin(end=25 if simulate is True else 65)
    result, main, simulation = _answered(study, target, simulate, run)
    sized = result.answer.study
    assert sized is not None
    allocation = Planner(sized).split().counts
    evidence = main.evidence
    in_full = bool(evidence and (simulate is True or evidence.seconds([main.test]) <= _CHEAP))

    stages.begin(end=85, runs=6 if in_full else 1)
    comparison = _comparison(main, simulation, sized, target, run, in_full)
    stages.begin(end=99, runs=5)
    summary, process = result.summary().reworded(for_command_line), sized.process
    flag = {"auto": "", True: " --simulate", False: " --no-simulate"}[simulate]
    page = fill(
        "reports/report.html",
        study=study,
        with_code=_with_code,
        nouns=Nouns(study.words),
        credits=_credits(sized),
        summary=summary,
        paragraphs=for_command_line(result.paragraph()).split("\n\n"),
        diagram=(drawn := diagram(sized, allocation)),
        schematic=None if drawn else pictures.schematic(sized),
        survival=None
        if process.recurs or (process.kinds.are_constant and not sized.competing)
        else pictures.survival(sized),
        follow_up=pictures.follow_up(sized) if process.spells and process.period_length else None,
        curve=pictures.curve(sized, main, target, run if in_full else None),
        allocations=pictures.allocations(sized) if _varies(result.over_allocations) else None,
        comparison=comparison,
        comparison_notes=[note for note in comparison.notes if note not in summary.notes],
        r_call=r_call(sized, result.main_test),
        swkit_call=swkit_call(sized, result.main_test),
        numpy=np.__version__,
        command=f"swkit report study.toml --power {target:g} --replicates {run.replicates} "
        f"--seed {run.seed}{flag}{' --by-subject' if by_subject else ''}",
        study_file=dumps(study),
    )
    stages.finish()
    return page


def _answered(
    study: Study, target: float, simulate: Check, run: Run
) -> tuple[Planned, Quote, Simulation | None]:
    """The study's power, or else the value of whatever it leaves out."""
    is_given: dict[Unknown, bool] = {
        "clusters": study.stated_clusters is not None,
        "cluster_period_size": study.sizes is not None,
        "hazard_ratio": gives_effect(study),
    }
    unknown = next((key for key, given in is_given.items() if not given), None)
    if unknown is None:
        found = find_power(study, run, simulate)
        return (
            PowerResult.of(found),
            found.verdict.quoted or found.main,
            None if found.verdict.rules_out else found.simulation,
        )
    sizes = find_size(study, target, unknown, run, simulate)
    result = SizeResult.of(sizes)
    if result.answer.study is None:
        raise InputError(unknown, f"is missing. {result.answer.sentence}")
    return result, sizes.solved[0].main, None


def _comparison(
    main: Quote, simulation: Simulation | None, sized: Study, target: float, run: Run, in_full: bool
) -> Summary:
    """Short of the whole, only the analyses that the answer's check runs are simulated."""
    analyses: Check | Simulation = in_full
    try:
        if main.simulated and not in_full:
            point = Planner(sized).at()
            usual = suitable_tests(sized, point.plan.clusters)[0]
            analyses = simulation or Simulation.of(point, usual, run)
        found = compare_all(sized, target, run, analyses, in_full)
        return ComparisonResult.of(found).summary().reworded(for_command_line)
    except SwkitError as error:
        return Summary([], notes=[for_command_line(f"The comparison is left out. {error}")])


def _credits(study: Study) -> str:
    """Where the methods of the study's models come from."""
    models = [traits_of(test).model for test in study.tests]
    said = dict.fromkeys(getattr(model, "credits", "") for model in models)
    return Nouns(study.words).fill(" ".join(filter(None, said)))


def _with_code(html: str) -> str:
    return re.sub(r"`([^`<]+)`", r"<code>\1</code>", str(html))


def _varies(spread: Spread | None) -> bool:
    return spread is not None and spread.is_wide
