"""Cluster-period sizes from a file."""

import os
from itertools import product
from typing import Any

import attrs

from swkit.errors import InputError
from swkit.io.options import GridOptions
from swkit.io.readers.content import Content
from swkit.io.readers.grid import read_grid
from swkit.io.tables import cells
from swkit.io.tables import names as is_
from swkit.io.tables.cells import identity, number, run_from, shown
from swkit.io.tables.column import thousands_problem
from swkit.limits import MAX_CLUSTER_PERIOD_SIZE
from swkit.plugin.reading import Reading
from swkit.wording import counted


def read_sizes(path: str | os.PathLike[str], options: GridOptions) -> Reading[tuple[Any, ...]]:
    """One size a cluster, or one row a cluster with 0 for each unobserved period."""
    rows, body, others, _ = grid = read_grid(path, _sizes(options))
    for row in (index for index, row in enumerate(rows) if not any(row)):
        raise InputError(body.where(row), "has no subjects. Give the cluster a size, or delete it.")
    is_sum = rows[2:] and rows[-1] == tuple(map(sum, zip(*rows[:-1], strict=True)))
    if is_sum and others and not any(body.row(-1)[column] for column in others):
        raise InputError(body.where(-1), "is the sum of the rows above. Delete it, or name it.")
    labels = grid.labels()
    if len(rows) == 1 < len(rows[0]):  # No trial has just one cluster, so this list runs across.
        header = tuple(name for c, name in enumerate(body.names) if name and c not in others)
        if not all(rows[0]) or (header and not any(map(is_.ONE_CLUSTER, header))):
            doubt = "is the only row, and doesn't clearly give one size a cluster."
            raise body.ask(0, None, doubt, orientation="periods-down")
        rows, labels = list(zip(*rows, strict=True)), [header] if header else []
    sizes = tuple(rows if len(rows[0]) > 1 else (row[0] for row in rows))
    observed = [size for row in rows for size in row if size]
    what = f"sizes for {counted(len(rows), 'cluster')}"
    if len(rows[0]) > 1:
        what += f" in {len(rows[0])} periods"
    what += f" ({min(observed):,} to {max(observed):,} subjects)"
    first, *aliases = labels or [()]
    return Reading(sizes, body.source.account(what), first, tuple(aliases))


def _sizes(options: GridOptions) -> Content:
    def parse(cell: str) -> int | None:
        if cells.is_missing(cell) or identity(cell) in map(identity, options.unobserved_value):
            return 0
        is_doubtful = cells.may_be_thousands(cell) and not options.decimal
        size = None if is_doubtful else cells.whole_number(cells.ungrouped(cell, options.decimal))
        return size if size is not None and 0 <= size <= MAX_CLUSTER_PERIOD_SIZE else None

    def problem(cell: str) -> str:
        if cells.may_be_thousands(cell) and not options.decimal:
            return thousands_problem(cell, options)
        fix = f"Give a whole number up to {MAX_CLUSTER_PERIOD_SIZE}, or for an unobserved cell"
        return f'{shown(cell)} is not a size. {fix} 0, a blank, NA or ".".'

    return Content("size", is_.SIZE, parse, problem, options, is_count=True)


def in_order_of(design: Reading[Any], sizes: Reading[Any]) -> Reading[Any]:
    """Rows match by any labels that the two files share, and otherwise by position."""
    unmatched: list[str] = []
    for wanted, given in product([design.labels, *design.aliases], [sizes.labels, *sizes.aliases]):
        place = {identity(label): index for index, label in enumerate(given)}
        absent = [label for label in wanted if identity(label) not in place]
        if len(absent) == len(wanted) or not len(wanted) == len(given) == len(place):
            continue
        if not absent and not (unmatched and run_from(given) in (0, 1) and wanted == given):
            value = tuple(sizes.value[place[identity(label)]] for label in wanted)
            return Reading(value, f"{sizes.summary} They were matched to the design by label.")
        # Row numbers may count from 0 in one file and from 1 in the other.
        is_index = number(wanted[0]) is not None and {0, 1} & {run_from(wanted), run_from(given)}
        unmatched += [] if is_index else absent
    if unmatched:
        problem = f"has no size for the design's cluster {shown(unmatched[0])}."
        raise InputError("cluster_period_size", f"{problem} Use the same labels in both files.")
    return attrs.evolve(sizes, summary=f"{sizes.summary} They are taken in the design's order.")
