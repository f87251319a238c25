"""From a grid and tables of scenarios to one list of changes."""

import itertools
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from swkit.errors import InputError
from swkit.io.options import FileOptions
from swkit.io.study.changes import RATIOS, with_own_plugins
from swkit.io.study.document import to_dict
from swkit.io.study.short_keys import full_key
from swkit.io.tables.names import REMARK
from swkit.limits import MAX_SCENARIOS
from swkit.model.study import Study

Scenario = dict[str, Any]
LABEL = "scenario"  # a column that names the rows, and changes nothing


@attrs.frozen
class Scenarios:
    keys: tuple[str, ...]
    rows: list[Scenario]
    notes: list[str]

    @classmethod
    def of(cls, study: Study, vary: Any, tables: Any, reading: FileOptions) -> "Scenarios":
        """Every table is crossed with the others, and with each key of the grid."""
        factors, notes = _read_tables(tables, reading)
        if not isinstance(vary, Mapping | None):
            raise InputError("vary", 'must map keys to values, such as {"clusters": [20, 25]}.')
        factors += [[{key: at} for at in _listed(key, ats)] for key, ats in (vary or {}).items()]
        if not factors:
            raise InputError("vary", "is missing. Give keys to vary, or a table of scenarios.")
        count = math.prod(map(len, factors))
        if count > MAX_SCENARIOS:
            raise InputError("vary", f"makes {count:,} scenarios. The limit is {MAX_SCENARIOS:,}.")
        # A misspelt key would spoil every row, so it is refused.
        full: dict[str, str] = {}
        document, plugins = to_dict(study), with_own_plugins(study)
        for factor in factors:
            for key in dict.fromkeys(key for row in factor for key in row):
                name = full_key(key, document, plugins, [*RATIOS, LABEL])
                if name in full.values():
                    raise InputError(name, "is varied twice. Give it once.")
                full[key] = name
        rows = [
            {full[key]: _plain(key, value) for part in parts for key, value in part.items()}
            for parts in itertools.product(*factors)
        ]
        return cls(tuple(full.values()), rows, notes)


def _read_tables(
    tables: Any, reading: FileOptions
) -> tuple[list[Sequence[Mapping[str, Any]]], list[str]]:
    from swkit.io.readers.scenarios import read_scenarios

    def is_left_out(name: str) -> bool:
        return name in reading.ignore or REMARK(name)

    if tables is None:
        return [], []
    if hasattr(tables, "columns"):  # a pandas or Polars frame, where a blank keeps the study's
        records = tables.to_dicts() if hasattr(tables, "to_dicts") else tables.to_dict("records")
        tables = [
            {k: v for k, v in row.items() if not _is_blank(v) and not is_left_out(str(k))}
            for row in records
        ]
    items = _listed("scenarios", [tables] if isinstance(tables, str | os.PathLike) else tables)
    if all(isinstance(item, Mapping) for item in items):
        return [items], []
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise InputError("scenarios", "must be files, a data frame, or a list of mappings.")
    readings = [read_scenarios(path, reading) for path in items]
    return [each.value for each in readings], [each.summary for each in readings]


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _listed(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(key, f"needs a list of values to try, not a {type(values).__name__}.")
    listed = list(itertools.islice(values, MAX_SCENARIOS + 1))
    if not 0 < len(listed) <= MAX_SCENARIOS:
        raise InputError(key, f"needs from 1 to {MAX_SCENARIOS:,} values to try.")
    return listed


def _plain(key: str, value: object) -> Any:
    try:
        return json.loads(json.dumps(value, default=_from_numpy, allow_nan=False))
    except (TypeError, ValueError) as error:
        problem = f"can't be {value!r}. Give finite numbers, text or lists, as a study file would."
        raise InputError(key, problem) from error


def _from_numpy(value: object) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(value)
    return value.tolist()
