"""Between a `Study` and the nested mapping that a study file holds."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from swkit.errors import InputError, suggest
from swkit.io.atomic import note_input
from swkit.io.options import FileOptions, GridOptions
from swkit.io.study.keys import file_field, file_keys, keys_of, names_in
from swkit.model.chosen_tests import default_tests
from swkit.model.families import TAUS, CopulaFamily, has_taus, stated_by
from swkit.model.statement import HOSTED_KEYS
from swkit.model.study import VALUE_SECTIONS, Study, hosted_keys, require_study, settings
from swkit.plugin.contract import build
from swkit.plugin.optional import CensoringEntry, offers, yielding_names
from swkit.plugin.parameters import (
    chosen_options,
    given_values,
    key_prefix,
    parameters_of,
)
from swkit.plugin.reading import Reading
from swkit.plugin.registry import Registry, registry
from swkit.plugin.sections import PLUGIN_SECTIONS

FORMAT = 1
SECTIONS = (*PLUGIN_SECTIONS, *VALUE_SECTIONS, "tests")

Document = dict[str, Any]
Folder = str | os.PathLike[str] | None


def from_dict(document: Mapping[str, Any], *, folder: Folder = None) -> Study:
    """A study from the keys of a study file. It may name files only if given their `folder`.

    >>> import swkit
    >>> swkit.from_dict(swkit.to_dict(swkit.loads(swkit.init())) | {"clusters": 25}).clusters
    25
    """
    return Builder(registry(), folder).study(document)


def to_dict(study: Study) -> Document:
    """The keys of a study file, with the content of any files written out.

    >>> import swkit
    >>> swkit.to_dict(swkit.loads(swkit.init()))["design"]["periods"]
    6
    """
    study = require_study(study)
    document = {"format": FORMAT, **{name: getattr(study, name) for name in settings()}}
    for section in PLUGIN_SECTIONS:
        if plugin := getattr(study, section):
            document[section] = {"kind": plugin.kind, **stated_values(plugin)}
    for section in VALUE_SECTIONS:
        if value := getattr(study, section):
            document[section] = (
                chosen_options(value) or None if section == "words" else given_values(value)
            )
    for name, key in HOSTED_KEYS.items():
        if getattr(study, name) is not None:
            section, _, short = key.partition(".")
            document[section][short] = getattr(study, name)
    if _needs_the_length(type(study.censoring)) and study.period_length:
        del document["censoring"]["period_length"]  # The top of the study supplies it.
    document["tests"] = _tests_table(study) or None
    return {key: _with_lists(value) for key, value in document.items() if value is not None}


def stated_values(plugin: object) -> dict[str, Any]:
    # A key that came later is left out at its default, so that a stored study is saved as it was.
    unused = set(yielding_names(type(plugin))) - chosen_options(plugin).keys()
    values = {key: value for key, value in given_values(plugin).items() if key not in unused}
    if isinstance(plugin, CopulaFamily):
        del values["plugin"], values["options"]
        values |= plugin.options
    return values


@attrs.define
class Builder:
    plugins: Registry
    folder: Folder
    notes: list[str] = attrs.Factory(list)
    unstated: list[str] = attrs.Factory(list)  # sections that name no kind
    design: Reading[Any] = Reading((), "")  # of its file, if it has one
    ignore: tuple[str, ...] = ()  # columns to leave out of any file

    def study(self, document: Mapping[str, Any]) -> Study:
        values = dict(as_table(document, "study"))
        _check_format(values.pop("format", FORMAT))
        self.ignore = FileOptions(ignore=values.pop("ignore", None)).ignore
        sizes_file = as_table(values.pop("sizes", {}), "sizes")  # how to read it
        for key in sizes_file.keys() - attrs.fields_dict(GridOptions):
            raise self._unknown(key, "sizes.", list(attrs.fields_dict(GridOptions)))
        for key in values:
            if key not in settings() and key not in SECTIONS:
                raise self._unknown(key, "", [*settings(), *SECTIONS])
        for section in (*PLUGIN_SECTIONS, *VALUE_SECTIONS):
            if section in values:
                table = dict(as_table(values[section], section))
                if section in PLUGIN_SECTIONS and "kind" not in table:
                    self.unstated.append(section)
                owner = VALUE_SECTIONS.get(section) or self.plugin_class(
                    section, table.pop("kind", None)
                )
                if (
                    section == "censoring"
                    and _needs_the_length(owner)
                    and "period_length" in values
                ):
                    length = settings()["period_length"].convert(
                        values["period_length"], "period_length"
                    )
                    table.setdefault("period_length", length)
                hosted = hosted_keys(section, owner).items()
                values |= {name: table.pop(key) for key, name in hosted if key in table}
                values[section] = self._instance(section, owner, table)
        if "tests" in values:
            values["tests"] = self._tests(as_table(values["tests"], "tests"), "frailty" in values)
        sizes = values.get("cluster_period_size")
        if isinstance(sizes, str) and Path(sizes).suffix[1:].isalpha():
            values["cluster_period_size"] = self._read(
                self._sizes, sizes, "cluster_period_size", sizes_file
            ).value
        if self.design.counts:
            values["clusters"] = _shared_out(values.get("clusters"), self.design.counts)
        return Study(
            **values, notes=tuple(dict.fromkeys(self.notes)), unstated=tuple(self.unstated)
        )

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
            self.design = found if section == "design" else self.design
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

    def _tests(self, table: Mapping[str, Any], has_frailty: bool = False) -> list[Any]:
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

    def _sizes(self, path: Path, ignore: Any = None, **reading: Any) -> Reading[Any]:
        from swkit.io.readers.sizes import in_order_of, read_sizes

        return in_order_of(self.design, read_sizes(path, GridOptions(ignore=ignore, **reading)))

    def _read(
        self, reader: Callable[..., Reading[Any]], name: object, key: str, how: Mapping[str, Any]
    ) -> Reading[Any]:
        if not isinstance(name, str):
            raise InputError(key, "must be a file's name in quotes.")
        if set(name) & set("\b\t\n\f\r"):
            problem = "has a backslash, which starts an escape in double quotes."
            raise InputError(key, f"{problem} Use single quotes, or forward slashes.")
        if self.folder is None:
            raise InputError(
                key, "names a file, and files aren't read here. Put its values in the study itself."
            )
        note_input(Path(self.folder, name))  # A plugin may open it in its own way.
        if self.ignore and "ignore" in inspect.signature(reader).parameters:
            how = {
                **how,
                "ignore": (*FileOptions(ignore=how.get("ignore", ())).ignore, *self.ignore),
            }
        reading = reader(Path(self.folder, name), **how)
        self.notes.append(reading.summary)
        return reading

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


def _needs_the_length(censoring: type) -> bool:
    return offers(censoring, CensoringEntry) and "period_length" in parameters_of(censoring)


def _shared_out(clusters: Any, counts: tuple[int, ...]) -> Any:
    """A total in the study keeps the proportions of the counts in a design file."""
    if clusters in (None, list(counts), counts):
        return counts
    total = sum(counts) or 1
    if type(clusters) is int and not any(clusters * count % total for count in counts):
        return [clusters * count // total for count in counts]
    if len(set(counts)) == 1 and type(clusters) is int:
        return clusters
    raise InputError(
        "clusters",
        f"doesn't fit the design file's counts of clusters, {list(counts)}. Leave it out, or "
        'leave out that column, with `ignore="COLUMN"`.',
    )


def as_table(value: object, key: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(key, f"must be a section of keys, written [{key}], not a single value.")
    return value


def _check_format(number: object) -> None:
    if type(number) is not int or number != FORMAT:
        raise InputError(
            "format",
            f"is {number!r}, and this swkit reads format {FORMAT}. If a later release wrote the "
            "file, upgrade swkit.",
        )


def _tests_table(study: Study) -> Document:
    table: Document = {}
    kinds = [test.kind for test in study.tests]
    if kinds != [test.kind for test in default_tests(study.frailty is not None)]:
        table["only"] = kinds
    for test in study.tests:
        if options := chosen_options(test):
            table[test.kind] = options
    return table


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    return [_with_lists(item) for item in value] if isinstance(value, tuple) else value
