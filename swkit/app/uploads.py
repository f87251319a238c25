"""Files from the page. Each comes with its name, and the options that say how to read it."""

import base64
import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import attrs

from swkit.app import grid, limits
from swkit.app.catalogue import Form, fields_of
from swkit.app.change import Change
from swkit.app.controls import Control, Menu
from swkit.app.fields import Field
from swkit.app.form import form_for
from swkit.app.wording import option_label
from swkit.app.workers import in_a_process
from swkit.errors import InputError, SwkitError
from swkit.io.options import DesignOptions, FileOptions, TrialOptions
from swkit.io.readers.trials import names_of_columns
from swkit.io.study.toml import loads
from swkit.io.tables.cells import fold
from swkit.io.tables.source import reading_at_most
from swkit.io.text import InMemory
from swkit.kit import read_design
from swkit.plugin.parameters import Parameter

# The texts of one of the page's file forms, with the file's `name` and its `data` in base64.
Sent = Mapping[str, str]
T = TypeVar("T")


def file_in(sent: Sent) -> InMemory:
    name = re.split(r"[/\\]", sent["name"])[-1][-100:]
    if not name:
        raise SwkitError("Choose a file first.")
    try:
        data = base64.b64decode(sent["data"][: 2 * limits.uploads.size])
    except ValueError as error:
        raise InputError(name, "didn't arrive whole. Try again.") from error
    if len(data) > limits.uploads.size:
        raise InputError(name, limits.too_large(limits.uploads.size))
    return InMemory(name, data)


def read_apart(read: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """A small file may unpack to a huge table, so it gets lower limits and its own process."""
    most = limits.uploads.unpacked, limits.uploads.cells

    def limited() -> T:
        with reading_at_most(*most):
            return read(*arguments, **options)

    return in_a_process(limited)


def column_names(sent: Sent, progress: object) -> list[str]:
    options = TrialOptions(**options_in(sent, FileOptions))
    return read_apart(names_of_columns, file_in(sent), options)


def option_controls(options: type, columns: Sequence[str] = ()) -> list[Control]:
    """A subclass's own options come first. One that names a column has a list of `columns`."""
    controls = []
    for each in sorted(_offered(options), key=lambda each: each.inherited):
        choices = _field(each).choices
        names = {"": "", **{at: {"true": "yes", "false": "no"}.get(at, at) for at in choices}}
        help = each.metadata["help"].replace("Repeat it for several", "Put commas between several")
        help = re.sub(r"--([\w-]+)", lambda flag: f"“{option_label(flag[1])}”", help)
        menu = Menu(names, "", ()) if choices else None
        if columns and (each.metadata["metavar"], each.metadata["kind"]) == ("COLUMN", str):
            own = next((name for name in columns if fold(name) == each.name), "not set")
            menu = Menu({"": own} | {name: name for name in columns if name != own}, "", ())
            help = re.sub(r"(, or two:|\. By default).*", ".", help)
        hint = each.default if isinstance(each.default, str) else ""
        controls.append(Control(each.name, option_label(each.name), help, menu, placeholder=hint))
    return controls


def options_in(sent: Sent, options: type) -> dict[str, Any]:
    values = {}
    for each in _offered(options):
        if text := sent.get(each.name, "").strip():
            is_list = each.metadata["kind"] is list
            values[each.name] = re.split(r"\s*,\s*", text) if is_list else _field(each).value(text)
    return values


def open_study(form: Form, sent: Sent) -> Change:
    file = file_in(sent)
    try:
        study = loads(file.data, name=file.name)  # With no folder, it can name no file.
    except InputError as error:
        raise (
            error if error.key.startswith(file.name) else InputError(file.name, str(error))
        ) from None
    return Change(form_for(study), " ".join([f"Opened {file.name}.", *study.notes]))


def open_design(form: Form, sent: Sent) -> Change:
    reading = read_apart(read_design, file_in(sent), **options_in(sent, DesignOptions))
    return grid.take_file(form, reading)


def open_field(form: Form, key: str, sent: Sent) -> Change:
    """A plugin's reader may open the path itself, so this file does go to disk for a moment."""
    file, field = file_in(sent), fields_of(form).get(key)
    if field is None or field.parameter.file_reader is None:
        raise InputError(file.name, "has no place in this form.")
    suffix = re.search(r"\.\w{1,8}$", file.name, re.ASCII)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"upload{suffix[0] if suffix else ''}")
        path.write_bytes(file.data)
        try:
            reading = read_apart(field.parameter.file_reader, path)
        except InputError as error:
            raise SwkitError(str(error).replace(str(path), file.name)) from None
    notice = reading.summary.replace(str(path), file.name)
    return Change(form | {key: field.text(reading.value)}, notice)


def _offered(options: type) -> list[Any]:
    """None that names a file, which would be one on the server."""
    return [each for each in attrs.fields(options) if each.metadata["metavar"] != "FILE"]


def _field(option: "attrs.Attribute[Any]") -> Field:
    return Field(option.name, Parameter(type=option.metadata["kind"]))
