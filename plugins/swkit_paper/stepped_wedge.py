from typing import ClassVar

import attrs

import swkit
from swkit.kit import MAX_PERIODS


@attrs.frozen(kw_only=True)
class SteppedWedge:
    """All clusters start on control, and one sequence crosses to treatment each period."""

    kind: ClassVar[str] = "stepped-wedge"
    label: ClassVar[str] = "stepped wedge"
    _added_later: ClassVar[tuple[str, ...]] = ("steps",)

    periods: int | None = swkit.parameter(
        "Periods in the trial. There is one sequence fewer.",
        label="Number of periods",
        default=None,
        example=6,
        minimum=3,
        maximum=MAX_PERIODS,
        group="length",
    )
    steps: int | None = swkit.parameter(
        "Times at which a sequence crosses over. There is one period more.",
        label="Number of steps",
        default=None,
        minimum=2,
        maximum=MAX_PERIODS - 1,
        group="length",
    )

    def sequences(self) -> list[list[int]]:
        periods = self.periods or (self.steps or 0) + 1
        return [[0] * step + [1] * (periods - step) for step in range(1, periods)]

    def describe(self) -> str:
        return f"a stepped wedge design with {len(self.sequences())} steps"
