"""The simulated trials behind an answer."""

import contextlib
import functools
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Literal

import attrs

from swkit.answers.rule import INFLATION, Rate, differ, falls_short, is_inflated, is_level_in_doubt
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import SwkitError
from swkit.formulas.matching import at_same_icc, default_family, families_to_draw, through_a_copula
from swkit.formulas.planner import Planner
from swkit.model.study import Study, suitable_tests, with_clusters
from swkit.plugin.contract import broken
from swkit.plugin.parameters import given_values
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of, traits_of
from swkit.simulation.run import Run, analyses_of
from swkit.simulation.tally import Tally
from swkit.simulation.tasks import Hypothesis

DrawnBy = Literal["bins", "subjects"]
BOTH: tuple[Hypothesis, ...] = ("alternative", "null")


class Evidence:
    """Trials of one study with its clusters in each sequence, run as they are asked for.

    An analysis's counts depend on the study and the seed alone, so every verb gets the same ones.
    """

    def __init__(self, study: Study, allocation: tuple[int, ...], run: Run) -> None:
        self.study, self.allocation, self.run = study, allocation, run
        self.drawn = drawable(study, allocation)  # g-ICCs have become taus
        self.first = {hypothesis: Tally() for hypothesis in BOTH}  # the replicates asked for
        self.further = {hypothesis: Tally() for hypothesis in BOTH}
        self.limits: dict[str, float] = {}  # what analyses converge to, if not the true effect

    def simulate(self, tests: Iterable[Paradigm], hypotheses: Sequence[Hypothesis] = BOTH) -> None:
        """Count the first trials of these tests' analyses, unless that is done."""
        wanted: dict[tuple[Hypothesis, ...], list[Paradigm]] = {}
        for name, test in analyses_of(tests).items():
            missing = tuple(at for at in hypotheses if not self.first[at].counted[name])
            if missing and not self.failure(test):
                wanted.setdefault(missing, []).append(test)
        for missing, group in wanted.items():
            counts = self.run.count(self.drawn, self.allocation, missing, group, limits=self.limits)
            for hypothesis, tally in counts.items():
                self.first[hypothesis].add(tally)

    def seconds(self, tests: Sequence[Paradigm]) -> float:
        """About how long their first trials take, under one hypothesis."""
        return self.run.seconds(self.drawn, self.allocation, tests)

    def drawn_by(self, test: Paradigm) -> DrawnBy:
        tallies = *self.first.values(), *self.further.values()
        return "bins" if any(analysis_of(test) in at.binned for at in tallies) else "subjects"

    def describe(self, tests: Sequence[Paradigm]) -> None:
        """Simulate them, and hold each one's estimates against what it converges to."""
        point = Planner(with_clusters(self.drawn, self.allocation)).at()
        for name, test in analyses_of(tests).items():
            traits = traits_of(test)
            is_the_effect = traits.estimand.is_hazard_ratio and self.drawn.process.is_proportional
            if not is_the_effect and (limit := point.converges_to(traits.model)) is not None:
                self.limits[name] = limit
        self.simulate(tests)

    def add(self, tests: Sequence[Paradigm], hypothesis: Hypothesis, count: int, part: int) -> None:
        """Further trials. `part` must be new for these tests."""
        run = attrs.evolve(self.run, replicates=count)
        (tally,) = run.count(self.drawn, self.allocation, [hypothesis], tests, part=part).values()
        if tally.broken:
            raise SwkitError(" ".join(tally.broken.values()))
        self.further[hypothesis].add(tally)

    def power(self, test: Paradigm) -> Rate | None:
        """None if it hasn't been simulated, or can't be."""
        return self._rate(test, "alternative")

    def level(self, test: Paradigm) -> Rate | None:
        return self._rate(test, "null")

    def holds_level(self, test: Paradigm) -> bool | None:
        level = self.level(test)
        return None if level is None else not is_inflated(level, self.study.alpha)

    def settle(self, tests: Iterable[Paradigm]) -> bool:
        """Double the trials under the null while a level is in doubt. Whether any was."""
        tests, replicates, was_in_doubt = list(tests), self.run.replicates, False
        while True:
            by_trials: dict[int, list[Paradigm]] = {}
            for test in tests:
                level = self.level(test)
                if level and is_level_in_doubt(level, self.study.alpha, replicates):
                    by_trials.setdefault(level.trials, []).append(test)
            if not by_trials:
                return was_in_doubt
            trials, was_in_doubt = min(by_trials), True
            self.add(by_trials[trials], "null", trials, part=replicates + trials)

    def settle_power(self, test: Paradigm, target: float) -> None:
        """Add trials, as a search would, while it is in doubt whether they fall short."""
        replicates = self.run.replicates
        while (power := self.power(test)) and falls_short(power, target, replicates)[1]:
            self.add([test], "alternative", min(power.trials, 2 * replicates), part=power.trials)

    def best_valid(self, tests: Sequence[Paradigm], settle: bool = True) -> Paradigm | None:
        """The first that holds its level and is within Monte Carlo error of the most powerful."""

        def power(test: Paradigm | None) -> float:
            return rate.share if test and (rate := self.power(test)) else 0.0

        def is_clear(test: Paradigm) -> bool:
            level = self.level(test)
            return bool(level and level.share <= INFLATION * self.study.alpha)

        while True:
            valid = [test for test in tests if power(test) and self.holds_level(test)]
            valid = list(filter(is_clear, valid)) or valid
            most = max(map(power, valid), default=0.0)
            near = (at for at in valid if not differ(power(at), most, self.run.replicates))
            best = next(near, None)
            # Only those that could be named the best are worth more trials.
            if not (settle and self.settle(at for at in tests if power(at) >= power(best))):
                return best

    def failure(self, test: Paradigm) -> str | None:
        """Why its analysis could not run, or had no value in any trial where another had."""
        name, tallies = analysis_of(test) or "", self.first.values()
        if message := next((at.broken[name] for at in tallies if name in at.broken), None):
            return message
        undefined = self.first["alternative"].undefined + self.first["null"].undefined
        counted = self.first["alternative"].counted + self.first["null"].counted
        has_values = [other for other in counted if undefined[other] < counted[other]]
        if (
            traits_of(test).route == "p_value"
            and name in counted.keys() - has_values
            and has_values
        ):
            return str(broken(test, "returned NaN from p_value in every trial"))
        return None

    @functools.cached_property
    def cautious(self) -> "Evidence | None":
        """Under the copula that flatters a trial least, or None if this is that one.

        It has the same g-ICCs, or the same ICCs if only the study's own family reaches those.
        """
        study = with_clusters(self.drawn, self.allocation)
        family = default_family("copula", "gicc")
        for restate in (
            through_a_copula,
            partial(at_same_icc, family=family, whatever_the_risk=True),
        ):
            with contextlib.suppress(SwkitError):
                if family_of(other := restate(study)) is not family_of(study):
                    return Evidence(other, self.allocation, self.run)
        return None

    def estimator(self, tests: Sequence[Paradigm]) -> Paradigm | None:
        """The test whose estimate a result describes: the main one, if it gives any."""
        errors, ran = self.first["alternative"].errors, analyses_of(tests)
        names = [analysis_of(self.study.tests[0]), *ran]
        found = (ran[name] for name in names if name in ran and name in errors)
        return next((test for test in found if not self.failure(test)), None)

    def failed_fits(self, tests: Sequence[Paradigm]) -> dict[str, int]:
        """Under each hypothesis, the trials in which the estimator had no finite estimate."""
        name = str(analysis_of(test)) if (test := self.estimator(tests)) else ""
        return {
            str(at): tally.counted[name] - tally.errors[name].count if name in tally.errors else 0
            for at, tally in self.first.items()
        }

    def undefined(self, name: str) -> int:
        return sum(tally.undefined[name] for tally in self.first.values())

    def diagnostics(self, tests: Sequence[Paradigm]) -> list[Diagnostic]:
        """On how these tests' trials went."""
        study, analyses, failed = self.study, analyses_of(tests), self.failed_fits(tests)
        failures = {name: why for name, test in analyses.items() if (why := self.failure(test))}
        found = [warning("left-out", error=why) for why in failures.values()]
        if any(failed.values()):
            found.append(warning("fits-failed", replicates=self.run.replicates, **failed))
        undefined = {name: self.undefined(name) for name in analyses if name not in failures}
        if extra := [f"{at} in {n:,}" for at, n in undefined.items() if n > sum(failed.values())]:
            found.append(warning("no-value", counts=", ".join(extra)))
        found += [note("not-simulated", kind=at.kind) for at in study.tests if not analysis_of(at)]
        found += suitable_tests(study, sum(self.allocation))[1]
        if study.gicc and (copula := self.drawn.copula):
            first, taus = next(families_to_draw(study)).kind, given_values(copula)
            code = "giccs-drawn" if first == copula.kind else "giccs-drawn-otherwise"
            found.append(note(code, kind=copula.kind, taus=taus, first=first))
        return found

    def about_the_levels(self, tests: Sequence[Paradigm]) -> list[Diagnostic]:
        analyses = analyses_of(tests)
        levels = {name: rate.share for name, at in analyses.items() if (rate := self.level(at))}
        inflated = {name: at for name, at in levels.items() if not self.holds_level(analyses[name])}
        if not inflated:
            return []
        remedy = note("no-test-here-holds")
        if (best := self.best_valid(list(analyses.values()), False)) and (rate := self.power(best)):
            name = str(analysis_of(best))
            remedy = note("this-test-holds", name=name, level=levels[name], power=rate.share)
        figures = {"alpha": self.study.alpha, "levels": inflated, "remedy": remedy}
        return [warning("levels-inflated", Severity.INVALID_TEST, "tests", **figures)]

    def _rate(self, test: Paradigm, hypothesis: Hypothesis) -> Rate | None:
        name, tallies = analysis_of(test) or "", (self.first[hypothesis], self.further[hypothesis])
        trials = sum(tally.counted[name] for tally in tallies)
        if not trials or self.failure(test):
            return None
        return Rate(sum(tally.rejected[name] for tally in tallies) / trials, trials)


def drawable(study: Study, allocation: tuple[int, ...]) -> Study:
    """The study with a copula to draw from, its plugins checked as they are for the formulas."""
    if study.gicc:
        return through_a_copula(with_clusters(study, allocation))
    Planner(study).check_curves()
    return study


def family_of(study: Study) -> type:
    return type(study.process.dependence.plugin)
