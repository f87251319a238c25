"""Splitting dated follow-up at the ends of the periods, with each cluster's arm from a schedule."""

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.io.options import DesignOptions, FileOptions, TrialOptions
from swkit.io.readers.designs import read_design
from swkit.io.readers.follow_up import FollowUp
from swkit.io.readers.periods import are_dates
from swkit.io.readers.records import open_table
from swkit.io.readers.trial_values import read_dates
from swkit.io.tables import cells
from swkit.io.tables import names as is_
from swkit.io.tables.cells import identity, listed, shown
from swkit.io.tables.column import Column
from swkit.io.tables.source import Source
from swkit.model.schedule import UNOBSERVED
from swkit.wording import counted

_MOST_ROWS = 10_000_000  # once they are split


@attrs.frozen(eq=False)
class Calendar:
    edges: Array  # the date on which each period starts, and that on which the last ends
    clusters: list[str]
    arms: Integers | None  # clusters × periods, or None if the data give the arms


@attrs.frozen(eq=False)
class Pieces:
    """The spells that are left, each within one period."""

    row: Integers  # that it is a piece of
    follow_up: FollowUp
    period: Integers
    treated: Flags | None
    is_the_end: Flags  # of its row, and so has any event


def split_at_periods(
    found: FollowUp, cluster: Column, event: Flags, options: TrialOptions
) -> Pieces:
    """A period holds what comes after its start, up to and with its end."""
    source, entry = cluster.source, found.entry
    assert entry is not None
    begins, ends = entry + found.start, entry + found.stop
    calendar = _calendar(source, options, found, ends)
    edges = np.array([-np.inf, *calendar.edges, np.inf])
    first = np.searchsorted(edges, begins + 1e-9) - 1
    count = np.maximum(np.searchsorted(edges, ends - 1e-9) - first, 1)
    if count.sum() > _MOST_ROWS:
        problem = f"splits into {count.sum():,} rows, and the limit is {_MOST_ROWS:,}."
        raise InputError(source.name, f"{problem} Use longer periods.")
    row = np.repeat(np.arange(len(count)), count)
    step = np.arange(len(row)) - np.repeat(np.cumsum(count) - count, count)
    place, is_the_end = first[row] + step, step == count[row] - 1
    start = np.where(step == 0, found.start[row], np.round(edges[place] - entry[row], 9))
    stop = np.where(is_the_end, found.stop[row], np.round(edges[place + 1] - entry[row], 9))
    arm: Integers = np.where((place > 0) & (place < len(calendar.edges)), 0, UNOBSERVED)
    if calendar.arms is not None:
        arms = np.pad(calendar.arms, [(0, 0), (1, 1)], constant_values=UNOBSERVED)
        arm = arms[_rows_in(calendar, cluster, str(options.schedule))[row], place]
    kept = arm != UNOBSERVED
    if not kept.any():
        problem = "has no follow-up within the periods."
        raise InputError(source.name, f"{problem} Check `first_day` and `period_length=DAYS`.")
    share = 1 - (stop - start)[kept].sum() / max((stop - start).sum(), 1e-300)
    lost = counted(int((event[row] & is_the_end & ~kept).sum()), "event")
    source.note("follow-up is split at the ends of the periods")
    source.note(
        f"{share:.1%} of it, with {lost}, is in no observed period and is left out", not kept.all()
    )
    subject = found.subject[row]
    pieces = FollowUp(start[kept], stop[kept], subject[kept], entry[row[kept]], found.is_dated)
    treated = None if calendar.arms is None else arm[kept] == 1
    return Pieces(row[kept], pieces, place[kept] - 1, treated, is_the_end[kept])


