"""Putting diagnostics into words, with a study's own nouns in their slots."""

import math
import re
import string
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Self, TypedDict

from swkit.diagnostic import Diagnostic, Severity, gravest_first
from swkit.plugin.contract import full_label, label_of, name_of
from swkit.plugin.sections import section_of
from swkit.present.messages import MESSAGES, UNKNOWNS
from swkit.present.nouns import Nouns
from swkit.present.terms import settings_text
from swkit.wording import count_or_figure, duration, figure, listed, percent, share_text


class Advice(str):
    """A warning, with the study `key` that it concerns and any `fix` to pass to `override`."""

    code: str
    severity: Severity
    key: str | None
    fix: Mapping[str, Any]

    @classmethod
    def of(cls, diagnostic: Diagnostic, nouns: Nouns) -> Self:
        advice = cls(sentence(diagnostic, nouns))
        advice.code, advice.severity = diagnostic.code, diagnostic.severity
        advice.key, advice.fix = diagnostic.key, diagnostic.fix
        return advice


class Remarks(TypedDict):
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def remarks(diagnostics: Iterable[Diagnostic], nouns: Nouns) -> Remarks:
    """Those two fields of a result, with nothing said twice."""
    return _by_severity(dict.fromkeys(Advice.of(at, nouns) for at in gravest_first(diagnostics)))


def along_a_curve(diagnostics: Sequence[Diagnostic], nouns: Nouns) -> Remarks:
    """There one caution recurs with other figures in it, and only the first is kept."""
    firsts: dict[str, Advice] = {}
    for advice in (Advice.of(each, nouns) for each in diagnostics):
        firsts.setdefault(re.sub(r"[\d.,]+", "", advice), advice)
    return _by_severity(firsts.values())


def _by_severity(said: Collection[Advice]) -> Remarks:
    return {
        "warnings": tuple(each for each in said if each.severity < Severity.NOTE),
        "notes": tuple(each for each in said if each.severity >= Severity.NOTE),
    }


def sentence(diagnostic: Diagnostic, nouns: Nouns) -> str:
    values = {**nouns.slots, "fix": diagnostic.fix, **diagnostic.figures}
    return _Formatter(nouns).vformat(MESSAGES[diagnostic.code], (), values)


def family_text(family: type) -> str:
    return f"{label_of(family)} {section_of(family)}"


_FORMATS: dict[str, Callable[[Any], str]] = {
    "percent": percent,
    "share": share_text,
    "rough": lambda value: figure(value, 2),
    "duration": duration,
    "value": count_or_figure,
    "ratio": lambda beta: f"{math.exp(beta):.3g}",
    "label": label_of,
    "test": full_label,
    "plugin": name_of,
    "family": family_text,
    "the_family": lambda family: f"the {family_text(family)}",
    "text": str,
    "key": "`{}`".format,
    "settings": settings_text,
    "values": lambda values: ", ".join(f"{key} {at:.4g}" for key, at in values.items()),
    "rates": lambda rates: ", ".join(f"{name} ({percent(at)})" for name, at in rates.items()),
}


class _Formatter(string.Formatter):
    """A list is written out with each item in the format given. Nothing is read twice."""

    def __init__(self, nouns: Nouns) -> None:
        self._nouns = nouns
        self._formats = _FORMATS | {
            "time": nouns.time,
            "slots": nouns.fill,
            "unknown": lambda field: nouns.fill(UNKNOWNS[field]),
        }

    def format_field(self, value: Any, spec: str) -> str:
        if isinstance(value, Diagnostic):
            return sentence(value, self._nouns)
        if spec == "sentences":
            return "".join(f"{sentence(each, self._nouns)} " for each in value)
        if isinstance(value, list) and spec:
            return listed([self.format_field(item, spec) for item in value])
        if spec in ("clusters", "subjects", "events"):
            return self._nouns.count(value, spec.removesuffix("s"))
        return self._formats[spec](value) if spec in self._formats else format(value, spec)
