"""Restating a study's dependence: as g-ICCs, under another family, or by another measure."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from swkit import limits
from swkit.errors import InputError, SwkitError
from swkit.formulas.cluster import Weights
from swkit.formulas.engine import Engine
from swkit.formulas.planner import Planner
from swkit.model.dependence import ByCopula, ByFrailty
from swkit.model.effect_scales import RISK_SCALES, effect_on
from swkit.model.families import TAUS, CopulaFamily, has_taus, no_taus
from swkit.model.layout import Layout
from swkit.model.process import Process
from swkit.model.roots import OutOfReachError, solve_monotone, unreached
from swkit.model.sections import GICC
from swkit.model.study import Study, effect_key, gives_effect, instead
from swkit.plugin.contract import build, label_of
from swkit.plugin.optional import CopulaSampler, offers
from swkit.plugin.parameters import chosen_options, parameters_of
from swkit.plugin.protocols import FRAILTY_FIELDS
from swkit.plugin.registry import registry
from swkit.plugin.sections import section_of

HIGH_RISK = 0.9  # Above it an ICC says little about the times, so g-ICCs are matched instead.
_CLOSE = 1e-6  # A g-ICC this near the end of its range counts as the end.

Options = Mapping[str, Any]
Measure = Literal["icc", "cv", "variance"]


def with_gicc(study: Study) -> Study:
    """The same study, with its dependence given as the g-ICCs that it implies."""
    point = Planner(study).at()
    gicc = GICC(within=point.moments.gicc_within, between=point.moments.gicc_between)
    # g-ICCs depend on the split, so an uneven one is written out.
    clusters = point.split.counts if len(set(point.split.counts)) > 1 else study.clusters
    return restated(study, clusters=clusters, gicc=gicc, gicc_family=study.gicc_family)


def with_taus(study: Study) -> Study:
    """The same study under a copula set by its own fields: the default one, if it has none."""
    if study.copula is not None:
        return attrs.evolve(study, copula=study.process.dependence.plugin)
    return with_taus(at_same_icc(study, default_family("copula")))


def default_family(section: str, use: str | None = None) -> type[Any]:
    return registry().find(section, registry().defaults.get(use or section), f"{section}.kind")


def is_matched_by_gicc(study: Study) -> bool:
    return study.gicc is not None or (is_at_high_risk(study) and not study.process.spells)


def is_at_high_risk(study: Study) -> bool:
    return not study.process.recurs and study.process.reference_survival < 1 - HIGH_RISK - 1e-9


def usual_measure(study: Study) -> Measure:
    """Of the strength of dependence. Events that recur have no ICC."""
    return "cv" if study.process.recurs else "icc"


def strength_of(study: Study, measure: Measure) -> tuple[float, float | None]:
    """With its CAC, exactly as the study states them if it does. Only an ICC suits a copula."""
    stated: Any = study.copula if isinstance(study.copula, CopulaFamily) else study.frailty
    if getattr(stated, measure, None) is not None:
        return getattr(stated, measure), stated.cac
    dependence: Any = study.process.dependence
    if measure == "icc":
        within, between = study.process.iccs
    elif measure == "cv":
        within, between = dependence.covariance(0), dependence.covariance(1)
    else:
        within, between = dependence.within, dependence.between
    cac = float(np.clip((between or 0) / within, 0, 1)) if within else 0.0
    return within**0.5 if measure == "cv" else within, cac if study.schedule.repeats else None


def measured_by(study: Study, measure: Measure) -> Study:
    """The same study, which has no g-ICCs, with its own family's strength stated in this way."""
    if measure != "icc" and study.frailty is None:
        raise InputError("frailty", f"is missing, and only a frailty has a `{measure}`.")
    return _in_family(study, type(study.process.dependence.plugin), measure, {})


def at_same_icc(
    study: Study, family: type[Any], options: Options | None = None, whatever_the_risk: bool = False
) -> Study:
    """Under another copula or frailty class, with both risks and the ICCs, or else the g-ICCs.

    Where events recur it keeps both rates and k.
    """
    if is_matched_by_gicc(study) and not whatever_the_risk:
        return at_same_gicc(study, family, options)
    return _in_family(study, family, usual_measure(study), options or {})


