"""The result of `compare`."""

from collections.abc import Mapping
from typing import Self

import attrs

from swkit.answers.comparison import Analysis, Comparison, Gain
from swkit.answers.evidence import DrawnBy
from swkit.answers.size import Sizes
from swkit.answers.verdict import cure_for_the_level
from swkit.answers.what_if import Family, Strength
from swkit.formulas.matching import is_matched_by_gicc, usual_measure
from swkit.model.study import Study
from swkit.plugin.contract import full_label
from swkit.present.answer import Answer, power_answer
from swkit.present.assumptions import amount_text, assumptions
from swkit.present.diagnostics import family_text, remarks, sentence
from swkit.present.frames import Rows
from swkit.present.messages import DRAWN_BY, ROUGH
from swkit.present.nouns import Nouns
from swkit.present.results.base import Result, scalars
from swkit.present.results.size import SizeResult
from swkit.present.summary import Summary, Table
from swkit.present.terms import settings_text
from swkit.wording import NONE, figure, listed, optional_percent, percent, share_text

_KEPT = {
    "icc": "both risks and the ICCs",
    "gicc": "both risks and the g-ICCs",
    "cv": "both rates, k and the CAC",
}


@attrs.frozen(kw_only=True, repr=False)
class ComparisonResult(Result):
    answer: Answer  # as `power` gives it, or `size` if the study has no clusters
    test: str  # the planned one
    best: str | None  # the most powerful analysis that holds its level; None without simulation
    sentence: str
    target: float
    clusters: int
    allocation: tuple[int, ...]
    analyses: Mapping[str, Analysis]
    gain_from_times: Gain | None
    families: Mapping[str, Family]
    matched: str  # what the families share: "icc", "cv" or "gicc"
    strengths: tuple[Strength, ...]
    strengths_of: str  # the test and family that they are for
    replicates: int | None
    seed: int
    drawn_by: DrawnBy | None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study
    _varied: str = attrs.field(metadata={"json": False})

    @classmethod
    def of(cls, found: Comparison) -> Self:
        point, nouns = found.main.point, Nouns(found.main.point.study.words)
        strengths_of = ""
        if found.strengths_of:
            test, family = found.strengths_of
            strengths_of = f"the {full_label(test)} test under the {family_text(family)}"
        answered = found.answered
        return cls(
            answer=SizeResult.of(answered).answer
            if isinstance(answered, Sizes)
            else power_answer(answered),
            test=found.main.test.kind,
            best=found.best,
            sentence=_sentence(found, nouns),
            target=found.target,
            clusters=point.plan.clusters,
            allocation=point.split.counts,
            analyses=found.analyses,
            gain_from_times=found.gain_from_times,
            families=found.families,
            matched="gicc" if is_matched_by_gicc(point.study) else usual_measure(point.study),
            strengths=tuple(found.strengths),
            strengths_of=strengths_of,
            replicates=found.run.replicates if found.is_simulated else None,
            seed=found.run.seed,
            drawn_by=found.main.drawn_by,
            study=point.study,
            varied=found.varied,
            **remarks(found.diagnostics, nouns),
        )

    @property
    def _records(self) -> Rows:
        return [{"analysis": name, **scalars(each)} for name, each in self.analyses.items()]

    def summary(self) -> Summary:
        tables = [self._analyses()]
        if not self.answer._is_ruled_out:
            tables += [self._families(), self._strengths()]
        tables = [
            *(table for table in tables if table.rows),
            assumptions(self.study, self.allocation),
        ]
        start = f"With {self._nouns.count(self.clusters, 'cluster')}, "
        more = self.sentence.removeprefix(start)
        headline = f"{self.answer.sentence} {more[0].upper()}{more[1:]}"
        if gain := self.gain_from_times:
            headline += f" {_gain_text(gain, self.analyses, self._nouns)}"
        return Summary(tables, self.notes, self.warnings, headline)

    def _analyses(self) -> Table:
        rows = [
            [
                _marked(each.label, "*", name == self.best),
                _marked(optional_percent(each.formula_power), ROUGH, each.formula_is_rough),
                optional_percent(each.simulated_power),
                _marked(
                    optional_percent(each.type_1_error),
                    "(invalid)" if each.is_invalid else "(inflated)",
                    each.is_invalid or each.holds_level is False,
                ),
                f"about {each.clusters:,}"
                if each.clusters_basis == "simulation"
                else _count(each.clusters),
                self._estimate(each),
            ]
            for name, each in self.analyses.items()
        ]
        header = ["Test", "Formula", "Simulated", "Type I error", self._needed, "Estimates"]
        footer = [
            "The first is the main test. The last column is what each converges to: a hazard "
            "ratio, unless it says otherwise."
        ]
        if self.replicates and self.drawn_by:
            drawn = self._nouns.fill(DRAWN_BY[self.drawn_by])
            footer.append(
                f"{self.replicates:,} trials simulated {drawn}, seed {self.seed}, and more where "
                "the main or the best test's level is in doubt."
            )
        if any(each.clusters_basis == "simulation" for each in self.analyses.values()):
            footer.append(
                '"About" marks a number scaled from the simulated power; `swkit.size` searches '
                "for it."
            )
        if self.best:
            settings = self.analyses[self.best].settings
            use = f": to plan for it, use {settings_text(settings)}" if settings else ""
            footer.append(f"* holds its level, and none that does is clearly more powerful{use}.")
        title = f"Which analysis? Power with {self._nouns.count(self.clusters, 'cluster')}"
        return self._without_blank_columns(Table(title, rows, header, " ".join(footer)))

    def _estimate(self, row: Analysis) -> str:
        if row.estimate is None:
            return NONE
        name = f"({self._nouns.fill(row.estimand.name)})"
        amount = amount_text(row.estimand, row.estimate)
        return _marked(amount, name, not row.estimand.is_hazard_ratio)

    def _families(self) -> Table:
        rows = [
            [
                _marked(f"{each.label} {each.section}", "(this study)", each.is_own),
                _marked(optional_percent(each.formula_power), ROUGH, each.formula_is_rough),
                optional_percent(each.simulated_power),
                _count(each.clusters),
                figure(each.hazard_ratio),
            ]
            for each in self.families.values()
        ]
        title = f"What if the family is wrong? The {self.analyses[self._varied].label} test"
        header = ["Family", "Formula", "Simulated", self._needed, "Hazard ratio"]
        footer = f"Each keeps {_KEPT[self.matched]}."
        if any(each.clusters for each in self.families.values()):
            footer += f" The {self._nouns.clusters} needed are by formula."
        if self.matched == "gicc":
            footer += " At a high risk, a frailty needs a larger effect to give the same two risks."
        return self._without_blank_columns(Table(title, rows, header, footer))

    def _strengths(self) -> Table:
        cacs = list(dict.fromkeys(each.cac for each in self.strengths))
        cells: dict[float, dict[float | None, str]] = {}
        for each in self.strengths:
            needed = f" ({each.clusters:,})" if each.clusters else ""
            cells.setdefault(each.value, {})[each.cac] = _marked(
                percent(each.power) + needed, "*", each.is_own
            )
        rows = [[f"{icc:.3g}", *(row.get(cac, NONE) for cac in cacs)] for icc, row in cells.items()]
        header = [self._measure, *("Power" if cac is None else f"CAC {cac:.3g}" for cac in cacs)]
        footer = f"By formula, for {self.strengths_of}. * is this study."
        if any(each.clusters for each in self.strengths):
            footer += (
                f" In brackets are the {self._nouns.clusters} for {share_text(self.target)} power."
            )
        if self.analyses[self._varied].formula_is_rough:
            footer += " That formula is unreliable here, so read only the differences."
        return Table(f"What if {self._measure_named} is wrong?", rows, header, footer)

    @property
    def _measure(self) -> str:
        return "k" if self.matched == "cv" else "ICC"

    @property
    def _measure_named(self) -> str:
        return "k" if self.matched == "cv" else "the ICC"

    @property
    def _needed(self) -> str:
        return f"{self._nouns.Clusters} for {share_text(self.target)}"

    @property
    def _nouns(self) -> Nouns:
        return Nouns(self.study.words)

    @staticmethod
    def _without_blank_columns(table: Table) -> Table:
        kept = [at for at in range(len(table.header)) if any(row[at] != NONE for row in table.rows)]
        rows = [[row[at] for at in kept] for row in table.rows]
        return attrs.evolve(table, rows=rows, header=[table.header[at] for at in kept])


