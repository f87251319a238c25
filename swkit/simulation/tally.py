"""Counting what the analyses find in simulated trials."""

import math
from collections import Counter

import attrs
import numpy as np

from swkit.arrays import Array


@attrs.frozen
class Sums:
    """Over the finite values of one figure."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    @classmethod
    def of(cls, values: Array) -> "Sums":
        finite = values[np.isfinite(values)]
        return cls(len(finite), float(finite.sum()), float(finite @ finite))

    @property
    def mean(self) -> float | None:
        return self.total / self.count if self.count else None

    @property
    def spread(self) -> float | None:
        if self.count < 2:
            return None
        return math.sqrt(max(self.squares - self.total**2 / self.count, 0) / (self.count - 1))

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(
            self.count + other.count, self.total + other.total, self.squares + other.squares
        )


@attrs.define
class Tally:
    """The trials under one hypothesis. Mappings are keyed by analysis."""

    trials: int = 0
    counted: Counter[str] = attrs.Factory(Counter)  # the trials that each analysis saw
    rejected: Counter[str] = attrs.Factory(Counter)  # on the effect's side, if there is an effect
    wrong_way: Counter[str] = attrs.Factory(Counter)  # rejections on the other side
    undefined: Counter[str] = attrs.Factory(Counter)
    covered: Counter[str] = attrs.Factory(Counter)
    # Of the estimate less what it converges to, or less 0 where no formula says what that is.
    errors: dict[str, Sums] = attrs.Factory(dict)
    extras: dict[str, dict[str, Sums]] = attrs.Factory(dict)
    broken: dict[str, str] = attrs.Factory(dict)  # analyses that could not run, and why
    need_subjects: set[str] = attrs.Factory(set)  # those that asked for them in vain
    binned: set[str] = attrs.Factory(set)  # those whose trials were counts in bins

    def add(self, other: "Tally") -> None:
        self.trials += other.trials
        self.counted.update(other.counted)
        self.rejected.update(other.rejected)
        self.wrong_way.update(other.wrong_way)
        self.undefined.update(other.undefined)
        self.covered.update(other.covered)
        _add_sums(self.errors, other.errors)
        for name, extras in other.extras.items():
            _add_sums(self.extras.setdefault(name, {}), extras)
        self.broken |= other.broken
        self.need_subjects |= other.need_subjects
        self.binned |= other.binned


def _add_sums(totals: dict[str, Sums], more: dict[str, Sums]) -> None:
    for name, sums in more.items():
        totals[name] = totals.get(name, Sums()) + sums
