"""The sample-size paragraph for a protocol."""

import itertools
import math
from typing import Any

import numpy as np

from swkit.answers.individually import subjects_needed
from swkit.answers.quote import formula_of
from swkit.answers.sensitivity import less_favourable
from swkit.formulas.matching import stated_icc
from swkit.formulas.planner import Planner, Point
from swkit.model.effect_scales import RISK_SCALES
from swkit.model.study import Study, effect_key
from swkit.plugin.contract import call, label_of, returned
from swkit.plugin.optional import Cites, Describes, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.registry import registry
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import HasCells, InWords
from swkit.present.answer import Answer
from swkit.present.assumptions import (
    amount_text,
    compares_text,
    estimate_text,
    plugin_text,
    side_of_the_null,
    size_is_at_the_start,
    size_text,
    split_text,
)
from swkit.present.inputs import input_name, input_value
from swkit.present.messages import SCALES
from swkit.present.nouns import Nouns, with_article
from swkit.version import __version__
from swkit.wording import PAPER, counted, figure, listed, percent, share_text

_NEARLY_CERTAIN = 0.999


def paragraph(answer: Answer, target: float | None) -> str:
    """`target` is the power that was asked for, if the size was solved for."""
    if answer.power is None or answer.study is None:
        return f"There is no paragraph, as there is no answer. {answer.sentence}"
    study, nouns = answer.study, Nouns(answer.study.words)
    planner = Planner(study)
    point, test = planner.at(), next(at for at in study.tests if at.kind == answer.test)
    was_solved_for = answer.hazard_ratio is not None
    pairs = sum(planner.ratios) == 2
    nouns.slots["sets"] = "pairs" if pairs else f"sets (one {nouns.cluster} for each sequence)"
    sentences = [
        _design(study, nouns),
        *_allocation(study, nouns),
        *_switch(study, nouns),
        _rates(study, nouns, was_solved_for)
        if study.recurrent
        else _risks(study, test, nouns, was_solved_for),
        *_course(study, nouns),
        _dependence(study, nouns),
        *_analysis(point, test, nouns),
        _size(point, answer, target, nouns),
        *_spread(point, test),
        *_check(study, answer),
        *_design_effect(point, test, target or answer.power, nouns),
        *_sensitivity(study, answer),
    ]
    citing = (
        returned(at, Cites, lambda each: isinstance(each, str)) for at in (test, study.allocation)
    )
    # The paper's are the marginal model's formulas, and the generalized ICC.
    marginal = type(registry().model("population-average"))
    is_the_papers = study.gicc or isinstance(traits_of(test).model, marginal)
    references = [*([PAPER] if is_the_papers else []), *itertools.chain(*citing)]
    text = f"{' '.join(sentences)} The calculations used swkit {__version__}"
    if not references:
        return f"{text}."
    cited = " ".join(f"[{number}] {each}" for number, each in enumerate(references, start=1))
    numbers = str(list(range(1, len(references) + 1)))
    return f"{text}, which builds on published methods {numbers}.\n\nReferences: {cited}"


def plugin_phrase(plugin: Any, noun: str, nouns: Nouns) -> str:
    if offers(plugin, Describes):
        return nouns.fill(call(plugin, "describe"))
    options = plugin_text(plugin).partition(": ")[2]
    return f"the {label_of(plugin)} {noun}" + (f" ({options})" if options else "")


