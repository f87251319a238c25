"""Cutting each period's follow-up into bins, within which the order of events hardly matters."""

import functools
import weakref
from collections.abc import Iterator

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.model.dependence import Dependence
from swkit.model.periods import JUST_SHORT
from swkit.model.process import Process
from swkit.model.timeline import Timeline

FEWEST_BINS = 4
MOST_BINS = 64  # beyond those that the breakpoints make
# Over events, the mean product of their cell's chances of an event and of leaving in their bin.
# At this much, counts move the mean z statistic by under 0.5%.
_COARSEST = 0.08
_STEPS = 256  # of the grid that edges are chosen from
_TRIED_CELLS = 400
_NOBODY_LEFT = 600.0  # a cumulative hazard
_TINY = 1e-300


@attrs.frozen(eq=False)
class Leaving:
    """One way to leave, for a subject who is there at a bin's start, in each cell."""

    chance: Array
    missed: Array  # the share of the bin's hazard that is then still to come, on average


Ways = tuple[Leaving, Leaving | None]  # by an event, and by any loss


@attrs.frozen(eq=False)
class Bins:
    """Tables end in bins × periods × kinds of cell. Losses here include competing events.

    Whoever would be lost within a bin is taken to leave at one of two points, which match the
    first three moments of the true law. Places are shares of the controls' hazard in the bin.
    """

    edges: Array  # each kind's own latent hazard, at one more than the bins
    kept: Array  # the chance of not being lost in the bin, were there no events
    event_place: Array  # the mean, were events rare
    loss_chance: Array  # 2 × …
    loss_latent: Array  # 2 × …
    loss_place: Array  # 2 × …
    ends: Array  # the times, at one more than the bins
    # The mean time from the bin's start to each way of leaving, over its mean place.
    event_time: Array
    loss_time: Array
    # Of its losses: the share by a competing event, and the share censored at its very end.
    competing: Array
    lost_at_end: Array

    def __len__(self) -> int:
        return len(self.kept)

    def of_cells(self, kinds: Integers, periods: Integers) -> "Bins":
        """Ending in these periods × 1 × clusters, to broadcast over trials."""
        place = ..., periods[:, None, None], kinds[periods][:, None]
        return Bins(*(table[place] for table in attrs.astuple(self, recurse=False)))

    def given(self, dependence: Dependence, factors: Array) -> Iterator[Ways]:
        """Bin by bin, in cells with these factors."""
        end = np.zeros(factors.shape)
        for index, kept in enumerate(self.kept):
            start, end = end, _hazard(dependence, self.edges[index + 1], factors)
            rise = np.maximum(end - start, 0)
            free = np.exp(-rise)
            # A high hazard brings a cell's events forward, as in a truncated exponential.
            earlier = np.where(rise < 1e-4, 0.5, 1 / (rise + _TINY) - free / (1 - free + _TINY))
            leaving, missed = 1 - kept * free, 1 - 2 * self.event_place[index] * earlier
            if not self.loss_chance[:, index].any():
                yield Leaving(leaving, missed), None
                continue
            lost = np.exp(start - _hazard(dependence, self.loss_latent[:, index], factors))
            lost *= self.loss_chance[:, index]
            loss = lost[0] + lost[1]
            lost *= self.loss_place[:, index]
            place = (lost[0] + lost[1]) / (loss + _TINY)
            yield Leaving(np.maximum(leaving - loss, 0), missed), Leaving(loss, 1 - place)


_KNOWN: weakref.WeakKeyDictionary[Process, dict[float, Bins | None]] = weakref.WeakKeyDictionary()


def bins_for(process: Process, beta: float) -> Bins | None:
    """None if the dependence is so strong that bins would blur it."""
    known = _KNOWN.setdefault(process, {})
    if beta not in known:
        known[beta] = _choose(process, beta)
    return known[beta]


def _choose(process: Process, beta: float) -> Bins | None:
    sizes = np.ones((len(process.periods), _TRIED_CELLS), dtype=np.int64)
    factors = process.dependence.factors(np.random.default_rng(0), sizes)
    distinct: dict[bytes, _Course] = {}
    courses = []
    for index in range(len(process.periods)):
        course = _Course(process, index, beta, factors[index])
        courses.append(distinct.setdefault(course.fingerprint, course))
    count = max(len(each.edges) - 1 for each in distinct.values())
    for each in distinct.values():
        while len(each.edges) <= FEWEST_BINS or sum(each.coarseness) > _COARSEST:
            if len(each.edges) > count + MOST_BINS:
                return None
            each.split()
    count = max(len(each.edges) for each in distinct.values())
    for each in distinct.values():
        while len(each.edges) < count:
            each.split()
    by_period = zip(*(each.tables for each in courses), strict=True)
    return Bins(*(np.stack(table, axis=-1).swapaxes(-1, -2) for table in by_period))


