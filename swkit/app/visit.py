"""What one visitor has in hand: a form, and the jobs that follow from it or were asked for."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from swkit.app import answers, figures, findings, limits
from swkit.app.address import address_of
from swkit.app.answers import Answered
from swkit.app.catalogue import SEARCH_KEYS, VIEW_KEYS
from swkit.app.change import Change
from swkit.app.jobs import Job, Listener, Work
from swkit.app.scenarios import Scenario
from swkit.app.sheet import Sheet
from swkit.app.uploads import Sent, column_names
from swkit.app.workers import CHECKS, LONG, PLOTS, QUICK
from swkit.model.study import Study
from swkit.simulation.memory import Memory

_TYPING_SECONDS = 0.5
_ON_REQUEST = {
    "compare": findings.compare,
    "optimize": findings.optimize,
    "report": findings.report,
    "word": findings.word_file,
}
FILES = {"report": "report.html", "word": "report.docx"}  # that jobs make
_OF_A_FILE = ("pilot", "columns")
_WITH_A_TARGET = (*_ON_REQUEST, "curve")
_OF_THE_ANSWER = (*_WITH_A_TARGET, "survival", "contour")


@attrs.define
class Visit:
    on_progress: Listener
    on_finish: Listener
    change: Change = Change({})
    sheet: Sheet | None = None
    jobs: dict[str, Job] = attrs.Factory(dict)
    stopped: dict[str, str] = attrs.Factory(dict)  # why a job that was asked for is gone
    memory: Memory = attrs.Factory(Memory)
    kept: Scenario | None = None

    def result(self, name: str) -> Any:
        return self.jobs[name].result if name in self.jobs else None

    def is_running(self, name: str) -> bool:
        return name in self.jobs and self.jobs[name].is_running

    @property
    def answered(self) -> Answered | None:
        """The best so far."""
        return next(filter(None, map(self.result, ("forced", "check", "formula"))), None)

    @property
    def study(self) -> Study | None:
        """The one that the answer describes, with the costs and words as they now stand."""
        found, request = self.answered, self.sheet and self.sheet.request
        if not (found and found.study and request):
            return None
        now: dict[str, Any] = {"costs": request.study.costs, "words": request.study.words}
        is_current = all(getattr(found.study, key) == value for key, value in now.items())
        return found.study if is_current else attrs.evolve(found.study, **now)

    @property
    def against(self) -> Any:
        """What the power curve is drawn against."""
        request = self.sheet and self.sheet.request
        if not (self.sheet and request) or request.study.lists_clusters:
            return "hazard_ratio"  # Listed sizes fix the clusters too.
        own = "clusters" if request.question == "power" else request.question
        return self.sheet.form.get("against", own)

    def update(self, change: Change, sheet: Sheet | None) -> None:
        self.change, self.sheet = change, sheet
        self.stopped.clear()
        self.follow()

    def follow(self) -> None:
        """Drop the jobs whose inputs have changed, and start those that are due.

        A job outlasts a change of words. It then runs again, on the trials that are remembered.
        """
        for name, job in list(self.jobs.items()):
            inputs = self._inputs(name)
            if job.inputs == inputs:
                if self._is_misworded(name):
                    self.ask(name)
                continue
            self.stop(name, "This was stopped, as the inputs changed.")
            if job.is_running and name in _ON_REQUEST and inputs and inputs[0] == job.inputs[0]:
                self.ask(name)  # The form is the same, but the check has changed its answer.
        for name, work in self._due():
            if name not in self.jobs or self._is_misworded(name):
                self._start(name, work)

    @property
    def scenario(self) -> Scenario | None:
        return Scenario(self.sheet, self.answered) if self.sheet and self.answered else None

    def keep(self, address: str) -> None:
        """The scenario at this address, if it is still shown. No address forgets the kept one."""
        if not address or address == address_of(self.change.form):
            self.kept = self.scenario if address else None

    def ask(self, name: str, sent: Sent | None = None) -> None:
        sheet, study = self.sheet, self.study
        request = sheet and sheet.request
        do: Callable[[Any], Any]
        if name == "pilot" and sheet:
            do = functools.partial(findings.estimate, sheet.form, request or None, sent or {})
        elif name == "columns":
            do = functools.partial(column_names, sent or {})
        elif name == "forced" and request:
            do = functools.partial(answers.answer, request, True)
        elif name in _ON_REQUEST and request and study:
            do = functools.partial(_ON_REQUEST[name], study, request)
        else:
            return
        if not self._is_misworded(name):
            self.stop(name, "")
        self._start(name, Work(self._inputs(name), do, LONG, limits.LONG_SECONDS))

    def stop(self, name: str, why: str) -> None:
        if job := self.jobs.pop(name, None):
            job.cancel()
            self.stopped[name] = why * job.is_running

    def close(self) -> None:
        for name in list(self.jobs):
            self.stop(name, "")

    def _start(self, name: str, work: Work) -> None:
        def do(progress: Any) -> Any:
            with self.memory.in_use():
                return work.do(progress)

        delay = 0 if name in self.jobs else work.delay
        self.jobs[name] = Job(name, work.inputs, self._words, result=self.result(name))
        self.jobs[name].start(
            attrs.evolve(work, do=do, delay=delay), self.on_progress, self.on_finish
        )

    @property
    def _words(self) -> Any:
        return self.sheet and self.sheet.request and self.sheet.request.study.words

    def _is_misworded(self, name: str) -> bool:
        job = self.jobs.get(name)
        has_text = name not in (*FILES, *_OF_A_FILE)
        return bool(job and has_text and not job.is_running and job.words != self._words)

    def _inputs(self, name: str) -> Any:
        if self.sheet is None:
            return None
        form, request = self.sheet.form, self.sheet.request
        if name in _OF_A_FILE:
            return form
        if request is None:
            return None
        idle = [*VIEW_KEYS, *(() if name in ("optimize", *FILES) else SEARCH_KEYS)]
        idle += [] if name in FILES else ["words"]
        if request.question == "power" and name not in _WITH_A_TARGET:
            idle.append("power")
        texts = {key: text for key, text in form.items() if key.partition(".")[0] not in idle}
        found = name in _OF_THE_ANSWER and self.answered and self.answered.texts(request.question)
        return (texts, request.question), found, name == "curve" and self.against

    def _due(self) -> Iterator[tuple[str, Work]]:
        request = self.sheet and self.sheet.request
        if not (self.sheet and request) or self.sheet.form.get("screen"):
            return

        def work(name: str, do: Callable[[Any], Any], *how: Any) -> tuple[str, Work]:
            return name, Work(self._inputs(name), do, *how)

        yield work(
            "formula", lambda _: answers.answer(request, False), QUICK, limits.FORMULA_SECONDS
        )
        if self.is_running("formula") or self.jobs["formula"].error:
            return
        check = functools.partial(answers.answer, request, "auto")
        yield work("check", check, CHECKS, limits.CHECK_SECONDS, _TYPING_SECONDS)
        if self.sheet.form.get("tab", "plots") != "plots" or not self.answered:
            return
        study, against = self.study, self.against
        plot = PLOTS, limits.CHECK_SECONDS
        yield work(
            "curve", lambda _: figures.curve(study or request.study, against, request.target), *plot
        )
        if study:
            yield work("survival", lambda _: figures.survival(study), *plot)
            yield work("contour", lambda _: figures.contour(study), *plot, _TYPING_SECONDS)
