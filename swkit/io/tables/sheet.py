"""Rows of text cells that know where the user sees each one."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from swkit.arrays import Integers
from swkit.errors import InputError
from swkit.io.tables.cells import error_in, is_text, is_word, number, shown, trim
from swkit.io.tables.column import Column
from swkit.io.tables.frame import Frame
from swkit.io.tables.names import TOTAL
from swkit.io.tables.source import MAX_TITLE_ROWS, Source
from swkit.wording import counted

_ABSENT = "\u2060\u200b"  # pads a short row: it trims to a blank, yet can be told from one


@attrs.frozen(eq=False)
class Sheet:
    """The rows that aren't blank, padded to one width."""

    source: Source
    cells: NDArray[np.object_]
    row_numbers: Integers
    column_numbers: Integers
    is_turned: bool = False
    names: Sequence[str] = ()  # of the columns of a body: all blank if it has no header

    @classmethod
    def of(cls, source: Source, cells: list[str], widths: list[int]) -> Self:
        """`cells` holds every row from the first, end to end, and `widths` their lengths."""
        height, width = len(widths), max(widths, default=0)
        source.check_size(height * width, width)
        padded = np.empty((height, width), dtype=object)
        padded.fill(_ABSENT)  # np.full would make a new string for each cell.
        padded[np.arange(width) < np.array(widths)[:, None]] = np.fromiter(cells, object)
        return cls(source, padded, np.arange(height) + 1, np.arange(width) + 1).without_blanks()

    def __len__(self) -> int:
        return len(self.cells)

    def row(self, index: int) -> list[str]:
        return [trim(cell) for cell in self.cells[index]]

    def column(self, index: int) -> list[str]:
        return [trim(cell) for cell in self.cells[:, index]]

    def named(self, index: int, name: str) -> Column:
        values = self.cells[:, index]
        return Column(self.source, name, values, lambda row: f"{self.where(row, index)} ({name})")

    def top_rows(self) -> list[list[str]]:
        """Enough for the titles, a header and a row of data."""
        return [self.row(index) for index in range(min(len(self), MAX_TITLE_ROWS + 2))]

    def filled_columns(self, start: int = 0) -> list[int]:
        return [i for i, cells in enumerate(self.cells.T[start:], start) if any(map(trim, cells))]

    def line(self, *, row: int | None = None, column: int | None = None) -> str:
        """Such as "row 3" or "column B", as the file has it."""
        place = int(self.column_numbers[column] if row is None else self.row_numbers[row])
        return f"column {letters(place)}" if (row is None) != self.is_turned else f"row {place}"

    def where(self, row: int, column: int | None = None) -> str:
        lines = [self.line(row=row), *([] if column is None else [self.line(column=column)])]
        return ", ".join([self.source.name, *sorted(lines, reverse=True)])

    def handle(self, column: int) -> str:
        """What an option would call this column."""
        is_clear = is_word(name := self.names[column]) and self.names.count(name) == 1
        return name if is_clear else self.line(column=column).split()[-1]

    def ask(self, row: int, column: int | None, doubt: str, **choices: Any) -> InputError:
        return self.source.options.ask(self.where(row, column), doubt, **choices)

    def rows(self, kept: slice | Integers) -> Self:
        return attrs.evolve(self, cells=self.cells[kept], row_numbers=self.row_numbers[kept])

    def turned(self) -> Self:
        """With rows for columns."""
        numbers = self.column_numbers, self.row_numbers
        return type(self)(self.source, self.cells.T, *numbers, not self.is_turned)

    def without(self, rows: Sequence[int], why: str) -> Self:
        for row in rows:
            self.source.note(f"{self.line(row=row)} ({shown(' '.join(self.row(row)))}) is {why}")
        return self.rows(np.delete(np.arange(len(self)), rows)) if rows else self

    def without_blanks(self) -> Self:
        blank = np.arange(len(self))
        for column in self.cells.T:  # The first usually settles nearly every row.
            texts: list[str] = column[blank].tolist()
            spaces = {text for text in set(texts) if not trim(text)}
            blank = blank[np.fromiter(map(spaces.__contains__, texts), bool)]
        if len(blank) == len(self):
            raise InputError(self.source.name, "is empty. Save the table in it.")
        return self.rows(np.delete(np.arange(len(self)), blank)) if blank.size else self

    def without_footnotes(self) -> Self:
        """Sentences under the table's last row of values, beyond a blank row."""
        start = len(self)
        while start > max(2, len(self) - MAX_TITLE_ROWS) and all(
            map(is_text, filter(None, self.row(start - 1)))
        ):
            start -= 1
        notes = [list(filter(None, self.row(row))) for row in range(start, len(self))]
        is_apart = notes and self.row_numbers[start] > self.row_numbers[start - 1] + 1
        is_prose = all(len(row) < sum(map(bool, self.row(start - 1))) for row in notes)
        return (
            self.without(range(start, len(self)), "a footnote") if is_apart and is_prose else self
        )

    def without_total(self) -> Self:
        column, word = next((index, cell) for index, cell in enumerate(self.row(-1)) if cell)
        is_total = TOTAL(word) and self.column(column).count(word) == 1 < len(self)
        return self.without([len(self) - 1] if is_total else [], "skipped as a total")

    def without_sums(self) -> Self:
        """A last row that is called a total, and is exactly the sums of a run of rows above it."""
        label, *cells = [(column, cell) for column, cell in enumerate(self.row(-1)) if cell] or [
            (0, "")
        ]
        if not (TOTAL(label[1]) and cells):
            return self
        sums, wanted = np.zeros(len(cells)), [number(cell) for _, cell in cells]
        for row in range(len(self) - 2, -1, -1):
            sums += [number(self.cells[row, column]) or 0 for column, _ in cells]
            if sums.tolist() == wanted and row < len(self) - 2:
                return self.without([len(self) - 1], "skipped as a total")
        return self

    def ends_in_sums(self) -> bool:
        """Whether the last row has no value of its own: only a label, and its columns' sums."""
        columns = [self.column(index) for index, cell in enumerate(self.row(-1)) if cell]
        for *above, last in columns[1:]:
            parts = [value for cell in above if (value := number(cell)) is not None]
            if len(parts) < 2 or not math.isclose(sum(parts), number(last) or 0, rel_tol=1e-3):
                return False
        return True

    def body(self, start: int, *, has_header: bool) -> Self:
        """The rows from `start` on, each checked to line up with the header above them."""
        if start >= len(self):
            raise InputError(self.where(-1), "has no rows of data below it. Add them.")
        if start - has_header > MAX_TITLE_ROWS:
            raise InputError(
                self.where(start), f"is past the limit of {MAX_TITLE_ROWS} title rows."
            )
        names = self.row(start - 1) if has_header else [""] * len(self.column_numbers)
        body = self.without(range(start - has_header), "skipped as a title")
        body = attrs.evolve(body.without(range(has_header), "the header"), names=names)
        blank = int(body.row_numbers[-1] - body.row_numbers[0]) + 1 - len(body)
        self.source.note(f"{counted(blank, 'blank row')} skipped", blank)
        last = max([i for i, name in enumerate(names) if name] or body.filled_columns())
        for column in body.filled_columns(last + 1):
            row, cell = next((i, cell) for i, cell in enumerate(body.column(column)) if cell)
            fix = "Name every column, R's row names too. If a cell holds a separator, quote it."
            raise InputError(body.where(row, column), f"{shown(cell)} has no name above it. {fix}")
        for row in np.flatnonzero(body.cells[:, last] == _ABSENT).tolist():
            length, text = list(body.cells[row]).index(_ABSENT), shown(" ".join(body.row(row)))
            problem = f"the row ({text}) ends after {length} of the table's {last + 1} columns."
            raise InputError(body.where(row, length), f"{problem} Fill it out, or delete it.")
        return body

    def below(self, header: int, may_have_total: bool = True) -> Self:
        """The body under a header that was found by its names."""
        for index in range(header):
            filled = list(filter(None, self.row(index)))
            if len(filled) >= sum(map(bool, self.row(header))) and any(map(number, filled)):
                problem = f"looks like data, but the header is in {self.line(row=header)}."
                raise InputError(self.where(index), f"{problem} Move that up, or delete this row.")
        return (self.without_total() if may_have_total else self).body(header + 1, has_header=True)

    def frame(self, header: int) -> Frame:
        names = self.row(header)
        body = cache(lambda: self.below(header))  # A wrong header explains more than its rows do.
        return Frame(self.where(header), names, lambda index: body().named(index, names[index]))

    def refuse_errors(self) -> None:
        for cell in dict.fromkeys(self.cells.ravel().tolist()):
            if problem := error_in(cell):
                raise InputError(self.where(*np.argwhere(self.cells == cell)[0]), problem)


def letters(column: int) -> str:
    """A for 1, and AA for 27."""
    before, last = divmod(column - 1, 26)
    return (letters(before) if before else "") + chr(ord("A") + last)
