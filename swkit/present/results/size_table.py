"""The result of `table`."""

import itertools
from collections.abc import Mapping
from typing import Any, Self

import attrs

from swkit.answers.size_table import SizeTable
from swkit.errors import SwkitError
from swkit.model.study import Study
from swkit.plugin.contract import full_label
from swkit.present.frames import Rows, csv_text
from swkit.present.inputs import input_name, input_value
from swkit.present.nouns import Nouns, capital
from swkit.present.results.base import Result
from swkit.present.results.size import SizeResult
from swkit.present.summary import Summary, Table
from swkit.wording import NONE, count_or_figure, share_text

_SOLVED = {
    "clusters": "{Clusters} needed",
    "cluster_period_size": "{Subjects} needed in each {cluster}-period",
}
_COLUMNS = "test", "power", "basis"


@attrs.frozen(kw_only=True, repr=False)
class TableResult(Result):
    """One row a size: the values of `keys`, that of `solve_for`, and its test, power and basis."""

    solve_for: str
    target: float
    keys: tuple[str, ...]
    rows: tuple[Mapping[str, Any], ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    study: Study
    _table: Table = attrs.field(metadata={"json": False})

    @classmethod
    def of(cls, found: SizeTable, solve_for: str) -> Self:
        study, keys = found.study, tuple(next(iter(axis[0])) for axis in found.axes)
        values = [[each[key] for each in axis] for key, axis in zip(keys, found.axes, strict=True)]
        rows, tests, warnings = [], {}, list[str]()
        for place, cell in zip(itertools.product(*values), found.cells, strict=True):
            row = dict(zip(keys, place, strict=True)) | dict.fromkeys((solve_for, *_COLUMNS))
            if not isinstance(cell, SwkitError):
                result = SizeResult.of(cell, solve_for)
                row |= {name: getattr(result.answer, name) for name in (solve_for, *_COLUMNS)}
                tests[result.answer.test] = full_label(result.main_test)
                warnings += result.summary().warnings[:1]
            rows.append(row | {"error": str(cell) if isinstance(cell, SwkitError) else None})
        more = [f"{len(warnings) - 1} other sizes have warnings too."] * (len(set(warnings)) > 1)
        errors = (f"A size is left out. {row['error']}" for row in rows if row["error"])
        return cls(
            solve_for=solve_for,
            target=found.target,
            keys=keys,
            rows=tuple(rows),
            warnings=tuple(warnings[:1]),
            notes=(*more, *dict.fromkeys(errors), *study.notes),
            study=study,
            table=_laid_out(found, solve_for, dict(zip(keys, values, strict=True)), rows, tests),
        )

    def to_csv(self) -> str:
        return csv_text(list(self.rows[0]), self.rows)

    @property
    def _records(self) -> Rows:
        return self.rows

    def summary(self) -> Summary:
        return Summary([self._table], self.notes, self.warnings)


def _laid_out(
    found: SizeTable, solve_for: str, axes: dict[str, list[Any]], rows: Rows, tests: dict[str, str]
) -> Table:
    """Where sizes are for different tests, all but the first have a mark."""
    study, marks = found.study, {kind: "*" * place for place, kind in enumerate(tests)}
    (down, labels), *across = (
        (input_name(study, key), [input_value(key, at) for at in values])
        for key, values in axes.items()
    )
    what = Nouns(study.words).fill(_SOLVED.get(solve_for, ""))
    what = what or capital(input_name(study, solve_for))
    cells = [
        NONE if row["error"] else count_or_figure(row[solve_for], "none") + marks[row["test"]]
        for row in rows
    ]
    width = len(cells) // len(labels)
    title = f"{what} for {share_text(found.target)} power, by {down}"
    title += "".join(f" (rows) and {name} (columns)" for name, _ in across)
    bases = " or ".join(sorted({row["basis"] for row in rows if row["basis"]}))
    which = "; ".join(f"{marks[kind]}for the {label} test" for kind, label in tests.items())
    return Table(
        title,
        [[label, *cells[at * width :][:width]] for at, label in enumerate(labels)],
        [capital(down), *(across[0][1] if across else [what])],
        f"By {bases}, {which}.",
    )
