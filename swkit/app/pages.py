"""A visit as HTML. The page patches itself to match, so that typing is never disturbed."""

from typing import Any
from urllib.parse import quote

import swkit
from swkit.app import grid, limits, starts
from swkit.app.address import TABS, address_of
from swkit.app.catalogue import Form, pruned
from swkit.app.controls import Control, Menu
from swkit.app.form import QUESTIONS, question_of
from swkit.app.jobs import Job
from swkit.app.scenarios import side_by_side
from swkit.app.sheet import Remark, Sheet
from swkit.app.uploads import option_controls
from swkit.app.visit import Visit
from swkit.app.wording import LABELS, in_words, labels_for
from swkit.io.options import DesignOptions, TrialOptions
from swkit.present.messages import AXES
from swkit.present.nouns import PLAIN
from swkit.present.templates import fill
from swkit.wording import PAPER


def shell() -> str:
    return fill("app/page/shell.html", max_upload=limits.uploads.size)


def screen(visit: Visit) -> str:
    sheet, form = visit.sheet, visit.change.form
    shared = {"visit": visit, "link": _link}
    if sheet is None:
        designs = [(*texts, starts.blank(name)) for name, texts in starts.DESIGNS.items()]
        return fill(
            "app/page/start.html",
            **shared,
            say=lambda text: in_words(text, labels_for({})),
            designs=designs,
            cath_tag=starts.cath_tag(),
            blank=starts.blank(),
            paper=PAPER,
        )
    shared |= {"sheet": sheet, "form": form, "say": sheet.say}
    if form.get("screen") == "pilot":
        options = option_controls(TrialOptions, visit.result("columns") or ())
        return fill("app/page/pilot.html", **shared, options=options, most=limits.uploads.size)
    return fill("app/page/plan.html", **shared, **_plan(visit, sheet))


def progress(job: Job) -> str:
    return fill("app/page/progress.html", job=job)


def _plan(visit: Visit, sheet: Sheet) -> dict[str, Any]:
    form, found, question = sheet.form, visit.answered, question_of(sheet.form)
    questions = {name: label for name, (label, _) in QUESTIONS.items()}
    ask = Menu(questions, question, ("ask", found.texts(question) if found else {}))
    typed = None if question == "clusters" else grid.counts_of(form, sheet.rows)
    study = visit.study or (sheet.request and sheet.request.study)
    return {
        "found": found,
        "is_worded": bool(study and found and found.study and found.study.words == study.words),
        "address": address_of(form),
        "beside": visit.kept and side_by_side(visit.kept, visit.scenario),
        "lacks_length": bool(study and study.periods > 1 and not study.period_length),
        "remarks": _remarks(visit, sheet),
        "question": Control("question", LABELS["question"], menu=ask),
        "against": Menu(
            {key: PLAIN.fill(text) for key, text in AXES.items()},
            visit.against,
            ("type", "against"),
        ),
        "counts": typed or (found and found.counts) or [""] * len(sheet.rows),
        "has_grid": 0 < sum(map(len, sheet.rows)) <= limits.MAX_GRID_CELLS,
        "arms": grid.ARMS,
        "design_options": option_controls(DesignOptions),
        "tabs": TABS,
        "tab": form.get("tab", "plots"),
        "study_file": study and f"data:application/toml;charset=utf-8,{quote(swkit.dumps(study))}",
    }


def _remarks(visit: Visit, sheet: Sheet) -> list[Remark]:
    errors = [*sheet.errors]
    if (formula := visit.jobs.get("formula")) and formula.error:
        errors.append(formula.error)
    warnings = visit.answered.warnings if visit.answered else ()
    return [*map(sheet.problem, errors), *map(sheet.warning, warnings)]


def _link(form: Form, **changes: str) -> str:
    return f"#{address_of(pruned(form | changes))}"
