import itertools
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import exprel

import swkit
from swkit import Array
from swkit.kit import ScaledMargin


@attrs.frozen(kw_only=True)
class Weibull(ScaledMargin):
    """A hazard that rises or falls as a power of time: the cumulative hazard is rate * t^shape."""

    kind: ClassVar[str] = "weibull"
    label: ClassVar[str] = "Weibull"

    shape: float = swkit.parameter(
        "Below 1 the hazard falls with time, and above 1 it rises.",
        label="Weibull shape",
        example=1.5,
        minimum=0.1,
        maximum=20,
    )

    def profile(self, time: Array) -> Array:
        return time**self.shape

    def inverse_cumulative_hazard(self, value: Array, period: int) -> Array:
        return (value / self.rate_in(period)) ** (1 / self.shape)


@attrs.frozen(kw_only=True)
class Gompertz(ScaledMargin):
    """A hazard that grows or decays exponentially: it is rate * exp(shape * t)."""

    kind: ClassVar[str] = "gompertz"
    label: ClassVar[str] = "Gompertz"

    shape: float = swkit.parameter(
        "Growth of the log hazard in one unit of time. Below 0, some never have the event.",
        label="Gompertz shape",
        example=0.5,
    )

    def profile(self, time: Array) -> Array:
        return time * exprel(self.shape * time)

    def inverse_cumulative_hazard(self, value: Array, period: int) -> Array:
        scaled = value / self.rate_in(period)
        if abs(self.shape) < 1e-100:
            return scaled
        return np.log1p(np.maximum(self.shape * scaled, -1)) / self.shape


@attrs.frozen(kw_only=True)
class Piecewise:
    """A hazard that is constant between breaks in follow-up."""

    kind: ClassVar[str] = "piecewise"
    label: ClassVar[str] = "piecewise exponential"

    breaks: tuple[float, ...] = swkit.parameter(
        "The times at which the hazard changes, in rising order.", example=(0.5,), above=0
    )
    rates: tuple[float, ...] = swkit.parameter(
        "First-period controls' hazard in each stretch: one more than there are breaks.",
        example=(1.5, 0.8),
        minimum=0,
    )
    trend: float = swkit.parameter(
        "Added to every rate each period.", label="Change in the rates each period", default=0.0
    )

    def __attrs_post_init__(self) -> None:
        if any(early >= late for early, late in itertools.pairwise(self.breaks)):
            raise swkit.InputError("margin.breaks", "must rise. Give each time once, in order.")
        if len(self.rates) != len(self.breaks) + 1:
            raise swkit.InputError(
                "margin.rates",
                f"has {len(self.rates)} values. Give {len(self.breaks) + 1}: one before the first "
                "break, and one after each.",
            )

    def check(self, periods: int) -> None:
        if min(self.rates) + self.trend * (periods - 1) < 0:
            raise swkit.InputError(
                "trend",
                f"makes a hazard negative by period {periods}. "
                f"Give at least {-min(self.rates) / (periods - 1) + 0.0:.4g}.",
            )

    def breakpoints(self, period: int) -> tuple[float, ...]:
        return self.breaks

    def cumulative_hazard(self, time: Array, period: int) -> Array:
        starts, rates, accrued = self._stretches(period)
        stretch = np.searchsorted(self.breaks, time)
        hazard: Array = accrued[stretch] + rates[stretch] * (time - starts[stretch])
        return hazard

    def inverse_cumulative_hazard(self, value: Array, period: int) -> Array:
        starts, rates, accrued = self._stretches(period)
        stretch = np.searchsorted(accrued[1:], value)
        rest = value - accrued[stretch]
        return starts[stretch] + np.where(rest > 0, rest / rates[stretch], 0)

    def describe(self) -> str:
        starts = zip((0, *self.breaks), self.rates, strict=True)
        rates = ", ".join(f"{rate:g} from {{time:{start:g}}}" for start, rate in starts)
        trend = f", changing by {self.trend:+g} each period" if self.trend else ""
        return f"piecewise exponential event times, with a control hazard of {rates}{trend}"

    def _stretches(self, period: int) -> tuple[Array, Array, Array]:
        """Each stretch's start, its rate, and the hazard accrued before it."""
        starts, rates = np.array([0, *self.breaks]), np.array(self.rates) + self.trend * period
        return starts, rates, np.append(0, np.cumsum(rates[:-1] * np.diff(starts)))
