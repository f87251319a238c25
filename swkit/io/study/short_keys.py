"""Finding the section of a key that is given without one."""

from collections.abc import Mapping
from typing import Any

from swkit.errors import InputError, suggest
from swkit.model.building import SECTIONS, as_table
from swkit.model.chosen_tests import default_tests
from swkit.model.keys import DEPENDENCE_SECTIONS, VALUE_SECTIONS, names_in, settings
from swkit.model.study import Study
from swkit.plugin import sections
from swkit.plugin.optional import yielding_names
from swkit.plugin.parameters import key_prefix, parameters_of
from swkit.plugin.registry import Registry
from swkit.plugin.sections import PLUGIN_SECTIONS

# Than the first release.
_LATER_SECTIONS = {name for name, at in sections.SECTIONS.items() if at.came_later}
_LATER_SECTIONS |= VALUE_SECTIONS.keys() - {"gicc"}


def with_full_keys(
    changes: Mapping[str, Any], study: Mapping[str, Any], plugins: Registry
) -> dict[str, Any]:
    """A key of the top level stays, and so does an unknown one, for the builder to refuse."""
    if all("." in key or key in settings() for key in changes):
        return dict(changes)
    short = {key.rpartition(".")[2] for key in _known_keys(plugins)}
    short -= {*settings(), *SECTIONS, "ignore"}
    study = {key.partition(".")[0]: {} for key in changes if "." in key} | dict(study)
    full: dict[str, Any] = {}
    for key, value in changes.items():
        name = full_key(key, study, plugins, []) if key in short else key
        if name in full:
            raise InputError(name, "is set twice. Give it once.")
        full[name] = value
    return full


def full_key(key: object, study: Mapping[str, Any], plugins: Registry, others: list[str]) -> str:
    """The one key that ends in this way: `periods` is design.periods. `others` are allowed too."""
    known = _known_keys(plugins) | dict.fromkeys(others, False)
    matches = [name for name in known if name == key or name.endswith(f".{key}")]
    if not matches:
        raise InputError(str(key), f"is an unknown key. {suggest(str(key), known)}")

    tests = as_table(study.get("tests", {}), "tests")
    usual = [*(test.kind for test in default_tests("frailty" in study)), *tests]
    chosen = tests.get("only", usual)
    kinds = ["only", *(chosen if isinstance(chosen, list | tuple) else [chosen])]

    def rank(name: str) -> tuple[bool, ...]:
        section = name.partition(".")[0]
        may_be_absent = section in (*DEPENDENCE_SECTIONS, *_LATER_SECTIONS) and section != "words"
        is_absent = may_be_absent and section not in study
        # A key that a later release added never changes what a short key means in an older study.
        return (
            is_absent and "frailty" in study,
            known[name],
            name != key,
            known[name] and is_absent,
            known[name] and section == "tests" and name.split(".")[1] not in kinds,
        )

    best = [name for name in matches if rank(name) == min(map(rank, matches))]
    if len(best) > 1:
        raise InputError(str(key), f"could mean {' or '.join(best)}. Give the whole key.")
    return best[0]


def _known_keys(plugins: Registry) -> dict[str, bool]:
    """Every key, and whether it came after the first release."""
    known = {name: name in yielding_names(Study) for name in settings()} | {"tests.only": False}
    known |= {f"{section}.kind": section in _LATER_SECTIONS for section in PLUGIN_SECTIONS}
    owners = [(entry.section, entry.plugin) for entry in plugins.entries.values()]
    for section, owner in [*owners, *VALUE_SECTIONS.items()]:
        yields, own = yielding_names(owner), [*parameters_of(owner), "file"]
        for name in names_in(section, owner):
            is_later = (
                section in _LATER_SECTIONS or "kind" in yields or name in yields or name not in own
            )
            key = key_prefix(owner) + name
            known[key] = known.get(key, True) and is_later
    return known
