"""The one answer that a result opens with, and its sentence."""

import math
from typing import Any, Literal

import attrs

from swkit.answers.doubts import Alternative
from swkit.answers.evidence import DrawnBy
from swkit.answers.quote import Quote
from swkit.model.study import Study
from swkit.plugin.contract import full_label, label_of
from swkit.plugin.protocols import Paradigm
from swkit.wording import percent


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
    # The trial that the answer describes, with its clusters in each sequence.
    study: Study | None = attrs.field(default=None, eq=False, repr=False, metadata={"json": False})

    @classmethod
    def of(cls, main: Quote, alternative: Alternative | None, **trial: Any) -> "Answer":
        """Still without its sentence."""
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
            alternative=alternative,
            **trial,
        )


def basis_text(answer: Answer) -> str:
    under = f" under the {answer.family} copula" if answer.family else ""
    if answer.basis == "simulation":
        return f"by simulation{under}"
    if answer.simulated_power is None:
        return "by formula, unchecked by simulation"
    return f"by formula, confirmed by simulation{under}"


def with_sentence(answer: Answer, text: str) -> Answer:
    """An inflated test's power is never quoted alone."""
    if answer.holds_level is False and answer.type_1_error is not None and answer.power is not None:
        other = answer.alternative
        text += f", but its type I error is {percent(answer.type_1_error)}"
        if other:
            text += f"; the {other.label} test holds its level, with {percent(other.power)} power"
        else:
            text += ", and no other analysis holds its level"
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