class _Course:
    """One period's curves on a fine grid, and the places in it of the bins' edges so far.

    Losses happen at the grid's points, so one at a single time comes after that bin's events.
    """

    def __init__(self, process: Process, index: int, beta: float, factors: Array) -> None:
        self._process, self._beta, self._factors = process, beta, factors
        period = self._period = process.periods[index]
        # A test may ask who had the event by the time that risks refer to.
        breaks = sorted(
            {*period.breakpoints(), min(process.risk_time, period.horizon)} - {period.horizon}
        )
        time = self._time = np.unique(
            [*period.horizon * np.linspace(0, 1, _STEPS + 1) ** 2, *breaks]
        )
        self._middles = (time[1:] + time[:-1]) / 2
        self._baseline = np.minimum(period.baseline(time), 1e100)
        self._uncensored = np.minimum.accumulate(period.uncensored(self._middles))
        self.edges: list[int] = np.searchsorted(time, [0, *breaks, period.horizon]).tolist()

    @property
    def fingerprint(self) -> bytes:
        return np.concatenate([self._time, self._baseline, self._uncensored]).tobytes()

    @functools.cached_property
    def coarseness(self) -> list[float]:
        """Each bin's part of it."""
        return self._coarseness_of(self.edges)

    def split(self) -> None:
        """The coarsest bin, at its median event. If none can be split, add an empty one."""
        worst = int(np.argmax(np.where(np.diff(self.edges) > 1, self.coarseness, -1)))
        first, last = self.edges[worst : worst + 2]
        events = self._events_by.sum(axis=0)
        middle = int(np.searchsorted(events, (events[first] + events[last]) / 2))
        middle = min(max(middle, first + 1), max(last - 1, first))
        self.coarseness[worst : worst + 1] = self._coarseness_of([first, middle, last])
        self.edges.insert(worst + 1, middle)

    @functools.cached_property
    def tables(self) -> list[Array]:
        """The fields of `Bins`, without their axis of periods."""
        by_bin = list(map(self._bin, self.edges, self.edges[1:]))
        tables = {name: np.stack([each[name] for each in by_bin], axis=-2) for name in by_bin[0]}
        edges = self._latent[:, self.edges].T
        tables |= {"edges": edges, "ends": self._time[self.edges, None] + 0 * edges}
        return [tables[field.name] for field in attrs.fields(Bins)]

    def _bin(self, first: int, last: int) -> dict[str, Array]:
        points, staying = slice(first, last + 1), self._staying
        # What is lost at an edge belongs to the bin before it.
        there = staying[:, first + (first > 0)][:, None]
        lost = -np.diff(staying[:, first : last + 2]) / np.maximum(there, _TINY)
        lost[:, 0] *= first == 0
        latent, clock = self._latent[:, points], self._baseline[points] - self._baseline[first]
        place = clock / max(clock[-1], _TINY)
        loss_latent, loss_chance = _two_points(latent, lost)
        rare_events = np.diff(latent) * staying[:, first + 1 : last + 1]
        time = self._time[points] - self._time[first]
        event_place, event_time = (
            _mean((at[1:] + at[:-1]) / 2, rare_events) for at in (place, time)
        )
        leaving = lost * np.exp(latent[:, :1] - latent)
        competing, at_end = self._competing(first, last), self._censored_at(last)
        return {
            "kept": np.maximum(1 - lost.sum(axis=1), 0),
            "event_place": event_place,
            "loss_chance": loss_chance,
            "loss_latent": loss_latent,
            "loss_place": np.transpose(
                [np.interp(*each, place) for each in zip(loss_latent.T, latent, strict=True)]
            ),
            "event_time": event_time / (event_place + _TINY),
            "loss_time": _mean(time, leaving) / (_mean(place, leaving) + _TINY),
            "competing": _mean(competing, leaving),
            "lost_at_end": at_end * _mean(time == time[-1], leaving),
        }

    def _competing(self, first: int, last: int) -> Array:
        """Kinds × points: of those who are lost at each, the share by the competing event."""
        process, middles = (
            self._process,
            np.pad(self._middles, 1, constant_values=(0, self._middles[-1])),
        )
        steps = np.diff(middles[first : last + 2])
        staying = self._staying[:, first : last + 2] + _TINY
        hazard = np.outer(np.take(process.competing_rates, process.kinds.arm), steps)
        share: Array = hazard / (np.log(staying[:, :-1] / staying[:, 1:]) + _TINY)
        return np.clip(share, 0, 1)

    def _censored_at(self, point: int) -> Array:
        """Of those who are lost at a point, the share that is censored at exactly that time."""
        time, staying = self._time[point], self._staying[:, point : point + 2] + _TINY
        if time >= self._period.horizon:
            return np.zeros(len(staying))
        before, after = (
            self._period.uncensored(time * np.array([JUST_SHORT, 1 / JUST_SHORT])) + _TINY
        )
        share: Array = (1 - after / before) / (1 - staying[:, 1] / staying[:, 0] + _TINY)
        return np.clip(share, 0, 1)

    def _coarseness_of(self, edges: list[int]) -> list[float]:
        kinds, at = self._extremes[:, None], np.array(edges)
        survival = np.exp(
            -_hazard(self._process.dependence, self._latent[kinds, at, None], self._factors)
        )
        staying = self._staying[kinds, at[1:]] / (self._staying[kinds, at[:-1] + 1] + _TINY)
        free = survival[:, 1:] / survival[:, :-1]
        leaving = 1 - free * staying[..., None]
        # Two points can't stand for the losses where a cell's hazard in the bin is far above 2.
        leaving += (1 - staying[..., None]) * np.clip(-np.log(free) - 2, 0, 8)
        product = _mean((1 - free) * leaving, survival[:, :-1] * (1 - free))
        events = self._events_by / (self._events_by[:, -1].sum() + _TINY)
        parts: list[float] = (product * np.diff(events[:, at])).sum(axis=0).tolist()
        return parts

    @functools.cached_property
    def _extremes(self) -> Integers:
        """The kinds with the lowest and the highest hazard."""
        return np.argsort(self._latent[:, -1])[[0, -1]]

    @functools.cached_property
    def _latent(self) -> Array:
        """Kinds × points."""
        dependence = self._process.dependence
        line = Timeline(self._time, dependence.latent(self._baseline), dependence)
        return line.treated_latent(self._beta * self._process.kinds.shares(self._middles))

    @functools.cached_property
    def _staying(self) -> Array:
        """Kinds × steps, between a 1 and the last again: the chance of not having been lost."""
        staying = self._uncensored * np.exp(-np.outer(self._process.leaving_rates, self._middles))
        return np.column_stack([np.ones(len(staying)), staying, staying[:, -1]])

    @functools.cached_property
    def _events_by(self) -> Array:
        """The extreme kinds × points: the chance of an event by then."""
        survival = np.exp(-self._process.dependence.marginal(self._latent[self._extremes]))
        steps = np.maximum(-np.diff(survival), 0) * self._staying[self._extremes, 1:-1]
        return np.cumsum(np.pad(steps, [(0, 0), (1, 0)]), axis=1)


def _hazard(dependence: Dependence, latent: Array, factors: Array) -> Array:
    return np.minimum(dependence.hazard_given(latent, factors), _NOBODY_LEFT)


def _mean(values: Array | Flags, weights: Array) -> Array:
    mean: Array = (values * weights).sum(axis=-1) / np.maximum(weights.sum(axis=-1), _TINY)
    return mean


def _two_points(values: Array, chances: Array) -> tuple[Array, Array]:
    """Gauss's rule for each row's law: its points and their chances, as 2 × rows."""
    low, high = values[:, 0], values[:, -1]
    width = np.maximum(high - low, _TINY)
    place = (values - low[:, None]) / width[:, None]
    mean = _mean(place, chances)
    variance, third = (_mean((place - mean[:, None]) ** power, chances) for power in (2, 3))
    lean = third / np.maximum(2 * variance, 1e-30)
    reach = np.sqrt(lean**2 + variance) + 1e-15
    sides = np.array([[-1.0], [1.0]])
    points = low + width * np.clip(mean + lean + sides * reach, 0, 1)
    return points, chances.sum(axis=1) * np.clip((1 - sides * lean / reach) / 2, 0, 1)
