"""Drawing a cohort, or events that recur, as counts, at a cost that doesn't grow with its size.

Those who enter a cluster on about one date are alike, but for their own rates. Those add up to a
gamma variable, of which the ones who leave take a beta share.
"""

import functools
import math
from typing import NoReturn

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.fitting.binned import BinnedRiskSets, SubjectsNeeded
from swkit.fitting.groups import Groups
from swkit.model.dependence import ByFrailty
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.model.stints import Entrants, Stint, middles
from swkit.simulation.allocating import rounded
from swkit.simulation.spell_clusters import SpellClusters

_BINS = 8  # of each period's risk sets
_ENTRY_NODES = 2
_COARSEST = 0.3  # the hazard in one leg, for a cluster that is one standard deviation up
_MOST_LEGS = 16  # in one period
_TINY = 1e-300


@attrs.frozen(eq=False)
class _Legs:
    """One period of follow-up, cut in a few. Tables are legs × sequences × entrants."""

    period: int
    entrants: Integers
    is_counted: Array  # sequences × entrants
    stratum: Integers  # of each entrant: the period that the analysis puts this time under
    time: Array  # legs and one more × entrants
    hazard: Array  # latent
    lost: Array  # the chance, were there no events
    lost_after: Array  # the mean share of the leg's hazard that those have been through
    lost_time: Array  # and of its time
    event_time: Array  # an event's mean share of the time, over that of the hazard


@attrs.frozen(eq=False)
class SpellBins:
    entrants: Entrants
    periods: list[_Legs]
    # For each of those, as legs × entrants × bins: a leg's shares of its events, and of each bin.
    of_events: list[Array]
    of_bins: list[Array]

    def __len__(self) -> int:
        """As many bins a cell would be as much work."""
        drawn = sum(at.time[1:].size for at in self.periods)
        return _BINS // 2 + math.ceil(drawn / len(self.entrants.process.periods))


@functools.lru_cache(8)
def spell_bins_for(process: Process, beta: float) -> SpellBins | None:
    """None if the hazard is so high that a few legs would blur it."""
    assert process.spells
    assert isinstance(process.dependence, ByFrailty)
    entrants, periods = Entrants.of(process, _ENTRY_NODES), []
    high = process.dependence.mean * math.exp(process.dependence.log_covariance(0) ** 0.5)
    for stint in entrants.stints(process.spells.course(process.schedule.arms), beta):
        fewest = 1 if process.is_cohort else 4
        tries = (_legs(entrants, stint, count) for count in range(fewest, _MOST_LEGS + 1))
        legs = next((at for at in tries if _coarseness(at, high, process) <= _COARSEST), None)
        if legs is None:
            return None
        periods.append(legs)
    return SpellBins(entrants, periods, *_overlaps(process, periods))


def _coarseness(legs: _Legs, frailty: float, process: Process) -> float:
    """Where events recur they take nobody out, so only the losses count."""
    leaving = legs.lost.mean(axis=0).max()
    return float(leaving if process.recurs else max(frailty * legs.hazard.max(), leaving))


