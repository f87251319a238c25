"""One visitor's connection.

The page sends its address, the events since, and a revision number. Each reply carries that number,
so the page can drop any that is for inputs which have since changed.
"""

import asyncio
import base64
import logging
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
from shiny import Inputs, Outputs, Session, reactive

from swkit.app import limits, pages
from swkit.app.address import address_of
from swkit.app.change import Change
from swkit.app.edits import Event, edited
from swkit.app.jobs import UNEXPECTED, Job
from swkit.app.sheet import Sheet
from swkit.app.visit import FILES, Visit
from swkit.app.workers import QUICK, run
from swkit.errors import SwkitError

_GLANCE_SECONDS = 0.4  # An answer that comes within this is shown together with its form.
_COMMANDS = ("run", "cancel", "keep")


@attrs.define(slots=False)
class Connection:
    session: Session
    visit: Visit = attrs.field(init=False)
    revision: object = None  # of the page, when it last changed the visit
    updating: "asyncio.Task[None] | None" = None

    def __attrs_post_init__(self) -> None:
        self.visit = Visit(self._on_progress, self._on_finish)

    def receive(self, message: Mapping[str, Any]) -> None:
        if self.updating:
            self.updating.cancel()
        self.updating = asyncio.create_task(self._update(message))

    def close(self) -> None:
        if self.updating:
            self.updating.cancel()
        self.visit.close()

    async def _update(self, message: Mapping[str, Any]) -> None:
        try:
            await self._apply(message)
        except Exception as error:
            if not isinstance(error, SwkitError):
                logging.getLogger("swkit").exception("The app failed on a request")
            why = str(error) if isinstance(error, SwkitError) else UNEXPECTED
            self.visit.change = Change(self.visit.change.form, why, failed=True)
        self.revision = message.get("id")
        await self._show()

    async def _apply(self, message: Mapping[str, Any]) -> None:
        visit, address, events = self.visit, str(message["address"]), message["events"]
        for event in events:
            if event[0] == "keep":
                visit.keep(str(event[1]))
        edits = [event for event in events if event[0] not in _COMMANDS]
        change, sheet = await run(QUICK, limits.FORMULA_SECONDS, lambda: _read(address, edits))
        self.revision = None
        visit.update(change, sheet)
        if (formula := visit.jobs.get("formula")) and formula.task:
            await asyncio.wait([formula.task], timeout=_GLANCE_SECONDS)
        for command, *arguments in events:
            if command == "run":
                visit.ask(*arguments)
            elif command == "cancel":
                visit.stop(arguments[0], "Cancelled.")

    async def _on_progress(self, job: Job) -> None:
        await self._send(html=pages.progress(job))

    async def _on_finish(self, job: Job) -> None:
        self.visit.follow()
        if job.name in FILES and job.result:
            content = job.result.encode() if isinstance(job.result, str) else job.result
            data = base64.b64encode(content).decode()
            await self.session.send_custom_message("file", {"name": FILES[job.name], "data": data})
        if self.revision is not None:
            await self._show()

    async def _show(self) -> None:
        await self._send(html=pages.screen(self.visit), address=address_of(self.visit.change.form))

    async def _send(self, **content: object) -> None:
        await self.session.send_custom_message("page", {"to": self.revision, **content})


def server(inputs: Inputs, outputs: Outputs, session: Session) -> None:
    connection = Connection(session)

    @reactive.effect
    @reactive.event(inputs.page)
    def _() -> None:
        connection.receive(inputs.page())

    session.on_ended(connection.close)


def _read(address: str, events: Sequence[Event]) -> tuple[Change, Sheet | None]:
    change = edited(address, events)
    return change, Sheet.of(change.form) if change.form else None
