"""Naming keys, settings and verbs in the terms of the interface in use.

Messages put them in backticks, as Python has them: `margin.at`, `frailty.icc=0.02`,
`simulate=True`, `swkit.compare`.
"""

import json
import re
import shlex
from collections.abc import Callable, Mapping
from typing import Any

from swkit.wording import listed

_TERM = re.compile(r"`([^`]+)`")
_FLAGS = {
    "simulate=True": "--simulate",
    "simulate=False": "--no-simulate",
    "drop_missing=True": "--drop-missing",
    "overwrite=True": "--overwrite",
    "summary().text(everything=True)": "--all",
}
_ARGUMENTS = ("replicates", "solve_for", "power", "budget", "max_clusters", "to", "at", "study")
_READING: tuple[str, ...] = (
    "ignore",
    "sheet",
    "encoding",
    "separator",
    "decimal",
    "date_order",
)
_READING += ("treated_value", "event_value", "period", "time", "entry", "exit")
_READING += ("start", "stop", "schedule", "first_day", "where", "period_order")
_READING += ("adjust", "strata", "balance", "keep", "batch")
# With no value, these are keys of a study.
_COLUMNS = ("cluster", "treatment", "event", "subject", "period_length")


def settings_text(changes: Mapping[str, Any]) -> str:
    """Changes to a study, as a message gives them."""
    terms = [
        f"`{key}={json.dumps(value, separators=(',', ':'))}`" for key, value in changes.items()
    ]
    return listed(terms)


def rewrite(text: str, term: Callable[[str], str]) -> str:
    """Pass each term, without its backticks, through a function."""
    return _TERM.sub(lambda found: term(found[1]), text)


def for_command_line(text: str) -> str:
    return rewrite(text, lambda term: f"`{_flag(term)}`")


def _flag(term: str) -> str:
    name, equals, value = term.partition("=")
    if term in _FLAGS or re.fullmatch(r"swkit\.\w+", term):
        return _FLAGS.get(term) or term.replace(".", " ")
    value = re.sub(r'^\[?"([\w-]+)"\]?$', r"\1", value)  # One word needs no quotes.
    if name in _ARGUMENTS or name in _READING or (equals and name in _COLUMNS):
        return f"--{name.replace('_', '-')} {value}".rstrip()
    is_setting = equals and re.fullmatch(r"[\w.-]+", name)
    return f"--set {shlex.quote(f'{name}={value}')}" if is_setting else term
