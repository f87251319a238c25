"""Running a test on a batch of trials. Simulation and `analyze` both come through here."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from swkit.arrays import Array
from swkit.fitting.findings import Findings
from swkit.fitting.trials import Trials
from swkit.plugin.contract import broken, call, call_for_array, guarded
from swkit.plugin.optional import Objects, offers
from swkit.plugin.traits import Traits, standard_analyses, traits_of


def findings_of(test: object, trials: Trials) -> Findings:
    """Checked, with a row for each trial in every array."""
    traits = traits_of(test)
    if traits.route == "standard":
        analysis = standard_analyses(traits.fitted)[str(traits.analysis)]
        found = guarded(traits.fitted, "analyses", analysis, trials.fitted(traits.fitted))
    elif traits.route == "p_value":
        fit, shape = trials.fitted(traits.fitted), (len(trials),)
        return Findings(
            call_for_array(test, "p_value", fit, shape=shape, maximum=1, allow_nan=True)
        )
    else:
        trials._restart()
        found = call(test, "analyze", trials)
    return _on_its_scale(test, _checked(test, found, len(trials)), traits)


def _on_its_scale(test: object, found: Findings, traits: Traits) -> Findings:
    """`estimate` is filled if there is any, and `log_hazard_ratio` only if it is one."""
    if found.estimate is not None and not traits.states_model:
        raise broken(test, "gives an estimate, so it needs a `model` to say of what")
    estimate = found.log_hazard_ratio if found.estimate is None else found.estimate
    ratio = estimate if traits.estimand.is_hazard_ratio else None
    return attrs.evolve(found, estimate=estimate, log_hazard_ratio=ratio)


def objection_to(test: object, sequences: Sequence[Sequence[int | None]]) -> str | None:
    objection = call(test, "objection", sequences) if offers(test, Objects) else None
    return str(objection) if objection else None


def effects_by_exposure(test: object, findings: Findings) -> tuple[Array, Array]:
    """Log hazard ratios and their standard errors, as exposure times × trials."""
    count = len(findings.p_value)
    if findings.by_exposure is None:
        return np.empty((0, count)), np.empty((0, count))
    try:
        pair = np.array(findings.by_exposure(), dtype=np.float64).reshape(2, count, -1)
    except Exception as error:
        raise broken(test, f"must give two arrays from by_exposure ({error})") from error
    return pair[0].T, pair[1].T


def _checked(test: object, findings: object, count: int) -> Findings:
    if not isinstance(findings, Findings):
        raise broken(
            test, f"must return swkit.Findings from analyze, not {type(findings).__name__}"
        )

    def column(name: str, values: Any) -> Array:
        try:
            numbers = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise broken(test, f"must give numbers as {name}") from error
        if numbers.shape != (count,) and (numbers.ndim or name != "degrees_of_freedom"):
            raise broken(test, f"gave shape {numbers.shape} as {name}, not {(count,)}")
        return numbers

    p_value = column("p_value", findings.p_value)
    if ((p_value < 0) | (p_value > 1)).any():
        raise broken(test, "gave a p_value outside 0 to 1")
    names = "statistic", "estimate", "log_hazard_ratio", "se", "degrees_of_freedom"
    given = {name: getattr(findings, name) for name in names}
    columns: dict[str, Any] = {
        name: column(name, values) for name, values in given.items() if values is not None
    }
    if findings.frailty_variance is not None:
        pair = findings.frailty_variance
        columns["frailty_variance"] = tuple(column("frailty_variance", each) for each in pair)
    extras = {str(name): column(name, values) for name, values in findings.extras.items()}
    return attrs.evolve(findings, p_value=p_value, extras=extras, **columns)
