"""Tables with one row a cluster and one column a period."""

from swkit.errors import InputError
from swkit.files import headings
from swkit.files.cells import is_word, shown
from swkit.files.grid_edges import count_label_columns, split_header
from swkit.files.layout import Content, Layout, T, check_shape
from swkit.files.table import Table, column_letters

_TALLY = "is a total or a count, not a period or a cluster. Delete its"


def read_grid(table: Table, content: Content[T]) -> Layout[T]:
    header, body = split_header(table, content)
    columns = _columns(body, header)
    body.refuse_short_rows(columns[-1] + 1)
    count = count_label_columns(body, header, columns, content)
    labels, periods = columns[:count], columns[count:]
    check_shape(table.name, len(body), len(periods))
    if header is not None:
        header_row = len(table) - len(body) - 1
        _check_header(table, header_row, labels, periods, content)
    for column in labels:
        _check_labels(body, column)
    values = [content.read_column(body, column) for column in periods]
    notes = [f"column {column_letters(column)} holds labels" for column in labels]
    notes += [
        f"the blank column {column_letters(column)} is a period in which nobody is observed"
        for column in periods
        if not any(body.cells[:, column])
    ]
    if header is None and body.widths.min() > columns[-1] + 1:
        notes.append(f"blank cells after column {column_letters(columns[-1])} are not a period")
    if header is None and columns[0] > 0:
        notes.append(f"blank cells before column {column_letters(columns[0])} are not a period")
    return Layout(table.name, tuple(zip(*values, strict=True)), (*body.notes, *notes), body.where)


def _columns(body: Table, header: list[str] | None) -> list[int]:
    """A blank column is a period if the header names it, or if data lie on both sides of it."""
    filled = body.filled_columns()
    if header is None:
        return list(range(filled[0], filled[-1] + 1))
    return sorted({*filled, *(index for index, name in enumerate(header) if name)})


def _check_header(
    table: Table, row: int, labels: list[int], periods: list[int], content: Content[T]
) -> None:
    names = table.row(row)
    for column in periods:
        name = names[column]
        counts_clusters = not content.any_count_is_valid and headings.names_sizes(name)
        if len(periods) > 1 and (headings.names_a_tally(name) or counts_clusters):
            raise InputError(table.where(row, column), f"{shown(name)} {_TALLY} column.")
        if headings.is_one_cluster(name) and len(table) > row + 2:
            raise _on_its_side(table, row, column)
    # "Period, 1, 2, 3" names the header's own cells, if clusters' names are below it.
    for column in labels:
        across = not is_word(names[periods[0]]) and is_word(table.row(row + 1)[column])
        if headings.names_periods(names[column]) and not across:
            raise _on_its_side(table, row, column)


def _check_labels(body: Table, column: int) -> None:
    for row, label in enumerate(body.column(column)):
        if headings.names_a_tally(label):
            raise InputError(body.where(row, column), f"{shown(label)} {_TALLY} row.")
    # Sequences are often called "Step 1", after the step at which they switch.
    are_steps = body.row(0)[column].lower().startswith("step")
    if not are_steps and all(map(headings.is_one_period, body.column(column))):
        raise _on_its_side(body, 0, column)


def _on_its_side(table: Table, row: int, column: int) -> InputError:
    return InputError(
        table.where(row, column),
        f"{shown(table.row(row)[column])} suggests that periods run down the rows. Give one row "
        'a cluster and one column a period, with "Cluster" over any labels.',
    )
