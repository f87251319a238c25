"""The keys that each section of a study takes: its plugin's own, and those swkit adds."""

import inspect
from typing import Any

from swkit.model.families import has_taus, stated_by
from swkit.model.sections import GICC, Competing, Costs, Recurrent
from swkit.model.statement import HOSTED_KEYS, Statement
from swkit.model.words import Words
from swkit.plugin.parameters import Parameter, parameters_of

VALUE_SECTIONS: dict[str, type] = {
    "gicc": GICC,
    "competing": Competing,
    "recurrent": Recurrent,
    "costs": Costs,
    "words": Words,
}


DEPENDENCE_SECTIONS = ("copula", "frailty", "gicc")  # A study has exactly one.


def hosted_keys(section: str, plugin: type) -> dict[str, str]:
    """For each key that swkit adds to a section, its field of Study. A plugin's own field wins."""
    places = {key.partition(".")[::2]: name for name, key in HOSTED_KEYS.items()}
    own = parameters_of(plugin)
    return {
        short: name for (at, short), name in places.items() if at == section and short not in own
    }


def settings() -> dict[str, Parameter]:
    """The parameters of `Study` that stand at the top of a study file."""
    fields = parameters_of(Statement).items()
    return {name: field for name, field in fields if field.help and name not in HOSTED_KEYS}


def keys_of(section: str, plugin: type[Any]) -> dict[str, Parameter]:
    added = {
        key: parameters_of(Statement)[name] for key, name in hosted_keys(section, plugin).items()
    }
    if section == "copula" and has_taus(plugin):
        added |= stated_by(plugin)
    return {**parameters_of(plugin), **added}


def names_in(section: str, plugin: type[Any]) -> list[str]:
    return [*keys_of(section, plugin), *file_keys(plugin)]


def file_keys(plugin: type) -> list[str]:
    """`file`, and the keywords of its reader, which say how to read it."""
    field = file_field(plugin)
    if not field or not field.file_reader:
        return []
    keywords = inspect.signature(field.file_reader).parameters.values()
    names = ["file", *(each.name for each in keywords if each.kind == each.KEYWORD_ONLY)]
    return [name for name in names if name not in parameters_of(plugin)]


def file_field(plugin: type) -> Parameter | None:
    """The field that `file` may stand in for."""
    return next((field for field in parameters_of(plugin).values() if field.file_reader), None)
