"""The verb `analyze`."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from swkit.answers.analysis import run_tests
from swkit.api.reading import checked_trial
from swkit.errors import InputError
from swkit.fitting.observed import as_batch
from swkit.fitting.trial_data import TrialData
from swkit.fitting.trials import Trials
from swkit.io.options import AnalysisOptions, keywords_of
from swkit.io.readers.period_order import by_batch
from swkit.model.building import SectionBuilder, as_table
from swkit.model.study import Study
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.values import Bounds, convert
from swkit.present.results.analysis import (
    AnalysisResult,
)
from swkit.simulation.run import SEED, Run

Ties = Literal["efron", "breslow"]
Tests = str | Paradigm | Iterable[str | Paradigm] | Mapping[str, Mapping[str, Any]]


@keywords_of(AnalysisOptions)
def analyze(
    data: Any,
    *,
    ties: Ties = "efron",
    alpha: float = 0.05,
    null_hazard_ratio: float = 1.0,
    tests: Tests = (),
    seed: int = SEED,
    **reading: Any,
) -> AnalysisResult:
    """Fit the marginal and the mixed Cox model to a file, a data frame or a mapping of arrays.

    `cluster` to `event` name the columns. Without `period`, a column of that name is used if there
    is one. `treated_value` and `event_value` say which code means yes, for codings such as 1/2.
    `start`, `stop` and `subject` name those of start–stop rows, and `schedule` splits dated rows.
    `adjust` names covariates, and `strata`, `balance` and `batch` how clusters were randomized.
    `tests` adds test plugins or sets their options: give kinds, plugin objects, or a mapping from
    kinds to options. `seed` fixes any test that draws at random.

    >>> import swkit
    >>> trial = swkit.simulate_trial(swkit.loads(swkit.init()))
    >>> result = swkit.analyze(trial, tests={"mixed": {"variance": "jackknife"}, "permutation": {}})
    >>> result.mixed.estimand, result.mixed.degrees_of_freedom, list(result.tests)
    ('within-cluster', 18.0, ['mixed', 'permutation'])
    """
    alpha = parameters_of(Study)["alpha"].convert(alpha, "alpha")
    named = _named_tests(tests)
    trial, trials, null = _read(data, ties, null_hazard_ratio, seed, reading)
    return AnalysisResult.of(run_tests(trial, trials, named, alpha), alpha, null, ties)


@keywords_of(AnalysisOptions)
def as_trials(
    data: Any,
    *,
    ties: Ties = "efron",
    null_hazard_ratio: float = 1.0,
    seed: int = SEED,
    **reading: Any,
) -> Trials:
    """One trial's data as a batch of one, to fit or test step by step. It reads as `analyze` does.

    >>> import swkit
    >>> trials = swkit.as_trials(swkit.simulate_trial(swkit.loads(swkit.init())))
    >>> trials.mixed().log_hazard_ratio.shape
    (1,)
    """
    return _read(data, ties, null_hazard_ratio, seed, reading)[1]


def _read(
    data: Any, ties: Ties, null: float, seed: int, reading: Mapping[str, Any]
) -> tuple[TrialData, Trials, float]:
    efron = convert(ties, Ties, Bounds(), "ties") == "efron"
    null = parameters_of(Study)["null_hazard_ratio"].convert(null, "null_hazard_ratio")
    seed = parameters_of(Run)["seed"].convert(seed, "seed")
    options = AnalysisOptions(**reading)
    trial = by_batch(checked_trial(data, options))
    return trial, as_batch(trial, math.log(null), efron, seed=seed), null


def _named_tests(tests: Any) -> dict[str, Paradigm]:
    if isinstance(tests, str) or not isinstance(tests, Iterable):
        tests = [tests]
    named: dict[str, Paradigm] = {}
    for test in tests:
        if isinstance(test, str):
            options = as_table(tests[test], f"tests.{test}") if isinstance(tests, Mapping) else {}
            (test,) = SectionBuilder(registry()).tests({"only": [test], test: options})
        elif isinstance(test, type) or not hasattr(test, "kind"):
            raise InputError("tests", f'must hold kinds such as "mixed", or plugins: not {test!r}.')
        registry().check(type(test), "tests")
        if named.setdefault(test.kind, test) != test:
            raise InputError("tests", f'has "{test.kind}" twice, with different options. Give one.')
    return named
