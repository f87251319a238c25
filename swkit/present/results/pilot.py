"""The result of `estimate`."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs

from swkit.answers.pilot import Need, Planning
from swkit.estimation.intervals import Range
from swkit.estimation.pilot import Pilot
from swkit.model.study import Study
from swkit.plugin.contract import label_of
from swkit.present.diagnostics import remarks
from swkit.present.frames import Rows
from swkit.present.nouns import Nouns
from swkit.present.pilot_file import study_text
from swkit.present.results.arms import Arm, arms_table, by_arm
from swkit.present.results.base import Result, scalars
from swkit.present.results.planned import Pair
from swkit.present.summary import Summary, Table
from swkit.wording import NONE, count_or_figure, counted, figure, listed, percent

_HEADER = "", "Estimate", "95% interval"


@attrs.frozen(kw_only=True, repr=False)
class EstimateResult(Result):
    """Planning values from a pilot. None marks one that these data can't give.

    `interval` has the 95% interval of each by its name, and `icc_between` and
    `frailty_variance_between` for those between periods.
    """

    at: float
    risk: float | None
    rate: float | None  # in place of the risk and the ICC, where events recur
    dispersion: float | None
    risk_is_first_period: bool  # as the trend is clear. Otherwise it pools the periods.
    shape: float | None
    trend: float | None  # the hazard ratio of each period to the one before
    lost: float
    cluster_period_size: float
    cluster_size_cv: float
    icc: Pair | None
    cac: float | None
    cv: float
    frailty_variance: Pair
    adjusted_for: tuple[str, ...]
    adjusted_icc: Pair | None  # `icc` and the rest are never adjusted
    adjusted_frailty_variance: Pair | None
    explained: float | None  # the share of the clusters' variance, for `allocation.explained`
    interval: Mapping[str, Range | None]
    clusters: int
    periods: int
    subjects: int
    events: int
    by_arm: Mapping[str, Arm] = attrs.Factory(dict)
    target: float
    test: str
    measure: (
        str  # what `needs` varies: ICC, k, or variance at a risk that leaves an ICC little to say
    )
    needs: tuple[Need, ...]
    placeholders: bool  # whether the study's design and effect are swkit's
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    study: Study
    _text: str = attrs.field(metadata={"json": False})
    _pilot: Pilot = attrs.field(eq=False, metadata={"json": False})

    @classmethod
    def of(cls, found: Planning) -> Self:
        trial, pilot, moved = found.trial, found.pilot, found.moved
        clusters, periods = int(trial.cluster.max()) + 1, int(trial.period.max()) + 1
        adjusted = pilot.adjusted
        source = f"{trial.subjects:,} subjects in {clusters:,} clusters"
        source += f" and {counted(periods, 'period')}"
        return cls(
            **_figures(pilot),
            at=pilot.at,
            adjusted_for=trial.named.get("covariates", ()),
            adjusted_icc=Pair(*adjusted.icc) if adjusted and adjusted.icc else None,
            adjusted_frailty_variance=Pair(*adjusted.variance) if adjusted else None,
            explained=max(adjusted.share or 0.0, 0.0) if adjusted else None,
            risk_is_first_period=pilot.trend_is_clear,
            clusters=clusters,
            periods=periods,
            subjects=trial.subjects,
            events=int(trial.event.sum()),
            by_arm=by_arm(trial),
            target=found.target,
            test=found.test.kind,
            measure=moved.measure,
            needs=found.needs,
            placeholders=found.added is None,
            study=found.study,
            text=study_text(found.study, pilot, moved, source, found.added, found.target),
            pilot=pilot,
            **remarks(found.diagnostics, Nouns(found.study.words)),
        )

    def study_file(self) -> str:
        """`study` as a study file, with comments that say where each value came from."""
        return self._text

    @property
    def _records(self) -> Rows:
        values = self.to_dict()
        for name in "icc", "frailty_variance":
            pair = values[name] or {}
            values |= {name: pair.get("within"), f"{name}_between": pair.get("between")}
        return [
            {"name": name, **scalars({"estimate": values[name], "interval": ends})}
            for name, ends in self.interval.items()
            if values[name] is not None
        ]

    def summary(self) -> Summary:
        tables = [self._controls(), self._dependence(), *self._adjustment(), self._needs()]
        preface = [arms_table(self.by_arm)]
        return Summary(tables, self.notes, self.warnings, self.sentence, preface=preface)

    @property
    def sentence(self) -> str:
        """What the data say, and what that means for the trial."""
        name, value = ("icc", self.icc.within) if self.icc else ("cv", self.cv)
        low, high = (figure(end, 2) for end in self.interval[name] or ())
        strength = f"{figure(value, 2)} (95% interval {low} to {high})"
        strength += "" if self.cac is None else f" with a CAC of {self.cac:.2f}"
        control = "The first period's control" if self.risk_is_first_period else "The control"
        if self.risk is not None:
            by = self._nouns.time(self.at)
            text = f"{control} risk by {by} is {percent(self.risk)} and the ICC is {strength}"
        else:
            dispersion = f"the dispersion is {figure(self.dispersion or 0, 2)}"
            text = f"{control} rate is {figure(self.rate or 0)}, {dispersion}, and k is {strength}"
        counts = [need.clusters for need in self.needs if need.clusters]
        if self.needs[0].clusters:
            trial = "a placeholder trial" if self.placeholders else "your study"
            span = " to ".join(f"{end:,}" for end in sorted({min(counts), max(counts)}))
            span += " or more" if len(counts) < len(self.needs) else ""
            text += (
                f", so by formula {trial} needs "
                f"{self._nouns.count(self.needs[0].clusters, 'cluster')} for "
                f"{100 * self.target:g}% power, and {span} at the intervals' ends"
            )
        if (
            after := self.adjusted_icc or self.adjusted_frailty_variance
        ) and self.explained is not None:
            text += (
                f". Adjusted for {listed(list(self.adjusted_for))} the "
                f"{'ICC' if self.icc else 'variance'} is {figure(after.within, 2)}, which explains "
                f"{self.explained:.0%} of the variance between {self._nouns.clusters}"
            )
        return f"{text}."

    @property
    def _nouns(self) -> Nouns:
        return Nouns(self.study.words)

    def to_dict(self) -> dict[str, Any]:
        return {"sentence": self.sentence, **super().to_dict()}

    def _controls(self) -> Table:
        by = f"by {self._nouns.time(self.at)}"
        periods = " in the first period" if self.risk_is_first_period else ", over all periods"
        periods = periods if self.periods > 1 else ""
        level = [self._row(f"Risk {by}{periods}", "risk", percent)]
        if self.risk is None:
            level = [
                self._row(f"Mean rate {by}{periods}", "rate"),
                self._row(f"Dispersion between {self._nouns.subjects}", "dispersion"),
            ]
        rows = [
            *level,
            self._row("Weibull shape (1 is a constant hazard)", "shape"),
            self._row("Trend (hazard ratio a period)", "trend"),
            self._row(f"Lost {by}", "lost", percent),
            self._row(
                f"{self._nouns.Subjects} in {self._nouns.a_cluster}-period", "cluster_period_size"
            ),
            self._row("CV of those sizes", "cluster_size_cv"),
        ]
        return Table("Controls and sizes", rows, _HEADER)

    def _dependence(self) -> Table:
        iccs = [
            self._row("ICC within a period", "icc"),
            self._row("ICC between periods", "icc_between"),
        ]
        rows = [
            *(iccs if self.icc else []),
            self._row("CAC", "cac"),
            self._row("k (CV of the hazards)", "cv"),
            self._row("Frailty variance within a period", "frailty_variance"),
            self._row("Frailty variance between periods", "frailty_variance_between"),
        ]
        footer = (
            ""
            if self.interval["cac"]
            else f"No {self._nouns.cluster} is seen in two periods, so there is no CAC."
        )
        return Table("Dependence, from the mixed Cox model", rows, _HEADER, footer)

    def _adjustment(self) -> list[Table]:
        if not self.adjusted_frailty_variance:
            return []
        pairs = {"Frailty variance": (self.frailty_variance, self.adjusted_frailty_variance)}
        if self.icc and self.adjusted_icc:
            pairs = {"ICC": (self.icc, self.adjusted_icc), **pairs}
        rows = [
            [f"{name} {when}", figure(before), figure(after)]
            for name, both in pairs.items()
            for when, before, after in zip(
                ("within a period", "between periods"), *map(attrs.astuple, both), strict=True
            )
            if before is not None
        ]
        footer = (
            "Plan on the ICC before. If the randomization will balance these, and the analysis "
            f"adjust for them, add `allocation.explained={min(self.explained or 0, 0.99):.2f}`. "
            f"It is rough with few {self._nouns.clusters}."
        )
        title = f"Adjusted for {listed(list(self.adjusted_for))}"
        return [Table(title, rows, ["", "Before", "After"], footer)]

    def _row(self, label: str, name: str, show: Callable[[float], str] = figure) -> list[str]:
        value, ends = getattr(self, name.removesuffix("_between")), self.interval[name]
        if isinstance(value, Pair):
            value = value.between if name.endswith("_between") else value.within
        return [
            label,
            NONE if value is None else show(value),
            " to ".join(map(show, ends or ())) or NONE,
        ]

    def _needs(self) -> Table:
        rows = [
            [
                need.case[0].upper() + need.case[1:],
                figure(need.value),
                NONE if need.cac is None else figure(need.cac),
                count_or_figure(need.clusters, "no number"),
            ]
            for need in self.needs
        ]
        header = "At", self.measure.replace("variance", "Variance"), "CAC", self._nouns.Clusters
        return Table(
            f"{self._nouns.Clusters} for {100 * self.target:g}% power", rows, header, self._basis()
        )

    def _basis(self) -> str:
        study = self.study
        test = next(label_of(each) for each in study.tests if each.kind == self.test)
        ends = f"Low and high are the intervals' ends. By formula, for the {test} test"
        if not self.placeholders:
            return f"{ends} and the study given, with only its dependence changed."
        cohort = " with a closed cohort" if study.population else ""
        assumed = f", and a CAC of {self.needs[0].cac:g}" if self.cac is None else ""
        return (
            f"{ends}, with these data's values and placeholders for the rest: a "
            f"{label_of(study.design)} of "
            f"{study.periods - 1} steps{cohort}, a hazard ratio of "
            f"{study.hazard_ratio:g}{assumed}. Give `study` to use your own."
        )


def _figures(pilot: Pilot) -> dict[str, Any]:
    """The result's estimates, and their `interval`."""
    clustering, paired = pilot.clustering, pilot.clustering.paired
    found = {
        "risk": pilot.risk,
        "rate": pilot.rate,
        "dispersion": pilot.dispersion,
        "shape": pilot.shape,
        "trend": pilot.trend,
        "lost": pilot.lost,
        "cluster_period_size": pilot.size,
        "cluster_size_cv": pilot.size_cv,
        "cv": clustering.k(),
        "icc": pilot.icc,
        "icc_between": clustering.icc(pilot.risk, 1) if paired and pilot.risk else None,
        "frailty_variance": clustering.variance(0),
        "frailty_variance_between": clustering.variance(1) if paired else None,
    }
    values: dict[str, Any] = {name: each and each.value for name, each in found.items()}
    for name in "icc", "frailty_variance":
        between = values.pop(f"{name}_between")
        values[name] = None if values[name] is None else Pair(values[name], between)
    interval = {name: each and each.ends for name, each in found.items()}
    return values | {"cac": pilot.cac, "interval": interval | {"cac": pilot.cac_ends}}
