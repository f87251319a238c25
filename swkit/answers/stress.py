"""The winner's power beside the original's, if the assumptions that it leans on are wrong."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import attrs

from swkit.answers.optimum import Problem
from swkit.arrays import Array
from swkit.errors import Advice, InputError, Rank, SwkitError
from swkit.formulas.matching import at_same_icc, plain_families
from swkit.io.study.changes import override
from swkit.model.families import has_taus
from swkit.model.study import Study
from swkit.plugin.contract import call, label_of
from swkit.plugin.optional import EffectBreaks, offers
from swkit.plugin.parameters import parameters_of
from swkit.present.results.optimum import Costed, Scenario
from swkit.wording import listed, percent

_LOWER_CAC = 0.5  # of the study's
_DECAY = 0.8  # of the study's, unless the CAC is lower still
_FIRST_SHARE = 0.5
_FRAGILE = 0.05  # power lost beyond what the original loses

Variation = Callable[[Study], tuple[str, Study]]  # to its label, and the study as varied


def stress(
    problem: Problem, winner: Costed, original: Costed
) -> tuple[dict[str, Scenario], list[str]]:
    """With a note on each scenario that can't be worked out."""
    scenarios, notes = {}, []
    variations: dict[str, Variation] = {}
    if original.study.process.iccs[1]:
        variations["lower_cac"] = _lower_cac
        variations |= {"decay": _decay} if original.study.periods > 2 else {}
    elif original.study.periods > 1:
        notes.append("The study has no correlation between periods to lower or to let decay.")
    for name, vary in (variations | {"build_up": _build_up}).items():
        try:
            label, study = vary(original.study)
            best = attrs.evolve(
                study,
                design=winner.study.design,
                clusters=winner.allocation,
                cluster_period_size=winner.cluster_period_size,
            )
            scenarios[name] = Scenario(label, problem.power(best), problem.power(study))
        except SwkitError as error:
            notes.append(f"The scenario {name} is left out. {error}")
    return scenarios, notes


def about_the_stress(
    scenarios: Mapping[str, Scenario], winner: Costed, original: Costed
) -> list[str]:
    least_gap = max(original.power - winner.power, 0) + _FRAGILE
    weak = [
        f"{percent(each.power)} against {percent(each.original_power)} with {each.label}"
        for each in scenarios.values()
        if each.original_power - each.power > least_gap
    ]
    if not weak:
        return []
    text = (
        f"This design leans on its assumptions more than the study's own does: power is "
        f"{listed(weak)}. If that is plausible, put it in the study and optimize again."
    )
    return [Advice(text, Rank.DOUBTFUL_FIGURE, "design")]


def _lower_cac(study: Study) -> tuple[str, Study]:
    if study.frailty is None and not has_taus(study.process.dependence.plugin):
        return _in_another_family(study, _lower_cac)
    key, name, cac = _cac(study)
    return f"a {name} of {_LOWER_CAC * cac:.3g}", override(study, {key: _LOWER_CAC * cac})


def _decay(study: Study) -> tuple[str, Study]:
    plugin: Any = study.process.dependence.plugin
    if not (_can_decay(type(plugin)) and (study.frailty or has_taus(plugin))):
        return _in_another_family(study, _decay)
    key, name, cac = _cac(study)
    # One rate for both, as a CAC above the decay may be impossible.
    rate = min(cac, _DECAY * plugin.decay)
    label = f"a decay of {rate:.3g} a period" + f" and a {name} of {rate:.3g}" * (rate < cac - 1e-9)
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


def _in_another_family(study: Study, vary: Variation) -> tuple[str, Study]:
    section = "frailty" if study.frailty else "copula"
    family = next(filter(_can_decay, plain_families(section)), None)
    if family is None:
        raise InputError(section, "has no installed kind with a decay.")
    label, varied = vary(at_same_icc(study, family))
    return f"{label} ({label_of(family)} {section})", varied


def _build_up(study: Study) -> tuple[str, Study]:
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

    varied = attrs.evolve(
        study,
        effect=SlowStart(),
        log_hazard_ratio=study.beta,
        hazard_ratio=None,
        treated_risk=None,
    )
    return "half the effect in the first treated period", varied
