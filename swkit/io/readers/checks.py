"""Checks on what a trial's data mean, whatever file they came from.

One whose severity is NO_ANSWER refuses the data, at the place that its key names.
"""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Flags
from swkit.diagnostic import Diagnostic, Severity, warning
from swkit.fitting.trial_data import TrialData
from swkit.io.options import TrialOptions
from swkit.io.readers import unused_columns as may
from swkit.io.readers.follow_up import FollowUp
from swkit.io.readers.periods import over_new_year
from swkit.io.readers.trial_rows import gaps_in
from swkit.io.readers.trial_values import says_which
from swkit.io.tables import names as is_
from swkit.io.tables.cells import fold, listed, shown
from swkit.io.tables.column import Column

UNEVEN_DROPPING = 0.1  # between two arms' or outcomes' shares of rows, and 3 standard errors too
_REAL_DATES = np.array(["1901-01-01", "2099-01-01"], "M8[D]").astype(np.float64)
_EPOCHS = np.array(["1904-01-01", "1960-01-01", "1970-01-01"], "M8[D]").astype(np.float64)
_APART = 3650  # days, that make one of those stand out
_CODED_TIMES = (99, 777, 888, 997, 998, 999, 8888, 9998, 9999, 99_999, 999_999)
_ALIKE = 0.85  # of two labels' letters
_MOST_COMPARED = 2000  # labels


@attrs.frozen(eq=False)
class Read:
    """Columns have the trial's rows."""

    trial: TrialData
    options: TrialOptions
    is_pilot: bool
    where: str  # the header is
    columns: Mapping[str, Column]  # by role
    unused: list[Column]
    follow_up: FollowUp
    offered: Mapping[str, Column]  # with the incomplete rows too
    is_complete: Flags  # of each of those

    def settled_by(self, **choices: Any) -> dict[str, str]:
        return {"settle": self.options.spell(**choices)}


def checks_of(read: Read) -> list[Diagnostic]:
    return [found for check in _CHECKS for found in check(read)]


def _refusal(code: str, where: str, /, **figures: Any) -> Diagnostic:
    return warning(code, Severity.NO_ANSWER, where, **figures)


def _doubt(code: str, /, **figures: Any) -> Diagnostic:
    return warning(code, Severity.DOUBTFUL_INPUT, **figures)


def _dropped_rows(read: Read) -> Iterator[Diagnostic]:
    is_kept, event = read.is_complete, read.offered["event"]
    if is_kept.all():
        return
    is_blank = gaps_in(event, "event")
    is_other = ~(is_blank | np.isin(event.distinct()[1], event.distinct()[1][is_kept]))
    if read.trial.event.all() and (is_other.any() or is_blank.mean() > UNEVEN_DROPPING):
        row = int(np.argmax(is_other if is_other.any() else is_blank))
        column = next(at for role, at in read.offered.items() if gaps_in(at, role)[row])
        yield _refusal(
            "censored-dropped", column.where(row), count=(~is_kept).sum(), name=column.name
        )
    for role in read.offered.keys() & {"treatment", "event"}:
        column = read.offered[role]
        texts, codes = column.distinct()
        rows = np.bincount(codes, ~gaps_in(column, role))
        share = 1 - np.bincount(codes, is_kept) / np.maximum(rows, 1)
        ranked = [level for level in np.argsort(share).tolist() if rows[level]]
        low, high = ranked[0], ranked[-1]
        pooled = np.average(share[[low, high]], weights=rows[[low, high]])
        noise = np.sqrt(pooled * (1 - pooled) * (1 / rows[low] + 1 / rows[high]))
        if share[high] - share[low] > max(UNEVEN_DROPPING, 3 * noise):
            figures = {"high": share[high], "low": share[low], "most": shown(texts[high])}
            yield _doubt("dropped-unevenly", name=column.name, least=shown(texts[low]), **figures)


