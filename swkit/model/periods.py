"""One period's survival and censoring, with whatever the plugins leave out worked out."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from swkit import limits
from swkit.arrays import Array
from swkit.errors import InputError
from swkit.plugin.contract import broken, call_for_array
from swkit.plugin.optional import (
    CensoringBreaks,
    CensoringEntry,
    CensoringSampler,
    MarginBreaks,
    MarginInverse,
    offers,
)
from swkit.plugin.protocols import Censoring, Margin

ROUNDING = 1e-12  # How far past a bound a plugin's arithmetic may stray.
JUST_SHORT = 1 - 1e-14  # Times this close to a jump give the limit from the left.


@attrs.frozen(eq=False, slots=False)
class Period:
    margin: Margin
    censoring: Censoring
    index: int
    count: int  # of the trial's periods
    multiplier: float = 1.0  # of the margin's hazard
    effect_breaks: tuple[float, ...] = ()

    @functools.cached_property
    def horizon(self) -> float:
        censoring = self.censoring
        horizon = float(call_for_array(censoring, "horizon", *self._place, shape=()))
        if not 0 < horizon < np.inf:
            raise broken(censoring, f"must return a finite horizon above 0, not {horizon:g}")
        return horizon

    def breakpoints(self) -> list[float]:
        """The times between 0 and the horizon at which the hazard or the censoring isn't smooth."""
        declared = set(self.hazard_breakpoints())
        if offers(self.censoring, CensoringBreaks):
            declared.update(
                call_for_array(self.censoring, "breakpoints", *self._place, shape=None).flat
            )
        inside = sorted(time for time in declared if 0 < time < self.horizon)
        if len(inside) > limits.MAX_BREAKPOINTS:
            raise InputError(
                "margin",
                f"and censoring have {len(inside)} breakpoints in period {self.index + 1}. "
                f"The limit is {limits.MAX_BREAKPOINTS}.",
            )
        return inside

    def hazard_breakpoints(self) -> list[float]:
        if not offers(self.margin, MarginBreaks):
            return list(self.effect_breaks)
        own = call_for_array(self.margin, "breakpoints", self.index, shape=None)
        return [*own.flat, *self.effect_breaks]

    def baseline(self, time: Array) -> Array:
        """The cumulative hazard of a control subject."""
        margin = self.margin
        hazard = call_for_array(
            margin, "cumulative_hazard", time, self.index, shape=time.shape, minimum=-ROUNDING
        )
        return hazard if self.multiplier == 1 else hazard * self.multiplier

    def uncensored(self, time: Array) -> Array:
        return call_for_array(
            self.censoring,
            "survival",
            time,
            *self._place,
            shape=time.shape,
            minimum=-ROUNDING,
            maximum=1 + ROUNDING,
        )

    def time_at(self, baseline: Array) -> Array:
        """When the baseline reaches each value, or the horizon if that comes first."""
        margin = self.margin
        if not offers(margin, MarginInverse):
            return invert(self.baseline, baseline, self.horizon)
        value = baseline / self.multiplier
        time = call_for_array(
            margin, "inverse_cumulative_hazard", value, self.index, shape=value.shape
        )
        return np.minimum(time, self.horizon)

    def draw_censoring(self, rng: np.random.Generator, count: int) -> Array:
        censoring, horizon = self.censoring, self.horizon
        if offers(censoring, CensoringSampler):
            latest = horizon * (1 + ROUNDING)
            return call_for_array(
                censoring, "sample", rng, count, *self._place, shape=(count,), maximum=latest
            )
        return invert(lambda time: -self.uncensored(time), -rng.random(count), horizon)

    def draw_entry(self, rng: np.random.Generator, censored_at: Array, length: float) -> Array:
        """The date on which each subject entered, from the start of the first period."""
        if not offers(self.censoring, CensoringEntry):
            return (self.index + rng.random(len(censored_at))) * length
        arguments = rng, censored_at, *self._place
        shape, latest = censored_at.shape, length * (1 + ROUNDING)
        within = call_for_array(
            self.censoring, "entry_times", *arguments, shape=shape, maximum=latest
        )
        return self.index * length + within

    @property
    def _place(self) -> tuple[int, int]:
        return self.index, self.count


def invert(rising: Callable[[Array], Array], target: Array, limit: float) -> Array:
    """The first time at which a non-decreasing function reaches each target, or else `limit`."""
    # Bisecting the bits of a positive float gives full relative precision at any scale.
    low = np.zeros(target.shape, dtype=np.int64)
    last = np.float64(limit * JUST_SHORT).view(np.int64)
    high = np.full(target.shape, last)
    for _ in range(56):
        middle = low + ((high - low) >> 1)
        reached = rising(middle.view(np.float64)) >= target
        high = np.where(reached, middle, high)
        low = np.where(reached, low, middle)
    return np.where(high == last, limit, high.view(np.float64))
