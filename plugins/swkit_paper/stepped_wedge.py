from typing import ClassVar

import attrs

import swkit
from swkit.kit import MAX_PERIODS


@attrs.frozen(kw_only=True)
class SteppedWedge:
    """All clusters start on control, and one sequence crosses to treatment each period."""

    kind: ClassVar[str] = "stepped-wedge"
    label: ClassVar[str] = "stepped wedge"

    periods: int = swkit.parameter(
        "Periods in the trial. There is one sequence fewer.",
        label="Number of periods",
        example=6,
        minimum=3,
        maximum=MAX_PERIODS,
    )

    def sequences(self) -> list[list[int]]:
        return [[0] * step + [1] * (self.periods - step) for step in range(1, self.periods)]

    def describe(self) -> str:
        return "a stepped wedge design"
