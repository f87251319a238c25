"""One field of the form: between its text and the value of a study key."""

import re
import typing
from typing import Any

import attrs

from swkit.app.limits import MAX_FIELD_CHARACTERS
from swkit.errors import InputError
from swkit.io.syntax import parse_value
from swkit.io.tables.cells import number
from swkit.plugin.parameters import Parameter

# Protocols give these as percentages.
_SHARES = (
    "power",
    "treated_risk",
    "risk_difference",
    "margin.risk",
    "margin.survival",
    "competing.risk",
    "censoring.lost",
    "censoring.treated_lost",
)


@attrs.frozen
class Field:
    key: str
    parameter: Parameter
    rivals: tuple["Field", ...] = ()  # the other ways to state the same thing

    @property
    def choices(self) -> list[str]:
        choices = (False, True) if self.parameter.type is bool else self.parameter.choices
        return [self.text(choice) for choice in choices]

    @property
    def is_lines(self) -> bool:
        return bool(self.parameter.type == tuple[str, ...])

    @property
    def is_share(self) -> bool:
        return self.key in _SHARES and self.parameter.bounds.are_for_a_fraction

    def text(self, value: Any, digits: int | None = None) -> str:
        """It reads back as exactly this value, unless it is rounded to some `digits`."""
        if isinstance(value, tuple | list):
            texts = (self.text(item, digits) for item in value)
            nested = value and isinstance(value[0], tuple | list)
            return ("\n" if self.is_lines else ", ").join(f"[{t}]" if nested else t for t in texts)
        if isinstance(value, float):
            value = float(f"{value:.{digits}g}") if digits else value
            percentage = f"{100 * value:.10f}".rstrip("0").rstrip(".")
            if self.is_share and float(f"{percentage}e-2") == value:
                return f"{percentage}%"
        if isinstance(value, bool | float):
            return str(value).lower().removesuffix(".0")
        return "" if value is None else str(value)

    def value(self, text: str) -> Any:
        """Checked against the field's own type and bounds."""
        if len(text) > MAX_FIELD_CHARACTERS:
            raise InputError(self.key, f"is past the limit of {MAX_FIELD_CHARACTERS:,} characters.")
        return self.parameter.convert(self._parse(text.strip()), self.key)

    def _parse(self, text: str) -> Any:
        annotation = self.parameter.type
        if self.is_lines:
            return [line.strip() for line in text.splitlines() if line.strip()]
        if annotation is str or text in self.parameter.choices:
            return text
        text = without_separators(text)
        members = (annotation, *typing.get_args(annotation))
        if not any(typing.get_origin(member) is tuple for member in members):
            is_grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text)
            return _parse_number(text.replace(",", "") if is_grouped else text, self.key)
        if re.fullmatch(r"\d{1,3}(,\d{3})+", text):
            raise InputError(
                self.key,
                f"{text} may be one number or a list. Leave out a thousands separator, and put a "
                "space after each comma of a list.",
            )
        if re.search(r"\d\s+\d", text):
            raise InputError(self.key, "needs commas between the values of a list, as in 4, 3, 4.")
        if has_empty_place(text):
            raise InputError(self.key, "has an empty place in its list. Give a number for each.")
        # People leave out a list's brackets.
        value = parse_value(text) if re.search(r"[,\[]", text) else _parse_number(text, self.key)
        if isinstance(value, str) or (typing.get_origin(annotation) is tuple and text[0] != "["):
            listed = parse_value(f"[{text}]")
            return listed if isinstance(listed, list) else value
        return value


def without_separators(text: str) -> str:
    """Of thousands, in a lone number or a rate's base. 100,120 may be a list, and stays."""
    number = r"[1-9](,\d{3})+(\.\d+)?|[1-9]\d{1,2},0\d\d(,\d{3})*(\.\d+)?"
    is_grouped = re.fullmatch(rf"\s*([\d.]+ per )?({number})\s*", text)
    return text.replace(",", "") if is_grouped else text


def has_empty_place(text: str) -> bool:
    return bool(re.search(r"^,|,\s*(,|$)", text))


def _parse_number(text: str, key: str) -> Any:
    """As people type one, such as .05 or 020. Other text is left for the field to refuse."""
    if "," in text:
        raise InputError(key, "has a comma. Write a decimal point.")
    value = number(text)
    if value is None:
        return {"true": True, "false": False}.get(text, text)
    return int(value) if value.is_integer() else value
