"""The sample-size paragraph for a protocol."""

import itertools
import math
from typing import Any

from swkit.answers.quote import formula_of
from swkit.formulas.matching import stated_icc
from swkit.formulas.planner import Planner, Point
from swkit.model.effect_scales import RISK_SCALES
from swkit.model.study import Study, effect_key
from swkit.plugin.contract import call, label_of, returned
from swkit.plugin.optional import Cites, Describes, offers
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import HasCells, InWords
from swkit.present.answer import Answer
from swkit.present.assumptions import (
    amount_text,
    compares_text,
    effect_text,
    estimate_text,
    plugin_text,
    side_of_the_null,
    size_is_at_the_start,
    size_text,
    split_text,
)
from swkit.present.nouns import Nouns, with_article
from swkit.version import __version__
from swkit.wording import PAPER, counted, figure, listed, percent, share_text


def paragraph(answer: Answer, target: float | None) -> str:
    """`target` is the power that was asked for, if the size was solved for."""
    if answer.power is None or answer.study is None:
        return f"There is no paragraph, as there is no answer. {answer.sentence}"
    study, nouns = answer.study, Nouns(answer.study.words)
    point, test = Planner(study).at(), next(at for at in study.tests if at.kind == answer.test)
    sentences = [
        _design(study, nouns),
        *_allocation(study, nouns),
        *_switch(study, nouns),
        (_rates if study.recurrent else _risks)(study, nouns, answer.hazard_ratio is not None),
        *_course(study, nouns),
        _dependence(study, nouns),
        *_analysis(point, test, nouns),
        _size(point, answer, target, nouns),
        *_spread(point, test),
        *_check(study, answer),
    ]
    citing = (
        returned(at, Cites, lambda each: isinstance(each, str)) for at in (test, study.allocation)
    )
    references = [PAPER, *itertools.chain(*citing)]
    cited = " ".join(f"[{number}] {text}" for number, text in enumerate(references, start=1))
    numbers = str(list(range(1, len(references) + 1)))
    method = (
        f"The calculations used swkit {__version__}, which builds on published methods {numbers}."
    )
    return f"{' '.join(sentences)} {method}\n\nReferences: {cited}"


def _phrase(plugin: Any, noun: str, nouns: Nouns) -> str:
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
        parts += [size_text(study), nouns.subject if size == 1 else nouns.subjects]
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
        sizes = " ".join([*parts, f"(coefficient of variation {cv:g})"] if cv else parts)
    each = f" of {nouns.duration(study.period_length)}" if study.period_length else ""
    length = f" over {study.periods} periods{each}," if study.periods > 1 else ""
    design = _phrase(study.design, "design", nouns)
    if (batches := study.schedule.batches) > 1:
        apart = f"{counted(study.batch_delay, 'period')} apart" if study.batch_delay else "together"
        design += f", run in {batches} batches that start {apart} and have their own period effects"
    trial = f"cluster randomized trial has {design},{length} with {sizes}."
    if not study.process.is_cohort:
        return f"This cross-sectional {trial}"
    return f"This {trial} They form {_phrase(study.population, 'population', nouns)}."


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
        return []
    within = (
        "Within each batch, " + nouns.clusters if study.schedule.batches > 1 else nouns.Clusters
    )
    return [f"{within} will be allocated by {_phrase(plugin, 'allocation', nouns)}."]


def _risks(study: Study, nouns: Nouns, was_solved_for: bool) -> str:
    process = study.process
    control, risk = map(_rounded, process.risks(study.beta))
    treated = (
        f"can detect a change to {risk} on treatment" if was_solved_for else f"{risk} on treatment"
    )
    key = effect_key(study)
    ratio = f"a {'rate' if key == 'rate_ratio' else 'hazard'} ratio of {math.exp(study.beta):.3g}"
    if key in RISK_SCALES and key != "treated_risk":
        ratio = f"{effect_text(key, getattr(study, key))}, and {ratio}"
    if study.frailty:
        ratio += f" within {nouns.a_cluster}"
    if not process.kinds.are_steady:
        ratio += " at full strength"
    elif not process.kinds.are_constant:
        treated += " at full strength"
    if study.competing:
        treated += " (as cumulative incidences)"
    return (
        f"We expect {nouns.events} by {nouns.time(process.risk_time)} in {control} of "
        f"{nouns.subjects} on control and {treated}, which is {ratio}."
    )


