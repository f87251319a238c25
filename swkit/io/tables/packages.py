"""The files of Stata, SPSS and SAS, and Parquet. Their libraries are the `formats` extra."""

import io
import re
from typing import Any

import numpy as np

from swkit.io.tables.frame import Frame, frame_of
from swkit.io.tables.source import Source

# Stata and SAS keep a date as a count since 1960, and only its format says of what.
_SAS_DAYS = (
    "date|day|ddmmyy|mmddyy|yymm|mmyy|worddat|weekdat|monyy|yymon|yyq|julian|downame|monname|"
    "month|qtr|year|nldate|eurdf(?!dt)|(e|b|is)8601da"
)
_SAS_MOMENTS = (
    "datetime|dateampm|mdyampm|dt(date|monyy|wkdatx|year|yyqc)|nldatm|eurdfdt|(e|b|is)8601d[tzxn]"
)
_UNITS = {  # of NumPy, and how many make one
    r"%-?t[cC]": ("ms", 1),
    r"%-?t?d": ("D", 1),
    r"%-?tm": ("M", 1),
    r"%-?tq": ("M", 3),
    r"%-?th": ("M", 6),
    r"%-?tw": ("s", 365.25 * 86_400 / 52),
    f"(?i){_SAS_MOMENTS}": ("ms", 1000),
    f"(?i){_SAS_DAYS}": ("D", 1),
}


def read_stat(function: str, data: bytes, source: Source) -> Frame:
    """By this function of pyreadstat, which turns every kind of missing code into None."""
    import pyreadstat

    read, how = getattr(pyreadstat, function), {"encoding": source.options.encoding}
    _, about = read(io.BytesIO(data), output_format="dict", metadataonly=True, **how)
    source.check_size((about.number_rows or 0) * about.number_columns, about.number_columns)
    formats = {} if function == "read_sav" else about.original_variable_types
    units = {name: _unit_of(text or "") for name, text in formats.items()}
    columns, about = read(
        io.BytesIO(data), output_format="dict", disable_datetime_conversion=bool(formats), **how
    )
    columns |= {name: _dates(columns[name], *unit) for name, unit in units.items() if unit}
    # A column described as "Censored" says what its 1 means, whatever its name.
    described = about.column_names_to_labels.items()
    ones = {name: {1: text} for name, text in described if re.match("(?i)censor|alive", text or "")}
    return frame_of(columns, source, ones | about.variable_value_labels)


def _unit_of(display: str) -> tuple[str, float] | None:
    return next((unit for start, unit in _UNITS.items() if re.match(start, display)), None)


def _dates(values: Any, unit: str, each: float) -> Any:
    if any(isinstance(value, str) for value in values[:1]):
        return values
    counts = np.floor(np.array(values, np.float64) * each).astype(f"m8[{unit}]")
    return (np.datetime64("1960-01", unit) + counts).astype("M8[ms]")  # type: ignore[call-overload]


def read_parquet(data: bytes, source: Source) -> Frame:
    import polars

    width = len((lazy := polars.scan_parquet(io.BytesIO(data))).collect_schema())
    source.check_size(lazy.select(polars.len()).collect().item() * width, width)
    table = lazy.collect()
    texts = (
        at.cast(polars.String) for at in table if at.dtype in (polars.String, polars.Categorical)
    )
    source.check_unpacked(sum(int(at.str.len_bytes().cast(polars.Int64).sum()) for at in texts))
    return frame_of(table, source)
