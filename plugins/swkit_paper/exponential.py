from typing import ClassVar

import attrs

from swkit import Array
from swkit.kit import ScaledMargin


@attrs.frozen(kw_only=True)
class Exponential(ScaledMargin):
    """A hazard that is constant over follow-up."""

    kind: ClassVar[str] = "exponential"

    def profile(self, time: Array) -> Array:
        return time

    def inverse_cumulative_hazard(self, value: Array, period: int) -> Array:
        return value / self.rate_in(period)
