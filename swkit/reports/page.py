"""The verb `report`."""

import contextlib
import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from swkit.answers.comparison import compare_all
from swkit.answers.effort import Check, as_check
from swkit.answers.power import Simulation, checked_tests, find_power
from swkit.answers.quote import Quote
from swkit.answers.sensitivity import Changes
from swkit.answers.size import Sizes, find_size
from swkit.answers.size_table import find_sizes
from swkit.answers.unknowns import Unknown, clusters_needed, require_target
from swkit.errors import InputError, SwkitError
from swkit.formulas.planner import Planner
from swkit.io.atomic import Location, write_file
from swkit.io.study.changes import override
from swkit.io.study.toml import dumps
from swkit.model.study import Study, gives_effect, require_study
from swkit.plots.canvas import data_uri
from swkit.plugin.contract import full_label
from swkit.plugin.traits import traits_of
from swkit.present.nouns import Nouns, capital
from swkit.present.paragraph import method_phrase
from swkit.present.results.comparison import ComparisonResult
from swkit.present.results.planned import Planned, Spread
from swkit.present.results.power import PowerResult
from swkit.present.results.size import SizeResult
from swkit.present.results.size_table import TableResult
from swkit.present.summary import Summary, Table
from swkit.present.templates import fill
from swkit.present.terms import for_command_line
from swkit.reports import pictures
from swkit.reports.analysis_calls import r_call, swkit_call
from swkit.reports.diagram import diagram
from swkit.reports.progress import Stages
from swkit.simulation.backends import Progress
from swkit.simulation.run import REPLICATES, SEED, Run

_NEAR = 0.1  # of the clusters, between a formula's number and a checked one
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
    output: Location | None = None,
) -> str:
    """One self-contained HTML page that justifies the study's size, for a target `power`.

    It opens with the answer of `power`, or of `size` if the study leaves out the clusters, their
    size or the effect. "auto" checks that answer by simulation, and `simulate=True` also simulates
    every analysis, every family and the curve. `progress(done, 100)` counts the whole report.
    `output` names a file to write it to, as that page or, ending in .docx, for Word.

    >>> import swkit
    >>> page = swkit.report(swkit.loads(swkit.init("parallel")), simulate=False)
    >>> "fit &lt;- coxme(" in page
    True
    """
    for_word = output is not None and is_for_word(output)
    run = Run(replicates, seed, jobs, scheduler, by_subject)
    made = make_report(study, power, as_check(simulate), run, progress)
    page = made.html()
    if output is not None:
        write_file(output, made.word() if for_word else page)
    return page


def is_for_word(path: Location) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".htm", ".docx", ""):
        problem = "must end in .html or .docx. For a PDF, print the page from a browser."
        raise InputError(str(path), problem)
    return suffix == ".docx"


@attrs.frozen
class Report:
    parts: Mapping[str, Any]

    def html(self, images: str = "svg") -> str:
        source_of = functools.partial(data_uri, kind=images)
        return fill("reports/report.html", **self.parts, source_of=source_of)

    def word(self) -> bytes:
        from swkit.reports.word import as_word

        return as_word(self.html("png"))


def make_report(
    study: Study, power: float, simulate: Check, run: Run, progress: Progress | None
) -> Report:
    stages = Stages(progress)
    run = attrs.evolve(run, progress=stages.simulating)
    target = require_target(require_study(study), power)
    stages.begin(end=25 if simulate is True else 65)
    result, main, simulation = _answered(study, target, simulate, run)
    sized = result.answer.study
    assert sized is not None
    allocation = Planner(sized).split().counts
    evidence = main.evidence
    in_full = bool(evidence and (simulate is True or evidence.seconds([main.test]) <= _CHEAP))

    stages.begin(end=85, runs=6 if in_full else 1)
    comparison, analyses = _comparison(main, simulation, sized, target, run, in_full)
    stages.begin(end=99, runs=5)
    summary, process = result.summary().reworded(for_command_line), sized.process
    flag = {"auto": "", True: " --simulate", False: " --no-simulate"}[simulate]
    parts = {
        "study": study,
        "with_code": _with_code,
        "nouns": Nouns(study.words),
        "credits": _credits(sized),
        "summary": summary,
        "paragraphs": for_command_line(result.paragraph()).split("\n\n"),
        "diagram": (drawn := diagram(sized, allocation)),
        "schematic": None if drawn else pictures.schematic(sized),
        "survival": None
        if process.recurs or (process.kinds.are_constant and not sized.competing)
        else pictures.survival(sized),
        "follow_up": pictures.follow_up(sized)
        if process.spells and process.period_length
        else None,
        "curve": pictures.curve(sized, main, target, run if in_full else None),
        "allocations": pictures.allocations(sized) if _varies(result.over_allocations) else None,
        "comparison": comparison,
        "analyses": _analyses(sized, analyses),
        "sizes": _sizes(result, target),
        "comparison_notes": [note for note in comparison.notes if note not in summary.notes],
        "r_call": r_call(sized, result.main_test),
        "swkit_call": swkit_call(sized, result.main_test),
        "numpy": np.__version__,
        "command": f"swkit report study.toml --power {target:g} --replicates {run.replicates} "
        f"--seed {run.seed}{flag}{' --by-subject' if run.by_subject else ''}",
        "study_file": dumps(study),
    }
    stages.finish()
    return Report(parts)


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
    if unknown is None and (needed := _as_needed(study, target, simulate, run)):
        return SizeResult.of(needed), needed.solved[0].main, None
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


