"""The verb `plugins`."""

from swkit.model.keys import keys_of
from swkit.plugin.contract import summary_of
from swkit.plugin.parameters import Parameter
from swkit.plugin.registry import registry
from swkit.plugin.sections import OLDEST_FIRST
from swkit.present.results.plugins import ParameterInfo, PluginInfo, PluginsResult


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
