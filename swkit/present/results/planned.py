"""What the results of `power` and `size` share: one answer, and the trial stated in every form."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from swkit.answers.quote import Quote
from swkit.answers.verdict import Verdict
from swkit.io.study.changes import override
from swkit.model.dependence import ByFrailty
from swkit.model.effect_scales import effect_on
from swkit.model.families import has_taus
from swkit.model.process import Process
from swkit.model.spell_totals import time_at_risk
from swkit.model.study import Study, effect_key
from swkit.plugin.contract import full_label
from swkit.plugin.protocols import Paradigm
from swkit.plugin.traits import traits_of
from swkit.present.answer import Answer
from swkit.present.assumptions import amount_text, compares_text, estimate_text, ratio_name
from swkit.present.frames import Rows
from swkit.present.messages import DRAWN_BY, ROUGH, SCALES
from swkit.present.nouns import Nouns, capital
from swkit.present.paragraph import paragraph
from swkit.present.results.base import Result, scalars
from swkit.present.summary import Table
from swkit.wording import NONE, figure, percent, share_text, with_interval

INVALID = "invalid"  # in place of a figure
_BY_RISKS = ("odds_ratio", "risk_ratio", "risk_difference")


@attrs.frozen
class Pair:
    """Within a period, and between neighbouring ones. That is None if no cluster has two."""

    within: float
    between: float | None


@attrs.frozen
class Spread:
    """The 5th and 95th percentiles of a formula's power, over the allocations."""

    low: float
    high: float

    @property
    def is_wide(self) -> bool:
        """Enough to show."""
        return self.high - self.low >= 0.001


@attrs.frozen
class Risks:
    """Cumulative incidences in the first period, with the effect in full force."""

    control: float
    treated: float
    at: float


@attrs.frozen
class Counts:
    """The same for events that recur: a subject's mean number, were nobody lost."""

    control: float
    treated: float
    at: float


@attrs.frozen(kw_only=True, repr=False)
class Planned(Result):
    answer: Answer
    hazard_ratio: float  # within a cluster, if there is a frailty
    risk: Risks | None  # None where events recur
    # The same effect by those two risks, and so averaged over clusters.
    odds_ratio: float | None
    risk_ratio: float | None
    risk_difference: float | None
    mean_count: Counts | None  # in their place
    person_time: float | None  # in a first-period control cell, unless sizes are listed
    estimated_hazard_ratio: Mapping[str, float]  # what each test's estimate converges to
    estimate: Mapping[str, float]  # the same on each model's own scale: a log, for a ratio
    icc: Pair | None
    cv: float | None  # Hayes and Moulton's k
    frailty_variance: Pair | None
    tau: Pair | None
    over_allocations: Spread | None  # of the quoted test, if it has a formula
    shown: tuple[str, ...]  # the tests whose formulas suit the study
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study
    _marks: Mapping[str, str] = attrs.field(factory=dict, eq=False, metadata={"json": False})

    def paragraph(self) -> str:
        """The answer, its assumptions and its references, to paste into a protocol.

        >>> import swkit
        >>> swkit.size(swkit.loads(swkit.init("wedge"))).paragraph()[:47]
        'This cross-sectional cluster randomized trial h'
        """
        return paragraph(self.answer, getattr(self, "target", None))

    @property
    def _records(self) -> Rows:
        totals = {name: getattr(self, name, None) for name in ("subjects", "events")}
        return [scalars(self.answer) | totals]

    @property
    def main_test(self) -> Paradigm:
        """The one that the answer is for."""
        settings = self.answer.settings
        tests = (
            self.answer.study or (override(self.study, settings) if settings else self.study)
        ).tests
        return next(test for test in tests if test.kind == self.answer.test)

    def _answer_table(self, *first: tuple[str, str], seed: int | None) -> Table:
        answer, rows = self.answer, list(first)
        if answer.formula_power is not None:
            power = percent(answer.formula_power)
            rows.append(
                ("Power by formula", f"{power} {ROUGH}" if answer.formula_is_rough else power)
            )
        spread = self.over_allocations
        if answer.formula_power is not None and spread and spread.is_wide:
            ends = f"{percent(spread.low)} to {percent(spread.high)}"
            over = (
                "Over sizes and allocations" if self.study.cluster_size_cv else "Over allocations"
            )
            rows.append((over, f"{ends} in nine out of ten, by formula"))
        if answer.simulated_power is not None and answer.interval and answer.drawn_by:
            under = f", {answer.family} copula" if answer.family else ""
            power = with_interval(answer.simulated_power, answer.interval)
            trials = f"{answer.replicates:,} trials {self._nouns.fill(DRAWN_BY[answer.drawn_by])}"
            rows.append(("Power by simulation", f"{power}; {trials}{under}, seed {seed}"))
        if answer.type_1_error is not None:
            rows.append(("Type I error", percent(answer.type_1_error)))
        if answer.power is not None and (limit := self.estimate.get(answer.test)) is not None:
            estimand = traits_of(self.main_test).estimand
            rows.append(("Estimates", estimate_text(estimand, limit, self._nouns)))
        return Table(f"The {full_label(self.main_test)} test", rows)

    def _figure(self, test: Paradigm, text: str) -> str:
        """A formula's, as a table shows it."""
        return self._marks.get(test.kind, "{}").format(text)

    @property
    def _nouns(self) -> Nouns:
        return Nouns(self.study.words)

    def _estimates(self, tests: Sequence[Paradigm]) -> tuple[str, list[str]]:
        """A column: its heading, and what each test converges to."""
        nouns, cells = self._nouns, []
        estimands = [traits_of(test).estimand for test in tests]
        are_ratios = all(each.is_hazard_ratio for each in estimands)
        for test, estimand in zip(tests, estimands, strict=True):
            if (limit := self.estimate.get(test.kind)) is None:
                cells.append(NONE)
            elif are_ratios:
                parts = amount_text(estimand, limit), compares_text(estimand, nouns)
                cells.append(", ".join(filter(None, parts)))
            else:
                cells.append(estimate_text(estimand, limit, nouns))
        return "Estimates a hazard ratio of" if are_ratios else "Estimates", cells

    def _trial_table(self, *more: tuple[str, str]) -> Table:
        nouns, rows = self._nouns, []
        if risk := self.risk:
            both = f"{share_text(risk.control)} on control, {share_text(risk.treated)} on treatment"
            rows.append((f"Risk by {nouns.time(risk.at)}", both))
        if count := self.mean_count:
            both = f"{figure(count.control)} on control, {figure(count.treated)} on treatment"
            rows.append(
                (f"{nouns.Events} for each {nouns.subject} by {nouns.time(count.at)}", both)
            )
        scale = f", within {nouns.a_cluster}" if self.study.frailty else ""
        ratio = f"{self.hazard_ratio:.4g} (log {math.log(self.hazard_ratio):.4g}){scale}"
        rows.append((capital(ratio_name(self.study)), ratio))
        for key in _BY_RISKS:
            if key in (effect_key(self.study), getattr(self, "solve_for", None)):
                rows.insert(
                    1, (capital(SCALES[key]), f"{getattr(self, key):.4g}, population-average")
                )
        if self.icc:
            within, between = attrs.astuple(self.icc)
            cac = f" (CAC {between / within:.3g})" if within and between is not None else ""
            rows.append(("ICC", pair_text(self.icc) + cac))
        if self.cv is not None and self.frailty_variance:
            rows += [
                ("Coefficient of variation (k)", f"{self.cv:.3g}"),
                ("Frailty variance", pair_text(self.frailty_variance)),
            ]
        if self.tau:
            rows.append(("Kendall's tau", pair_text(self.tau)))
        return Table("The trial", [*rows, *more])


