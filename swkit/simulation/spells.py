"""Drawing a cohort, or events that recur, subject by subject."""

from collections.abc import Iterator

import attrs
import numpy as np

from swkit.arrays import Array, Flags, Integers
from swkit.errors import InputError
from swkit.fitting.subjects import Listed, Subjects
from swkit.limits import MAX_SUBJECTS
from swkit.model.dependence import LEAST_FRAILTY
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.model.spell_totals import spell_totals
from swkit.simulation import steps
from swkit.simulation.allocating import rounded
from swkit.simulation.exits import Exits
from swkit.simulation.spell_clusters import SpellClusters
from swkit.simulation.steps import Enrolled


@attrs.frozen(eq=False)
class _People:
    """In order of the period that they enter. Times run from each one's entry."""

    unit: Integers  # of the batch's trials · clusters
    cluster: Integers
    entered: Integers
    place: Array  # in that period, from 0 to 1
    censored_at: Array
    multiplier: Array  # of their hazard


@attrs.frozen(eq=False)
class _Rows:
    person: Integers
    period: Integers
    start: Array
    stop: Array
    event: Flags
    competing: Flags

    @classmethod
    def joined(cls, parts: list["_Rows"]) -> "_Rows":
        columns = zip(*(attrs.astuple(part, recurse=False) for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))