def _gain_text(gain: Gain, rows: Mapping[str, Analysis], nouns: Nouns) -> str:
    def power(name: str) -> str:
        row = rows[name]
        share = row.simulated_power if gain.basis == "simulation" else row.formula_power
        return f"{percent(share or 0)} for the {row.label} test"

    amount = f"{100 * gain.gain:.1f} points" if gain.gain >= 0.01 else "under a point"
    amount = "nothing" if gain.gain <= 0 else amount
    return (
        f"Using the times of the {nouns.events} gains {amount} here, by {gain.basis}: "
        f"{power(gain.with_times)}, and {power(gain.without_times)}."
    )


def _count(clusters: int | None) -> str:
    return NONE if clusters is None else f"{clusters:,}"


def _marked(text: str, mark: str, applies: bool) -> str:
    return f"{text} {mark}" if applies else text


def _sentence(found: Comparison, nouns: Nouns) -> str:
    rows, point = found.analyses, found.main.point
    start = f"With {nouns.count(point.plan.clusters, 'cluster')},"
    if found.skipped:
        start += " among those simulated,"
    if found.best:
        text = f"{start} {_about_the_best(found, rows[found.best])}."
    elif found.is_simulated or all(row.is_invalid for row in rows.values()):
        cure = sentence(cure_for_the_level(found.main), nouns)
        text = f"{start} no analysis holds its level: {cure}."
    else:
        sound = [row for name, row in rows.items() if name not in found.rough]
        best = max(sound, key=lambda row: (not row.is_invalid, row.power or 0.0))
        power = percent(best.power or 0.0) + (", but unreliable" if best.formula_is_rough else "")
        text = (
            f"{start} the {best.label} test has the most power by formula "
            f"({power}); type I errors need `simulate=True`."
        )
    if rough := [rows[name].label for name in found.rough]:
        text += f" That passes over {listed(rough)}, whose formulas are rough here."
    if skipped := [full_label(test) for test in found.skipped]:
        text += f" That leaves out {listed(skipped)}, which `simulate=True` adds."
    return text


def _about_the_best(found: Comparison, best: Analysis) -> str:
    planned, power = found.analyses[found.main.test.kind], f"{percent(best.power or 0.0)} power"
    text = f"the most powerful analysis that holds its level is the {best.label} test"
    if any(
        at.holds_level and (at.power or 0) > (best.power or 0) for at in found.analyses.values()
    ):
        text = f"no analysis that holds its level clearly beats the {best.label} test"
    return f"{text}{', as planned' if best is planned else ''}, with {power} by simulation"
