"""A study's sections, from their keys."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs

from swkit.errors import InputError, suggest
from swkit.model.chosen_tests import default_tests
from swkit.model.families import TAUS, CopulaFamily, has_taus, stated_by
from swkit.model.keys import (
    VALUE_SECTIONS,
    file_field,
    file_keys,
    hosted_keys,
    keys_of,
    names_in,
    settings,
)
from swkit.plugin.contract import build
from swkit.plugin.optional import CensoringEntry, offers
from swkit.plugin.parameters import (
    key_prefix,
    parameters_of,
)
from swkit.plugin.reading import Reading
from swkit.plugin.registry import Registry
from swkit.plugin.sections import PLUGIN_SECTIONS

SECTIONS = (*PLUGIN_SECTIONS, *VALUE_SECTIONS, "tests")


@attrs.define
class SectionBuilder:
    plugins: Registry
    unstated: list[str] = attrs.field(factory=list, kw_only=True)  # sections that name no kind

    def sections(self, values: Mapping[str, Any], given: Collection[str]) -> dict[str, Any]:
        """The fields of a Study, with the `given` sections built from their tables."""
        values = dict(values)
        for section in (*PLUGIN_SECTIONS, *VALUE_SECTIONS):
            if section in given:
                table = dict(as_table(values[section], section))
                if section in PLUGIN_SECTIONS and "kind" not in table:
                    self.unstated.append(section)
                owner = VALUE_SECTIONS.get(section) or self.plugin_class(
                    section, table.pop("kind", None)
                )
                if (
                    section == "censoring"
                    and needs_the_length(owner)
                    and values.get("period_length") is not None
                ):
                    length = settings()["period_length"].convert(
                        values["period_length"], "period_length"
                    )
                    table.setdefault("period_length", length)
                hosted = hosted_keys(section, owner).items()
                values |= {name: table.pop(key) for key, name in hosted if key in table}
                values[section] = self._instance(section, owner, table)
        if "tests" in given:
            values["tests"] = self.tests(
                as_table(values["tests"], "tests"), values.get("frailty") is not None
            )
        return values

    def plugin_class(self, section: str, kind: object) -> type[Any]:
        kind = self.plugins.defaults.get(section) if kind is None else kind
        return self.plugins.find(section, kind, f"{section}.kind")

    def _instance(self, section: str, plugin: type[Any], table: Mapping[str, Any]) -> Any:
        fields, prefix, values = parameters_of(plugin), key_prefix(plugin), dict(table)
        readable, known = file_field(plugin), names_in(section, plugin)
        added = stated_by(plugin) if section == "copula" else {}
        strength = {key: values.pop(key) for key in added if key in values}
        for key in values:
            if key not in known:
                raise self._unknown(key, prefix, known)
        reading = {key: values.pop(key) for key in file_keys(plugin) if key in values}
        if readable and readable.file_reader and "file" in reading:
            if readable.name in values:
                problem = f"conflicts with {prefix}{readable.name}. Give only one."
                raise InputError(f"{prefix}file", problem)
            found = self._read(readable.file_reader, reading.pop("file"), f"{prefix}file", reading)
            values[readable.name] = found.value
        values = {
            name: fields[name].convert(value, prefix + name) for name, value in values.items()
        }
        missing = [name for name, field in fields.items() if field.required and name not in values]
        # Only the whole study can say what its taus are, or whether it needs the second.
        if strength or (section == "copula" and has_taus(plugin) and missing == [TAUS[1]]):
            return CopulaFamily(plugin, options=values, **strength)
        if missing:
            raise fields[missing[0]].missing(prefix + missing[0])
        return build(plugin, values)

    def tests(self, table: Mapping[str, Any], has_frailty: bool = False) -> list[Any]:
        options = {kind: value for kind, value in table.items() if kind != "only"}
        defaults = [test.kind for test in default_tests(has_frailty)]
        kinds = table.get("only", list(dict.fromkeys([*defaults, *options])))
        kinds = [kinds] if isinstance(kinds, str) else kinds
        if not isinstance(kinds, list | tuple):
            raise InputError("tests.only", 'must be a list of tests, such as ["wald", "score"].')
        tests = {}
        for kind in [*options, *kinds]:
            plugin = self.plugins.find(
                "tests", kind, "tests" if kind in [*options] else "tests.only"
            )
            given = as_table(options.get(kind, {}), f"tests.{kind}")
            tests[kind] = self._instance("tests", plugin, given)
        return [tests[kind] for kind in kinds]

    def _read(
        self, reader: Callable[..., Reading[Any]], name: object, key: str, how: Mapping[str, Any]
    ) -> Reading[Any]:
        raise InputError(
            key, "names a file, and files aren't read here. Put its values in the study itself."
        )

    def _unknown(self, key: object, prefix: str, known: list[str]) -> InputError:
        if prefix and key in settings():
            advice = "It belongs at the top of the study, above the first [section]."
        elif homes := self._homes(key, prefix):
            section = homes[0][1:].partition("]")[0]
            fix = suggest(str(key), known) if prefix else f"Did you mean {section}.{key}?"
            advice = f"It belongs to {' or '.join(homes)}. {fix}"
        else:
            advice = suggest(str(key), known)
        return InputError(f"{prefix}{key}", f"is an unknown key. {advice}")

    def _homes(self, key: object, prefix: str) -> list[str]:
        """The kinds that do take this key."""
        return [
            f'[{section}] kind "{kind}"'
            for (section, kind), entry in self.plugins.entries.items()
            if key in keys_of(section, entry.plugin) and prefix in ("", f"{section}.")
        ][:3]


def needs_the_length(censoring: type) -> bool:
    return offers(censoring, CensoringEntry) and "period_length" in parameters_of(censoring)


def as_table(value: object, key: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(key, f"must be a section of keys, written [{key}], not a single value.")
    return value
