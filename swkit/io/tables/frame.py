"""Named columns, whether they come from a file, a data frame or a mapping."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from swkit.errors import InputError
from swkit.io.tables.cells import LABELLED_MISSING, is_word, labels_a_gap, text_of
from swkit.io.tables.column import Column
from swkit.io.tables.source import Source


class Frame(NamedTuple):
    where: str  # the names are
    names: list[str]
    column: Callable[[int], Column]  # Lazy, so that a column that isn't used can't be at fault.


def frame_of(data: Any, source: Source, value_labels: Mapping[str, Any] | None = None) -> Frame:
    """From a mapping of columns, or a pandas, Polars or Arrow frame."""
    is_frame = hasattr(type(data), "shape") and hasattr(type(data), "columns")
    if not is_frame and not isinstance(data, Mapping):
        problem = "must be a path, a pandas or Polars frame, or a mapping of names to columns"
        hint = " Call its collect() first." if hasattr(data, "collect") else ""
        raise InputError("data", f"{problem}, not {type(data).__name__}.{hint}")
    keys = list(getattr(data, "column_names", getattr(data, "columns", data)))

    def column(index: int) -> Column:
        name = str(keys[index])
        values = _as_array(data[keys[index]], f"{source.name}, column {name}")
        labels = {text_of(code): str(x) for code, x in (value_labels or {}).get(name, {}).items()}
        where = lambda i: f"{source.name}, row {i + 1} (index {i}), column {name}"  # noqa: E731
        return _relabelled(Column(source, name, values, where, labels))

    return Frame(source.name, list(map(str, keys)), column)


def _relabelled(column: Column) -> Column:
    """A code labelled "Unknown" is missing, and a factor of numbers stands for those numbers."""
    labels = column.value_labels
    meant = {code: x[:18] + LABELLED_MISSING for code, x in labels.items() if labels_a_gap(x)}
    if not any(map(is_word, labels.values())):
        meant = {**labels, **meant}
    if not meant:
        return column
    values = np.array([meant.get(text, text) for text in column.texts()], object)
    kept = {code: label for code, label in labels.items() if code not in meant}
    return attrs.evolve(column, values=values, value_labels=kept)


def _as_array(values: Any, where: str) -> NDArray[Any]:
    try:
        array = np.asarray(values.to_numpy() if hasattr(values, "to_numpy") else values)
        (length,) = array.shape
    except (ValueError, TypeError) as error:
        raise InputError(where, "must be a flat list or array with one value a subject.") from error
    is_whole = re.match(r"(?i)u?int", str(getattr(values, "dtype", getattr(values, "type", ""))))
    if is_whole and array.dtype.kind == "f" and (np.abs(array) >= 2**53).any():
        # A null has made floats of them, which merge neighbouring ids.
        array = np.array(
            values.to_pylist() if hasattr(values, "to_pylist") else list(values), object
        )
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "D")
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        array = np.where(values.mask, np.array(None), array)
    if array.dtype.kind in "biufM":
        return array
    items = (array.astype(str) if array.dtype.kind == "S" else array).tolist()
    kinds = set(map(type, items))
    if kinds <= {float, type(None)}:
        return array.astype(np.float64)
    return np.fromiter(items if kinds == {str} else map(text_of, items), object, length)
