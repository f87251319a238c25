"""A log-logistic margin for swkit."""

from typing import ClassVar

import attrs
import numpy as np

import swkit


@attrs.frozen(kw_only=True)
class LogLogistic:
    """A hazard that may rise and then fall: survival is 1 / (1 + (t / median)^shape)."""

    kind: ClassVar[str] = "log-logistic"

    median: float = swkit.parameter("Median event time of controls.", example=0.5, above=0)
    shape: float = swkit.parameter(
        "Above 1 the hazard rises to a peak and then falls.", example=2.0, minimum=0.2, maximum=20
    )

    def cumulative_hazard(self, time: swkit.Array, period: int) -> swkit.Array:
        return np.log1p((time / self.median) ** self.shape)


@swkit.hookimpl
def register_margins() -> list[type[swkit.Margin]]:
    return [LogLogistic]
