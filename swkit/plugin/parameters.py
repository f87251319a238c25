"""Declaring a parameter once, for the study file, `--set`, the web form and the error messages."""

import functools
import types
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from swkit.errors import InputError
from swkit.plugin.reading import Reading
from swkit.plugin.sections import section_of
from swkit.plugin.values import Bounds, convert, describe_type

_METADATA_KEY = "swkit"
_REQUIRED = object()


@attrs.frozen
class Parameter:
    """What is known of one field of a plugin or of `Study`."""

    name: str = ""
    type: Any = None  # the annotation, without `| None`
    optional: bool = False  # whether None is allowed
    required: bool = False
    default: Any = None
    help: str = ""
    label: str = ""
    example: Any = None
    bounds: Bounds = Bounds()
    group: str | None = None
    goes_with: str | None = None
    file_reader: Callable[[Path], Reading[Any]] | None = None

    @property
    def choices(self) -> tuple[Any, ...]:
        return typing.get_args(self.type) if typing.get_origin(self.type) is Literal else ()

    @property
    def expects(self) -> str:
        """What would work, in words."""
        return describe_type(self.type, self.bounds)

    def missing(self, key: str) -> InputError:
        either = ", or a file" if self.file_reader else ""
        return InputError(key, f"is missing. Give {self.expects}{either}. {self.help}".rstrip())

    def convert(self, value: object, key: str) -> Any:
        if value is _REQUIRED:
            raise self.missing(key)
        if value is None and self.optional:
            return None
        return convert(value, self.type, self.bounds, key)


def parameter(
    help: str,
    *,
    default: Any = _REQUIRED,
    label: str = "",
    example: Any = None,
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    below: float | None = None,
    percent: bool = False,
    group: str | None = None,
    goes_with: str | None = None,
    file_reader: Callable[[Path], Reading[Any]] | None = None,
) -> Any:
    """An attrs field that is checked against its annotation and bounds.

    `label` is its name in plain words, and `example` a value for forms and tests to start from.
    Fields that share a `group` are alternatives: exactly one must be given. A field that
    `goes_with` another is given exactly when that one is. With a `file_reader`, a study file may
    give `file = "…"` in this field's place. A number that can't pass 1 may be written "18%", and
    `percent` allows that for any other.

    >>> import attrs, swkit
    >>> @attrs.frozen
    ... class Cure:
    ...     share: float = swkit.parameter("Who never have the event.", minimum=0, below=1)
    >>> Cure(share=0.2)
    Cure(share=0.2)
    >>> Cure(share=2)
    Traceback (most recent call last):
    swkit.errors.InputError: ...share...below 1...
    """
    declared = Parameter(
        required=default is _REQUIRED,
        default=None if default is _REQUIRED else default,
        help=help,
        label=label,
        example=example,
        bounds=Bounds(minimum, maximum, above, below, percent),
        group=group,
        goes_with=goes_with,
        file_reader=file_reader,
    )
    return attrs.field(
        default=default,
        converter=attrs.Converter(_convert_field, takes_self=True, takes_field=True),
        validator=_check_group if group else _check_partner if goes_with else None,
        metadata={_METADATA_KEY: declared},
    )


def parameters_of(owner: type) -> Mapping[str, Parameter]:
    """Every field that `owner` takes, with a subclass's own fields first."""
    return _parameters_of(owner)


@functools.cache
def _parameters_of(owner: Any) -> Mapping[str, Parameter]:
    hints = typing.get_type_hints(owner)
    fields = sorted(attrs.fields(owner), key=lambda field: field.inherited)
    return {field.name: _describe(field, hints.get(field.name)) for field in fields if field.init}


def key_prefix(plugin: type) -> str:
    """What stands before a field's name in a study key, such as "copula."."""
    section = section_of(plugin)
    if section == "tests":
        return f"tests.{getattr(plugin, 'kind', plugin.__name__)}."
    return f"{section}." if section else getattr(plugin, "_key_prefix", "")


def given_values(plugin: object) -> dict[str, Any]:
    """The fields of a plugin that have a value."""
    values = {name: getattr(plugin, name) for name in parameters_of(type(plugin))}
    return {name: value for name, value in values.items() if value is not None}


def chosen_options(plugin: object) -> dict[str, Any]:
    """The fields of a plugin that aren't at their defaults."""
    fields = parameters_of(type(plugin))
    values = given_values(plugin)
    return {name: value for name, value in values.items() if value != fields[name].default}


def _describe(field: "attrs.Attribute[Any]", annotation: Any) -> Parameter:
    optional = False
    if typing.get_origin(annotation) in (types.UnionType, typing.Union):
        members = [member for member in typing.get_args(annotation) if member is not type(None)]
        optional = len(members) < len(typing.get_args(annotation))
        annotation = functools.reduce(lambda left, right: left | right, members)
    required = field.default is attrs.NOTHING
    default = None if required else field.default
    if hasattr(default, "factory"):
        default = None
    plain = Parameter(required=required, default=default)
    declared: Parameter = field.metadata.get(_METADATA_KEY, plain)
    label = declared.label or field.name.replace("_", " ").capitalize()
    return attrs.evolve(declared, name=field.name, type=annotation, optional=optional, label=label)


def _convert_field(value: object, instance: object, field: "attrs.Attribute[Any]") -> Any:
    owner = type(instance)
    key = getattr(owner, "_keys", {}).get(field.name, key_prefix(owner) + field.name)
    return parameters_of(owner)[field.name].convert(value, key)


def _check_group(instance: object, field: "attrs.Attribute[Any]", _: object) -> None:
    declared = parameters_of(type(instance))
    group = [name for name, other in declared.items() if other.group == declared[field.name].group]
    given = [name for name in group if getattr(instance, name) is not None]
    prefix = key_prefix(type(instance))
    if not given and not getattr(instance, "_groups_are_optional", False):
        options = " or ".join(prefix + name for name in group)
        raise InputError(prefix + group[0], f"is missing. Give {options}.")
    if len(given) > 1:
        raise InputError(prefix + given[0], f"conflicts with {prefix}{given[1]}. Give only one.")


def _check_partner(instance: object, field: "attrs.Attribute[Any]", value: object) -> None:
    declared, prefix = parameters_of(type(instance))[field.name], key_prefix(type(instance))
    partner = str(declared.goes_with)
    if value is None and getattr(instance, partner) is not None:
        raise InputError(prefix + field.name, f"is missing. {declared.help}")
    if value is not None and getattr(instance, partner) is None:
        raise InputError(prefix + field.name, f"goes with {prefix}{partner} only. Leave it out.")
