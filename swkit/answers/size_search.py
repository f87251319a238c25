"""Finding by simulation the size that reaches a power, steered by a formula.

Simulation differs from the formula by an offset on the probit scale, which changes slowly with
the size. So trials at nearby sizes are pooled, and the answer hardly moves with the seed.
"""

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np
from scipy.special import ndtr, ndtri

from swkit.answers.quote import SURE, may_be_flattered, under_a_cautious_family
from swkit.answers.unknowns import Axis
from swkit.api.simulate import CHECK_LIMIT, drawable, too_much_work
from swkit.errors import SwkitError
from swkit.formulas.planner import Planner
from swkit.formulas.search import first_reaching
from swkit.model.layout import Layout
from swkit.model.study import Study
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of
from swkit.simulation.run import Run
from swkit.simulation.tally import Tally
from swkit.simulation.tasks import drawn_subjects

_NEAR = 0.06  # the spread, in log size, of the weights that pool trials
_MOST_TRIALS = 8  # near an answer, as a multiple of the replicates that were asked for
_MOST_RUNS = 16
_MOST_WORK = 3 * CHECK_LIMIT
_LONGEST_STEP = 2.0
_STEPS_IN_AN_EFFECT = 300


class TooSlowError(Exception):
    pass


@attrs.define(slots=False)
class Search:
    planner: Planner
    axis: Axis
    test: Paradigm
    target: float
    run: Run
    forced: bool
    has_formula: bool
    cautious: Study | None = None  # the study under another family, once that is to be quoted
    flattered: tuple[Study, float, int] | None = (
        None  # the study before that, its power, its clusters
    )
    tallies: dict[float, Tally] = attrs.Factory(dict)  # by size
    _has_tried_another_family: bool = False
    _work: int = 0

    @property
    def counts(self) -> dict[float, tuple[int, int]]:
        """Rejections and trials, by size."""
        name = str(analysis_of(self.test))
        return {at: (tally.rejected[name], tally.trials) for at, tally in self.tallies.items()}

    def confirms(self, value: float) -> bool:
        """Whether simulation there is within Monte Carlo error of the formula.

        The error is that of the replicates asked for. A gap near it is settled with more.
        """
        formula = self.predicted(value)
        while True:
            self.add(value)
            rejected, trials = self.counts[value]
            rate = rejected / trials
            spread = math.sqrt(max(formula * (1 - formula), rate * (1 - rate), 1 / trials))
            excess = abs(rate - formula) - SURE * spread / math.sqrt(self.run.replicates)
            is_doubtful = -1.3 < excess * math.sqrt(trials) / spread < SURE
            if not is_doubtful or trials >= _MOST_TRIALS * self.run.replicates or self._is_spent:
                return excess <= 0

    def find(self, value: float) -> float | None:
        """The least size whose pooled power reaches the target, or None if none tried does."""
        unit = 1.0 if self.axis.whole else value / _STEPS_IN_AN_EFFECT
        low, high = self.axis.bounds(self.planner, self.test)
        if value not in self.counts:
            self.add(value)
        for left in range(_MOST_RUNS, -1, -1):
            runs = 0 if self._is_spent else left
            first, last = max(value / _LONGEST_STEP, low), min(value * _LONGEST_STEP + 1, high)
            found = first_reaching(
                lambda steps: self.pooled(steps * unit)[0],
                self.target,
                start=math.floor(value / unit + 1e-9),
                low=math.ceil(first / unit - 1e-9),
                high=math.floor(last / unit + 1e-9),
            )
            if found.value is None and (
                value >= high or not runs or self._is_at_the_ceiling(value)
            ):
                return None
            value = (found.value or found.peak) * unit
            doubts = [at for at in (value, value - unit) if at >= low and self._is_in_doubt(at)]
            if found.value is None or (value not in self.tallies and not doubts):
                doubts = [value]
            if not doubts or not runs:
                break
            self.add(min(doubts, key=lambda at: self.pooled(at)[1]))
        if value not in self.tallies:
            self.add(value)
        return value

    def pooled(self, value: float) -> tuple[float, float]:
        """The power at a size, and how many trials that is as good as."""
        sizes = np.array(list(self.counts))
        rejected, trials = np.array(list(self.counts.values())).T
        distance = (np.log(sizes / value) / _NEAR) ** 2 / 2
        weights = trials * np.exp(distance.min() - distance)
        rates = (rejected + 0.25) / (trials + 0.5)
        offsets = ndtri(rates) - [self._probit(size) for size in sizes.tolist()]
        power = ndtr(self._probit(value) + weights @ offsets / weights.sum())
        return float(power), float(trials @ np.exp(-distance))

    def add(self, value: float) -> None:
        """More trials at this size: as many again, up to twice the replicates asked for."""
        drawn, allocation = self.drawn(value)
        tally, name = self.tallies.get(value, Tally()), str(analysis_of(self.test))
        more = min(max(tally.trials, self.run.replicates), 2 * self.run.replicates)
        tally.add(self._simulate(drawn, allocation, more))
        self.tallies[value] = tally
        rate, formula = (
            tally.rejected[name] / tally.trials,
            self.predicted(value) if self.has_formula else None,
        )
        if self._has_tried_another_family or not may_be_flattered(drawn, rate, formula):
            return
        self._has_tried_another_family = True
        other = under_a_cautious_family(drawn, allocation)
        if (
            other
            and (tally := self._simulate(other, allocation, more)).rejected[name] < rate * more
        ):
            self.cautious, self.flattered = other, (drawn, rate, sum(allocation))
            self.tallies = {value: tally}

    def drawn(self, value: float) -> tuple[Study, tuple[int, ...]]:
        """The study to simulate at a size, and its clusters in each sequence."""
        point = self.axis.point(self.planner, value)
        # A search takes several runs, so it starts only at half the limit for one.
        reason = too_much_work(point.layout, self.run, CHECK_LIMIT / 2)
        if reason and not (self.forced or self.counts):
            raise TooSlowError(reason)
        study = self.axis.study_at(self.cautious or self.planner.study, value)
        return drawable(study, point.split.counts), point.split.counts

    @functools.cached_property
    def predicted(self) -> Callable[[float], float]:
        return functools.cache(lambda at: self.axis.point(self.planner, at).rough_power(self.test))

    def _simulate(self, drawn: Study, allocation: tuple[int, ...], count: int) -> Tally:
        part = sum(trials for _, trials in self.counts.values())  # new at each call
        run, name = attrs.evolve(self.run, replicates=count), str(analysis_of(self.test))
        (tally,) = run.count(
            drawn, allocation, ["alternative"], tests=[self.test], part=part
        ).values()
        self._work += count * drawn_subjects(Layout.of(drawn, allocation))
        if name in tally.broken:
            raise SwkitError(tally.broken[name])
        return tally

    @property
    def _is_spent(self) -> bool:
        """A check that nobody asked for then answers from the trials that it has."""
        return not self.forced and self._work > _MOST_WORK

    def _is_in_doubt(self, value: float) -> bool:
        power, trials = self.pooled(value)
        error = math.sqrt(self.target * (1 - self.target) / max(trials, 1e-9))
        is_enough = trials >= 0.9 * _MOST_TRIALS * self.run.replicates
        return not is_enough and abs(power - self.target) < SURE * error

    def _is_at_the_ceiling(self, value: float) -> bool:
        """Ever larger trials would be ever slower, and the formula shows that they add little."""
        most = self.axis.bounds(self.planner, self.test)[1]
        return (
            len(self.counts) > 2
            and max(self.pooled(at)[0] for at in (most, min(4 * value, most))) < self.target
        )

    def _probit(self, value: float) -> float:
        return float(ndtri(min(max(self.predicted(value), 1e-6), 1 - 1e-6)))