def _design(study: Study, nouns: Nouns) -> str:
    size, cv = study.sizes, study.cluster_size_cv
    if isinstance(size, tuple):
        sizes = f"unequal numbers of {nouns.subjects} ({size_text(study)})"
    else:
        parts = ["a mean of"] if cv or (size or 0) % 1 else []
        parts += [f"{round(size or 0, 1):,.7g}", nouns.subject if size == 1 else nouns.subjects]
        if study.person_time:
            unit = (
                f"person-{study.words.time_unit}s"
                if study.words.time_unit
                else "units of person-time"
            )
            parts.append(f"({study.person_time:,.5g} {unit} on control)")
        parts.append(f"in each {nouns.cluster}")
        if size_is_at_the_start(study):
            parts.append("at the start")
        elif study.periods > 1:
            parts.append("in each period")
        if any("." in row for row in study.schedule.rows) and not study.process.is_cohort:
            parts.append("in which it is observed")
        sizes = " ".join([*parts, f"(coefficient of variation {cv:.3g})"] if cv else parts)
    each = ""
    if period := study.period_length:
        each = f" of {nouns.duration(period)} ({nouns.duration(period * study.periods)} in all)"
    length = f" over {study.periods} periods{each}," if study.periods > 1 else ""
    design = plugin_phrase(study.design, "design", nouns)
    if (batches := study.schedule.batches) > 1:
        apart = f"{counted(study.batch_delay, 'period')} apart" if study.batch_delay else "together"
        design += f", run in {batches} batches that start {apart} and have their own period effects"
    trial = f"cluster randomized trial has {design},{length} with {sizes}."
    if not study.process.is_cohort:
        return f"This cross-sectional {trial}" if study.periods > 1 else f"This {trial}"
    return f"This {trial} They form {plugin_phrase(study.population, 'population', nouns)}."


def _switch(study: Study, nouns: Nouns) -> list[str]:
    spells = study.process.spells
    if not (spells and spells.is_cohort and study.periods > 1):
        return []
    analysis = {
        "follows": "and the analysis will split their follow-up at the end of each period",
        "censored": "and the analysis will censor them when that changes",
        "keeps-label": "but will be analysed under the arm and the period in which they entered",
    }
    return [
        f"{nouns.Subjects} get whichever arm their {nouns.cluster} is in at the time, "
        f"{analysis[spells.at_switch]}. Follow-up ends with the last period at the latest."
    ]


def _allocation(study: Study, nouns: Nouns) -> list[str]:
    if not (plugin := study.process.scheme.plugin):
        if isinstance(study.sizes, tuple):
            return [f"The power is for one allocation of the {nouns.clusters} to the sequences."]
        return [f"{nouns.Clusters} will be allocated to the sequences at random."]
    within = (
        "Within each batch, " + nouns.clusters if study.schedule.batches > 1 else nouns.Clusters
    )
    return [f"{within} will be allocated by {plugin_phrase(plugin, 'allocation', nouns)}."]


def _risks(study: Study, test: Paradigm, nouns: Nouns, was_solved_for: bool) -> str:
    process, key = study.process, effect_key(study)
    control, risk = process.risks(study.beta)
    treated = f"{'can detect a change to ' * was_solved_for}{share_text(risk)} on treatment"
    ratio = f"a {'rate' if key == 'rate_ratio' else 'hazard'} ratio of {math.exp(study.beta):.3g}"
    ratio += f" within {nouns.a_cluster}" if study.frailty else ""
    if not process.kinds.are_steady:
        ratio += " at full strength"
    elif not process.kinds.are_constant:
        treated += " at full strength"
    if study.competing:
        treated += " (as cumulative incidences)"
    points = share_text(abs(risk - control)).removesuffix("%")
    change = f"{'increase' if risk > control else 'reduction'} of {points} percentage point"
    effects = [f"an absolute {change}{'' if points == '1' else 's'}"]
    if key in ("odds_ratio", "risk_ratio"):
        effects.append(f"{with_article(SCALES[key])} of {getattr(study, key):.3g}")
    if key not in RISK_SCALES or traits_of(test).estimand.is_hazard_ratio:
        effects.append(ratio)
    return (
        f"We expect {nouns.events} by {nouns.time(process.risk_time)} in {share_text(control)} of "
        f"{nouns.subjects} on control and {treated}, which is {listed(effects)}."
    )


def _rates(study: Study, nouns: Nouns, was_solved_for: bool) -> str:
    process, recurrent = study.process, study.recurrent
    assert recurrent
    control, count = process.mean_counts(study.beta)
    rate, base = nouns.rate(control / process.risk_time)
    treated = f"{'can detect a change to ' * was_solved_for}{rate * count / control:.3g}"
    strength = "" if process.kinds.are_constant else " at full strength"
    return (
        f"{nouns.Events} may recur. We expect a mean of {rate:.3g} {base} on control and {treated} "
        f"on treatment, which is a rate ratio of {math.exp(study.beta):.3g}{strength}. We allow "
        f"for each {nouns.subject} to have a different rate, with a negative binomial dispersion "
        f"of {recurrent.dispersion:.3g}."
    )


