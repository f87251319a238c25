"""Between a `Study` and the nested mapping that a study file holds."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from swkit.errors import InputError
from swkit.io.atomic import note_input
from swkit.io.options import FileOptions, GridOptions
from swkit.model.building import SECTIONS, SectionBuilder, as_table, needs_the_length
from swkit.model.chosen_tests import default_tests
from swkit.model.families import CopulaFamily
from swkit.model.keys import (
    VALUE_SECTIONS,
    settings,
)
from swkit.model.statement import HOSTED_KEYS
from swkit.model.study import Study, require_study
from swkit.plugin.optional import yielding_names
from swkit.plugin.parameters import (
    chosen_options,
    given_values,
)
from swkit.plugin.reading import Reading
from swkit.plugin.registry import registry
from swkit.plugin.sections import PLUGIN_SECTIONS

FORMAT = 1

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
    if needs_the_length(type(study.censoring)) and study.period_length:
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
class Builder(SectionBuilder):
    """It also reads the files that a study names."""

    folder: Folder
    notes: list[str] = attrs.Factory(list)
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
        values = self.sections(values, values.keys())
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
            return super()._read(reader, name, key, how)
        note_input(Path(self.folder, name))  # A plugin may open it in its own way.
        if self.ignore and "ignore" in inspect.signature(reader).parameters:
            how = {
                **how,
                "ignore": (*FileOptions(ignore=how.get("ignore", ())).ignore, *self.ignore),
            }
        reading = reader(Path(self.folder, name), **how)
        self.notes.append(reading.summary)
        self.design = reading if key == "design.file" else self.design
        return reading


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
