from typing import ClassVar

import attrs
import numpy as np

import swkit
from swkit import Array


@attrs.frozen(kw_only=True)
class Uniform:
    """Loss to follow-up spread evenly from 0 to the longest follow-up."""

    kind: ClassVar[str] = "uniform"

    follow_up: float = swkit.parameter(
        "The longest follow-up, in the margin's unit of time.",
        label="Longest follow-up",
        example=1.0,
        above=0,
    )

    def horizon(self, period: int, periods: int) -> float:
        return self.follow_up

    def survival(self, time: Array, period: int, periods: int) -> Array:
        return 1 - time / self.follow_up

    def sample(self, rng: np.random.Generator, count: int, period: int, periods: int) -> Array:
        return self.follow_up * rng.random(count)

    def describe(self) -> str:
        return f"loss to follow-up spread evenly up to {{time:{self.follow_up:g}}}"