def _course(study: Study, nouns: Nouns) -> list[str]:
    """Of the hazard, the effect and follow-up."""
    margin = plugin_phrase(study.margin, "margin", nouns)
    if study.recurrent and _is_steady(study):
        margin = "that the rate stays the same over follow-up"
    if study.periods == 1:
        margin = margin.replace("first-period ", "")
    if study.period_hazard_ratios:
        ratios = listed([f"{each:g}" for each in study.period_hazard_ratios])
        margin += f", with the hazard multiplied, period by period, by {ratios}"
    sentences = [f"We assume {margin}."]
    if not study.process.kinds.are_constant:
        sentences.append(f"We allow for {plugin_phrase(study.effect, 'effect', nouns)}.")
    if competing := study.competing:
        sentences.append(
            f"A competing event, which censors follow-up, has a cumulative incidence of "
            f"{share_text(competing.risk)} on control and a hazard ratio of "
            f"{competing.hazard_ratio:g}."
        )
    losses = f", with {share_text(study.lost)} lost to follow-up" if study.lost else ""
    if study.treated_lost is not None:
        losses = (
            f", with {share_text(study.lost or 0)} lost to follow-up on control and "
            f"{share_text(study.treated_lost)} on treatment"
        )
    if study.lost == 0 and not study.treated_lost:
        losses = ", with no other losses"
    return [
        *sentences,
        f"We plan for {plugin_phrase(study.censoring, 'censoring', nouns)}{losses}.",
    ]


def _is_steady(study: Study) -> bool:
    """Whether the margin's hazard is one number, in all periods."""
    times = study.process.risk_time * np.array([0.1, 0.5, 1])
    rates = [
        call(study.margin, "cumulative_hazard", times, at) / times for at in range(study.periods)
    ]
    return bool(np.allclose(rates, rates[0][0]))


def _dependence(study: Study, nouns: Nouns) -> str:
    repeats, plugin = study.schedule.repeats, study.process.dependence.plugin
    if gicc := study.gicc:
        between = f" within a period and {gicc.between or 0:.3g} between periods" if repeats else ""
        return f"The generalized intracluster correlation is {gicc.within:.3g}{between}."
    icc, cac = stated_icc(study) or (None, None)
    frailty: Any = study.frailty
    given = [] if icc is None else [f"an intracluster correlation (ICC) of {icc:.3g}"]
    if frailty and icc is None:
        cac, given = frailty.cac, [f"a variance of {frailty.variance or 0:.3g}"]
        if frailty.cv is not None:
            given = [f"a coefficient of variation (k) of {frailty.cv:.3g}"]
    given += (
        [f"a cluster autocorrelation (CAC) of {cac:.3g}"] if repeats and cac is not None else []
    )
    family = plugin_phrase(plugin, "frailty" if frailty else "copula", nouns)
    text = f"Dependence within {nouns.a_cluster} follows {family}"
    if repeats and getattr(plugin, "tau_between", None) == 0:
        text += ", and none between periods"
    if given:
        text += f"{', chosen to give' if study.copula else ', with'} {listed(given)}"
    if icc is None and not study.recurrent:
        text += f", which is an intracluster correlation (ICC) of {study.process.iccs[0]:.3g}"
    return f"{text}."


def method_phrase(point: Point, test: Paradigm, nouns: Nouns) -> str:
    method, traits = plugin_phrase(test, "test", nouns), traits_of(test)
    if traits.states_model and offers(traits.model, InWords):
        method += f" in {nouns.fill(call(traits.model, 'in_words', point.plan.scenario))}"
    return method


