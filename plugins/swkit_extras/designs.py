import re
from typing import Any, ClassVar

import attrs

import swkit
from swkit.kit import MAX_PERIODS, read_design

Rows = list[list[int | None]]
_ARMS = {"0": 0, "1": 1, ".": None}
_MOST_ROWS_IN_PROSE = 8


def _count(help: str, minimum: int, **options: Any) -> Any:
    return swkit.parameter(help, minimum=minimum, maximum=MAX_PERIODS, **options)


def _rows(rows: list[str] | tuple[str, ...]) -> Rows:
    return [[_ARMS[cell] for cell in row] for row in rows]


@attrs.frozen(kw_only=True)
class Parallel:
    """Two sequences that stay in their arms: control first, then treatment."""

    kind: ClassVar[str] = "parallel"

    periods: int = _count("Periods, baseline included.", 1, label="Number of periods", example=1)
    baseline_periods: int = _count("Periods at the start with everyone on control.", 0, default=0)

    def sequences(self) -> Rows:
        if self.baseline_periods >= self.periods:
            raise swkit.InputError(
                "baseline_periods",
                f"leaves none of the {self.periods} periods for treatment. "
                f"Give at most {self.periods - 1}, or more periods.",
            )
        return _rows(["0" * self.periods, ("0" * self.baseline_periods).ljust(self.periods, "1")])

    def describe(self) -> str:
        baseline = f" in which treatment starts in period {self.baseline_periods + 1}"
        return f"a parallel design{baseline if self.baseline_periods else ''}"


@attrs.frozen(kw_only=True)
class Crossover:
    """Two sequences that swap arms every period. The first starts on control."""

    kind: ClassVar[str] = "crossover"

    periods: int = _count("Periods in the trial.", 2, label="Number of periods", example=2)

    def sequences(self) -> Rows:
        return [[(start + period) % 2 for period in range(self.periods)] for start in (0, 1)]

    def describe(self) -> str:
        return "a crossover design"


@attrs.frozen(kw_only=True)
class Staircase:
    """A stepped wedge that observes each sequence only just before and after its switch."""

    kind: ClassVar[str] = "staircase"

    periods: int = _count("Periods in the trial.", 3, label="Number of periods", example=5)
    control_periods: int = _count("Periods observed before the switch.", 1, default=1)
    treatment_periods: int = _count("Periods observed after the switch.", 1, default=1)

    def sequences(self) -> Rows:
        window = "0" * self.control_periods + "1" * self.treatment_periods
        steps = self.periods - len(window) + 1
        if steps < 2:
            raise swkit.InputError(
                "periods", f"leaves room for under two sequences. Give at least {len(window) + 1}."
            )
        return _rows([("." * step + window).ljust(self.periods, ".") for step in range(steps)])

    def describe(self) -> str:
        return (
            f"a staircase design (each sequence observed for {self.control_periods} + "
            f"{self.treatment_periods} periods around its switch)"
        )


@attrs.frozen(kw_only=True)
class ExtendedWedge:
    """A stepped wedge with longer steps, a longer baseline or unobserved transition periods."""

    kind: ClassVar[str] = "extended-wedge"
    label: ClassVar[str] = "stepped wedge with longer steps or transitions"
    _added_later: ClassVar[tuple[str, ...]] = ("closing_periods",)

    steps: int = _count("Sequences: one switches at each step.", 2, example=4)
    step_length: int = _count("Periods from one switch to the next.", 1, default=1)
    baseline_periods: int = _count("Periods before the first switch.", 0, default=1)
    transition_periods: int = _count("Unobserved periods at each switch.", 0, default=0)
    closing_periods: int = _count("More periods on treatment, after the last step.", 0, default=0)

    def describe(self) -> str:
        closing = f", then {self.closing_periods} more on treatment" if self.closing_periods else ""
        return (
            f"a stepped wedge design ({self.steps} steps; in periods, steps of {self.step_length}, "
            "a baseline "
            f"of {self.baseline_periods} and transitions of {self.transition_periods}{closing})"
        )

    def sequences(self) -> Rows:
        periods = self.baseline_periods + self.steps * self.step_length + self.transition_periods
        periods += self.closing_periods
        if periods > MAX_PERIODS:
            raise swkit.InputError(
                "steps", f"makes {periods:,} periods. The limit is {MAX_PERIODS}."
            )
        waits = (self.baseline_periods + step * self.step_length for step in range(self.steps))
        transition = "." * self.transition_periods
        return _rows([("0" * wait + transition).ljust(periods, "1") for wait in waits])


@attrs.frozen(kw_only=True)
class Matrix:
    """Any schedule, row by row. If no clusters are given, each row is one cluster."""

    kind: ClassVar[str] = "matrix"
    label: ClassVar[str] = "your own (a file or a matrix)"
    rows_are_clusters: ClassVar[bool] = True

    rows: tuple[str, ...] = swkit.parameter(
        'One row a sequence, such as "0.11": 0 is control, 1 treatment and "." unobserved.',
        example=("0111", "0011", "0001"),
        file_reader=read_design,
    )

    def sequences(self) -> Rows:
        for number, row in enumerate(self.rows, start=1):
            if rest := row.lstrip("01."):
                raise swkit.InputError(
                    "rows",
                    f'row {number}, period {len(row) - len(rest) + 1} is "{rest[0]}". Write 0 for '
                    'control, 1 for treatment and "." for unobserved, with no spaces.',
                )
            if not row or len(row) != len(self.rows[0]):
                raise swkit.InputError(
                    "rows",
                    f"row {number} has {len(row)} periods. Make every row equally long, "
                    'with "." for unobserved periods.',
                )
        return _rows(self.rows)

    def describe(self) -> str:
        rows = self.rows
        if len(rows) > _MOST_ROWS_IN_PROSE:
            return f"a design of {len(rows)} sequences, as its diagram shows"
        return f"a design of {len(rows)} sequences ({'; '.join(map(_in_prose, rows))})"


def _in_prose(row: str) -> str:
    """Such as "control in period 1, then treatment in periods 3 to 5"."""
    runs = [(run[0][0], run.start() + 1, run.end()) for run in re.finditer("0+|1+", row)]
    return ", then ".join(
        ("control" if arm == "0" else "treatment")
        + (f" in period {first}" if first == last else f" in periods {first} to {last}")
        for arm, first, last in runs
    )
