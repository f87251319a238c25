"""Whether to check an answer by simulation."""

from typing import Literal

from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import InputError, SwkitError
from swkit.formulas.planner import Point
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of
from swkit.simulation.bins import FEWEST_BINS
from swkit.simulation.cost import seconds_for
from swkit.simulation.generator import can_be_binned
from swkit.simulation.spells import expected_rows
from swkit.wording import duration

Check = bool | Literal["auto"]
LIMIT = 60.0  # seconds of simulation that nobody asked for, as `Run.seconds` estimates them
_BINS_AT_FULL_RISK = 16  # as a rule, and fewer in proportion at a lower one


class TooSlowError(InputError):
    """It reaches a user only where no formula can answer in its place."""

    seconds: float


def as_check(simulate: object) -> Check:
    if simulate not in (True, False, "auto"):
        raise InputError("simulate", f'must be True, False or "auto", not {simulate!r}.')
    return "auto" if simulate == "auto" else bool(simulate)


def require_time(simulate: Check, seconds: float) -> None:
    """The one rule by which a simulation is skipped."""
    if simulate == "auto" and seconds > LIMIT:
        error = TooSlowError(
            "simulate",
            f"is needed, as the test has no formula here, but would take about {duration(seconds)} "
            f"on one core. The limit unasked is {duration(LIMIT)}. Ask for it with "
            "`simulate=True`, or give fewer `replicates`.",
        )
        error.seconds = seconds
        raise error


def about_no_check(point: Point, test: Paradigm, trials: int) -> list[Diagnostic]:
    """What a check would cost. The bins are guessed, as to choose them is slower than a formula."""
    process, layout = point.study.process, point.layout
    if not analysis_of(test) or not (process.gicc or process.dependence.can_draw):
        return []
    seconds = seconds_for(layout, [test], subjects=expected_rows(process, layout, point.beta))
    if process.gicc or can_be_binned(process):
        bins = max(FEWEST_BINS, _BINS_AT_FULL_RISK * (1 - process.reference_survival))
        seconds = min(seconds, seconds_for(layout, [test], bins=bins))
    return [note("unchecked", seconds=trials * seconds)]


def no_check(error: SwkitError) -> Diagnostic:
    """For a study that has formulas but can't be simulated."""
    if isinstance(error, TooSlowError):
        return note("check-skipped", seconds=error.seconds, limit=LIMIT)
    if isinstance(error, InputError) and error.key == "scheduler":
        raise error
    # g-ICCs that no family reaches have a warning of their own.
    is_said = isinstance(error, InputError) and error.key.startswith("gicc")
    return warning("no-check", Severity.ASIDE if is_said else Severity.OTHER, error=error)
