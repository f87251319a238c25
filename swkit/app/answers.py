"""The calls to the Python API that take time, each with what the page shows of its result."""

import math
from typing import Any

import attrs

import swkit
from swkit.answers.effort import Check
from swkit.app.catalogue import SIDE
from swkit.app.form import TIME, Request
from swkit.app.limits import check_size
from swkit.errors import InputError
from swkit.model.study import Study
from swkit.plugin.contract import full_label
from swkit.plugin.optional import PowerFormula, offers
from swkit.present.answer import Answer
from swkit.present.assumptions import ratio_name
from swkit.present.nouns import capital
from swkit.present.summary import Summary
from swkit.simulation.backends import Progress
from swkit.wording import figure, percent


@attrs.frozen
class Answered:
    answer: Answer
    summary: Summary
    warnings: tuple[str, ...]  # as the study words them
    paragraph: str
    study: Study | None  # with the answer filled in, if there is one
    was_skipped: bool  # whether the simulation was left out as too slow
    figures: dict[str, str]  # by which to compare it with another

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
            result = swkit.size(study, request.target, **_unknown(request), **how)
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
        _figures(result),
    )


def _unknown(request: Request) -> dict[str, Any]:
    """An effect is shown as a risk wherever the form has a time for one."""
    if request.question != "hazard_ratio":
        return {"solve_for": request.question}
    study, scale = request.study, "treated_risk" if request.form.get(TIME) else "hazard_ratio"
    side = study.direction or {"reduction": "below", "increase": "above"}[request.asked[SIDE]]
    return {"solve_for": "rate_ratio" if study.recurrent else scale, "side": side}


def _figures(result: Any) -> dict[str, str]:
    found, sized = result.answer, result.answer.study
    if found.power is None or sized is None:
        return {"Power": "no answer"}
    return {
        "Clusters": f"{found.clusters:,}",
        "Subjects": f"{result.subjects:,}",
        "Events": f"{result.events:,.0f}",
        capital(ratio_name(sized)): figure(math.exp(sized.beta)),
        "Power": f"{percent(found.power)}, by {found.basis}",
        "Test": full_label(result.main_test),
    }


def _sized(study: Study, found: Answer) -> Study | None:
    """A total stays a total, so that it isn't taken for proportions."""
    if found.study is None or isinstance(study.stated_clusters, tuple):
        return found.study
    return attrs.evolve(found.study, clusters=found.clusters)
