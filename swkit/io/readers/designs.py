"""A design from a file."""

import os
import re
from collections.abc import Sequence

from swkit.errors import InputError
from swkit.io.options import DesignOptions
from swkit.io.readers.content import Content, Grid
from swkit.io.readers.grid import ORIENTATIONS, read_grid
from swkit.io.tables import cells
from swkit.io.tables import names as is_
from swkit.io.tables.cells import identity, is_word, listed, shown, whole_number
from swkit.io.tables.sheet import Sheet
from swkit.plugin.reading import Reading
from swkit.wording import counted

_COUNT = re.compile(r"(?i)\b[nk] ?= ?(\d{1,9})|\b(\d{1,9}) ([a-z]+)\)?$")


def read_design(path: str | os.PathLike[str], options: DesignOptions) -> Reading[tuple[str, ...]]:
    """One string a row, such as "0.11": 0 control, 1 intervention and "." unobserved."""
    content = _conditions(options)
    grid = read_grid(path, content)
    rows, body, source = tuple(map("".join, grid.rows)), grid.body, grid.body.source
    if (blank := "." * len(rows[0])) in rows:
        problem = "is unobserved in every period. Give it a 0 or a 1, or delete it."
        raise InputError(body.where(rows.index(blank)), problem)
    if not any("0" in period and "1" in period for period in zip(*set(rows), strict=True)):
        problem = "no period has both arms, so treatment can't be told from time."
        raise InputError(source.name, f"{problem} One needs a cluster at 0 and another at 1.")
    if not options.orientation and not grid.is_long and _is_turned(rows, body.names):
        raise body.ask(0, None, "periods run down the rows, it seems.", orientation=ORIENTATIONS)
    first, last = ([x for c, x in enumerate(body.row(i)) if c not in grid.others] for i in (0, -1))
    words = [cell for cell in last if is_word(cell) and cells.truth(cell) is None]
    if len(words) == 1 and not any(map(is_word, first)) and not grid.is_long:
        problem = f"{shown(words[0])} seems part of a key to the codes. Delete the key's rows."
        raise InputError(body.where(-1), problem)
    counts = _counts(grid, content)
    what = f"{counted(len(rows), 'row')} ({counted(len(set(rows)), 'distinct sequence')})"
    what += f" over {counted(len(rows[0]), 'period')}"
    if unobserved := sum(row.count(".") for row in rows):
        what += f", with {counted(unobserved, 'unobserved cell')},"
    labels, *aliases = ([] if counts else grid.labels()) or [()]
    return Reading(rows, source.account(what), labels, tuple(aliases), counts)


def _is_turned(rows: tuple[str, ...], names: Sequence[str]) -> bool:
    """Whether clusters would stop the intervention, where on its side this is a stepped wedge."""
    if len(set(rows)) < 3 or len(rows[0]) < 3 or "1" in rows[0] or "10" not in " ".join(rows):
        return False
    is_wedge = all(list(column) == sorted(column) for column in zip(*rows, strict=True))
    is_named = any(is_.ONE_PERIOD(name) or is_.MAYBE_ONE_PERIOD(name) for name in names)
    return is_wedge and not is_named and "." not in "".join(rows)


def _count_in(cell: str, name: str) -> int | None:
    """4, "4 hospitals" or "Wave 1 (n=4)", and under "Sites" also "5-8" or "A, B, C, D"."""
    if (match := _COUNT.search(cell)) and (match[1] or is_.CLUSTERS(match[3])):
        return int(match[1] or match[2])
    if not is_word(cell) or not is_.CLUSTERS(name):
        return whole_number(cell)
    span = re.fullmatch(r"\D*(\d{1,6}) ?[-–] ?(\d{1,6})", cell)
    return int(span[2]) - int(span[1]) + 1 if span else len(re.split("[,;]", cell))


def _counts(grid: Grid, content: Content) -> tuple[int, ...]:
    """Small numbers beside the sequences may count their clusters, and mustn't pass for labels."""
    body, source = grid.body, grid.body.source
    named = content.stated("count", body) or [c for c in grid.others if is_.COUNT(body.names[c])]
    are_clusters = grid.is_long and not is_.SEQUENCE(body.names[grid.others[-1]])
    for column in named or sorted({*grid.others} - {*content.stated("cluster", body)}):
        name, texts, line = body.names[column], body.column(column), body.line(column=column)
        values = [n for text in texts if (n := _count_in(text, name)) is not None and n >= 0]
        if not named and any(map(is_word, texts)):
            if len(values) == len(texts) == len(set(grid.rows)) and len(set(values)) > 1:
                raise _ask_if_counts(body, column)
            continue
        is_whole, is_repeated = len(values) == len(texts), len(set(values)) < len(values)
        if named == [column] and not is_whole:
            raise InputError(body.where(0, column), f"{listed(texts)} must all count clusters.")
        if named == [column] or (not named and is_whole and is_repeated and is_.CLUSTERS(name)):
            source.notes = [note for note in source.notes if not note.startswith(f"{line} ")]
            source.note(f"{line} counts the clusters in each row, {sum(values):,} in all")
            return tuple(values)
        is_index = column == grid.others[0] and cells.run_from(texts) in (0, 1)
        if not named and (not is_whole or is_index or is_.SEQUENCE(name) or 0 in values):
            continue
        is_label = is_.LABEL(name) and not is_.CLUSTERS(name) if name else any(body.names)
        is_label &= not is_.UNEXPLAINED(name)
        is_small = min(values, default=0) < (100 if name else 10)
        may_count = is_repeated or (is_small and not is_label)
        # Where a sequence is on several rows, each is already a cluster.
        is_alone = len(set(grid.rows)) == len(grid.rows) and not (is_label and grid.others[1:])
        is_alone |= bool(name) and is_small and not (is_label or is_.CLUSTERS(name))
        if named or (may_count and is_alone and not are_clusters):
            raise _ask_if_counts(body, column)
    return ()


def _ask_if_counts(body: Sheet, column: int) -> InputError:
    doubt = f"{listed(body.column(column), 4)} may count the clusters in each row."
    return body.ask(0, column, doubt, count=body.handle(column), ignore=body.handle(column))


def _conditions(options: DesignOptions) -> Content:
    stated = {".": options.unobserved_value, "0": options.control_value, "1": options.treated_value}
    codes = {identity(code): state for state, each in stated.items() for code in each}
    if any(codes[identity(code)] != state for state in stated for code in stated[state]):
        raise InputError("design.treated_value", "shares a code with another condition.")

    def parse(cell: str) -> str | None:
        if identity(cell) in codes or cells.is_missing(cell):
            return codes.get(identity(cell), ".")
        # In a grid, F, N, T and Y are more likely row labels than true or false.
        treated = None if len(cell) == 1 and cell.isalpha() else cells.arm(cell)
        return None if treated is None or stated[str(int(treated))] else str(int(treated))

    def problem(cell: str) -> str:
        why = ", and tools disagree on what it means" if identity(cell) in (2, 0.5) else ""
        labels = f" For row or period numbers, give {options.spell(label_columns=1, header=True)}."
        codes = dict.fromkeys(["control_value", "treated_value", "unobserved_value"], cell[:40])
        return (
            f"{shown(cell)} is not a condition{why}. Give each cell 0 (control) or 1 "
            '(intervention), and mark an unobserved cell with a blank, NA or ".". Or state your '
            f"codes: {options.spell(**codes)}."
        ) + labels * ((whole_number(cell) or 0) > 1)

    return Content("condition", is_.CONDITION, parse, problem, options)
