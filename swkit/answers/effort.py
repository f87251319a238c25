"""Whether to check an answer by simulation."""

from typing import Literal

from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import InputError, SwkitError
from swkit.wording import duration

Check = bool | Literal["auto"]
LIMIT = 60.0  # seconds of simulation that nobody asked for, as `Run.seconds` estimates them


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


def no_check(error: SwkitError) -> Diagnostic:
    """For a study that has formulas but can't be simulated."""
    if isinstance(error, TooSlowError):
        return note("check-skipped", seconds=error.seconds, limit=LIMIT)
    if isinstance(error, InputError) and error.key == "scheduler":
        raise error
    # g-ICCs that no family reaches have a warning of their own.
    is_said = isinstance(error, InputError) and error.key.startswith("gicc")
    return warning("no-check", Severity.ASIDE if is_said else Severity.OTHER, error=error)
