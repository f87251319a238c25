"""Which rows of a trial's data are used."""

from collections.abc import Mapping

import numpy as np

from swkit.arrays import Flags, Integers
from swkit.errors import InputError
from swkit.io.options import TrialOptions
from swkit.io.readers.records import find_column
from swkit.io.tables.cells import fold, identity, is_missing, is_placeholder, listed
from swkit.io.tables.column import Column
from swkit.io.tables.frame import Frame
from swkit.wording import counted

_ALSO_NAMES = ("unk", "none")  # of a cluster


def chosen_rows(frame: Frame, columns: Mapping[str, Column], options: TrialOptions) -> Integers:
    """Those that meet every condition of `where`. A column that is named twice takes either."""
    longest = max(columns.values(), key=lambda column: len(column.values))
    wanted: dict[int, list[str]] = {}
    for condition in options.where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise InputError("`where`", f'is "{condition}". Give COLUMN=VALUE, as in PARAMCD=OS.')
        wanted.setdefault(find_column(frame, name.strip(), "where", options, {}), []).append(value)
    is_kept = np.ones(len(longest.values), np.bool_)
    for column in *columns.values(), *map(frame.column, wanted):
        if (count := len(column.values)) != len(is_kept):
            problem = f"the column has {count:,} values, but {longest.name} has {len(is_kept):,}."
            raise InputError(column.where(count), f"{problem} Give each one value a subject.")
    for index, values in wanted.items():
        is_kept &= _has(frame.column(index), values)
    if wanted and not is_kept.any():
        raise InputError("`where`", "leaves no rows, as none meets all its conditions.")
    left_out = counted(int((~is_kept).sum()), "other row")
    longest.source.note(
        f"only rows with {' and '.join(options.where)} are used, not {left_out}", wanted
    )
    return np.flatnonzero(is_kept)


def _has(column: Column, values: list[str]) -> Flags:
    texts, codes = column.distinct()
    keys = [{identity(text), identity(column.value_labels.get(text, text))} for text in texts]
    for value in values:
        if not any(identity(value) in each for each in keys):
            problem = f'finds no "{value}" in {column.name}, which has {listed(texts)}.'
            raise InputError("`where`", problem)
    return np.array([not each.isdisjoint(map(identity, values)) for each in keys])[codes]


def complete_rows(columns: Mapping[str, Column], options: TrialOptions) -> Flags:
    source = columns["event"].source
    missing = np.zeros(len(columns["event"].values), np.bool_)
    for role, column in columns.items() if options.drop_missing and len(missing) else ():
        lost = int((gaps := gaps_in(column, role)).sum())
        source.note(f"{column.name} is missing in {counted(lost, 'row')}", lost)
        missing |= gaps
    if missing.all():
        raise InputError(source.name, "has no rows that are complete. Give one row a subject.")
    source.note(f"{counted(int(missing.sum()), 'incomplete row')} left out", missing.any())
    return ~missing


def gaps_in(column: Column, role: str) -> Flags:
    texts, codes = column.distinct()
    is_gap = [is_missing(text) or text in ("#N/A", "#NULL!") for text in texts]
    if role in ("cluster", "period"):
        is_gap = np.logical_or(is_gap, placeholders(texts, np.bincount(codes), role)).tolist()
    return np.array(is_gap, np.bool_)[codes]


def placeholders(labels: list[str], counts: Integers, role: str) -> list[bool]:
    """UNK and None may be a cluster's code, and are taken so if they have a cluster's share."""
    is_usual = (2 * counts >= np.median(counts)) & (role == "cluster")
    return [
        is_placeholder(label) and not (usual and fold(label) in _ALSO_NAMES)
        for label, usual in zip(labels, is_usual.tolist(), strict=True)
    ]