def _reversed_flags(read: Read) -> Iterator[Diagnostic]:
    for role, option in ("event", "event_value"), ("treatment", "treated_value"):
        column = read.columns.get(role)
        if column is None or getattr(read.options, option) or not is_.OPPOSITE(column.name):
            continue
        codes = column.levels()[0]
        if not says_which(words := [column.value_labels.get(code, code) for code in codes]):
            meaning = "an event" if role == "event" else "the intervention"
            figures = {
                "values": listed(words),
                "meaning": meaning,
                **read.settled_by(**{option: codes}),
            }
            yield _refusal("flag-reversed", column.where(0), **figures)


def _several_rows(read: Read) -> Iterator[Diagnostic]:
    trial, options = read.trial, read.options
    if (
        read.is_pilot
        and trial.has_spells
        and "start" in read.columns
        and "subject" not in read.columns
    ):
        yield _refusal("spells-of-nobody", read.where, **read.settled_by(subject="NAME"))
    endpoints = [at for at in read.unused if is_.ENDPOINT(at.name) and at.distinct()[0][1:]]
    for column in endpoints:
        choices = [f"{column.name}={text}" for text in column.distinct()[0][:3]]
        figures = {"name": shown(column.name), **read.settled_by(where=choices, ignore=column.name)}
        yield _refusal("several-endpoints", read.where, **figures)
    for column in read.unused if "start" not in read.columns and not trial.has_spells else ():
        entry = read.follow_up.entry if options.exit else None
        is_linked = entry is not None and may.links_rows(column, trial, entry)
        if is_linked or (
            fold(column.name) != fold(options.entry or "") and may.holds_starts(column, trial)
        ):
            figures = {"name": shown(column.name), **read.settled_by(ignore=column.name)}
            yield _refusal("may-be-spells", read.where, **figures)
    if trial.has_spells or "subject" in read.columns or any(map(is_.START, options.ignore)):
        return
    for column in (at for at in read.unused if at.name and is_.SUBJECT(at.name)):
        figures = {"name": shown(column.name), **read.settled_by(ignore=column.name)}
        if may.splits_subjects(column, trial):
            yield _refusal("may-be-split", read.where, **figures)
        elif pair := may.repeats_in_a_cell(column, trial):
            first = (
                column.where(pair[0]).removeprefix(f"{column.source.name}, ").partition(", col")[0]
            )
            yield _refusal("subject-repeated", column.where(pair[1]), first=first, **figures)
        elif count := may.return_later(column, trial):
            yield _doubt("subjects-return", count=count, **figures)


def _roles_left_out(read: Read) -> Iterator[Diagnostic]:
    trial, options = read.trial, read.options
    has_periods = "period" in read.columns or options.period_length or options.schedule
    # Without its periods, a stepped wedge gives a plausible hazard ratio confounded by time.
    switches = np.intersect1d(trial.cluster[trial.treated], trial.cluster[~trial.treated]).size
    for column in read.unused:
        name, handle = shown(column.name), column.name
        if is_.FREQUENCY(handle):
            yield _refusal("may-count", read.where, name=name, **read.settled_by(ignore=handle))
        if fold(handle) == fold(options.entry or ""):
            continue
        matters = switches or read.is_pilot or "period" in fold(handle)
        if not has_periods and matters and may.holds_periods(column, trial):
            settle = read.settled_by(period=handle, ignore=handle)
            yield _refusal("may-hold", read.where, name=name, what="periods", **settle)
        if not ("treatment" in read.columns or options.schedule) and may.holds_arms(column, trial):
            settle = read.settled_by(treatment=handle, ignore=handle)
            yield _refusal("may-hold", read.where, name=name, what="arms", **settle)


def _period_order(read: Read) -> Iterator[Diagnostic]:
    """A pilot's trend and risk rest on it. An analysis asks only if a test needs it."""
    labels = read.trial.period_labels
    if read.is_pilot and not read.trial.periods_in_order and (places := over_new_year(labels)):
        orders = [labels, [label for _, label in sorted(zip(places, labels, strict=True))]]
        settle = read.settled_by(period_order=[",".join(order) for order in orders[::-1]])
        yield _refusal(
            "two-orders", read.columns["period"].where(0), labels=listed(labels), **settle
        )


