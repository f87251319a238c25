"""The sample-size paragraph for a protocol."""

from typing import TYPE_CHECKING, Any

from swkit.formulas.matching import stated_icc
from swkit.formulas.planner import Planner
from swkit.model.study import Study
from swkit.plugin.contract import call, label_of, returned
from swkit.plugin.optional import Cites, Describes, offers
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import InWords
from swkit.present.assumptions import (
    estimand_of,
    plugin_text,
    side_of_the_null,
    size_text,
    split_text,
)
from swkit.present.results.answer import Answer
from swkit.version import __version__
from swkit.wording import PAPER, listed, percent, share_text

if TYPE_CHECKING:
    from swkit.present.results.planned import Planned


def paragraph(result: "Planned", target: float | None) -> str:
    """`target` is the power that was asked for, if the size was solved for."""
    answer, test = result.answer, result.main_test
    if answer.power is None or answer.study is None:
        return f"There is no paragraph, as there is no answer. {answer.sentence}"
    study = answer.study
    sentences = [
        _design(study),
        *_risks(result, study),
        *_dependence(result, study),
        _analysis(result, study),
        _size(study, answer, target),
        *_check(study, answer),
    ]
    references = [PAPER, *returned(test, Cites, lambda each: isinstance(each, str))]
    cited = " ".join(f"[{number}] {text}" for number, text in enumerate(references, start=1))
    numbers = str(list(range(1, len(references) + 1)))
    method = (
        f"The calculations used swkit {__version__}, which builds on published methods {numbers}."
    )
    return f"{study.words.say(' '.join(sentences))} {method}\n\nReferences: {cited}"


def _phrase(plugin: Any, noun: str) -> str:
    if offers(plugin, Describes):
        return str(call(plugin, "describe"))
    options = plugin_text(plugin).partition(": ")[2]
    return f"the {label_of(plugin)} {noun}" + (f" ({options})" if options else "")


def _design(study: Study) -> str:
    size, text = study.cluster_period_size, size_text(study)
    each = "in each cluster" + " in each period" * (study.periods > 1)
    each += " in which it is observed" * any("." in row for row in study.schedule.rows)
    if isinstance(size, tuple):
        sizes = f"unequal numbers of subjects ({text})"
    else:
        is_a_mean = bool(study.cluster_size_cv or (size or 0) % 1)
        sizes = f"{'a mean of ' * is_a_mean}{text} subject{'s' * (size != 1)} {each}"
        if study.cluster_size_cv:
            sizes += f" (coefficient of variation {study.cluster_size_cv:g})"
    length = f" over {study.periods} periods," * (study.periods > 1)
    return (
        f"This cross-sectional cluster randomized trial has {_phrase(study.design, 'design')},"
        f"{length} with {sizes}."
    )


def _risks(result: "Planned", study: Study) -> list[str]:
    risk, changes = result.risk, study.effect and not study.process.kinds.are_constant
    treated = f"{_rounded(risk.treated)} on treatment"
    if result.answer.hazard_ratio:  # It was solved for.
        treated = f"can detect a change to {treated}"
    ratio = (
        f"a hazard ratio of {result.hazard_ratio:.3g}{' within a cluster' * bool(study.frailty)}"
    )
    if changes and study.process.kinds.are_steady:
        treated += " at full strength"
    elif changes:
        ratio += " at full strength"
    sentences = [
        f"We expect events by time {risk.at:g} in {_rounded(risk.control)} of subjects on control "
        f"and {treated}{' (as cumulative incidences)' * bool(study.competing)}, which is {ratio}."
    ]
    margin = _phrase(study.margin, "margin")
    if study.periods == 1:
        margin = margin.replace("first-period ", "")
    if study.period_hazard_ratios:
        ratios = listed([f"{each:g}" for each in study.period_hazard_ratios])
        margin += f", with the hazard multiplied, period by period, by {ratios}"
    sentences.append(f"We assume {margin}.")
    if changes:
        sentences.append(f"We allow for {_phrase(study.effect, 'effect')}.")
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
    return [*sentences, f"We plan for {_phrase(study.censoring, 'censoring')}{losses}."]


