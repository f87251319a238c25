"""The hooks that a module in the entry-point group `swkit` may implement."""

from collections.abc import Iterable, Mapping

import pluggy

from swkit.plugin.protocols import (
    Allocation,
    Censoring,
    Copula,
    Design,
    Effect,
    Frailty,
    Margin,
    Paradigm,
    Population,
)
from swkit.plugin.working_model import Comparison, WorkingModel

hookspec = pluggy.HookspecMarker("swkit")
hookimpl = pluggy.HookimplMarker("swkit")


@hookspec
def register_designs() -> Iterable[type[Design]]:
    """Return design classes."""
    return ()


@hookspec
def register_margins() -> Iterable[type[Margin]]:
    """Return marginal survival classes."""
    return ()


@hookspec
def register_copulas() -> Iterable[type[Copula]]:
    """Return copula classes."""
    return ()


@hookspec
def register_censoring() -> Iterable[type[Censoring]]:
    """Return censoring classes."""
    return ()


@hookspec
def register_tests() -> Iterable[type[Paradigm]]:
    """Return test paradigm classes."""
    return ()


@hookspec
def register_frailties() -> Iterable[type[Frailty]]:
    """Return frailty classes."""
    return ()


@hookspec
def register_effects() -> Iterable[type[Effect]]:
    """Return classes for how the effect changes."""
    return ()


@hookspec
def register_allocations() -> Iterable[type[Allocation]]:
    """Return classes for how clusters are randomized."""
    return ()


@hookspec
def register_populations() -> Iterable[type[Population]]:
    """Return classes for who enters a cluster, and when."""
    return ()


@hookspec
def default_kinds() -> Mapping[str, str]:
    """Return the kind that each section takes when a study names none. The first answer stands."""
    return {}


@hookspec
def default_models() -> Mapping[Comparison, WorkingModel]:
    """Return the model for each comparison, for tests that name none. The first answer stands."""
    return {}