def _stand_ins(read: Read) -> Iterator[Diagnostic]:
    found, columns = read.follow_up, read.columns
    if found.is_dated and found.entry is not None:
        first = columns["entry" if "entry" in columns else "start"]
        last = columns["exit" if "exit" in columns else "time"]
        for column, dates in (first, found.entry), (last, found.entry + found.stop):
            is_epoch = np.isin(dates, _EPOCHS)
            is_epoch &= dates < dates[~is_epoch].min(initial=np.inf) - _APART
            is_unreal = (dates < _REAL_DATES[0]) | (dates >= _REAL_DATES[1])
            if (rows := np.flatnonzero(is_unreal | (is_epoch & ~is_epoch.all()))).size:
                (cell,) = column.take(rows[:1]).texts()
                yield _refusal(
                    "date-stands-in", column.where(rows[0]), cell=shown(cell), count=len(rows)
                )
    if (time := columns.get("time")) is None:
        return
    texts, codes = time.distinct() if time.value_labels else ([], np.zeros(0, np.int64))
    for level in (level for level, text in enumerate(texts) if text in time.value_labels):
        figures = {"cell": texts[level], "label": shown(time.value_labels[texts[level]])}
        yield _refusal("time-is-labelled", time.where(int(np.argmax(codes == level))), **figures)
    longest = found.stop.max()
    if (
        longest in _CODED_TIMES
        and 0 < 3 * found.stop[found.stop < longest].max(initial=0) < longest
    ):
        yield _doubt(
            "time-stands-in", name=time.name, time=longest, count=(found.stop == longest).sum()
        )


def _cluster_labels(read: Read) -> Iterator[Diagnostic]:
    trial, own = read.trial, read.columns["cluster"]
    clusters = int(trial.cluster.max()) + 1
    others = (at for role, at in read.columns.items() if role.startswith("adjust"))
    for column in *read.unused, *others:
        if column.name and (count := may.splits_clusters(column, trial)):
            settle = read.settled_by(cluster=f"{column.name}+{own.name}")
            yield _doubt(
                "numbered-within", name=shown(column.name), count=count, now=clusters, **settle
            )
            break
    labels, codes = own.levels()
    sizes, seen = np.bincount(codes), dict[str, str]()
    for label, size in zip(labels, sizes.tolist(), strict=True):
        twin = seen.setdefault(_letters(label), label)
        if twin == label and 2 * size < np.median(sizes) and len(labels) <= _MOST_COMPARED:
            twin = next((other for other in labels if _is_a_slip(label, other)), label)
        if twin != label:
            yield _doubt("labels-alike", one=shown(twin), other=shown(label))
            return


def _letters(label: str) -> str:
    """Without accents, punctuation, spaces or leading zeros. Numbers stay apart."""
    plain = unicodedata.normalize("NFKD", fold(label)).replace("saint", "st")
    words = re.findall(
        r"[^\W\d_]+|\d+", "".join(at for at in plain if not unicodedata.combining(at))
    )
    return (
        "".join(f" {int(word)} " if word.isdecimal() and len(word) < 99 else word for word in words)
        or label
    )


def _is_a_slip(label: str, other: str) -> bool:
    """Ward 1 and Ward 2 differ on purpose, and so do Ward A and Ward B."""
    marks = [re.findall(r"\d+|\b\w{1,3}\b", fold(each)) for each in (label, other)]
    is_near = label != other and marks[0] == marks[1]
    return is_near and difflib.SequenceMatcher(None, fold(label), fold(other)).ratio() >= _ALIKE


_CHECKS: tuple[Callable[[Read], Iterator[Diagnostic]], ...] = (
    _reversed_flags,
    _dropped_rows,
    _stand_ins,
    _several_rows,
    _roles_left_out,
    _period_order,
    _cluster_labels,
)
