"""Drawing one period of a batch: who leaves follow-up before its horizon, when and why.

Times are compared on the controls' latent scale, which orders them as time does.
"""

import functools
from typing import Any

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
    censored_at: Array | None = None  # by the censoring plugin, which may say when they entered


@attrs.frozen(eq=False, slots=False)
class PeriodCells:
    """One period's cells, as trials × clusters."""

    exits: Exits
    size: Integers
    kind: Integers

    def cut(self, rng: np.random.Generator, own: Array) -> Leavers:
        """Those who leave early, given each subject's own latent hazard at the event."""
        everyone = self.follow(rng, own, self.exits.period.draw_censoring(rng, len(own)))
        if self.exits.reach_horizon == 0:
            return everyone
        early = np.flatnonzero(everyone.event | (everyone.time < self.exits.horizon))
        columns = attrs.astuple(everyone, recurse=False)
        kept: Any = [column if column is None else column.take(early) for column in columns]
        return Leavers(*kept)

    def follow(self, rng: np.random.Generator, own: Array, censored_at: Array) -> Leavers:
        """End every subject's follow-up."""
        exits, (cell, kind) = self.exits, self._subjects
        latent = exits.on_control_scale(own, kind)
        time, competing = exits.draw_leaving(rng, kind, censored_at)
        at_leaving = exits.latent_at(time)
        event = latent < at_leaving
        np.minimum(latent, at_leaving, out=latent)
        dated = censored_at if exits.process.period_length else None
        return Leavers(cell, latent, event, time, competing, dated)

    def in_real_time(self, leavers: Leavers) -> tuple[Integers, Array, Flags, Flags, Array]:
        """Each subject's cell, time, event, competing event and censoring time: leavers first."""
        exits, count, event = self.exits, len(self.size), leavers.event
        staying = np.repeat(
            np.arange(count), self.size - np.bincount(leavers.cell, minlength=count)
        )
        time, rest = leavers.time.copy(), (0, len(staying))
        if event.any():
            time[event] = exits.time_at(leavers.latent[event])
        competing = ~event & (False if leavers.competing is None else leavers.competing)
        censored_at = np.full(len(time) + len(staying), exits.horizon)
        if leavers.censored_at is not None:
            censored_at[: len(time)] = leavers.censored_at
        return (
            np.concatenate([leavers.cell, staying]),
            np.pad(time, rest, constant_values=exits.horizon),
            np.pad(event, rest),
            np.pad(competing, rest),
            censored_at,
        )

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
