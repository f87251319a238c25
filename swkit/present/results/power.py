"""The result of `power`."""

from collections.abc import Mapping
from typing import Self

import attrs

from swkit.answers.power import Powers
from swkit.formulas.moments import Moments
from swkit.model.sections import GICC
from swkit.plugin.contract import full_label
from swkit.plugin.optional import offers
from swkit.plugin.traits import traits_of
from swkit.plugin.working_model import HasCells
from swkit.present.answer import (
    power_answer,
)
from swkit.present.assumptions import assumptions
from swkit.present.diagnostics import remarks
from swkit.present.nouns import Nouns
from swkit.present.results.planned import Planned, shared_fields
from swkit.present.results.simulation import NOTICEABLE, SimulationResult
from swkit.present.summary import Summary, Table
from swkit.wording import figure, percent


@attrs.frozen(kw_only=True, repr=False)
class PowerResult(Planned):
    power: Mapping[str, float]  # by formula
    variance: float | None  # of the marginal model's estimate, which has no formula for spells
    mixed_variance: float | None  # and of the mixed model's, where a test fits it
    mixed_df: float | None
    gicc: GICC | None
    design_effect: float | None
    clusters: int
    allocation: tuple[int, ...]  # clusters in each sequence
    subjects: int  # people
    events: float  # expected
    share_censored: float | None  # None where events recur
    quadrature_error: float  # estimated, relative
    simulated: SimulationResult | None = None
    # At the true effect
    moments: Moments | None = attrs.field(eq=False, metadata={"json": False})

    @classmethod
    def of(cls, found: Powers) -> Self:
        point = found.main.point
        study, subjects = point.study, point.layout.subjects
        moments = None if study.process.spells else point.moments
        traits = (traits_of(each.test) for each in found.by_formula.values())
        models = (each.model for each in traits if each.estimand.is_hazard_ratio)
        by_cells = next((at for at in models if offers(at, HasCells) and not study.gicc), None)
        mixed = point.plan.cell_formula(by_cells) if by_cells else None
        return cls(
            answer=power_answer(found.verdict),
            power={kind: each.power or 0.0 for kind, each in found.by_formula.items()},
            variance=point.plan.variance if moments else None,
            mixed_variance=mixed.variance if mixed else None,
            mixed_df=mixed.degrees_of_freedom if mixed else None,
            gicc=GICC(within=moments.gicc_within, between=moments.gicc_between)
            if moments
            else None,
            design_effect=moments.design_effect if moments else None,
            clusters=point.plan.clusters,
            allocation=point.split.counts,
            subjects=subjects,
            events=point.events,
            share_censored=None if study.recurrent else max(1 - point.events / subjects, 0.0),
            quadrature_error=point.error,
            simulated=SimulationResult.of(found.simulation) if found.simulation else None,
            moments=moments,
            **shared_fields(found.verdict, found.by_formula, study),
            **remarks([*found.diagnostics, *found.doubts], Nouns(study.words)),
        )

    def summary(self) -> Summary:
        study, simulated, nouns = self.study, self.simulated, self._nouns
        is_planned = not self.answer.settings
        wrong_way = simulated.wrong_way.get(self.answer.test, 0) if simulated and is_planned else 0
        first = [("Rejects the wrong way", percent(wrong_way))] if wrong_way >= NOTICEABLE else []
        tables = [self._answer_table(*first, seed=simulated.seed if simulated else None)]
        others = [at for at in study.tests if at.kind in self.shown and at != self.main_test]
        if others and not self.answer._is_ruled_out:
            heading, estimates = self._estimates(others)
            rows = [
                [
                    full_label(test),
                    self._figure(test, percent(self.power[test.kind])),
                    estimate,
                ]
                for test, estimate in zip(others, estimates, strict=True)
            ]
            tables.append(Table("Other tests, by formula", rows, ["Test", "Power", heading]))
        giccs = [("g-ICCs", self._gicc_text(self.gicc))] if self.gicc else []
        is_the_papers = study.gicc or (
            study.copula and study.copula == study.process.dependence.plugin
        )
        events = figure(self.events)
        if self.share_censored is not None:
            events += f" ({percent(self.share_censored)} censored)"
        tables.append(
            self._trial_table(
                *(giccs if is_the_papers else ()),
                (nouns.Subjects, f"{self.subjects:,}"),
                (f"Expected {nouns.events}", events),
            )
        )
        detail = [self._precision(*(() if is_the_papers else giccs))]
        detail += simulated.summary().tables[:-1] if simulated else ()
        tables.append(assumptions(study, self.allocation))
        tables, detail = ([at for at in each if at.rows] for each in (tables, detail))
        return Summary(tables, self.notes, self.warnings, self.answer.sentence, detail)

    def _precision(self, *first: tuple[str, str]) -> Table:
        rows = list(first)
        if self.design_effect is not None:
            rows.append(("Design effect", figure(self.design_effect)))
        for model, variance in ("marginal", self.variance), ("mixed", self.mixed_variance):
            if variance is not None:
                text = f"{figure(variance, 4)} (SE {figure(variance**0.5)})"
                rows.append((f"Var(log hazard ratio), {model}", text))
        if self.mixed_df is not None:
            rows.append(("Satterthwaite's degrees of freedom", figure(self.mixed_df)))
        return Table("Precision", rows)

    def _gicc_text(self, gicc: GICC) -> str:
        within, between = (
            f"{value:.3f}" if abs(value) >= 0.01 else figure(value, 2)
            for value in (gicc.within, gicc.between or 0.0)
        )
        both = f"{within} within a period, {between} between periods"
        return both if self.study.schedule.repeats else within
