from typing import ClassVar

import attrs
import numpy as np

import swkit
from swkit import Array


@attrs.frozen(kw_only=True)
class Constant:
    """The whole effect, from the first moment on treatment."""

    kind: ClassVar[str] = "constant"

    def share(self, exposure: int, time: Array) -> float:
        return 1.0

    def describe(self) -> str:
        return "an effect that is in full force from the start"


@attrs.frozen(kw_only=True)
class BuildUp:
    """An effect that changes with the number of periods that a cluster has had on treatment."""

    kind: ClassVar[str] = "build-up"

    shares: tuple[float, ...] = swkit.parameter(
        "Of the log hazard ratio, in each period on treatment. The last share continues.",
        label="Share of the effect in each period on treatment",
        example=(0.5, 1.0),
        minimum=0,
        maximum=1,
    )

    def share(self, exposure: int, time: Array) -> float:
        return self.shares[min(exposure, len(self.shares)) - 1]

    def describe(self) -> str:
        shares = ", ".join(f"{100 * share:g}%" for share in self.shares)
        return (
            f"an effect that builds up ({shares} of the log hazard ratio, by period on treatment)"
        )


@attrs.frozen(kw_only=True)
class Delayed:
    """An effect that starts some time after each subject's entry."""

    kind: ClassVar[str] = "delayed"

    delay: float = swkit.parameter(
        "The hazard ratio is 1 until then, in the margin's unit of time.",
        label="Delay before the effect starts",
        example=0.2,
        minimum=0,
    )

    def share(self, exposure: int, time: Array) -> Array:
        return np.where(time >= self.delay, 1.0, 0.0)

    def breakpoints(self) -> list[float]:
        return [self.delay]

    def describe(self) -> str:
        return f"an effect that starts at {{time:{self.delay:g}}} after entry"
