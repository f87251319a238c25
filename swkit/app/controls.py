"""The controls that a form shows, and where: on the first screen, or under More."""

import re
from collections.abc import Iterable, Mapping, Sequence

import attrs

from swkit.app import catalogue, switching
from swkit.app.catalogue import BATCH_KEYS, LINEUP, PROPORTIONS, SEARCH_KEYS, SIDE, Fields, Form
from swkit.app.fields import Field, without_separators
from swkit.app.form import BETWEEN_PERIODS, EFFECTS, FOLLOW_UP, SIZES, TIME, is_unused
from swkit.app.wording import HELP, LABELS, label_for, plugin_label
from swkit.model.keys import DEPENDENCE_SECTIONS
from swkit.plugin.contract import summary_of
from swkit.plugin.registry import registry

Event = tuple[object, ...]

_LEVELS = ("margin.risk", "margin.survival", "margin.median", "margin.rate")
_STRENGTHS = [key for _, keys in switching.MEASURES.values() for key in keys]
_FIRST_SCREEN = {
    "Size": ["clusters", *SIZES],
    "Outcome": [*_LEVELS, *EFFECTS, SIDE, TIME, "censoring.lost"],
    "Clustering": [*_STRENGTHS, *BETWEEN_PERIODS],
    "Analysis": ["tests", "power"],
}
# Under More, each heading takes what is left of these sections or keys.
_MORE = {
    "Hypothesis": ["alpha", "sides", "direction", "null_hazard_ratio"],
    "Sizes": [PROPORTIONS, "cluster_size_cv"],
    "Randomization": ["allocation"],
    "Hazard over time": ["margin", "period_hazard_ratios"],
    "Follow-up": ["population", "period_length", "censoring"],
    "Events that recur": ["recurrent"],
    "Effect": ["effect"],
    "Competing event": ["competing"],
    "Dependence": ["family", *DEPENDENCE_SECTIONS],
    "Your words": ["words"],
    "Tests": ["tests"],
}
# What a blank stands for, where that isn't "none".
_BLANKS = {
    "clusters": "1 a row",
    PROPORTIONS: "even",
    LINEUP: "usual",
    "gicc.family": "usual",
    "recurrent.dispersion": "first events only",
    "censoring.treated_lost": "same",
}
_FAMILIES = ("frailty", "copula")


@attrs.frozen
class Menu:
    options: Mapping[str, str]  # labels by value
    value: str
    event: Event


@attrs.frozen
class Control:
    key: str
    label: str
    help: str = ""
    menu: Menu | None = None  # in place of a box to type in
    picker: Menu | None = None  # of the other ways to state it
    text: str = ""
    placeholder: str = ""
    is_lines: bool = False
    takes_file: bool = False
    echo: str = ""  # how the text was understood
    is_changed: bool = False  # from its default
    reset: Event | None = None  # back to the default, if it has one

    @property
    def shown_value(self) -> str:
        return self.menu.options.get(self.menu.value, self.menu.value) if self.menu else self.text


@attrs.frozen
class Controls:
    design: list[Control]
    first: dict[str, list[Control]]
    more: dict[str, list[Control]]
    search: list[Control]  # on the Optimize tab

    @property
    def under_more(self) -> list[Control]:
        return [control for group in self.more.values() for control in group]

    @property
    def in_order(self) -> list[Control]:
        """Those of the form."""
        groups = self.design, *self.first.values(), self.under_more
        return [control for group in groups for control in group]

    @property
    def keys(self) -> list[str]:
        return [control.key for control in self.in_order]


def controls_for(form: Form, fields: Fields, needed: set[str]) -> Controls:
    left = {control.key: control for control in _menus(form)}
    for key, field in fields.items():
        is_idle = key in BETWEEN_PERIODS and key not in needed and not form.get(key)
        if not is_idle and not is_unused(form, key):
            left[key] = _control(form, field, key in needed)

    def take(names: Iterable[str], whole_sections: bool = True) -> list[Control]:
        keys = [
            key
            for name in names
            for key in left
            if name == (key.partition(".")[0] if whole_sections else key)
        ]
        return [left.pop(key) for key in keys]

    first = {heading: take(keys, False) for heading, keys in _FIRST_SCREEN.items()}
    batches = take(BATCH_KEYS, False)
    design, search = take(["design"]), take(SEARCH_KEYS)
    more = {heading: take(names) for heading, names in _MORE.items()}
    more["Randomization"] += batches
    return Controls(design, first, more | {"Other": list(left.values())}, search)


