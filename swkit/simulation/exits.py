"""From one period's draws to the ways and times that its subjects leave follow-up.

Draws are compared on the controls' latent scale, which orders them as time does.
"""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.model.dependence import VANISHED
from swkit.model.periods import JUST_SHORT, Period
from swkit.model.process import Process
from swkit.model.timeline import FINE, Timeline


@attrs.frozen(eq=False, slots=False)
class Exits:
    process: Process
    index: int  # of the period
    beta: float

    def on_control_scale(self, own: Array, kind: Integers) -> Array:
        """From each subject's own latent hazard at the event, to a control's at that time."""
        kinds = self.process.kinds
        if kinds.are_steady:
            scaled: Array = own * np.exp(-self.beta * kinds.probed[:, 0])[kind]
            return scaled
        scaled, control = own.copy(), self._line.latent
        for number, latent in enumerate(self._latent_by_kind[1:], start=1):
            chosen = kind == number
            beyond = np.maximum(own[chosen] - latent[-1], 0)
            scaled[chosen] = np.interp(own[chosen], latent, control) + beyond
        return scaled

    def latent_at(self, time: Array) -> Array:
        marginal = self.period.baseline(time)
        if self.process.dependence.keeps_hazards_proportional:
            return marginal
        return np.interp(marginal, *self._scales)

    def time_at(self, latent: Array) -> Array:
        """The inverse of `latent_at`, up to the horizon."""
        if not self.process.dependence.keeps_hazards_proportional:
            latent = np.interp(latent, *self._scales[::-1])
        return self.period.time_at(latent)

    def draw_leaving(
        self, rng: np.random.Generator, kind: Integers, time: Array
    ) -> tuple[Array, Flags | None]:
        """When each would leave without the event, and whether by any competing event.

        `time` is when the censoring plugin would end their follow-up.
        """
        rates = self.process.leaving_rates
        if not rates.any():
            return time, None
        other = rng.standard_exponential(len(kind)) / np.maximum(rates, 1e-300)[kind]
        competing = self.draw_competing(rng, kind)
        return np.minimum(time, other), None if competing is None else competing & (other < time)

    def draw_competing(self, rng: np.random.Generator, kind: Integers) -> Flags | None:
        """Of those who leave at the constant rates: whether by the competing event, if any."""
        process = self.process
        if not any(process.competing_rates):
            return None
        share = np.array(process.competing_rates)[process.kinds.arm] / process.leaving_rates
        competing: Flags = rng.random(len(kind)) < share[kind]
        return competing

    @property
    def period(self) -> Period:
        return self.process.periods[self.index]

    @property
    def horizon(self) -> float:
        return self.period.horizon

    @functools.cached_property
    def reach_horizon(self) -> float:
        """The share that the censoring plugin follows to the end: 1 for a fixed follow-up."""
        last = np.array([self.horizon * JUST_SHORT])
        return round(float(self.period.uncensored(last)[0]), 12)

    @functools.cached_property
    def final_latent(self) -> Array:
        """Each kind's own latent hazard at the horizon."""
        if not self.process.kinds.are_steady:
            return self._latent_by_kind[:, -1]
        ratios: Array = np.exp(self.beta * self.process.kinds.probed[:, 0])
        return ratios * self.latent_at(np.array([self.horizon]))

    @property
    def share_leaving(self) -> float:
        """Of the controls, before the horizon and in any way."""
        hazard = self.period.baseline(np.array([self.horizon]))[0]
        leaving = self.process.leaving_rates[0] * self.horizon
        return 1 - self.reach_horizon * float(np.exp(-hazard - leaving))

    @functools.cached_property
    def _line(self) -> Timeline:
        return self.process.timeline(self.index)

    @functools.cached_property
    def _scales(self) -> tuple[Array, Array]:
        """Cumulative hazards up to the horizon's, and their latent values."""
        period = self.period
        last = min(float(period.baseline(np.array([period.horizon]))[0]), 1e100)
        marginal = np.unique([*min(last, VANISHED) * np.linspace(0, 1, FINE + 1) ** 2, last])
        return marginal, self.process.dependence.latent(marginal)

    @functools.cached_property
    def _latent_by_kind(self) -> Array:
        return self._line.treated_latent(self.beta * self.process.kinds.shares(self._line.middles))
