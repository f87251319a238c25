"""The one answer that a result opens with, and its sentence."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs

from swkit.answers.candidates import full_label
from swkit.errors import InputError
from swkit.model.study import Study
from swkit.plugin.protocols import Paradigm
from swkit.wording import percent


@attrs.frozen(kw_only=True)
class Alternative:
    """The most powerful analysis that holds its level, where the main test doesn't."""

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
    formula_power: float | None = None
    # The rest come from simulation.
    simulated_power: float | None = None
    interval: tuple[float, float] | None = None  # 95%, of the simulated power
    replicates: int | None = None
    family: str | None = None  # the copula that was simulated, if the study doesn't name it
    type_1_error: float | None = None
    holds_level: bool | None = None
    alternative: Alternative | None = None
    # The trial that the answer describes, with its clusters in each sequence.
    study: Study | None = attrs.field(default=None, eq=False, repr=False, metadata={"json": False})


def basis_text(answer: Answer) -> str:
    under = f" under the {answer.family} copula" if answer.family else ""
    if answer.basis == "simulation":
        return f"by simulation{under}"
    if answer.simulated_power is None:
        return "by formula, unchecked by simulation"
    return f"by formula, confirmed by simulation{under}"


def with_sentence(answer: Answer, study: Study, text: str) -> Answer:
    """An inflated test's power is never quoted alone."""
    if answer.holds_level is False and answer.type_1_error is not None and answer.power is not None:
        other = answer.alternative
        text += f", but its type I error is {percent(answer.type_1_error)}"
        if other:
            text += f"; the {other.label} test holds its level, with {percent(other.power)} power"
        else:
            text += ", and no other analysis holds its level"
    return attrs.evolve(answer, sentence=study.words.say(f"{text}."))


def wrong_way_text(study: Study, test: Paradigm, limit: float, beta: float) -> str:
    """For a test whose estimate, `limit`, is not on the side that power is for."""
    null, typed = f"{study.null_hazard_ratio:g}", f"{math.exp(beta):.3g}"
    if (limit - study.null_beta) * (beta - study.null_beta) > 0:
        return (
            f"The {full_label(test)} test looks for a hazard ratio {study.direction} {null}, but "
            f"the one given is {typed}"
        )
    return (
        f"The {full_label(test)} test estimates a hazard ratio of {math.exp(limit):.3g} here, on "
        f"the wrong side of {null} from the {typed} that was given"
    )


def needs_simulation(test: Paradigm) -> str:
    return f"The {full_label(test)} test has no formula here, so it needs `simulate=True`"


def simulation_is_off(test: Paradigm, notes: Iterable[str]) -> InputError:
    """With the note that says why the test's formula was left out, if it has one."""
    reasons = [note for note in notes if note.startswith(f"The {test.kind} formula")]
    return InputError("simulate", " ".join([f"is off. {needs_simulation(test)}.", *reasons]))
