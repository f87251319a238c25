"""Following those who enter a cluster through its periods, each on a fine grid of times."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

from swkit.arrays import Array, Integers
from swkit.model.dependence import Dependence
from swkit.model.periods import JUST_SHORT
from swkit.model.process import Process
from swkit.model.spells import Course, Spells

_STEPS = 400  # over all the periods that a subject can pass through
_FEWEST_STEPS, _MOST_STEPS = 8, 64  # in one
_TABLE = 2048


@attrs.frozen(eq=False)
class Stint:
    """One period of follow-up. Arrays are rows × entrants × times, or the steps between those.

    They have one row where all rows are alike.
    """

    period: int
    entrants: Integers  # those who may be followed in it
    cell: Integers  # rows × entrants: the period that the analysis puts it under, or −1
    even: Array  # entrants × the times that all rows have
    time: Array  # since entry
    ratio: Array  # of the hazard, in each step
    latent: Array  # the hazard since entry, as if the frailty lasted
    staying: Array  # the chance of not having been lost, just before each time
    there: Array  # the same in each step


@attrs.frozen(eq=False)
class Entrants:
    """A few dates of entry that stand for all who enter a cluster."""

    process: Process
    spells: Spells
    period: Integers
    place: Array  # from 0 to 1, in that period
    weight: Array  # as a multiple of the size

    @classmethod
    def of(cls, process: Process, order: int) -> "Entrants":
        """Gauss's rule, to each side of any date from which follow-up just ends with a period."""
        spells, (nodes, weights) = process.spells, np.polynomial.legendre.leggauss(order)
        assert spells
        kink = -process.periods[0].horizon / (process.period_length or 1) % 1
        edges = np.unique([0, round(kink, 9), 1])
        place = np.append(0, edges[:-1, None] + np.outer(np.diff(edges), (nodes + 1) / 2))
        spread = np.outer(spells.spread, np.outer(np.diff(edges), weights / 2))
        weight = np.column_stack([spells.at_start, spread])
        period, node = np.nonzero(weight)
        return cls(process, spells, period, place[node], weight[period, node])

    def stints(self, course: Course, beta: float) -> Iterator[Stint]:
        process, scale = self.process, scale_of(self.process)
        row = np.arange(len(course.observed))[:, None]
        latent, leaving = np.zeros((2, len(row), len(self.period)))
        for index, period in enumerate(process.periods):
            if not len(here := self._followed_in(index)):
                continue
            even, time, in_force = self._grid(course, index, here)
            kind = process.kinds.of_exposure[course.exposure[:, index]]
            ratio = np.exp(beta * self._shares(kind, in_force))
            control = np.diff(scale.latent(period.baseline(time.ravel()).reshape(time.shape)))
            rate = process.leaving_rates[kind][:, None, None]
            left = _running(leaving, here, rate * np.diff(time))
            staying, there = (
                period.uncensored(JUST_SHORT * at.ravel()).reshape(at.shape) * np.exp(-hazard)
                for at, hazard in ((time, left), (middles(time), middles(left)))
            )
            cell = self.spells.cell_of(course, row, self.period[here], index)
            own = _running(latent, here, ratio * control)
            yield Stint(index, here, cell, even, time, ratio, own, staying, there)

    def _followed_in(self, index: int) -> Integers:
        if not self.spells.is_cohort:
            return np.flatnonzero(self.period == index)
        is_followed = self._time_at(index) < self.process.periods[index].horizon * (1 - 1e-12)
        is_followed &= self.spells.batch[self.period] == self.spells.batch[index]
        return np.flatnonzero((self.period <= index) & is_followed)

    def _grid(self, course: Course, index: int, here: Integers) -> tuple[Array, Array, Array]:
        """The even times, those with every breakpoint, and how long any effect has run by then."""
        period, kinds = self.process.periods[index], self.process.kinds
        start, end = np.zeros(len(here)), np.full(len(here), period.horizon)
        count, origin = _STEPS, np.zeros((1, 1))
        if self.spells.is_cohort:
            start = np.maximum(self._time_at(index)[here], 0)
            end = np.minimum(self._time_at(index + 1)[here], end)
            count = min(max(_STEPS // len(self.process.periods), _FEWEST_STEPS), _MOST_STEPS)
            if not kinds.are_steady:
                origin = np.maximum(self._time_at(course.since[:, index, None])[:, here], 0)
        start, end, origin = start[:, None], end[:, None], origin[..., None]
        # A hazard may be steep just after entry.
        steps = np.linspace(0, 1, count + 1)
        even = np.minimum(start + (end - start) * np.where(start > 0, steps, steps**2), end)
        parts = even, np.array(period.breakpoints()), origin + np.array(kinds.breakpoints)
        shape = len(origin), len(here)
        time = np.concatenate([np.broadcast_to(at, (*shape, at.shape[-1])) for at in parts], -1)
        time = np.sort(np.clip(time, start, end))
        return even, time, np.maximum(middles(time) - origin, 0)

    def _time_at(self, period: int | Integers) -> Array:
        """Since each entered, when this period starts."""
        return (period - self.period - self.place) * (self.process.period_length or 0)

    def _shares(self, kind: Integers, time: Array) -> Array:
        kinds = self.process.kinds
        if kinds.are_steady:
            return kinds.probed[kind, :1, None]
        by_row = zip(
            kind.tolist(), np.broadcast_to(time, (len(kind), *time.shape[1:])), strict=True
        )
        return np.array([kinds.share(*each) for each in by_row])


@attrs.frozen(eq=False)
class _Scale:
    """A frailty's two cumulative hazards as a table, since to work either out is slow."""

    log_latent: Array
    log_marginal: Array

    def marginal(self, latent: Array) -> Array:
        return _by_table(latent, self.log_latent, self.log_marginal)

    def latent(self, marginal: Array) -> Array:
        return _by_table(np.minimum(marginal, 1e100), self.log_marginal, self.log_latent)


@functools.lru_cache(4)
def scale_of(process: Process) -> _Scale | Dependence:
    scale = process.latent_scale
    if scale.keeps_hazards_proportional:
        return Dependence()
    latent = np.geomspace(scale.latent(np.array([1e-6]))[0], scale.last_latent, _TABLE)
    return _Scale(np.log(latent), np.log(scale.marginal(latent)))


def middles(values: Array) -> Array:
    return (values[..., 1:] + values[..., :-1]) / 2


def _by_table(values: Array, logs: Array, others: Array) -> Array:
    scaled: Array = values * np.exp(np.interp(np.log(values + 1e-300), logs, others - logs))
    return scaled


def _running(carried: Array, here: Integers, steps: Array) -> Array:
    """The sum of the steps, from what each has carried so far, which it brings up to date."""
    sums = np.cumsum(np.concatenate([carried[:, here, None], steps], axis=-1), axis=-1)
    carried[:, here] = sums[..., -1]
    return sums
