"""The result of `plugins`."""

from typing import Any

import attrs

from swkit.results.base import Result


@attrs.frozen(kw_only=True)
class ParameterInfo:
    name: str
    help: str
    expects: str
    required: bool
    default: Any


@attrs.frozen(kw_only=True)
class PluginInfo:
    section: str
    kind: str
    summary: str
    origin: str
    default: bool  # whether a study that names no kind gets this one
    parameters: tuple[ParameterInfo, ...]


@attrs.frozen(kw_only=True, repr=False)
class PluginsResult(Result):
    plugins: tuple[PluginInfo, ...]
    warnings: tuple[str, ...] = ()  # one for each plugin that couldn't be loaded
    notes: tuple[str, ...] = ()
