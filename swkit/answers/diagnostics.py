"""Warnings that need no simulation, and the order that all warnings are given in."""

import contextlib
import math
import re
from collections.abc import Iterable, Mapping

from scipy.special import ndtr

from swkit.answers.candidates import Candidate, candidates, full_label
from swkit.answers.inputs import (
    about_the_competing_event,
    about_the_direction,
    about_the_switch,
    about_the_trend,
)
from swkit.errors import Advice, Rank, SwkitError
from swkit.formulas.matching import is_matched_by_gicc, reaches_giccs, stated_icc
from swkit.formulas.planner import Point
from swkit.io.study.syntax import parse_value
from swkit.limits import MAX_CLUSTERS
from swkit.model.study import Study
from swkit.plugin.contract import label_of
from swkit.plugin.optional import PowerFormula, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of
from swkit.present.assumptions import test_labels
from swkit.present.results.answer import Answer
from swkit.present.terms import settings_text
from swkit.wording import listed, percent, share_text

# Both are shares of the distance from the null to the effect that was given.
_FAR = 0.15
_NEARER = 0.05
_BIASED = 1.5  # times the level, by a normal approximation
_SETTING = re.compile(r"`(\w+\.[\w.-]+)=([^`]+)`")


def ranked(warnings: Iterable[str]) -> tuple[Advice, ...]:
    """The gravest first, without those that repeat its advice or would be at odds with it."""
    kept: dict[str, Advice] = {}
    for advice in sorted(map(_as_advice, warnings), key=lambda advice: advice.rank):
        is_a_doubt = advice.rank >= Rank.DOUBTFUL_FIGURE and _changes_the_test(advice)
        if not (is_a_doubt and any(map(_changes_the_test, kept.values()))):
            kept.setdefault(repr(advice.fix or str(advice)), advice)
    return tuple(kept.values())


def _changes_the_test(advice: Advice) -> bool:
    return any(key.startswith("tests.") for key in advice.fix)


def about_the_inputs(point: Point) -> list[str]:
    study = point.study
    return [
        *registry().problems,
        *_about_the_giccs(point),
        *_about_a_high_risk(study),
        *about_the_trend(study),
        *about_the_direction(study, point.beta),
        *about_the_competing_event(study, point.beta),
        *about_the_switch(study, point.split.counts),
    ]


def about_the_formulas(points: Mapping[str, Point], answer: Answer) -> tuple[list[str], list[str]]:
    """Warnings and notes. `points` holds where each test's formula was worked out."""
    warnings = [each for point in points.values() for each in point.inexact][:1]
    notes = [note for point in points.values() for note in point.notes]
    left_out: dict[tuple[str, bool], list[str]] = {}
    for kind, point in points.items():
        reason, raised = point.set_aside.get(kind), point.raised.get(kind, [])
        rank = Rank.DOUBTFUL_FIGURE if kind == answer.test else Rank.ASIDE
        if not reason or kind == answer.test:
            warnings += [_as_advice(text, rank) for text in raised if text != reason]
        label = test_labels(point.study).get(kind, kind)
        if reason and kind != answer.test:
            left_out.setdefault((reason, reason in raised), []).append(label)
        elif reason and answer.simulated_power is None:
            text = f"The {label} formula may mislead. {reason} Check it with `simulate=True`."
            warnings.append(Advice(text, rank, "tests"))
    for (reason, is_a_warning), labels in left_out.items():
        formulas = "formulas are" if len(labels) > 1 else "formula is"
        text = f"The {listed(labels)} {formulas} left out. {reason}"
        if is_a_warning:
            warnings.append(Advice(text, Rank.ASIDE))
        else:
            notes.append(text)
    return warnings, list(dict.fromkeys(notes))


def about_the_estimate(point: Point, main: Paradigm) -> list[str]:
    return [*_about_the_null(point, main), *_about_the_effect(point, main)]


def may_be_biased_at_the_null(study: Study) -> bool:
    """What dilutes an effect dilutes a margin too."""
    return study.null_beta != 0 and not study.process.is_proportional


def _about_the_null(point: Point, main: Paradigm) -> list[str]:
    study = point.study
    null = point.under_the_null() if may_be_biased_at_the_null(study) else None
    if null is None or (limit := null.limit(main)) is None:
        return []
    level = float(
        ndtr(
            point.plan.shift(limit) / (null.variance(traits_of(main).model) or math.inf) ** 0.5
            - point.plan.z
        )
    )
    if level < _BIASED * study.alpha / study.sides:
        return []
    text = (
        f"The {full_label(main)} test doesn't hold its level. If the true hazard ratio is the "
        f"null's {study.null_hazard_ratio:g}, it estimates {math.exp(limit):.3g}, and rejects in "
        f"about {level:.0%} of trials. More clusters make that worse. State the margin and the "
        "effect as the constant ratios that this analysis estimates."
    )
    return [Advice(text, Rank.INVALID_TEST, "null_hazard_ratio")]


