"""The result of `compare`."""

from collections.abc import Mapping
from typing import Any

import attrs

from swkit.model.study import Study
from swkit.present.assumptions import assumptions
from swkit.present.results.base import Result
from swkit.present.summary import Summary, Table
from swkit.present.terms import settings_text
from swkit.wording import NONE, figure, optional_percent, percent, share_text


@attrs.frozen(kw_only=True)
class Analysis:
    label: str
    power: float | None  # the one to quote: simulated, if there is one
    formula_power: float | None
    simulated_power: float | None
    type_1_error: float | None
    holds_level: bool | None
    clusters: int | None  # needed for the target
    clusters_basis: str | None  # "formula", or "simulation" where that is scaled from this trial's
    estimated_hazard_ratio: float | None
    settings: Mapping[str, Any]  # the changes that make it the main test


@attrs.frozen(kw_only=True)
class Family:
    label: str
    section: str
    is_own: bool
    hazard_ratio: float  # that keeps both risks
    power: float | None
    formula_power: float | None
    simulated_power: float | None
    clusters: int | None  # needed, by formula


@attrs.frozen(kw_only=True)
class Strength:
    icc: float
    cac: float | None
    is_own: bool
    power: float  # by formula
    clusters: int | None


@attrs.frozen(kw_only=True, repr=False)
class ComparisonResult(Result):
    test: str  # the main one
    best: str | None  # the most powerful analysis that holds its level; None without simulation
    sentence: str
    target: float
    clusters: int
    allocation: tuple[int, ...]
    analyses: Mapping[str, Analysis]
    families: Mapping[str, Family]
    matched: str  # what the families share: "icc" or "gicc"
    strengths: tuple[Strength, ...]
    strengths_of: str  # the test and family that they are for
    replicates: int | None
    seed: int
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    study: Study

    def summary(self) -> Summary:
        tables = [self._analyses(), self._families(), self._strengths()]
        tables = [
            *(table for table in tables if table.rows),
            assumptions(self.study, self.allocation),
        ]
        return Summary(tables, self.notes, self.warnings, self.sentence, words=self.study.words)

    def _analyses(self) -> Table:
        rows = [
            [
                each.label + " *" * (name == self.best),
                optional_percent(each.formula_power),
                optional_percent(each.simulated_power),
                optional_percent(each.type_1_error) + " (inflated)" * (each.holds_level is False),
                "about " * (each.clusters_basis == "simulation") + _count(each.clusters),
                NONE
                if each.estimated_hazard_ratio is None
                else figure(each.estimated_hazard_ratio),
            ]
            for name, each in self.analyses.items()
        ]
        header = ["Test", "Formula", "Simulated", "Type I error", self._needed, "Estimates"]
        footer = [
            "The first is the main test. The last column is the hazard ratio that each converges "
            "to."
        ]
        if self.replicates:
            footer.append(
                f"{self.replicates:,} simulated trials, seed {self.seed}, and more where the main "
                "or the best test's level is in doubt."
            )
        if any(each.clusters_basis == "simulation" for each in self.analyses.values()):
            footer.append(
                '"About" marks a number scaled from the simulated power; `swkit.size` searches '
                "for it."
            )
        if self.best:
            settings = self.analyses[self.best].settings
            use = f": to plan for it, use {settings_text(settings)}" if settings else ""
            footer.append(f"* is the most powerful that holds its level{use}.")
        title = f"Which analysis? Power with {self.clusters:,} clusters"
        return self._without_blank_columns(Table(title, rows, header, " ".join(footer)))

    def _families(self) -> Table:
        rows = [
            [
                f"{each.label} {each.section}" + " (this study)" * each.is_own,
                optional_percent(each.formula_power),
                optional_percent(each.simulated_power),
                _count(each.clusters),
                figure(each.hazard_ratio),
            ]
            for each in self.families.values()
        ]
        shared = "ICCs" if self.matched == "icc" else "g-ICCs"
        title = f"What if the family is wrong? The {self.analyses[self.test].label} test"
        header = ["Family", "Formula", "Simulated", self._needed, "Hazard ratio"]
        footer = f"Each keeps both risks and the {shared}."
        if any(each.clusters for each in self.families.values()):
            footer += " The clusters needed are by formula."
        if self.matched == "gicc":
            footer += " At a high risk, a frailty needs a larger effect to give the same two risks."
        return self._without_blank_columns(Table(title, rows, header, footer))

    def _strengths(self) -> Table:
        cacs = list(dict.fromkeys(each.cac for each in self.strengths))
        cells: dict[float, dict[float | None, str]] = {}
        for each in self.strengths:
            needed = f" ({each.clusters:,})" if each.clusters else ""
            cells.setdefault(each.icc, {})[each.cac] = (
                percent(each.power) + needed + " *" * each.is_own
            )
        rows = [[f"{icc:.3g}", *(row.get(cac, NONE) for cac in cacs)] for icc, row in cells.items()]
        header = ["ICC", *("Power" if cac is None else f"CAC {cac:.3g}" for cac in cacs)]
        footer = (
            f"By formula, for {self.strengths_of}. In brackets are the clusters for "
            f"{share_text(self.target)} power. * is this study."
        )
        return Table("What if the ICC is wrong?", rows, header, footer)

    @property
    def _needed(self) -> str:
        return f"Clusters for {share_text(self.target)}"

    @staticmethod
    def _without_blank_columns(table: Table) -> Table:
        kept = [at for at in range(len(table.header)) if any(row[at] != NONE for row in table.rows)]
        rows = [[row[at] for at in kept] for row in table.rows]
        return attrs.evolve(table, rows=rows, header=[table.header[at] for at in kept])


def _count(clusters: int | None) -> str:
    return NONE if clusters is None else f"{clusters:,}"