def _legs(entrants: Entrants, stint: Stint, count: int) -> _Legs:
    ends = stint.even[:, np.linspace(0, stint.even.shape[1] - 1, count + 1).round().astype(int)]
    place = (stint.time[:, :, None] <= ends[..., None]).sum(axis=-1) - 1

    def at_ends(values: Array) -> Array:
        return np.take_along_axis(values, place, axis=-1).transpose(2, 0, 1)

    def mean_over(scale: Array, values: Array) -> Array:
        """In each leg, of values by step."""
        sums = np.pad(np.cumsum(np.diff(scale) * values, axis=-1), [(0, 0), (0, 0), (1, 0)])
        return np.diff(at_ends(sums), axis=0) / (np.diff(at_ends(scale), axis=0) + _TINY)

    staying, time = at_ends(stint.staying) + _TINY, at_ends(stint.time)
    kept = np.minimum(staying[1:] / staying[:-1], 1)
    after, lost_time = (
        np.clip((mean_over(scale, stint.there) / staying[:-1] - kept) / (1 - kept + 1e-12), 0, 1)
        for scale in (stint.latent, stint.time)
    )
    event_place = (mean_over(stint.latent, middles(stint.time)) - time[:-1]) / (
        np.diff(time, axis=0) + _TINY
    )
    hazard, event_time = np.diff(at_ends(stint.latent), axis=0), 2 * np.clip(event_place, 0, 1)
    entered = entrants.period[stint.entrants]
    stratum = entered if entrants.spells.at_switch == "keeps-label" else 0 * entered + stint.period
    is_counted = (stint.cell >= 0).astype(np.float64)
    lost = np.where(kept < 1 - 1e-12, 1 - kept, 0)
    return _Legs(
        stint.period,
        stint.entrants,
        is_counted,
        stratum,
        ends.T,
        hazard,
        lost,
        after,
        lost_time,
        event_time,
    )


def _overlaps(process: Process, periods: list[_Legs]) -> tuple[list[Array], list[Array]]:
    """A stratum's bins are even on the scale of its controls' cumulative hazard."""
    count, clocks = len(process.periods), []
    low, high = np.full(count, np.inf), np.zeros(count)
    for legs in periods:
        clock = np.empty(legs.time.shape)
        for index in np.unique(legs.stratum).tolist():
            time = legs.time[:, legs.stratum == index]
            own = process.periods[index].baseline(time.ravel()).reshape(time.shape)
            clock[:, legs.stratum == index] = own
            low[index], high[index] = min(low[index], own.min()), max(high[index], own.max())
        clocks.append(clock)
    of_events, of_bins = [], []
    for legs, clock in zip(periods, clocks, strict=True):
        place = _BINS * (clock - low[legs.stratum]) / ((high - low)[legs.stratum] + _TINY)
        of_bins.append(np.diff(np.clip(place[..., None] - np.arange(_BINS), 0, 1), axis=0))
        # Where controls have no hazard, any event goes in the first bin.
        shares = of_bins[-1] + _TINY * (np.arange(_BINS) == 0)
        of_events.append(shares / shares.sum(axis=-1, keepdims=True))
    return of_events, of_bins


@attrs.frozen(eq=False)
class SpellCounts:
    """The source of a `Trials`. Tables are bins × groups."""

    groups: Groups
    events: Array
    exposed: Array  # the mean number at risk
    time: Array  # each group's, at risk

    def risk_sets(self) -> BinnedRiskSets:
        return BinnedRiskSets.of(self.groups, self.events, self.exposed)

    def time_at_risk(self) -> Array:
        return self.time

    def subjects(self, rng: np.random.Generator) -> NoReturn:
        raise SubjectsNeeded

    def status(self, time: float, rng: np.random.Generator) -> NoReturn:
        raise SubjectsNeeded


