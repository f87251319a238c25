"""The sections of a study that name a plugin. Files, the form and the registry all read this."""

import functools
from typing import Any

import attrs

from swkit.plugin import optional as may
from swkit.plugin import protocols
from swkit.plugin.optional import is_own_helper, methods_of, offers, signature_fault


@attrs.frozen
class Section:
    hook: str
    needs: tuple[type, ...]  # the methods of any one of these protocols
    optional: tuple[type, ...] = ()
    came_later: bool = False  # than the first release, so that its names yield to older ones

    def needed_of(self, plugin: type) -> dict[str, tuple[str, ...]]:
        """The methods that this class must have, and their arguments."""
        choices = [methods_of(protocol) for protocol in self.needs]
        return next((each for each in choices if _has_all(plugin, each)), choices[0])


SECTIONS = {
    "design": Section("register_designs", (protocols.Design,)),
    "margin": Section(
        "register_margins", (protocols.Margin,), (may.MarginBreaks, may.MarginInverse)
    ),
    "copula": Section(
        "register_copulas", (protocols.Copula,), (may.CopulaSampler, *may.FACTORS, may.CopulaTau)
    ),
    "frailty": Section(
        "register_frailties",
        (protocols.Frailty,),
        (may.FrailtySampler, may.FrailtyCovariance, may.FrailtyLogCovariance),
        came_later=True,
    ),
    "effect": Section(
        "register_effects", (protocols.Effect,), (may.EffectBreaks,), came_later=True
    ),
    "censoring": Section(
        "register_censoring",
        (protocols.Censoring,),
        (may.CensoringBreaks, may.CensoringSampler, may.CensoringDates, may.CensoringEntry),
    ),
    "allocation": Section(
        "register_allocations",
        (protocols.Allocation,),
        (may.Stratifies, may.CountsAssignments),
        came_later=True,
    ),
    "population": Section("register_populations", (protocols.Population,), came_later=True),
    "tests": Section(
        "register_tests",
        (may.PowerFormula, may.PValues, may.Analyzes),
        (may.ClosedForm, may.LevelFormula, may.TakesDefaults, may.Objects, may.HasVariants),
    ),
}
PLUGIN_SECTIONS = tuple(name for name in SECTIONS if name != "tests")  # A study has one of each.
OLDEST_FIRST = sorted(SECTIONS, key=lambda name: SECTIONS[name].came_later)
_OF_ANY_PLUGIN = (may.Checks, may.Describes, may.Cites)


def section_of(plugin: type) -> str | None:
    """The study section whose methods this class has."""
    return _section_of(plugin)


@functools.cache
def _section_of(plugin: Any) -> str | None:
    fitting = (name for name in OLDEST_FIRST if _has_all(plugin, SECTIONS[name].needed_of(plugin)))
    return next(fitting, None)


def protocols_of(section: str) -> tuple[type, ...]:
    steps = () if section == "tests" else may.STEPS  # A test mustn't change the others' trials.
    return (*_OF_ANY_PLUGIN, *SECTIONS[section].needs, *SECTIONS[section].optional, *steps)


def optional_faults(plugin: type, section: str) -> list[str]:
    """One for each optional method that swkit would call, and could not."""
    faults = (
        signature_fault(plugin, *method)
        for protocol in protocols_of(section)
        for method in methods_of(protocol).items()
        if offers(plugin, protocol)
    )
    return list(filter(None, faults))


def own_helpers(plugin: type) -> dict[str, tuple[str, ...]]:
    """Its methods that only share a name with swkit's, and the arguments that those take."""
    protocols = protocols_of(section) if (section := section_of(plugin)) else ()
    optional = (at for at in protocols if is_own_helper(plugin, at))
    return {name: arguments for at in optional for name, arguments in methods_of(at).items()}


def _has_all(plugin: type, methods: dict[str, tuple[str, ...]]) -> bool:
    return all(callable(getattr(plugin, name, None)) for name in methods)
