"""Columns of values as CSV text or a data frame."""

import csv
import importlib
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from swkit.errors import SwkitError
from swkit.plugin.values import Bounds, convert

Rows = Sequence[Mapping[str, Any]]
_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_text(names: Sequence[str], records: Rows, quote_text: bool = False) -> str:
    text = io.StringIO()
    rows = ([row[column] for column in names] for row in records)
    quoting: Any = csv.QUOTE_NONNUMERIC if quote_text else csv.QUOTE_MINIMAL
    writer = csv.writer(text, lineterminator="\n", quoting=quoting)
    writer.writerows([_cell(value) for value in row] for row in (names, *rows))
    return text.getvalue()


def data_frame(names: Sequence[str], records: Rows, library: str) -> Any:
    library = convert(library, Literal["pandas", "polars"], Bounds(), "library")
    try:
        module = importlib.import_module(library)
    except ImportError as error:
        raise SwkitError(f"A data frame needs {library}: pip install {library}") from error
    columns = {name: [row[name] for row in records] for name in names}
    return module.DataFrame({name: _of_one_type(values) for name, values in columns.items()})


def _of_one_type(values: list[Any]) -> list[Any]:
    types = {type(value) for value in values if value is not None}
    if types == {int, float}:
        return [None if value is None else float(value) for value in values]
    return values if len(types) < 2 and not types & {list, dict} else list(map(_text, values))


def _text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)


def _cell(value: object) -> object:
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value if type(value) is int else _text(value)
