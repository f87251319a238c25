"""The laws of a test: of its power formula, and of what it finds in trials."""

import functools
import math
from typing import Any

import numpy as np

from swkit.api.simulate import simulate_trials
from swkit.errors import InputError
from swkit.fitting.running import findings_of
from swkit.fitting.trials import Trials
from swkit.formulas.planner import Planner
from swkit.io.study.changes import override
from swkit.model.study import Study
from swkit.plugin.contract import call_for_array
from swkit.plugin.optional import PowerFormula, PValues, offers
from swkit.plugin.traits import analysis_of, traits_of
from swkit.simulation.run import Run
from swkit.simulation.tasks import Hypothesis
from swkit.testing.laws import (
    STANDARD_ERRORS,
    BrokenLawError,
    Law,
    SkippedLawError,
    require,
    require_close,
    skip_without,
)
from swkit.testing.study_laws import REPLICATES, is_a_value, skip_unless_drawable

# What a large-sample formula may still be off by with many clusters.
_POWER_ALLOWANCE = 0.03
_LEVEL_ALLOWANCE = 0.01
_OTHER_NULL = 1.3
_FEW = 4  # trials


def _power_rises(test: Any, study: Study) -> None:
    """power rises with the clusters and the effect"""
    skip_without(test, PowerFormula)
    planner, sequences = Planner(study), study.schedule.sequences
    least = sequences * max(6, -(-traits_of(test).minimum_clusters // sequences))
    by_size = [planner.at(clusters=times * least).power(test) for times in (1, 4, 16)]
    by_effect = [
        planner.at(beta=study.null_beta + share * (study.beta - study.null_beta)).power(test)
        for share in (0.5, 1, 2)
    ]
    for name, powers in ("clusters", by_size), ("effect", by_effect):
        require(powers == sorted(powers) and powers[0] < powers[-1], f"by {name} it is {powers}")


def _power_at_the_null(test: Any, study: Study) -> None:
    """with no effect, power is the test's level"""
    skip_without(test, PowerFormula)
    level = Planner(study).at(beta=study.null_beta).power(test)
    low, high = study.alpha / study.sides - _LEVEL_ALLOWANCE, study.alpha + _LEVEL_ALLOWANCE
    require(low <= level <= high, f"it is {level:.3g} at alpha {study.alpha:g}")


def _rejections(test: Any, study: Study) -> list[float]:
    """The simulated power and type I error."""
    name = analysis_of(test)
    if name is None:
        raise SkippedLawError("it has no p_value or analyze method")
    skip_unless_drawable(study)
    hypotheses: list[Hypothesis] = ["alternative", "null"]
    run, allocation = Run(replicates=_replicates(test)), Planner(study).split().counts
    tallies = run.count(study, allocation, hypotheses, [test]).values()
    for tally in tallies:
        require(name not in tally.broken, tally.broken.get(name, ""))
    return [tally.rejected[name] / tally.trials for tally in tallies]


def _replicates(test: object) -> int:
    """Fewer for a test that may fit its own model to each."""
    return REPLICATES // 2 if traits_of(test).route == "analyze" else REPLICATES


def _noise(test: object, chance: float) -> float:
    return STANDARD_ERRORS * math.sqrt(chance * (1 - chance) / _replicates(test))


def _power_matches_simulation(test: Any, study: Study) -> None:
    """the power formula agrees with simulation, and the test holds its level"""
    skip_without(test, PowerFormula)
    (power, level), wanted = _rejections(test, study), Planner(study).at().power(test)
    require_close(power, wanted, _noise(test, wanted) + _POWER_ALLOWANCE, "the simulated power")
    allowed = _noise(test, study.alpha) + _LEVEL_ALLOWANCE
    require_close(level, study.alpha, allowed, "the simulated type I error")


def _finds_an_effect(test: Any, study: Study) -> None:
    """the test holds its level, and finds an effect on its own side"""
    (power, level), alpha = _rejections(test, study), study.alpha
    most = alpha + _noise(test, alpha) + _LEVEL_ALLOWANCE
    require(level <= most, f"the simulated type I error is {level:.3g} at alpha {alpha:g}")
    require(power > most, f"the simulated power is {power:.3g} at alpha {alpha:g}")


def _few_trials(study: Study) -> Trials:
    skip_unless_drawable(study)
    return simulate_trials(study, _FEW, hypothesis="null")


def _ready(test: Any, study: Study) -> Any:
    return Planner(study).at().ready(test)


def _is_seeded(test: Any, study: Study) -> None:
    """the test draws only from the batch's rng"""
    first, again = (findings_of(_ready(test, study), _few_trials(study)).p_value for _ in range(2))
    require(np.array_equal(first, again, equal_nan=True), "one batch gave two sets of p-values")


def _trials_stand_alone(test: Any, study: Study) -> None:
    """a trial gets the same p-value in a batch as from its own data"""
    study = override(study, {"sides": 2, "direction": None})  # as `analyze` tests
    test, trials = _ready(test, study), _few_trials(study)
    unused = trials.rng.bit_generator.state
    together = findings_of(test, trials).p_value
    if trials.rng.bit_generator.state != unused:
        raise SkippedLawError("it draws at random")
    for trial, p_value in enumerate(together):
        (alone,) = findings_of(test, trials._alone(trial)).p_value
        same = np.isclose(alone, p_value, rtol=0, atol=2e-3, equal_nan=True)
        require(same, f"one has {p_value:.4g} among others, and {alone:.4g} alone")


def _takes_no_events(test: Any, study: Study) -> None:
    """a trial with no events is analysed, and doesn't reject"""
    test, trials = _ready(test, study), _few_trials(study)
    p_value = findings_of(test, trials.cut(trials.subjects.time.min() / 2)).p_value
    require(not (p_value <= study.alpha).any(), "it rejected. Give NaN where there is no value")


def _p_value_is_the_analysis(test: Any, study: Study) -> None:
    """p_value agrees with the built-in analysis that is run in its place"""
    trials = _few_trials(study)
    own = call_for_array(
        test, "p_value", trials.fitted(traits_of(test).fitted), shape=(_FEW,), allow_nan=True
    )
    same = np.allclose(own, findings_of(test, trials).p_value, equal_nan=True)
    require(same, f'it differs from "{analysis_of(test)}". Remove `analysis`, or p_value')


def _under_other_hypotheses_too(law: Law) -> Law:
    @functools.wraps(law)
    def both(test: Any, study: Study) -> None:
        law(test, study)
        null = _OTHER_NULL if _takes_other_nulls(test, study) else 1.0
        gap = abs(study.beta - study.null_beta)
        changes = {"null_hazard_ratio": null, "log_hazard_ratio": math.log(null) - 0.6 * gap}
        try:
            law(test, override(study, {**changes, "sides": 1, "direction": None, "alpha": 0.2}))
        except BrokenLawError as error:
            setting = f"one-sided at alpha 0.2, with a hazard ratio below a null of {null:g}"
            raise BrokenLawError(f"{setting}, {error}") from None

    return both


def _takes_other_nulls(test: Any, study: Study) -> bool:
    """A test of something other than a hazard ratio may refuse them."""
    other = override(study, {"null_hazard_ratio": _OTHER_NULL})
    try:
        if offers(test, PowerFormula):
            Planner(other).at().power(test)
        if traits_of(test).route == "analyze" and study.process.dependence.can_draw:
            findings_of(_ready(test, other), _few_trials(other))
    except InputError as error:
        return error.key != "null_hazard_ratio"
    return True


def paradigm_laws(test: object) -> list[Law]:
    rates: list[Law] = [_power_rises, _power_at_the_null, _power_matches_simulation]
    if not offers(test, PowerFormula):
        rates.append(_finds_an_effect)
    laws = [is_a_value, *map(_under_other_hypotheses_too, rates)]
    route = traits_of(test).route
    if route == "analyze":
        laws += [_is_seeded, _trials_stand_alone, _takes_no_events]
    if route == "standard" and offers(test, PValues):
        laws.append(_p_value_is_the_analysis)
    return laws
