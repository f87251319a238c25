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

from swkit.answers.doubts import about_the_family
from swkit.answers.effort import LIMIT, Check, require_time
from swkit.answers.evidence import Evidence
from swkit.answers.quote import Quote, Searched, doubts_the_family, quote, under_the_family_to_quote
from swkit.answers.rule import (
    BEYOND_CHANCE,
    MOST_RUNS_AT_A_SIZE,
    Rate,
    confirms,
    falls_short,
    spread,
)
from swkit.answers.unknowns import Axis
from swkit.diagnostic import Diagnostic
from swkit.errors import SwkitError
from swkit.formulas.planner import Planner, Point
from swkit.formulas.search import first_reaching
from swkit.model.study import Study
from swkit.plugin.protocols import Paradigm
from swkit.simulation.run import Run

_NEAR = 0.06  # the spread, in log size, of the weights that pool trials
_MOST_RUNS = 16
USUAL_RUNS = 8  # of the replicates that were asked for
_LONGEST_STEP = 2.0
_STEPS_IN_AN_EFFECT = 300


@attrs.define(slots=False)
class Search:
    planner: Planner
    axis: Axis
    test: Paradigm
    target: float
    run: Run
    simulate: Check
    diagnostics: list[Diagnostic] = attrs.Factory(list)
    _evidence: dict[float, Evidence] = attrs.Factory(dict)  # by size
    _cautious: Study | None = None  # the study under another family, once that is to be quoted
    _has_tried_another_family: bool = False
    _seconds: float = 0.0

    @property
    def rates(self) -> dict[float, Rate]:
        """The simulated power at each size that was tried."""
        return {at: rate for at, each in self._evidence.items() if (rate := each.power(self.test))}

    def falls_short(self, value: float) -> bool:
        """From the trials at that size, with more while it is in doubt."""
        while True:
            is_short, wants_more = falls_short(self.rates[value], self.target, self.run.replicates)
            if not wants_more or self._is_spent:
                return is_short
            self.add(value)

    def gap(self, value: float) -> float:
        """The simulated power there less the formula's, or 0 if chance explains it."""
        while True:
            formula, rate = self.predicted(value), self.rates[value]
            agrees, wants_more = confirms(formula, rate, self.run.replicates)
            if not wants_more or self._is_spent:
                return 0.0 if agrees else rate.share - formula
            self.add(value)

    def find(self, value: float, is_short: bool = False) -> float | None:
        """The least size whose pooled power reaches the target, or None if none tried does.

        It starts from a size that has trials, and only goes up if that `is_short`.
        """
        unit = self.axis.step(self.planner) if self.axis.whole else value / _STEPS_IN_AN_EFFECT
        low, high = self.axis.bounds(self.planner, self.test)
        if is_short:
            if value + unit > high:
                return None
            value = low = value + unit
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
            if found.value is None or (value not in self._evidence and not doubts):
                doubts = [value]
            if not doubts or not runs:
                break
            self.add(min(doubts, key=lambda at: self.pooled(at)[1]))
        if value not in self._evidence:
            self.add(value)
        return value

    def quote(self, value: float, confirms_formula: bool) -> Quote:
        power, trials = self.pooled(value)
        searched = Searched(Rate(power, max(round(trials), 1)), self._trials, confirms_formula)
        return quote(self.point(value), self.test, self._evidence[value], searched=searched)

    def pooled(self, value: float) -> tuple[float, float]:
        """The power at a size, and how many trials that is as good as."""
        rates = self.rates
        shares, trials = np.array([(rate.share, rate.trials) for rate in rates.values()]).T
        distance = (np.log(np.array(list(rates)) / value) / _NEAR) ** 2 / 2
        weights = trials * np.exp(distance.min() - distance)
        offsets = ndtri((shares * trials + 0.25) / (trials + 0.5)) - list(map(self._probit, rates))
        power = ndtr(self._probit(value) + weights @ offsets / weights.sum())
        return float(power), float(trials @ np.exp(-distance))

    def calibrated(self, value: float, power: float) -> float | None:
        """The formula's answer, with its curve shifted on the probit scale through this point."""
        target = shifted(self.target, self.predicted(value), power)
        return self.axis.solve(self.planner, self.test, target).value

    def add(self, value: float) -> None:
        """More trials at this size: as many again, up to twice the replicates asked for."""
        point, replicates, test = self.point(value), self.run.replicates, self.test
        if value not in self._evidence:
            study = self.axis.study_at(self._cautious or self.planner.study, value)
            self._evidence[value] = Evidence(study, point.split.counts, self.run)
        evidence, known = self._evidence[value], self.rates.get(value)
        more = min(known.trials, 2 * replicates) if known else replicates
        seconds = evidence.seconds([test])
        if not self._seconds:
            require_time(self.simulate, USUAL_RUNS * seconds)
        self._seconds += seconds * more / replicates
        if part := self._trials:
            evidence.add([test], "alternative", more, part)
        else:  # These are the trials that `power` would draw.
            evidence.simulate([test], ["alternative"])
        if failure := evidence.failure(test):
            raise SwkitError(failure)
        if not self._has_tried_another_family and doubts_the_family(evidence, point, test):
            self._has_tried_another_family = True
            quoted = under_the_family_to_quote(evidence, point, test)
            self.diagnostics += about_the_family(evidence, quoted, test)
            if quoted is not evidence:
                self._cautious, self._evidence = quoted.study, {value: quoted}

    @functools.cached_property
    def point(self) -> Callable[[float], Point]:
        return functools.lru_cache(8)(functools.partial(self.axis.point, self.planner))

    @functools.cached_property
    def predicted(self) -> Callable[[float], float]:
        point, test = self.point, self.test
        return functools.cache(lambda at: point(at).rough_power(test))

    @property
    def _trials(self) -> int:
        return sum(rate.trials for rate in self.rates.values())

    @property
    def _is_spent(self) -> bool:
        """A check that nobody asked for then answers from the trials that it has."""
        return self.simulate == "auto" and self._seconds > 2 * LIMIT

    def _is_in_doubt(self, value: float) -> bool:
        power, trials = self.pooled(value)
        error = spread(self.target) / math.sqrt(max(trials, 1e-9))
        is_enough = trials >= 0.9 * MOST_RUNS_AT_A_SIZE * self.run.replicates
        return not is_enough and abs(power - self.target) < BEYOND_CHANCE * error

    def _is_at_the_ceiling(self, value: float) -> bool:
        """Ever larger trials would be ever slower, and the formula shows that they add little."""
        most = self.axis.bounds(self.planner, self.test)[1]
        best = max(self.pooled(at)[0] for at in (most, min(4 * value, most)))
        return len(self._evidence) > 2 and best < self.target

    def _probit(self, value: float) -> float:
        return float(ndtri(min(max(self.predicted(value), 1e-6), 1 - 1e-6)))


def shifted(target: float, formula: float, simulated: float) -> float:
    """What the formula must give for simulation to reach the target, from one pair of figures."""
    offset = ndtri(np.clip(formula, 1e-4, 1 - 1e-4)) - ndtri(np.clip(simulated, 1e-4, 1 - 1e-4))
    return float(ndtr(ndtri(target) + offset))
