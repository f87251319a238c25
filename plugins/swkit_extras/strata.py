"""Comparing clusters within the strata of their randomization."""

import numpy as np

from swkit import Array, Integers


def stratum_totals(values: Array, strata: Integers) -> Array:
    """Of trials × clusters × …: for each cluster, the sum over its stratum."""
    if not strata.any():
        return np.broadcast_to(values.sum(axis=1, keepdims=True), values.shape)
    trial = np.arange(len(values))[:, None]
    totals = np.zeros((len(values), strata.max() + 1, *values.shape[2:]))
    np.add.at(totals, (trial, strata), values)
    return totals[trial, strata]


def within_strata(values: Array, strata: Integers) -> Array:
    """Trials × clusters × periods, less each stratum's mean."""
    members = stratum_totals(np.ones(strata.shape), strata)
    return values - stratum_totals(values, strata) / members[..., None]
