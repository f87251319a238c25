"""Saying in plain words what a simulation shows."""

import math
from collections.abc import Iterable

from swkit.answers.candidates import full_label
from swkit.errors import Advice, Rank
from swkit.plugin.protocols import Paradigm
from swkit.present.results.answer import Answer
from swkit.present.results.simulation import SimulationResult
from swkit.simulation.run import wilson
from swkit.wording import percent

FORMULA_GAP = 0.05
# Inflation must be both large and sure: a quarter above alpha, and three standard errors.
INFLATION = 1.25
_SURE = 3.0


def is_inflated(rate: float, alpha: float, replicates: int) -> bool:
    noise = math.sqrt(alpha * (1 - alpha) / replicates)
    # Half a trial corrects for continuity, which matters at a very small alpha.
    return rate > INFLATION * alpha and rate - 0.5 / replicates > alpha + _SURE * noise


def is_off(predicted: float, simulated: float, replicates: int) -> bool:
    """Whether a formula is far from its simulation, by more than chance explains."""
    low, high = wilson(simulated * replicates, replicates)
    return abs(predicted - simulated) > FORMULA_GAP and not low <= predicted <= high


def holds_level(result: SimulationResult, name: str) -> bool:
    return not is_inflated(result.type_1_error[name], result.study.alpha, null_trials(result, name))


def null_trials(result: SimulationResult, name: str) -> int:
    """More than the replicates, if a doubtful type I error was settled."""
    return result.evidence.under_the_null(result.analysis_of.get(name, name))[1]


def best_valid(result: SimulationResult, names: Iterable[str]) -> str | None:
    """The most powerful of these analyses that holds its level, and beyond doubt if any does."""
    valid = [name for name in names if result.power.get(name) and holds_level(result, name)]
    most = INFLATION * result.study.alpha
    return max(
        valid, key=lambda at: (result.type_1_error[at] <= most, result.power[at]), default=None
    )


def about_the_formula(answer: Answer, main: Paradigm) -> list[str]:
    formula, simulated = answer.formula_power, answer.simulated_power
    if (
        formula is None
        or simulated is None
        or not is_off(formula, simulated, answer.replicates or 1)
    ):
        return []
    text = (
        f"The {full_label(main)} formula {'overstates' if formula > simulated else 'understates'} "
        f"power here: it gives {percent(formula)}, but it is a large-sample result. Quote the "
        f"answer, {percent(simulated)}."
    )
    return [Advice(text, Rank.DOUBTFUL_FIGURE)]


def about_the_levels(result: SimulationResult) -> list[str]:
    inflated = [name for name in result.analyses if not holds_level(result, name)]
    if not inflated:
        return []
    rates, remedy = (
        result.type_1_error,
        "No test here holds its level: `swkit.compare` tries others.",
    )
    if best := best_valid(result, result.analyses):
        remedy = (
            f"The {best} test holds its level ({percent(rates[best])}), with "
            f"{percent(result.power[best])} power."
        )
    listed = ", ".join(f"{name} ({percent(rates[name])})" for name in inflated)
    text = f"Type I error is inflated above {100 * result.study.alpha:g}% for {listed}. {remedy}"
    return [Advice(text, Rank.INVALID_TEST, "tests")]


def beside_an_answer(result: SimulationResult) -> list[str]:
    """Its warnings but that on levels: an answer speaks for the level of its own test."""
    return [each for each in result.warnings if getattr(each, "rank", None) != Rank.INVALID_TEST]