def _calendar(source: Source, options: TrialOptions, found: FollowUp, ends: Array) -> Calendar:
    assert found.entry is not None
    first, length = float((found.entry + found.start).min()), options.period_length
    if options.first_day:
        day = Column(
            source, "first_day", np.array([options.first_day], object), lambda _: "`first_day`"
        )
        first = float(_on_the_scale_of(found, day, options)[0])
    day_text = str(np.datetime64(round(first // 1), "D")) if found.is_dated else f"{first:g}"
    source.note(
        f"the first period starts on {day_text}"
        + ("" if options.first_day else ", the first entry")
    )
    last = max(float(ends.max()), first + 1e-6)
    if length and (last - first) / length > limits.MAX_PERIODS * 100:
        raise InputError("`period_length=DAYS`", "makes too many periods. Give a longer one.")
    edges = (
        first + length * np.arange(np.ceil((last - first) / length) + 1)
        if length
        else [first, last]
    )
    if options.schedule is None:
        return Calendar(np.array(edges), [], None)
    if switches := _switches(options, found):
        clusters, dates = switches
        edges = np.unique([*edges, *dates[(first < dates) & (dates < last)]])
        source.note(f"each cluster is treated from its date in {options.schedule}")
        return Calendar(edges, clusters, (dates[:, None] <= edges[:-1]).astype(np.int64))
    return _from_a_design(source, options, first)


def _switches(options: TrialOptions, found: FollowUp) -> tuple[list[str], Array] | None:
    """From a table of clusters and the dates of their switches, if it is one. A blank is never."""
    source = Source(
        "the schedule", FileOptions(), max_bytes=32_000_000, max_cells=limits.MAX_LISTED_CELLS
    )
    frame = open_table(options.schedule, source, [options.cluster])
    columns = [frame.column(index) for index, name in enumerate(frame.names) if name]
    dated = [column for column in columns if _holds_dates(column) and not is_.CLUSTER(column.name)]
    others = [column for column in columns if column not in dated]
    if len(dated) != 1 or not others or (others[1:] and not are_dates(_filled(dated[0])[1])):
        return None
    (dates,), names = dated, max(others, key=lambda column: is_.CLUSTER(column.name))
    filled = _filled(dates)[0]
    labels, codes = names.levels()
    for row in np.flatnonzero(np.bincount(codes)[codes] > 1)[-1:].tolist():
        raise names.fault(row, "is on several rows. Give each cluster one date.")
    days = np.full(len(labels), np.inf)
    days[codes[filled]] = _on_the_scale_of(found, dates.take(filled), options)
    return labels, days


def _filled(column: Column) -> tuple[Integers, list[str]]:
    rows = np.flatnonzero([not cells.is_missing(text) for text in column.texts()])
    return rows, column.take(rows).texts()


def _holds_dates(column: Column) -> bool:
    """Or numbers of days, which no arms are."""
    texts = _filled(column)[1]
    are_days = all(cells.number(text) is not None for text in texts)
    return any(cells.arm(text) is None for text in texts) and (are_days or are_dates(texts[:1]))


def _from_a_design(source: Source, options: TrialOptions, first: float) -> Calendar:
    name = str(options.schedule)
    design = read_design(name, DesignOptions())
    if not design.labels:
        raise InputError(name, "doesn't name the clusters. Give each a row, with its name first.")
    if not options.period_length:
        raise options.ask(name, "has no dates for its periods.", period_length="DAYS")
    arms = np.array([[".01".index(cell) - 1 for cell in row] for row in design.value])
    source.note(f"the arms are those of {name}, in periods of {options.period_length:g}")
    edges = first + options.period_length * np.arange(arms.shape[1] + 1)
    return Calendar(edges, list(design.labels), arms)


def _on_the_scale_of(found: FollowUp, column: Column, options: TrialOptions) -> Array:
    days, (cell,) = read_dates([column], options)[0], column.take(np.zeros(1, np.int64)).texts()
    if are_dates([cell]) != found.is_dated and (found.is_dated or cells.number(cell) is None):
        own = "dates" if found.is_dated else "numbers"
        raise column.fault(0, f"{shown(cell)} is unlike the data's {own}. Write them in one way.")
    return days


def _rows_in(calendar: Calendar, cluster: Column, schedule: str) -> Integers:
    """Of the schedule, for each row of the data."""
    place = {identity(name): row for row, name in enumerate(calendar.clusters)}
    labels, codes = cluster.levels()
    for level, label in enumerate(labels):
        if identity(label) not in place:
            problem = f"{shown(label)} is not in {schedule}, which has {listed(calendar.clusters)}."
            raise cluster.fault(
                int(np.argmax(codes == level)), f"{problem} Write it alike in both."
            )
    return np.array([place[identity(label)] for label in labels])[codes]
