"""Putting a trial's periods in order of time."""

import re
from collections.abc import Sequence

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.errors import InputError
from swkit.fitting.trial_data import TrialData
from swkit.io.options import GridOptions, TrialOptions
from swkit.io.readers.periods import over_new_year, rank_periods


def in_order_of_time(
    trial: TrialData, options: TrialOptions, dates: Array | None
) -> tuple[TrialData, str]:
    """With what settled the order, if its labels didn't. `dates` has one in each row's period."""
    labels, why = list(trial.period_labels), ""
    how = GridOptions(period_order=options.period_order, date_order=options.date_order)
    try:
        ranks: Sequence[int] | None = rank_periods(labels, "period", how)
    except InputError as error:
        if options.period_order:
            raise InputError("`period_order`", error.problem) from None
        ranks = None
    if not options.period_order and len(labels) > 1:
        by_dates, by_switches = _by_dates(trial, dates), _by_switches(trial)
        if (found := by_dates or by_switches) and found != ranks:
            ranks, why = found, "dates" if by_dates else "switches"
    if ranks is None or len(set(ranks)) < len(labels):
        return attrs.evolve(trial, periods_in_order=False), ""
    ordered = tuple(labels[code] for code in np.argsort(ranks))
    return attrs.evolve(trial, period=np.array(ranks)[trial.period], period_labels=ordered), why


def _by_dates(trial: TrialData, dates: Array | None) -> list[int] | None:
    """If they put each period wholly before the next."""
    if dates is None:
        return None
    first, last = np.full((2, len(trial.period_labels)), [[np.inf], [-np.inf]])
    np.minimum.at(first, trial.period, dates)
    np.maximum.at(last, trial.period, dates)
    order = np.argsort(first)
    return np.argsort(order).tolist() if (last[order][:-1] < first[order][1:]).all() else None


def _by_switches(trial: TrialData) -> list[int] | None:
    """Of months or weeks that may start anywhere in the year: the one order with no switch back."""
    labels, count = trial.period_labels, len(trial.period_labels)
    if over_new_year(labels) is None and labels != tuple(map(str, range(1, 13))):
        return None
    in_the_year = np.argsort(np.argsort([int(re.sub(r"\D", "", label)) for label in labels]))
    turns = (
        [*range(count)]
        if count == 12
        else [0, int(in_the_year[np.argmin(over_new_year(labels) or [])])]
    )
    fitting = []
    for turn in turns:
        ranks = (in_the_year - turn) % count
        place, latest = ranks[trial.period], np.full(trial.cluster.max() + 1, -1)
        np.maximum.at(latest, trial.cluster[~trial.treated], place[~trial.treated])
        if (place > latest[trial.cluster])[trial.treated].all():
            fitting.append(ranks.tolist())
    return fitting[0] if len(fitting) == 1 else None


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


def places_in_time(trial: TrialData) -> Integers | None:
    """Of each period. None if their order isn't known."""
    if not trial.periods_in_order:
        return None
    labels = trial.period_labels
    counts = [int(label) for label in labels if label.isdecimal() and len(label) < 10]
    # A few whole numbers left out are periods with no data, but 202312 to 202401 is one step.
    if len(counts) == len(labels) and counts == sorted(counts) and np.ptp(counts) < 2 * len(counts):
        return np.array([count - counts[0] for count in counts])
    return np.arange(len(labels))
