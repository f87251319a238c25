"""Running the tests on one observed trial."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from swkit.diagnostic import Diagnostic, note, verbatim, warning
from swkit.errors import InputError, SwkitError
from swkit.fitting.findings import Findings
from swkit.fitting.observed import require_estimate, sequences_of
from swkit.fitting.running import findings_of, objection_to
from swkit.fitting.trial_data import TrialData
from swkit.fitting.trials import Trials
from swkit.model.randomization import AMPLE_CLUSTERS, assignments_needed
from swkit.plugin.optional import Objects, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import standard_tests, traits_of

_THIN_ARM = 4  # clusters


@attrs.frozen(eq=False)
class Analysed:
    trial: TrialData
    trials: Trials
    standard: dict[str, Findings]  # of the population-average model's own analyses
    tests: list[tuple[Paradigm, Findings]]
    diagnostics: list[Diagnostic]


def run_tests(
    trial: TrialData, trials: Trials, named: Mapping[str, Paradigm], alpha: float
) -> Analysed:
    require_estimate(trial, trials)
    if trials.fit.degrees_of_freedom < 1:
        raise InputError(
            "`adjust`",
            f"has {trials.fit.cluster_level} terms that are constant within clusters, which leaves "
            f"{trials.clusters} clusters no degrees of freedom. Adjust for fewer.",
        )
    own = standard_tests(registry().model("population-average"))
    standard = {name: findings_of(test, trials) for name, test in own.items()}
    undefined = [name for name, found in standard.items() if np.isnan(found.p_value[0])]
    diagnostics = [warning("undefined", names=", ".join(undefined))] if undefined else []
    diagnostics += [*_about_the_arms(trial), *trial.diagnostics, *verbatim([trial.summary])]
    tests = []
    for kind, test in (_usual_tests() | dict(named)).items():
        try:
            found = _run(test, trial, trials)
        except SwkitError as error:
            if kind in named:
                raise
            diagnostics.append(warning("test-failed", kind=kind, error=error))
            continue
        tests.append((test, found))
        diagnostics += [warning("no-p-value", kind=kind)] if np.isnan(found.p_value[0]) else []
    diagnostics += _about_the_adjustment(trial, trials, [test for test, _ in tests], alpha)
    return Analysed(trial, trials, standard, tests, diagnostics)


def _usual_tests() -> dict[str, Paradigm]:
    """Those that read the data themselves and don't wait to be named."""
    usual = {}
    for kind, plugin in registry().kinds("tests").items():
        try:
            traits = traits_of(test := plugin())
        except Exception:  # It needs options, so it runs only when it is named.
            continue
        is_usual = not traits.on_request or traits.model == registry().model("within-cluster")
        if traits.route == "analyze" and is_usual:
            usual[kind] = test
    return usual


def _run(test: Paradigm, trial: TrialData, trials: Trials) -> Findings:
    traits = traits_of(test)
    if traits.route is None:
        problem = f'"{test.kind}" has a power formula only, so it can\'t test data.'
        raise InputError("tests", problem)
    objection = None
    if trials.clusters < traits.minimum_clusters:
        objection = f"It needs at least {traits.minimum_clusters} clusters."
    elif trial.has_spells and not getattr(traits.model, "uses_times", True):
        objection = "It needs one outcome for each subject, and they have start–stop rows."
    elif offers(test, Objects):
        objections = (objection_to(test, batch) for batch in sequences_of(trial, trials))
        objection = next(filter(None, objections), None)
    if objection:
        raise InputError("tests", f'"{test.kind}" doesn\'t suit these data. {objection}')
    return findings_of(test, trials)


def _about_the_arms(trial: TrialData) -> Iterator[Diagnostic]:
    clusters = {"treated": trial.cluster[trial.treated], "control": trial.cluster[~trial.treated]}
    if not trial.period.any() and np.intersect1d(clusters["treated"], clusters["control"]).size:
        yield warning("no-periods")
    for arm, has in clusters.items():
        if (count := np.count_nonzero(np.bincount(has))) < _THIN_ARM:
            yield warning("thin-arm", arm=arm, count=count)


def _about_the_adjustment(
    trial: TrialData, trials: Trials, tests: list[Paradigm], alpha: float
) -> Iterator[Diagnostic]:
    marginal = next(iter(standard_tests(registry().model("population-average")).values()))
    for role, named in trial.named.items():
        adjusted = () if role == "covariates" else trial.named.get("covariates", ())
        columns = [name for name in named if name not in adjusted]
        left = [
            traits_of(test).model if test is marginal else test
            for test in (marginal, *tests)
            if role not in traits_of(test).adjusts_for
            and not (traits_of(test).rerandomizes and role != "covariates")
        ]
        yield from (
            [note("data-unadjusted", tests=left, columns=columns)] if left and columns else []
        )
    for test in tests:
        if traits_of(test).rerandomizes and trials.clusters <= AMPLE_CLUSTERS:
            count, needed = trials.assignments, assignments_needed(alpha)
            if count is not None and count < needed:
                yield warning("data-few-assignments", test=test, count=count, needed=needed)
