"""The result of `optimize`."""

from collections.abc import Mapping
from typing import Self

import attrs

from swkit.answers.design_space import Costed, CurvePoint
from swkit.answers.optimum import Optimum
from swkit.plugin.contract import full_label
from swkit.present.answer import Answer, basis_text, with_sentence
from swkit.present.assumptions import assumptions, size_is_at_the_start
from swkit.present.diagnostics import remarks, sentence
from swkit.present.frames import Rows
from swkit.present.messages import ROUGH
from swkit.present.nouns import Nouns
from swkit.present.results.base import Result
from swkit.present.results.design import DesignResult
from swkit.present.results.power import PowerResult
from swkit.present.summary import Summary, Table
from swkit.wording import money, percent, share_text, with_interval

_BAR = 40  # characters, for the dearest design


@attrs.frozen
class Stressed:
    """Both designs' power, under an assumption that neither was sized for."""

    label: str
    power: float
    original_power: float


@attrs.frozen(kw_only=True, repr=False)
class OptimizationResult(Costed, Result):
    """The best design found. Its `study` is ready for `swkit.save` and every other verb."""

    answer: Answer
    target: float | None
    budget: float | None
    max_clusters: int | None
    saving: float  # as a share of the original's cost
    original: Costed  # the study's own design, with the clusters that `size` gives for this power
    scenarios: Mapping[str, Stressed]
    curve: tuple[CurvePoint, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    checked: PowerResult = attrs.field(eq=False, metadata={"json": False})

    @classmethod
    def of(cls, found: Optimum) -> Self:
        winner, goal, nouns = found.winner, found.goal, Nouns(found.winner.study.words)
        checked = PowerResult.of(found.checked)
        size = winner.cluster_period_size
        answer = attrs.evolve(checked.answer, cluster_period_size=size, study=winner.study)
        return cls(
            **attrs.asdict(winner, recurse=False),
            answer=with_sentence(answer, found.checked.verdict, _sentence(found, answer, nouns)),
            target=None if goal.has_budget else goal.power,
            budget=goal.budget if goal.has_budget else None,
            max_clusters=found.max_clusters,
            saving=1 - winner.cost / found.original.cost,
            original=found.original,
            scenarios={
                name: Stressed(sentence(each.change, nouns), each.power, each.original_power)
                for name, each in found.stresses.items()
            },
            curve=found.curve,
            checked=checked,
            **remarks(found.diagnostics, nouns),
        )

    def paragraph(self) -> str:
        """The winner's paragraph for a protocol."""
        return self.checked.paragraph()

    @property
    def _records(self) -> Rows:
        sequences = enumerate(zip(self.rows, self.allocation, strict=True), start=1)
        return [{"sequence": at, "row": row, "clusters": count} for at, (row, count) in sequences]

    def summary(self) -> Summary:
        design = DesignResult(
            rows=self.rows, periods=self.study.periods, allocation=self.allocation, study=self.study
        )
        schedule = attrs.evolve(design.summary().tables[0], title="The design")
        tables = [schedule, self._beside_the_original(), self._curve(), self._assumptions()]
        return Summary(tables, self.notes, self.warnings, self.answer.sentence)

    def _beside_the_original(self) -> Table:
        both, answer, nouns = (self, self.original), self.answer, Nouns(self.study.words)
        basis = "simulation" if answer.formula_power is None else "formula"
        rows = [
            ["Cost", *(money(each.cost) for each in both)],
            [nouns.Clusters, *(f"{each.clusters:,}" for each in both)],
            [
                f"{nouns.Subjects} at the start, in each {nouns.cluster}"
                if size_is_at_the_start(self.study)
                else f"{nouns.Subjects} in an observed cell",
                *(f"{each.cluster_period_size:,.7g}" for each in both),
            ],
            [f"{nouns.Subjects} in all", *(f"{each.subjects:,}" for each in both)],
            [
                f"Power by {basis} {ROUGH}" if answer.formula_is_rough else f"Power by {basis}",
                *(percent(each.power) for each in both),
            ],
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
        most, nouns = self.max_clusters, Nouns(self.study.words)
        cap = f"Only the search is held to {nouns.count(most, 'cluster')}." if most else ""
        return Table("Cost against power", rows, header, cap)

    def _assumptions(self) -> Table:
        table, costs = assumptions(self.study, None, "cluster_period_size"), self.study.costs
        assert costs
        nouns = Nouns(self.study.words)
        prices = (
            f"{money(costs.cluster)} {nouns.a_cluster}, {money(costs.cluster_period)} an "
            f"observed cell, {money(costs.subject)} {nouns.a_subject}"
        )
        return attrs.evolve(table, rows=[("Costs", prices), *table.rows[1:]])


def _sentence(found: Optimum, answer: Answer, nouns: Nouns) -> str:
    best, original, goal = found.winner, found.original, found.goal
    test = f"the {full_label(found.winner.study.tests[0])} test"
    design = (
        f"design found has {nouns.count(best.clusters, 'cluster')} and costs {money(best.cost)}"
    )
    power = f"{percent(answer.power or 0.0)} power"
    power += f", {basis_text(answer)}"
    if goal.has_budget:
        return f"Within {money(goal.budget)}, the most powerful {design}; {test} has {power}"
    return (
        f"For {share_text(goal.power)} power, the cheapest {design}, {_beside(best, original)} the "
        f"study's own design with {original.clusters:,}; {test} has {power}"
    )


def _beside(best: Costed, original: Costed) -> str:
    change = best.cost / original.cost - 1
    if abs(change) < 5e-4:
        return "the same as"
    digits = 0 if abs(change) >= 0.01 else 1
    return f"{abs(change):.{digits}%} {'more' if change > 0 else 'less'} than"