def _menus(form: Form) -> Iterable[Control]:
    yield _kind_menu(form, "design", ("design",))
    for section in "margin", "censoring", "effect", "allocation", "population":
        yield _kind_menu(form, section, ("kind", section))

    section = catalogue.dependence_of(form)
    families = {f"{at}.{kind}": each for at in _FAMILIES for kind, each in _kinds(at).items()}
    options = {key: f"{plugin_label(at)} {key.partition('.')[0]}" for key, at in families.items()}
    own = "" if section == "gicc" else f"{section}.{catalogue.kind_of(form, section)}"
    options = options if own else {"": "None: g-ICCs alone"} | options
    usual = f"frailty.{catalogue.usual_kind('frailty')}"
    yield Control(
        "family",
        LABELS["family"],
        summary_of(families[own]) if own else "",
        Menu(options, own, ("family",)),
        is_changed=own != usual,
        reset=("family", usual),
    )

    tests, main = _kinds("tests"), catalogue.lineup_of(form)[0]
    options = {kind: plugin_label(plugin) for kind, plugin in tests.items()}
    help = summary_of(tests[main]) if main in tests else ""
    yield Control("tests", LABELS["tests"], help, Menu({main: main} | options, main, ("test",)))


def _kinds(section: str) -> Mapping[str, type]:
    return registry().kinds(section)


def _kind_menu(form: Form, section: str, event: Event) -> Control:
    key, kind = f"{section}.kind", catalogue.kind_of(form, section)
    options = {each: plugin_label(plugin) for each, plugin in _kinds(section).items()}
    usual = catalogue.usual_kind(section)
    if section in catalogue.TELLING_IF_STATED:
        options, kind = {"": "Not stated"} | options, form.get(key, "")
    return Control(
        key,
        LABELS[key],
        summary_of(catalogue.plugin_of(form, section)),
        Menu(options, kind, event),
        is_changed=kind not in (usual, ""),
        reset=(*event, usual),
    )


def _control(form: Form, field: Field, is_needed: bool) -> Control:
    key, parameter, text = field.key, field.parameter, form.get(field.key, "")
    default = form.get(TIME, "") if key == FOLLOW_UP else field.text(parameter.default)
    # One test alone is what the menu on the first screen shows.
    is_default = text.strip() in ("", default) or (key == LINEUP and len(text.split(",")) == 1)
    menu = None
    if field.choices:
        names = {"true": "yes", "false": "no"}
        options = {"": names.get(default, default) or "not set"}
        options |= {
            at: names.get(at, at) for at in (*field.choices, text) if at not in ("", default)
        }
        menu = Menu(options, "" if is_default else text, ("type", key))
    return Control(
        key,
        label_for(key, parameter),
        _help(form, field),
        menu,
        _picker(field),
        text,
        default or ("" if is_needed else _blank(form, key)),
        field.is_lines,
        parameter.file_reader is not None,
        _echo(field, text),
        not is_default,
        None if is_needed else ("type", key, ""),
    )


def _help(form: Form, field: Field) -> str:
    text = HELP.get(field.key, field.parameter.help)
    if field.key == TIME and FOLLOW_UP in catalogue.fields_of(form) and not form.get(FOLLOW_UP):
        return f"{text} Follow-up ends then."
    return f"{text} Write one on each line." if field.is_lines else text


def _blank(form: Form, key: str) -> str:
    is_usual = catalogue.kind_of(form, "censoring") == catalogue.usual_kind("censoring")
    if key == "censoring.lost" and (form.get("censoring.dropout_rate") or not is_usual):
        return "no more"  # than the censoring under More loses
    return _BLANKS.get(key, "none")


def _picker(field: Field) -> Menu | None:
    for measure, (_, keys) in switching.MEASURES.items():
        if field.key in keys:
            options = {name: label for name, (label, _) in switching.MEASURES.items()}
            return Menu(options, measure, ("measure",))
    ways: Sequence[Field] = sorted([field, *field.rivals], key=lambda way: way.parameter.label)
    options = {way.key: LABELS.get(way.key, way.parameter.label) for way in ways}
    return Menu(options, field.key, ("restate",)) if field.rivals else None


def _echo(field: Field, text: str) -> str:
    """Someone who means 0.5% may well type 0.5, and 1,500 is 1.5 in many countries."""
    if (plain := without_separators(text)) != text and not field.is_lines:
        return f"That is {plain}."
    is_fraction = field.is_share and re.fullmatch(r"0?\.\d{1,12}", text.strip())
    return f"That is {field.text(float(text))}." if is_fraction else ""
