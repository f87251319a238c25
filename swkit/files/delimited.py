"""Splitting CSV, TSV and plain text into a table."""

import csv
import io
import re
from contextlib import suppress

import attrs

from swkit.errors import InputError
from swkit.files.cells import is_word, number, trim
from swkit.files.table import Table
from swkit.files.table_limits import MAX_TITLE_ROWS, TableLimit

_SEPARATORS = "\t;|,"  # The comma loses a tie, as it may be a decimal mark.
_SAMPLE_CHARACTERS = 200_000


def read_delimited(text: str, name: str, limit: TableLimit) -> Table:
    if declared := re.match(r'"?sep=([^"\n])"?[ \t;,]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]  # Excel doesn't count this line.
    else:
        separator = _separator(text)
    if separator == " ":
        text = _spaced_text(text)
    limit.check_cells(name, text.count(separator) + text.count("\n"))
    table = _split(text, separator, name, limit)
    if separator in " \t" and _lacks_corner_cell(table, quoted=text.startswith('"')):
        table = _split(f'""{separator}{text}', separator, name, limit)
    return attrs.evolve(table, decimal_mark="," if separator == ";" else ".")


def _separator(text: str) -> str:
    sample = text[:_SAMPLE_CHARACTERS].split("\n")
    if len(text) > _SAMPLE_CHARACTERS and len(sample) > 1:
        sample.pop()  # It was cut short.
    bare = re.sub(r'"[^"]*"', "q", "\n".join(sample))
    lines = [line.strip(" ") for line in bare.split("\n") if line.strip()]

    def lines_split_by(separator: str) -> int:
        count = sum(separator in line for line in lines)
        only_in_titles = 2 * count <= len(lines) and not (lines and separator in lines[-1])
        return 0 if only_in_titles else count

    best = max(_SEPARATORS, key=lines_split_by)
    return " " if not lines_split_by(best) and lines_split_by(" ") else best


def _spaced_text(text: str) -> str:
    """Spaces tidied, and titles kept whole so that numbers in them don't pass for data."""
    lines = [line.strip() for line in text.replace("\t", " ").split("\n")]
    width = len(next((line for line in reversed(lines) if line), "").split())
    for index, line in enumerate(lines[:MAX_TITLE_ROWS]):
        parts = line.split()
        words = sum(map(is_word, parts))
        if parts and (len(parts) == width or words < max(2, len(parts) / 2)):
            break
        if '"' not in line and any(number(part) is not None for part in parts):
            lines[index] = f'"{line}"'
    return "\n".join(lines)


def _split(text: str, separator: str, name: str, limit: TableLimit) -> Table:
    with suppress(csv.Error):
        return _parse(text, separator, name, limit, final=False)
    # Spaces after a closing quote are harmless, but the strict parser refuses them.
    text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    return _parse(text, separator, name, limit, final=True)


def _parse(text: str, separator: str, name: str, limit: TableLimit, *, final: bool) -> Table:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    cells: list[str] = []
    widths: list[int] = []
    numbers: list[int] = []
    row_number = lines_read = 0
    try:
        for row_number, row in enumerate(reader, 1):
            if reader.line_num > lines_read + 1 and _swallowed_rows(row, separator):
                raise InputError(
                    f"{name}, row {row_number}",
                    'has a quote (") that runs on over the rows below. Close it or delete it.',
                )
            lines_read = reader.line_num
            if any(map(trim, row)):
                cells += row
                widths.append(len(row))
                numbers.append(row_number)
    except csv.Error as error:
        if not final:
            raise
        raise InputError(
            f"{name}, row {row_number + 1}",
            f'has a stray quote (") or a cell of over {csv.field_size_limit():,} characters. '
            "Close or delete the quote, or shorten the cell.",
        ) from error
    return Table.from_rows(name, cells, widths, numbers, limit)


def _swallowed_rows(row: list[str], separator: str) -> bool:
    """Two stray quotes make one cell of the rows between them, which would be lost unseen."""
    return len(row) > 2 and any(
        line.count(separator) >= len(row) - 1 for cell in row for line in cell.split("\n")[1:]
    )


def _lacks_corner_cell(table: Table, *, quoted: bool) -> bool:
    """R's write.table gives the column of row names no header cell."""
    header_width = int(table.widths[0])
    return (
        len(table) > 1
        and header_width > 1
        and table.row_numbers[0] == 1
        and bool((table.widths[1:] == header_width + 1).all())
        and all(map(is_word, table.row(0)[:header_width]))
        and any(table.column(-1))
        and len(set(names := table.column(0)[1:])) == len(names)
        and (quoted or names == [str(row) for row in range(1, len(table))])
    )