def pair_text(pair: Pair) -> str:
    if pair.between is None:
        return f"{pair.within:.3g}"
    return f"{pair.within:.3g} within a period, {pair.between:.3g} between periods"


def shared_fields(
    verdict: Verdict, by_formula: Mapping[str, Quote], study: Study
) -> dict[str, Any]:
    """Those of `Planned` that restate the trial, at the quoted test's point."""
    main = verdict.quoted or verdict.planned
    point, process, planned = main.point, study.process, verdict.planned.test
    tests = [test for test in study.tests if test.kind in by_formula or test is planned]
    tests.append(main.test)
    dependence: Any = process.dependence

    def pair(within: float, between: float) -> Pair:
        return Pair(within, between if process.schedule.repeats else None)

    marks = {kind: f"{{}} {ROUGH}" for kind, at in by_formula.items() if at.formula_is_rough}
    # A simulated level, which only the planned test has, overrules a formula's.
    marks |= {
        kind: INVALID for kind, at in by_formula.items() if at.test is not planned and at.is_invalid
    }
    marks |= {planned.kind: INVALID} if verdict.rules_out else {}
    limits = {test.kind: point.limit(test) for test in tests}
    stated = {test.kind: each.model for test in tests if (each := traits_of(test)).states_model}
    estimates = {kind: point.converges_to(model) for kind, model in stated.items()}
    is_frailty, copula = isinstance(dependence, ByFrailty), dependence.plugin
    return {
        "hazard_ratio": math.exp(point.beta),
        **_levels(process, point.beta),
        "person_time": None
        if isinstance(study.sizes, tuple)
        else float(point.layout.sizes.max()) * time_at_risk(process),
        "estimated_hazard_ratio": {
            kind: math.exp(at) for kind, at in limits.items() if at is not None
        },
        "estimate": {kind: at for kind, at in estimates.items() if at is not None},
        "shown": tuple(
            kind for kind, at in by_formula.items() if at.test is planned or not at.set_aside
        ),
        "over_allocations": Spread(*main.formula.range) if main.formula else None,
        "study": study,
        "marks": marks,
        "icc": None if process.gicc or process.recurs else Pair(*process.iccs),
        "cv": math.sqrt(max(dependence.covariance(0), 0)) if is_frailty else None,
        "frailty_variance": pair(dependence.within, dependence.between) if is_frailty else None,
        "tau": pair(copula.tau_within, copula.tau_between) if has_taus(copula) else None,
    }


def _levels(process: Process, beta: float) -> dict[str, Any]:
    if process.recurs:
        count = Counts(*process.mean_counts(beta), process.risk_time)
        return {**dict.fromkeys(("risk", *_BY_RISKS)), "mean_count": count}
    risk = Risks(*process.risks(beta), process.risk_time)
    effects = {key: effect_on(key, process, beta) for key in _BY_RISKS}
    return {"risk": risk, **effects, "mean_count": None}
