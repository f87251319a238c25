"""Columns that a trial's reader would leave out, but that change what its rows mean."""

import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.fitting.trial_data import TrialData
from swkit.io.readers.periods import are_dates
from swkit.io.tables import names as is_
from swkit.io.tables.cells import number, shown
from swkit.io.tables.column import Column

START_STOP = 'For start–stop rows, give `start`, `stop` and `subject="NAME"`.'


def check_unused(
    column: Column, trial: TrialData, entry: Array | None, unfilled: set[str], where: str
) -> None:
    """`entry` has the dates if times run between two, and `unfilled` the roles with no column."""
    name, ask = column.name, column.source.options.ask
    is_linked = entry is not None and not trial.has_spells and _links_rows(column, trial, entry)
    if is_linked or ("start" in unfilled and not trial.has_spells and _holds_starts(column, trial)):
        raise ask(
            where, f"{shown(name)} may start intervals of follow-up. {START_STOP}", ignore=name
        )
    is_settled = any(map(is_.START, column.source.options.ignore))
    is_settled |= trial.has_spells or "subject" not in unfilled
    if is_.SUBJECT(name) and not is_settled and _splits_subjects(column, trial):
        raise ask(where, f"{shown(name)} has subjects on several rows. {START_STOP}", ignore=name)
    if is_.FREQUENCY(name):
        raise ask(where, f"{shown(name)} may count subjects, who each need a row.", ignore=name)
    # Without its periods, a stepped wedge gives a plausible hazard ratio confounded by time.
    if "period" in unfilled and _holds_periods(column, trial):
        raise ask(where, f"{shown(name)} may hold the periods.", period=name, ignore=name)
    if "treatment" in unfilled and _holds_arms(column, trial):
        raise ask(where, f"{shown(name)} may hold the arms.", treatment=name, ignore=name)


def _holds_starts(column: Column, trial: TrialData) -> bool:
    """Each is before its row's time, and is named as a start or is where another row stopped."""
    for count in min(200, len(trial.time)), len(trial.time):  # A few rows settle most columns.
        starts = column.take(np.arange(count)).numbers(is_strict=False)
        if column.values.dtype.kind in "bM" or not (starts <= trial.time[:count]).all():
            return False
    late, stops = starts > 0, (trial.cluster + 1j * trial.time)[~trial.event]
    is_paired = is_.ENTRY(column.name) and is_.STOP(getattr(column.source.options, "time", ""))
    if (is_named := is_.START(column.name) or is_paired) or late.all() or not late.any():
        return bool(is_named and late.any())
    is_linked = starts.max() > 1 and np.isin((trial.cluster + 1j * starts)[late], stops).all()
    return bool(is_linked and (starts < trial.time).all())


def _links_rows(column: Column, trial: TrialData, entry: Array) -> bool:
    """Whether this names subjects, who enter again on the day that they left."""
    subject = column.distinct()[1] * len(entry) + trial.cluster
    order = np.lexsort((entry, subject))
    gaps = (entry[order][1:] - (entry + trial.time)[order][:-1])[np.diff(subject[order]) == 0]
    return bool(is_.SUBJECT(column.name) and gaps.size and np.median(abs(gaps)) <= 1)


def _splits_subjects(column: Column, trial: TrialData) -> bool:
    """Whether only an id's last row ever has an event, where chance would give the others five."""
    if len(set(column.values.tolist())) == len(trial.time):  # as is usual, and quick to see
        return False
    subject = column.distinct()[1] * len(trial.time) + trial.cluster
    lasts = np.unique(subject[::-1], return_index=True)[1]
    earlier = np.delete(trial.event[::-1], lasts)
    return bool(len(earlier) * trial.event.mean() >= 5 and not earlier.any())


def _holds_periods(column: Column, trial: TrialData) -> bool:
    """By its name, or because it tells when each cluster was in which arm."""
    labels, codes = column.distinct()
    is_date = number(labels[0]) is None and are_dates(labels[:5])
    if len(labels) < 2 or (is_date and is_.ENTRY(column.name)):
        return False
    cells = trial.cluster * len(labels) + codes
    is_coarse = len(np.unique(cells)) * (4 if is_date else 2) <= len(cells)
    tells_arms = _is_set_by(trial.treated, trial.cluster, codes)
    return is_.STRATUM(column.name) or (is_coarse and tells_arms)


def _holds_arms(column: Column, trial: TrialData) -> bool:
    labels, codes = column.distinct()
    is_scheduled = _is_set_by(codes > 0, trial.cluster, trial.period)
    return len(labels) == 2 and (is_.ARM(column.name) or is_scheduled)


def _is_set_by(flags: Flags, cluster: Integers, period: Integers) -> bool:
    """Whether the cluster and period together tell the flag, and neither does alone."""
    groups = cluster, period, cluster * len(period) + period
    return [np.isin(each[flags], each[~flags]).any() for each in groups] == [True, True, False]
