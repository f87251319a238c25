"""The result of `sweep`, and its files."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from swkit.answers.rule import FEW_CLUSTERS
from swkit.errors import InputError
from swkit.io.atomic import write_file
from swkit.io.text import decode, read_bytes
from swkit.present.frames import Rows, csv_text
from swkit.present.results.base import Result
from swkit.present.summary import Summary, Table
from swkit.wording import NONE, percent, value_text

SWEEP_FORMAT = 1
_MAX_BYTES = 500_000_000
_MOST_ROWS = 60


@attrs.frozen(kw_only=True, repr=False)
class SweepResult(Result):
    """One row a scenario. Every row has every column, with None where there is no value."""

    format: int = SWEEP_FORMAT
    version: str  # of the swkit that worked it out
    study: Mapping[str, Any]  # as `to_dict` gives it, so that it opens without its plugins
    replicates: int | None  # None for formulas only
    seed: int | None
    analysis_of: Mapping[str, str]  # for each power formula, the analysis that checks it
    # Formulas that would mislead for this study, and so are left out of the text.
    unsuited: tuple[str, ...] = attrs.field(default=(), eq=False, metadata={"json": False})
    keys: tuple[str, ...]  # the columns that were varied
    columns: tuple[str, ...]
    rows: tuple[Mapping[str, Any], ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def to_csv(self) -> str:
        return csv_text(self.columns, self.rows)

    @property
    def _records(self) -> Rows:
        return [{name: row[name] for name in self.columns} for row in self.rows]

    def save(self, path: str | os.PathLike[str]) -> None:
        """As CSV or JSON, by the file's suffix. `load_sweep` opens the JSON again."""
        is_csv = file_format(path) == ".csv"
        write_file(path, self.to_csv() if is_csv else json.dumps(self.to_dict(), indent=1) + "\n")

    def summary(self) -> Summary:
        hidden = [f"power.{test}" for test in self.unsuited]
        shares = [name for name in self.columns if name.startswith("power.") and name not in hidden]
        shares = [name for name in self.columns if name == "answer.power"] + shares
        shares += [f"simulated.power.{name}" for name in dict.fromkeys(self.analysis_of.values())]
        rows = [
            [
                *(NONE if row[key] is None else value_text(row[key]) for key in self.keys),
                *(NONE if row[name] is None else percent(row[name]) for name in shares),
                row["error"] or _remark(row),
            ]
            for row in self.rows[:_MOST_ROWS]
        ]
        footer = "Every column, and each warning's text, is in the CSV and JSON forms."
        if bases := list(
            dict.fromkeys(filter(None, (row.get("answer.basis") for row in self.rows)))
        ):
            footer = f"answer.power is by {' or '.join(bases)}, and power.TEST by formula. {footer}"
        if len(self.rows) > _MOST_ROWS:
            footer = f"The first {_MOST_ROWS} rows of {len(self.rows):,}. {footer}"
        table = Table("Sweep", rows, [*self.keys, *shares, ""], footer)
        return Summary([table], self.notes, self.warnings)


def _remark(row: Mapping[str, Any]) -> str:
    total = row.get("clusters")
    total = sum(total) if isinstance(total, list | tuple) else total
    remarks = ["formulas unreliable"] if total and total < FEW_CLUSTERS else []
    if settings := row.get("answer.settings"):
        remarks.append(f"{row['answer.planned_test']} is invalid: the answer is for {settings}")
    return "; ".join([*remarks, "has warnings"] if row["warnings"] else remarks)


def file_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".json"):
        raise InputError(os.fspath(path), "must end in .csv or .json, to say which to write.")
    return suffix


def load_sweep(path: str | os.PathLike[str]) -> SweepResult:
    """Open a sweep that was saved as JSON.

    >>> import swkit
    >>> swkit.sweep(swkit.loads(swkit.init()), {"clusters": [20, 25]}).save("sweep.json")
    >>> swkit.load_sweep("sweep.json").keys
    ('clusters',)
    """
    name = os.fspath(path)
    text = decode(read_bytes(path, _MAX_BYTES), name)
    try:
        saved = json.loads(text)
        if saved["format"] == SWEEP_FORMAT:
            return _from_saved(saved)
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise InputError(
            name, "isn't a sweep saved as JSON. Write one with swkit sweep … --output FILE.json."
        ) from error
    raise InputError(
        name, f"has format {saved['format']!r}, and this swkit reads {SWEEP_FORMAT}. Upgrade swkit."
    )


def _from_saved(saved: dict[str, Any]) -> SweepResult:
    lists = {key: tuple(saved[key]) for key in ("keys", "columns", "warnings", "notes")}
    needed = [*saved["columns"], *saved["keys"], "warnings", "error"]
    rows = tuple({column: row[column] for column in needed} for row in saved["rows"])
    tables = {key: dict(saved[key]) for key in ("study", "analysis_of")}
    return SweepResult(**{**saved, **lists, **tables, "rows": rows})
