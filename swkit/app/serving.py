"""Building the ASGI application, and serving it."""

import importlib.util
import socket
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swkit.app import limits
from swkit.errors import InputError, SwkitError


def build() -> Any:
    plotly = importlib.util.find_spec("plotly")
    if importlib.util.find_spec("shiny") is None or plotly is None:
        raise SwkitError(
            "The web app needs Shiny and Plotly. Install the app extra: "
            'pip install ".[app]" in swkit\'s folder, or pip install shiny plotly.'
        )
    from shiny import App, ui
    from starlette.responses import PlainTextResponse

    from swkit.app.pages import shell
    from swkit.app.server import server

    head = ui.head_content(
        ui.tags.title("swkit: power for cluster trials with a time-to-event endpoint"),
        ui.tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        ui.tags.link(rel="icon", href="data:,"),
    )
    library = Path(str(plotly.origin)).with_name("package_data") / "plotly.min.js"
    page = ui.TagList(head, ui.HTML(shell()))
    shiny_app = App(page, server, static_assets={"/plotly.min.js": library})

    async def app(scope: Any, receive: Any, send: Any) -> None:
        # Files come over the websocket. Shiny's own upload route has no limit, so it is shut.
        if scope["type"] == "http" and scope["method"] not in ("GET", "HEAD"):
            await PlainTextResponse("This app takes GET requests only.", 405)(scope, receive, send)
        else:
            await shiny_app(scope, receive, send)

    return app


def serve(host: str, port: int, announce: Callable[[str], None]) -> None:
    if host in ("127.0.0.1", "::1", "localhost"):
        limits.uploads = limits.LOCAL
    app = build()
    import uvicorn

    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, ValueError, TypeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        problem = f"can't listen on {host}, port {port} ({reason}). Try another --port or --host."
        raise InputError("port", problem) from error
    sys.setswitchinterval(0.001)  # Formulas then wait less for threads that draw plots.
    with listener:
        announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        config = uvicorn.Config(app, log_level="warning", ws_max_size=4 * limits.uploads.size)
        uvicorn.Server(config).run([listener])