class SpellCounter:
    """Draws trials at the true effect that its bins are for."""

    subjects_drawn = 0.0

    def __init__(self, process: Process, layout: Layout, bins: SpellBins) -> None:
        self._clusters, self._bins = SpellClusters(process, layout), bins
        self._spells = bins.entrants.spells

    def draw(self, rng: np.random.Generator, trials: int) -> SpellCounts:
        """Arrays here are trials × clusters × entrants."""
        bins, dispersion, drawn = (
            self._bins,
            self._spells.dispersion,
            self._clusters.draw(rng, trials),
        )
        there, sequence = self._entering(rng, drawn.size), self._clusters.sequence
        rates = rng.gamma(there / dispersion, dispersion) if dispersion else None
        shape = drawn.groups.periods, trials, drawn.groups.clusters
        (events, exposed), (size, time) = np.zeros((2, *shape, _BINS)), np.zeros((2, *shape))
        for legs, of_events, of_bins in zip(
            bins.periods, bins.of_events, bins.of_bins, strict=True
        ):
            count = there[..., legs.entrants]
            own = None if rates is None else rates[..., legs.entrants]
            frailty, is_counted = drawn.frailty[..., legs.period, None], legs.is_counted[sequence]
            is_new = legs.stratum == legs.period
            size[legs.period] += (count * is_counted)[..., is_new].sum(axis=-1)
            for leg, length in enumerate(np.diff(legs.time, axis=0)):
                totals = self._through(rng, legs, leg, frailty, count, own)
                found, mean, stay = (each * is_counted for each in totals)
                for index in np.unique(legs.stratum).tolist():
                    these = (legs.stratum == index)[:, None]
                    events[index] += found @ (these * of_events[leg])
                    exposed[index] += mean @ (these * of_bins[leg])
                    time[index] += stay @ (these[:, 0] * length)
            there[..., legs.entrants] = count
            if rates is not None:
                rates[..., legs.entrants] = own
        groups = attrs.evolve(drawn.groups, size=size.ravel().astype(np.int64))
        by_bin = (np.ascontiguousarray(at.reshape(-1, _BINS).T) for at in (events, exposed))
        return SpellCounts(groups, next(by_bin), next(by_bin), time.ravel())

    def _through(
        self,
        rng: np.random.Generator,
        legs: _Legs,
        leg: int,
        frailty: Array,
        count: Integers,
        rates: Array | None,
    ) -> tuple[Array, Array, Array]:
        """One leg's events, and the mean number at risk over its hazard and over its time.

        Those who leave are taken from the `count`, and from the sum of their own `rates`.
        """
        own = leg, self._clusters.sequence
        hazard, after, lost_time = (
            frailty * legs.hazard[own],
            legs.lost_after[own],
            legs.lost_time[own],
        )
        lost = rng.binomial(count, legs.lost[own]) if legs.lost.any() else 0 * count
        count -= lost
        mean, stay = count + after * lost, count + lost_time * lost
        if self._spells.recur:
            total = mean
            if rates is not None and (dispersion := self._spells.dispersion):
                gone = _part_of(rng, rates, lost / dispersion, count / dispersion)
                rates -= gone
                total = rates + after * gone
            return rng.poisson(total * hazard).astype(np.float64), mean, stay
        found, missed = _first_events(rng, count, hazard)
        mean -= found * missed
        stay -= found * (1 - (1 - missed) * legs.event_time[own])
        if lost.any():
            before_loss, missed = _first_events(rng, lost, hazard * after)
            found += before_loss
            mean -= before_loss * missed * after
            stay -= before_loss * missed * lost_time
        return found, mean, stay

    def _entering(self, rng: np.random.Generator, size: Array) -> Integers:
        entrants = self._bins.entrants
        counts = np.empty((*size.shape[:2], len(entrants.period)), dtype=np.int64)
        way = 2 * entrants.period + (entrants.place > 0)
        for own in (way == each for each in np.unique(way)):
            weight = entrants.weight[own]
            total = rounded(rng, size[..., entrants.period[own][0]] * weight.sum())
            counts[..., own] = rng.multinomial(total, weight / weight.sum())
        return counts


def _first_events(rng: np.random.Generator, count: Integers, hazard: Array) -> tuple[Array, Array]:
    """How many have one, who are taken from the `count`, and the share of the hazard they miss."""
    hazard = np.minimum(hazard, 600) + 1e-12
    chance = -np.expm1(-hazard)
    found = rng.binomial(count, chance)
    count -= found
    # A high hazard brings events forward, as in a truncated exponential.
    return found.astype(np.float64), np.where(hazard < 1e-4, 0.5, 1 / chance - 1 / hazard)


def _part_of(rng: np.random.Generator, total: Array, shape: Array, others: Array) -> Array:
    """One of two gamma variables, given their sum."""
    part: Array = total * (others == 0)
    both = (shape > 0) & (others > 0)
    part[both] = total[both] * rng.beta(shape[both], others[both])
    return part
