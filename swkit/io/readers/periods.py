"""Reading dates, and putting period labels in order of time."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np

from swkit.errors import InputError
from swkit.io.options import GridOptions
from swkit.io.tables.cells import fold, listed, number

_DATE_FORMATS = {  # by the order that they take; "" is for those that leave no doubt
    "": ("%Y %m %d", "%d %b %Y", "%d %b %y", "%b %d %Y", "%Y %b %d"),
    "dmy": ("%d %m %Y", "%d %m %y"),
    "mdy": ("%m %d %Y", "%m %d %y"),
    "ymd": ("%y %m %d",),
}
_MONTH_FORMATS = ("%Y %m", "%m %Y", "%b %Y", "%b %y", "%Y %b")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[ t:](\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?$")
_MONTH_AND_YEAR = re.compile(r"(0?[1-9]|1[0-2])\.(19|20)\d\d")  # which is no decimal
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def date_readings(labels: Sequence[str], order: str | None = None) -> dict[str, list[float]]:
    """Days since 1970, for each order of day, month and year under which all are dates."""
    readings = {}
    for name in [order] if order else _DATE_FORMATS:
        with suppress(ValueError):
            forms = (*_DATE_FORMATS[name], *_DATE_FORMATS[""])
            readings[name] = [_days(label, forms) for label in labels]
        if "" in readings:
            break
    return readings


def _days(label: str, forms: Sequence[str]) -> float:
    text, hours = fold(label), 0.0
    if re.match(r"\d{4}-\d\d-\d\d|(19|20)\d{6}$", text):
        moment = datetime.fromisoformat(text.upper().replace(" UTC", "Z"))
        return (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) / timedelta(days=1)
    if clock := _CLOCK.search(text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, hours = text[: clock.start()], hour + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
    # Months become numbers, since strptime knows only the names of the current locale.
    words = re.sub("|".join(_MONTHS), lambda name: f"m{_MONTHS.index(name[0]) + 1}", _plain(text))
    for form in forms:
        with suppress(ValueError):
            moment = datetime.strptime(words, form.replace("%b", "m%m"))
            return (moment.replace(tzinfo=UTC) - _EPOCH).days + hours / 24
    raise ValueError(label)


def _plain(label: str) -> str:
    """Punctuation as spaces, and months by three letters."""
    text = re.sub(rf"(?<![a-z])({'|'.join(_MONTHS)})[a-z]*", r" \1 ", fold(label))
    return " ".join(re.sub(r"[-/.,]", " ", text).split())


def _dates(labels: Sequence[str], order: str | None = None) -> Iterator[list[float]]:
    yield from date_readings(labels, order).values()
    with suppress(ValueError):
        months = (re.sub(r"(?i)q([1-4])\b", r" \1 ", label) for label in labels)  # or quarters
        yield [_days(label, _MONTH_FORMATS) for label in months]


def are_dates(labels: Sequence[str]) -> bool:
    return any(_dates(labels))


def rank_periods(labels: list[str], where: str, options: GridOptions) -> list[int]:
    """The place in time of each label, from 0. Every way of reading them must agree."""
    if stated := [fold(each) for text in options.period_order for each in text.split(",")]:
        if sorted(stated) != sorted(map(fold, labels)):
            raise InputError(f"{options.prefix}period_order", f"must list {listed(labels, 400)}.")
        return [stated.index(fold(label)) for label in labels]
    if len(orders := _orders(labels, options.date_order)) == 1:
        return list(orders.pop())
    doubt = "can be ordered in two ways" if orders else "have no order that swkit can tell"
    forms = [*filter(None, date_readings(labels))]
    choices = {"date_order": forms} if forms else {"period_order": ",".join(in_time(labels))}
    raise options.ask(where, f"the periods {listed(labels)} {doubt}.", **choices)


def in_time(labels: list[str]) -> list[str]:
    """In the likeliest order, to suggest."""
    ranks = over_new_year(labels) or min(_orders(labels), default=_unsorted(labels))
    return [label for _, label in sorted(zip(ranks, labels, strict=True))]


def are_out_of_order(labels: Sequence[str]) -> bool:
    """Whether the labels repeat, or have an order in time that can't be the one they are in."""
    is_named = (
        len(set(labels)) < len(labels)
        or over_new_year(labels) is not None
        or all(_plain(label) in _MONTHS for label in labels)
    )
    orders = set() if is_named else _orders(labels) or {_unsorted(labels)}
    return len(labels) > 1 and tuple(range(len(labels))) not in orders and not go_round(labels)


