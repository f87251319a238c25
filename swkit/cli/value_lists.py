"""Lists of values as the command line writes them: 10,20,30 or 10:30:10."""

import decimal
import re
from typing import Any

from swkit.errors import InputError
from swkit.io.syntax import parse_value
from swkit.limits import MAX_SCENARIOS

_NUMBER = r"\s*([-+]?(?:\d{1,15}\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")


def parse_values(key: str, text: str) -> list[Any]:
    values: list[Any] = []
    for item in _split(text):
        if not item.strip():
            raise InputError(key, f'"{text}" has an empty value. Write 10,20,30 or 10:30:10.')
        values += _range(key, item) if _RANGE.match(item) else [parse_value(item)]
    return values


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "[") - (character == "]")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return items


def _range(key: str, text: str) -> list[int | float]:
    parts = _RANGE.fullmatch(text)
    # Decimals keep 0.1 + 0.2 at 0.3, so the end is reached exactly.
    start, stop, step = map(decimal.Decimal, parts.groups("1") if parts else "000")
    if not step or not 0 <= (stop - start) / step < MAX_SCENARIOS:
        raise InputError(
            key, f'"{text}" must be start:stop:step, and give from 1 to {MAX_SCENARIOS:,} values.'
        )
    if parts and parts[3] is None and (start != int(start) or stop != int(stop)):
        raise InputError(key, f'"{text}" needs a step, as in 0:0.2:0.05.')
    points = [start + index * step for index in range(int((stop - start) / step) + 1)]
    whole = all(point == int(point) for point in points)
    return [int(point) if whole else float(point) for point in points]
