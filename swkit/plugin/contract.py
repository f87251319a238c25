"""Holding plugins to their protocols, and naming the one that breaks."""

import functools
import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import InputError, PluginError, SwkitError
from swkit.interruption import allow_interruption
from swkit.plugin.optional import method_of, offers, own_label, signature_fault
from swkit.plugin.parameters import chosen_options, key_prefix, parameters_of
from swkit.plugin.protocols import FRAILTY_FIELDS
from swkit.plugin.sections import SECTIONS, section_of
from swkit.plugin.values import is_supported


def check_class(plugin: type, section: str) -> None:
    """Raise PluginError unless this class has the shape that `section` needs."""
    fault = _fault(plugin, section)
    if fault:
        raise PluginError(f"The {_noun(section)} plugin {_name(plugin)} {fault}.")


def name_of(plugin: object) -> str:
    """A plugin as messages call it: the copula plugin "gumbel"."""
    return f"the {_noun(section_of(type(plugin)))} plugin {_name(type(plugin))}"


def label_of(plugin: object) -> str:
    """A plugin as tables and plots call it."""
    return str(own_label(plugin) or getattr(plugin, "kind", type(plugin).__name__))


def full_label(test: object) -> str:
    """A test with any options that aren't the defaults."""
    options = chosen_options(test).items()
    values = [at if isinstance(at, str) else f"{name} {at}" for name, at in options]
    return f"{label_of(test)} ({', '.join(values)})" if values else label_of(test)


def summary_of(plugin: type) -> str:
    """The first paragraph of a plugin's docstring."""
    return " ".join((plugin.__doc__ or "").strip().split("\n\n")[0].split())


def broken(plugin: object, fault: str) -> PluginError:
    return PluginError(f"T{name_of(plugin)[1:]} {fault}.")


def call(plugin: object, method: str, *arguments: object) -> Any:
    """Call a plugin's method, so that whatever goes wrong carries the plugin's name."""
    return guarded(plugin, method, lambda: getattr(plugin, method)(*arguments))


def guarded(plugin: object, method: str, function: Callable[..., Any], *arguments: object) -> Any:
    """The same for any function that came from that method."""
    allow_interruption()
    try:
        # A formula may pass through infinity on its way to a finite value; results are checked.
        with np.errstate(all="ignore"):
            return function(*arguments)
    except InputError as error:
        raise with_full_key(error, type(plugin)) from None
    except SwkitError:
        raise
    except Exception as error:
        raise broken(plugin, f"failed in {method}: {type(error).__name__}: {error}") from error


def returned(plugin: object, protocol: type, is_item: Callable[[Any], bool]) -> list[Any]:
    """The items from an optional method. If it gives anything else, it is the author's own."""
    found = call(plugin, method_of(protocol)) if offers(plugin, protocol) else ()
    items = list(found) if isinstance(found, Iterable) and not isinstance(found, str) else []
    return items if all(map(is_item, items)) else []


def call_for_array(
    plugin: object,
    method: str,
    *arguments: object,
    shape: tuple[int, ...] | None,
    maximum: float = np.inf,
    minimum: float = 0.0,
    allow_nan: bool = False,
) -> Array:
    """Call a method whose result must be numbers of this shape (or any), within these bounds."""
    result = call(plugin, method, *arguments)
    try:
        values = np.asarray(result, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise broken(plugin, f"must return numbers from {method}") from error
    if shape is not None and values.shape != shape:
        raise broken(plugin, f"returned shape {values.shape} from {method}, not {shape}")
    checked = values[~np.isnan(values)] if allow_nan else values
    if checked.size:
        low = np.minimum.reduce(checked, axis=None)
        high = np.maximum.reduce(checked, axis=None) if maximum < np.inf else low
        if math.isnan(low):
            raise broken(plugin, f"returned NaN from {method}")
        if low < minimum or high > maximum:
            raise broken(
                plugin,
                f"returned {low if low < minimum else high:g} from {method}, "
                f"outside {round(minimum):g} to {maximum:.6g}",
            )
    return values


def build(plugin: type[Any], values: Mapping[str, Any]) -> Any:
    """An instance of a plugin, or an error that names its section."""
    try:
        return plugin(**values)
    except InputError as error:
        raise with_full_key(error, plugin) from None
    except SwkitError:
        raise
    except Exception as error:
        problem = f"its plugin refused these values: {type(error).__name__}: {error}"
        raise InputError(key_prefix(plugin).rstrip("."), problem) from error


def with_full_key(error: InputError, plugin: type) -> InputError:
    """Plugins may name just their field; users need the whole study key."""
    if attrs.has(plugin) and error.key in parameters_of(plugin):
        return type(error)(key_prefix(plugin) + error.key, error.problem)
    return error


@functools.cache
def _fault(plugin: Any, section: str) -> str | None:
    if not (inspect.isclass(plugin) and attrs.has(plugin)):
        return "must be a class decorated with @attrs.frozen"
    kind = getattr(plugin, "kind", None)
    if not (isinstance(kind, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", kind)):
        return (
            'needs a class attribute such as kind: ClassVar[str] = "my-name" (letters, digits, -)'
        )
    if "kind" not in vars(plugin):
        return f"is a name that {plugin.__name__} only inherits. Give that class a kind of its own"
    for method, arguments in SECTIONS[section].needed_of(plugin).items():
        if fault := signature_fault(plugin, method, arguments):
            return fault
    try:
        declared = parameters_of(plugin)
    except NameError as error:
        return f"has an annotation that can't be resolved ({error})"
    if section == "frailty" and not declared.keys() >= set(FRAILTY_FIELDS):
        return "must inherit from swkit.kit.VarianceFrailty"
    for name, field in declared.items():
        if not is_supported(field.type):
            return f"must annotate {name} as float, int, bool, str, a Literal, or a tuple[X, ...]"
    return None


def _noun(section: str | None) -> str:
    return "test" if section == "tests" else section or "model"


def _name(plugin: type) -> str:
    kind = getattr(plugin, "kind", None)
    return f'"{kind}"' if isinstance(kind, str) else getattr(plugin, "__name__", repr(plugin))