def _rates(study: Study, nouns: Nouns, was_solved_for: bool) -> str:
    process, recurrent = study.process, study.recurrent
    assert recurrent
    control, count = map(figure, process.mean_counts(study.beta))
    treated = f"can detect a change to {count}" if was_solved_for else count
    strength = "" if process.kinds.are_constant else " at full strength"
    return (
        f"{nouns.Events} may recur. We expect a mean of {control} for each {nouns.subject} by "
        f"{nouns.time(process.risk_time)} on control and {treated} on treatment, which is a rate "
        f"ratio of {math.exp(study.beta):.3g}{strength}. We allow for {nouns.subjects}' own rates "
        f"to differ, with a negative binomial dispersion of {recurrent.dispersion:g}."
    )


def _course(study: Study, nouns: Nouns) -> list[str]:
    """Of the hazard, the effect and follow-up."""
    margin = _phrase(study.margin, "margin", nouns)
    if study.periods == 1:
        margin = margin.replace("first-period ", "")
    if study.period_hazard_ratios:
        ratios = listed([f"{each:g}" for each in study.period_hazard_ratios])
        margin += f", with the hazard multiplied, period by period, by {ratios}"
    sentences = [f"We assume {margin}."]
    if not study.process.kinds.are_constant:
        sentences.append(f"We allow for {_phrase(study.effect, 'effect', nouns)}.")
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
    return [*sentences, f"We plan for {_phrase(study.censoring, 'censoring', nouns)}{losses}."]


def _dependence(study: Study, nouns: Nouns) -> str:
    repeats, plugin = study.schedule.repeats, study.process.dependence.plugin
    if gicc := study.gicc:
        between = f" within a period and {gicc.between or 0:.3g} between periods" if repeats else ""
        return f"The generalized intracluster correlation is {gicc.within:.3g}{between}."
    icc, cac = stated_icc(study) or (None, None)
    frailty: Any = study.frailty
    given = [] if icc is None else [f"an intracluster correlation (ICC) of {icc:g}"]
    if frailty and icc is None:
        cac, given = frailty.cac, [f"a variance of {frailty.variance or 0:g}"]
        if frailty.cv is not None:
            given = [f"a coefficient of variation (k) of {frailty.cv:g}"]
    given += [f"a cluster autocorrelation (CAC) of {cac:g}"] if repeats and cac is not None else []
    family = _phrase(plugin, "frailty" if frailty else "copula", nouns)
    text = f"Dependence within {nouns.a_cluster} follows {family}"
    if repeats and getattr(plugin, "tau_between", None) == 0:
        text += ", and none between periods"
    if given:
        text += f"{', chosen to give' if study.copula else ', with'} {listed(given)}"
    if icc is None and not study.recurrent:
        text += f", which is an intracluster correlation (ICC) of {study.process.iccs[0]:.3g}"
    return f"{text}."


def _analysis(point: Point, test: Paradigm, nouns: Nouns) -> list[str]:
    study, traits = point.study, traits_of(test)
    null = f"a null hazard ratio of {study.null_hazard_ratio:g}"
    if study.sides == 1:
        null += f", against one {side_of_the_null(study)} it,"
    elif study.null_hazard_ratio == 1:
        null = "the null of no effect"
    method, model = _phrase(test, "test", nouns), traits.model if traits.states_model else None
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
    if offers(model, InWords):
        method += f" in {nouns.fill(call(model, 'in_words', point.plan.scenario))}"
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


def _rounded(risk: float) -> str:
    return f"{100 * risk:.3g}%"
