"""A design's sequences, checked and held as an array."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from swkit import limits
from swkit.arrays import Flags, Integers
from swkit.errors import InputError
from swkit.plugin.contract import broken, call
from swkit.plugin.protocols import Design

UNOBSERVED = -1
_CODES = {0: 0, 1: 1, None: UNOBSERVED}


@attrs.frozen(eq=False)
class Schedule:
    """Batches are equal runs of sequences, between which clusters are not randomized."""

    arms: NDArray[np.int8]  # sequences × periods: 0, 1 or UNOBSERVED
    batches: int = 1
    # Of each period, from 0. They differ where each batch has periods of its own.
    calendar: Integers = attrs.Factory(lambda own: np.arange(own.arms.shape[1]), takes_self=True)

    @classmethod
    def of(cls, design: Design) -> "Schedule":
        rows = call(design, "sequences")
        try:
            arms = np.array([[_CODES[arm] for arm in row] for row in rows], dtype=np.int8)
        except (KeyError, TypeError, ValueError) as error:
            raise broken(design, "must return equally long rows of 0, 1 and None") from error
        if not arms.size:
            raise broken(design, "returned no cells")
        _require_within_limits("design", *arms.shape)
        empty = np.flatnonzero((arms == UNOBSERVED).all(axis=1))
        if empty.size:
            raise InputError("design", f"never observes sequence {empty[0] + 1}. Leave it out.")
        require_contrast(arms, "design")
        arms.flags.writeable = False
        return cls(arms)

    def in_batches(self, batches: int, delay: int) -> "Schedule":
        """Repeated, with periods of its own for each batch, as the analysis has them."""
        (sequences, periods), starts = self.arms.shape, delay * np.arange(batches)
        _require_within_limits(
            "design.batches", batches * sequences, max(batches * periods, starts[-1] + periods)
        )
        arms = np.kron(np.eye(batches, dtype=np.int8), self.arms - UNOBSERVED) + UNOBSERVED
        arms.flags.writeable = False
        calendar = np.add.outer(starts, np.arange(periods)).ravel()
        return Schedule(arms.astype(np.int8, copy=False), batches, calendar)

    def on_calendar(self) -> "Schedule":
        if self.batches == 1:
            return self
        return Schedule(self.to_calendar(self.arms - UNOBSERVED) + UNOBSERVED, self.batches)

    def to_calendar(self, table: NDArray[Any]) -> NDArray[Any]:
        """Of a table by period that has 0 outside each row's own batch."""
        dated = np.zeros((len(table), self.calendar.max() + 1), table.dtype)
        np.add.at(dated.T, self.calendar, table.T)
        return dated

    @property
    def batch(self) -> Integers:
        """Of each sequence."""
        return np.arange(self.sequences) // (self.sequences // self.batches)

    @property
    def first_batch(self) -> "Schedule":
        """The design that was repeated."""
        arms = self.arms[: self.sequences // self.batches]
        return self if self.batches == 1 else Schedule(arms[:, : _last_observed(arms) + 1])

    @property
    def sequences(self) -> int:
        return len(self.arms)

    @property
    def periods(self) -> int:
        return int(self.arms.shape[1])

    @property
    def exposure(self) -> Integers:
        return exposure_times(self.arms)

    @property
    def repeats(self) -> bool:
        """Whether any cluster is observed in several periods."""
        return bool(((self.arms != UNOBSERVED).sum(axis=1) > 1).any())

    @property
    def lists(self) -> list[list[int | None]]:
        """As a design plugin writes them."""
        return [[None if arm == UNOBSERVED else arm for arm in row] for row in self.arms.tolist()]

    @property
    def rows(self) -> tuple[str, ...]:
        """Each sequence as text, such as "0.11"."""
        return tuple("".join("01."[arm] for arm in row) for row in self.arms.tolist())


def _require_within_limits(key: str, sequences: int, periods: int) -> None:
    if periods > limits.MAX_PERIODS or sequences * periods > limits.MAX_LISTED_CELLS:
        raise InputError(
            key,
            f"has {sequences:,} sequences and {periods:,} periods. The limits are "
            f"{limits.MAX_PERIODS} periods and {limits.MAX_LISTED_CELLS:,} cells.",
        )


def _last_observed(arms: NDArray[np.int8]) -> int:
    return int(np.flatnonzero((arms != UNOBSERVED).any(axis=0))[-1])


def exposure_times(arms: NDArray[np.int8]) -> Integers:
    """In a treated cell, how many observed periods its cluster has had on treatment. Else 0."""
    treated = arms == 1
    times: Integers = np.cumsum(treated, axis=1) * treated
    return times


def has_both_arms(arms: NDArray[np.int8]) -> Flags:
    """For each period, whether it compares the arms. The others tell nothing of the effect."""
    both: Flags = (arms == 0).any(axis=0) & (arms == 1).any(axis=0)
    return both


def require_contrast(arms: NDArray[np.int8], key: str) -> None:
    if not has_both_arms(arms).any():
        raise InputError(
            key,
            "leaves no period with both arms, so there is no contrast: treatment can't be told "
            "from time. At least one period needs both treated and control clusters.",
        )
