"""The study: everything assumed about a planned trial, as one frozen value."""

import copy
import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from swkit import limits
from swkit.diagnostic import Diagnostic, quietly
from swkit.errors import InputError, PluginError
from swkit.model.building import SECTIONS, SectionBuilder
from swkit.model.chosen_tests import (
    check_suits,
    check_suits_follow_up,
    default_tests,
    is_unasked,
    left_out,
    named_tests,
    require_clusters,
)
from swkit.model.effect_scales import EFFECT_KEYS
from swkit.model.families import CopulaFamily, has_taus, no_taus
from swkit.model.keys import DEPENDENCE_SECTIONS, VALUE_SECTIONS, hosted_keys
from swkit.model.process import Process
from swkit.model.resolve import resolve
from swkit.model.schedule import Schedule
from swkit.model.scheme import Scheme
from swkit.model.sizes import Sizes, check_clusters, check_sizes
from swkit.model.spell_totals import time_at_risk
from swkit.model.statement import HOSTED_KEYS, Statement
from swkit.plugin.contract import call
from swkit.plugin.optional import Checks, offers
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.sections import PLUGIN_SECTIONS


def _default_tests_of(study: "Study") -> tuple[Paradigm, ...]:
    return default_tests(study.frailty is not None)


def _as_tests(tests: Any) -> Any:
    if isinstance(tests, Mapping):
        return tests  # It is built with the other sections.
    return tuple(tests) if isinstance(tests, Iterable) else (tests,)


