"""One trial's data, checked and coded."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.diagnostic import Diagnostic
from swkit.plugin.protocols import Allocation

_ROUNDING = 1e-9


@attrs.frozen(eq=False)
class Randomized:
    """How its clusters were, with one entry a cluster."""

    batch: Integers
    stratum: Integers  # No two batches share one.
    balanced: Array  # clusters × covariates
    constraint: Allocation | None  # that balanced them


@attrs.frozen(eq=False)
class TrialData:
    """One entry a row. Clusters and periods are coded 0, 1, 2, … with no gaps."""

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
    diagnostics: Sequence[Diagnostic] = ()  # of the checks on what was read
    # If a row is a spell at risk: the time after entry at which it starts, and whose it is.
    start: Array = attrs.Factory(lambda own: np.zeros(len(own.time)), takes_self=True)
    subject: Integers = attrs.Factory(lambda own: np.arange(len(own.time)), takes_self=True)

    @property
    def subjects(self) -> int:
        return int(np.count_nonzero(np.bincount(self.subject)))

    @property
    def has_spells(self) -> bool:
        return bool(self.start.any())

    @property
    def is_last(self) -> Flags:
        """Whether each row is its subject's last."""
        end = np.zeros(self.subject.max() + 1)
        np.maximum.at(end, self.subject, self.time)
        is_last: Flags = self.time == end[self.subject]
        return is_last

    @property
    def recurs(self) -> bool:
        """Whether anyone is followed on after an event."""
        return self.has_spells and bool((self.event & ~self.is_last).any())

    def take(self, rows: Flags | Integers) -> "TrialData":
        """Some rows, with their codes as they are."""
        names = "cluster", "period", "treated", "time", "event", "start", "subject"
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        columns = {name: getattr(self, name)[rows] for name in names}
        return attrs.evolve(self, **columns, covariates=covariates)

    def cut(self, time: float) -> "TrialData":
        """With follow-up ended by this time after entry. One within rounding of it is that time."""
        kept = self.take(self.start < time * (1 - _ROUNDING))
        event = kept.event & (kept.time <= time * (1 + _ROUNDING))
        return attrs.evolve(kept, time=np.minimum(kept.time, time), event=event)