def _about_the_effect(point: Point, main: Paradigm) -> list[str]:
    """If the main test converges to something far from the effect that was given."""
    study, limit = point.study, point.limit(main)
    effect = abs(point.beta - study.null_beta)
    if limit is None or abs(limit - point.beta) <= _FAR * effect or effect < 1e-9:
        return []
    text = (
        f"The {full_label(main)} test estimates a hazard ratio of {math.exp(limit):.3g} here, not "
        f"the {math.exp(point.beta):.3g} that is assumed. "
    )
    rank = Rank.NO_ANSWER if point.points_the_wrong_way(main) else Rank.OTHER_EFFECT
    better = _nearer_analysis(point, main, abs(limit - point.beta) - _NEARER * effect)
    if better is None and (other := _by_exposure(point, main)):
        text += (
            f"The {full_label(other.test)} test follows the effect better: use "
            f"{settings_text(other.settings)}."
        )
        return [Advice(text, rank, "tests", other.settings)]
    if better is None:
        text += (
            "Its power allows for that, and no other with a formula comes nearer. State both "
            "ratios."
        )
        return [Advice(text, rank, "effect" if study.effect else "tests")]
    other, nearer, power = better
    text += f"The {full_label(other.test)} test estimates {math.exp(nearer):.3g}"
    if point.plan.clusters < MAX_CLUSTERS:  # A search with no answer ends at the limit.
        text += f", with {percent(power)} power by formula at {point.plan.clusters:,} clusters"
    text += f": to plan for it, use {settings_text(other.settings)}."
    return [Advice(text, rank, "tests", other.settings)]


def _by_exposure(point: Point, main: Paradigm) -> Candidate | None:
    """For g-ICCs, which give the mixed model no formula to judge it by."""
    found = candidates(point.study, main, point.plan.clusters) if point.study.gicc else []
    return next((at for at in found[1:] if traits_of(at.test).estimand.by_exposure), None)


def _nearer_analysis(
    point: Point, main: Paradigm, within: float
) -> tuple[Candidate, float, float] | None:
    """Of those that come nearest, the most powerful: with its limit, and its power."""
    found = []
    for other in candidates(point.study, main, point.plan.clusters):
        with contextlib.suppress(SwkitError):
            limit = point.limit(other.test) if offers(other.test, PowerFormula) else None
            if limit is not None and abs(limit - point.beta) < within:
                found.append((other, limit, point.quietly().power(other.test)))
    return min(
        found, key=lambda each: (round(abs(each[1] - point.beta), 6), -each[2]), default=None
    )


def _about_the_giccs(point: Point) -> list[str]:
    gicc = point.study.gicc
    if gicc is None or reaches_giccs(point.study, point.layout, point.beta):
        return []
    text = (
        "No copula family reaches these g-ICCs in this design, so they may describe no real trial. "
        "A g-ICC is not an ICC: in a stepped wedge the between-period one is a small part of the "
        "within-period one, and in a crossover it is negative. For an ICC and a CAC, use `icc` "
        "and `cac` under [copula] or [frailty]"
    )
    between = gicc.between or 0.0
    if not 0 < gicc.within < 1 or between < 0:
        return [Advice(f"{text}.", Rank.DOUBTFUL_INPUT, "gicc")]
    cac = between / gicc.within if between <= gicc.within else between
    fix = {"copula.kind": registry().defaults.get("gicc"), "copula.icc": gicc.within}
    fix |= {} if gicc.between is None else {"copula.cac": float(f"{cac:.4g}")}
    return [Advice(f"{text}, as in {settings_text(fix)}.", Rank.DOUBTFUL_INPUT, "gicc", fix)]


def _about_a_high_risk(study: Study) -> list[str]:
    if not (stated_icc(study) and is_matched_by_gicc(study)):
        return []
    section, other = ("frailty", "`frailty.variance`") if study.frailty else ("copula", "the taus")
    text = (
        f"At a risk of {share_text(1 - study.process.reference_survival)} events are nearly "
        f"certain, so an ICC says little about the times, and the answer leans on the "
        f"{label_of(study.process.dependence.plugin)} family. Give {other} in its place, or an ICC "
        "for an earlier `margin.at`."
    )
    return [Advice(text, Rank.DOUBTFUL_INPUT, f"{section}.icc")]


def _as_advice(text: str, rank: Rank = Rank.OTHER) -> Advice:
    """A plugin's warning gives its fix by naming settings in backticks."""
    if isinstance(text, Advice):
        return text
    fix = {key: parse_value(value) for key, value in _SETTING.findall(text)}
    return Advice(text, rank, next(iter(fix), None), fix)


def cure_for_the_level(study: Study) -> str:
    """Where no analysis holds it."""
    if may_be_biased_at_the_null(study):
        return "check what each estimates at this null, as more clusters can't cure a bias"
    return "plan more clusters"
