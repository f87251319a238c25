"""Between a form's texts and a question about a study."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs

from swkit.answers.unknowns import require_target
from swkit.app.catalogue import (
    ASKED,
    LINEUP,
    PROPORTIONS,
    SIDE,
    Fields,
    Form,
    fields_of,
    kind_of,
    lineup_of,
    pruned,
    sections_of,
    usual_kind,
)
from swkit.app.fields import has_empty_place
from swkit.errors import InputError, SwkitError
from swkit.io.study.document import Document, from_dict, to_dict
from swkit.model.effect_scales import EFFECT_KEYS, RISK_SCALES
from swkit.model.study import Study, gives_effect

EFFECTS = EFFECT_KEYS
SIZES = ("cluster_period_size", "person_time")
# Each question, and the keys that it solves for.
QUESTIONS: dict[str, tuple[str, tuple[str, ...]]] = {
    "clusters": ("Number of clusters", ("clusters",)),
    "power": ("Power", ()),
    "cluster_period_size": ("Cluster-period size", SIZES),
    "hazard_ratio": ("Detectable effect", EFFECTS),
}
BETWEEN_PERIODS = ("frailty.cac", "copula.cac", "copula.tau_between", "gicc.between")
FOLLOW_UP, TIME = "censoring.follow_up", "margin.at"  # Left blank, the first is the second.
_DATED = ("margin.risk", "margin.survival", *RISK_SCALES)
_STAND_INS: Document = {
    "margin": {"rate": 1},
    "gicc": {"within": 0, "between": 0},
    "censoring": {"follow_up": 1},
    "design": {"periods": 3},
}


@attrs.frozen
class Request:
    study: Study
    question: Any
    asked: Mapping[str, Any]  # the target power, and the limits of a search
    form: Form

    @property
    def target(self) -> float:
        return float(self.asked["power"])


class FormError(SwkitError):
    """`missing` holds the keys that are still blank, which is nobody's mistake."""

    def __init__(self, errors: list[InputError], missing: list[str]) -> None:
        super().__init__(" ".join([*map(str, errors), *(f"`{key}` is blank." for key in missing)]))
        self.errors, self.missing = errors, missing


def question_of(form: Form) -> str:
    return form.get("question") or "power"


def is_unused(form: Form, key: str) -> bool:
    """Its text is kept for another question, but isn't shown or read."""
    if key == PROPORTIONS:
        return question_of(form) != "clusters"
    if key == SIDE:
        return question_of(form) != "hazard_ratio" or bool(form.get("direction"))
    return key in QUESTIONS[question_of(form)][1]


def read_form(form: Form) -> Request:
    document = _document(form)
    asked = {key: document.pop(key, parameter.default) for key, parameter in ASKED.items()}
    if asked[PROPORTIONS]:
        document["clusters"] = asked[PROPORTIONS]
    study = from_dict(document)  # With no folder, it can name no file.
    require_target(study, asked["power"])
    return Request(study, question_of(form), asked, form)


def read_part(form: Form, sections: Collection[str]) -> Study:
    """A study with these sections of a form that isn't whole yet, and stand-ins for the rest."""
    document = _STAND_INS | _document(form, sections)
    if document.keys() & {"frailty", "copula"}:
        del document["gicc"]
    return from_dict(document)


def design_of(form: Form) -> Study | None:
    with contextlib.suppress(SwkitError):
        return read_part(form, ["design"])
    return None


def texts_of(study: Study, digits: int | None = None) -> Form:
    """What isn't at its default."""
    values = dict(_flattened(to_dict(study)))
    if values.get(FOLLOW_UP) == values.get(TIME):
        values.pop(FOLLOW_UP, None)
    if LINEUP in values:
        values[LINEUP] = ", ".join(values[LINEUP])
    form = {key: str(value) for key, value in values.items()}
    for key, field in fields_of(form).items():
        is_given = key in values and values[key] != field.parameter.default
        form[key] = field.text(values[key], digits) if is_given else ""
    return {key: text for key, text in pruned(form).items() if text}


def form_for(study: Study) -> Form:
    return pruned(texts_of(study) | {"question": _question_for(study)})


def needed_keys(form: Form, fields: Fields) -> set[str]:
    design = design_of(form)
    keys = {"copula.icc", *BETWEEN_PERIODS}
    for key, field in fields.items():
        if field.parameter.required or field.rivals or field.parameter.goes_with:
            keys.add(key)
    if not (design and design.stated_clusters):
        keys.add("clusters")
    if design and not design.schedule.repeats:
        keys -= set(BETWEEN_PERIODS)
    if any(key in fields and not is_unused(form, key) for key in _DATED):
        keys.add(TIME)
    if TIME in keys or form.get(TIME):
        keys.discard(FOLLOW_UP)
    if not form.get("competing.hazard_ratio"):
        keys.discard("competing.risk")
    if kind_of(form, "population") != usual_kind("population"):
        keys.add("period_length")
    return (keys - {"recurrent.dispersion"}) & fields.keys()


def _document(form: Form, only: Collection[str] | None = None) -> Document:
    """Every field's own problem is found at once, before those between fields."""
    fields = fields_of(form)
    if only is not None:
        fields = {key: field for key, field in fields.items() if key.partition(".")[0] in only}
    # Which keys are needed depends on the design, so that is read with no such check.
    needed = set() if only == ["design"] else needed_keys(form, fields)
    values: dict[str, Any] = {key: form[key] for key in _kind_keys(form, only)}
    errors, missing = [], []
    for key, field in fields.items():
        text = form.get(key, "").strip()
        if is_unused(form, key):
            continue
        try:
            if key == "clusters" and has_empty_place(text):
                missing.append(key)  # The grid's counts are typed one at a time.
            elif text:
                values[key] = lineup_of(form) if key == LINEUP else field.value(text)
            elif key in needed:
                missing.append(key)
        except InputError as error:
            errors.append(error)
    if errors or missing:
        raise FormError(errors, missing)
    if FOLLOW_UP in fields and TIME in values:
        values.setdefault(FOLLOW_UP, values[TIME])
    return _nested(values)


def _kind_keys(form: Form, only: Collection[str] | None) -> list[str]:
    keys = (f"{section}.kind" for section in sections_of(form) if only is None or section in only)
    return [key for key in keys if key in form]


def _question_for(study: Study) -> str:
    if study.stated_clusters is None:
        return "clusters"
    if study.sizes is None:
        return "cluster_period_size"
    return "power" if gives_effect(study) else "hazard_ratio"


def _flattened(table: Document, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _nested(values: Mapping[str, Any]) -> Document:
    document: Document = {}
    for key, value in values.items():
        *path, name = key.split(".")
        table = document
        for step in path:
            table = table.setdefault(step, {})
        table[name] = value
    return document