@attrs.frozen(kw_only=True, slots=False)
class Study(Statement):
    """A planned trial. Its fields are the keys of the study file.

    The clusters, their size or the effect may be left out of a study that is solved for it.
    A section is a plugin, or a dict of its keys.

    >>> import swkit
    >>> swkit.Study(
    ...     design={"kind": "stepped-wedge", "steps": 4},
    ...     margin={"risk": 0.18, "at": 90},
    ...     frailty={"icc": 0.02, "cac": 0.8},
    ...     censoring={"kind": "administrative", "follow_up": 90, "lost": 0.03},
    ... ).periods
    5
    """

    tests: tuple[Paradigm, ...] = attrs.field(
        default=attrs.Factory(_default_tests_of, takes_self=True), converter=_as_tests
    )
    # What the loader has to say of the files and keys it read. No result depends on it.
    notes: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)
    # The sections whose kind the file left out.
    unstated: tuple[str, ...] = attrs.field(default=(), eq=False, repr=False)
    process: Process = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        self._build_sections()
        self._check_plugins()
        by_batch = self._by_batch()
        object.__setattr__(self, "schedule", by_batch.on_calendar())
        checked = self.design, self.margin, self.frailty, self.effect, self.censoring
        for plugin in *checked, self.allocation, self.population:
            if offers(plugin, Checks):
                call(plugin, "check", self.periods)
        for test in named_tests(self.tests, self.frailty is not None):
            check_suits(test, self.schedule)
        if self.direction and self.sides != 1:
            raise InputError(
                "direction", "is for a one-sided test. Set sides = 1, or leave it out."
            )
        if self.period_hazard_ratios and len(self.period_hazard_ratios) != self.periods:
            raise InputError(
                "period_hazard_ratios",
                f"has {len(self.period_hazard_ratios)} values. Give one for each of the "
                f"{self.periods} periods.",
            )
        self._check_counts()
        object.__setattr__(self, "process", resolve(self, by_batch))
        for test in named_tests(self.tests, self.frailty is not None):
            check_suits_follow_up(test, self.process.spells)
        if self.person_time:
            self._check_person_time()

    @property
    def sizes(self) -> Sizes | None:
        """`cluster_period_size`, however it was given."""
        if self.person_time:
            return self.person_time / time_at_risk(self.process)
        return self.cluster_period_size

    @property
    def beta(self) -> float:
        """The true log hazard ratio, however the effect was given."""
        return self.process.beta

    @property
    def null_beta(self) -> float:
        return math.log(self.null_hazard_ratio)

    @property
    def has_effect(self) -> bool:
        return abs(self.beta - self.null_beta) > 1e-9

    @property
    def stated_clusters(self) -> int | tuple[int, ...] | None:
        """`clusters`, or one a row where the design's rows stand for clusters."""
        if self.clusters is None and getattr(self.design, "rows_are_clusters", False):
            return (1,) * self.schedule.sequences
        return self.clusters

    @property
    def lists_clusters(self) -> bool:
        """By their sizes or their strata, so that their number is fixed."""
        return isinstance(self.cluster_period_size, tuple) or self.process.scheme.fixes_clusters

    def _build_sections(self) -> None:
        tables = [name for name in SECTIONS if isinstance(getattr(self, name), Mapping)]
        if not tables:
            return
        builder, fields = SectionBuilder(registry()), parameters_of(Study)
        stated = {name: getattr(self, name) for name in (*SECTIONS, "period_length")}
        for name, value in builder.sections(stated, tables).items():
            if key := HOSTED_KEYS.get(name):
                value = fields[name].convert(value, key)
                if getattr(self, name) not in (None, value):
                    raise InputError(key, f"conflicts with `{name}`. Give only one.")
            object.__setattr__(self, name, tuple(value) if name == "tests" else value)
        object.__setattr__(self, "unstated", (*self.unstated, *builder.unstated))

    def _by_batch(self) -> Schedule:
        schedule = Schedule.of(self.design)
        if self.batches is None and self.batch_delay is not None:
            raise InputError("design.batch_delay", "goes with design.batches. Give that too.")
        if (self.batches or 1) == 1:
            return schedule
        if self.batch_delay is None:
            raise parameters_of(Study)["batch_delay"].missing("design.batch_delay")
        return schedule.in_batches(self.batches or 1, self.batch_delay)

    def _check_counts(self) -> None:
        is_random = Scheme.of(self.allocation).plugin is not None
        check_clusters(self.stated_clusters, self.schedule)
        check_sizes(
            self.cluster_period_size,
            self.cluster_size_cv,
            self.stated_clusters,
            self.schedule,
            is_random,
        )

    def _check_person_time(self) -> None:
        each, most = time_at_risk(self.process), limits.MAX_CLUSTER_PERIOD_SIZE
        if not each * (1 - 1e-9) <= (self.person_time or 0) <= each * most:
            raise InputError(
                "person_time",
                f"is {self.person_time:g}, and one subject is at risk for {each:.4g} on average. "
                f"Give from that to {most:,} times it, in the margin's unit of time.",
            )

    def _check_plugins(self) -> None:
        given = [name for name in DEPENDENCE_SECTIONS if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(
                given[1],
                f"conflicts with {given[0]}. Give only one of [{given[0]}] and [{given[1]}]: each "
                "says how alike a cluster's subjects are.",
            )
        for section, value in VALUE_SECTIONS.items():
            if not isinstance(
                getattr(self, section), value if section == "words" else value | None
            ):
                raise InputError(section, f"must be a dict, or swkit.{value.__name__}(…).")
        for section in PLUGIN_SECTIONS:
            plugin = getattr(self, section)
            if plugin is not None and not (
                section == "copula" and isinstance(plugin, CopulaFamily)
            ):
                _check_plugin(plugin, section)
            elif section == "copula" and not given:
                problem = (
                    "is missing. Give a [copula] section, or [frailty] or [gicc] in its place."
                )
                raise InputError(section, problem)
            elif section in ("design", "margin", "censoring"):
                raise InputError(section, f"is missing. Give a [{section}] section.")
        self._check_hosted_keys()
        for test in self.tests:
            _check_plugin(test, "tests")
        kinds = [test.kind for test in self.tests]
        if not kinds or len(set(kinds)) < len(kinds):
            raise InputError("tests", "must hold at least one test, and each kind only once.")

    def _check_hosted_keys(self) -> None:
        for name, key in HOSTED_KEYS.items():
            section, _, short = key.partition(".")
            holder = getattr(self, section)
            if getattr(self, name) is None:
                continue
            if holder is None:
                raise InputError(key, f"needs [{section}]. Give that, or leave it out.")
            if short not in hosted_keys(section, type(holder)):
                raise InputError(key, f"is a field of {type(holder).__name__}. Give it there.")
        if self.gicc_family is not None:
            family = registry().find("copula", self.gicc_family, "gicc.family")
            if not has_taus(family):
                raise no_taus(family, "gicc.family")


def _check_plugin(plugin: object, section: str) -> None:
    if isinstance(plugin, type):
        raise InputError(section, f"is a class. Give an instance: {plugin.__name__}(…).")
    if not attrs.has(type(plugin)):
        raise PluginError(f"{section} must be an instance of an attrs class, not {plugin!r}.")
    registry().check(type(plugin), section)


def with_clusters(study: Study, clusters: int | tuple[int, ...]) -> Study:
    """As `attrs.evolve` gives it, but keeping the model, which the clusters don't touch."""
    twin = copy.copy(study)
    value = parameters_of(Study)["clusters"].convert(clusters, "clusters")
    object.__setattr__(twin, "clusters", value)
    twin._check_counts()
    return twin


def gives_effect(study: Study) -> bool:
    return study.process.given_beta is not None


def effect_key(study: Study) -> str:
    """The key by which the study gives its effect."""
    return next((key for key in EFFECT_KEYS if getattr(study, key) is not None), "hazard_ratio")


def instead(study: Study, **changes: Any) -> Study:
    """As `attrs.evolve` gives it, but a key replaces the other ways to state the same thing."""
    fields = parameters_of(Study)
    groups = {fields[key].group for key in changes} - {None}
    rivals: dict[str, Any] = {key: None for key, field in fields.items() if field.group in groups}
    return attrs.evolve(study, **rivals | changes)


def side_of(study: Study, beta: float) -> int:
    """The side of the null that power is for, were this the true effect: −1 or +1."""
    if study.direction:
        return -1 if study.direction == "below" else 1
    return 1 if beta > study.null_beta else -1


def require_study(study: object) -> Study:
    if not isinstance(study, Study):
        raise InputError(
            "study", f"must be a Study, not {type(study).__name__}. Read one with swkit.load(path)."
        )
    return study


def unasked(study: Study, test: Paradigm) -> bool:
    return is_unasked(test, study.tests, study.frailty is not None)


def suitable_tests(study: Study, clusters: int | None) -> tuple[list[Paradigm], list[Diagnostic]]:
    """The tests that suit the design and this many clusters, and a note on each that doesn't."""
    tests, notes = [], []
    for test in study.tests:
        try:
            check_suits(test, study.schedule)
            check_suits_follow_up(test, study.process.spells)
            if clusters is not None:
                require_clusters(test, clusters)
            tests.append(test)
        except InputError as error:
            if test in named_tests(study.tests, study.frailty is not None):
                raise
            found = left_out(test, error)
            notes.append(quietly(found) if unasked(study, test) else found)
    return tests, notes
