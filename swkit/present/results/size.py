"""The result of `size`."""

import math
from collections.abc import Mapping
from typing import Any, Self

import attrs

from swkit.answers.one_size import Solved
from swkit.answers.restate import stated_by
from swkit.answers.size import Sizes
from swkit.answers.unknowns import RESTATED, Unknown, as_unknown
from swkit.model.effect_scales import effect_on
from swkit.model.study import Study, effect_key
from swkit.plugin.contract import full_label
from swkit.plugin.traits import traits_of
from swkit.present.answer import (
    Answer,
    basis_text,
    needs_simulation,
    with_sentence,
    wrong_way_text,
)
from swkit.present.assumptions import assumptions, effect_text, split_text
from swkit.present.diagnostics import remarks
from swkit.present.messages import SCALES, UNKNOWNS
from swkit.present.nouns import Nouns
from swkit.present.results.planned import INVALID, Planned, shared_fields
from swkit.present.summary import Summary, Table
from swkit.wording import NONE, count_or_figure, figure, listed, percent, share_text, value_text

_UNKNOWNS = {
    "clusters": ("{Clusters}", {"clusters": "{Clusters}"}),
    "cluster_period_size": ("{Cluster}-period size", {"cluster_period_size": "Size"}),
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

    solve_for: str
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
    _key: str = attrs.field(default="", metadata={"json": False})  # by which the answer is shown

    @classmethod
    def of(cls, found: Sizes, solve_for: str | None = None) -> Self:
        key = _key_to_show(found, solve_for or found.unknown)
        first, nouns = found.solved[0], Nouns(found.solved[0].main.point.study.words)
        fields: dict[str, Any] = {"allocation": {}, "power": {}, "ceiling": {}}
        for each in reversed(found.solved):
            solutions = each.by_test.results
            fields[each.axis.field] = {kind: each.shown(at.value) for kind, at in solutions.items()}
            for kind, at in each.by_formula.items():
                fields["ceiling" if solutions[kind].value is None else "power"][kind] = at.power
                if solutions[kind].value is not None:
                    fields["allocation"][kind] = at.point.split.counts
        point, verdict = first.main.point, found.verdict
        answer = Answer(test=first.main.test.kind, power=None, planned_test=first.main.test.kind)
        if verdict.quoted is None:
            answer = Answer.of(verdict)
        elif first.value is not None:
            solved: dict[str, Any] = {
                "clusters": point.plan.clusters,
                found.unknown: first.shown(first.value),
            }
            sized = first.study
            if sized and key != found.unknown:
                sized = stated_by(sized, key)
                solved[key] = getattr(sized, key)
            answer = Answer.of(verdict, study=sized, **solved)
            fields |= {"subjects": point.layout.subjects, "events": point.events}
        else:
            if verdict.rules_out:
                answer = attrs.evolve(
                    answer,
                    planned_test=verdict.planned.test.kind,
                    planned_type_1_error=verdict.planned.type_1_error,
                    settings=verdict.settings,
                )
            if (most := first.most_simulated) is not None:
                answer = attrs.evolve(answer, basis="simulation", simulated_power=most)
        return cls(
            answer=with_sentence(answer, verdict, _sentence(found, answer, key, nouns)),
            solve_for=solve_for or found.unknown,
            target=found.target,
            key=key,
            clusters_normal={kind: math.ceil(count) for kind, count in found.closed_form.items()},
            clusters_normal_unrounded=found.closed_form,
            simulated=_simulated(found),
            **fields,
            **shared_fields(verdict, first.by_formula, found.study),
            **remarks(found.diagnostics, nouns),
        )

    @property
    def _unknown(self) -> Unknown:
        return as_unknown(self.solve_for)

    def summary(self) -> Summary:
        nouns = self._nouns
        study, simulated, sized = self.study, self.simulated, self.answer.study
        allocation = sized.clusters if sized and isinstance(sized.clusters, tuple) else None
        first = _split_rows(allocation, study) if allocation and self._unknown == "clusters" else []
        tables = [self._answer_table(*first, seed=simulated.seed if simulated else None)]
        totals = []
        if self.subjects and self.events:
            totals = [
                (nouns.Subjects, f"{self.subjects:,}"),
                (f"Expected {nouns.events}", figure(self.events)),
            ]
        if self.shown and not self.answer._is_ruled_out:
            tables.append(self._by_formula(briefly=True))
        tables.append(self._trial_table(*totals))
        tables.append(
            assumptions(
                study, allocation or next(iter(self.allocation.values()), None), self._unknown
            )
        )
        detail = (
            [self._by_formula(briefly=False)]
            if self.shown and self._unknown != "hazard_ratio"
            else []
        )
        detail += [self._by_simulation(simulated)] if simulated and simulated.power else []
        tables = [table for table in tables if table.rows]
        return Summary(tables, self.notes, self.warnings, self.answer.sentence, detail)

    def _shown(self, value: float | None) -> str:
        if value and self._key in SCALES:
            value = effect_on(self._key, self.study.process, math.log(value))
        return count_or_figure(value, "none")

    def _by_formula(self, briefly: bool) -> Table:
        (title, fields), footer, nouns = _UNKNOWNS[self._unknown], "", self._nouns
        title = f"Detectable {SCALES[self._key]}" if self._key in SCALES else title
        columns = {
            nouns.fill(heading): {
                test.kind: self._figure(test, self._shown(getattr(self, field)[test.kind]))
                for test in self.study.tests
                if test.kind in getattr(self, field)
            }
            for field, heading in fields.items()
            if getattr(self, field) or len(fields) == 1
        }
        if self.clusters_normal:
            columns["Normal formula"] = {
                kind: f"{clusters:,}"
                if briefly
                else f"{clusters:,} ({self.clusters_normal_unrounded[kind]:,.2f})"
                for kind, clusters in self.clusters_normal.items()
            }
            footer = (
                "The normal formula leaves out the t distribution and splits "
                f"{nouns.clusters} freely."
            )
        tests = [test for test in self.study.tests if test.kind in self.shown]
        if briefly and self.study.frailty:
            columns.pop("Normal formula", None)
            footer = ""
        if briefly and self._unknown != "hazard_ratio":
            heading, estimates = self._estimates(tests)
            columns[heading] = {at.kind: text for at, text in zip(tests, estimates, strict=True)}
        elif not briefly:
            columns["Power"] = {kind: percent(power) for kind, power in self.power.items()}
            columns["Power"] |= {kind: f"at most {percent(p)}" for kind, p in self.ceiling.items()}
            columns[f"{nouns.Clusters} by sequence"] = {
                k: value_text(n) for k, n in self.allocation.items()
            }
        rows = [
            [full_label(test), *(each.get(test.kind, NONE) for each in columns.values())]
            for test in tests
        ]
        for row in rows:
            if INVALID in row:
                row[2:] = [NONE] * len(row[2:])
        heading = (
            f"{nouns.fill(title)} for {100 * self.target:g}% power, by formula"
            if briefly
            else "At each formula's answer"
        )
        return Table(heading, rows, ["Test", *columns], footer)

    def _by_simulation(self, found: SimulatedSize) -> Table:
        rows = []
        for field, power in found.power.items():
            low, high = (self._shown(end) if end else "no limit" for end in found.interval[field])
            answer = f"{self._shown(getattr(found, field))} (95% interval {low} to {high})"
            rows.append(
                (
                    self._nouns.fill(_UNKNOWNS[self._unknown][1][field]),
                    f"{answer}, with {percent(power)} power",
                )
            )
        return Table(f"By simulation (analysed by {found.analysis})", rows)


def _split_rows(allocation: tuple[int, ...], study: Study) -> list[tuple[str, str]]:
    rows = [(Nouns(study.words).Clusters, split_text(allocation, study))]
    if max(allocation) - min(allocation) == 1:
        rows.append(("In equal sequences", f"{max(allocation) * len(allocation):,}"))
    return rows


def _simulated(found: Sizes) -> SimulatedSize | None:
    checked = {each.axis.field: each for each in found.solved if each.most_simulated is not None}
    if not checked:
        return None
    test, run = found.solved[0].main.test, found.run
    reached = {field: each for field, each in checked.items() if each.value is not None}
    values: dict[str, Any] = {field: each.shown(each.value) for field, each in checked.items()}
    return SimulatedSize(
        test=test.kind,
        analysis=str(traits_of(test).analysis),
        replicates=run.replicates,
        seed=run.seed,
        interval={field: each.interval for field, each in reached.items()},
        power={field: each.main.simulated_power or 0.0 for field, each in reached.items()},
        type_1_error=max(
            (at.main.level.share for at in reached.values() if at.main.level), default=None
        ),
        allocation=found.solved[0].main.point.split.counts if reached else None,
        **values,
    )


def _key_to_show(found: Sizes, solve_for: str) -> str:
    """The one that was asked for, or else the study's own way to state the unknown."""
    study = found.study
    typed = {
        "hazard_ratio": effect_key(study),
        "cluster_period_size": "person_time" if study.person_time else "",
    }.get(solve_for)
    # A study that gives the treated risk has always been answered with a hazard ratio.
    return typed if typed in RESTATED and typed != "treated_risk" else solve_for


def _sentence(found: Sizes, answer: Answer, key: str, nouns: Nouns) -> str:
    first = found.solved[0]
    point, study = first.main.point, first.main.point.study
    goal, test = f"{share_text(found.target)} power", f"the {full_label(first.main.test)} test"
    unknown = nouns.fill(UNKNOWNS[first.axis.field])
    if found.verdict.quoted is None:
        return f"There is no {unknown} to quote for {goal}"
    if wrong_way := wrong_way_text(first.main):
        return f"{wrong_way}, so no {unknown} gives it {goal}"
    if first.value is None:
        return _why_none(first, unknown, f"gives {test} {goal}")
    if first.axis.side:
        sides = found.solved[: study.sides]  # A one-sided test looks only one way.
        betas = [math.log(ratio) for at in sides if (ratio := at.shown(at.value))]
        first_text, *others = (effect_text(key, effect_on(key, study.process, at)) for at in betas)
        effects = listed([first_text, *(text.partition(" of ")[2] for text in others)], "or")
        needed = f"detects {effects} with {goal}"
        if study.null_beta:
            null = f"the null hazard ratio of {study.null_hazard_ratio:g}"
            truth = effects.removeprefix("a hazard ratio of ")
            what = "one" if key == "hazard_ratio" else "effect"
            needed = f"rejects {null} with {goal} if the true {what} is {truth}"
        clusters = nouns.count(point.plan.clusters, "cluster")
        return f"With {clusters}, {test} {needed}, {basis_text(answer)}"
    needed = nouns.count(first.value, "cluster")
    if first.axis.field != "clusters":
        needed = nouns.count(first.value, "subject")
        if answer.person_time:
            needed = f"a person-time of {figure(answer.person_time, 4)} ({needed})"
        needed += f" in each {nouns.cluster}-period"
    return f"For {goal}, {test} needs {needed}, {basis_text(answer)}"


def _why_none(solved: Solved, unknown: str, gives: str) -> str:
    if solved.most_simulated is not None:
        most = percent(solved.most_simulated)
        return f"No {unknown} that was simulated {gives}: the most was {most}"
    if (nearest := solved.nearest) is None:
        return needs_simulation(solved.main.test)
    if solved.axis.field == "clusters":
        limit = nearest.point.plan.clusters
        return f"By formula, no {unknown} up to the limit of {limit:,} {gives}"
    return f"By formula, no {unknown} {gives}: the ceiling is {percent(nearest.power or 0.0)}"
