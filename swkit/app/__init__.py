"""The web app. `swkit.app:app` is an ASGI application, and needs the `app` extra."""

from typing import Any


def __getattr__(name: str) -> Any:
    if name != "app":
        raise AttributeError(f"module 'swkit.app' has no attribute {name!r}")
    from swkit.app.serving import build

    globals()[name] = build()
    return globals()[name]
