"""Running a simulation and summing it up."""

import contextlib
import itertools
from collections.abc import Iterable, Mapping, Sequence

import attrs

from swkit.arrays import Flags
from swkit.errors import InputError
from swkit.fitting.observed import FEWEST_CLUSTERS
from swkit.fitting.running import objection_to
from swkit.model.layout import Layout
from swkit.model.schedule import Schedule
from swkit.model.study import Study
from swkit.plugin.parameters import parameter
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import standard_tests, traits_of
from swkit.simulation.backends import Backend, Progress
from swkit.simulation.generator import check_can_draw
from swkit.simulation.tally import Tally
from swkit.simulation.tasks import Analyses, Experiment, Hypothesis, periods_to_draw, run_task

REPLICATES = 2000
SEED = 1


@attrs.frozen(kw_only=True)
class Run:
    """How to simulate."""

    replicates: int = parameter(
        "Trials under each hypothesis.", default=REPLICATES, minimum=1, maximum=100_000_000
    )
    seed: int = parameter("Fixes the result.", default=SEED, minimum=0, maximum=2**63 - 1)
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None
    backend: Backend = attrs.field(init=False)

    @backend.default
    def _backend(self) -> Backend:
        return Backend(self.jobs, self.scheduler)

    def count(
        self,
        study: Study,
        allocation: Sequence[int],
        hypotheses: Sequence[Hypothesis],
        tests: Sequence[Paradigm],
        *,
        part: int = 0,
        limits: Mapping[str, float] | None = None,
    ) -> dict[Hypothesis, Tally]:
        """Run these tests' analyses. Each `part` of a seed gives further, independent trials.

        `limits` are what the analyses' intervals should cover, where that isn't the true effect.
        """
        layout, tallies = drawable_layout(study, allocation), {at: Tally() for at in hypotheses}
        # An analysis's trials never depend on which others run beside it, so that verbs agree.
        by_periods: dict[bytes, tuple[Flags, dict[str, Paradigm]]] = {}
        for name, test in analyses_of(tests).items():
            drawn = periods_to_draw(layout, [test, *(() if part else study.tests)])
            drawn |= bool(study.process.own_steps)
            by_periods.setdefault(drawn.tobytes(), (drawn, {}))[1][name] = test
        tasks = []
        for drawn, analyses in by_periods.values():
            unsuited = _objections(analyses, layout)
            suited = {name: test for name, test in analyses.items() if name not in unsuited}
            for hypothesis, tally in tallies.items():
                tally.broken |= unsuited
                experiment = Experiment(study, layout, hypothesis, drawn, suited, limits or {})
                tasks += [experiment.tasks(self.replicates, self.seed, part)] if suited else []
        done, total = 0, len(tasks) * self.replicates
        with contextlib.closing(self.backend.map(run_task, itertools.chain(*tasks))) as results:
            for hypothesis, tally in results:
                tallies[hypothesis].add(tally)
                done += tally.trials
                if self.progress:
                    self.progress(done, total)
        return tallies


def analyses_of(tests: Iterable[Paradigm]) -> dict[str, Paradigm]:
    """Those that check these tests. A test that can't be simulated has none."""
    analyses: dict[str, Paradigm] = {}
    for test in tests:
        if name := (traits := traits_of(test)).analysis:
            standard = standard_tests(traits.fitted)[name] if traits.route == "standard" else None
            analyses.setdefault(name, standard or test)
    return analyses


def usual_analyses(study: Study, tests: Sequence[Paradigm]) -> Analyses:
    """The tests' own, after the standard ones of each model that is fitted or that suits."""
    models = [] if study.frailty else [registry().model("population-average")]
    for traits in map(traits_of, tests):
        model = traits.model if traits.route == "analyze" else traits.fitted
        models += [model] if model and (traits.states_model or traits.route != "analyze") else []
    standard = {name: at for model in models for name, at in standard_tests(model).items()}
    return standard | analyses_of(tests)


def drawable_layout(study: Study, allocation: Sequence[int]) -> Layout:
    if sum(allocation) < FEWEST_CLUSTERS:
        raise InputError(
            "clusters", f"is {sum(allocation)}. Simulation needs at least {FEWEST_CLUSTERS}."
        )
    layout = Layout.of(study, allocation)
    check_can_draw(study, layout)
    return layout


def _objections(analyses: Analyses, layout: Layout) -> dict[str, str]:
    """Listed sizes of 0, or a sequence with no clusters, may spoil a design that suited a test."""
    rows = Schedule(layout.arms[layout.counts > 0]).lists
    return {
        name: f"The {name} test doesn't suit this trial. {objection}"
        for name, test in analyses.items()
        if (objection := objection_to(test, rows))
    }
