"""Opening a table with one row a subject or a cluster, and finding its columns by name."""

import os
from collections.abc import Iterable, Mapping

from swkit.errors import InputError
from swkit.io.options import FileOptions
from swkit.io.tables import names as is_
from swkit.io.tables.cells import fold, listed
from swkit.io.tables.files import read_table
from swkit.io.tables.frame import Frame, frame_of
from swkit.io.tables.source import Source


def open_table(data: object, source: Source, names: Iterable[str]) -> Frame:
    """Its header is the row that has most of these `names`."""
    if not isinstance(data, str | os.PathLike):
        return frame_of(data, source)
    source.name = os.fspath(data)
    if isinstance(table := read_table(data, source), Frame):
        return table
    keys = set(map(fold, names))
    scores = [len(keys.intersection(map(fold, row))) for row in table.top_rows()]
    header = scores.index(max(scores))
    while max(scores) and scores[header + 1 : header + 2] == [max(scores)]:  # merged downwards
        header += 1
    return table.without_footnotes().frame(header)


def find_column(
    frame: Frame, name: str, option: str, options: FileOptions, taken: Mapping[str, int]
) -> int:
    """`taken` has the columns that other options name."""
    if not (found := is_.called(name, frame.names)):
        doubt = f'has no column "{name}". It has {listed([*filter(None, frame.names)], 30)}.'
        raise options.ask(frame.where, doubt, **{option: "NAME"})
    for other in (other for other, index in taken.items() if index in found):
        raise InputError(frame.where, f'"{name}" can\'t be both `{other}` and `{option}`.')
    if found[1:]:
        raise InputError(frame.where, f'column "{name}" is there twice. Rename one.')
    return found[0]
