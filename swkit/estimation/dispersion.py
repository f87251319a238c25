"""How much subjects' own rates differ, where events recur."""

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.estimation.intervals import Ranged, on_log_scale
from swkit.fitting.groups import sum_by
from swkit.fitting.trial_data import TrialData


@attrs.frozen(eq=False)
class Dispersion:
    value: Ranged
    # What it adds to the mixed model's variances, which has no effect for a subject: to a cell's
    # own, and to its cluster's.
    excess: Array

    @classmethod
    def of(cls, trial: TrialData) -> "Dispersion":
        """Pairs of events in one subject, over what pairs in two of one cluster would predict.

        A cluster's frailty raises both alike, so this needs no estimate of it.
        """
        expected, subject = _expected_events(trial), trial.subject
        count, mean = (
            sum_by(subject, trial.event.astype(np.float64), 0),
            sum_by(subject, expected, 0),
        )
        cluster = np.zeros(len(count), dtype=np.int64)
        cluster[subject] = trial.cluster
        squares, across = sum_by(cluster, mean**2, 0), _pairs(cluster, mean)
        has_pairs = across > 1e-9 * squares
        own = sum_by(cluster, count * (count - 1), 0) * has_pairs
        predicted = squares * _pairs(cluster, count) / np.where(has_pairs, across, np.inf)
        if not (own.sum() and predicted.sum()):
            return cls(Ranged(0.0, 0.0, 0.0), np.zeros(2))
        influence = own / own.sum() - predicted / predicted.sum()
        ratio = on_log_scale(float(own.sum() / predicted.sum()), influence, squares / 2)
        value = ratio.map(lambda at: max(at - 1, 0.0))
        return cls(value, value.value * _shares_of_one_subject(trial, expected))


def _pairs(label: Integers, values: Array) -> Array:
    """For each label, the sum of the products of two of its values."""
    return sum_by(label, values, 0) ** 2 - sum_by(label, values**2, 0)


def _shares_of_one_subject(trial: TrialData, expected: Array) -> Array:
    """Of the pairs of expected events: in one cell less those in two, and in two of a cluster."""
    periods = int(trial.period.max()) + 1
    stints, stint = np.unique(trial.subject * periods + trial.period, return_inverse=True)
    own = sum_by(stint, expected, 0)
    cells = sum_by(trial.cluster * periods + trial.period, expected, 0)
    within = float(own @ own / (cells @ cells))
    across = _pairs(np.arange(len(cells)) // periods, cells).sum()
    between = float(_pairs(stints // periods, own).sum() / across) if across > 1e-9 else 0.0
    return np.array([within - between, between])


def _expected_events(trial: TrialData) -> Array:
    """In each row, by Nelson and Aalen's hazard for its period and arm."""
    stratum, count = 2 * trial.period + trial.treated, len(trial.time)
    start = np.where(trial.start > 0, trial.start, -1)
    place = np.unique(np.tile(stratum, 2) + 1j * np.append(start, trial.time), return_inverse=True)[
        1
    ]
    first, last = place[:count], place[count:]
    steps = int(place.max()) + 1
    changes = np.bincount(last, minlength=steps) - np.bincount(first, minlength=steps)
    at_risk = np.cumsum(changes[::-1])[::-1]
    hazard = np.cumsum(sum_by(last, trial.event.astype(np.float64), steps) / np.maximum(at_risk, 1))
    expected: Array = hazard[last] - hazard[first]
    return expected
