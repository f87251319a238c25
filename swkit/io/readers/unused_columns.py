"""What a column that a trial's reader would leave out may say of its rows."""

import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.fitting.trial_data import TrialData
from swkit.io.readers.periods import are_dates
from swkit.io.tables import names as is_
from swkit.io.tables.cells import is_missing, number
from swkit.io.tables.column import Column

_MOST_ROWS_A_SUBJECT = 30


def holds_starts(column: Column, trial: TrialData) -> bool:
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


def links_rows(column: Column, trial: TrialData, entry: Array) -> bool:
    """Whether this names subjects, who enter again on the day that they left."""
    subject = column.distinct()[1] * len(entry) + trial.cluster
    order = np.lexsort((entry, subject))
    gaps = (entry[order][1:] - (entry + trial.time)[order][:-1])[np.diff(subject[order]) == 0]
    return bool(is_.SUBJECT(column.name) and gaps.size and np.median(abs(gaps)) <= 1)


def splits_subjects(column: Column, trial: TrialData) -> bool:
    """Whether only an id's last row ever has an event, where chance would give the others five."""
    if len(set(column.values.tolist())) == len(trial.time):  # as is usual, and quick to see
        return False
    subject = column.distinct()[1] * len(trial.time) + trial.cluster
    lasts = np.unique(subject[::-1], return_index=True)[1]
    earlier = np.delete(trial.event[::-1], lasts)
    return bool(len(earlier) * trial.event.mean() >= 5 and not earlier.any())


def holds_periods(column: Column, trial: TrialData) -> bool:
    """By its name, or because it tells when each cluster was in which arm."""
    labels, codes = column.distinct()
    is_date = number(labels[0]) is None and are_dates(labels[:5])
    if len(labels) < 2 or (is_date and is_.ENTRY(column.name)):
        return False
    cells = trial.cluster * len(labels) + codes
    is_coarse = len(np.unique(cells)) * (4 if is_date else 2) <= len(cells)
    tells_arms = _is_set_by(trial.treated, trial.cluster, codes)
    return is_.STRATUM(column.name) or (is_coarse and tells_arms)


def holds_arms(column: Column, trial: TrialData) -> bool:
    labels, codes = column.distinct()
    is_scheduled = _is_set_by(codes > 0, trial.cluster, trial.period)
    return len(labels) == 2 and (is_.ARM(column.name) or is_scheduled)


def _is_set_by(flags: Flags, cluster: Integers, period: Integers) -> bool:
    """Whether the cluster and period together tell the flag, and neither does alone."""
    groups = cluster, period, cluster * len(period) + period
    return [np.isin(each[flags], each[~flags]).any() for each in groups] == [True, True, False]


def repeats_in_a_cell(column: Column, trial: TrialData) -> tuple[int, int] | None:
    """Two rows of one cell with the same id, in a column that has enough values to be ids."""
    cell = trial.cluster * len(trial.period_labels) + trial.period
    texts, codes = column.distinct()
    rows = np.flatnonzero(~np.array([is_missing(text) for text in texts])[codes])
    order = rows[np.argsort((cell * len(texts) + codes)[rows], kind="stable")]
    is_same = (np.diff(cell[order]) == 0) & (np.diff(codes[order]) == 0)
    ids = len(order) - int(is_same.sum())
    if not is_same.any() or ids < max(2 * len(np.unique(cell)), len(order) / _MOST_ROWS_A_SUBJECT):
        return None
    first = int(np.argmax(is_same))
    return int(order[first]), int(order[first + 1])


def return_later(column: Column, trial: TrialData) -> int:
    """How many ids are in several periods of a cluster, unless each cell numbers its own."""
    texts, codes = column.distinct()
    is_given = ~np.array([is_missing(text) for text in texts])[codes]
    person, period = (trial.cluster * len(texts) + codes)[is_given], trial.period[is_given]
    stays = np.unique(person * len(trial.period_labels) + period) // len(trial.period_labels)
    people, counts = np.unique(stays, return_counts=True)
    largest = np.bincount(trial.cluster * len(trial.period_labels) + trial.period).max()
    return (
        int((counts > 1).sum()) if np.bincount(people // len(texts)).max(initial=0) > largest else 0
    )


def splits_clusters(column: Column, trial: TrialData) -> int:
    """How many clusters there would be, if they are numbered within this column's few values."""
    texts, codes = column.distinct()
    clusters, pairs = int(trial.cluster.max()) + 1, np.unique(trial.cluster * len(texts) + codes)
    is_few = len(texts) > 1 and 1.25 * clusters <= len(pairs) <= len(codes) / 4
    if not is_few or any(map(is_missing, texts)):
        return 0
    cell = trial.cluster * len(trial.period_labels) + trial.period
    return len(pairs) * (is_.PLACE(column.name) or _is_set_by(trial.treated, cell, codes))
