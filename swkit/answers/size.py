"""One unknown, solved by each test's formula, and for the main test by simulation too."""

import functools

import attrs

from swkit.answers.candidates import full_label
from swkit.answers.size_search import Search, TooSlowError
from swkit.answers.unknowns import Axis
from swkit.api.simulate import Check, no_check
from swkit.api.size_check import Checked, check_size
from swkit.errors import Advice, Rank, SwkitError
from swkit.formulas.planner import ByTest, Planner, Point, for_each_test
from swkit.formulas.search import Solution
from swkit.limits import MAX_CLUSTERS
from swkit.model.study import gives_effect
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of
from swkit.present.results.answer import Answer, needs_simulation
from swkit.simulation.run import Run
from swkit.wording import percent, share_text

_MODEST_EFFECT = 0.3  # on the log scale


@attrs.frozen(slots=False)
class Solved:
    planner: Planner
    axis: Axis
    target: float
    by_test: ByTest[Solution]
    points: dict[str, Point]  # at each formula's answer, or where it comes nearest
    powers: dict[str, float]  # there
    check: Checked | None = None
    remarks: tuple[str, ...] = ()  # on why there is no check

    @classmethod
    def of(cls, planner: Planner, axis: Axis, target: float) -> "Solved":
        study, points, powers = planner.study, {}, {}
        clusters = None if axis.field == "clusters" else study.allocation

        def solve(test: Paradigm) -> Solution:
            found = axis.solve(planner, test, target)
            point = axis.point(planner, found.peak if found.value is None else found.value)
            powers[test.kind], points[test.kind] = point.power(test), point
            return found

        total = sum(clusters) if isinstance(clusters, tuple) else clusters
        return cls(planner, axis, target, for_each_test(study, solve, total), points, powers)

    def checked(self, run: Run, simulate: Check) -> "Solved":
        main, has_formula = self.by_test.main, self.by_test.main.kind in self.points
        if self.point.points_the_wrong_way(main):
            return self
        if analysis_of(main) is None:
            note = f"There is no simulated check: the {main.kind} plugin can't analyse a trial."
            return attrs.evolve(self, remarks=(note,))
        forced = simulate is True or not has_formula
        search = Search(self.planner, self.axis, main, self.target, run, forced, has_formula)
        try:
            return attrs.evolve(self, check=check_size(search, self._solution))
        except TooSlowError as reason:
            return attrs.evolve(self, remarks=(str(reason),))
        except SwkitError as error:
            if not has_formula:
                raise
            return attrs.evolve(self, remarks=(no_check(error),))

    @property
    def value(self) -> float | None:
        """The answer."""
        if self.check:
            return self.check.value
        return self._solution.value if self.by_test.main.kind in self.points else None

    @property
    def answer(self) -> Answer:
        kind = self.by_test.main.kind
        power = None if self.value is None else self.powers.get(kind)
        return (
            self.check.answer if self.check else Answer(test=kind, power=power, formula_power=power)
        )

    @functools.cached_property
    def point(self) -> Point:
        """At the answer. If there is none, at the study's own size, or where power is nearest."""
        study = self.planner.study
        if self.value is None and self.axis.field == "clusters" and study.allocation:
            return self.planner.at()
        if self.value is None and self.axis.side:  # The search's end is no effect to speak of.
            is_own = gives_effect(study) and (study.beta - study.null_beta) * self.axis.side > 0
            return self.planner.at() if is_own else self.axis.point(self.planner, _MODEST_EFFECT)
        return self.axis.point(
            self.planner, self.value or self._solution.value or self._solution.peak
        )

    @property
    def why_none(self) -> str:
        main, goal = self.by_test.main, f"{share_text(self.target)} power"
        gives = f"gives the {full_label(main)} test {goal}"
        if self.check:
            most = percent(self.check.answer.simulated_power or 0.0)
            return f"No {self.axis.noun} that was simulated {gives}: the most was {most}"
        if main.kind not in self.points:
            return needs_simulation(main)
        if self.axis.field == "clusters":
            return f"By formula, no number of clusters up to the limit of {MAX_CLUSTERS:,} {gives}"
        return (
            f"By formula, no {self.axis.noun} {gives}: the ceiling is "
            f"{percent(self.powers[main.kind])}"
        )

    @property
    def warnings(self) -> list[str]:
        main, warnings = self.by_test.main, [*self.by_test.warnings]
        was_sought = self.check or main.kind in self.points
        if self.value is None and was_sought and not self.point.points_the_wrong_way(main):
            warnings.append(
                Advice(
                    f"No {self.axis.noun} reached the target. {self.axis.remedy}",
                    Rank.NO_ANSWER,
                    "clusters",
                )
            )
        warnings += [each for each in self.remarks if isinstance(each, Advice)]
        return [*warnings, *(self.check.warnings if self.check else ())]

    @property
    def notes(self) -> list[str]:
        notes = [each for each in self.remarks if not isinstance(each, Advice)]
        return [*notes, *self.by_test.notes, *(self.check.notes if self.check else ())]

    def shown(self, value: float | None) -> float | None:
        return None if value is None else self.axis.shown(self.planner.study, value)

    @functools.cached_property
    def _solution(self) -> Solution:
        main = self.by_test.main
        return self.by_test.results.get(main.kind) or self.axis.solve(
            self.planner, main, self.target
        )
