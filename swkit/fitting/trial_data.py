"""One trial's data, checked and coded."""

from collections.abc import Mapping

import attrs

from swkit.arrays import Array, Flags, Integers
from swkit.plugin.protocols import Allocation


@attrs.frozen(eq=False)
class Randomized:
    """How its clusters were, with one entry a cluster."""

    batch: Integers
    stratum: Integers  # No two batches share one.
    balanced: Array  # clusters × covariates
    constraint: Allocation | None  # that balanced them


@attrs.frozen(eq=False)
class TrialData:
    """One entry a subject. Clusters and periods are coded 0, 1, 2, … with no gaps."""

    cluster: Integers
    period: Integers
    treated: Flags
    time: Array
    event: Flags
    summary: str = ""  # what was read, and how it was understood
    period_labels: tuple[str, ...] = ()  # of each code, as the source writes them
    periods_in_order: bool = True  # whether their codes follow time
    covariates: Mapping[str, Array] = attrs.Factory(dict)  # to adjust for, standardised
    randomized: Randomized | None = None  # None if simply
    # The columns behind those, by what a model `adjusts_for`.
    named: Mapping[str, tuple[str, ...]] = attrs.Factory(dict)
