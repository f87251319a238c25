"""Changing a study by dotted keys, as `--set` and sweeps do."""

from collections.abc import Mapping
from typing import Any

import attrs

from swkit.errors import InputError
from swkit.io.study.document import Builder, Document, Folder, to_dict
from swkit.io.study.short_keys import with_full_keys
from swkit.io.syntax import parse_value, refuse_grouped_counts
from swkit.model.building import SECTIONS, as_table
from swkit.model.effect_scales import RISK_SCALES
from swkit.model.families import TAUS, class_of, has_taus, stated_by
from swkit.model.keys import DEPENDENCE_SECTIONS, VALUE_SECTIONS, file_field, keys_of, names_in
from swkit.model.study import Study
from swkit.plugin.parameters import parameters_of
from swkit.plugin.registry import Entry, Registry, registry
from swkit.plugin.sections import PLUGIN_SECTIONS
from swkit.plugin.values import Bounds, convert

Changes = Mapping[str, Any]
_SHARES = {"survival", "risk"}

# Each sets the between-period value as a multiple of the within-period one.
RATIOS = {
    "copula.tau_ratio": ("tau_within", "tau_between", Bounds(minimum=0, maximum=1)),
    "gicc.ratio": ("within", "between", Bounds(minimum=-1, maximum=1)),
}


def override(study: Study, changes: Changes, *, folder: Folder = None) -> Study:
    """The study with some keys changed, such as {"copula.tau_within": 0.2}. None removes a key.

    A key such as icc finds its own section. A key replaces its alternatives, as hazard_ratio does
    log_hazard_ratio. A change may name a file only if given its `folder`.

    >>> import swkit
    >>> swkit.override(swkit.loads(swkit.init()), {"design.periods": 4}).periods
    4
    """
    document = to_dict(study)
    for section in study.unstated:
        if document.get(section, {}).get("kind") == registry().defaults.get(section, ""):
            del document[section]["kind"]
    builder = Builder(with_own_plugins(study), folder, [*study.notes])
    return build_changed(document, changes, builder)


def build_changed(document: Mapping[str, Any], changes: Changes, builder: Builder) -> Study:
    if not isinstance(changes, Mapping) or not all(isinstance(key, str) for key in changes):
        raise InputError("changes", 'must map keys to values, such as {"clusters": 24}.')
    changed, changes = dict(document), with_full_keys(changes, document, builder.plugins)
    # Kinds go first, as they decide what the other keys mean, and ratios last.
    for key in sorted(changes, key=lambda key: (key in RATIOS, not key.endswith(".kind"))):
        if key in RATIOS:
            _set_ratio(changed, key, changes)
        else:
            _set(changed, key, changes, builder)
    _drop_idle_time(changed, document, changes)
    if "period_length" not in changes:
        _keep_one_length(changed, changes, builder)
    return builder.study(changed)


def _keep_one_length(changed: Document, changes: Changes, builder: Builder) -> None:
    """A new censoring.period_length replaces the study's, or is it if that model has none."""
    whole = changes.get("censoring")
    is_in_whole = isinstance(whole, Mapping) and "period_length" in whole
    if not is_in_whole and changes.get("censoring.period_length") is None:
        return
    changed.pop("period_length", None)
    table = _table_at(changed, ["censoring"])
    owner = _owner(table, ["censoring"], builder)
    if owner and "period_length" not in parameters_of(owner):
        changed["period_length"] = table.pop("period_length")


def _drop_idle_time(changed: Document, original: Mapping[str, Any], changes: Changes) -> None:
    """margin.at goes with the share that it dated, unless another key refers to it."""
    before, margin = original.get("margin"), changed.get("margin")
    if not (isinstance(before, Mapping) and isinstance(margin, dict)) or "margin.at" in changes:
        return
    copula = changed.get("copula")
    needed = changed.keys() & {*RISK_SCALES, "competing", "frailty"}
    if needed or (isinstance(copula, Mapping) and "icc" in copula):
        return
    if before.keys() & _SHARES and not margin.keys() & _SHARES:
        margin.pop("at", None)


