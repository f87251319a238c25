"""A design or sizes from a file, with one row a cluster or in long form."""

import os

import numpy as np

from swkit.errors import InputError
from swkit.io.readers.content import Content, Grid, check_shape
from swkit.io.readers.header import body_of, is_numbering
from swkit.io.readers.long_form import long_columns, spread
from swkit.io.readers.periods import are_dates, are_out_of_order, in_time, rank_periods
from swkit.io.tables import names as is_
from swkit.io.tables.cells import fold, is_word, listed, number, run_from, shown
from swkit.io.tables.files import read_sheet
from swkit.io.tables.sheet import Sheet
from swkit.io.tables.source import Source

ORIENTATIONS = ["periods-down", "periods-across"]


def read_grid(path: str | os.PathLike[str], content: Content) -> Grid:
    options = content.options
    source = Source(os.fspath(path), options, max_bytes=20_000_000, max_cells=3_000_000)
    sheet = read_sheet(path, source)
    if options.orientation == "periods-down":  # Titles would turn into columns.
        first = next((i for i, row in enumerate(sheet.top_rows()) if any(row[1:])), 0)
        sheet = sheet.body(first, has_header=False).turned().without_blanks()
    body = body_of(sheet, content)
    body.refuse_errors()
    names, filled = body.names, body.filled_columns()
    # A blank column is a period if the header names it, or if data lie on both sides of it.
    named = [index for index, name in enumerate(names) if name]
    columns = sorted({*filled, *(named or range(filled[0], filled[-1]))})
    if not named and len(filled) > 2 and min(np.diff(filled)) > 1 and not options.orientation:
        doubt = "every other column is blank. Doubled tabs may only line the cells up."
        raise body.ask(0, filled[0] + 1, doubt, separator="space", orientation="periods-across")
    edge = body.column(columns[0])
    for label in filter(is_.TALLY, dict.fromkeys(edge)):
        raise body.ask(edge.index(label), columns[0], f"{shown(label)} is a total.", ignore=label)
    if roles := long_columns(body, columns, content):
        return spread(body, roles, content)

    periods = content.stated("value", body) or _period_columns(body, columns, content)
    others = [column for column in columns if column not in periods]
    check_shape(source.name, len(body), len(periods))
    if not options.orientation and others and _is_on_its_side(body, others[0], periods, content):
        raise body.ask(
            0, others[0], "periods run down the rows, it seems.", orientation=ORIENTATIONS
        )
    if len(periods) == 1 and (repeated := _repeated_clusters(body, others)):
        doubt = "a cluster is on several rows."
        raise body.ask(0, repeated[0], doubt, period="COLUMN", ignore=body.handle(repeated[0]))
    if named:
        periods = _in_order(body, sheet.rows(slice(-len(body) - 1, None)), periods, content)
    for column in columns:
        line, use = (
            body.line(column=column),
            "holds labels" if column < min(periods) else "is not used",
        )
        source.note(f"{line} {use}", column in others)
        source.note(f"nobody is observed in the blank {line}", column not in [*filled, *others])
    nor_labels = "" if others else " and there are no row labels"
    source.note(f"there is no header{nor_labels}", not named)
    source.note(
        "blank columns at the edge are not periods", not named and len(columns) < len(names)
    )
    return Grid(list(zip(*(content.read(body, c) for c in periods), strict=True)), body, others)


def _period_columns(body: Sheet, columns: list[int], content: Content) -> list[int]:
    names, count = body.names, content.options.label_columns
    sizes = [column for column in columns if is_.SIZE(names[column])]
    if content.is_count and len(sizes) == 1 and not any(map(is_.PERIOD_LIKE, names)):
        return sizes  # beside any columns that describe the clusters
    others = [*content.stated("cluster", body), *content.stated("count", body)]
    others += [
        column for column in columns if is_.REMARK(names[column]) or is_.COUNT(names[column])
    ]
    if count is None:
        leading = (i for i, column in enumerate(columns[:-1]) if column not in others)
        count = next((i for i in leading if not _holds_labels(body, columns, i, content)), -1)
    if not (periods := [column for column in columns[count:] if column not in others]):
        raise InputError(body.source.name, f"has no column left for the {content.noun}s. Add one.")
    unlabelled = [column for column in periods if not is_.LABEL(names[column])]
    return unlabelled if len(unlabelled) > 1 else periods


