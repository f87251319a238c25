"""The result of `size`."""

from collections.abc import Mapping

import attrs

from swkit.answers.candidates import full_label
from swkit.answers.unknowns import Unknown
from swkit.model.study import Study
from swkit.present.assumptions import assumptions, split_text
from swkit.present.results.planned import Planned
from swkit.present.summary import Summary, Table
from swkit.wording import NONE, count_or_figure, figure, percent, value_text

_UNKNOWNS = {
    "clusters": ("Clusters", {"clusters": "Clusters"}),
    "cluster_period_size": ("Cluster-period size", {"cluster_period_size": "Size"}),
    "hazard_ratio": (
        "Detectable hazard ratio",
        {"hazard_ratio_below": "Below the null", "hazard_ratio_above": "Above the null"},
    ),
}


@attrs.frozen(kw_only=True)
class SimulatedSize:
    """The answer by simulation for the main test. Only what was solved for is filled."""

    test: str
    analysis: str
    replicates: int
    seed: int
    clusters: int | None = None
    cluster_period_size: int | None = None
    hazard_ratio_below: float | None = None
    hazard_ratio_above: float | None = None
    # For each field above that is filled: its Monte Carlo interval. None is an open end.
    interval: Mapping[str, tuple[float | None, float | None]] = attrs.Factory(dict)
    power: Mapping[str, float] = attrs.Factory(dict)  # simulated, at each answer
    type_1_error: float | None = None
    allocation: tuple[int, ...] | None = None


@attrs.frozen(kw_only=True, repr=False)
class SizeResult(Planned):
    """Only the mappings for what was solved for are filled. None marks a target out of reach."""

    solve_for: Unknown
    target: float
    clusters: Mapping[str, int | None] = attrs.Factory(dict)
    clusters_normal: Mapping[str, int] = attrs.Factory(dict)
    clusters_normal_unrounded: Mapping[str, float] = attrs.Factory(dict)
    cluster_period_size: Mapping[str, int | None] = attrs.Factory(dict)
    hazard_ratio_below: Mapping[str, float | None] = attrs.Factory(dict)
    hazard_ratio_above: Mapping[str, float | None] = attrs.Factory(dict)
    allocation: Mapping[str, tuple[int, ...]] = attrs.Factory(dict)
    power: Mapping[str, float] = attrs.Factory(dict)  # at the answer
    ceiling: Mapping[str, float] = attrs.Factory(dict)  # where the target is out of reach
    simulated: SimulatedSize | None = None
    subjects: int | None = None  # at the answer
    events: float | None = None

    def summary(self) -> Summary:
        study, simulated, sized = self.study, self.simulated, self.answer.study
        allocation = sized.clusters if sized and isinstance(sized.clusters, tuple) else None
        first = (
            _split_rows(allocation, study) if allocation and self.solve_for == "clusters" else []
        )
        tables = [self._answer_table(*first, seed=simulated.seed if simulated else None)]
        totals = []
        if self.subjects and self.events:
            totals = [("Subjects", f"{self.subjects:,}"), ("Expected events", figure(self.events))]
        if self.shown:
            tables.append(self._by_formula(briefly=True))
        tables.append(self._trial_table(*totals))
        tables.append(
            assumptions(
                study, allocation or next(iter(self.allocation.values()), None), self.solve_for
            )
        )
        detail = (
            [self._by_formula(briefly=False)]
            if self.shown and self.solve_for != "hazard_ratio"
            else []
        )
        detail += [self._by_simulation(simulated)] if simulated and simulated.power else []
        tables = [table for table in tables if table.rows]
        return Summary(tables, self.notes, self.warnings, self.answer.sentence, detail, study.words)

    def _by_formula(self, briefly: bool) -> Table:
        (title, fields), footer = _UNKNOWNS[self.solve_for], ""
        columns = {
            heading: {
                kind: count_or_figure(value, "none") for kind, value in getattr(self, field).items()
            }
            for field, heading in fields.items()
        }
        if self.clusters_normal:
            columns["Normal formula"] = {
                kind: f"{clusters:,}"
                + f" ({self.clusters_normal_unrounded[kind]:,.2f})" * (not briefly)
                for kind, clusters in self.clusters_normal.items()
            }
            footer = "The normal formula leaves out the t distribution and splits clusters freely."
        tests = [test for test in self.study.tests if test.kind in self.shown]
        if briefly and self.study.frailty:
            columns.pop("Normal formula", None)
            footer = ""
        if briefly and self.solve_for != "hazard_ratio":
            columns["Estimates a hazard ratio of"] = {
                test.kind: self._estimate_text(test) for test in tests
            }
        elif not briefly:
            columns["Power"] = {kind: percent(power) for kind, power in self.power.items()}
            columns["Power"] |= {kind: f"at most {percent(p)}" for kind, p in self.ceiling.items()}
            columns["Clusters by sequence"] = {k: value_text(n) for k, n in self.allocation.items()}
        rows = [
            [full_label(test), *(each.get(test.kind, NONE) for each in columns.values())]
            for test in tests
        ]
        heading = (
            f"{title} for {100 * self.target:g}% power, by formula"
            if briefly
            else "At each formula's answer"
        )
        return Table(heading, rows, ["Test", *columns], footer)

    def _by_simulation(self, found: SimulatedSize) -> Table:
        rows = []
        for field, power in found.power.items():
            low, high = (count_or_figure(end, "no limit") for end in found.interval[field])
            answer = f"{count_or_figure(getattr(found, field))} (95% interval {low} to {high})"
            rows.append(
                (_UNKNOWNS[self.solve_for][1][field], f"{answer}, with {percent(power)} power")
            )
        return Table(f"By simulation (analysed by {found.analysis})", rows)


def _split_rows(allocation: tuple[int, ...], study: Study) -> list[tuple[str, str]]:
    rows = [("Clusters", split_text(allocation, study))]
    if max(allocation) - min(allocation) == 1:
        rows.append(("In equal sequences", f"{max(allocation) * len(allocation):,}"))
    return rows