def _analysis(point: Point, test: Paradigm, nouns: Nouns) -> list[str]:
    study, traits = point.study, traits_of(test)
    null = f"a null hazard ratio of {study.null_hazard_ratio:g}"
    if study.sides == 1:
        null += f", against one {side_of_the_null(study)} it,"
    elif study.null_hazard_ratio == 1:
        null = "the null of no effect"
    method, model = method_phrase(point, test, nouns), traits.model if traits.states_model else None
    if (
        study.null_beta
        and model
        and offers(model, HasCells)
        and not traits.estimand.is_hazard_ratio
    ):
        margin = estimate_text(traits.estimand, point.plan.null_value(model), nouns)
        null = null.replace(
            f"{study.null_hazard_ratio:g}", f"{study.null_hazard_ratio:g} ({margin})", 1
        )
    scheme = study.process.scheme
    balanced = {
        "strata": "the matched sets"
        if scheme.whole_sets
        else "the strata"
        if scheme.has_strata
        else "",
        "balanced": "the balanced covariates" if scheme.covariates else "",
    }
    if adjusted := [text for name, text in balanced.items() if text and name in traits.adjusts_for]:
        method += f", adjusted for {listed(adjusted)}"
    level = f"{'one' if study.sides == 1 else 'two'}-sided {100 * study.alpha:g}% level"
    sentences, estimand = [f"We will test {null} at the {level}, by {method}."], traits.estimand
    limit = point.converges_to(model)
    if limit is None or (
        estimand.is_hazard_ratio and f"{math.exp(limit):.2f}" == f"{math.exp(point.beta):.2f}"
    ):
        return sentences
    amount = f"{math.exp(limit):.3g}" if estimand.ratio else amount_text(estimand, limit)
    whom = f" ({text})" if (text := compares_text(estimand, nouns)) else ""
    name = with_article(nouns.fill(estimand.name))
    return [*sentences, f"That analysis estimates {name} of {amount}{whom}."]


def _size(point: Point, answer: Answer, target: float | None, nouns: Nouns) -> str:
    power = share_text(target) if target and answer.hazard_ratio else percent(answer.power or 0)
    split = split_text(point.split.counts, point.study)
    return (
        f"With {nouns.count(point.plan.clusters, 'cluster')} ({split}), and so "
        f"{nouns.count(point.layout.subjects, 'subject')} and about "
        f"{nouns.count(point.events, 'event')} in all, the power is {power}."
    )


def _spread(point: Point, test: Paradigm) -> list[str]:
    formula = formula_of(point, test) if point.study.process.scheme.plugin else None
    low, high = formula.range if formula else (0, 0)
    if high - low < 0.005:
        return []
    return [
        f"That is the mean over the allocations that may be drawn: by formula, nine in ten of them "
        f"give {percent(low)} to {percent(high)}."
    ]


def _check(study: Study, answer: Answer) -> list[str]:
    if answer.simulated_power is None or answer.type_1_error is None:
        return ["This comes from a large-sample formula, and has not been checked by simulation."]
    trials = f"{answer.replicates:,} simulated trials"
    if answer.family:
        family = answer.family if study.gicc else f"more cautious {answer.family}"
        trials += f" (through the {family} copula, at the same correlations)"
    low, high = answer.interval or (0, 1)
    source = f"{trials}, with a 95% Monte Carlo interval of {100 * low:.1f} to {100 * high:.1f}"
    if answer.basis == "formula":
        found = percent(answer.simulated_power)
        source = f"a large-sample formula, and was confirmed by {trials}, which gave {found}"
    text = (
        f"This comes from {source}; the simulated type I error was {percent(answer.type_1_error)}."
    )
    if answer.holds_level:
        return [text]
    other = answer.alternative
    remedy = "no other test of its estimand holds its level"
    if other:
        remedy = f"the {other.label} test holds its level, with {percent(other.power)} power"
    return [text, f"That is above the nominal level, so the power can't stand alone: {remedy}."]


def _design_effect(point: Point, test: Paradigm, power: float, nouns: Nouns) -> list[str]:
    needed = subjects_needed(point.study, test, power) if power < _NEARLY_CERTAIN else None
    if not needed:
        return []
    return [
        f"An individually randomized trial would need {nouns.count(needed, 'subject')} for "
        f"{share_text(power)} power, so the design effect (the ratio of the two sizes) is "
        f"{figure(point.layout.subjects / needed)}."
    ]


def _sensitivity(study: Study, answer: Answer) -> list[str]:
    found = less_favourable(study, answer.test, answer.basis == "simulation")
    cases = []
    for varied in found:
        key, value = next(iter(varied.changes.items()))
        name = with_article(input_name(study, key))
        cases.append(f"{percent(varied.power)} with {name} of {input_value(key, value)}")
    return [f"By {answer.basis}, the power would be {listed(cases)}."] if cases else []
