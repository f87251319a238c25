"""Checking one value against a type and bounds, without hiding a typo by coercion."""

import contextlib
import math
import numbers
import re
import reprlib
import types
import typing
from typing import Any, Literal

import attrs
import numpy as np

from swkit.errors import InputError, suggest


@attrs.frozen
class Bounds:
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    below: float | None = None
    percent: bool = False  # whether "50%" is allowed, though the value may pass 1

    def hold(self, value: float) -> bool:
        return not (
            (self.minimum is not None and value < self.minimum)
            or (self.maximum is not None and value > self.maximum)
            or (self.above is not None and value <= self.above)
            or (self.below is not None and value >= self.below)
        )

    @property
    def are_for_a_fraction(self) -> bool:
        return any(top is not None and top <= 1 for top in (self.maximum, self.below))

    @property
    def take_a_percentage(self) -> bool:
        return self.percent or self.are_for_a_fraction

    def __str__(self) -> str:
        named = {
            "at least": self.minimum,
            "above": self.above,
            "at most": self.maximum,
            "below": self.below,
        }
        return " and ".join(f"{word} {at:,.7g}" for word, at in named.items() if at is not None)


_PERCENT = re.compile(r"\s*(-?(?:\d+\.?\d*|\.\d+))\s*%\s*")
_BASE = re.compile(r"\s*(-?(?:\d+\.?\d*|\.\d+))\s+per\s+(10*(?:[, ]000)*)(?![\d.,])\s*(.*)")
_NOUNS = {
    float: ("a number", "numbers"),
    int: ("a whole number", "whole numbers"),
    bool: ("true or false", "true or false"),
    str: ("text in quotes", "texts in quotes"),
}


def is_supported(annotation: Any) -> bool:
    """Whether a study file can hold a value of this type."""
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is tuple:
        return members[1:] == (...,) and is_supported(members[0])
    if origin is types.UnionType:
        return all(map(is_supported, members))
    return origin is Literal or annotation in _NOUNS


def describe_type(annotation: Any, bounds: Bounds) -> str:
    noun = _noun(annotation, plural=False)
    return f"{noun} ({bounds})" if str(bounds) else noun


def convert(value: object, annotation: Any, bounds: Bounds, key: str) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is types.UnionType:
        fitting = [member for member in members if _type_depth(member) == _depth(value)]
        for member in fitting[:-1]:
            with contextlib.suppress(InputError):
                return convert(value, member, bounds, key)
        if fitting:
            return convert(value, fitting[-1], bounds, key)
    elif origin is tuple:
        if isinstance(value, list | tuple) and value:
            return _convert_list(value, members[0], bounds, key)
    elif origin is Literal:
        return _convert_choice(value, members, key)
    elif annotation in (int, float):
        is_share = annotation is float and bounds.take_a_percentage
        plain = _from_base(value) if annotation is float else value
        number = _as_number(_from_percent(plain) if is_share else plain, annotation)
        if number is not None and bounds.hold(number):
            return number
    elif isinstance(value, annotation):
        return value
    problem = f"must be {describe_type(annotation, bounds)}, not {_show(value)}."
    raise InputError(key, problem + _hint(value, bounds))


def _convert_list(values: list[Any] | tuple[Any, ...], item: Any, bounds: Bounds, key: str) -> Any:
    converted = []
    for position, value in enumerate(values, start=1):
        try:
            converted.append(convert(value, item, bounds, key))
        except InputError as error:
            noun = "row" if _type_depth(item) else "item"
            raise InputError(key, f"{noun} {position} {error.problem}") from None
    return tuple(converted)


def _convert_choice(value: object, choices: tuple[Any, ...], key: str) -> Any:
    for choice in choices:
        if isinstance(value, str | int | float) and not isinstance(value, bool) and value == choice:
            return choice
    raise InputError(key, f"can't be {_show(value)}. {suggest(str(value), map(str, choices))}")


def _from_percent(value: object) -> object:
    found = _PERCENT.fullmatch(value) if isinstance(value, str) else None
    return float(f"{found[1]}e-2") if found else value  # 0.07 exactly, unlike 7 / 100


def _from_base(value: object) -> object:
    """Such as "14.8 per 1000". A unit after it could be another than the study's."""
    found = _BASE.fullmatch(value) if isinstance(value, str) else None
    return float(f"{found[1]}e-{found[2].count('0')}") if found and not found[3] else value


def _as_number(value: Any, annotation: type) -> float | None:
    if isinstance(value, bool) or not issubclass(type(value), numbers.Real):
        return None
    if not abs(value) < 1e300:  # Also catches NaN, and integers too large for a float.
        return None
    if annotation is float:
        return float(value)
    return int(value) if value == math.floor(value) else None


def _hint(value: object, bounds: Bounds) -> str:
    if isinstance(value, str) and (found := _BASE.fullmatch(value)) and found[3]:
        return f' Write "{found[1]} per {found[2]}", and give all times in that rate\'s unit.'
    try:
        percent = float(str(value))
    except ValueError:
        return ""
    # Where 1 is allowed, as for a CAC, a little more than 1 is an overshoot.
    least = 2 if bounds.hold(1) else 1
    if percent >= least and bounds.take_a_percentage and bounds.hold(percent / 100):
        return f' If it is a percentage, write {percent / 100:g} or "{percent:g}%".'
    return " Leave out the quotes." if isinstance(value, str) and bounds.hold(percent) else ""


def _noun(annotation: Any, plural: bool) -> str:
    origin, members = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is types.UnionType:
        wider = [member for member in members if member is not int or float not in members]
        return ", or ".join(_noun(member, plural) for member in wider)
    if origin is tuple:
        return f"{'lists' if plural else 'a list'} of {_noun(members[0], plural=True)}"
    if origin is Literal:
        return " or ".join(map(_show, members))
    return _NOUNS[annotation][plural]


def _depth(value: object) -> int:
    if isinstance(value, list | tuple | np.ndarray):
        return 1 + (_depth(value[0]) if len(value) else 0)
    return 0


def _type_depth(annotation: Any) -> int:
    is_list = typing.get_origin(annotation) is tuple
    return 1 + _type_depth(typing.get_args(annotation)[0]) if is_list else 0


def _show(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a number that large"
    return f'"{value[:40]}"' if isinstance(value, str) else reprlib.repr(value)
