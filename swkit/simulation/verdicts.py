"""Saying in plain words what a simulation shows."""

import math
from collections.abc import Mapping

from swkit.results.simulation import SimulationResult

FORMULA_GAP = 0.05
# Inflation must be both large and sure: a quarter above alpha, and three standard errors.
_INFLATION = 1.25
_SURE = 3.0
_HOLDS = 1.1


def is_inflated(rate: float, alpha: float, replicates: int) -> bool:
    noise = math.sqrt(alpha * (1 - alpha) / replicates)
    # Half a trial corrects for continuity, which matters at a very small alpha.
    return rate > _INFLATION * alpha and rate - 0.5 / replicates > alpha + _SURE * noise


def simulation_warnings(result: SimulationResult) -> list[str]:
    return [*_inflation(result), *_failures(result)]


def compare(formulas: Mapping[str, float], result: SimulationResult) -> tuple[list[str], list[str]]:
    """A warning if the first test's formula is far from the simulation, and a note for others."""
    warnings, others = [], []
    for position, (test, predicted) in enumerate(formulas.items()):
        analysis = result.analysis_of.get(test)
        if analysis is None or abs(predicted - result.power[analysis]) <= FORMULA_GAP:
            continue
        if position > 0:
            others.append(test)
            continue
        simulated = result.power[analysis]
        verdict = "overstates" if predicted > simulated else "understates"
        warnings.append(
            f"The {test} formula {verdict} power here: it gives {predicted:.1%}, but "
            f"{simulated:.1%} of simulated trials reject (analysed by {analysis}). Trust the "
            "simulation: the formula is a large-sample result."
        )
    gap = f"{100 * FORMULA_GAP:.0f} points"
    notes = [f"These formulas are over {gap} from their simulation: {', '.join(others)}."]
    return warnings, notes if others else []


def _inflation(result: SimulationResult) -> list[str]:
    alpha, rates = result.study.alpha, result.type_1_error
    inflated = [name for name in rates if is_inflated(rates[name], alpha, result.replicates)]
    if not inflated:
        return []
    holding = [name for name in rates if rates[name] <= _HOLDS * alpha and result.power[name] > 0]
    if holding:
        best = max(holding, key=result.power.__getitem__)
        advice = (
            f"The {best} test holds its level ({rates[best]:.1%}), with "
            f"{result.power[best]:.1%} power."
        )
    else:
        advice = "No test holds its level here: more clusters are needed."
    listed = ", ".join(f"{name} ({rates[name]:.1%})" for name in inflated)
    return [f"Type I error is inflated above {100 * alpha:g}% for {listed}. {advice}"]


def _failures(result: SimulationResult) -> list[str]:
    failed = sum(result.failed.values())
    messages = []
    if failed:
        messages.append(
            f"The fit failed in {result.failed['alternative']:,} of {result.replicates:,} trials "
            f"under the alternative and {result.failed['null']:,} under the null: too few events "
            "for a finite estimate. The Wald tests count those trials as not rejecting."
        )
    extra = [f"{name} in {n:,}" for name, n in result.undefined.items() if n > failed]
    if extra:
        messages.append(
            f"Some tests had no value in some trials ({', '.join(extra)}), which count as not "
            "rejecting."
        )
    return messages
