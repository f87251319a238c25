"""The real clusters that are to be randomized, from a table with one row each."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Mapping

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array, Integers
from swkit.errors import InputError
from swkit.io.options import ClusterOptions
from swkit.io.readers import covariates
from swkit.io.readers.records import find_column, open_table
from swkit.io.tables import names as is_
from swkit.io.tables.cells import (
    error_in,
    fold,
    identity,
    is_missing,
    number,
    run_from,
    shown,
    trim,
)
from swkit.io.tables.column import Column
from swkit.io.tables.frame import Frame
from swkit.io.tables.source import Source
from swkit.wording import counted

_USUAL_HEADERS = ("cluster", "name", "site", "hospital", "centre", "center", "village", "id")


@attrs.frozen(eq=False)
class Labels:
    names: tuple[str, ...]  # in order
    code: Integers  # of each cluster
    numbers: Array | None  # each cluster's, if they all are


@attrs.frozen(eq=False)
class ClusterTable:
    """In the order of the names, so that the order of the rows makes no difference."""

    names: tuple[str, ...]
    strata: Mapping[str, Labels]  # by column
    batch: Labels | None
    balance: Mapping[str, Array]  # by term
    balanced_columns: tuple[str, ...]
    digest: str  # SHA-256, of all the above as the table has it
    summary: str


def read_clusters(data: object, options: ClusterOptions, has_batches: bool) -> ClusterTable:
    source = Source("the clusters", options, max_bytes=20_000_000, max_cells=1_000_000)
    stated = {
        "strata": options.strata,
        "balance": options.balance,
        "batch": (options.batch or "batch",) if has_batches or options.batch else (),
    }
    wanted = [covariates.column_name(name) for names in stated.values() for name in names]
    frame = open_table(data, source, [*wanted, *filter(None, [options.cluster]), *_USUAL_HEADERS])
    first = _column_of_names(frame, options)
    names = _names(frame.column(first), frame)
    order = np.array(sorted(range(len(names)), key=names.__getitem__))
    places = {
        (option, name): find_column(
            frame, covariates.column_name(name), option, options, {"cluster": first}
        )
        for option, each in stated.items()
        for name in each
    }
    columns = {key: frame.column(index).take(order) for key, index in places.items()}

    def of(option: str) -> dict[str, Column]:
        """By name, so that the order of the options makes no difference either."""
        return {name: columns[option, name] for name in sorted(set(stated[option]))}

    terms = covariates.read_terms(of("balance"), "balance")
    if terms:
        covariates.require_independent(terms, "balance", np.zeros(len(names), dtype=np.int64))
    source.note_unused(frame.names, [first, *places.values()])
    content = [
        sorted(names),
        *([at.name, *map(trim, at.texts())] for option in stated for at in of(option).values()),
    ]
    return ClusterTable(
        names=tuple(sorted(names)),
        strata={column.name: _labels(column) for column in of("strata").values()},
        batch=next(map(_labels, of("batch").values()), None),
        balance={name: values for each in terms.values() for name, values in each.items()},
        balanced_columns=tuple(column.name for column in of("balance").values()),
        digest=hashlib.sha256(json.dumps(content).encode()).hexdigest(),
        summary=source.account(
            f"{counted(len(names), 'cluster')}, named by {shown(frame.names[first])},"
        ),
    )


def _column_of_names(frame: Frame, options: ClusterOptions) -> int:
    if options.cluster:
        return find_column(frame, options.cluster, "cluster", options, {})
    ignored = set(map(fold, options.ignore))
    left = [index for index, name in enumerate(frame.names) if fold(name) not in ignored]
    if not left:
        raise InputError(frame.where, "has no column for the clusters' names. Add one.")
    is_unnamed = not frame.names[left[0]] or fold(frame.names[left[0]]) == "unnamed: 0"
    # R and pandas number the rows, which would tie the list to their order.
    if is_unnamed and left[1:] and run_from(frame.column(left[0]).texts()) in (0, 1):
        return left[1]
    return left[0]


def _names(column: Column, frame: Frame) -> list[str]:
    names = [unicodedata.normalize("NFC", " ".join(trim(text).split())) for text in column.texts()]
    if not 2 <= len(names) <= limits.MAX_BALANCED_CLUSTERS:
        problem = f"lists {len(names):,}. Give from 2 to {limits.MAX_BALANCED_CLUSTERS:,} clusters."
        raise InputError(column.source.name, problem)
    seen: dict[object, int] = {}
    for row, name in enumerate(names):
        if is_missing(name) or error_in(name) or is_.TOTAL(name):
            raise column.fault(row, f"{shown(name)} names no cluster. Delete that row.")
        if (earlier := seen.setdefault(identity(name), row)) != row:
            raise column.fault(
                row,
                f"{shown(name)} is there twice, or nearly ({shown(names[earlier])}). Give one row "
                "a cluster, each with its own name, or give `cluster` to name another column.",
            )
    shapes = {re.sub(r"\d+", "0", name) for name in (column.name, *names)}
    if len(shapes) == 1:
        problem = (
            f"{shown(column.name)} seems to be a cluster, and not a heading. Add a row of headings."
        )
        raise InputError(frame.where, problem)
    return names


def _labels(column: Column) -> Labels:
    levels, codes = column.levels()
    values = [number(level) for level in levels]
    numbers = None if None in values else np.array(values, dtype=np.float64)
    order = sorted(
        range(len(levels)), key=lambda at: (0 if numbers is None else numbers[at], fold(levels[at]))
    )
    names = tuple(column.value_labels.get(levels[at], levels[at]) for at in order)
    return Labels(names, np.argsort(order)[codes], None if numbers is None else numbers[codes])
