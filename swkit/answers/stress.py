"""The winner's power beside the original's, if the assumptions that it leans on are wrong."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import attrs

from swkit.answers.design_space import Costed, Problem
from swkit.arrays import Array
from swkit.diagnostic import Diagnostic, Severity, note, warning
from swkit.errors import InputError, SwkitError
from swkit.formulas.matching import at_same_icc, plain_families
from swkit.io.study.changes import override
from swkit.model.families import has_taus
from swkit.model.study import Study, instead
from swkit.plugin.contract import call
from swkit.plugin.optional import EffectBreaks, offers
from swkit.plugin.parameters import parameters_of

_LOWER_CAC = 0.5  # of the study's
_DECAY = 0.8  # of the study's, unless the CAC is lower still
_FIRST_SHARE = 0.5
_FRAGILE = 0.05  # power lost beyond what the original loses

Variation = Callable[[Study], tuple[Diagnostic, Study]]  # to what was changed, and the result


@attrs.frozen
class Stress:
    """Both designs' power, under an assumption that neither was sized for."""

    change: Diagnostic
    power: float
    original_power: float


def stress(
    problem: Problem, winner: Costed, original: Costed
) -> tuple[dict[str, Stress], list[Diagnostic]]:
    """With a note on each scenario that can't be worked out."""
    scenarios, notes = {}, []
    variations: dict[str, Variation] = {}
    if original.study.schedule.repeats and original.study.process.dependence.icc(0.5, 1) > 1e-13:
        variations["lower_cac"] = _lower_cac
        variations |= {"decay": _decay} if original.study.periods > 2 else {}
    elif original.study.periods > 1:
        notes.append(note("nothing-to-lower"))
    for name, vary in (variations | {"build_up": _build_up}).items():
        try:
            label, study = vary(original.study)
            best = instead(
                study,
                design=winner.study.design,
                clusters=winner.allocation,
                cluster_period_size=winner.cluster_period_size,
            )
            scenarios[name] = Stress(label, problem.power(best), problem.power(study))
        except SwkitError as error:
            notes.append(note("stress-left-out", name=name, error=error))
    return scenarios, notes


def about_the_stress(
    scenarios: Mapping[str, Stress], winner: Costed, original: Costed
) -> list[Diagnostic]:
    least_gap = max(original.power - winner.power, 0) + _FRAGILE
    weak = [
        note("power-against", power=each.power, original=each.original_power, change=each.change)
        for each in scenarios.values()
        if each.original_power - each.power > least_gap
    ]
    return [warning("fragile", Severity.DOUBTFUL_FIGURE, "design", losses=weak)] if weak else []


def _lower_cac(study: Study) -> tuple[Diagnostic, Study]:
    if study.frailty is None and not has_taus(study.process.dependence.plugin):
        return _in_another_family(study, _lower_cac)
    key, name, cac = _cac(study)
    return note("lower-cac", name=name, cac=_LOWER_CAC * cac), override(
        study, {key: _LOWER_CAC * cac}
    )


def _decay(study: Study) -> tuple[Diagnostic, Study]:
    plugin: Any = study.process.dependence.plugin
    if not (_can_decay(type(plugin)) and (study.frailty or has_taus(plugin))):
        return _in_another_family(study, _decay)
    key, name, cac = _cac(study)
    # One rate for both, as a CAC above the decay may be impossible.
    rate = min(cac, _DECAY * plugin.decay)
    label = note("decay-and-cac" if rate < cac - 1e-9 else "decay", name=name, rate=rate)
    return label, override(study, {key: rate, f"{key.partition('.')[0]}.decay": rate})


def _cac(study: Study) -> tuple[str, str, float]:
    """The key that sets it as the study states its dependence, its name and its value."""
    stated: Any = study.frailty or study.copula
    if getattr(stated, "cac", None) is not None:
        return "frailty.cac" if study.frailty else "copula.cac", "CAC", stated.cac
    copula: Any = study.process.dependence.plugin
    return "copula.tau_ratio", "tau ratio", copula.tau_between / copula.tau_within


def _can_decay(family: type) -> bool:
    return "decay" in parameters_of(family)


def _in_another_family(study: Study, vary: Variation) -> tuple[Diagnostic, Study]:
    section = "frailty" if study.frailty else "copula"
    family = next(filter(_can_decay, plain_families(section)), None)
    if family is None:
        raise InputError(section, "has no installed kind with a decay.")
    label, varied = vary(at_same_icc(study, family))
    return note("in-another-family", change=label, family=family), varied


def _build_up(study: Study) -> tuple[Diagnostic, Study]:
    own: Any = study.effect

    @attrs.frozen
    class SlowStart:
        """The study's effect, weakened in a cluster's first period on treatment."""

        kind: ClassVar[str] = "slow-start"

        def share(self, exposure: int, time: Array) -> Any:
            share = call(own, "share", exposure, time) if own else 1.0
            return share * (_FIRST_SHARE if exposure == 1 else 1.0)

        def breakpoints(self) -> Any:
            return call(own, "breakpoints") if offers(own, EffectBreaks) else []

    varied = instead(study, effect=SlowStart(), log_hazard_ratio=study.beta)
    return note("slow-start"), varied
