"""The result of `plugins`."""

from typing import Any

import attrs

from swkit.present.frames import Rows
from swkit.present.results.base import Result, scalars
from swkit.present.summary import Summary, Table
from swkit.wording import value_text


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

    @property
    def _records(self) -> Rows:
        return [scalars(plugin) for plugin in self.plugins]

    def summary(self) -> Summary:
        tables = []
        for plugin in self.plugins:
            name = f'[{plugin.section}] kind = "{plugin.kind}"'
            name += " (the default)" if plugin.default else ""
            name = f"[tests.{plugin.kind}]" if plugin.section == "tests" else name
            rows = [(field.name, _parameter_text(field)) for field in plugin.parameters]
            tables.append(Table(f"{name}, from {plugin.origin}\n  {plugin.summary}".rstrip(), rows))
        return Summary(tables, self.notes, self.warnings)


def _parameter_text(field: ParameterInfo) -> str:
    default = "" if field.default is None else f"; default {value_text(field.default)}"
    return f"{field.help} Takes {field.expects}{'; required' if field.required else default}."
