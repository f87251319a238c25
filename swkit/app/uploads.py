"""Files from the page. Each comes with its name, and the options that say how to read it."""

import base64
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from swkit.app import grid, limits
from swkit.app.catalogue import Form, fields_of
from swkit.app.change import Change
from swkit.app.controls import Control, Menu
from swkit.app.fields import Field
from swkit.app.form import form_for
from swkit.app.limits import MAX_UPLOAD_BYTES, TOO_LARGE
from swkit.app.wording import option_label
from swkit.app.workers import in_a_process
from swkit.errors import InputError, SwkitError
from swkit.io.options import DesignOptions
from swkit.io.study.toml import loads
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
        data = base64.b64decode(sent["data"][: 2 * MAX_UPLOAD_BYTES])
    except ValueError as error:
        raise InputError(name, "didn't arrive whole. Try again.") from error
    if len(data) > MAX_UPLOAD_BYTES:
        raise InputError(name, TOO_LARGE)
    return InMemory(name, data)


def read_apart(read: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """A small file may unpack to a huge table, so it gets lower limits and its own process."""
    most = limits.MAX_UNPACKED_BYTES, limits.MAX_TABLE_CELLS

    def limited() -> T:
        with reading_at_most(*most):
            return read(*arguments, **options)

    return in_a_process(limited)


def option_controls(options: type) -> list[Control]:
    """A subclass's own options come first."""
    controls = []
    for each in sorted(_offered(options), key=lambda each: each.inherited):
        choices = _field(each).choices
        names = {"": "", **{at: {"true": "yes", "false": "no"}.get(at, at) for at in choices}}
        help = each.metadata["help"].replace("Repeat it for several", "Put commas between several")
        help = re.sub(r"--([\w-]+)", lambda flag: f"“{option_label(flag[1])}”", help)
        menu = Menu(names, "", ()) if choices else None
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
