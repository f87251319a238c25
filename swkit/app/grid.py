"""The design as a grid of cells, and the edits that can be made in it."""

import contextlib
import itertools
from collections.abc import Sequence

from swkit.app.catalogue import BATCH_KEYS, PROPORTIONS, Form, fields_of, pruned
from swkit.app.change import Change
from swkit.app.form import design_of, question_of
from swkit.errors import InputError, SwkitError
from swkit.model.keys import file_field
from swkit.plugin.examples import example_values
from swkit.plugin.reading import Reading
from swkit.plugin.registry import registry

ARMS = {"0": "control", "1": "treatment", ".": "unobserved"}
_NEXT = dict(zip("01.", "1.0", strict=True))


def listing_design() -> tuple[str, str]:
    """The kind of design that is given row by row, and the key of its rows."""
    for kind, plugin in registry().kinds("design").items():
        if getattr(plugin, "rows_are_clusters", False) and (field := file_field(plugin)):
            return kind, f"design.{field.name}"
    raise InputError("design.kind", "has no installed kind that is given row by row.")


def rows_of(form: Form) -> list[str]:
    """Listed rows are shown even while they make no trial, so that they can be mended."""
    with contextlib.suppress(SwkitError):
        kind, key = listing_design()
        is_listed = form["design.kind"] == kind and not form.get(BATCH_KEYS[0])
        rows = form.get(key, "").split() if is_listed else []
        if len(set(map(len, rows))) == 1 and set("".join(rows)) <= ARMS.keys():
            return rows
    design = design_of(form)
    return list(design.schedule.rows) if design else []


def counts_of(form: Form, rows: Sequence[str], key: str = "clusters") -> list[str] | None:
    """The clusters in each row, if the form gives them so."""
    counts = [count.strip() for count in form.get(key, "").strip("[] ").split(",")]
    return counts if len(counts) == len(rows) > 1 else None


def keeping_proportions(form: Form) -> Form:
    """Once the total is sought, unequal counts still say how to share it out."""
    counts = counts_of(form, rows_of(form))
    if not counts or question_of(form) != "clusters":
        return form
    return form | {PROPORTIONS: ", ".join(counts) * (len(set(counts)) > 1)}


def click_cell(form: Form, row: int, period: int) -> Change:
    """A cell of one batch stands for the same in all."""
    rows, shown = _one_batch(form), rows_of(form)
    batch, row = divmod(row, len(rows))
    period -= batch * (len(shown[0]) - len(rows[0])) // max(len(shown) // len(rows) - 1, 1)
    if not 0 <= period < len(rows[0]):
        return Change(form, "That period is outside this row's batch.")
    rows[row] = rows[row][:period] + _NEXT[rows[row][period]] + rows[row][period + 1 :]
    return Change(_with_rows(form, rows))


def resize(form: Form, what: str, step: int) -> Change:
    """One more row or period, like the last, or one fewer."""
    rows = _one_batch(form)
    if what == "period":
        return Change(_with_rows(form, [row + row[-1] if step > 0 else row[:-1] for row in rows]))
    for key in "clusters", PROPORTIONS:
        if counts := counts_of(form, rows, key):
            form = form | {key: ", ".join([*counts, counts[-1]] if step > 0 else counts[:-1])}
    return Change(_with_rows(form, [*rows, rows[-1]] if step > 0 else rows[:-1]))


def set_count(form: Form, row: int, shown: list[str], text: str) -> Change:
    """`shown` are the counts that stood in the grid, which may have been an answer."""
    was_sought = question_of(form) == "clusters"
    counts = (not was_sought and counts_of(form, shown)) or list(shown)
    counts[row] = text
    form = form | {"clusters": ", ".join(counts)}
    if was_sought:
        return Change(form | {"question": "power"}, "The answer is now the power of these counts.")
    return Change(form)


def change_design(form: Form, kind: str) -> Change:
    """The new kind keeps the number of periods if it can, and listed rows keep the schedule."""
    rows = _one_batch(form)
    if rows and kind == listing_design()[0]:
        return Change(_with_rows(form, rows))
    plugin = registry().find("design", kind, "design.kind")
    examples = {f"design.{name}": value for name, value in example_values(plugin).items()}
    changed = _without_design(form) | {"design.kind": kind} | dict.fromkeys(examples, "")
    for key, field in fields_of(changed).items():
        if key in examples and examples[key] != field.parameter.default:
            changed[key] = field.text(examples[key])
    if rows and "design.periods" in examples:
        as_long = changed | {"design.periods": str(len(rows[0]))}
        changed = as_long if design_of(as_long) else changed
    counts = counts_of(form, rows_of(form))
    if counts and len(rows_of(changed)) != len(counts) and all(map(str.isdecimal, counts)):
        total = sum(map(int, counts))
        notice = f"This design has other sequences, so your counts became their total, {total:,}."
        return Change(changed | {"clusters": str(total)}, notice)
    return Change(changed)


def take_file(form: Form, reading: Reading[tuple[str, ...]]) -> Change:
    """A row is a cluster, unless counted. Like rows become one sequence, so the total can vary."""
    runs = [(row, len(list(alike))) for row, alike in itertools.groupby(reading.value)]
    rows, counts = (reading.value, reading.counts) if reading.counts else zip(*runs, strict=True)
    typed = form.get("clusters", "").strip()
    changed = keeping_proportions(
        _with_rows(form, rows) | {"clusters": ", ".join(map(str, counts))}
    )
    source = "It counts" if reading.counts else "Each row is one cluster, which makes"
    notice = f"{reading.summary} {source} {sum(counts):,} clusters"
    if question_of(form) == "clusters":
        return Change(changed, f"{notice}. To see their power, work out “Power”.")
    if typed in ("", changed["clusters"], str(sum(counts))):
        return Change(changed, f"{notice}.")
    offer = f"Keep {typed[:40]}", ("type", "clusters", typed)
    return Change(changed, f"{notice}, in place of the {typed[:40]} that you gave.", offer)


def _with_rows(form: Form, rows: Sequence[str]) -> Form:
    kind, key = listing_design()
    return pruned(_without_design(form) | {"design.kind": kind, key: "\n".join(rows)})


def _one_batch(form: Form) -> list[str]:
    return rows_of({key: text for key, text in form.items() if key not in BATCH_KEYS})


def _without_design(form: Form) -> Form:
    """Batches stay, whatever is repeated in them."""
    return {
        key: at for key, at in form.items() if key in BATCH_KEYS or not key.startswith("design.")
    }
