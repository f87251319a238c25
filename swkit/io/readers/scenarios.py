"""A table of scenarios from a file."""

import math
import os
import re
from itertools import takewhile

from swkit.errors import InputError
from swkit.io.options import FileOptions
from swkit.io.syntax import parse_value
from swkit.io.tables import names as is_
from swkit.io.tables.cells import fold, is_missing, is_word, listed, run_from, shown
from swkit.io.tables.column import thousands_problem
from swkit.io.tables.files import read_sheet
from swkit.io.tables.source import Source
from swkit.plugin.reading import Reading
from swkit.wording import counted

LABEL = "scenario"  # a column that names the rows, and changes nothing
_COUNTS = ("clusters", "cluster_period_size")
_FIX = "Give each column one study key, such as clusters, and every row a cell for each."
Scenarios = tuple[dict[str, object], ...]


def read_scenarios(path: str | os.PathLike[str], options: FileOptions) -> Reading[Scenarios]:
    """One mapping of dotted study keys a row. A blank cell leaves its key out."""
    source = Source(os.fspath(path), options, max_bytes=20_000_000, max_cells=1_000_000)
    sheet = read_sheet(path, source)
    filled = ([cell for cell in row if cell] for row in sheet.top_rows())
    captions = list(takewhile(lambda row: all(map(is_word, row)), filled))
    if not captions:
        raise InputError(sheet.where(0), f"must be a header. {_FIX}")
    header = max(range(len(captions)), key=lambda index: _likeness(captions[index]))
    body = sheet.below(header, may_have_total=sheet.ends_in_sums())
    scenarios: Scenarios = tuple({} for _ in range(len(body)))
    keys: dict[int, str] = {}
    for index, name in enumerate(body.names):
        cells = body.column(index)
        key = LABEL if is_.SCENARIO(name) else fold(name).replace(" ", "_")
        is_numbered = any(cells) and (run_from(cells) in (0, 1) or cells in (["0"], ["1"]))
        is_index = key in ("", "obs") and is_numbered
        source.note(f"{body.line(column=index)} holds row numbers", is_index)  # by pandas, R or SAS
        if is_index or is_.REMARK(name) or not (key or any(cells)):
            continue
        key = key or LABEL * (index == 0 and all(cells))  # R's row names
        if not key or key in keys.values() or re.search("[,;|]", key):
            raise InputError(sheet.where(header, index), f"{shown(key)} is not one new key. {_FIX}")
        keys[index], column = key, body.named(index, key)
        body.turned().rows(slice(index, index + 1)).refuse_errors()
        values = [] if key == LABEL else column.numbers().tolist()
        for row, cell in ((row, cell) for row, cell in enumerate(cells) if cell):
            if key in _COUNTS and re.fullmatch(r"[1-9]\d?\d?\.000", cell) and not options.decimal:
                raise InputError(column.where(row), thousands_problem(cell, options))
            label = int(cell) if re.fullmatch("0|[1-9][0-9]{0,8}", cell) else cell  # not 007
            scenarios[row][key] = _value(cell, values[row], column.where(row)) if values else label
    source.note_unused(body.names, list(keys))
    what = f"{counted(len(body), 'scenario')} that set {listed(list(keys.values()))}"
    return Reading(scenarios, source.account(what))


def _likeness(row: list[str]) -> tuple[int, int, bool]:
    """The header is the widest row of words. Among equals, dots and underscores mark keys."""
    keys = [cell for cell in row if cell.replace(".", "_").isidentifier()]
    return len(row), sum("." in key or "_" in key for key in keys), bool(keys)


def _value(cell: str, value: float, where: str) -> object:
    if is_missing(cell) or math.isinf(value):
        raise InputError(where, f"{shown(cell)} is no value. A blank cell keeps the study's.")
    if not math.isnan(value):  # Spreadsheets and data frames write 14 as 14.0.
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if not cell.startswith("["):
        text = cell.replace(",", ".") if cell.endswith("%") else cell
        return {"true": True, "false": False}.get(fold(cell), text)
    if not isinstance(items := parse_value(cell), list):
        fix = "Write it like [4, 3, 4], with decimal points, and in a CSV file put it in quotes."
        raise InputError(where, f"{shown(cell)} is not a list. {fix}")
    return items
