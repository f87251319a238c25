"""The verb `plugins`."""

from typing import Any

import attrs

from swkit.io.study.keys import keys_of
from swkit.plugin.contract import summary_of
from swkit.plugin.parameters import Parameter
from swkit.plugin.registry import registry
from swkit.plugin.sections import OLDEST_FIRST
from swkit.present.results.base import Result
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

    def summary(self) -> Summary:
        tables = []
        for plugin in self.plugins:
            name = f'[{plugin.section}] kind = "{plugin.kind}"' + " (the default)" * plugin.default
            name = f"[tests.{plugin.kind}]" if plugin.section == "tests" else name
            rows = [(field.name, _parameter_text(field)) for field in plugin.parameters]
            tables.append(Table(f"{name}, from {plugin.origin}\n  {plugin.summary}".rstrip(), rows))
        return Summary(tables, self.notes, self.warnings)


def plugins() -> PluginsResult:
    """Every registered plugin, with its parameters and origin.

    >>> import swkit
    >>> [each.kind for each in swkit.plugins().plugins if each.section == "frailty"][:2]
    ['lognormal', 'gamma']
    """
    found = registry()
    described = (
        PluginInfo(
            section=section,
            kind=kind,
            summary=summary_of(plugin),
            origin=found.entries[section, kind].origin,
            default=found.defaults.get(section) == kind,
            parameters=tuple(map(_describe, keys_of(section, plugin).values())),
        )
        for section in OLDEST_FIRST
        for kind, plugin in found.kinds(section).items()
    )
    return PluginsResult(
        plugins=tuple(described), warnings=tuple(found.problems), notes=tuple(found.notes)
    )


def _describe(field: Parameter) -> ParameterInfo:
    return ParameterInfo(
        name=field.name,
        help=field.help,
        expects=field.expects + (", or file = its name" if field.file_reader else ""),
        required=field.required,
        default=field.default,
    )


def _parameter_text(field: ParameterInfo) -> str:
    default = "" if field.default is None else f"; default {value_text(field.default)}"
    return f"{field.help} Takes {field.expects}{'; required' if field.required else default}."