def _in_family(study: Study, family: type[Any], measure: Measure, options: Options) -> Study:
    within, cac = strength_of(study, measure)
    options = {**_shared_options(study, family), **options}
    if section_of(family) == "frailty":
        return restated(study, frailty=build(family, {**options, measure: within, "cac": cac}))
    return restated(study, copula=CopulaFamily(family, within, cac, options))


def stated_icc(study: Study) -> tuple[float, float | None] | None:
    """The ICC and the CAC, if the study gives them."""
    stated: Any = study.copula if isinstance(study.copula, CopulaFamily) else study.frailty
    return None if stated is None or stated.icc is None else (stated.icc, stated.cac)


def at_same_gicc(study: Study, family: type[Any], options: Options | None = None) -> Study:
    """Under another copula or frailty class, with both risks and the g-ICCs."""
    given = with_gicc(study)
    assert given.gicc is not None
    layout = Layout.of(given, Planner(given).split().counts)
    within, between = given.gicc.within, given.gicc.between if study.schedule.repeats else None
    is_frailty, weights = section_of(family) == "frailty", Weights.of(layout)

    def measure(dependence: ByCopula | ByFrailty, lag: int) -> float:
        process = attrs.evolve(given.process, dependence=dependence, gicc=None)
        engine, beta = Engine(process), _beta_under(process, given.process, given.beta)
        moments = engine.settle(weights, engine.limit(weights, beta), beta).moments
        return float((moments.gicc_between if lag else moments.gicc_within)[0])

    try:
        if is_frailty:
            section = {
                "frailty": _matching_frailty(family, options or {}, measure, within, between)
            }
        else:
            copulas = CopulaFamily(family, options=options or {})
            match = copulas.matching(
                lambda at, lag: measure(ByCopula(at), lag), within, between, _CLOSE
            )
            section = {"copula": match}
    except OutOfReachError as error:
        parameter = "variance" if is_frailty else "Kendall's tau"
        raise InputError(
            f"gicc.{error.part}",
            f"is {getattr(given.gicc, error.part):g}, which no "
            f"{parameter} gives in this study. "
            f"The {label_of(family)} family gives {error.part}-period g-ICCs from {error.low:.4g} "
            f"to {error.high:.4g}.",
        ) from None
    return restated(study, clusters=given.clusters, **section)


def through_a_copula(study: Study) -> Study:
    """At the same g-ICCs, under the study's gicc.family, or else the first that reaches them."""
    failures = []
    for family in families_to_draw(study):
        try:
            return at_same_gicc(study, family)
        except InputError as error:
            failures.append(error)
    raise failures[0]


def reaches_giccs(study: Study, layout: Layout, beta: float) -> bool:
    """Whether any copula gives the study's g-ICCs, to about 1%. It is quicker than matching."""
    assert study.gicc is not None
    within, between = study.gicc.within, study.gicc.between if study.schedule.repeats else None
    weights = Weights.of(layout)

    def measure(copula: Any, lag: int) -> float:
        engine = Engine(attrs.evolve(study.process, dependence=ByCopula(copula), gicc=None))
        moments = engine.estimate(weights, beta)[0]
        return float((moments.gicc_between if lag else moments.gicc_within)[0])

    for family in plain_families("copula"):
        with contextlib.suppress(OutOfReachError, SwkitError):
            slack = _CLOSE + 0.01 * abs(between or 0)
            CopulaFamily(family).matching(measure, within, between, slack, precision=1e-3)
            return True
    return False


def plain_families(section: str) -> list[type[Any]]:
    """The installed classes that need nothing but a strength."""
    return [family for family in registry().kinds(section).values() if not needs_of(family)]


def needs_of(family: type) -> list[str]:
    """The keys that an ICC and a CAC would leave a copula or a frailty without."""
    fields, section = parameters_of(family), section_of(family)
    if section == "frailty" or has_taus(family):
        names = [name for name, field in fields.items() if field.required and name not in TAUS]
    else:
        names = list(fields) or ["kind"]
    return [f"{section}.{name}" for name in names]


