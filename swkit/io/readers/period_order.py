"""Putting a trial's periods in order of time."""

import contextlib

import attrs
import numpy as np

from swkit.arrays import Integers
from swkit.errors import InputError
from swkit.fitting.trial_data import TrialData
from swkit.io.options import GridOptions, TrialOptions
from swkit.io.readers.periods import rank_periods
from swkit.io.tables.cells import number


def in_order_of_time(trial: TrialData, options: TrialOptions) -> TrialData:
    """Periods with names, such as P2 or 2024-03, are coded as they first appear."""
    labels = list(trial.period_labels)
    if all(number(label) is not None for label in labels):
        return trial
    ranks = []
    with contextlib.suppress(InputError):
        ranks = rank_periods(labels, "period", GridOptions(date_order=options.date_order))
    if len(set(ranks)) < len(labels):
        return attrs.evolve(trial, periods_in_order=False)
    ordered = tuple(labels[code] for code in np.argsort(ranks))
    return attrs.evolve(trial, period=np.array(ranks)[trial.period], period_labels=ordered)


def by_batch(trial: TrialData) -> TrialData:
    """With periods of its own for each batch."""
    if not (trial.randomized and trial.randomized.batch.any()):
        return trial
    count = len(trial.period_labels)
    used, period = np.unique(
        trial.randomized.batch[trial.cluster] * count + trial.period, return_inverse=True
    )
    labels = tuple(trial.period_labels[each] for each in used % count)
    return attrs.evolve(trial, period=period, period_labels=labels)


def places_in_time(trial: TrialData, options: TrialOptions) -> Integers | None:
    """Of each period. None if their labels tell no one order."""
    labels = list(trial.period_labels)
    try:
        ranks = rank_periods(labels, "period", GridOptions(date_order=options.date_order))
    except InputError:
        return None
    counts = [int(label) for label in labels if label.isdecimal() and len(label) < 10]
    # A few whole numbers left out are periods with no data, but 202312 to 202401 is one step.
    if len(counts) == len(labels) and max(counts) - min(counts) < 2 * len(counts):
        return np.array([count - min(counts) for count in counts])
    return np.array(ranks)
