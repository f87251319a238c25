"""Running a plugin through the laws of its protocol."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from swkit.errors import PluginError, SwkitError
from swkit.model.study import Study, require_study
from swkit.plugin.contract import call, name_of
from swkit.plugin.optional import STEPS, offers
from swkit.plugin.registry import registry, require_section
from swkit.plugin.sections import optional_faults
from swkit.testing.allocation_laws import ALLOCATION_LAWS
from swkit.testing.copula_laws import COPULA_LAWS
from swkit.testing.curve_laws import CENSORING_LAWS, EFFECT_LAWS, MARGIN_LAWS
from swkit.testing.frailty_laws import FRAILTY_LAWS
from swkit.testing.laws import BrokenLawError, Law, SkippedLawError, require
from swkit.testing.paradigm_laws import paradigm_laws
from swkit.testing.population_laws import POPULATION_LAWS
from swkit.testing.study_laws import MODEL_LAWS, is_a_value, steps_are_seeded
from swkit.testing.surroundings import from_examples, study_around, study_with

_PROTOCOL = "a plugin follows its protocol"


class ConformanceError(SwkitError, AssertionError):
    """A plugin broke some laws. `failures` maps each law's name to the evidence."""

    def __init__(self, plugin: str, failures: dict[str, str]) -> None:
        super().__init__(plugin, failures)
        self.failures = failures

    def __str__(self) -> str:
        lines = (f"\n  - {law}: {evidence}" for law, evidence in self.failures.items())
        return f"{self.args[0]} breaks these laws:{''.join(lines)}"


class LawsKept(tuple[str, ...]):
    """The names of the laws that a plugin kept. `skipped` maps each untried law to the reason."""

    skipped: Mapping[str, str]

    def __new__(cls, kept: Iterable[str], skipped: Mapping[str, str] | None = None) -> Self:
        laws = super().__new__(cls, kept)
        laws.skipped = skipped or {}
        return laws

    def __repr__(self) -> str:
        lines = [f"passed: {law}" for law in self]
        return "\n".join(lines + [f"skipped: {law} ({why})" for law, why in self.skipped.items()])


def check(plugin: Any, *, study: Study | None = None) -> LawsKept:
    """Raise `ConformanceError` if the plugin breaks a law. Returns the names of those it kept.

    `plugin` is an instance, or a class whose parameters have examples. It is tried in a trial of
    40 to 120 clusters, or else in `study`, which should have as many. A law that needs a method
    which the plugin lacks is not among those kept: the result's `skipped` says why.

    >>> import swkit.testing, swkit_extras
    >>> laws = swkit.testing.check(swkit_extras.ClusterSummary)
    >>> laws.skipped["power rises with the clusters and the effect"]
    'it has no power method'
    """
    __tracebackhide__ = True
    try:
        owner = plugin if isinstance(plugin, type) else type(plugin)
        section = require_section(owner)
        registry().check(owner, section)
        if faults := optional_faults(owner, section):
            raise PluginError(f"It {', and '.join(faults)}. Give other arguments defaults.")
        plugin = from_examples(plugin) if isinstance(plugin, type) else plugin
        if study is None:
            study = study_around(plugin, section)
        else:
            study = study_with(plugin, section, require_study(study))
    except SwkitError as error:
        raise ConformanceError(repr(plugin), {_PROTOCOL: str(error)}) from error
    kept, skipped, failures = [_PROTOCOL], {}, {}
    for law in _laws(plugin, section):
        try:
            law(plugin, study)
            kept.append(_name(law))
        except SkippedLawError as reason:
            skipped[_name(law)] = str(reason)
        except (BrokenLawError, SwkitError) as error:
            failures[_name(law)] = str(error)
    if failures:
        raise ConformanceError(f"T{name_of(plugin)[1:]}", failures)
    return LawsKept(kept, skipped)


def _laws(plugin: object, section: str) -> list[Law]:
    if section == "tests":
        return paradigm_laws(plugin)
    steps = [steps_are_seeded] if any(offers(plugin, step) for step in STEPS) else []
    # The laws of a whole study are those of the unadjusted model, in a cross-sectional trial.
    apart = {"allocation": ALLOCATION_LAWS, "population": POPULATION_LAWS}
    if section in apart:
        return [*apart[section], is_a_value, *steps]
    own: dict[str, list[Law]] = {
        "design": [_schedule_is_fixed],
        "margin": MARGIN_LAWS,
        "copula": COPULA_LAWS,
        "frailty": FRAILTY_LAWS,
        "effect": EFFECT_LAWS,
        "censoring": CENSORING_LAWS,
    }
    return [*own[section], *MODEL_LAWS, *steps]


def _schedule_is_fixed(design: Any, study: Study) -> None:
    """a design always gives the same sequences"""
    schedules = {repr([list(row) for row in call(design, "sequences")]) for _ in range(5)}
    require(len(schedules) == 1, "they change from call to call")


def _name(law: Law) -> str:
    return law.__doc__ or law.__name__