def parse_change(text: str) -> tuple[str, Any]:
    """From "section.key=value"."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError("--set", f'"{text}" must be key=value, such as copula.tau_within=0.2.')
    refuse_grouped_counts(text)
    return key.strip(), parse_value(value)


def _set(document: Document, key: str, changes: Changes, builder: Builder) -> None:
    *path, name = key.split(".")
    if changes[key] is None and path and path[0] not in document and path[0] in SECTIONS:
        return
    _replace_rivals(document, (path or [name])[0], changes, builder)
    table, value = _table_at(document, path), changes[key]
    if value is None and name in table:
        del table[name]
        return
    prefix = key.removesuffix(name)
    if name == "kind" and prefix[:-1] in PLUGIN_SECTIONS:
        _drop_foreign_keys(table, prefix, builder.plugin_class(path[0], value), builder)
    owner = _owner(table, path, builder)
    if value is None and (name in keys_of(prefix[:-1], owner) if owner else key in SECTIONS):
        return
    for other in _alternatives(owner, name) if owner else ():
        if prefix + other not in changes:
            table.pop(other, None)
    table[name] = value


def _replace_rivals(document: Document, section: str, changes: Changes, builder: Builder) -> None:
    """One form of dependence replaces another. An ICC and its CAC mean the same in two of them."""
    if section not in DEPENDENCE_SECTIONS or changes.get(section, {}) is None:
        return
    for rival in set(DEPENDENCE_SECTIONS) - {key.partition(".")[0] for key in changes}:
        old = document.pop(rival, None)
        if old is not None and "frailty" in (section, rival):
            builder.notes.append(
                f"[{section}] replaces [{rival}], and so may change the main test."
            )
        if isinstance(old, Mapping) and "icc" in old and section not in ("gicc", *document):
            document[section] = {key: old[key] for key in ("icc", "cac") if key in old}
            builder.notes += [f"Left out {rival}.decay."] if old.get("decay", 1) != 1 else []


def _table_at(document: Document, path: list[str]) -> Document:
    """The table at this path, copied so that the caller's document is never changed."""
    table = document
    for depth, name in enumerate(path, start=1):
        inner = table.get(name, {})
        if not isinstance(inner, Mapping):
            raise InputError(".".join(path[:depth]), "is a single value, with no keys inside it.")
        table[name] = dict(inner)
        table = table[name]
    return table


def _owner(table: Document, path: list[str], builder: Builder) -> type | None:
    """The class whose fields this table holds, where it has alternatives."""
    if not path:
        return Study
    if len(path) == 1 and path[0] in VALUE_SECTIONS:
        return VALUE_SECTIONS[path[0]]
    if len(path) == 1 and path[0] in PLUGIN_SECTIONS:
        kind = table.get("kind", builder.plugins.defaults.get(path[0]))
        return builder.plugins.kinds(path[0]).get(str(kind))
    return None


def _alternatives(owner: type, name: str) -> list[str]:
    fields, readable = parameters_of(owner), file_field(owner)
    if readable and name in ("file", readable.name):
        return ["file", readable.name]
    if has_taus(owner) and "icc" in (added := stated_by(owner)) and name in ("icc", *TAUS):
        return list(TAUS if name == "icc" else added)
    group = fields[name].group if name in fields else None
    rivals = [other for other in fields if group and other != name and fields[other].group == group]
    return rivals + [other for other in fields if fields[other].goes_with in rivals]


def _drop_foreign_keys(table: Document, prefix: str, plugin: type[Any], builder: Builder) -> None:
    if plugin.kind == table.get("kind", builder.plugins.defaults.get(prefix[:-1])):
        return
    known = ["kind", *names_in(prefix[:-1], plugin)]
    if foreign := [name for name in table if name not in known]:
        listed = ", ".join(prefix + name for name in foreign)
        builder.notes.append(f'Left out {listed}, which the kind "{plugin.kind}" doesn\'t take.')
    for name in foreign:
        del table[name]


def _set_ratio(document: Document, key: str, changes: Changes) -> None:
    within, between, bounds = RATIOS[key]
    section = key.partition(".")[0]
    if f"{section}.{between}" in changes:
        raise InputError(key, f"conflicts with {section}.{between}. Give only one.")
    table = dict(as_table(document.get(section, {}), section))
    if within not in table:
        raise InputError(key, f"needs {section}.{within}, which it multiplies.")
    base = convert(table[within], float, Bounds(), f"{section}.{within}")
    document[section] = {**table, between: base * convert(changes[key], float, bounds, key)}


def with_own_plugins(study: Study) -> Registry:
    """The registry, and the classes of this study's plugins, which need not be registered."""
    used = [(section, getattr(study, section)) for section in PLUGIN_SECTIONS]
    used += [("tests", test) for test in study.tests]
    own = {(at, plugin.kind): Entry(at, class_of(plugin), "") for at, plugin in used if plugin}
    return attrs.evolve(registry(), entries=registry().entries | own)
