"""The result of `power`."""

from collections.abc import Mapping

import attrs

from swkit.answers.candidates import full_label
from swkit.formulas.moments import Moments
from swkit.model.sections import GICC
from swkit.present.assumptions import assumptions
from swkit.present.results.planned import Planned
from swkit.present.results.simulation import SimulationResult
from swkit.present.summary import Summary, Table
from swkit.wording import figure, percent


@attrs.frozen(kw_only=True, repr=False)
class PowerResult(Planned):
    power: Mapping[str, float]  # by formula
    variance: float  # of the marginal model's estimate
    mixed_variance: float | None  # and of the mixed model's, where a test fits it
    mixed_df: float | None
    gicc: GICC
    design_effect: float
    clusters: int
    allocation: tuple[int, ...]  # clusters in each sequence
    subjects: int
    events: float  # expected
    share_censored: float
    quadrature_error: float  # estimated, relative
    simulated: SimulationResult | None = None
    moments: Moments = attrs.field(eq=False, metadata={"json": False})  # at the true effect

    def summary(self) -> Summary:
        study, simulated = self.study, self.simulated
        wrong_way = (
            simulated.wrong_way.get(simulated.analysis_of.get(self.answer.test, ""), 0)
            if simulated
            else 0
        )
        first = [("Rejects the wrong way", percent(wrong_way))] if wrong_way >= 0.005 else []
        tables = [self._answer_table(*first, seed=simulated.seed if simulated else None)]
        others = [
            [full_label(test), percent(self.power[test.kind]), self._estimate_text(test)]
            for test in study.tests
            if test.kind in self.shown and test.kind != self.answer.test
        ]
        if others:
            tables.append(
                Table(
                    "Other tests, by formula",
                    others,
                    ["Test", "Power", "Estimates a hazard ratio of"],
                )
            )
        giccs = [("g-ICCs", self._gicc_text())]
        is_the_papers = study.gicc or (
            study.copula and study.copula == study.process.dependence.plugin
        )
        tables.append(
            self._trial_table(
                *(giccs if is_the_papers else ()),
                ("Subjects", f"{self.subjects:,}"),
                (
                    "Expected events",
                    f"{figure(self.events)} ({percent(self.share_censored)} censored)",
                ),
            )
        )
        detail = [self._precision(*(() if is_the_papers else giccs))]
        detail += simulated.summary().tables[:-1] if simulated else ()
        tables.append(assumptions(study, self.allocation))
        return Summary(tables, self.notes, self.warnings, self.answer.sentence, detail, study.words)

    def _precision(self, *first: tuple[str, str]) -> Table:
        rows = [*first, ("Design effect", figure(self.design_effect))]
        for model, variance in ("marginal", self.variance), ("mixed", self.mixed_variance):
            if variance is not None:
                text = f"{figure(variance, 4)} (SE {figure(variance**0.5)})"
                rows.append((f"Var(log hazard ratio), {model}", text))
        if self.mixed_df is not None:
            rows.append(("Satterthwaite's degrees of freedom", figure(self.mixed_df)))
        return Table("Precision", rows)

    def _gicc_text(self) -> str:
        within, between = (
            f"{value:.3f}" if abs(value) >= 0.01 else figure(value, 2)
            for value in (self.gicc.within, self.gicc.between or 0.0)
        )
        both = f"{within} within a period, {between} between periods"
        return both if self.study.schedule.repeats else within