def _unsorted(labels: Sequence[str]) -> tuple[int, ...]:
    """Their own order, unless that is the alphabet's: "Post, Pre", or "Day 10-12, Day 4-6"."""
    texts = [re.sub("^(pre|before)", "a", fold(label)) for label in labels]
    keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(9), text) for text in texts]
    shapes = {re.sub(r"\d+|^(post|after|a)", "", text) for text in texts}
    is_sorted = len(shapes) == 1 and [*map(fold, labels)] == sorted(map(fold, labels))
    return tuple(map(sorted(keys).index, keys) if is_sorted else range(len(labels)))


def go_round(labels: Sequence[str]) -> bool:
    """Months, quarters or weeks in order, of which the first may follow the last."""
    words = [_plain(label) for label in labels]
    if all(word in _MONTHS for word in words):  # A long leap is more likely an alphabetical sort.
        return all(0 < (b - a) % 12 <= 6 for a, b in pairwise(map(_MONTHS.index, words)))
    stem, counts = _counted(labels)
    lasts = (4,) if stem.startswith(("q", "trim")) else (2,) if stem == "h" else (12, 52, 53)
    steps = [(a, b) for a, b in pairwise(counts) if b != a + 1]
    return bool(steps) and all(a in lasts and b == 1 for a, b in steps)


def over_new_year(labels: Sequence[str]) -> list[int] | None:
    """Each one's place, if months or weeks such as 1, 2, 11, 12 are evenly spaced only that way."""
    counts = _counted(labels)[1]
    if len(set(counts)) < max(len(labels), 2) or min(counts) < 1:
        return None
    ordered = sorted(counts)
    for length in (each for each in (12, 52, 53) if each >= ordered[-1] > 0.75 * each):
        *steps, wrap = np.diff([*ordered, ordered[0] + length]).tolist()
        if len(gaps := [at for at, step in enumerate(steps) if step != wrap]) == 1:
            first = ordered[gaps[0] + 1]
            return [(count - first) % length for count in counts] if steps[gaps[0]] > wrap else None
    return None


def _counted(labels: Sequence[str]) -> tuple[str, list[int]]:
    """From P1, P2 and P10, "p" and the numbers."""
    matches = [re.fullmatch(r"([^\W\d]*)[ _]?(-?\d{1,9})", fold(label)) for label in labels]
    stems = {match and match[1] for match in matches}
    stem = stems.pop() if len(stems) == 1 else None
    return stem or "", [int(match[2]) for match in matches if match and stem is not None]


def _orders(labels: Sequence[str], date_order: str | None = None) -> set[tuple[int, ...]]:
    words = [_plain(label) for label in labels]
    are_months = all(word in _MONTHS for word in words)
    are_dated = all(map(_MONTH_AND_YEAR.fullmatch, labels))
    readings: list[Sequence[float]] = [
        [at for label in labels if (at := number(label)) is not None and not are_dated],
        over_new_year(labels) or [],
        [_MONTHS.index(word) for word in words if are_months],
        _counted(labels)[1],
        range(len(words) * (are_months or go_round(labels) or len(set(words)) == 1)),
        *_dates(labels, date_order),
    ]
    whole = (times for times in readings if len(times) == len(labels))
    return {tuple(np.unique(times, return_inverse=True)[1].tolist()) for times in whole}
