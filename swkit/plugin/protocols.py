"""The plugin protocols.

A plugin is a frozen attrs class with a `kind`, its name in study files. Periods count from 0.
What each may add is in `optional.py`.
"""

from collections.abc import Sequence
from typing import Any, ClassVar, Protocol

import numpy as np

from swkit.arrays import Array, Integers


class Design(Protocol):
    """Which arm each sequence is in, period by period."""

    kind: ClassVar[str]

    def sequences(self) -> Sequence[Sequence[int | None]]:
        """One row a sequence: 0 for control, 1 for treatment, None for unobserved."""


class Margin(Protocol):
    """The distribution of a control subject's event time."""

    kind: ClassVar[str]

    def cumulative_hazard(self, time: Array, period: int) -> Array:
        """Continuous, non-decreasing, and 0 at time 0."""


class Copula(Protocol):
    """The dependence between two subjects of one cluster, acting on their survival functions."""

    kind: ClassVar[str]

    def cdf(self, u: Array, v: Array, period: int, other: int) -> Array:
        """P(U ≤ u, V ≤ v) for `period` ≤ `other`. `u` and `v` broadcast, and lie inside (0, 1)."""


class Censoring(Protocol):
    """The distribution of a subject's censoring time, which is independent of all else."""

    kind: ClassVar[str]

    def horizon(self, period: int, periods: int) -> float:
        """The longest follow-up: whoever is left is censored then."""

    def survival(self, time: Array, period: int, periods: int) -> Array:
        """The chance of being uncensored, for times from 0 to just short of the horizon."""


class Paradigm(Protocol):
    """A test of the treatment effect. It has a power formula, a way to analyse trials, or both."""

    kind: ClassVar[str]


class Frailty(Protocol):
    """The law of the factors that multiply the hazards of a cluster's cells.

    It inherits its fields from `swkit.kit.VarianceFrailty`. swkit turns them into `within`, the
    variance of one cell's effect, and `between`, the part that neighbouring periods share.
    """

    kind: ClassVar[str]

    def laplace(self, x: Array, y: Array, within: float, between: float, lag: int) -> Array:
        """E exp(−xW − yW′) for cells `lag` periods apart. `x` and `y` broadcast."""


class Effect(Protocol):
    """How much of the treatment's effect is in force, and when."""

    kind: ClassVar[str]

    def share(self, exposure: int, time: Array) -> Array | float:
        """Of the log hazard ratio, in a cluster's `exposure`-th period on treatment, from 1.

        `time` runs from the subject's entry.
        """


class Allocation(Protocol):
    """How clusters are randomized to sequences."""

    kind: ClassVar[str]

    def assign(self, rng: np.random.Generator, roster: Any, count: int) -> Integers:
        """Count × clusters: independent draws of the sequence of each cluster of a `Roster`."""


class Population(Protocol):
    """Who enters a cluster, and when. Their hazard follows the cell that it is in now."""

    kind: ClassVar[str]

    def entrants(self, period: int, periods: int) -> tuple[float, float]:
        """As multiples of `cluster_period_size`: at the period's start, and evenly through it."""


FRAILTY_FIELDS = ("icc", "cv", "variance", "cac")
