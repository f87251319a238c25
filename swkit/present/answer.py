"""The one answer that a result opens with, and its sentence."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs

from swkit.answers.evidence import DrawnBy
from swkit.answers.quote import Quote
from swkit.answers.verdict import Verdict
from swkit.model.study import Study, with_clusters
from swkit.plugin.contract import full_label, label_of
from swkit.plugin.protocols import Paradigm
from swkit.present.nouns import Nouns
from swkit.wording import percent


@attrs.frozen(kw_only=True)
class Alternative:
    """The first analysis that holds its level, where the planned test doesn't."""

    test: str
    label: str
    power: float
    type_1_error: float
    settings: Mapping[str, Any]  # the changes that make it the main test


@attrs.frozen(kw_only=True)
class Answer:
    """What to quote. `power` is None where there is no answer, and the sentence says why."""

    test: str
    power: float | None
    basis: Literal["formula", "simulation"] = "formula"
    sentence: str = ""
    clusters: int | None = None
    cluster_period_size: float | None = None
    hazard_ratio: float | None = None
    # What was solved for again, if it was asked for or typed in one of these ways.
    treated_risk: float | None = None
    odds_ratio: float | None = None
    risk_ratio: float | None = None
    risk_difference: float | None = None
    rate_ratio: float | None = None
    person_time: float | None = None
    formula_power: float | None = None
    # The rest come from simulation.
    simulated_power: float | None = None
    interval: tuple[float, float] | None = None  # 95%, of the simulated power
    replicates: int | None = None
    drawn_by: DrawnBy | None = None
    family: str | None = None  # the copula that was simulated, if the study doesn't name it
    type_1_error: float | None = None
    holds_level: bool | None = None
    alternative: Alternative | None = None
    formula_is_rough: bool = False  # known to be unreliable here
    planned_test: str | None = None  # It is `test`, unless that stands in for an invalid one.
    planned_type_1_error: float | None = None  # simulated, or by formula if that rules it out
    settings: Mapping[str, Any] = attrs.field(
        factory=dict, hash=False
    )  # that make `test` the main one
    # The trial that the answer describes, with its clusters in each sequence.
    study: Study | None = attrs.field(default=None, eq=False, repr=False, metadata={"json": False})

    @property
    def _is_ruled_out(self) -> bool:
        """Whether there is none because no test is valid."""
        return self.power is None and self.holds_level is False

    @classmethod
    def of(cls, verdict: Verdict, **trial: Any) -> "Answer":
        """Still without its sentence."""
        planned, main, other = verdict.planned, verdict.quoted, verdict.other
        is_known = planned.level or verdict.rules_out
        trial |= {"planned_test": planned.test.kind}
        trial |= {"planned_type_1_error": planned.type_1_error if is_known else None}
        if main is None:
            level = planned.level.share if planned.level else None
            trial |= {"basis": planned.basis, "type_1_error": level, "holds_level": False}
            return cls(test=planned.test.kind, power=None, **trial)
        if main is other:
            trial["settings"] = verdict.settings
        if other and other.power and other.level:
            trial["alternative"] = Alternative(
                test=other.test.kind,
                label=full_label(other.test),
                power=other.power,
                type_1_error=other.level.share,
                settings=verdict.settings,
            )
        simulated = main.simulated
        trials = simulated.trials if simulated else None
        return cls(
            test=main.test.kind,
            power=main.power,
            basis=main.basis,
            formula_power=main.formula_power,
            simulated_power=main.simulated_power,
            interval=simulated.interval if simulated else None,
            replicates=main.searched.replicates if main.searched else trials,
            drawn_by=main.drawn_by,
            family=label_of(main.family) if main.family else None,
            type_1_error=main.level.share if main.level else None,
            holds_level=main.holds_level,
            formula_is_rough=main.formula_is_rough,
            **trial,
        )


def power_answer(verdict: Verdict) -> Answer:
    """For a study as it stands."""
    main = verdict.quoted or verdict.planned
    point, study = main.point, main.point.study
    sized = study if isinstance(study.clusters, tuple) else with_clusters(study, point.split.counts)
    answer = Answer.of(verdict, clusters=point.plan.clusters, study=sized)
    clusters = Nouns(study.words).count(point.plan.clusters, "cluster")
    power = f"{percent(answer.power or 0)} power, {basis_text(answer)}"
    if verdict.quoted is None:
        text = f"With {clusters} there is no power to quote"
    elif answer.power is None:
        text = needs_simulation(main.test)
    elif wrong_way := wrong_way_text(main):
        text = f"{wrong_way}, so it has {power}"
    else:
        text = f"With {clusters}, the {full_label(main.test)} test has {power}"
    return with_sentence(answer, verdict, text)


def basis_text(answer: Answer) -> str:
    under = f" under the {answer.family} copula" if answer.family else ""
    if answer.basis == "simulation":
        return f"by simulation{under}"
    if answer.simulated_power is None:
        return "by formula, unchecked by simulation"
    return f"by formula, confirmed by simulation{under}"


def with_sentence(answer: Answer, verdict: Verdict, text: str) -> Answer:
    """An inflated test's power is never quoted alone, and an invalid one's not at all."""
    planned = verdict.planned
    if verdict.rules_out:
        level = planned.type_1_error or 0
        figure = percent(level) if planned.level else f"about {level:.0%}"
        why = f"the planned {full_label(planned.test)} test is invalid"
        why += f", with a type I error of {figure}"
        text += (
            f"; {why}" if verdict.other else f": {why}, and no test of its estimand can stand in"
        )
    elif (
        answer.holds_level is False and answer.type_1_error is not None and answer.power is not None
    ):
        other = answer.alternative
        text += f", but its type I error is {percent(answer.type_1_error)}"
        if other:
            text += f"; the {other.label} test holds its level, with {percent(other.power)} power"
        else:
            text += ", and no other test of its estimand holds its level"
    return attrs.evolve(answer, sentence=f"{text}.")


def wrong_way_text(main: Quote) -> str | None:
    """For a test whose estimate is not on the side that power is for."""
    point, label = main.point, full_label(main.test)
    study, limit = point.study, point.limit(main.test)
    if limit is None or not point.points_the_wrong_way(main.test):
        return None
    null, typed = f"{study.null_hazard_ratio:g}", f"{math.exp(point.beta):.3g}"
    if (limit - study.null_beta) * (point.beta - study.null_beta) > 0:
        looks = f"looks for a hazard ratio {study.direction} {null}"
        return f"The {label} test {looks}, but the one given is {typed}"
    return (
        f"The {label} test estimates a hazard ratio of {math.exp(limit):.3g} here, on the wrong "
        f"side of {null} from the {typed} that was given"
    )


def needs_simulation(test: Paradigm) -> str:
    return f"The {full_label(test)} test has no formula here, so it needs `simulate=True`"
