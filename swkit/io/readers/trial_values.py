"""The times, arms and events of a trial, checked."""

import re

import numpy as np

from swkit.arrays import Array, Flags
from swkit.io.options import TrialOptions
from swkit.io.readers.periods import date_readings
from swkit.io.tables.cells import arm, contradicts, fold, identity, listed, number, shown, truth
from swkit.io.tables.column import Column
from swkit.io.tables.source import Source

_ROUND_OFF = np.finfo(np.float64).eps ** 0.5  # the tolerance of R's coxph
_MOST_DAYS = 100_000  # A larger number is a date written as digits, or counts seconds.
_OUTCOMES = {"event": True, "censored": False, "censor": False, "no event": False}
_DURATION = re.compile(r"(\d+\.?\d*) days?(?:,? (\d+):(\d\d):(\d\d\.?\d*))?")  # as pandas prints it
_TIME = (
    "Give the time from entry as a number, 0 or more, with no unit. For thousands separators, "
    "state the `decimal` mark. For two columns of dates, give `entry` and `exit`."
)


def read_times(column: Column) -> Array:
    times = column.numbers() + (np.nan if column.values.dtype.kind in "bM" else 0)
    for row in map(int, np.flatnonzero(~(np.isfinite(times) & (times >= 0)))):
        if not (span := _DURATION.fullmatch(cell := str(column.values[row]).strip())):
            raise column.fault(row, f"{shown(cell)} is not a time. {_TIME}")
        times[row] = np.dot([float(x) for x in span.groups(0)], [1, 1 / 24, 1 / 1440, 1 / 86_400])
    return times


def read_dates(columns: list[Column], options: TrialOptions) -> list[Array]:
    """In days. Numbers are taken as they are. One order of day and month must fit every column."""
    found = [column.distinct() for column in columns]
    labels = [text for texts, _ in found for text in texts]
    readings = date_readings(labels, options.date_order)
    if len(set(map(tuple, readings.values()))) > 1:
        doubt = f"{shown(labels[0])} and the other dates can be read in more than one way."
        raise options.ask(columns[0].where(0), doubt, date_order=list(readings))
    for days in readings.values():
        day_of = dict(zip(labels, days, strict=True))
        return [np.array([day_of[text] for text in texts])[codes] for texts, codes in found]
    if all(abs(number(text) or 0) < _MOST_DAYS for text in labels) and all(
        number(texts[0]) is not None for texts, _ in found
    ):
        return [read_times(column) for column in columns]
    fitting = [options.date_order] if options.date_order else ["dmy", "mdy", "ymd"]
    for column, (texts, codes) in zip(columns, found, strict=True):
        for level, text in enumerate(texts):
            if not (fitting := [order for order in fitting if date_readings([text], order)]):
                problem = f"{shown(text)} is not a date like the others. Write it as 2024-01-31."
                raise column.fault(int(np.argmax(codes == level)), problem)
    raise AssertionError("Some order fits every date.")


def join_near_ties(times: Array, source: Source) -> Array:
    """Times within round-off of each other, absolute or relative, become the first of them."""
    unique = np.unique(times)
    is_first = np.diff(unique, prepend=-np.inf) > _ROUND_OFF * max(1, unique.mean())
    source.note("times that differ only by round-off count as tied", not is_first.all())
    kept, rows, times = unique[is_first], np.isin(times, unique[~is_first]), times.copy()
    times[rows] = kept[np.searchsorted(kept, times[rows]) - 1]
    return times


def says_which(words: list[str]) -> bool:
    """Whether each is a word such as "censored" or "control", and no bare yes or no."""
    return all(
        truth(word) is None and (fold(word) in _OUTCOMES or arm(word) is not None) for word in words
    )


def read_flags(column: Column, option: str) -> Flags:
    """Whether each row is treated, or had an event. `option` may list the codes that say yes."""
    options, is_arm = column.source.options, option == "treated_value"
    meaning = "the intervention" if is_arm else "an event"
    codes, rows = column.levels()
    words = [column.value_labels.get(code, code) for code in codes]
    usual = arm if is_arm else lambda cell: _OUTCOMES.get(fold(cell), truth(cell))
    by_word, by_code = list(map(usual, words)), list(map(usual, codes))
    meanings = by_code if None in by_word else by_word
    is_vague = None in by_word or 0 < len(column.value_labels.keys() & codes) < len(codes)
    is_opposite = is_vague and any(map(contradicts, words, codes))
    doubt = f"holds {listed(words, 8)}, and swkit can't be sure which means {meaning}."
    if stated := getattr(options, option):
        keys = [
            {*map(identity, pair), truth(pair[0])} - {None}
            for pair in zip(codes, words, strict=True)
        ]
        known = set().union(*keys)
        values = [
            v for text in stated for v in ([text] if identity(text) in known else text.split(","))
        ]
        chosen = {identity(value) if identity(value) in known else truth(value) for value in values}
        meanings = [bool(each & chosen) for each in keys]
        if not chosen <= known or (is_arm and meanings.count(False) > 1):
            doubt = f"holds {listed(words, 8)}. `{option}` must list some of these"
            raise column.fault(0, f"{doubt}, and leave one control arm." if is_arm else f"{doubt}.")
    elif None in meanings or (is_opposite and not says_which(words)):
        where = column.where(int(np.argmax(rows == [*meanings, None].index(None))))
        raise options.ask(where, doubt, **{option: codes[:4]})
    named = [
        code if code == word else f"{code} ({word})"
        for code, word in zip(codes, words, strict=True)
    ]
    yes, no = (
        [x for x, m in zip(named, meanings, strict=True) if m is side] for side in (True, False)
    )
    note = f"{column.name} = {' or '.join(yes)} means {meaning}"
    if len(no) > 1 and not is_arm:
        note += f", and {listed(no)} all mean censoring"
    column.source.note(note, yes and (stated or column.value_labels))
    return np.array(meanings, np.bool_)[rows]
