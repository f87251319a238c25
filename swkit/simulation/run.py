"""Running a simulation and summing it up."""

import contextlib
import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from swkit.errors import InputError
from swkit.fitting.observed import FEWEST_CLUSTERS
from swkit.fitting.running import objection_to
from swkit.formulas.planner import Planner
from swkit.model.layout import Layout
from swkit.model.schedule import Schedule
from swkit.model.study import Study, with_clusters
from swkit.plugin.optional import TakesDefaults, offers
from swkit.plugin.parameters import parameter
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import standard_tests, traits_of
from swkit.simulation.backends import Backend, Progress
from swkit.simulation.cost import seconds_a_trial
from swkit.simulation.generator import BinsByEffect, bins_to_draw, check_can_draw, check_subjects
from swkit.simulation.memory import remembered
from swkit.simulation.tally import Tally
from swkit.simulation.tasks import Analyses, Experiment, Hypothesis, periods_to_draw, run_task

REPLICATES = 2000
SEED = 1
_TRIED_IN_A_SEQUENCE = 4  # clusters


@attrs.frozen
class Run:
    """How to simulate, in the order of the verbs' keywords."""

    replicates: int = parameter(
        "Trials under each hypothesis.", default=REPLICATES, minimum=1, maximum=100_000_000
    )
    seed: int = parameter("Fixes the result.", default=SEED, minimum=0, maximum=2**63 - 1)
    jobs: int = 1
    scheduler: str | None = None
    by_subject: bool = parameter("Draw every subject, never counts in bins.", default=False)
    progress: Progress | None = None
    _reads_subjects: dict[str, bool] = attrs.field(factory=dict, eq=False)  # by analysis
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
        what = tuple(allocation), tuple(hypotheses), tuple(tests), part, dict(limits or {})
        how = self.replicates, self.seed, self.by_subject, what
        return remembered(study, how, lambda: self._count(study, *what))

    def _count(
        self,
        study: Study,
        allocation: Sequence[int],
        hypotheses: Sequence[Hypothesis],
        tests: Sequence[Paradigm],
        part: int,
        limits: Mapping[str, float],
    ) -> dict[Hypothesis, Tally]:
        layout, tallies = drawable_layout(study, allocation), {at: Tally() for at in hypotheses}
        unsuited = _ready(tests, study, layout)[1]
        tasks = [
            attrs.evolve(each, hypothesis=at, limits=limits).tasks(self.replicates, self.seed, part)
            for each in self._experiments(study, layout, tests, part)
            for at in hypotheses
        ]
        done, total, late = 0, len(tasks) * self.replicates, set()
        with contextlib.closing(self.backend.map(run_task, itertools.chain(*tasks))) as results:
            for hypothesis, tally in results:
                if late := tally.need_subjects:
                    break
                tallies[hypothesis].add(tally)
                done += tally.trials
                if self.progress:
                    self.progress(done, total)
        if late:  # Only some trials made them ask. To draw just those again would bias the rest.
            self._reads_subjects.update(dict.fromkeys(late, True))
            return self._count(study, allocation, hypotheses, tests, part, limits)
        for tally in tallies.values():
            tally.broken |= unsuited
        return tallies

    def seconds(self, study: Study, allocation: Sequence[int], tests: Sequence[Paradigm]) -> float:
        """About how long `count` would take on one core, under one hypothesis."""
        experiments = self._experiments(study, drawable_layout(study, allocation), tests, 0)
        return self.replicates * sum(map(seconds_a_trial, experiments))

    def _experiments(
        self, study: Study, layout: Layout, tests: Sequence[Paradigm], part: int
    ) -> list[Experiment]:
        """An analysis's trials never depend on which others run beside it, so that verbs agree."""
        bins = None if self.by_subject else bins_to_draw(study, layout)
        own, analyses = (_ready(each, study, layout)[0] for each in (study.tests, tests))
        reading = self._reading_subjects(study, layout, own | analyses, bins) if bins else set()
        found: dict[tuple[bytes, bool], Experiment] = {}
        for name, test in analyses.items():
            drawn = periods_to_draw(layout, [test, *(() if part else study.tests)])
            drawn |= bool(study.process.own_steps)
            if by_subject := not bins or bool(reading & {name, *own}):
                check_subjects(study, layout)
            fresh = Experiment(
                study, layout, "alternative", drawn, bins=None if by_subject else bins
            )
            shared = found.get(key := (drawn.tobytes(), by_subject), fresh)
            found[key] = attrs.evolve(shared, analyses={**shared.analyses, name: test})
        return list(found.values())

    def _reading_subjects(
        self, study: Study, layout: Layout, analyses: Analyses, bins: BinsByEffect
    ) -> set[str]:
        """Each is tried once on a small binned trial, so that no plugin has to declare it."""
        small = attrs.evolve(layout, counts=np.minimum(layout.counts, _TRIED_IN_A_SEQUENCE))
        small = layout if study.process.scheme.adjusts else attrs.evolve(small, listed=None)
        for name in analyses.keys() - self._reads_subjects.keys():
            every = np.ones(layout.periods, dtype=bool)
            tried = Experiment(study, small, "null", every, {name: analyses[name]}, bins=bins)
            self._reads_subjects[name] = tried.reads_subjects()
        return {name for name in analyses if self._reads_subjects[name]}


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


def _ready(
    tests: Iterable[Paradigm], study: Study, layout: Layout
) -> tuple[dict[str, Paradigm], dict[str, str]]:
    """The analyses that can run, and why each of the others can't."""
    # Listed sizes of 0, or a sequence with no clusters, may spoil a design that suited a test.
    batch = study.schedule.batch[layout.sequence]
    used = (layout.arms[(layout.counts > 0) & (batch == each)] for each in np.unique(batch))
    batches, ready, unsuited = [Schedule(arms).lists for arms in used], {}, {}
    counts = np.bincount(layout.sequence, layout.counts, study.schedule.sequences).astype(int)
    point = functools.cache(lambda: Planner(with_clusters(study, tuple(counts.tolist()))).at())
    for name, test in analyses_of(tests).items():
        try:
            if objection := next(filter(None, (objection_to(test, at) for at in batches)), None):
                unsuited[name] = f"The {name} test doesn't suit this trial. {objection}"
            else:
                asks = offers(test, TakesDefaults) or traits_of(test).rerandomizes
                ready[name] = point().ready(test) if asks else test
        except InputError as error:
            unsuited[name] = str(error)
    return ready, unsuited
