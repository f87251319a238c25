"""The calls to the Python API that take time, each with what the page shows of its result."""

from typing import Any

import attrs

import swkit
from swkit.answers.effort import Check
from swkit.app.form import Request
from swkit.app.limits import check_size
from swkit.errors import InputError
from swkit.model.study import Study
from swkit.plugin.optional import PowerFormula, offers
from swkit.present.answer import Answer
from swkit.present.summary import Summary
from swkit.simulation.backends import Progress


@attrs.frozen
class Answered:
    answer: Answer
    summary: Summary
    warnings: tuple[str, ...]  # as the study words them
    paragraph: str
    study: Study | None  # with the answer filled in, if there is one
    was_skipped: bool  # whether the simulation was left out as too slow

    @property
    def counts(self) -> list[str]:
        clusters: Any = self.answer.study and self.answer.study.clusters
        return list(map(str, clusters)) if isinstance(clusters, tuple) else []

    def texts(self, question: str) -> dict[str, str]:
        """What was solved for, as the form would hold it."""
        if question == "clusters" and self.study and isinstance(self.study.clusters, tuple):
            return {question: ", ".join(self.counts)}
        value = getattr(self.answer, question) if question != "power" else None
        return {question: f"{value:.4g}" if value % 1 else f"{value:.0f}"} if value else {}


def answer(request: Request, simulate: Check, progress: Progress | None = None) -> Answered | None:
    """None if the main test has no formula, and so needs the simulation."""
    study, how = request.study, dict[str, Any](simulate=simulate, progress=progress)
    check_size(study)
    try:
        if request.question == "power":
            result: Any = swkit.power(study, **how)
        else:
            result = swkit.size(study, request.target, solve_for=request.question, **how)
    except InputError as error:
        if error.key == "simulate" and not simulate:
            return None
        raise
    # The page makes the check itself.
    result = attrs.evolve(result, notes=tuple(at for at in result.notes if at.code != "unchecked"))
    found, summary = result.answer, result.summary()
    if not simulate and not offers(result.main_test, PowerFormula):
        return None
    return Answered(
        found,
        summary,
        tuple(summary.warnings),
        "" if found.power is None else result.paragraph(),
        study if request.question == "power" else _sized(study, found),
        simulate == "auto" and any(note.code == "check-skipped" for note in result.notes),
    )


def _sized(study: Study, found: Answer) -> Study | None:
    """A total stays a total, so that it isn't taken for proportions."""
    if found.study is None or isinstance(study.stated_clusters, tuple):
        return found.study
    return attrs.evolve(found.study, clusters=found.clusters)
