"""Changing a kind, or the way that something is stated, so that the trial stays the same trial."""

import contextlib
from collections.abc import Callable

import attrs

import swkit
from swkit.answers.restate import stated_by, with_censoring, with_margin
from swkit.app.catalogue import (
    LINEUP,
    TELLING_IF_STATED,
    Form,
    dependence_of,
    fields_of,
    lineup_of,
    plugin_of,
    pruned,
    usual_kind,
)
from swkit.app.change import Change
from swkit.app.form import EFFECTS, FormError, read_form, read_part, texts_of
from swkit.errors import SwkitError
from swkit.model.families import has_taus
from swkit.model.keys import DEPENDENCE_SECTIONS
from swkit.model.study import Study
from swkit.plugin.registry import registry
from swkit.wording import listed

# Each way to state the dependence, with the keys that show it to be in use.
MEASURES = {
    "icc": ("ICC", ("frailty.icc", "copula.icc")),
    "cv": ("Coefficient of variation (k)", ("frailty.cv",)),
    "variance": ("Frailty variance", ("frailty.variance",)),
    "tau": ("Kendall's tau within a period", ("copula.tau_within",)),
    "gicc": ("g-ICC within a period", ("gicc.within",)),
}
_DIGITS = 5
_CURVES = ["margin", "competing", "censoring", "design"]
_MODEL = [*_CURVES, *DEPENDENCE_SECTIONS, "effect"]
# While a form isn't whole, the parts of it that are enough to convert a section: the fullest first.
_RESTS_ON = {
    "design": [["design"]],
    "margin": [_CURVES, ["margin", "competing"]],
    "censoring": [["censoring", "margin", "design"]],
}
_OTHERS_REST_ON = [[*_MODEL, *EFFECTS], _MODEL]


def restate(form: Form, key: str) -> Change:
    """With `key` in place of its rival, such as a median for a risk."""
    rivals = [at for at, field in fields_of(form).items() if key in (r.key for r in field.rivals)]
    if not rivals:
        return Change(form)
    instead = {at: text for at, text in form.items() if at not in rivals} | {key: ""}
    return _switch(form, key.partition(".")[0], lambda study: stated_by(study, key), instead)


def change_kind(form: Form, section: str, kind: str) -> Change:
    instead = _under(form, form | {f"{section}.kind": kind})
    if section == "margin":
        return _with_own_shape(
            form, _switch(form, section, lambda at: with_margin(at, kind), instead)
        )
    if section == "censoring":
        return _switch(form, section, lambda study: with_censoring(study, kind), instead)
    if kind == ("" if section in TELLING_IF_STATED else usual_kind(section)):
        del instead[f"{section}.kind"]
    return Change(instead)


def change_measure(form: Form, measure: str) -> Change:
    section, keys = dependence_of(form), MEASURES[measure][1]
    key = next((key for key in keys if key.startswith(section)), keys[0])
    kind = f"{key.partition('.')[0]}.kind"
    is_kept = kind in form and (section == "frailty" or has_taus(plugin_of(form, section)))
    instead = _without_dependence(form) | {key: ""} | ({kind: form[kind]} if is_kept else {})
    return _switch_dependence(form, measure, instead)


def change_family(form: Form, choice: str) -> Change:
    """`choice` is a section and a kind, such as frailty.gamma."""
    section, _, kind = choice.partition(".")
    registry().find(section, kind, f"{section}.kind")
    old = dependence_of(form)
    same = ("icc", "cac", *(("cv", "variance", "tau_within", "tau_between") * (old == section)))
    kept = {f"{section}.{name}": form[at] for name in same if (at := f"{old}.{name}") in form}
    instead = _without_dependence(form) | kept | {f"{section}.kind": kind}
    return _switch_dependence(form, kind, instead)


def choose_test(form: Form, kind: str) -> Change:
    by_default = form | {LINEUP: ""}
    return Change(by_default if lineup_of(by_default)[0] == kind else form | {LINEUP: kind})


