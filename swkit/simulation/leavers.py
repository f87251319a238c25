"""Drawing one period of a batch: who leaves follow-up before its horizon, when and why.

Times are compared on the controls' latent scale, which orders them as time does.
"""

import functools

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.simulation.exits import Exits


@attrs.frozen(eq=False)
class Leavers:
    """In the order of their cells. Whoever is not here is followed to the horizon."""

    cell: Integers  # among the period's trials × clusters
    latent: Array  # at leaving
    event: Flags
    time: Array  # of leaving, for those with no event
    competing: Flags | None


@attrs.frozen(eq=False, slots=False)
class PeriodCells:
    """One period's cells, as trials × clusters."""

    exits: Exits
    size: Integers
    kind: Integers

    def cut(self, rng: np.random.Generator, own: Array) -> Leavers:
        """End each subject's follow-up, given their own latent hazard at the event."""
        exits, (cell, kind) = self.exits, self._subjects
        latent = exits.on_control_scale(own, kind)
        time, competing = exits.draw_leaving(rng, kind)
        at_leaving = exits.latent_at(time)
        event = latent < at_leaving
        np.minimum(latent, at_leaving, out=latent)
        if exits.reach_horizon == 0:
            return Leavers(cell, latent, event, time, competing)
        early = np.flatnonzero(event | (time < exits.horizon))
        competing = None if competing is None else competing.take(early)
        return Leavers(cell.take(early), latent.take(early), event[early], time[early], competing)

    def draw_leavers(self, rng: np.random.Generator, frailty: Array) -> Leavers:
        """Under a frailty and a fixed follow-up, the others needn't be drawn at all."""
        exits = self.exits
        rates = exits.process.leaving_rates
        # The chances, each as if it were alone, of the event and of leaving in another way.
        event_chance = -np.expm1(-frailty * exits.final_latent[self.kind])
        other_chance = -np.expm1(-exits.horizon * rates)[self.kind]
        either = event_chance + (1 - event_chance) * other_chance
        counts = rng.binomial(self.size, np.minimum(either, 1))
        cell, kind = np.repeat(np.arange(len(counts)), counts), np.repeat(self.kind, counts)

        # A subject's quantile in the event's law. Past `event_chance` only leaving is left.
        quantile = rng.random(len(cell)) * np.repeat(either, counts)
        event = quantile < np.repeat(event_chance, counts)
        own = np.log1p(-quantile) / np.repeat(-frailty, counts)
        latent, time = exits.on_control_scale(own, kind), np.empty(len(cell))
        if not rates.any():
            return Leavers(cell, latent, event, time, None)

        # Given that one leaves before the horizon, the quantile of that time is uniform too.
        chance = np.repeat(other_chance, counts)
        leaves = np.flatnonzero((rng.random(len(cell)) < chance) | ~event)
        kind = kind[leaves]
        time[leaves] = -np.log1p(-rng.random(len(leaves)) * chance[leaves]) / rates[kind]
        at_leaving = exits.latent_at(time[leaves])
        first = event[leaves] & (latent[leaves] < at_leaving)
        event[leaves], latent[leaves] = first, np.where(first, latent[leaves], at_leaving)
        competing = None
        if (drawn := exits.draw_competing(rng, kind)) is not None:
            competing = np.zeros(len(cell), dtype=bool)
            competing[leaves] = drawn
        return Leavers(cell, latent, event, time, competing)

    @functools.cached_property
    def _subjects(self) -> tuple[Integers, Integers]:
        """Each one's cell and kind."""
        return np.repeat(np.arange(len(self.size)), self.size), np.repeat(self.kind, self.size)