def _as_needed(study: Study, target: float, simulate: Check, run: Run) -> Sizes | None:
    """If the study has just the clusters that `size` gives, the report quotes that answer."""
    clusters = study.clusters
    if not isinstance(clusters, int) or study.lists_clusters:
        return None
    with contextlib.suppress(InputError):
        near = clusters_needed(Planner(study), study.tests[0], target)
        if near and abs(near - clusters) <= max(_NEAR * clusters, 2):
            found = find_size(study, target, "clusters", run, simulate)
            return found if found.solved[0].value == clusters else None
    return None


def _comparison(
    main: Quote, simulation: Simulation | None, sized: Study, target: float, run: Run, in_full: bool
) -> tuple[Summary, list[Changes]]:
    """With the changes that choose each analysis in it.

    Short of the whole, only the analyses that the answer's check runs are simulated.
    """
    analyses: Check | Simulation = in_full
    try:
        if main.simulated and not in_full:
            point = Planner(sized).at()
            usual = checked_tests(point, main.test)
            analyses = simulation or Simulation.of(point, usual, run)
        found = ComparisonResult.of(compare_all(sized, target, run, analyses, in_full))
    except SwkitError as error:
        return Summary([], notes=[for_command_line(f"The comparison is left out. {error}")]), []
    choices = [each.settings for each in found.analyses.values()]
    # The report has one answer, at its top.
    rest = found.sentence.removeprefix(found.answer.sentence).strip()
    return attrs.evolve(found.summary(), headline=rest).reworded(for_command_line), choices


def _analyses(study: Study, choices: list[Changes]) -> Table:
    """Each short name that the tables use, in words."""
    rows = {}
    for changes in {}, *choices:
        with contextlib.suppress(SwkitError):
            point = Planner(override(study, changes)).at()
            test = point.study.tests[0]
            rows[full_label(test)] = capital(method_phrase(point, test, Nouns(study.words)))
    return Table("What each analysis is", list(rows.items()))


def _sizes(result: Planned, target: float) -> Summary:
    """The clusters, or the effect where the study lists its clusters."""
    sized = result.answer.study
    assert sized is not None
    unknown: Unknown = "hazard_ratio" if sized.lists_clusters else "clusters"
    if not sized.lists_clusters:  # The answer's own split is no proportion to keep.
        sized = attrs.evolve(sized, clusters=result.study.clusters)
    try:
        found = TableResult.of(find_sizes(sized, None, target, unknown, Run(), False), unknown)
    except SwkitError as error:
        return Summary([], notes=[for_command_line(f"This table is left out. {error}")])
    is_formula = result.answer.basis == "formula" or result.answer.formula_power is None
    notes = [] if is_formula else ["The answer above is by simulation, so it may differ a little."]
    if result.answer.formula_is_rough:
        notes = ["The formula is unreliable for this trial, so read only the pattern here."]
    return Summary(found.summary().tables, notes)


def _credits(study: Study) -> str:
    """Where the methods of the study's models come from."""
    models = [traits_of(test).model for test in study.tests]
    said = dict.fromkeys(getattr(model, "credits", "") for model in models)
    return Nouns(study.words).fill(" ".join(filter(None, said)))


def _with_code(html: str) -> str:
    return re.sub(r"`([^`<]+)`", r"<code>\1</code>", str(html))


def _varies(spread: Spread | None) -> bool:
    return spread is not None and spread.is_wide
