"""The laws that any plugin must keep within a whole study."""

import math
import tomllib
from typing import Any, ClassVar

import attrs
import numpy as np

from swkit.api.simulate import simulate_trials
from swkit.errors import SwkitError
from swkit.fitting.findings import Findings
from swkit.fitting.trials import Trials
from swkit.formulas.engine import TOLERANCE
from swkit.formulas.planner import Planner
from swkit.io.study.changes import override
from swkit.io.study.toml import dumps
from swkit.model.study import Study
from swkit.plugin.contract import name_of
from swkit.simulation.run import Run
from swkit.testing.laws import STANDARD_ERRORS, Law, SkippedLawError, require, require_close

REPLICATES = 1500
_SE_ALLOWANCE = 0.03  # What a large-sample formula may still be off by with about 120 clusters.


def skip_unless_drawable(study: Study) -> None:
    dependence = study.process.dependence
    if not dependence.can_draw:
        whose = name_of(dependence.plugin) if dependence.plugin else "[gicc]"
        raise SkippedLawError(f"{whose} has no sampler")


def _skip_with_spells(study: Study) -> None:
    if study.process.spells:
        raise SkippedLawError("it is a law of cross-sectional trials of first events")


def is_a_value(plugin: Any, study: Study) -> None:
    """a plugin is frozen, and survives saving and loading"""
    require(type(plugin).__hash__ is not None, "it has no hash: use @attrs.frozen")
    require(override(study, {}) == study, "its fields build a different plugin")
    try:
        tomllib.loads(dumps(study))
    except TypeError as error:
        raise SwkitError(f"a study file can't hold it: {error}") from error


def _integrals_settle(plugin: Any, study: Study) -> None:
    """the integrals settle, so every jump and bend is declared"""
    _skip_with_spells(study)
    point = Planner(study).at()
    require(point.plan.variance > 0, "the variance isn't positive")
    require(point.error <= TOLERANCE, f"their error stays at {point.error:.0e}")


def _information_identity(plugin: Any, study: Study) -> None:
    """Υ₀ = E[ν]"""
    _skip_with_spells(study)
    # It needs proportional hazards, which any study has where there is no effect.
    moments = Planner(study).at(beta=None if study.process.is_proportional else 0.0).moments
    require_close(moments.upsilon0, moments.nu, 1e-6 * moments.nu + 1e-12, "Υ₀")


@attrs.frozen
class _Estimate:
    """The population-average estimate, whatever tests the study has."""

    kind: ClassVar[str] = "estimate"

    def analyze(self, trials: Trials) -> Findings:
        return Findings(np.ones(len(trials)), log_hazard_ratio=trials.fit.log_hazard_ratio)


def _variance_matches_simulation(plugin: Any, study: Study) -> None:
    """the formula's standard error agrees with simulation"""
    _skip_with_spells(study)
    skip_unless_drawable(study)
    if study.process.own_steps:
        raise SkippedLawError("the formulas know nothing of a plugin's own steps")
    study = attrs.evolve(study, tests=[_Estimate()])
    point, run, name = Planner(study).at(), Run(replicates=REPLICATES), _Estimate.kind
    (tally,) = run.count(
        study,
        point.split.counts,
        ["alternative"],
        study.tests,
        limits={name: point.plan.beta},
    ).values()
    errors = tally.errors[name]
    predicted = math.sqrt(point.plan.variance)
    allowed = predicted * (STANDARD_ERRORS / math.sqrt(2 * REPLICATES) + _SE_ALLOWANCE)
    require_close(errors.spread or 0.0, predicted, allowed, "the simulated one")
    require_close(errors.mean or 0.0, 0, predicted / 4, "the simulated bias")


def steps_are_seeded(plugin: Any, study: Study) -> None:
    """its steps of a trial return sound values, and draw only from their rng"""
    skip_unless_drawable(study)
    first, again = (simulate_trials(study, 3).subjects for _ in range(2))
    same = np.array_equal(first.time, again.time) and all(
        np.array_equal(values, again.covariates[name]) for name, values in first.covariates.items()
    )
    require(same, "one seed gave two sets of trials")


MODEL_LAWS: list[Law] = [
    is_a_value,
    _integrals_settle,
    _information_identity,
    _variance_matches_simulation,
]
