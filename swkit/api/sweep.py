"""The verb `sweep`."""

import functools
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from swkit.api.power import power
from swkit.errors import SwkitError
from swkit.io.checkpoint import Checkpoint, Outcome
from swkit.io.options import FileOptions, keywords_of
from swkit.io.scenarios import LABEL, Scenarios
from swkit.io.study.changes import override, with_own_plugins
from swkit.io.study.document import Folder, to_dict
from swkit.model.study import Study, require_study
from swkit.plugin.values import Bounds, convert
from swkit.present.results.sweep import SweepResult
from swkit.present.results.sweep_rows import outcome_of, sweep_result
from swkit.simulation.backends import BackendError, Progress
from swkit.simulation.run import REPLICATES, SEED, Run

_FORMULAS_IN_A_TASK = 16
_MANY_REPLICATES = 50_000  # From here the workers share each scenario, rather than take one each.

Cell = tuple[int, Study | str]


@keywords_of(FileOptions)
def sweep(
    study: Study,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    scenarios: Any = None,
    simulate: bool = False,
    replicates: int = REPLICATES,
    seed: int = SEED,
    jobs: int = 1,
    scheduler: str | None = None,
    by_subject: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    folder: Folder = None,
    progress: Progress | None = None,
    **reading: Any,
) -> SweepResult:
    """Power for every combination of the values in `vary` and the rows of `scenarios`.

    `scenarios` is a file, several files to cross, a data frame or a list of mappings. Each row is
    what `power` gives for that study, with the same seed. A `checkpoint` file keeps finished rows,
    so that a stopped sweep resumes. Scenarios may name files only if given their `folder`. The
    keywords from `ignore` on say how to read the files of scenarios.

    >>> import swkit
    >>> result = swkit.sweep(swkit.loads(swkit.init()), {"clusters": [20, 25]})
    >>> [round(row["answer.power"], 2) for row in result.rows]
    [0.81, 0.89]
    """
    run = Run(replicates, seed, jobs, scheduler, by_subject)
    simulate = convert(simulate, bool, Bounds(), "simulate")
    planned = Scenarios.of(require_study(study), vary, scenarios, FileOptions(**reading))
    options: dict[str, Any] = {}
    if simulate:
        options = {"simulate": True, "replicates": run.replicates, "seed": run.seed}
        options |= {"by_subject": True} if run.by_subject else {}
    saved = None
    if checkpoint is not None:
        saved = Checkpoint(
            checkpoint, [to_dict(study), planned.rows, options], with_own_plugins(study)
        )
    backend = run.backend
    if simulate and run.replicates >= _MANY_REPLICATES:
        backend, options = Run().backend, {**options, "jobs": jobs, "scheduler": scheduler}

    answers: dict[int, Outcome] = {}
    waiting: dict[int, object] = {}
    notes = dict.fromkeys([*study.notes, *planned.notes])

    def unanswered() -> Iterator[Cell]:
        for index, changes in enumerate(planned.rows):
            cell = _changed(study, changes, folder)
            notes.update(dict.fromkeys(() if isinstance(cell, str) else cell.notes))
            if saved:
                identity = cell if isinstance(cell, str) else to_dict(cell)
                if found := saved.find(identity):
                    answers[index] = found
                    continue
                waiting[index] = identity
            yield index, cell

    tasks = _batches(unanswered(), 1 if simulate else _FORMULAS_IN_A_TASK)
    results = backend.map(functools.partial(_answer_all, options), tasks, in_order=False)

    def result() -> SweepResult:
        unfinished = Outcome({"error": "The workers failed before this row was done."})
        ordered = [answers.get(index, unfinished) for index in range(len(planned.rows))]
        return sweep_result(study, planned, ordered, run if simulate else None, tuple(notes))

    try:
        for index, found in itertools.chain.from_iterable(results):
            answers[index] = found
            if saved:
                saved.add(waiting.pop(index), found)
            if progress:
                progress(len(answers), len(planned.rows))
    except BackendError as error:
        error.finished = result() if answers else None
        raise
    finally:
        results.close()
    return result()


def _changed(study: Study, changes: Mapping[str, Any], folder: Folder) -> Study | str:
    try:
        return override(study, {k: v for k, v in changes.items() if k != LABEL}, folder=folder)
    except SwkitError as error:
        return str(error)


def _batches(cells: Iterator[Cell], size: int) -> Iterator[list[Cell]]:
    while batch := list(itertools.islice(cells, size)):
        yield batch


def _answer_all(options: dict[str, Any], cells: list[Cell]) -> list[tuple[int, Outcome]]:
    return [(index, _answer(study, options)) for index, study in cells]


def _answer(study: Study | str, options: dict[str, Any]) -> Outcome:
    """`study` is text where the scenario gave no valid study, and says why."""
    if isinstance(study, str):
        return Outcome({"error": study})
    try:
        return outcome_of(power(study, **options))
    except BackendError:
        raise
    except SwkitError as error:
        return Outcome({"error": str(error)})
