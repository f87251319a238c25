"""Which fields a form has. They follow from the kinds that it names, so plugins need no code here.

A form is the text of each field by its study key. Of several ways to state one thing, it uses the
one whose key it holds, even with no text.
"""

import functools
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from swkit.app.fields import Field
from swkit.io.study.document import Document, to_dict
from swkit.io.study.toml import init, loads
from swkit.model.chosen_tests import default_tests
from swkit.model.families import TAUS, has_taus, stated_by
from swkit.model.keys import DEPENDENCE_SECTIONS, VALUE_SECTIONS, keys_of, settings
from swkit.plugin.parameters import Parameter, parameters_of
from swkit.plugin.registry import registry
from swkit.plugin.sections import PLUGIN_SECTIONS
from swkit.plugin.values import Bounds

Form = dict[str, str]
Fields = Mapping[str, Field]

LINEUP = "tests.only"
PROPORTIONS = "proportions"  # of the clusters in each sequence, while their total is sought
SIDE = "side"
# What is asked about the study. The rest of a form is the study itself.
ASKED = {
    "power": Parameter(
        type=float, default=0.8, label="Target power", bounds=Bounds(above=0, below=1)
    ),
    SIDE: Parameter(
        type=Literal["reduction", "increase"],
        default="reduction",
        label="Effect to detect",
        help="A reduction in events on treatment, or an increase.",
    ),
    PROPORTIONS: Parameter(
        type=tuple[int, ...],
        label="Proportions of clusters",
        help="One number for each row, such as 2, 1. Without them the rows share evenly.",
        bounds=Bounds(minimum=0),
    ),
    "budget": Parameter(
        type=float,
        label="Budget",
        help="Give one to find the most power that it buys.",
        bounds=Bounds(above=0),
    ),
    "max_clusters": Parameter(
        type=int,
        label="Most clusters",
        help="The most that you can recruit, if there is a limit.",
        bounds=Bounds(minimum=2),
    ),
    "drop_cells": Parameter(
        type=bool,
        default=False,
        label="Leave cells unobserved",
        help="Whether the search may skip periods that tell little.",
    ),
}
SEARCH_KEYS = ("costs", "budget", "max_clusters", "drop_cells")  # Only optimize reads these.
BATCH_KEYS = ("design.batches", "design.batch_delay")
VIEW_KEYS = ("question", "screen", "tab", "against")
_MARKS = ("copula.icc", "gicc.within")  # Each shows how dependence is stated, even when blank.
_OPTIONAL_KINDS = {"effect.kind", "allocation.kind", "population.kind"}  # A study may have none.
TELLING_IF_STATED = ("population",)  # Even its usual kind then answers a warning.
_LINEUP = Parameter(
    type=str,
    label="Tests to show",
    help="Their kinds, with commas between. The first is the main one.",
)


@functools.cache
def usual() -> Document:
    """The study whose kinds, and ways of stating things, a new form takes."""
    return to_dict(loads(init("wedge")))


def usual_kind(section: str) -> str:
    """What a form means if it names none."""
    if unstated := registry().defaults.get(f"{section}.unstated"):
        return unstated
    return str(usual().get(section, {}).get("kind") or registry().defaults.get(section))


def dependence_of(form: Form) -> str:
    """The section that says how alike a cluster's subjects are."""
    named = {key.partition(".")[0] for key in form}
    return next((section for section in DEPENDENCE_SECTIONS if section in named), "frailty")


def kind_of(form: Form, section: str) -> str:
    return form.get(f"{section}.kind") or usual_kind(section)


def plugin_of(form: Form, section: str) -> type[Any]:
    return registry().find(section, kind_of(form, section), f"{section}.kind")


def sections_of(form: Form) -> list[str]:
    """Those that name a plugin."""
    unused = set(DEPENDENCE_SECTIONS) - {dependence_of(form)}
    return [section for section in PLUGIN_SECTIONS if section not in unused]


def lineup_of(form: Form) -> list[str]:
    named = form.get(LINEUP, "").replace(",", " ").split()
    return named or [test.kind for test in default_tests(dependence_of(form) == "frailty")]


def fields_of(form: Form) -> dict[str, Field]:
    fields = {LINEUP: Field(LINEUP, _LINEUP)}
    for prefix, parameters in _tables(form):
        fields |= {field.key: field for field in _in_use(form, prefix, parameters)}
    return fields


def pruned(form: Form) -> Form:
    """Without what its kinds don't take, and with the kinds and ways of stating spelled out."""
    fields = fields_of(form)
    kinds = {f"{at}.kind": kind_of(form, at) for at in sections_of(form)}
    for key in _OPTIONAL_KINDS - form.keys():
        del kinds[key]
    marks = [key for key, field in fields.items() if field.rivals or key in _MARKS]
    kept = {key: text for key, text in form.items() if text and key in (*fields, *VIEW_KEYS)}
    whole = dict.fromkeys(marks, "") | kept | kinds
    return dict(sorted(whole.items(), key=lambda item: _place(item[0])))


def _place(key: str) -> tuple[int, bool, str]:
    """A study file's order, so that one form has one address."""
    order = [*VIEW_KEYS, *ASKED, *settings(), *PLUGIN_SECTIONS, *VALUE_SECTIONS, "tests"]
    return order.index(key.partition(".")[0]), not key.endswith(".kind"), key


def _tables(form: Form) -> Iterator[tuple[str, Mapping[str, Parameter]]]:
    yield "", ASKED | settings()
    for section in sections_of(form):
        plugin = plugin_of(form, section)
        keys = keys_of(section, plugin)
        if section == "copula" and has_taus(plugin) and (added := stated_by(plugin)):
            unused = TAUS if "copula.icc" in form else added
            keys = {name: each for name, each in keys.items() if name not in unused}
        yield f"{section}.", keys
    for section, owner in VALUE_SECTIONS.items():
        if section != "gicc" or dependence_of(form) == section:
            yield f"{section}.", keys_of(section, owner)
    for kind, plugin in registry().kinds("tests").items():
        if kind in lineup_of(form):
            yield f"tests.{kind}.", parameters_of(plugin)


def _in_use(form: Form, prefix: str, parameters: Mapping[str, Parameter]) -> Iterator[Field]:
    familiar = usual().get(prefix[:-1], {}) if prefix else usual()

    def claim(name: str) -> tuple[bool, ...]:
        key, has_example = prefix + name, parameters[name].example is not None
        return bool(form.get(key)), key in form, name in familiar, has_example

    for name, parameter in parameters.items():
        leader = parameter.goes_with or name
        group = parameters[leader].group
        ways = [other for other, each in parameters.items() if group and each.group == group]
        if not ways or max(ways, key=claim) == leader:
            rivals = (Field(prefix + at, parameters[at]) for at in ways if name == leader != at)
            yield Field(prefix + name, parameter, tuple(rivals))
