"""Which simulated figure to quote: under which family, and only for a test that holds its level."""

import contextlib
import math
from collections.abc import Iterable
from functools import partial

import attrs

from swkit.answers.candidates import candidates, full_label
from swkit.answers.diagnostics import cure_for_the_level
from swkit.answers.rule import FORMULA_GAP, INFLATION, best_valid, holds_level, null_trials
from swkit.api.simulate import simulate_split, with_more_null_trials
from swkit.errors import Advice, Rank, SwkitError
from swkit.formulas.matching import at_same_icc, default_family, stated_icc, through_a_copula
from swkit.model.study import Study, with_clusters
from swkit.plugin.contract import label_of
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import analysis_of
from swkit.present.results.answer import Alternative, Answer
from swkit.present.results.simulation import SimulationResult
from swkit.present.terms import settings_text
from swkit.simulation.run import Run
from swkit.wording import percent

SURE = 2.58  # standard errors
_MOST_NULL_RUNS = 4  # times the replicates that were asked for


def may_be_flattered(drawn: Study, simulated: float, formula: float | None) -> bool:
    """Whether a simulated power may rest on a copula's family."""
    return drawn.copula is not None and (formula is None or simulated - formula > FORMULA_GAP)


def under_a_cautious_family(drawn: Study, allocation: tuple[int, ...]) -> Study | None:
    """At the same g-ICCs, or at the same ICCs if only the study's own family reaches those.

    None if its own family is the cautious one.
    """
    study = with_clusters(drawn, allocation)
    cautious = default_family("copula", "gicc")
    for restate in through_a_copula, partial(at_same_icc, family=cautious, whatever_the_risk=True):
        with contextlib.suppress(SwkitError):
            if family_of(other := restate(study)) != family_of(drawn):
                return other
    return None


def matched_by(other: Study) -> str:
    """What a study under a cautious family has in common with the one given."""
    return "ICCs" if stated_icc(other) else "g-ICCs"


def family_of(drawn: Study) -> str:
    return label_of(drawn.process.dependence.plugin)


def about_the_family(drawn: Study, other: Study, flattered: float, clusters: int) -> Advice:
    text = (
        f"With {clusters:,} clusters the {family_of(drawn)} copula simulates {percent(flattered)} "
        "power, but that rests on the family, which a planner seldom knows. Quote the answer, "
        f"which is for the {family_of(other)} copula at the same {matched_by(other)}. "
        "`swkit.compare` shows each family."
    )
    return Advice(text, Rank.DOUBTFUL_FIGURE, "copula.kind")


def settled(result: SimulationResult, run: Run, names: Iterable[str]) -> SimulationResult:
    """With more trials under the null for each of these analyses, while its level is in doubt."""
    names = [name for name in names if name in result.type_1_error]
    while names := [name for name in names if _is_in_doubt(result, run, name)]:
        more = min(null_trials(result, name) for name in names)
        result = with_more_null_trials(result, run, names, more)
    return result


def with_the_best_settled(result: SimulationResult, run: Run) -> SimulationResult:
    """Only the analyses that could be named the best are worth more trials."""
    best = result.power.get(best_valid(result, result.analyses) or "", 0.0)
    after = settled(result, run, [name for name in result.analyses if result.power[name] >= best])
    return result if after is result else with_the_best_settled(after, run)


def _is_in_doubt(result: SimulationResult, run: Run, name: str) -> bool:
    alpha, trials = result.study.alpha, null_trials(result, name)
    error = math.sqrt(INFLATION * alpha * (1 - alpha) / trials)
    excess = (result.type_1_error[name] - INFLATION * alpha) / error
    return trials < _MOST_NULL_RUNS * run.replicates and -1 < excess < SURE


def with_level(
    answer: Answer, result: SimulationResult, main: Paradigm, run: Run, drawn: Study | None = None
) -> tuple[Answer, list[str]]:
    """The main test's type I error. If that is inflated, a warning and the best other analysis.

    `drawn` is the study to simulate the others under, if it isn't the result's.
    """
    name = str(analysis_of(main))
    level, holds = result.type_1_error[name], holds_level(result, name)
    answer = attrs.evolve(answer, type_1_error=level, holds_level=holds)
    if holds:
        return answer, []
    other = _alternative(drawn or result.study, result.allocation, main, run)
    text = (
        f"The {full_label(main)} test's type I error is inflated: it rejects in {percent(level)} "
        f"of {null_trials(result, name):,} trials under the null, not "
        f"{100 * result.study.alpha:g}%. "
    )
    if other is None:
        advice = Advice(
            f"{text}No other analysis holds its level: {cure_for_the_level(result.study)}.",
            Rank.INVALID_TEST,
            "clusters",
        )
    else:
        text += (
            f"The {other.label} test holds its level ({percent(other.type_1_error)}): to plan for "
            f"it, use {settings_text(other.settings)}."
        )
        advice = Advice(text, Rank.INVALID_TEST, "tests", other.settings)
    return attrs.evolve(answer, alternative=other), [advice]


def _alternative(
    drawn: Study, allocation: tuple[int, ...], main: Paradigm, run: Run
) -> Alternative | None:
    found = candidates(drawn, main, sum(allocation))
    others = {
        name: each for each in found if (name := analysis_of(each.test)) and each.test != main
    }
    if not others:
        return None
    result = simulate_split(drawn, allocation, run, [each.test for each in others.values()])
    result = with_the_best_settled(result, run)
    if (name := best_valid(result, others)) is None:
        return None
    return Alternative(
        test=others[name].test.kind,
        label=full_label(others[name].test),
        power=result.power[name],
        type_1_error=result.type_1_error[name],
        settings=others[name].settings,
    )
