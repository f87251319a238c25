"""Finding plugins. One that fails is recorded by name, and the rest keep working."""

import functools
from collections.abc import Iterable
from importlib import metadata
from typing import Any, TypeVar

import attrs
import pluggy

from swkit.errors import InputError, PluginError, suggest
from swkit.plugin import hooks
from swkit.plugin.contract import call, check_class
from swkit.plugin.optional import methods_of, offers, yielding_names
from swkit.plugin.sections import SECTIONS, section_of
from swkit.plugin.working_model import Comparison, HasAnalyses, WorkingModel

PluginClass = TypeVar("PluginClass", bound=type)


@attrs.frozen
class Entry:
    section: str
    plugin: type[Any]
    origin: str

    @property
    def is_shipped(self) -> bool:
        return self.origin.endswith("(swkit)")


@attrs.define
class Registry:
    entries: dict[tuple[str, str], Entry] = attrs.Factory(dict)
    defaults: dict[str, str] = attrs.Factory(dict)
    models: dict[Comparison, WorkingModel] = attrs.Factory(dict)
    problems: list[str] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)

    def kinds(self, section: str) -> dict[str, type[Any]]:
        return {kind: entry.plugin for (at, kind), entry in self.entries.items() if at == section}

    def find(self, section: str, kind: object, key: str) -> type[Any]:
        kinds = self.kinds(section)
        if isinstance(kind, str) and kind in kinds:
            return kinds[kind]
        problem = f'there is no kind "{kind}". {suggest(str(kind), kinds)}'
        raise InputError(key, " ".join([problem, *self.problems]))

    def model(self, compares: Comparison) -> WorkingModel:
        if compares not in self.models:
            raise PluginError(" ".join([f"No {compares} model is installed.", *self.problems]))
        return self.models[compares]

    def check(self, plugin: type[Any], section: str) -> None:
        """Raise PluginError unless this class can serve in this section."""
        check_class(plugin, section)
        if section != "tests" or getattr(plugin, "analysis", None) == plugin.kind:
            return
        standard = (call(at, "analyses") for at in self.models.values() if offers(at, HasAnalyses))
        if plugin.kind in {"only", "model"}.union(*standard):
            raise PluginError(
                f'The test plugin "{plugin.kind}" takes a name that a built-in analysis uses.'
            )

    def add(self, section: str, plugin: type[Any], origin: str) -> None:
        self.check(plugin, section)
        holder = self.entries.get((section, plugin.kind))
        if holder and _gives_way(holder):
            del self.entries[section, plugin.kind]  # So that it comes after swkit's own.
            self.notes.append(
                f'The kind "{plugin.kind}" in [{section}] is the one from {origin}. swkit now '
                "ships one of that name too: rename or remove that plugin to use it."
            )
        elif holder and not _is_redefinition(holder, plugin, origin):
            raise PluginError(
                f'The name "{plugin.kind}" in [{section}] is in use by {holder.origin}, so '
                f"{plugin.__name__} from {origin} is left out. Give it another kind."
            )
        self.entries[section, plugin.kind] = Entry(section, plugin, origin)

    def add_module(self, module: object, origin: str) -> None:
        # A manager for each module keeps its mistakes from reaching the others.
        manager = pluggy.PluginManager("swkit")
        manager.add_hookspecs(hooks)
        manager.register(module, name=origin)
        manager.check_pending()
        if not manager.get_hookcallers(module):
            raise PluginError("it has no function marked with @swkit.hookimpl")
        for models in manager.hook.default_models():
            self.models = {**models, **self.models}
        for section in SECTIONS:
            for plugins in getattr(manager.hook, SECTIONS[section].hook)():
                for plugin in plugins:
                    try:
                        self.add(section, plugin, origin)
                    except PluginError as error:
                        self.problems.append(f"From {origin}: {error}")
        for defaults in manager.hook.default_kinds():
            self.defaults = {**defaults, **self.defaults}


def discover(entry_points: Iterable[metadata.EntryPoint]) -> Registry:
    found = Registry()
    modules = []
    for point in entry_points:
        package = point.dist.name if point.dist else "an unknown package"
        origin = f"{point.value} ({package})"
        try:
            module = point.load()
        except (Exception, SystemExit) as error:
            found.problems.append(_failure(origin, error))
        else:
            # swkit's own plugins go first, so that no stranger can take their names.
            rank = (package != "swkit", _lacks_a_default_design(module), origin)
            modules.append((rank, origin, module))
    for _, origin, module in sorted(modules, key=lambda item: item[0]):
        try:
            found.add_module(module, origin)
        except Exception as error:
            found.problems.append(_failure(origin, error))
    return found


@functools.cache
def registry() -> Registry:
    return discover(metadata.entry_points(group="swkit"))


def register(plugin: PluginClass) -> PluginClass:
    """Make a class known by its kind, in this process. Also works as a decorator.

    Only study files and overrides need this: a `Study` takes any plugin object.

    >>> import attrs, swkit
    >>> @swkit.register
    ... @attrs.frozen
    ... class Delayed:
    ...     kind = "delayed-start"
    ...     def sequences(self):
    ...         return [[0, 1, 1], [0, 0, 1]]
    >>> swkit.design(swkit.loads(swkit.init(), {"design.kind": "delayed-start"})).rows
    ('011', '001')
    """
    registry().add(require_section(plugin), plugin, f"{plugin.__module__} (swkit.register)")
    return plugin


def require_section(plugin: type) -> str:
    section = section_of(plugin)
    if section is None:
        needs = "; ".join(
            f"{name}: {', '.join(method for each in at.needs for method in methods_of(each))}"
            for name, at in SECTIONS.items()
        )
        name = getattr(plugin, "__name__", repr(plugin))
        raise PluginError(f"{name} follows no protocol. It needs the methods of one ({needs}).")
    return section


def _lacks_a_default_design(module: Any) -> bool:
    """The module that has one holds the defaults, whose tests come first."""
    try:
        return "design" not in module.default_kinds()
    except Exception:
        return True


def _gives_way(holder: Entry) -> bool:
    return holder.is_shipped and "kind" in yielding_names(holder.plugin)


def _is_redefinition(holder: Entry, plugin: type, origin: str) -> bool:
    """Running a notebook cell again defines its class again."""
    return holder.origin == origin and holder.plugin.__qualname__ == plugin.__qualname__


def _failure(origin: str, error: BaseException) -> str:
    return f"The plugin {origin} failed to load: {type(error).__name__}: {error}."