def _dependence(result: "Planned", study: Study) -> list[str]:
    repeats, plugin = study.schedule.repeats, study.process.dependence.plugin
    if study.gicc:
        between = f" within a period and {study.gicc.between or 0:.3g} between periods" * repeats
        return [f"The generalized intracluster correlation is {study.gicc.within:.3g}{between}."]
    assert result.icc is not None
    icc, cac = stated_icc(study) or (None, None)
    frailty: Any = study.frailty
    given = [] if icc is None else [f"an intracluster correlation (ICC) of {icc:g}"]
    if frailty and icc is None:
        by_cv = frailty.cv is not None
        given = [
            f"a coefficient of variation (k) of {frailty.cv:g}"
            if by_cv
            else f"a variance of {frailty.variance:g}"
        ]
        cac = frailty.cac
    given += [f"a cluster autocorrelation (CAC) of {cac:g}"] if repeats and cac is not None else []
    text = (
        f"Dependence within a cluster follows {_phrase(plugin, 'frailty' if frailty else 'copula')}"
    )
    if repeats and getattr(plugin, "tau_between", None) == 0:
        text += ", and none between periods"
    if given:
        text += f"{', chosen to give' if study.copula else ', with'} {listed(given)}"
    if icc is None:
        text += f", which is an intracluster correlation (ICC) of {result.icc.within:.3g}"
    return [f"{text}."]


def _analysis(result: "Planned", study: Study) -> str:
    test = result.main_test
    null = f"a null hazard ratio of {study.null_hazard_ratio:g}"
    if study.sides == 1:
        null += f", against one {side_of_the_null(study)} it,"
    elif study.null_hazard_ratio == 1:
        null = "the null of no effect"
    traits, model = traits_of(test), ""
    if traits.states_model and offers(traits.model, InWords):
        phrase = call(traits.model, "in_words", Planner(study).at().plan.scenario)
        model = f" in {phrase}".replace("{cluster}", "cluster")
    text = (
        f"We will test {null} at the {'one' if study.sides == 1 else 'two'}-sided "
        f"{100 * study.alpha:g}% level, by {_phrase(test, 'test')}{model}."
    )
    estimate = result.estimated_hazard_ratio.get(test.kind)
    if estimate and f"{estimate:.2f}" != f"{result.hazard_ratio:.2f}":
        text += f" That analysis estimates a hazard ratio of {estimate:.3g} ({estimand_of(test)})."
    return text


def _size(study: Study, answer: Answer, target: float | None) -> str:
    point = Planner(study).at()
    power = share_text(target) if target and answer.hazard_ratio else percent(answer.power or 0)
    return (
        f"With {point.plan.clusters:,} clusters ({split_text(point.split.counts, study)}), and so "
        f"{point.layout.subjects:,} subjects and about {point.events:,.0f} events in all, the "
        f"power is {power}."
    )


def _check(study: Study, answer: Answer) -> list[str]:
    if answer.simulated_power is None or answer.type_1_error is None:
        return ["This comes from a large-sample formula, and has not been checked by simulation."]
    trials = f"{answer.replicates:,} simulated trials"
    if answer.family:
        trials += (
            f" (through the {'more cautious ' * (not study.gicc)}{answer.family} copula, at the "
            "same correlations)"
        )
    low, high = answer.interval or (0, 1)
    source = f"{trials}, with a 95% Monte Carlo interval of {100 * low:.1f} to {100 * high:.1f}"
    if answer.basis == "formula":
        source = f"a large-sample formula, and agrees within Monte Carlo error with {trials}"
    text = (
        f"This comes from {source}; the simulated type I error was {percent(answer.type_1_error)}."
    )
    if answer.holds_level:
        return [text]
    other = answer.alternative
    remedy = "no other analysis that was tried holds its level"
    if other:
        remedy = f"the {other.label} test holds its level, with {percent(other.power)} power"
    return [text, f"That is above the nominal level, so the power can't stand alone: {remedy}."]


def _rounded(risk: float) -> str:
    return f"{100 * risk:.3g}%"
