from typing import ClassVar

import attrs

import swkit
from swkit.kit import Cohort


@attrs.frozen(kw_only=True)
class CrossSectional:
    """New subjects in each period, who keep that period's arm throughout their follow-up."""

    kind: ClassVar[str] = "cross-sectional"
    keeps_entry_cell: ClassVar[bool] = True

    def entrants(self, period: int, periods: int) -> tuple[float, float]:
        return 1, 0


@attrs.frozen(kw_only=True)
class ClosedCohort(Cohort):
    """One group of subjects in each cluster, followed from the start across any switch."""

    kind: ClassVar[str] = "closed-cohort"

    def entrants(self, period: int, periods: int) -> tuple[float, float]:
        return float(period == 0), 0

    def describe(self) -> str:
        return "a closed cohort, who all enter at the start"


@attrs.frozen(kw_only=True)
class OpenCohort(Cohort):
    """A group who are there at the start, and others who join them as the trial runs."""

    kind: ClassVar[str] = "open-cohort"

    joining: float = swkit.parameter(
        "Those who join in each period, as a share of those who are there at the start.",
        label="Share joining each period",
        example=0.1,
        minimum=0,
        maximum=100,
        percent=True,
    )

    def entrants(self, period: int, periods: int) -> tuple[float, float]:
        return float(period == 0), self.joining

    def describe(self) -> str:
        return f"an open cohort, which {100 * self.joining:g}% as many again join in each period"


@attrs.frozen(kw_only=True)
class Rolling(Cohort):
    """New subjects who enter evenly through each period, and are followed across any switch."""

    kind: ClassVar[str] = "rolling"

    def entrants(self, period: int, periods: int) -> tuple[float, float]:
        return 0, 1

    def describe(self) -> str:
        return "a cohort that is recruited continuously"
