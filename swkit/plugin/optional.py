"""What a plugin may add to its protocol, and the one place that finds out whether it has."""

import functools
import inspect
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from swkit.arrays import Array, Integers


class Checks(Protocol):
    def check(self, periods: int) -> None:
        """Raise `InputError` if the parameters don't suit a trial of this many periods."""


class Describes(Protocol):
    def describe(self) -> str:
        """A noun phrase for the protocol paragraph."""


class MarginBreaks(Protocol):
    def breakpoints(self, period: int) -> Sequence[float]:
        """The times at which the hazard jumps or bends."""


class MarginInverse(Protocol):
    def inverse_cumulative_hazard(self, value: Array, period: int) -> Array:
        """Otherwise it is found numerically."""


class CopulaSampler(Protocol):
    def sample_hazards(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """−log U for each subject that `sizes[period, cluster]` counts. It allows simulation."""


class CopulaFactors(Protocol):
    """For a copula whose subjects are independent given one number a cell. It allows bins."""

    def sample_factors(self, rng: np.random.Generator, sizes: Integers) -> Array:
        """That number, for each cell of `sizes[period, cluster]`."""


class CopulaGivenFactor(Protocol):
    def hazard_given(self, hazard: Array, factor: Array) -> Array:
        """−log P(−log U > hazard), in a cell with this factor. The two arrays broadcast."""


class CopulaTau(Protocol):
    def kendall_tau(self, period: int, other: int) -> float:
        """The tau of a pair, for the conformance suite to check."""


class FrailtySampler(Protocol):
    def sample(
        self, rng: np.random.Generator, within: float, between: float, shape: tuple[int, int]
    ) -> Array:
        """Frailties, as periods × clusters. It allows simulation."""


class FrailtyCovariance(Protocol):
    def covariance(self, within: float, between: float, lag: int) -> float:
        """Of two frailties, over their squared mean. Otherwise it is found numerically."""


class FrailtyLogCovariance(Protocol):
    def log_covariance(self, within: float, between: float, lag: int) -> float:
        """Of their logarithms. Otherwise it is found numerically."""


class EffectBreaks(Protocol):
    def breakpoints(self) -> Sequence[float]:
        """The times at which the share jumps or bends."""


class CensoringBreaks(Protocol):
    def breakpoints(self, period: int, periods: int) -> Sequence[float]:
        """The times at which `survival` jumps or bends."""


class CensoringSampler(Protocol):
    def sample(self, rng: np.random.Generator, count: int, period: int, periods: int) -> Array:
        """Otherwise it is done by inversion."""


class CensoringDates(Protocol):
    def followed_into(self, time: Array, period: int, periods: int, later: int) -> Array:
        """The chance of being uncensored at each time, on a date in period `later` or after."""


class CensoringEntry(Protocol):
    def entry_times(
        self, rng: np.random.Generator, censored_at: Array, period: int, periods: int
    ) -> Array:
        """Since the period's start, given each subject's censoring time. Otherwise it is even."""


class Stratifies(Protocol):
    def stratum_sizes(self, counts: tuple[int, ...]) -> Sequence[int]:
        """Of runs of consecutive clusters, given the clusters in each sequence."""


class CountsAssignments(Protocol):
    def count_assignments(self, roster: Any) -> int:
        """How many `assign` draws from, if all are equally likely."""


class Allocates(Protocol):
    def allocate(self, rng: np.random.Generator, clusters: Any) -> Any:
        """The `Clusters` with other sequences, strata, sizes or frailties."""


class Enrols(Protocol):
    def enrol(self, rng: np.random.Generator, enrolled: Any) -> Any:
        """The `Enrolled` with other dates of entry, covariates or hazard ratios."""


class DrawsOutcomes(Protocol):
    def outcomes(self, rng: np.random.Generator, subjects: Any) -> Any:
        """The `Subjects` as the trial will record them."""


class PowerFormula(Protocol):
    def power(self, plan: Any) -> float:
        """The chance of rejecting the null, on the side of the true effect."""


class ClosedForm(Protocol):
    def clusters_normal(self, plan: Any, power: float) -> float:
        """A closed-form number of clusters, shown beside the searched one."""


class LevelFormula(Protocol):
    def type_1_error(self, plan: Any) -> float | None:
        """The chance of rejecting a true null, on the study's sides. None if it can't tell."""


class TakesDefaults(Protocol):
    def for_plan(self, plan: Any) -> Any:
        """The test with the options that it takes from the study filled in, ready for trials."""


class PValues(Protocol):
    def p_value(self, fit: Any) -> Array:
        """One for each trial of a `Fit`."""


class Analyzes(Protocol):
    def analyze(self, trials: Any) -> Any:
        """The `Findings` for a batch of `Trials`."""


class Objects(Protocol):
    def objection(self, sequences: Sequence[Sequence[int | None]]) -> str | None:
        """Why the test can't analyse this design, if it can't."""


class Cites(Protocol):
    def references(self) -> Sequence[str]:
        """Full citations, for the protocol paragraph."""


class HasVariants(Protocol):
    def variants(self) -> Sequence[Any]:
        """The same test with other options, which may suit a trial better."""


STEPS = (Allocates, Enrols, DrawsOutcomes)  # in the order of a simulated trial
FACTORS = (CopulaFactors, CopulaGivenFactor)
# Names that a plugin written for the first release was free to use.
_TAKEN_LATER = (
    Objects,
    Cites,
    HasVariants,
    LevelFormula,
    TakesDefaults,
    CensoringDates,
    CensoringEntry,
    *STEPS,
    *FACTORS,
)
# An inherited shortcut no longer holds once a subclass rewrites what it stands in for.
_STANDS_IN_FOR: dict[type, tuple[str, ...]] = {
    MarginInverse: ("cumulative_hazard", "profile"),
    CensoringSampler: ("survival", "horizon"),
    CensoringDates: ("survival", "horizon"),
    CensoringEntry: ("survival", "horizon"),
    CopulaFactors: ("cdf", "sample_hazards"),
    FrailtyCovariance: ("laplace",),
    FrailtyLogCovariance: ("laplace",),
    CountsAssignments: ("assign",),
    LevelFormula: ("power", "p_value", "analyze"),
    ClosedForm: ("power",),
    Analyzes: ("p_value",),
    Describes: ("p_value", "analyze"),
    Cites: ("p_value", "analyze"),
}


@functools.cache
def methods_of(protocol: type) -> dict[str, tuple[str, ...]]:
    """Each method that a protocol declares, with its arguments."""
    members = inspect.getmembers(protocol, inspect.isfunction)
    return {
        name: tuple(inspect.signature(method).parameters)[1:]
        for name, method in members
        if not name.startswith("_")
    }


def method_of(protocol: type) -> str:
    return next(iter(methods_of(protocol)))


def offers(plugin: object, protocol: type) -> bool:
    """Whether a plugin, or its class, has this optional method."""
    method = method_of(protocol)
    if not callable(getattr(plugin, method, None)):
        return False
    owner: Any = plugin if isinstance(plugin, type) else type(plugin)
    return _still_holds(owner, protocol) and not is_own_helper(owner, protocol)


@functools.cache
def _still_holds(plugin: type, protocol: type) -> bool:
    return not is_superseded(plugin, method_of(protocol), _STANDS_IN_FOR.get(protocol, ()))


@functools.cache
def is_own_helper(plugin: type, protocol: type) -> bool:
    """Whether it has a method of a name that swkit took later, with a signature of its own."""
    method, arguments = next(iter(methods_of(protocol).items()))
    if protocol not in _TAKEN_LATER or not callable(getattr(plugin, method, None)):
        return False
    if signature_fault(plugin, method, arguments):
        return True
    # These names are so common that two arguments alone would prove nothing.
    return protocol in STEPS and "rng" not in inspect.signature(getattr(plugin, method)).parameters


def signature_fault(plugin: type, method: str, arguments: Sequence[str]) -> str | None:
    """None if the method can be called with these arguments and no others."""
    try:
        is_plain = inspect.isfunction(inspect.getattr_static(plugin, method))
        given = [plugin, *arguments] if is_plain else arguments
        inspect.signature(getattr(plugin, method)).bind(*given)
    except (AttributeError, TypeError, ValueError):
        return f"needs the method {method}({', '.join(('self', *arguments))})"
    return None


def own_label(plugin: object) -> object:
    """A subclass has a kind of its own, so it doesn't go by its parent's label."""
    return None if is_superseded(plugin, "label", ["kind"]) else getattr(plugin, "label", None)


def yielding_names(plugin: type) -> tuple[str, ...]:
    """Its fields, or "kind", that came after the first release, and give way to a stranger's."""
    names = getattr(plugin, "_added_later", ())
    return tuple(name for name in names if not is_superseded(plugin, "_added_later", [name]))


def is_superseded(plugin: object, member: str, rivals: Sequence[str]) -> bool:
    """Whether a subclass defines one of the rivals below the class that defines the member."""
    for owner in (plugin if isinstance(plugin, type) else type(plugin)).__mro__:
        if member in vars(owner):
            return False
        if any(rival in vars(owner) for rival in rivals):
            return True
    return False
