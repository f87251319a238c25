"""The form's own words for keys, settings and verbs."""

import contextlib
import functools
import json
import re
from collections.abc import Mapping

import attrs

from swkit.app.catalogue import ASKED, Fields
from swkit.io.options import DesignOptions, TrialOptions
from swkit.model.keys import VALUE_SECTIONS, keys_of, settings
from swkit.plugin.contract import label_of
from swkit.plugin.parameters import Parameter, key_prefix
from swkit.plugin.registry import registry
from swkit.plugin.sections import PLUGIN_SECTIONS
from swkit.present.terms import rewrite

# Where a parameter's own words are for a study file, or leave out what a newcomer needs.
LABELS = {
    "question": "Work out",
    "design": "Design",
    "design.kind": "Design",
    "margin.kind": "Shape of the hazard",
    "censoring.kind": "Censoring",
    "effect.kind": "Course of the effect",
    "allocation.kind": "Allocation",
    "population.kind": "Who is followed",
    "family": "Dependence model",
    "tests": "Analysis",
    "margin.at": "Time point",
    "at": "Time point",
    "margin.survival": "Event-free under control",
}
HELP = {
    "margin.survival": "The share with no event yet, under usual care.",
    "design.steps": "Times at which some clusters cross over.",
    "clusters": "In all. Or give each row's count in the grid.",
    "cluster_period_size": "New subjects in one cluster in one period, on average.",
    "margin.risk": "The share who have the event under usual care.",
    "treated_risk": "The share that you hope for, by the same time.",
    "margin.at": "Of the risks, such as 90 (days).",
    "frailty.icc": "Intracluster correlation. Often 0.02 to 0.09.*",
    "frailty.cac": "Cluster autocorrelation: the ICC's share that lasts across periods. "
    "Often 0.2 to 0.9.*",
    "censoring.lost": "The share who leave before follow-up ends.",
    "censoring.follow_up": "Left blank, it ends at the time point.",
    "power": "Usually 80% or 90%.",
}
HELP |= {f"copula.{name}": HELP[f"frailty.{name}"] for name in ("icc", "cac")}
_TERMS = {
    "simulate=True": "a simulation",
    "tests.only": "“Analysis”",
    "simulate=False": "the formula alone",
    "swkit.compare": "the Compare tab",
    "swkit.optimize": "the Optimize tab",
    "swkit.estimate": "“Pilot data”",
    "swkit.size": "working out the number of clusters",
    "swkit.power": "working out the power",
    "swkit.convert": "the menu on the field's label",
    "swkit.save": "“Download the study file”",
    "swkit.simulate": "the simulation",
}
_SECTIONS = {
    "gicc": "the g-ICCs",
    "competing": "the competing event",
    "recurrent": "“Events that recur”",
}
_PHRASES = {
    " Ask for it with `simulate=True`.": "",
    "Save it, and run `swkit.size` on it with `simulate=True` to find": "Use it, and work out",
    "`swkit init` prints an example.": "Download one from any trial here to see an example.",
    " Give `study` to use your own.": "",
    " Leave out the quotes.": "",
    "use `icc` and `cac` under [copula] or [frailty], as in": "use",
    "text in quotes": "text",
}
_BARE = re.compile(r"`[^`]*`|\"[^\"]*\"|\b([^\W_]+(?:[._][^\W_]+)+)|\[(\w+)\](?! section)")


def labels_for(fields: Fields) -> dict[str, str]:
    return (
        _every_label() | {key: label_for(key, at.parameter) for key, at in fields.items()} | LABELS
    )


def label_for(key: str, parameter: Parameter) -> str:
    """Tests share their options' names, so those say whose they are."""
    section, _, kind = key.rpartition(".")[0].partition(".")
    test = registry().kinds("tests").get(kind) if section == "tests" else None
    return LABELS.get(key, parameter.label) + (f" ({plugin_label(test)})" if test else "")


def in_words(text: str, labels: Mapping[str, str]) -> str:
    """A message with the form's labels for keys, and with no term of Python."""

    def bare(found: re.Match[str]) -> str:
        if found[2] in (*PLUGIN_SECTIONS, *VALUE_SECTIONS):
            return _SECTIONS.get(found[2], f"the {found[2]}")
        return f"“{labels[found[1]]}”" if found[1] in labels else found[0]

    for phrase, instead in _PHRASES.items():
        text = text.replace(phrase, instead)
    text = rewrite(_BARE.sub(bare, text), lambda term: _term(term, labels))
    return re.sub(r"(?<=\. )(the|working|a)\b", lambda word: word[0].capitalize(), text)


def option_label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def plugin_label(plugin: type) -> str:
    label = label_of(plugin)
    return label[:1].upper() + label[1:]


def _term(term: str, labels: Mapping[str, str]) -> str:
    if known := _TERMS.get(term.replace("swkit ", "swkit.")):
        return known
    if re.fullmatch(r"swkit[. ]\w+", term):
        return f"swkit's “{term[6:]}”"
    key, is_setting, text = term.partition("=")
    if key not in labels and not (
        is_setting and key in ("tests.only", "frailty.kind", "copula.kind")
    ):
        matches = {label for at, label in labels.items() if at.endswith(f".{key}")}
        return f"“{matches.pop()}”" if len(matches) == 1 else f"“{term}”"
    if not is_setting:
        return f"“{labels[key]}”"
    with contextlib.suppress(ValueError, RecursionError):
        value = json.loads(text)
        text = ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        text = "blank" if value is None else text
    section, _, name = key.partition(".")
    if name in ("kind", "only") and (plugin := registry().kinds(section).get(text)):
        key = {"tests": "tests", "frailty": "family", "copula": "family"}.get(section, key)
        text = plugin_label(plugin)
    return f"“{labels.get(key, key)}: {text}”"


@functools.cache
def _every_label() -> dict[str, str]:
    """A message may name a field that the form doesn't show."""
    labels = {key: parameter.label for key, parameter in (ASKED | settings()).items()}
    owners = [(entry.section, entry.plugin) for entry in registry().entries.values()]
    for section, owner in [*owners, *VALUE_SECTIONS.items()]:
        for name, parameter in keys_of(section, owner).items():
            key = key_prefix(owner) + name
            labels.setdefault(key, label_for(key, parameter))
    for prefix, options in ("", TrialOptions), ("design.", DesignOptions):
        labels |= {prefix + name: option_label(name) for name in attrs.fields_dict(options)}
    return labels
