"""The five plugin protocols.

A plugin is a frozen attrs class with a `kind`, its name in study files. Periods count from 0.
Any plugin may also define `check(periods)`, which raises `InputError` if its parameters don't
suit a trial of that many periods; `label`, its name in tables, plots and forms; and `describe()`,
a noun phrase for the report's protocol paragraph.
"""

from collections.abc import Sequence
from typing import ClassVar, Protocol

from swkit.arrays import Array
from swkit.plugin.plan import Plan


class Design(Protocol):
    """Which arm each sequence is in, period by period.

    Optional: `rows_are_clusters = True` lets a study leave `clusters` out, for one a sequence.
    """

    kind: ClassVar[str]

    def sequences(self) -> Sequence[Sequence[int | None]]:
        """One row a sequence: 0 for control, 1 for treatment, None for unobserved."""


class Margin(Protocol):
    """The distribution of a control subject's event time.

    Optional: `breakpoints(period)`, the times at which the hazard jumps or bends, and
    `inverse_cumulative_hazard(value, period)`, which is otherwise found numerically.
    """

    kind: ClassVar[str]

    def cumulative_hazard(self, time: Array, period: int) -> Array:
        """Continuous, non-decreasing, and 0 at time 0."""


class Copula(Protocol):
    """The dependence between two subjects of one cluster, acting on their survival functions.

    Optional: `sample_hazards(rng, sizes)` allows simulation. `sizes[period, cluster]` counts
    subjects, and the result has −log U for each, which is its cumulative hazard at the event, in
    the order of `np.repeat(cells.ravel(), sizes.ravel())`.
    `kendall_tau(period, other)` states the tau of a pair, for the conformance suite to check.
    """

    kind: ClassVar[str]

    def cdf(self, u: Array, v: Array, period: int, other: int) -> Array:
        """P(U ≤ u, V ≤ v) for `period` ≤ `other`. `u` and `v` broadcast, and lie inside (0, 1)."""


class Censoring(Protocol):
    """The distribution of a subject's censoring time, which is independent of all else.

    Optional: `breakpoints(period, periods)`, the times at which `survival` jumps or bends, and
    `sample(rng, count, period, periods)`, which is otherwise done by inversion.
    """

    kind: ClassVar[str]

    def horizon(self, period: int, periods: int) -> float:
        """The longest follow-up: whoever is left is censored then."""

    def survival(self, time: Array, period: int, periods: int) -> Array:
        """The chance of being uncensored, for times from 0 to just short of the horizon."""


class Paradigm(Protocol):
    """A test of the treatment effect, and its power formula.

    Optional: `p_value(fit)` allows simulation, and returns one p-value for each trial in a `Fit`.
    `analysis` names the simulated test instead, if it is a built-in one such as "md".
    `minimum_clusters` (2 if absent) is the fewest the test can use. `clusters_normal(plan, power)`
    is a closed-form number of clusters, shown beside the searched one.
    """

    kind: ClassVar[str]

    def power(self, plan: Plan) -> float:
        """The chance of rejecting the null."""


# For each study section: the methods its plugins must have, and their arguments.
REQUIRED_METHODS: dict[str, dict[str, tuple[str, ...]]] = {
    "design": {"sequences": ()},
    "margin": {"cumulative_hazard": ("time", "period")},
    "copula": {"cdf": ("u", "v", "period", "other")},
    "censoring": {"horizon": ("period", "periods"), "survival": ("time", "period", "periods")},
    "tests": {"power": ("plan",)},
}


def section_of(plugin: type) -> str | None:
    """The study section whose methods this class has."""
    for section, methods in REQUIRED_METHODS.items():
        if all(callable(getattr(plugin, method, None)) for method in methods):
            return section
    return None
