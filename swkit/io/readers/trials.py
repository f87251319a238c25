"""A trial's data from a file, a data frame or a mapping of arrays."""

from contextlib import suppress

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.errors import InputError
from swkit.fitting.trial_data import TrialData
from swkit.io.options import TrialOptions
from swkit.io.readers.adjustment import with_adjustment
from swkit.io.readers.calendar import split_at_periods
from swkit.io.readers.checks import Read, checks_of
from swkit.io.readers.covariates import column_name
from swkit.io.readers.follow_up import FollowUp, read_follow_up
from swkit.io.readers.period_order import in_order_of_time
from swkit.io.readers.periods import are_dates
from swkit.io.readers.records import find_column, open_table
from swkit.io.readers.trial_columns import ROLES, find_columns, with_crossed_clusters
from swkit.io.readers.trial_rows import chosen_rows, complete_rows, placeholders
from swkit.io.readers.trial_values import read_dates, read_flags
from swkit.io.tables import names as is_
from swkit.io.tables.cells import fold, listed, number, shown
from swkit.io.tables.column import Column
from swkit.io.tables.frame import Frame
from swkit.io.tables.source import Source
from swkit.wording import counted

_CODES = ("-9", "-99", "-999", "99", "999", "9999")  # for a missing period, if rare and far out


def read_trial(data: object, options: TrialOptions, *, is_pilot: bool = False) -> TrialData:
    """With the `diagnostics` of its checks. In a pilot with no treatment, everyone is a control."""
    source, frame = _opened(data, options)
    frame, crossed = with_crossed_clusters(frame, options)
    places = find_columns(frame, options, needs_treatment=not is_pilot)
    more = {
        f"{option} {stated}": find_column(frame, column_name(stated), option, options, places)
        for option, names in options.more_columns.items()
        for stated in names
    }
    offered = {role: frame.column(index) for role, index in (places | more).items()}
    rows = chosen_rows(frame, offered, options)
    offered = _take(offered, rows)
    is_complete = complete_rows(offered, options)
    columns, rows = _take(offered, np.flatnonzero(is_complete)), rows[is_complete]

    trial, follow_up, pieces = _coded_trial(columns, options)
    columns, rows = _take(columns, pieces), rows[pieces]
    used = [*places.values(), *more.values(), *crossed]
    unused = _unused(frame, used, rows, options)
    trial, settled_by = in_order_of_time(trial, options, _dates(follow_up, unused, options))
    source.note(f"by the {settled_by}, the periods run {listed(trial.period_labels)}", settled_by)
    named = {
        option: {stated: columns[f"{option} {stated}"] for stated in names}
        for option, names in options.more_columns.items()
    }
    trial = with_adjustment(trial, named, options)
    source.note_unused(frame.names, used)
    read = Read(
        trial, options, is_pilot, frame.where, columns, unused, follow_up, offered, is_complete
    )
    return attrs.evolve(trial, summary=source.account(_counts(trial)), diagnostics=checks_of(read))


def names_of_columns(data: object, options: TrialOptions) -> list[str]:
    return [name for name in _opened(data, options)[1].names if name]


def _opened(data: object, options: TrialOptions) -> tuple[Source, Frame]:
    source = Source("the data", options, max_bytes=250_000_000, max_cells=30_000_000)
    names = [getattr(options, role) or role for role in (*ROLES, "stop")]
    return source, open_table(data, source, names)


