"""Something that a reader of a result should know, as a value. `present/` puts it into words."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

import attrs


class Severity(IntEnum):
    """From the gravest."""

    NO_ANSWER = 0
    INVALID_TEST = 1
    DOUBTFUL_INPUT = 2
    OTHER_EFFECT = 3
    DOUBTFUL_FIGURE = 4
    OTHER = 5
    ASIDE = 6  # A warning about a test that the answer doesn't use. Text shows it as a note.
    UNASKED = 7  # The same for one that the study never named. Text leaves it out.
    NOTE = 8
    UNASKED_NOTE = 9


@attrs.frozen(eq=False)
class Diagnostic:
    code: str  # of its sentence, in `present/messages.py`
    severity: Severity
    key: str | None  # of the study, that it concerns
    fix: Mapping[str, Any]  # changes for `override`, if any would mend it
    figures: Mapping[str, Any]  # for the sentence's slots

    @property
    def changes_the_test(self) -> bool:
        return any(key.startswith("tests.") for key in self.fix)


def warning(
    code: str,
    severity: Severity = Severity.OTHER,
    key: str | None = None,
    fix: Mapping[str, Any] | None = None,
    /,
    **figures: Any,
) -> Diagnostic:
    return Diagnostic(code, severity, key, dict(fix or {}), figures)


def note(code: str, /, **figures: Any) -> Diagnostic:
    return Diagnostic(code, Severity.NOTE, None, {}, figures)


def verbatim(texts: Iterable[object], severity: Severity = Severity.NOTE) -> list[Diagnostic]:
    """Finished text, such as an error's message, or a reader's account of a file."""
    return [warning("verbatim", severity, text=str(text)) for text in texts]


def quietly(diagnostic: Diagnostic) -> Diagnostic:
    """About a test that nobody asked for: it stays in a result, but not in its text."""
    is_note = diagnostic.severity >= Severity.NOTE
    return attrs.evolve(diagnostic, severity=Severity.UNASKED_NOTE if is_note else Severity.UNASKED)


def gravest_first(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Without those that repeat a graver one's fix, or would advise a second analysis."""
    kept: list[Diagnostic] = []
    for each in sorted(diagnostics, key=lambda each: each.severity):
        is_a_doubt = each.severity >= Severity.DOUBTFUL_FIGURE and each.changes_the_test
        if is_a_doubt and any(other.changes_the_test for other in kept):
            continue
        if not (each.fix and any(other.fix == each.fix for other in kept)):
            kept.append(each)
    return kept