def _holds_labels(body: Sheet, columns: list[int], position: int, content: Content) -> bool:
    cells, beside = (body.column(column) for column in columns[position : position + 2])
    name, distinct = body.names[columns[position]], set(cells)
    if is_.LABEL(name) or (position == 0 and any(body.names) and (not name or is_.PERIOD(name))):
        return True
    if all(map(content.is_text, distinct)):
        # One mark all the way down is more likely a code for a condition than a label.
        marks = {fold(cell) for cell in distinct if any(map(str.isalnum, cell))}
        return len(marks) > 1 or len(cells) == 1 or bool(name and not is_.PERIOD_LIKE(name))
    values = [value for cell in distinct if (value := number(cell)) is not None]
    is_doubtful = all(map(is_word, distinct)) and number(beside[0]) is not None
    if values and not is_.PERIOD_LIKE(name) and not any(map(is_word, distinct)):
        if not content.is_count:  # The design's reader asks if such labels count clusters.
            return min(values) > 1 + (not name) or (run_from(cells) in (0, 1) and max(values) > 2)
        is_doubtful = bool(name) or is_numbering(cells, beside)
    if is_doubtful:
        doubt = f"{listed(cells, 4)} may be row labels or {content.noun}s."
        raise body.ask(0, columns[position], doubt, label_columns=[position + 1, position])
    return False


def _is_on_its_side(body: Sheet, label: int, periods: list[int], content: Content) -> bool:
    cells, corner, last = body.column(label), body.names[label], body.names[periods[-1]]
    is_across = is_word(last) and is_.PERIOD_LIKE(last)
    # "Period, 1, 2, 3" names the header's own cells, if clusters' names are below it.
    is_caption = not is_word(last) and content.is_text(cells[0]) and not are_dates(cells)
    if is_.PERIOD(corner) and not is_caption and not (is_across and is_.SEQUENCE(corner)):
        return True
    if len(body) > 1 and any(is_.ONE_CLUSTER(body.names[column]) for column in periods):
        return True
    if all(map(is_.ONE_PERIOD, cells)) and not is_.ONE_STEP(cells[0]):
        return True
    if is_word(cells[0]) and are_dates(cells):  # H01 may be a hospital, but P1 and V1 are columns.
        return not is_.CLUSTER(corner) and not (is_across and not fold(last).startswith(("h", "c")))
    return all(map(is_.MAYBE_ONE_PERIOD, cells)) and not is_across and not is_.CLUSTER(corner)


def _repeated_clusters(body: Sheet, others: list[int]) -> list[int]:
    """The rows would be periods, in a column that swkit doesn't know. A sequence may repeat."""
    labels = [
        c for c in others if (body.names[c] or others[1:]) and not is_.SEQUENCE(body.names[c])
    ]
    labels = [
        c for c in labels if is_.CLUSTER(body.names[c]) and len({*body.column(c)}) > 1
    ] or labels
    return labels if all(len({*map(fold, body.column(c))}) < len(body) for c in labels) else []


def _in_order(body: Sheet, header: Sheet, periods: list[int], content: Content) -> list[int]:
    """A pivot table may sort P10 before P2, and a column called Urban would pass for a period."""
    labels = [body.names[column] for column in periods]
    if content.options.period_order:
        ranks = rank_periods(labels, header.where(0), content.options)
        return [column for _, column in sorted(zip(ranks, periods, strict=True))]
    edges = (periods[0], periods[-1]) if any(map(is_.DATED, labels)) else ()
    for column, name in zip(periods, labels, strict=True):
        is_total = len(periods) > 1 and (is_.TALLY(name) or is_.SIZE(name))
        if is_total or (column in edges and not is_.PERIOD_LIKE(name)):
            doubt = f"{shown(name)} isn't named like a period."
            raise header.ask(
                0, column, doubt, ignore=body.handle(column), period_order=",".join(labels)
            )
    if not is_.ONE_CLUSTER(labels[0]) and (not all(labels) or are_out_of_order(labels)):
        doubt = f"as a header, {listed(labels)} must name each period once, in order of time."
        raise header.ask(0, None, doubt, period_order=",".join(in_time(labels)), header=False)
    return periods
