"""Cutting a simulation into tasks that give the same counts wherever they run."""

import functools
import weakref
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

import attrs
import numpy as np

from swkit.arrays import Flags
from swkit.errors import SwkitError
from swkit.fitting.binned import SubjectsNeeded
from swkit.fitting.findings import Findings
from swkit.fitting.fit import critical_value
from swkit.fitting.running import findings_of
from swkit.fitting.trials import Trials
from swkit.model.layout import Layout
from swkit.model.study import Study, side_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of
from swkit.simulation.generator import BinsByEffect, Generator, generator_of
from swkit.simulation.spell_bins import SpellCounter
from swkit.simulation.spells import SpellGenerator
from swkit.simulation.tally import Sums, Tally

Hypothesis = Literal["alternative", "null"]
Analyses = Mapping[str, Paradigm]  # by the name to count each under

# These fix which random numbers a trial gets, so changing one changes every seeded result.
_BATCH_WORK = 384_000  # Less pays more for each call, and more only takes memory.
_WORK_OF_A_CELL = 4  # in subjects
_BATCH_SUBJECTS = 2_000_000  # in case a test asks for them all
_BATCHES_IN_A_TASK = 2


@attrs.frozen(eq=False)
class Experiment:
    """Trials of one study under one hypothesis, and what to do with them."""

    study: Study
    layout: Layout
    hypothesis: Hypothesis
    drawn: Flags  # the periods
    analyses: Analyses = attrs.Factory(dict)
    limits: Mapping[str, float] = attrs.Factory(dict)  # under the alternative, if not the truth
    bins: BinsByEffect | None = None  # or None to draw subjects

    @property
    def truth(self) -> float:
        return self.study.null_beta if self.hypothesis == "null" else self.study.beta

    @functools.cached_property
    def generator(self) -> Generator | SpellGenerator | SpellCounter:
        bins = self.bins[self.truth] if self.bins else None
        return generator_of(self.study.process, self.layout, self.truth, self.drawn, bins)

    def batches(self, seed: np.random.SeedSequence, counts: Iterable[int]) -> Iterator[Trials]:
        study, generator = self.study, self.generator
        direction = 0 if study.sides == 2 else side_of(study, study.beta)
        rng = np.random.Generator(np.random.SFC64(seed))
        for count in counts:
            facts = generator.draw(rng, count), study.null_beta, direction, seed.spawn(1)[0]
            yield Trials(*facts, period_length=study.process.period_length)

    def tasks(self, replicates: int, seed: int, part: int) -> Iterator["Task"]:
        cells, subjects = self.layout.cells, self.layout.subjects
        if self.bins:
            work, subjects = (_WORK_OF_A_CELL + len(self.bins[self.truth])) * cells, 0
        else:
            work = round(self.generator.subjects_drawn) + _WORK_OF_A_CELL * cells
        batch = max(1, min(_BATCH_WORK // work, _BATCH_SUBJECTS // max(subjects, 1)))
        most = batch * max(1, _BATCHES_IN_A_TASK // max(1, work // _BATCH_WORK))
        for index, start in enumerate(range(0, replicates, most)):
            count = min(most, replicates - start)
            counts = tuple(min(batch, count - done) for done in range(0, count, batch))
            yield Task(self, seed, (int(self.hypothesis == "null"), index, part), counts)

    def tally(self, trials: Trials) -> Tally:
        tally = Tally(len(trials), binned=set(self.analyses if self.bins else ()))
        for name, test in self.analyses.items():
            try:
                self._count(tally, name, findings_of(test, trials), trials)
            except SwkitError as failure:
                tally.broken[name] = str(failure)
            except SubjectsNeeded:
                tally.need_subjects.add(name)
        return tally

    def reads_subjects(self) -> bool:
        """Whether a test asks a binned trial for them, or keeps the trial and so may ask later."""
        (trials,) = self.batches(np.random.SeedSequence(0), [1])
        asked, kept = self.tally(trials).need_subjects, weakref.ref(trials)
        del trials
        return bool(asked) or kept() is not None

    def _count(self, tally: Tally, name: str, found: Findings, trials: Trials) -> None:
        study, beta = self.study, found.log_hazard_ratio
        rejects, wrong_way = found.p_value <= study.alpha, 0
        if self.hypothesis == "alternative" and study.sides == 2 and study.has_effect:
            lean = found.statistic
            if lean is None:
                lean = (trials.fit.log_hazard_ratio if beta is None else beta) - study.null_beta
            wrong_way = int(np.count_nonzero(rejects & (lean * side_of(study, study.beta) < 0)))
        tally.rejected[name] = int(np.count_nonzero(rejects) - wrong_way)
        tally.counted[name], tally.wrong_way[name] = len(trials), wrong_way
        tally.undefined[name] = int(np.count_nonzero(np.isnan(found.p_value)))
        tally.extras[name] = {key: Sums.of(values) for key, values in found.extras.items()}
        if found.estimate is None:
            return
        truth = self.limits.get(name) if self.hypothesis == "alternative" else None
        truth = self.truth if truth is None and beta is not None else truth
        errors = found.estimate - (truth or 0.0)
        tally.errors[name] = Sums.of(errors)
        if found.se is not None and truth is not None:
            half = critical_value(study.alpha, found.degrees_of_freedom) * found.se
            tally.covered[name] = int(np.count_nonzero(np.abs(errors) <= half))


@attrs.frozen(eq=False)
class Task:
    experiment: Experiment
    seed: int
    stream: tuple[int, ...]
    counts: tuple[int, ...]  # of trials, in each batch


def run_task(task: Task) -> tuple[Hypothesis, Tally]:
    _keep_freed_memory()
    experiment, tally = task.experiment, Tally()
    seed = np.random.SeedSequence(task.seed, spawn_key=task.stream)
    for trials in experiment.batches(seed, task.counts):
        tally.add(experiment.tally(trials))
    return experiment.hypothesis, tally


def periods_to_draw(layout: Layout, tests: Iterable[Paradigm]) -> Flags:
    return layout.informative | any(traits_of(test).needs_every_period for test in tests)


def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc keeps smaller ones for the next batch."""
    np.empty(30_000_000, dtype=np.uint8)
