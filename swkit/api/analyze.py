"""The verb `analyze`."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.errors import InputError, SwkitError
from swkit.fitting.findings import Findings
from swkit.fitting.fit import critical_value
from swkit.fitting.observed import as_batch, require_estimate, sequences_of
from swkit.fitting.running import effects_by_exposure, findings_of, objection_to
from swkit.fitting.trial_data import TrialData
from swkit.fitting.trials import Trials
from swkit.io.options import GridOptions, TrialOptions, keywords_of
from swkit.io.readers.periods import rank_periods
from swkit.io.readers.trials import read_trial
from swkit.io.study.document import Builder, as_table
from swkit.io.tables.cells import number
from swkit.model.study import Study
from swkit.plugin.contract import call, label_of
from swkit.plugin.optional import Describes, Objects, offers
from swkit.plugin.parameters import parameters_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.released import marginal_model, mixed_model
from swkit.plugin.traits import standard_tests, traits_of
from swkit.plugin.values import Bounds, convert
from swkit.present.results.analysis import (
    WITHIN_CLUSTER,
    AnalysisResult,
    Estimate,
    Range,
    TestResult,
    capped_exp,
)
from swkit.simulation.run import SEED, Run

Ties = Literal["efron", "breslow"]
Tests = str | Paradigm | Iterable[str | Paradigm] | Mapping[str, Mapping[str, Any]]
_THIN_ARM = 4  # clusters


@keywords_of(TrialOptions)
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
    require_estimate(trial, trials)
    fit = trials.fit
    beta = float(fit.log_hazard_ratio[0])
    standard = {
        name: findings_of(at, trials) for name, at in standard_tests(marginal_model()).items()
    }
    p_value = {"model": _defined(fit.p_value(fit.wald_statistic("model")))}
    p_value |= {name: _defined(at.p_value) for name, at in standard.items()}
    chi2 = {
        name: _defined(np.square(at.statistic))
        for name, at in standard.items()
        if at.statistic is not None
    }
    degrees = {
        name: standard[name].degrees_of_freedom if name in standard else None for name in fit.se
    }
    undefined = [name for name, value in p_value.items() if value is None]
    warning = f"These data leave {', '.join(undefined)} undefined: too few clusters carry events."
    warnings = [*([warning] if undefined else []), *_no_periods(trial), *_thin_arms(trial)]

    found: dict[str, TestResult] = {}
    for kind, test in (_usual_tests() | named).items():
        try:
            found[kind] = _run(test, trials, alpha)
        except SwkitError as error:
            if kind in named:
                raise
            warnings.append(f"The {kind} test is left out. {error}")
        if kind in found and found[kind].p_value is None:
            warnings.append(
                f"The {kind} test has no value for these data. That happens when an effect that "
                "it fits has too few events or clusters."
            )
    within_cluster = (each for each in found.values() if each.estimand == WITHIN_CLUSTER)
    return AnalysisResult(
        log_hazard_ratio=beta,
        hazard_ratio=math.exp(beta),
        se={name: _defined(value) for name, value in fit.se.items()},
        interval={
            name: _interval(beta, _defined(critical_value(alpha, degrees[name]) * fit.se[name]))
            for name in fit.se
        },
        p_value=p_value,
        score_chi2=chi2["score"],
        guo_chi2=chi2["guo"],
        degrees_of_freedom=fit.clusters - 2,
        alpha=alpha,
        null_hazard_ratio=null,
        ties=ties,
        clusters=fit.clusters,
        periods=trials.periods,
        subjects=len(trial.time),
        events=int(trial.event.sum()),
        mixed=next(within_cluster, None),
        tests=found,
        warnings=tuple(warnings),
        notes=(trial.summary,),
    )


@keywords_of(TrialOptions)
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
    options = TrialOptions(**reading)
    trial = _in_order_of_time(read_trial(data, options), options)
    return trial, as_batch(trial, math.log(null), efron, seed=seed), null


def _in_order_of_time(trial: TrialData, options: TrialOptions) -> TrialData:
    """Periods with names, such as P2 or 2024-03, are coded as they first appear."""
    labels = list(trial.period_labels)
    if all(number(label) is not None for label in labels):
        return trial
    ranks = []
    with contextlib.suppress(InputError):
        ranks = rank_periods(labels, "period", GridOptions(date_order=options.date_order))
    if len(set(ranks)) < len(labels):
        return attrs.evolve(trial, periods_in_order=False)
    ordered = tuple(labels[code] for code in np.argsort(ranks))
    return attrs.evolve(trial, period=np.array(ranks)[trial.period], period_labels=ordered)


def _named_tests(tests: Any) -> dict[str, Paradigm]:
    if isinstance(tests, str) or not isinstance(tests, Iterable):
        tests = [tests]
    named: dict[str, Paradigm] = {}
    for test in tests:
        if isinstance(test, str):
            options = as_table(tests[test], f"tests.{test}") if isinstance(tests, Mapping) else {}
            (test,) = Builder(registry(), None)._tests({"only": [test], test: options})
        elif isinstance(test, type) or not hasattr(test, "kind"):
            raise InputError("tests", f'must hold kinds such as "mixed", or plugins: not {test!r}.')
        registry().check(type(test), "tests")
        if named.setdefault(test.kind, test) != test:
            raise InputError("tests", f'has "{test.kind}" twice, with different options. Give one.')
    return named


def _usual_tests() -> dict[str, Paradigm]:
    """Those that fit a model of their own and don't wait to be named."""
    usual = {}
    for kind, plugin in registry().kinds("tests").items():
        try:
            test = plugin()
        except Exception:  # It needs options, so it runs only when it is named.
            continue
        traits = traits_of(test)
        if traits.route == "analyze" and (traits.model == mixed_model() or not traits.on_request):
            usual[kind] = test
    return usual


