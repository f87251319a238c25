"""Each row's follow-up: from a time, from two dates, or as a spell from a start to a stop."""

from collections.abc import Mapping

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.io.options import TrialOptions
from swkit.io.readers.trial_values import join_near_ties, read_dates, read_times
from swkit.io.tables.cells import number, shown
from swkit.io.tables.column import Column

_MOST_DAYS = 100_000  # A larger number may be a date that is written as digits.


@attrs.frozen(eq=False)
class FollowUp:
    """Times run from the subject's entry."""

    start: Array
    stop: Array
    subject: Integers
    entry: Array | None  # the date, in days
    is_dated: bool = False  # by the calendar, and not by numbers that count days


def read_follow_up(columns: Mapping[str, Column], options: TrialOptions, event: Flags) -> FollowUp:
    source, rows = columns["event"].source, np.arange(len(event))
    subject = _subjects(columns) if "subject" in columns else rows
    dated = [columns[role] for role in ("entry", "exit") if role in columns]
    spell = [columns[role] for role in ("start", "time") if role in columns]
    if "start" in columns and not _holds_numbers(columns["start"]):
        dated, spell = dated + spell, []
    dates, times = read_dates(dated, options), list(map(read_times, spell))
    entry = dates[0] if "entry" in columns else None
    if "start" not in columns:
        times = [np.zeros(len(rows)), *(times or [np.round(dates[1] - dates[0], 9)])]
        source.note(f"times run from {options.entry} to {options.exit}, in days", options.exit)
    elif not spell or (entry is None and (options.schedule or options.period_length)):
        start, stop = times or dates[-2:]
        if entry is None:
            entry = np.full(subject.max() + 1, np.inf)
            np.minimum.at(entry, subject, start)
            entry = entry[subject]
        times = [np.round(start - entry, 9), np.round(stop - entry, 9)]
        origin = options.entry or "each subject's first row"
        source.note(f"{columns['start'].name} and {columns['time'].name} are taken as dates")
        source.note(f"times run from {origin}")
    if "start" in columns:
        times = np.split(join_near_ties(np.concatenate(times), source), 2)
    _require_order(columns, times[0], times[1], event)
    start, stop = times[0], times[1] if "start" in columns else join_near_ties(times[1], source)
    if "subject" in columns:
        _require_no_overlap(columns, FollowUp(start, stop, subject, entry))
    source.note(
        "with no column of subjects, each row counts as one",
        start.any() and subject is rows,
    )
    return FollowUp(start, stop, subject, entry, bool(dated) and not _holds_numbers(dated[0]))


def _holds_numbers(column: Column) -> bool:
    """Unless most of its first cells are something else, which a date is."""
    cells = column.take(np.arange(min(len(column.values), 9))).texts()
    values = [value for cell in cells if (value := number(cell)) is not None]
    return 2 * len(values) > len(cells) and min(values) < _MOST_DAYS


def _subjects(columns: Mapping[str, Column]) -> Integers:
    """An id may be used again in another cluster."""
    cluster, own = (columns[role].levels()[1] for role in ("cluster", "subject"))
    return np.unique(cluster * len(own) + own, return_inverse=True)[1]


def _require_order(columns: Mapping[str, Column], start: Array, stop: Array, event: Flags) -> None:
    end = columns["time" if "time" in columns else "exit"]
    for row in np.flatnonzero(start < 0)[:1].tolist():
        raise columns["start"].fault(row, "is before the entry. Mend one of the two dates.")
    for row in np.flatnonzero(stop < start)[:1].tolist():
        if "start" not in columns:
            raise end.fault(row, "is before the entry. Mend one of the two dates.")
        problem = (
            f"the stop, {_cell(end, row)}, is before its start, {_cell(columns['start'], row)}."
        )
        raise end.fault(row, f"{problem} Mend one of the two.")
    for row in np.flatnonzero((stop == start) & (start > 0) & event)[:1].tolist():
        problem = "the spell stops where it starts, so its event has no time at risk."
        raise end.fault(row, f"{problem} Set it a little later, such as half a day.")


def _require_no_overlap(columns: Mapping[str, Column], found: FollowUp) -> None:
    order = np.lexsort((found.stop, found.start, found.subject))
    earlier, later = order[:-1], order[1:]
    is_same = found.subject[earlier] == found.subject[later]
    overlaps = is_same & ((found.start[later] < found.stop[earlier]) | ("start" not in columns))
    if not overlaps.any():
        return
    first = int(np.argmin(np.where(overlaps, np.maximum(earlier, later), len(order))))
    row, other, who = int(later[first]), int(earlier[first]), columns["subject"]
    place = who.where(other).removeprefix(f"{who.source.name}, ").rpartition(", column")[0]
    if "start" not in columns:
        raise who.fault(
            row,
            f"subject {_cell(who, row)} has several rows: also {place}. Give one row a subject, or "
            "name the columns of each spell with `start` and `stop`.",
        )
    raise columns["start"].fault(
        row,
        f"this spell of subject {_cell(who, row)} overlaps the one in {place}: it starts at "
        f"{_cell(columns['start'], row)}, and that one stops at {_cell(columns['time'], other)}. "
        "A subject can be at risk only once at a time, so mend or delete one of them.",
    )


def _cell(column: Column, row: int) -> str:
    return shown(column.take(np.array([row])).texts()[0])
