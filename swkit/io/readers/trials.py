"""A trial's data from a file, a data frame or a mapping of arrays."""

from contextlib import suppress

import attrs
import numpy as np

from swkit.arrays import Integers
from swkit.errors import InputError
from swkit.fitting.trial_data import TrialData
from swkit.io.options import TrialOptions
from swkit.io.readers.adjustment import with_adjustment
from swkit.io.readers.calendar import split_at_periods
from swkit.io.readers.covariates import column_name
from swkit.io.readers.follow_up import read_follow_up
from swkit.io.readers.records import find_column, open_table
from swkit.io.readers.trial_columns import ROLES, find_columns
from swkit.io.readers.trial_values import read_flags
from swkit.io.readers.unused_columns import check_unused
from swkit.io.tables import names as is_
from swkit.io.tables.cells import fold, is_missing, is_placeholder, number, shown
from swkit.io.tables.column import Column
from swkit.io.tables.source import Source
from swkit.wording import counted

_CODES = ("-9", "-99", "-999", "99", "999", "9999")  # for a missing period, if rare and far out


def read_trial(
    data: object,
    options: TrialOptions,
    *,
    needs_treatment: bool = True,
    needs_subjects: bool = False,
) -> TrialData:
    """Where treatment isn't needed and has no column, every subject is a control."""
    source = Source("the data", options, max_bytes=250_000_000, max_cells=30_000_000)
    frame = open_table(data, source, [getattr(options, role) or role for role in (*ROLES, "stop")])
    places = find_columns(frame, options, needs_treatment)
    columns = {role: frame.column(index) for role, index in places.items()}
    more = {
        (option, stated): find_column(frame, column_name(stated), option, options, places)
        for option, names in options.more_columns.items()
        for stated in names
    }
    columns |= {f"{option} {stated}": frame.column(at) for (option, stated), at in more.items()}
    rows = _complete_rows(columns, options)
    columns = {role: c.take(rows) if options.drop_missing else c for role, c in columns.items()}

    events = read_flags(columns["event"], "event_value")
    follow_up, treated = read_follow_up(columns, options, events), None
    if needs_subjects and follow_up.start.any() and "subject" not in columns:
        doubt = "has start–stop rows, and who was lost can't be told without whose each is."
        raise options.ask(frame.where, doubt, subject="NAME")
    unfilled = {*ROLES} - {*columns, "period" if options.period_length else ""}
    if options.schedule or ("start" in columns and options.period_length):
        pieces = split_at_periods(follow_up, columns["cluster"], events, options)
        columns = {role: column.take(pieces.row) for role, column in columns.items()}
        columns["period"] = Column(source, "period", pieces.period + 1, str)
        rows, events = rows[pieces.row], events[pieces.row] & pieces.is_the_end
        follow_up, treated = pieces.follow_up, pieces.treated
        unfilled -= {"period", "treatment" if options.schedule else ""}
    elif "period" not in columns:
        length, entry = options.period_length, follow_up.entry
        cut = (
            np.zeros(len(rows))
            if entry is None or not length
            else (entry - entry.min() + 1e-9) // length
        )
        columns["period"] = Column(source, "period", cut + 1, str)
        source.note(f"periods of {length or 0:g} days are cut from the first entry", length)
        source.note("with no column for `period`, all count as one period", not length)
    (clusters, cluster), (periods, period) = (_coded(columns[role], role) for role in ROLES[:2])
    if "treatment" in columns:
        treated = read_flags(columns["treatment"], "treated_value")
    treated = np.zeros(len(rows), np.bool_) if treated is None else treated
    named: dict[str, dict[str, Column]] = {option: {} for option in options.more_columns}
    for option, stated in more:
        named[option][stated] = columns[f"{option} {stated}"]
    trial = TrialData(
        cluster,
        period,
        treated,
        follow_up.stop,
        events,
        "",
        periods,
        start=follow_up.start,
        subject=follow_up.subject,
    )
    trial, used = with_adjustment(trial, named, options), [*places.values(), *more.values()]
    source.note_unused(frame.names, used)
    what = counted(int(events.sum()), "event")
    if trial.subjects < len(rows):
        what = f"{counted(len(rows), 'spell')}, {what}"
    else:
        what = f"{np.count_nonzero(treated):,} treated, {what}"
    what = f"{counted(trial.subjects, 'subject')} ({what}) in {counted(len(clusters), 'cluster')}"
    summary = source.account(f"{what} and {counted(len(periods), 'period')}")
    trial = attrs.evolve(trial, summary=summary)

    unused, settled = [], {fold(name or "") for name in (*options.ignore, options.entry)}
    for index, name in enumerate(frame.names):
        if index not in used and fold(name) not in settled:
            with suppress(InputError, IndexError):  # A mapping may hold other things too.
                unused.append(frame.column(index).take(rows))
    for column in sorted(unused, key=lambda column: is_.SUBJECT(column.name)):  # Starts say more.
        entry = follow_up.entry if options.exit else None
        check_unused(column, trial, entry, unfilled, frame.where)
    return trial


def _complete_rows(columns: dict[str, Column], options: TrialOptions) -> Integers:
    longest = max(columns.values(), key=lambda column: len(column.values))
    missing, source = np.zeros(len(longest.values), np.bool_), longest.source
    for role, column in columns.items():
        if (count := len(column.values)) < len(missing):
            problem = f"the column has {count:,} values, but {longest.name} has {len(missing):,}."
            raise InputError(column.where(count), f"{problem} Give each one value a subject.")
        if options.drop_missing and count:
            texts, codes = column.distinct()
            is_gap = is_placeholder if role in ("cluster", "period") else is_missing
            gaps = np.array([is_gap(text) or text in ("#N/A", "#NULL!") for text in texts])[codes]
            lost = int(gaps.sum())
            source.note(f"{column.name} is missing in {counted(lost, 'row')}", lost)
            missing |= gaps
    if missing.all():
        raise InputError(source.name, "has no rows that are complete. Give one row a subject.")
    source.note(f"{counted(int(missing.sum()), 'incomplete row')} left out", missing.any())
    return np.flatnonzero(~missing)


def _coded(column: Column, role: str) -> tuple[tuple[str, ...], Integers]:
    """Numbered labels are coded in order, so that a file and its frame give the same codes."""
    labels, codes = column.levels()
    sizes = np.array(list(map(number, labels)), np.float64)
    counts = np.bincount(codes)
    for level, label in enumerate(labels if labels[1:] else ()):
        is_code = role == "period" and label in _CODES and 2 * counts[level] < np.median(counts)
        is_code = is_code and not (abs(np.delete(sizes, level) - sizes[level]) < 8).any()
        if is_placeholder(label) or is_code or (counts[level] == 1 and is_.TALLY(label)):
            fix = "Delete a row of totals, or blank a missing value and give `drop_missing=True`"
            problem = f"{shown(label)} seems to be no {role}. {fix}. If it is one, rename it."
            raise column.fault(int(np.argmax(codes == level)), problem)
    order = np.arange(len(labels)) if np.isnan(sizes).any() else np.argsort(sizes, kind="stable")
    return tuple(labels[level] for level in order), np.argsort(order)[codes]
