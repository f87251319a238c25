"""Telling the titles and header of a design, or of sizes, from its data."""

import re

from swkit.errors import InputError
from swkit.io.readers.content import Content
from swkit.io.readers.periods import are_dates, go_round
from swkit.io.tables import names as is_
from swkit.io.tables.cells import is_word, listed, number, run_from, whole_number
from swkit.io.tables.sheet import Sheet
from swkit.io.tables.source import MAX_TITLE_ROWS

# A row typed with another separator than the rest, which would pass for a title.
_DATA_IN_ONE_CELL = re.compile(r"(?i)(?=.*\d)(?:\d+|na|\.)?(?:[\s,;|](?:\d+|na|\.)?)+")
_STAND_IN = re.compile(r"(?i)\W*|inf|infinity|tb[acd]|unknown|none|\W*\d.*|.*\s\d{1,3}")


def body_of(sheet: Sheet, content: Content) -> Sheet:
    rows, stated = sheet.top_rows(), content.options.header
    start = next((i for i, row in enumerate(rows) if not _is_caption(row, content)), len(rows))
    below = sheet.rows(slice(min(start, len(sheet) - 1), None))
    columns = below.filled_columns()
    if start == len(rows):
        problem = f"found no {content.noun}s down to here. {content.problem(rows[-1][columns[-1]])}"
        limit = (
            f" There is a limit of {MAX_TITLE_ROWS} title rows." if start > MAX_TITLE_ROWS else ""
        )
        raise InputError(sheet.where(start - 1, columns[-1]), problem + limit)
    # A header names the columns, as a title with a comma in it doesn't.
    spanning = [i for i in range(start) if all(rows[i][c] for c in columns[1:] or columns)]
    spanning = spanning or [i for i in range(start) if any(map(content.is_named_by, rows[i][1:]))]
    if not spanning if stated else stated is None and _is_numbered(below, content, bool(spanning)):
        return sheet.body(start + 1, has_header=True)
    if stated is False or not spanning:
        sheet.rows(slice(start)).refuse_errors()
        return sheet.body(start, has_header=False)
    # Whatever lies between the header and the first value is a row of data gone wrong.
    joined = {i for i in spanning if sheet.row_numbers[i + 1] == sheet.row_numbers[i] + 1}
    labelled = [i for i in spanning if is_.LABEL(rows[i][columns[0]])]
    header = (labelled or spanning)[-1]
    while not labelled and len(columns) > 2 and header - 1 in joined:
        header -= 1
    # Above a single column of values, "about 35" would pass for a header.
    last = rows[header][columns[-1]]
    is_name = stated or is_.ONE_PERIOD(last) or is_.ONE_CLUSTER(last) or are_dates([last])
    is_lone = len({re.sub(r"\d+", "", rows[header][c]) for c in columns}) == len(columns) <= 2
    if is_lone and _STAND_IN.fullmatch(last) and header in joined and not is_name:
        raise InputError(sheet.where(header, columns[-1]), content.problem(last))
    return sheet.body(header + 1, has_header=True)


def _is_caption(row: list[str], content: Content) -> bool:
    filled = [cell for cell in row if cell]
    # "Cluster, Treatment" is a header, though "treatment" is also a condition.
    is_named = any(is_.EDGE(cell) and content.is_text(cell) for cell in filled)
    is_caption = is_word if is_named and len(set(filled)) == len(filled) else content.is_text
    return all(map(is_caption, filled)) and not _DATA_IN_ONE_CELL.fullmatch(filled[0])


def _is_numbered(sheet: Sheet, content: Content, has_rival: bool) -> bool:
    """Whether the first row numbers the periods. A row of words above it is a rival header."""
    columns = sheet.filled_columns()
    first, second = ([sheet.row(row % len(sheet))[c] for c in columns] for row in (0, 1))
    skip = next((i for i, cell in enumerate(first) if number(cell) is not None), len(first))
    corner, cells, side = first[:skip], first[skip:], sheet.column(columns[0])[1:]
    periods, is_doubtful = _rising(cells), False
    # A cluster may be called Ward, but then the next is called ICU, not 2 or North.
    if corner and is_.EDGE(corner[0]) and not is_.EDGE(second[0]):
        if (len(periods) > has_rival and periods != [0, 1]) or go_round(cells or ["0"]):
            return True
        is_data = not periods and all(content.parse(cell) is not None for cell in first)
        is_doubtful = not has_rival and not is_data and len(set(first)) == len(first)
        if is_doubtful and periods and not is_word(second[0]):
            return True
    elif side and periods and not (has_rival and (any(corner) or run_from(cells) != 1)):
        if corner and not any(corner):  # as R and pandas write it
            is_index = run_from(side) in (0, 1)
            is_plain = content.is_count or max([*periods, *_rising(side)]) > 1
            if all(map(content.is_text, side)) or (is_index and is_plain):
                return True
            is_doubtful = is_index and periods[0] == 0
        # Some tools write a condition as 2, and one larger number may be a slip of the finger.
        large = sum(period > 2 for period in periods) * (not content.is_count and not has_rival)
        if large > (run_from(cells) is None):
            return True
        is_doubtful |= content.is_count and not has_rival and is_numbering(cells, second[skip:])
    if is_doubtful:
        doubt = f"{listed(cells or first, 4)} may be period numbers or {content.noun}s."
        raise sheet.ask(0, None, doubt, header=[True, False])
    return False


def _rising(cells: list[str]) -> list[int]:
    """The cells as whole numbers if each is larger than the last, and otherwise nothing."""
    values = [value for cell in cells if (value := whole_number(cell)) is not None]
    return values if len(values) == len(cells) and values == sorted(set(values)) else []


def is_numbering(cells: list[str], neighbours: list[str]) -> bool:
    """1, 2, 5 or 0, 6, 12, or a run like 101, 102, 103 that the next line doesn't share."""
    values = _rising(cells)
    if len(values) > 1 and values[0] in (0, 1):
        return values[1] <= 3 or values[1:3] == [values[1], 2 * values[1]]
    is_run = run_from(cells) is not None and run_from(neighbours) is None
    return is_run and bool(values[2:] or 1990 < values[0] < 2100)
