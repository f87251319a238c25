"""One visitor's connection.

The page sends its whole form with a revision number, and each reply carries that number. So the
page can drop any result whose inputs have since changed.
"""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from shiny import Inputs, Outputs, Session, reactive

from swkit.app import limits, views
from swkit.app.form import Form, Request, problems, read_form
from swkit.app.uploads import read_upload
from swkit.app.workers import QUICK, SLOW, run
from swkit.errors import SwkitError

Message = Mapping[str, Any]
Reply = Callable[..., Awaitable[None]]
Handler = Callable[[Message, Reply], Awaitable[None]]

_HEAD_START_SECONDS = 3
_UNEXPECTED = "Something went wrong on the server. Its log has the details."


def server(inputs: Inputs, outputs: Outputs, session: Session) -> None:
    running: dict[str, asyncio.Task[None]] = {}

    def listen(topic: str, handle: Handler) -> None:
        async def respond(message: Message) -> None:
            async def reply(**content: Any) -> None:
                await session.send_custom_message(topic, {"to": message.get("id"), **content})

            try:
                await handle(message, reply)
            except SwkitError as error:
                await reply(error=str(error))
            except Exception:
                logging.getLogger("swkit").exception("The app failed on a request")
                await reply(error=_UNEXPECTED)

        @reactive.effect
        @reactive.event(inputs[topic])
        def _() -> None:
            if topic in running:
                running[topic].cancel()
            running[topic] = asyncio.create_task(respond(inputs[topic]()))

    def stop() -> None:
        for task in running.values():
            task.cancel()

    listen("answer", _answer)
    listen("upload", _upload)
    listen("study", _download(views.study_file, QUICK, limits.FORMULA_SECONDS))
    listen("report", _download(views.report, SLOW, limits.REPORT_SECONDS))
    session.on_ended(stop)


def _form(message: Message) -> Form:
    return {str(name): str(text) for name, text in message["form"].items()}


async def _answer(message: Message, reply: Reply) -> None:
    form = _form(message)
    try:
        known = await run(QUICK, limits.FORMULA_SECONDS, lambda: views.formulas(read_form(form)))
    except SwkitError as error:
        await reply(problems=problems(error, form))
        return
    await reply(slots=known.slots, problems={})

    async def fill(work: Callable[[], views.Slots], instead: Callable[[str], views.Slots]) -> None:
        try:
            slots = await run(SLOW, limits.CHECK_SECONDS, work)
        except SwkitError as error:
            slots = instead(str(error))
        await reply(slots=slots)

    async def draw(slot: str) -> None:
        await fill(lambda: views.picture(known, slot), lambda why: views.no_picture(slot, why))

    async def draw_all() -> None:
        for slot in "schematic", "curve", "contour":
            await draw(slot)

    # Threads share one core, so the check gets a head start on the plots.
    check = asyncio.ensure_future(fill(lambda: views.simulation(known), views.no_simulation))
    try:
        await asyncio.wait([check], timeout=_HEAD_START_SECONDS)
        await asyncio.gather(check, draw_all())
    finally:
        check.cancel()


async def _upload(message: Message, reply: Reply) -> None:
    control, name, data = (str(message[key]) for key in ("id", "name", "data"))
    texts, note = await run(QUICK, limits.FORMULA_SECONDS, lambda: read_upload(control, name, data))
    await reply(texts=texts, note=note)


def _download(
    write: Callable[[Request], dict[str, str]], pool: ThreadPoolExecutor, seconds: float
) -> Handler:
    async def handle(message: Message, reply: Reply) -> None:
        form = _form(message)
        try:
            await reply(**await run(pool, seconds, lambda: write(read_form(form))))
        except SwkitError as error:
            await reply(error=" ".join(problems(error, form).values()))

    return handle
