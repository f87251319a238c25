"""The mean and the spread of the sizes of the cells that have subjects."""

import numpy as np

from swkit.estimation.intervals import Ranged, on_log_scale
from swkit.fitting.groups import sum_by
from swkit.fitting.trial_data import TrialData


def cell_sizes(trial: TrialData) -> tuple[Ranged, Ranged]:
    """Their mean, and their standard deviation over it."""
    clusters = int(trial.cluster.max()) + 1
    cell = trial.period * clusters + trial.cluster
    if trial.has_spells:
        cell = cell[
            np.unique(cell * (trial.subject.max() + 1) + trial.subject, return_index=True)[1]
        ]
    cell, size = np.unique(cell, return_counts=True)
    cluster, mean, variance = cell % clusters, float(size.mean()), float(size.var())
    cells = np.bincount(cluster).astype(np.float64)
    on_mean = sum_by(cluster, size / mean - 1, clusters) / len(size)
    if variance == 0:
        return Ranged(mean, mean, mean), Ranged(0.0, 0.0, 0.0)
    on_variance = sum_by(cluster, (size - mean) ** 2 / variance - 1, clusters) / len(size)
    cv = float(size.std(ddof=1)) / mean
    return (
        on_log_scale(mean, on_mean, cells, of_events=False),
        on_log_scale(cv, on_variance / 2 - on_mean, cells, of_events=False),
    )
