"""Whether to check an answer by simulation."""

from typing import Literal

from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import InputError, SwkitError
from swkit.model.layout import Layout
from swkit.simulation.run import Run
from swkit.simulation.tasks import drawn_subjects

Check = bool | Literal["auto"]
CHECK_LIMIT = 200_000_000  # simulated subjects that a check may draw unasked


def as_check(simulate: object) -> Check:
    if simulate not in (True, False, "auto"):
        raise InputError("simulate", f'must be True, False or "auto", not {simulate!r}.')
    return "auto" if simulate == "auto" else bool(simulate)


def too_much_work(layout: Layout, run: Run, limit: float) -> Diagnostic | None:
    """Why a check should be skipped, if it should."""
    work = 2 * run.replicates * drawn_subjects(layout)
    return note("check-skipped", work=work, limit=limit) if work > limit else None


def no_check(error: SwkitError) -> Diagnostic:
    """For a study that has formulas but can't be simulated."""
    if isinstance(error, InputError) and error.key == "scheduler":
        raise error
    # g-ICCs that no family reaches have a warning of their own.
    is_said = isinstance(error, InputError) and error.key.startswith("gicc")
    return warning("no-check", Severity.ASIDE if is_said else Severity.OTHER, error=error)
