"""Checking the numbers of clusters and subjects against the design."""

import numpy as np
from numpy.typing import NDArray

from swkit import limits
from swkit.arrays import Flags, Integers
from swkit.errors import InputError
from swkit.model.schedule import UNOBSERVED, Schedule, require_contrast

Sizes = int | float | tuple[int, ...] | tuple[tuple[int, ...], ...]
_KEY = "cluster_period_size"


def check_clusters(clusters: int | tuple[int, ...] | None, schedule: Schedule) -> None:
    if isinstance(clusters, int) and clusters < schedule.sequences:
        raise InputError(
            "clusters",
            f"is {clusters}, too few for {schedule.sequences} sequences. Give at least "
            f"{schedule.sequences}, or one count a sequence, with 0 for those left empty.",
        )
    if not isinstance(clusters, tuple):
        return
    if len(clusters) != schedule.sequences:
        raise InputError(
            "clusters",
            f"has {len(clusters)} counts. Give one for each of the {schedule.sequences} "
            "sequences, or a total.",
        )
    if sum(clusters) > limits.MAX_CLUSTERS:
        raise InputError(
            "clusters", f"adds up to {sum(clusters):,}. The limit is {limits.MAX_CLUSTERS:,}."
        )
    _require_contrast(schedule.arms, np.array(clusters) > 0, schedule.batch, "clusters")


def check_sizes(
    sizes: Sizes | None,
    cv: float,
    clusters: int | tuple[int, ...] | None,
    schedule: Schedule,
    is_random: bool,
) -> None:
    """Where the allocation `is_random`, a list of sizes needn't say which sequence each is in."""
    if isinstance(sizes, int | float) and sizes < 1:
        raise InputError(_KEY, f"is {sizes:g}. Give at least 1.")
    if not isinstance(sizes, tuple):
        return
    if cv:
        raise InputError(
            "cluster_size_cv", f"conflicts with a list in {_KEY}. Give a mean size, or no CV."
        )
    is_free = is_random and schedule.batches == 1 and not isinstance(sizes[0], tuple)
    counts = _counts_for_listed_sizes(clusters, schedule, is_free)
    if len(sizes) != sum(counts):
        raise InputError(
            _KEY,
            f"is a list of {len(sizes)}. Give one entry for each of the {sum(counts)} clusters.",
        )
    if isinstance(sizes[0], tuple):
        _check_table(sizes, counts, schedule)
        if is_random and len(np.unique(schedule.first_batch.arms == UNOBSERVED, axis=0)) > 1:
            raise InputError(
                _KEY,
                "is a table, which gives a cluster's sizes only in the periods of one sequence, "
                "and [allocation] may give it another. Give one size a cluster, or leave that out.",
            )
    elif 0 in sizes:
        raise InputError(_KEY, f"is 0 for cluster {sizes.index(0) + 1}. Give at least 1.")


def _counts_for_listed_sizes(
    clusters: int | tuple[int, ...] | None, schedule: Schedule, is_free: bool
) -> tuple[int, ...]:
    if isinstance(clusters, tuple):
        return clusters
    if is_free and clusters:
        return (clusters,)
    if clusters is None or clusters % schedule.sequences:
        raise InputError(
            "clusters",
            f"must say which sequence each size in {_KEY} belongs to. Give one count for each of "
            f"the {schedule.sequences} sequences, or a total that divides evenly.",
        )
    return (clusters // schedule.sequences,) * schedule.sequences


def _check_table(rows: tuple[object, ...], counts: tuple[int, ...], schedule: Schedule) -> None:
    if len(rows) * schedule.periods > limits.MAX_LISTED_CELLS:
        raise InputError(_KEY, f"is past the limit of {limits.MAX_LISTED_CELLS:,} cells.")
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, tuple) or len(row) != schedule.periods:
            raise InputError(
                _KEY, f"row {number} must have one size for each of the {schedule.periods} periods."
            )
    table = np.array(rows)
    arms = np.repeat(schedule.arms, counts, axis=0)
    stray = np.argwhere((arms == UNOBSERVED) & (table > 0))
    if stray.size:
        cluster, period = stray[0] + 1
        raise InputError(
            _KEY,
            f"row {cluster} has subjects in period {period}, which the design doesn't observe. "
            "Give 0 there.",
        )
    empty = np.flatnonzero(table.sum(axis=1) == 0)
    if empty.size:
        raise InputError(_KEY, f"row {empty[0] + 1} has no subjects. Leave that cluster out.")
    arms = np.where(table > 0, arms, np.int8(UNOBSERVED))
    _require_contrast(arms, table.sum(axis=1) > 0, np.repeat(schedule.batch, counts), _KEY)


def _require_contrast(arms: NDArray[np.int8], used: Flags, batch: Integers, key: str) -> None:
    """Arms are compared only within a batch."""
    for each in np.unique(batch):
        if batch.any() and not used[batch == each].any():
            raise InputError(
                key, f"leaves batch {each + 1} empty. Give it clusters, or fewer batches."
            )
        require_contrast(arms[used & (batch == each)], key)
