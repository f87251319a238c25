"""A study's keys and their values, as a protocol names them."""

from typing import Any

from swkit.model.families import class_of
from swkit.model.keys import VALUE_SECTIONS, keys_of, settings
from swkit.model.study import Study
from swkit.present.messages import SCALES
from swkit.wording import share_text, value_text

_NAMES = {
    "frailty.icc": "ICC",
    "copula.icc": "ICC",
    "frailty.cac": "CAC",
    "copula.cac": "CAC",
    "frailty.cv": "coefficient of variation (k)",
    "frailty.variance": "frailty variance",
    "copula.tau_within": "Kendall's tau",
    "gicc.within": "generalized ICC",
    "hazard_ratio": "hazard ratio",
    "log_hazard_ratio": "log hazard ratio",
    "margin.risk": "risk on control",
    **SCALES,
}
_SHARES = (
    "treated_risk",
    "margin.risk",
    "censoring.lost",
    "censoring.treated_lost",
    "competing.risk",
)


def input_name(study: Study, key: str) -> str:
    section, _, name = key.rpartition(".")
    holder = getattr(study, section, None) if section != "tests" else None
    owner = VALUE_SECTIONS.get(section) or (holder and class_of(holder))
    field = (keys_of(section, owner) if owner else settings()).get(name)
    label = (field and field.label) or name.replace("_", " ")
    return _NAMES.get(key) or (label if label[:2].isupper() else label[0].lower() + label[1:])


def input_value(key: str, value: Any) -> str:
    return (
        share_text(value)
        if key in _SHARES and isinstance(value, float | int)
        else value_text(value)
    )