def carried(form: Form, before: Study, after: Study) -> Form:
    """The form with what differs between two studies. The rest keeps the text that was typed."""
    old, new, rounded = texts_of(before), texts_of(after), texts_of(after, _DIGITS)
    kept = {key: text for key, text in form.items() if text and (key in new or key not in old)}
    blank = {key: "" for key, text in form.items() if not text}
    return blank | kept | {key: rounded[key] for key in new if new[key] != old.get(key)}


def _switch_dependence(form: Form, to: str, instead: Form) -> Change:
    """The analysis on the screen stays, though the new section may have another by default."""
    main, named = lineup_of(form)[0], form.get(LINEUP, "").strip()
    change = _switch(form, "", lambda study: swkit.convert(study, to), instead)
    if lineup_of(change.form)[0] != main:
        return _switch_dependence(form | {LINEUP: main}, to, instead | {LINEUP: main})
    return (
        attrs.evolve(change, form=choose_test(change.form, main).form) if named == main else change
    )


def _switch(form: Form, section: str, convert: Callable[[Study], Study], instead: Form) -> Change:
    """`instead` is the form to fall back on, where the values can't be converted."""
    try:
        before = _study(form, section)
        after = convert(before)
    except SwkitError as error:
        instead = pruned(instead)
        lost = [key for key in fields_of(form) if form.get(key) and not _survives(key, instead)]
        why = "the form is not whole yet." if isinstance(error, FormError) else str(error)
        values = listed([f"`{key}={form[key][:40]}`" for key in lost])
        return Change(instead, f"Cleared {values}, which can't be converted: {why}" if lost else "")
    changed = pruned(carried(form, before, after))
    # Other conversions note only the keys that they drop.
    notes = () if section else after.notes[len(before.notes) :]
    return Change(changed, " ".join([_converted(form, changed), *notes]).strip())


def _converted(old: Form, new: Form) -> str:
    keys = [f"{dependence_of(new)}.kind", *fields_of(new)]
    fresh = [key for key in keys if new.get(key) not in (None, "", old.get(key))]
    values = listed([f"`{key}={new[key][:40]}`" for key in fresh])
    return f"Converted to {values}." if fresh else ""


def _with_own_shape(old: Form, change: Change) -> Change:
    """No conversion gives a margin's shape. It is left blank, unless the level rests on it."""
    fields = [field for key, field in fields_of(change.form).items() if key.startswith("margin.")]
    if not change.notice.startswith("Converted"):
        return change
    if not any(field.rivals for field in fields):
        return Change(change.form, f"{change.notice} That keeps the risk. The shape is an example.")
    form = change.form | {field.key: "" for field in fields if field.parameter.required}
    return Change(form, _converted(old, form))


def _study(form: Form, section: str) -> Study:
    try:
        request = read_form(form)
    except SwkitError:
        for sections in _RESTS_ON.get(section, _OTHERS_REST_ON):
            with contextlib.suppress(SwkitError):
                return read_part(form, sections)
        raise
    if section or request.question == "power":
        return request.study
    # g-ICCs belong to a trial of one size.
    sized = swkit.size(request.study, request.target, solve_for=request.question).answer.study
    return sized or request.study


def _survives(key: str, form: Form) -> bool:
    section, _, name = key.partition(".")
    homes = DEPENDENCE_SECTIONS if section in DEPENDENCE_SECTIONS else ()
    return bool(form.get(key)) or any(form.get(f"{home}.{name}") for home in homes)


def _without_dependence(form: Form) -> Form:
    return {key: at for key, at in form.items() if key.partition(".")[0] not in DEPENDENCE_SECTIONS}


def _under(old: Form, new: Form) -> Form:
    """A text stays only where the new kind's field has the same label, as two shapes don't."""
    before, after = fields_of(old), fields_of(new)
    return {
        key: text
        for key, text in new.items()
        if key not in before
        or (key in after and after[key].parameter.label == before[key].parameter.label)
    }