class SpellGenerator:
    """Draws trials at one true effect, period by period."""

    def __init__(self, process: Process, layout: Layout, beta: float) -> None:
        assert process.spells
        self._process, self._beta, self._spells = process, beta, process.spells
        self._clusters = SpellClusters(process, layout)
        self._course = self._clusters.course
        self._kind = process.kinds.of_exposure[self._course.exposure]
        on_its_scale = attrs.evolve(process, dependence=process.latent_scale)
        self._exits = [Exits(on_its_scale, index, beta) for index in range(layout.periods)]
        self.subjects_drawn = expected_rows(process, layout, beta)

    def draw(self, rng: np.random.Generator, trials: int) -> Listed:
        drawn = self._clusters.draw(rng, trials)
        shape = trials, drawn.groups.clusters, drawn.groups.periods
        people = self._people(rng, drawn.size)
        enrolled = self._enrolled(rng, people, drawn.stratum.ravel())
        people = attrs.evolve(people, multiplier=people.multiplier * enrolled.hazard_ratio)
        frailty = drawn.frailty.reshape(-1, shape[2]).T.copy()
        rows = _Rows.joined(list(self._follow(rng, people, frailty)))
        person, cluster = rows.person, enrolled.cluster[rows.person]
        subjects = Subjects(
            trial=enrolled.trial[person],
            cluster=cluster,
            period=rows.period,
            treatment=self._kind[cluster, rows.period] > 0,
            time=rows.stop,
            event=rows.event,
            competing=rows.competing,
            start=rows.start,
            stratum=enrolled.stratum[person],
            id=person,
            entry=None if enrolled.entry is None else enrolled.entry[person],
            covariates={name: values[person] for name, values in enrolled.covariates.items()},
        )
        subjects = steps.outcomes(self._process.own_steps, rng, subjects, shape)
        return Listed(subjects, shape, planned=drawn.groups, allocated=drawn.groups.allocated)

    def _people(self, rng: np.random.Generator, size: Array) -> _People:
        """`size` is trials × clusters × periods."""
        spells, (trials, clusters, periods) = self._spells, size.shape
        size = size.reshape(-1, periods).T
        ways = np.column_stack([spells.at_start, spells.spread])
        counts = rounded(rng, ways[..., None] * size[:, None])
        if counts.sum() > MAX_SUBJECTS * trials:
            raise InputError("cluster_period_size", f"passes {MAX_SUBJECTS:,} subjects a trial.")
        unit = np.repeat(np.tile(np.arange(trials * clusters), 2 * periods), counts.ravel())
        is_spread = np.repeat(np.tile([False, True], periods), counts.sum(axis=2).ravel())
        place, by_period = np.zeros(len(unit)), counts.sum(axis=(1, 2))
        place[is_spread] = rng.random(np.count_nonzero(is_spread))
        pairs = zip(self._process.periods, by_period.tolist(), strict=True)
        censored_at = np.concatenate(
            [at.draw_censoring(rng, count) for at, count in pairs if count] or [place]
        )
        multiplier = np.ones(len(unit))
        if dispersion := spells.dispersion:
            multiplier = rng.gamma(1 / dispersion, dispersion, len(unit))
        entered = np.repeat(np.arange(periods), by_period)
        return _People(unit, unit % clusters, entered, place, censored_at, multiplier)

    def _enrolled(self, rng: np.random.Generator, people: _People, stratum: Integers) -> Enrolled:
        process, entry = self._process, None
        if (length := process.period_length) and self._spells.is_cohort:
            entry = (process.schedule.calendar[people.entered] + people.place) * length
        elif length:
            entry = np.zeros(len(people.unit))
            for index in np.unique(people.entered).tolist():
                own = people.entered == index
                entry[own] = process.periods[index].draw_entry(rng, people.censored_at[own], length)
        enrolled = Enrolled(
            people.unit // len(self._kind),
            people.cluster,
            people.entered,
            self._kind[people.cluster, people.entered] > 0,
            stratum[people.unit],
            entry,
            np.ones(len(people.unit)),
            {},
        )
        return steps.enrol(process.own_steps, rng, enrolled, ["entry"])

    def _follow(self, rng: np.random.Generator, people: _People, frailty: Array) -> Iterator[_Rows]:
        """The rows that the analysis keeps. `frailty` is periods × (trials · clusters)."""
        spells, course = self._spells, self._course
        firsts = np.searchsorted(people.entered, np.arange(len(frailty) + 1))
        staying = np.empty(0, dtype=np.int64)
        for index, exits in enumerate(self._exits):
            who = np.concatenate([staying, np.arange(firsts[index], firsts[index + 1])])
            if not course.is_followed[:, index].all():
                who = who[course.is_followed[people.cluster[who], index]]
            cluster, entered = people.cluster[who], people.entered[who]
            start, boundary, origin = np.zeros(len(who)), np.full(len(who), np.inf), None
            if spells.is_cohort:
                length, place = self._process.period_length or 0, people.place[who]
                start = np.maximum((index - entered - place) * length, 0)
                boundary = (index + 1 - entered - place) * length
                if not self._process.kinds.are_steady:
                    since = course.since[cluster, index] - entered
                    origin = np.maximum((since - place) * length, 0)
            kind, censored_at = self._kind[:, index][cluster], people.censored_at[who]
            planned = np.minimum(boundary, censored_at) - start
            stay, competing = exits.draw_leaving(rng, kind, planned)
            stop = np.where(stay < planned, start + stay, np.minimum(boundary, censored_at))
            rate = frailty[index][people.unit[who]] * people.multiplier[who]
            cell = spells.cell_of(course, cluster, entered, index)
            goes_on = (stay == planned) & (boundary < censored_at * (1 - 1e-12))
            ended = np.zeros(len(who), dtype=bool)
            for at, time in self._events(rng, exits, start, stop, rate, kind, origin):
                time = np.clip(time, np.nextafter(start[at], np.inf), stop[at])
                kept = cell[at] >= 0
                own, yes = at[kept], np.ones(np.count_nonzero(kept), dtype=bool)
                yield _Rows(who[own], cell[own], start[own], time[kept], yes, ~yes)
                start[at], ended[at] = time, not spells.recur
            own = np.flatnonzero((cell >= 0) & ~ended & (stop > start))
            no = np.zeros(len(own), dtype=bool)
            by_competing = no if competing is None else competing[own]
            yield _Rows(who[own], cell[own], start[own], stop[own], no, by_competing)
            staying = who[goes_on & ~ended]

    def _events(
        self,
        rng: np.random.Generator,
        exits: Exits,
        start: Array,
        stop: Array,
        rate: Array,
        kind: Integers,
        origin: Array | None,
    ) -> Iterator[tuple[Integers, Array]]:
        """Who has a next event, and when. An effect that changes is met by thinning."""
        kinds = self._process.kinds
        highest = (self._beta * kinds.probed).max(axis=1)
        rate = rate * np.exp(highest)[kind] + LEAST_FRAILTY
        at, latent, last = np.arange(len(rate)), exits.latent_at(start), exits.latent_at(stop)
        while len(at):
            latent = latent + rng.standard_exponential(len(at)) / rate
            going = np.flatnonzero(latent < last)
            at, latent, last, rate = at[going], latent[going], last[going], rate[going]
            time, is_real = exits.time_at(latent), np.ones(len(at), dtype=bool)
            if not kinds.are_steady and len(at):
                in_force = time if origin is None else np.maximum(time - origin[at], 0)
                share = kinds.shares(in_force)[kind[at], np.arange(len(at))]
                is_real = rng.random(len(at)) < np.exp(self._beta * share - highest[kind[at]])
            yield at[is_real], time[is_real]
            if not self._spells.recur:
                going = np.flatnonzero(~is_real)
                at, latent, last, rate = at[going], latent[going], last[going], rate[going]


def expected_rows(process: Process, layout: Layout, beta: float) -> float:
    """About how many a trial has, with or without spells."""
    if not process.spells:
        return layout.subjects
    totals = spell_totals(process, layout.arms, beta)
    rows = totals.events if process.recurs else 0 * totals.events
    if process.is_cohort:
        rows = rows + totals.time_at_risk / (process.period_length or 1)
    return layout.subjects + float(layout.counts @ (layout.sizes * rows).sum(axis=1))
