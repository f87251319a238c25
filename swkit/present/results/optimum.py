"""The result of `optimize`."""

from collections.abc import Mapping
from typing import Self

import attrs

from swkit.api.power import DesignResult
from swkit.formulas.optimum.space import cost_of
from swkit.model.schedule import UNOBSERVED
from swkit.model.study import Study
from swkit.present.assumptions import assumptions
from swkit.present.results.answer import Answer
from swkit.present.results.base import Result
from swkit.present.results.power import PowerResult
from swkit.present.summary import Summary, Table
from swkit.wording import percent, with_interval

_BAR = 40  # characters, for the dearest design


@attrs.frozen(kw_only=True, repr=False)
class Costed:
    cost: float
    power: float  # by the main test's formula, or simulated if it has none
    clusters: int
    allocation: tuple[int, ...]  # clusters in each sequence
    rows: tuple[str, ...]  # one a sequence: 0 control, 1 treatment, "." unobserved
    cluster_period_size: float
    cluster_periods: int  # that are observed
    subjects: int
    study: Study

    @classmethod
    def of(cls, study: Study, power: float) -> Self:
        counts, size, costs = study.clusters, study.cluster_period_size, study.costs
        assert costs
        assert isinstance(counts, tuple)
        assert isinstance(size, int | float)
        cells = int((study.schedule.arms != UNOBSERVED).sum(axis=1) @ counts)
        return cls(
            cost=float(cost_of(costs, sum(counts), cells, size)),
            power=power,
            clusters=sum(counts),
            allocation=counts,
            rows=study.schedule.rows,
            cluster_period_size=size,
            cluster_periods=cells,
            subjects=round(cells * size),
            study=study,
        )


@attrs.frozen
class Scenario:
    """Both designs' power, under an assumption that neither was sized for."""

    label: str
    power: float
    original_power: float


@attrs.frozen
class CurvePoint:
    power: float
    cost: float | None  # the least that was found; None if out of reach
    original_cost: float  # of the study's own design, with however many clusters it needs


@attrs.frozen(kw_only=True, repr=False)
class OptimizationResult(Costed, Result):
    """The best design found. Its `study` is ready for `swkit.save` and every other verb."""

    answer: Answer
    target: float | None
    budget: float | None
    max_clusters: int | None
    saving: float  # as a share of the original's cost
    original: Costed  # the study's own design, with the clusters that `size` gives for this power
    scenarios: Mapping[str, Scenario]
    curve: tuple[CurvePoint, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    checked: PowerResult = attrs.field(eq=False, metadata={"json": False})

    def paragraph(self) -> str:
        """The winner's paragraph for a protocol."""
        return self.checked.paragraph()

    def summary(self) -> Summary:
        design = DesignResult(
            rows=self.rows, periods=self.study.periods, allocation=self.allocation, study=self.study
        )
        schedule = attrs.evolve(design.summary().tables[0], title="The design")
        tables = [schedule, self._beside_the_original(), self._curve(), self._assumptions()]
        return Summary(
            tables, self.notes, self.warnings, self.answer.sentence, words=self.study.words
        )

    def _beside_the_original(self) -> Table:
        both, answer = (self, self.original), self.answer
        basis = "simulation" if answer.formula_power is None else "formula"
        rows = [
            ["Cost", *(money(each.cost) for each in both)],
            ["Clusters", *(f"{each.clusters:,}" for each in both)],
            [
                "Subjects in an observed cell",
                *(f"{each.cluster_period_size:,.7g}" for each in both),
            ],
            ["Subjects in all", *(f"{each.subjects:,}" for each in both)],
            [f"Power by {basis}", *(percent(each.power) for each in both)],
        ]
        for each in self.scenarios.values():
            rows.append([f"  with {each.label}", percent(each.power), percent(each.original_power)])
        gap = self.original.cost - self.cost
        change = "saving" if gap >= 0 else "extra cost"
        footer = f"The {change} is {money(abs(gap))} ({abs(self.saving):.1%})."
        if (
            answer.simulated_power is not None
            and answer.interval
            and answer.type_1_error is not None
        ):
            under = f" under the {answer.family} copula" if answer.family else ""
            footer += (
                f" In {answer.replicates:,} simulated trials{under}, this design has "
                f"{with_interval(answer.simulated_power, answer.interval)} power. Its type I error "
                f"is {percent(answer.type_1_error)}."
            )
        title = "Beside the study's own design, sized for the same power"
        return Table(title, rows, ["", "This design", "Study's own"], footer)

    def _curve(self) -> Table:
        scale = _BAR / max(max(at.cost or 0, at.original_cost) for at in self.curve)
        rows = [
            [
                percent(at.power),
                "out of reach" if at.cost is None else money(at.cost),
                money(at.original_cost),
                ("#" * round(scale * at.cost)).ljust(round(scale * at.original_cost), "-")
                if at.cost
                else "",
            ]
            for at in self.curve
        ]
        header = ["Power", "Cheapest found", "Study's own", "# cost, - saving"]
        cap = (
            f"Only the search is held to {self.max_clusters:,} clusters."
            if self.max_clusters
            else ""
        )
        return Table("Cost against power", rows, header, cap)

    def _assumptions(self) -> Table:
        table, costs = assumptions(self.study, None, "cluster_period_size"), self.study.costs
        assert costs
        prices = (
            f"{money(costs.cluster)} a cluster, {money(costs.cluster_period)} an observed cell, "
            f"{money(costs.subject)} a subject"
        )
        return attrs.evolve(table, rows=[("Costs", prices), *table.rows[1:]])


def money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:.4g}"