def _coded_trial(
    columns: dict[str, Column], options: TrialOptions
) -> tuple[TrialData, FollowUp, Integers]:
    """With the row that each of its own comes from, as follow-up may be split."""
    source, events = columns["event"].source, read_flags(columns["event"], "event_value")
    follow_up, rows = read_follow_up(columns, options, events), np.arange(len(events))
    treated, period = None, columns.get("period")
    if options.schedule or ("start" in columns and options.period_length):
        pieces = split_at_periods(follow_up, columns["cluster"], events, options)
        rows, follow_up, treated = pieces.row, pieces.follow_up, pieces.treated
        columns, events = _take(columns, rows), events[rows] & pieces.is_the_end
        period = Column(source, "period", pieces.period + 1, str)
    elif period is None:
        length, entry, cut = options.period_length, follow_up.entry, np.zeros(len(rows))
        if length and entry is not None:
            cut = (entry - entry.min() + 1e-9) // length
        period = Column(source, "period", cut + 1, str)
        source.note(f"periods of {length or 0:g} days are cut from the first entry", length)
        source.note("with no column for `period`, all count as one period", not length)
    cluster, (labels, codes) = _coded(columns["cluster"], "cluster")[1], _coded(period, "period")
    if "treatment" in columns:
        treated = read_flags(columns["treatment"], "treated_value")
    treated = np.zeros(len(rows), np.bool_) if treated is None else treated
    trial = TrialData(
        cluster,
        codes,
        treated,
        follow_up.stop,
        events,
        period_labels=labels,
        start=follow_up.start,
        subject=follow_up.subject,
    )
    return trial, follow_up, rows


def _take(columns: dict[str, Column], rows: Integers) -> dict[str, Column]:
    is_whole = np.array_equal(rows, np.arange(len(columns["event"].values)))
    return columns if is_whole else {role: at.take(rows) for role, at in columns.items()}


def _unused(frame: Frame, used: list[int], rows: Integers, options: TrialOptions) -> list[Column]:
    unused, ignored = [], set(map(fold, options.ignore))
    for index, name in enumerate(frame.names):
        if index not in used and fold(name) not in ignored:
            with suppress(InputError, IndexError):  # A mapping may hold other things too.
                unused.append(frame.column(index).take(rows))
    return unused


def _dates(follow_up: FollowUp, unused: list[Column], options: TrialOptions) -> Array | None:
    """One in each row's period, from any column of entries."""
    if follow_up.entry is not None:
        return follow_up.entry + follow_up.start
    for column in () if follow_up.start.any() else unused:
        (first,) = column.take(np.zeros(1, np.int64)).texts()
        is_named = is_.ENTRY(column.name) or fold(column.name) == fold(options.entry or "date")
        if is_named and number(first) is None and are_dates([first]):
            with suppress(InputError):
                return read_dates([column], options)[0]
    return None


def _counts(trial: TrialData) -> str:
    what = counted(int(trial.event.sum()), "event")
    if trial.subjects < len(trial.time):
        what = f"{counted(len(trial.time), 'spell')}, {what}"
    else:
        what = f"{np.count_nonzero(trial.treated):,} treated, {what}"
    clusters, periods = counted(trial.cluster.max() + 1, "cluster"), len(trial.period_labels)
    where = f"{clusters} and {counted(periods, 'period')}"
    return f"{counted(trial.subjects, 'subject')} ({what}) in {where}"


def _coded(column: Column, role: str) -> tuple[tuple[str, ...], Integers]:
    """Numbered labels are coded in order, so that a file and its frame give the same codes."""
    labels, codes = column.levels()
    sizes = np.array(list(map(number, labels)), np.float64)
    counts = np.bincount(codes)
    is_gap = placeholders(labels, counts, role)
    for level, label in enumerate(labels if labels[1:] else ()):
        is_code = role == "period" and label in _CODES and 2 * counts[level] < np.median(counts)
        is_code = is_code and not (abs(np.delete(sizes, level) - sizes[level]) < 8).any()
        if is_gap[level] or is_code or (counts[level] == 1 and is_.TALLY(label)):
            fix = "Delete a row of totals, or blank a missing value and give `drop_missing=True`"
            problem = f"{shown(label)} seems to be no {role}. {fix}. If it is one, rename it."
            raise column.fault(int(np.argmax(codes == level)), problem)
    order = np.arange(len(labels)) if np.isnan(sizes).any() else np.argsort(sizes, kind="stable")
    return tuple(labels[level] for level in order), np.argsort(order)[codes]