def _run(test: Paradigm, trials: Trials, alpha: float) -> TestResult:
    traits = traits_of(test)
    if traits.route is None:
        raise InputError(
            "tests", f'"{test.kind}" has a power formula only, so it can\'t test data.'
        )
    objection = None
    if trials.clusters < traits.minimum_clusters:
        objection = f"It needs at least {traits.minimum_clusters} clusters."
    elif offers(test, Objects) and (sequences := sequences_of(trials)):
        objection = objection_to(test, sequences)
    if objection:
        raise InputError("tests", f'"{test.kind}" doesn\'t suit these data. {objection}')
    return _result(test, findings_of(test, trials), alpha)


def _result(test: Paradigm, findings: Findings, alpha: float) -> TestResult:
    degrees = findings.degrees_of_freedom
    multiple = critical_value(alpha, degrees)
    whole = _estimate(findings.log_hazard_ratio, findings.se, multiple)
    effects = zip(*effects_by_exposure(test, findings), strict=True)
    variances = zip(("within", "between"), findings.frailty_variance or (), strict=False)
    compares = None if findings.log_hazard_ratio is None else traits_of(test).estimand.compares
    return TestResult(
        log_hazard_ratio=whole.log_hazard_ratio,
        hazard_ratio=whole.hazard_ratio,
        se=whole.se,
        interval=whole.interval,
        label=label_of(test),
        description=str(call(test, "describe")) if offers(test, Describes) else "",
        estimand=compares,
        statistic=_defined(findings.statistic),
        degrees_of_freedom=_defined(degrees),
        p_value=_defined(findings.p_value),
        frailty_variance={name: _defined(value) for name, value in variances} or None,
        by_exposure=tuple(_estimate(*each, multiple) for each in effects if whole.se),
        extras={name: _defined(value) for name, value in findings.extras.items()},
    )


def _estimate(betas: Array | None, ses: Array | None, multiple: Array) -> Estimate:
    beta = _defined(betas)
    half = None if ses is None else _defined(multiple * ses)
    return Estimate(
        log_hazard_ratio=beta,
        hazard_ratio=None if beta is None else capped_exp(beta),
        se=_defined(ses),
        interval=None if beta is None else _interval(beta, half),
    )


def _no_periods(trial: TrialData) -> list[str]:
    cluster, treated = trial.cluster, trial.treated
    if trial.period.any() or not np.intersect1d(cluster[treated], cluster[~treated]).size:
        return []
    return [
        "Some clusters have subjects in both arms, but the data have one period. If they switched "
        "arms over time, any trend is mistaken for the effect: name the periods with `period`, or "
        "cut them with `entry` and `period_length`."
    ]


def _thin_arms(trial: TrialData) -> list[str]:
    arms = {"treated": trial.treated, "control": ~trial.treated}
    counts = {arm: np.count_nonzero(np.bincount(trial.cluster[has])) for arm, has in arms.items()}
    return [
        f"Clusters with {arm} subjects: only {count}. Sandwich variances can then be far too "
        "small. md-cluster and score are the safest, but may not hold their level either."
        for arm, count in counts.items()
        if count < _THIN_ARM
    ]


def _defined(values: Array | float | None) -> float | None:
    value = math.nan if values is None else float(np.ravel(values)[0])
    return value if math.isfinite(value) else None


def _interval(beta: float, half: float | None) -> Range | None:
    return None if half is None else (capped_exp(beta - half), capped_exp(beta + half))
