"""Finding the column for each role in a trial's data."""

import attrs
import numpy as np

from swkit.errors import InputError
from swkit.io.options import TrialOptions
from swkit.io.readers.records import find_column
from swkit.io.tables import names as is_
from swkit.io.tables.cells import fold, is_missing, listed, trim
from swkit.io.tables.column import Column
from swkit.io.tables.frame import Frame

ROLES = ("cluster", "period", "treatment", "time", "event", "entry", "exit", "start", "subject")


def with_crossed_clusters(frame: Frame, options: TrialOptions) -> tuple[Frame, list[int]]:
    """With a column such as region+site if `cluster` names one, and the places of its parts."""
    if is_.called(options.cluster, frame.names) or "+" not in options.cluster:
        return frame, []
    names = map(str.strip, options.cluster.split("+"))
    places = [find_column(frame, name, "cluster", options, {}) for name in names]

    def column(index: int) -> Column:
        if index < len(frame.names):
            return frame.column(index)
        parts = [frame.column(place) for place in places]
        rows = zip(*(part.texts() for part in parts), strict=True)
        texts = ["" if any(map(is_missing, row)) else " / ".join(map(trim, row)) for row in rows]
        return attrs.evolve(
            parts[-1], name=options.cluster, values=np.array(texts, object), value_labels={}
        )

    return Frame(frame.where, [*frame.names, options.cluster], column), places


def find_columns(frame: Frame, options: TrialOptions, needs_treatment: bool) -> dict[str, int]:
    present = set(map(fold, frame.names)) - set(map(fold, options.ignore))
    wanted = _wanted(options, present, needs_treatment)
    places: dict[str, int] = {}
    stated = [(role, name) for role, name in wanted.items() if name is not None]
    for role, name in stated + [("ignore", name) for name in options.ignore]:
        if not (found := is_.called(name, frame.names)):
            doubt = f'has no column "{name}". It has {listed([*filter(None, frame.names)], 30)}.'
            choices = {"stop" if role == "time" and wanted["start"] else role: "NAME"}
            if "time" in choices:
                is_split = any(map(is_.START, frame.names))
                doubt += (
                    " For start–stop rows, give `start` and `stop`."
                    if is_split
                    else " For dates, give `entry` and `exit`."
                )
            choices |= {} if "".join(frame.names).isascii() else {"encoding": "NAME"}
            choices |= {} if frame.names[1:] else {"separator": "MARK"}
            raise options.ask(frame.where, doubt, **choices)
        for other in (other for other, index in places.items() if index in found and other != role):
            raise InputError(frame.where, f'"{name}" can\'t be both `{other}` and `{role}`.')
        if found[1:] and role != "ignore":
            raise InputError(frame.where, f'column "{name}" is there twice. Rename one.')
        places[role] = found[0]
    return {role: index for role, index in places.items() if role != "ignore"}


def _wanted(
    options: TrialOptions, present: set[str], needs_treatment: bool
) -> dict[str, str | None]:
    """The column for each role. A row's stop has the role of its time."""
    wanted: dict[str, str | None] = {role: getattr(options, role) for role in ROLES}
    if options.time == "time" and not options.exit:
        is_usual = "time" not in present and {"start", "stop"} <= present and not options.stop
        wanted["start"] = options.start or ("start" if is_usual else None)
        is_stop = wanted["start"] and "stop" in present
        wanted["time"] = options.stop or ("stop" if is_stop else "time")
    elif options.stop or (options.start and options.exit):
        raise InputError(
            "`stop`",
            "goes with `start`, in place of `time` and of `exit`. Give only one of the three.",
        )
    if wanted["start"] and "subject" in present:
        wanted["subject"] = options.subject or "subject"
    is_dated = options.entry or wanted["start"]
    if options.exit and (not options.entry or wanted.pop("time") != "time"):
        raise InputError("`exit`", "needs `entry`, and takes the place of `time`.")
    for name in "schedule", "period_length=DAYS":
        if getattr(options, name.partition("=")[0]) and (not is_dated or options.period):
            raise InputError(
                f"`{name}`", "needs `entry` or `start`, and takes the place of `period`."
            )
    if options.first_day and not (options.schedule or (wanted["start"] and options.period_length)):
        raise InputError("`first_day`", "goes with `schedule`. Give that too, or leave it out.")
    if options.schedule and options.treatment != "treatment":
        raise InputError("`schedule`", "gives the arms, so leave out `treatment=COLUMN`.")
    is_cut = options.schedule or options.period_length
    if not (is_cut or options.period) and "period" in present:
        wanted["period"] = "period"
    is_absent = options.treatment == "treatment" and "treatment" not in present
    if options.schedule or (is_absent and not needs_treatment):
        del wanted["treatment"]
    if not (options.exit or is_cut or wanted["start"]) and fold(options.entry or "") in present:
        del wanted["entry"]  # Beside a follow-up time, it isn't needed.
    return wanted
