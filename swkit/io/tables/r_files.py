"""The table in an R file. Its library is in the `formats` extra."""

from contextlib import suppress
from typing import Any

import numpy as np

from swkit.io.tables.frame import Frame, frame_of
from swkit.io.tables.source import Source
from swkit.io.tables.workbook import choose_sheet

_R_CLASSES = ("Date", "POSIXct", "difftime", "factor", "haven_labelled")
_IN_A_DAY = {"secs": 86_400, "mins": 1440, "hours": 24, "days": 1, "weeks": 1 / 7}


def read_r(data: bytes, source: Source) -> Frame:
    import rdata

    from swkit.io.tables.r_parser import parse

    parsed = parse(data, source)
    encoding = source.options.encoding or parsed.extra.encoding or "utf-8"
    classes: Any = dict.fromkeys(_R_CLASSES, _r_vector)
    classes["integer64"] = _long_integers
    classes["data.frame"] = lambda columns, about: {"": about["row.names"], **columns}
    convert = rdata.conversion.SimpleConverter(classes, default_encoding=encoding).convert
    node, tables, is_workspace = parsed.object, {}, data.startswith(b"RD")
    while is_workspace and node.tag:  # One by one, as rdata fails on a saved function.
        with suppress(Exception):
            value = convert(node.value[0])
            if "" in value if isinstance(value, dict) else value.ndim == 2:
                tables[str(convert(node.tag))] = value
        node = node.value[1]
    table = tables[choose_sheet(source, [*tables], [*tables])] if is_workspace else convert(node)
    table = table if isinstance(table, dict) else _r_matrix(table)
    if table.get("", np.zeros(0)).dtype.kind not in "UO":  # R numbers the rows by default.
        table.pop("", None)
    coded = {name: value for name, value in table.items() if isinstance(value, tuple)}
    table |= {name: values for name, (values, _) in coded.items()}
    source.check_size(sum(map(len, table.values())), len(table))
    return frame_of(table, source, {name: labels for name, (_, labels) in coded.items()})


def _r_vector(values: Any, about: Any) -> Any:
    """Dates, durations in days, a factor's levels, or haven's codes and their labels."""
    if "levels" in about:
        return np.array([None, *about["levels"]])[np.ma.filled(values, 0)]
    if "haven_labelled" not in about["class"]:
        days = np.ma.filled(values.astype(np.float64), np.nan)
        if "difftime" in about["class"]:
            return days / _IN_A_DAY[about["units"][0]]
        return (days * (86_400 if "Date" in about["class"] else 1)).astype("M8[s]")
    is_missing = np.isin(values, about.get("na_values", ()))  # as haven keeps SPSS's codes
    if "na_range" in about:
        is_missing |= (about["na_range"][0] <= values) & (values <= about["na_range"][1])
    labels = about["labels"].to_series().items() if hasattr(about.get("labels"), "dims") else ()
    return np.ma.masked_where(is_missing, values), {code: label for label, code in labels}


def _long_integers(values: Any, about: Any) -> Any:
    """bit64 keeps their bits in a double, and NA as the least."""
    whole = np.asarray(np.ma.getdata(values)).view(np.int64)
    return np.ma.masked_equal(whole, np.iinfo(np.int64).min)


def _r_matrix(matrix: Any) -> dict[str, Any]:
    """Or a vector. rdata gives an xarray where the rows or columns have names."""
    axes = enumerate(getattr(matrix, "dims", ()))
    names = {axis: matrix.coords[dim].values for axis, dim in axes if dim in matrix.coords}
    columns = np.ma.atleast_2d(getattr(matrix, "values", matrix).T)
    heads = names.get(1, [f"V{index + 1}" for index in range(len(columns))])
    return {"": names.get(0, np.zeros(0)), **dict(zip(heads, columns, strict=True))}
