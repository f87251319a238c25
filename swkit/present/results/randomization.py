"""The result of `randomize`."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from swkit.answers.real_list import RealList
from swkit.errors import InputError
from swkit.io.atomic import Location, require_writable, write_file
from swkit.io.study.document import stated_values
from swkit.model.study import Study
from swkit.present.assumptions import split_text
from swkit.present.diagnostics import remarks
from swkit.present.frames import csv_text
from swkit.present.nouns import Nouns
from swkit.present.results.base import Result
from swkit.present.summary import Summary, Table
from swkit.version import __version__
from swkit.wording import NONE, figure, listed

_MOST_DIGITS = 300  # that a float can hold, as readers of JSON need
_MOST_COLUMNS = 8


@attrs.frozen(kw_only=True)
class Balance:
    score: float  # Raab and Butcher's, for two arms. The less, the better.
    better_than: float  # about this share of unconstrained assignments
    means: Mapping[str, tuple[float | None, ...]]  # of each term, by sequence


@attrs.frozen(kw_only=True, repr=False)
class RandomizationResult(Result):
    """The list, and its record for the trial's files."""

    assignment: Mapping[str, int]  # each cluster's sequence, from 1
    rows: tuple[str, ...]  # one a sequence: 0 control, 1 treatment, "." unobserved
    allocation: tuple[int, ...]  # clusters in each sequence
    scheme: Mapping[str, Any]  # its kind and options
    strata: tuple[str, ...]  # the columns
    stratum: Mapping[str, str] | None  # of each cluster
    balanced: tuple[str, ...]
    balance: Balance | None
    possible_assignments: int | None  # None if it can't be told, or passes 10³⁰⁰
    seed: int
    version: str
    digest: str  # SHA-256 of the names and the columns used, whatever the order of the rows
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    study: Study

    @classmethod
    def of(cls, found: RealList) -> Self:
        table, count, balance = found.table, found.assignments, None
        if found.imbalance is not None and found.better_than is not None:
            members = [found.sequence == each for each in range(len(found.counts))]
            means = {
                term: tuple(float(values[own].mean()) if own.any() else None for own in members)
                for term, values in table.balance.items()
            }
            balance = Balance(score=found.imbalance, better_than=found.better_than, means=means)
        options = stated_values(found.scheme)
        options.pop("explained", None)
        if "covariates" in options:
            options["covariates"] = len(table.balance)
        return cls(
            assignment=dict(zip(table.names, (found.sequence + 1).tolist(), strict=True)),
            rows=found.study.schedule.rows,
            allocation=found.counts,
            scheme={"kind": found.scheme.kind, **options},
            strata=tuple(table.strata),
            stratum=dict(zip(table.names, found.stratum_names, strict=True))
            if found.stratum_names
            else None,
            balanced=table.balanced_columns,
            balance=balance,
            possible_assignments=count if count and count < 10**_MOST_DIGITS else None,
            seed=found.seed,
            version=__version__,
            digest=table.digest,
            study=found.study,
            **remarks(found.diagnostics, Nouns(found.study.words)),
        )

    def save(self, path: Location, *, overwrite: bool = False) -> tuple[Path, Path]:
        """Write the list as CSV, and its record beside it as JSON. Returns the two paths."""
        files = require_unused(path, overwrite)
        write_file(files[1], json.dumps(self.to_dict(), indent=2, ensure_ascii=False) + "\n")
        write_file(files[0], csv_text(list(self._records[0]), self._records, quote_text=True))
        return files

    def summary(self) -> Summary:
        nouns = Nouns(self.study.words)
        rows = [[str(value) for value in record.values()] for record in self._records]
        header = [nouns.Cluster, *(name.capitalize() for name in list(self._records[0])[1:])]
        key = "In a schedule, C is control, T is treatment and _ is unobserved."
        options = (
            f"{name} {value}" for name, value in self.scheme.items() if name not in ("kind", "by")
        )
        count = self.possible_assignments
        record = [
            ("Scheme", ", ".join([self.scheme["kind"], *options])),
            *([("Strata", listed(list(self.strata)))] if self.strata else []),
            *([("Balanced", listed(list(self.balanced)))] if self.balanced else []),
            (
                "Possible assignments",
                NONE if count is None else f"{count:,}" if count < 10**12 else f"{count:.3g}",
            ),
            ("Seed", str(self.seed)),
            ("Version", f"swkit {self.version}"),
            ("Digest of the input", self.digest),
        ]
        tables = [
            Table("The list", rows, header, key),
            *self._balance(),
            Table("The record", record),
        ]
        sentence = (
            f"With seed {self.seed}, {nouns.count(len(self.assignment), 'cluster')} are "
            f"randomized: {split_text(self.allocation, self.study)}."
        )
        return Summary(tables, self.notes, self.warnings, sentence)

    def _balance(self) -> list[Table]:
        if not (balance := self.balance):
            return []
        cells = np.array(
            [
                [term, *(NONE if at is None else figure(at) for at in means)]
                for term, means in balance.means.items()
            ]
        )
        header = ["Mean in sequence", *map(str, range(1, len(self.rows) + 1))]
        footer = (
            f"The balance score is {figure(balance.score)}, which is better than about "
            f"{balance.better_than:.0%} of unconstrained assignments."
        )
        if len(self.rows) > _MOST_COLUMNS:
            rows = np.column_stack([header[1:], cells[:, 1:].T]).tolist()
            return [Table("Balance", rows, ["Sequence", *balance.means], footer)]
        return [Table("Balance", cells.tolist(), header, footer)]

    @property
    def _records(self) -> list[dict[str, Any]]:
        # As digits, a spreadsheet would turn a schedule of 0011 into 11.
        schedules = [row.translate(str.maketrans("01.", "CT_")) for row in self.rows]
        batch = self.study.schedule.batch.tolist()
        return [
            {
                "cluster": name,
                **({"batch": batch[sequence - 1] + 1} if any(batch) else {}),
                **({"stratum": self.stratum[name]} if self.stratum else {}),
                "sequence": sequence,
                "schedule": schedules[sequence - 1],
            }
            for name, sequence in self.assignment.items()
        ]


def require_unused(path: Location, overwrite: bool) -> tuple[Path, Path]:
    """The list's file and its record's."""
    given = Path(path)
    if given.suffix.lower() != ".csv":
        raise InputError(os.fspath(path), "must end in .csv.")
    files = given, given.with_name(f"{given.stem}-record.json")
    for file in files:
        require_writable(file)
        if os.path.lexists(file) and not overwrite:
            raise InputError(
                str(file),
                "exists, and a list that has been drawn should stand. Name another file, or give "
                "`overwrite=True`.",
            )
    return files