def require_taus(copula: Any) -> tuple[float, float]:
    if not has_taus(copula):
        raise no_taus(copula)
    return copula.tau_within, copula.tau_between


def restated(study: Study, **changes: Any) -> Study:
    """With another section for the dependence, and the hazard ratio that keeps both risks."""
    cleared: dict[str, Any] = dict.fromkeys(("copula", "frailty", "gicc", "gicc_family"))
    changed = attrs.evolve(study, **cleared | changes)
    if effect_key(study) in RISK_SCALES or not gives_effect(study):
        return changed
    beta = _beta_under(changed.process, study.process, study.beta)
    if beta == study.beta:
        return changed
    key = effect_key(study)
    return instead(changed, **{key: effect_on(key, changed.process, beta)})


def _beta_under(new: Process, old: Process, beta: float) -> float:
    if beta == 0 or all(process.latent_scale.keeps_hazards_proportional for process in (new, old)):
        return beta
    if old.reference_survival < 1e-3:  # Risks so near 1 would fix nothing.
        time = float(old.periods[0].time_at(np.array([-math.log(1e-3)]))[0])
        new, old = attrs.evolve(new, at=time), attrs.evolve(old, at=time)
    most = math.copysign(math.log(limits.MAX_HAZARD_RATIO), beta)
    try:
        return solve_monotone(new.treated_risk, old.treated_risk(beta), [0, beta, most], slack=0)
    except OutOfReachError:
        problem = "gives a treated risk that no hazard ratio gives under the other family."
        raise InputError("hazard_ratio", f"{problem} Give a smaller effect.") from None


def _matching_frailty(
    family: type[Any],
    options: Options,
    measure: Callable[[ByFrailty, int], float],
    within: float,
    between: float | None,
) -> Any:
    plugin = build(family, {**options, "variance": 0.0})
    stages, cac = [0.0, 0.5, 2.0, limits.MAX_FRAILTY_VARIANCE], 0.5

    def gicc(variance: float, cac: float, lag: int) -> float:
        return measure(ByFrailty(plugin, variance, cac * variance), lag)

    def turn(cac: float) -> tuple[float, float]:
        variance = solve_monotone(lambda at: gicc(at, cac, 0), within, stages, _CLOSE, 1e-8)
        if between is None:
            return variance, 0.0
        with unreached("between"):
            return variance, solve_monotone(
                lambda at: gicc(variance, at, 1), between, [0, 1], _CLOSE, 1e-8
            )

    # Where a cell's own law depends on the shared part, as the gamma's does, this takes turns.
    for _ in range(20):
        variance, cac = turn(cac)
        if abs(gicc(variance, cac, 0) - within) < _CLOSE:
            break
    return attrs.evolve(plugin, variance=variance, cac=None if between is None else cac)


def _shared_options(study: Study, family: type) -> dict[str, Any]:
    """Such as a decay, where both families have one."""
    names = parameters_of(family).keys() - {*TAUS, *FRAILTY_FIELDS}
    own = chosen_options(study.process.dependence.plugin)
    return {name: value for name, value in own.items() if name in names}


def options_lost(study: Study, restated: Study) -> list[str]:
    """The keys, such as a decay, that a study has set and its restatement hasn't."""
    if study.gicc or restated.gicc:
        return []
    old, new = (chosen_options(each.process.dependence.plugin) for each in (study, restated))
    section = "frailty" if study.frailty else "copula"
    return [f"`{section}.{key}`" for key in old if key not in (*new, *TAUS, *FRAILTY_FIELDS)]


def families_to_draw(study: Study) -> Iterator[type[Any]]:
    if study.gicc_family:
        yield registry().find("copula", study.gicc_family, "gicc.family")
        return
    first = registry().defaults.get("gicc")
    families = [family for family in plain_families("copula") if offers(family, CopulaSampler)]
    # The default copula comes last, as its few extreme clusters flatter a trial most.
    last = registry().defaults.get("copula")
    yield from sorted(families, key=lambda family: (family.kind != first, family.kind == last))
