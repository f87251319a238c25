"""The study that a pilot leads to."""

import math
from typing import Any

import attrs

from swkit import limits
from swkit.estimation.intervals import Range, Ranged
from swkit.estimation.pilot import Pilot
from swkit.formulas.matching import HIGH_RISK, default_family
from swkit.io.study.changes import override
from swkit.io.study.document import Document, from_dict
from swkit.model.families import class_of, has_taus
from swkit.model.study import Study, gives_effect
from swkit.plugin.protocols import Frailty
from swkit.plugin.registry import registry

STEPS = 4
ALPHA = 0.05
HAZARD_RATIO = 0.75
CAC = 0.5  # Lower than most, and a low CAC costs a stepped wedge or a crossover power.


@attrs.frozen(kw_only=True)
class Transfer:
    """A pilot's dependence, in the keys of one study."""

    key: str  # such as frailty.icc
    strength: Ranged
    cac: float | None  # None if the study sees no cluster twice
    cac_ends: Range | None
    cac_is_estimated: bool
    restated: bool  # at the study's own risk, which is not the pilot's
    others: Document  # the changes that make the study take those keys

    @property
    def cac_key(self) -> str:
        return f"{self.key.partition('.')[0]}.cac"

    @property
    def measure(self) -> str:
        return {"icc": "ICC", "cv": "k"}.get(self.key.partition(".")[2], "variance")

    def changes(self, value: float, cac: float | None) -> Document:
        return {**self.others, self.key: rounded(value), self.cac_key: cac and rounded(cac)}


def fitted_frailty() -> Frailty:
    frailty: Frailty = default_family("frailty", "pilot.frailty")(variance=0.0)
    return frailty


def rounded(value: float) -> float:
    return float(f"{value:.4g}")


def placeholder_study(pilot: Pilot) -> Study:
    """The pilot's controls and sizes in a stated design, still with no dependence."""
    shape, more = rounded(pilot.fitted_shape), dict[str, Any]()
    if pilot.mean_count and pilot.dispersion:
        rate = rounded(pilot.mean_count.value / pilot.at**shape)
        margin: Document = {"rate": rate, "at": pilot.at}
        more["recurrent"] = {"dispersion": _dispersion(pilot.dispersion)}
    else:
        assert pilot.risk
        margin = {"risk": rounded(min(pilot.risk.value, 0.9999)), "at": pilot.at}
        rate = -math.log1p(-margin["risk"]) / pilot.at**shape
    if pilot.fitted_shape != 1:
        margin = {"kind": _kind("pilot.margin"), **margin, "shape": shape}
    if pilot.fitted_trend != 1:
        # A margin's trend is a straight line. This chord keeps the rate above 0.
        steps = max(STEPS, int(pilot.controls.period.max()))
        margin["trend"] = rounded(rate * (max(pilot.fitted_trend**steps, 0.01) - 1) / steps)
    if pilot.is_cohort:
        more["population"] = {"kind": _kind("pilot.cohort")}
        more["period_length"] = pilot.at / (STEPS + 1)
    lost = rounded(min(pilot.fitted_lost, 0.9999))
    return from_dict(
        {
            "cluster_period_size": _cell_size(pilot),
            "cluster_size_cv": round(min(pilot.size_cv.value, 3), 2),
            "hazard_ratio": HAZARD_RATIO,
            "alpha": ALPHA,
            "design": {"kind": _kind("design"), "steps": STEPS},
            "margin": margin,
            "frailty": {"kind": _kind("pilot.frailty"), "variance": 0, "cac": CAC},
            "censoring": {"kind": _kind("pilot.censoring"), "follow_up": pilot.at, "lost": lost},
            **more,
        }
    )


def completed(study: Study, pilot: Pilot) -> tuple[Study, Document]:
    """With a size and an effect, and which of those it lacked."""
    added: Document = {} if gives_effect(study) else {"hazard_ratio": HAZARD_RATIO}
    if study.sizes is None:
        added["cluster_period_size"] = _cell_size(pilot)
    return (override(study, added) if added else study), added


def transfer(pilot: Pilot, study: Study) -> Transfer:
    """An ICC belongs to one risk at one time. For any other, the variance is what carries over."""
    clustering, risk = pilot.clustering, 1 - study.process.reference_survival
    restated = (
        pilot.risk is None
        or pilot.risk.value > HIGH_RISK
        or not math.isclose(study.process.risk_time, pilot.at)
    )
    key, others = _key_in(study, risk)
    if study.recurrent:
        key, strength, restated = "frailty.cv", clustering.k(), False
        cac, cac_ends = clustering.cac_of_rates()
        others = {"recurrent.dispersion": _dispersion(pilot.dispersion)} if pilot.dispersion else {}
    elif risk > HIGH_RISK:
        strength, restated = clustering.variance(0), False
        cac, cac_ends = clustering.cac(None)
    elif restated or pilot.icc is None:
        strength = clustering.icc(Ranged(risk, risk, risk), 0)
        cac, cac_ends = clustering.cac(risk)
    else:
        strength, cac, cac_ends = pilot.icc, pilot.cac, pilot.cac_ends
    repeats, own = study.schedule.repeats, getattr(study.frailty or study.copula, "cac", None)
    assumed = CAC if own is None else own
    return Transfer(
        key=key,
        strength=strength,
        cac=(assumed if cac is None else cac) if repeats else None,
        cac_ends=cac_ends if repeats else None,
        cac_is_estimated=cac is not None,
        restated=restated,
        others=others,
    )


def _kind(use: str) -> str:
    return registry().defaults[use]


def _dispersion(found: Ranged) -> float:
    return rounded(min(found.value, limits.MAX_DISPERSION))


def _cell_size(pilot: Pilot) -> int:
    return min(round(pilot.size.value), limits.MAX_CLUSTER_PERIOD_SIZE)


def _key_in(study: Study, risk: float) -> tuple[str, Document]:
    """The study keeps its family if that takes an ICC, and its tests in any case."""
    if risk <= HIGH_RISK and study.frailty is not None:
        return "frailty.icc", {}
    if risk <= HIGH_RISK and study.gicc is not None:
        return "copula.icc", {"copula.kind": study.gicc_family or _kind("gicc")}
    if risk <= HIGH_RISK and has_taus(class_of(study.copula)):
        return "copula.icc", {}
    others: dict[str, Any] = {"frailty.kind": _kind("pilot.frailty")}
    if study.frailty is None:
        others["tests.only"] = [test.kind for test in study.tests]
    return "frailty.variance" if risk > HIGH_RISK else "frailty.icc", others
