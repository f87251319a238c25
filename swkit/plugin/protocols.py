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
    """The distribution of a subject's censoring time, which is independent of all else.

    It may also have these.
    - `followed_into(time, period, periods, later)`: The chance of being uncensored at each time, on
      a date in period `later` or after. It allows the warning about controls followed past their
      switch.
    - `entry_times(rng, censored_at, period, periods)`: When in the period each subject entered,
      given their censoring time, for a model with its own `period_length`. Otherwise entry is even
      and independent.
    """

    kind: ClassVar[str]

    def horizon(self, period: int, periods: int) -> float:
        """The longest follow-up: whoever is left is censored then."""

    def survival(self, time: Array, period: int, periods: int) -> Array:
        """The chance of being uncensored, for times from 0 to just short of the horizon."""


class Paradigm(Protocol):
    """A test of the treatment effect. It has a power formula, a way to analyse trials, or both.

    It may also have these.
    - `model`: Its working model. With only a formula or `analyze`, and no `model`, the paragraph
      and the R script name none.
    - `analysis = "md"`: Names one of its model's standard analyses, which is run in place of
      `p_value` or `analyze`. A test that also has `analyze` gets a warning. Any other name only
      tells variants apart.
    - `minimum_clusters`: With fewer the test is left out, with a note, unless the study names it.
    - `objection(sequences)`: Why it can't analyse this design, or `None`. The same follows.
    - `rerandomizes = True`: It draws from `trials.rerandomized`, so a plan must leave it 2/alpha
      assignments.
    - `on_request = True`: It runs only in a study that names it, and in `compare`.
    - `fits`: `"marginal"`, `"mixed"` or `"mixed-by-exposure"`: another way to name a shipped Cox
      model.
    - `clusters_normal(plan, power)`: A closed-form number of clusters.
    - `for_plan(plan)`: The same test with the options that it takes from the study filled in, such
      as a time or a margin. That one analyses the trials.
    - `type_1_error(plan)`: Its true level by formula, or `None` where it can't tell. With no
      simulation, over twice alpha rules the test out.
    - `variants()`: The same test with other options, for `compare`, and in this order to stand in
      for it. Each needs its own `analysis` name.
    - `references()`: Full citations, for the paragraph.
    """

    kind: ClassVar[str]


class Frailty(Protocol):
    """The law of the factors that multiply the hazards of a cluster's cells.

    It inherits its fields from `swkit.kit.VarianceFrailty`. swkit turns them into `within`, the
    variance of one cell's effect, and `between`, the part that neighbouring periods share.

    It may also have these.
    - `has_normal_logs = True`: Its logs are jointly normal, so that `allocation.explained` can take
      a share of them.
    - `covariance(within, between, lag)`, `log_covariance(…)`: Of two frailties over their squared
      mean, and of their logs. Otherwise both are found from `laplace`.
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
    """How clusters are randomized to sequences.

    It may also have these.
    - `stratum_sizes(counts)`: The strata, as runs of clusters. With `by = "size"` the clusters are
      sorted first.
    - `covariates`, `explained`: How many it balances, and the share of variance that they or the
      strata explain. The mixed models adjust for both.
    - `count_assignments(roster)`: How many it draws from, if all are equally likely.
    - `whole_sets`, `fixes_clusters`: If true: every sequence needs as many clusters; it suits one
      number of clusters only.
    - `is_random = False`: Clusters stay as listed.
    """

    kind: ClassVar[str]

    def assign(self, rng: np.random.Generator, roster: Any, count: int) -> Integers:
        """Count × clusters: independent draws of the sequence of each cluster of a `Roster`."""


class Population(Protocol):
    """Who enters a cluster, and when. Their hazard follows the cell that it is in now."""

    kind: ClassVar[str]

    def entrants(self, period: int, periods: int) -> tuple[float, float]:
        """As multiples of `cluster_period_size`: at the period's start, and evenly through it."""


FRAILTY_FIELDS = ("icc", "cv", "variance", "cac")
