"""What the results of `power` and `size` share: one answer, and the trial stated in every form."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from swkit.answers.candidates import full_label
from swkit.formulas.planner import Point
from swkit.model.dependence import ByFrailty
from swkit.model.families import has_taus
from swkit.model.study import Study
from swkit.plugin.protocols import Paradigm
from swkit.present.assumptions import estimand_of
from swkit.present.paragraph import paragraph
from swkit.present.results.answer import Answer
from swkit.present.results.base import Result
from swkit.present.summary import Table
from swkit.wording import figure, percent, share_text, with_interval


@attrs.frozen
class Pair:
    """Within a period, and between neighbouring ones. That is None if no cluster has two."""

    within: float
    between: float | None


@attrs.frozen
class Risks:
    """Cumulative incidences in the first period, with the effect in full force."""

    control: float
    treated: float
    at: float


@attrs.frozen(kw_only=True, repr=False)
class Planned(Result):
    answer: Answer
    hazard_ratio: float  # within a cluster, if there is a frailty
    risk: Risks
    estimated_hazard_ratio: Mapping[str, float]  # what each test's estimate converges to
    icc: Pair | None
    cv: float | None  # Hayes and Moulton's k
    frailty_variance: Pair | None
    tau: Pair | None
    shown: tuple[str, ...]  # the tests whose formulas suit the study
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study

    def paragraph(self) -> str:
        """The answer, its assumptions and its references, to paste into a protocol.

        >>> import swkit
        >>> swkit.size(swkit.loads(swkit.init("wedge"))).paragraph()[:47]
        'This cross-sectional cluster randomized trial h'
        """
        return paragraph(self, getattr(self, "target", None))

    @property
    def main_test(self) -> Paradigm:
        return next(test for test in self.study.tests if test.kind == self.answer.test)

    def _answer_table(self, *first: tuple[str, str], seed: int | None) -> Table:
        answer, rows = self.answer, list(first)
        if answer.formula_power is not None:
            rows.append(("Power by formula", percent(answer.formula_power)))
        if answer.simulated_power is not None and answer.interval:
            under = f", {answer.family} copula" if answer.family else ""
            power = with_interval(answer.simulated_power, answer.interval)
            rows.append(
                (
                    "Power by simulation",
                    f"{power}; {answer.replicates:,} trials{under}, seed {seed}",
                )
            )
        if answer.type_1_error is not None:
            rows.append(("Type I error", percent(answer.type_1_error)))
        if answer.test in self.estimated_hazard_ratio:
            rows.append(("Estimates", f"a hazard ratio of {self._estimate_text(self.main_test)}"))
        return Table(f"The {full_label(self.main_test)} test", rows)

    def _estimate_text(self, test: Paradigm) -> str:
        ratio = self.estimated_hazard_ratio.get(test.kind)
        return "-" if ratio is None else f"{figure(ratio)}, {estimand_of(test)}"

    def _trial_table(self, *more: tuple[str, str]) -> Table:
        risk, scale = self.risk, ", within a cluster" if self.study.frailty else ""
        risks = f"{share_text(risk.control)} on control, {share_text(risk.treated)} on treatment"
        rows = [
            (f"Risk by time {risk.at:g}", risks),
            (
                "Hazard ratio",
                f"{self.hazard_ratio:.4g} (log {math.log(self.hazard_ratio):.4g}){scale}",
            ),
        ]
        if self.icc:
            within, between = attrs.astuple(self.icc)
            cac = f" (CAC {between / within:.3g})" if within and between is not None else ""
            rows.append(("ICC", pair_text(self.icc) + cac))
        if self.cv is not None and self.frailty_variance:
            rows += [
                ("k", f"{self.cv:.3g}"),
                ("Frailty variance", pair_text(self.frailty_variance)),
            ]
        if self.tau:
            rows.append(("Kendall's tau", pair_text(self.tau)))
        return Table("The trial", [*rows, *more])


def pair_text(pair: Pair) -> str:
    if pair.between is None:
        return f"{pair.within:.3g}"
    return f"{pair.within:.3g} within a period, {pair.between:.3g} between periods"


def conversions(point: Point, tests: Iterable[tuple[Paradigm, Point]]) -> dict[str, Any]:
    """The fields of `Planned` that restate the trial. Each test comes with its own point."""
    process = point.study.process
    dependence: Any = process.dependence

    def pair(within: float, between: float) -> Pair:
        return Pair(within, between if process.schedule.repeats else None)

    limits = {test.kind: at.limit(test) for test, at in tests}
    is_frailty, copula = isinstance(dependence, ByFrailty), dependence.plugin
    return {
        "hazard_ratio": math.exp(point.beta),
        "risk": Risks(*process.risks(point.beta), process.risk_time),
        "estimated_hazard_ratio": {
            kind: math.exp(at) for kind, at in limits.items() if at is not None
        },
        "icc": None if process.gicc else Pair(*process.iccs),
        "cv": math.sqrt(max(dependence.covariance(0), 0)) if is_frailty else None,
        "frailty_variance": pair(dependence.within, dependence.between) if is_frailty else None,
        "tau": pair(copula.tau_within, copula.tau_between) if has_taus(copula) else None,
    }
